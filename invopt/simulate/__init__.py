"""The independent check: policies replayed by adaptive collocation. It shares no code with `invopt.dynamics`."""

from invopt.base.errors import SimulationError
from invopt.simulate.dry import time_stock_runs_dry
from invopt.simulate.legs import Trace
from invopt.simulate.policies import Delivery, simulate, simulate_all, simulate_deliveries, simulate_delivery
from invopt.simulate.replay import Replay
from invopt.simulate.violation import Violation

__all__ = [
    "Delivery",
    "Replay",
    "SimulationError",
    "Trace",
    "Violation",
    "simulate",
    "simulate_all",
    "simulate_deliveries",
    "simulate_delivery",
    "time_stock_runs_dry",
]
