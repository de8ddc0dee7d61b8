"""The cheapest way to replenish goods that spoil or grow while demand changes over time.

The names in `__all__` are the public API. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from invopt.base.errors import FileError, InstanceError, InvoptError, UsageError
from invopt.base.version import __version__ as __version__

if TYPE_CHECKING:
    from invopt.answers.status import Status
    from invopt.api.backtest import backtest
    from invopt.api.cycles import cases, evaluate, pyomo_model, solve, solve_all, solve_model
    from invopt.api.forecasting import forecast
    from invopt.api.frames import to_frame
    from invopt.api.loading import load, load_all
    from invopt.api.reporting import report
    from invopt.api.seasons import plan, plan_all
    from invopt.api.shop import order
    from invopt.api.studies import audit, compare, learn, sensitivity
    from invopt.cycles.evaluation.policy import Evaluation
    from invopt.cycles.result import Result
    from invopt.cycles.seasons.plan import Plan
    from invopt.instance.instance import Instance
    from invopt.shop.backtest.result import BacktestResult
    from invopt.shop.outlook.answer import ItemForecast
    from invopt.shop.plan import OrderPlan

__all__ = [
    "BacktestResult",
    "Evaluation",
    "FileError",
    "Instance",
    "InstanceError",
    "InvoptError",
    "ItemForecast",
    "OrderPlan",
    "Plan",
    "Result",
    "Status",
    "UsageError",
    "audit",
    "backtest",
    "cases",
    "compare",
    "evaluate",
    "forecast",
    "learn",
    "load",
    "load_all",
    "order",
    "plan",
    "plan_all",
    "pyomo_model",
    "report",
    "sensitivity",
    "solve",
    "solve_all",
    "solve_model",
    "to_frame",
]

# A name's module is imported when the name is first used. So `invopt --help` loads no solver, and solving a cycle
# does not load the shop.
_NAMES_BY_MODULE = {
    "answers.status": ["Status"],
    "api.backtest": ["backtest"],
    "api.cycles": ["cases", "evaluate", "pyomo_model", "solve", "solve_all", "solve_model"],
    "api.forecasting": ["forecast"],
    "api.frames": ["to_frame"],
    "api.loading": ["load", "load_all"],
    "api.reporting": ["report"],
    "api.seasons": ["plan", "plan_all"],
    "api.shop": ["order"],
    "api.studies": ["audit", "compare", "learn", "sensitivity"],
    "cycles.evaluation.policy": ["Evaluation"],
    "cycles.result": ["Result"],
    "cycles.seasons.plan": ["Plan"],
    "instance.instance": ["Instance"],
    "shop.backtest.result": ["BacktestResult"],
    "shop.outlook.answer": ["ItemForecast"],
    "shop.plan": ["OrderPlan"],
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                return getattr(import_module(f"invopt.{module}"), name)
        raise AttributeError(f"module 'invopt' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
