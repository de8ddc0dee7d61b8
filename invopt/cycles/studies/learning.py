"""The optimum of each cycle as costs fall with experience."""

from invopt.base import limits
from invopt.base.errors import InstanceError
from invopt.base.options import Options, check_whole
from invopt.base.progress import with_progress
from invopt.cycles.model.layouts import cycle_of
from invopt.cycles.result import Result
from invopt.cycles.solving import solve_in_turn
from invopt.instance.instance import Instance
from invopt.instance.named import RampEpq, TwoWarehouseModel
from invopt.instance.schema import COST_NAMES, System
from invopt.instance.stocks import StockGroup


def learning_curve(instance: Instance, cycles: int, options: Options) -> list[Result]:
    """The results for n = 1 to `cycles`."""
    check_whole("cycles", cycles, 1, limits.CYCLES)
    spec = instance.spec
    if isinstance(spec, StockGroup):
        raise InstanceError("stocks: learn takes a single stock; use sensitivity to see what a lower cost changes")
    cycle_of(instance)  # an instance that is invalid is so in every cycle
    if not _learns(spec):
        raise InstanceError(f"has no learning, so every cycle is the same; {_how_to_learn(instance)}")
    key = "n" if instance.named else "learning.cycle"
    results = solve_in_turn((instance.with_values({key: n}) for n in range(1, cycles + 1)), options)
    return list(with_progress(results, cycles, "Cycles"))


def _learns(spec: System | TwoWarehouseModel) -> bool:
    if isinstance(spec, TwoWarehouseModel):
        return bool(spec.C1 and spec.learning)
    if not spec.learning or not spec.learning.exponent:
        return False
    return any(getattr(spec.learning, name) for name in COST_NAMES)


def _how_to_learn(instance: Instance) -> str:
    if isinstance(instance.spec, TwoWarehouseModel):
        return "set C1 and learning above zero"
    if isinstance(instance.named, RampEpq):
        return "set alpha2, and c1 or c3, above zero"
    advice = "give it a [learning] section with an exponent and a cost"
    if instance.named:
        return f"{instance.model} has none, so write it as a system and {advice}"
    return advice
