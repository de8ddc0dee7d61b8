"""The cheapest way to replenish goods that spoil or grow while demand changes over time.

The names in `__all__` are the public API. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from invopt.base.errors import FileError, InstanceError, InvoptError, UsageError
from invopt.base.version import __version__ as __version__

if TYPE_CHECKING:
    from invopt.answers.status import Status
    from invopt.api import (
        audit,
        cases,
        compare,
        evaluate,
        learn,
        load,
        load_all,
        order,
        plan,
        plan_all,
        pyomo_model,
        sensitivity,
        solve,
        solve_all,
        solve_model,
        to_frame,
    )
    from invopt.cycles.result import Result
    from invopt.cycles.seasons.plan import Plan
    from invopt.cycles.studies.evaluation import Evaluation
    from invopt.instance.instance import Instance
    from invopt.shop.plan import OrderPlan

__all__ = [
    "Evaluation",
    "FileError",
    "Instance",
    "InstanceError",
    "InvoptError",
    "OrderPlan",
    "Plan",
    "Result",
    "Status",
    "UsageError",
    "audit",
    "cases",
    "compare",
    "evaluate",
    "learn",
    "load",
    "load_all",
    "order",
    "plan",
    "plan_all",
    "pyomo_model",
    "sensitivity",
    "solve",
    "solve_all",
    "solve_model",
    "to_frame",
]
_HOMES = {
    "Evaluation": "cycles.studies.evaluation",
    "Instance": "instance.instance",
    "OrderPlan": "shop.plan",
    "Plan": "cycles.seasons.plan",
    "Result": "cycles.result",
    "Status": "answers.status",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        # Pyomo and Ipopt take a second to import, and `invopt --help` needs neither.
        if name not in __all__:
            raise AttributeError(f"module 'invopt' has no attribute {name!r}")
        return getattr(import_module(f"invopt.{_HOMES.get(name, 'api')}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
