"""The independent check: policies replayed by adaptive collocation. It shares no code with `invopt.dynamics`."""

from invopt.base.errors import SimulationError
from invopt.simulate.books.replay import Replay
from invopt.simulate.integrator.legs import Trace
from invopt.simulate.phases import DeliveryTimes, RunTimes
from invopt.simulate.policies import simulate, simulate_all, simulate_deliveries, simulate_delivery, simulate_runs
from invopt.simulate.rules.violation import Violation

__all__ = [
    "DeliveryTimes",
    "Replay",
    "RunTimes",
    "SimulationError",
    "Trace",
    "Violation",
    "simulate",
    "simulate_all",
    "simulate_deliveries",
    "simulate_delivery",
    "simulate_runs",
]
