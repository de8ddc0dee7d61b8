"""The independent check: a policy replayed by adaptive ODE integration. It shares no code with `invopt.model`."""

from invopt.simulate.ode import SimulationError
from invopt.simulate.policies import simulate, simulate_delivery, time_stock_runs_dry
from invopt.simulate.replay import Replay, Trace

__all__ = ["Replay", "SimulationError", "Trace", "simulate", "simulate_delivery", "time_stock_runs_dry"]
