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
from invopt.instance.schema import COST_NAMES


def learning_curve(instance: Instance, cycles: int, options: Options) -> list[Result]:
    """The results for n = 1 to `cycles`."""
    check_whole("cycles", cycles, 1, limits.CYCLES)
    cycle_of(instance)  # an instance that is invalid is so in every cycle
    key = _cycle_key(instance)
    results = solve_in_turn((instance.with_values({key: n}) for n in range(1, cycles + 1)), options)
    return list(with_progress(results, cycles, "Cycles"))


def _cycle_key(instance: Instance) -> str:
    spec = instance.spec
    if isinstance(spec, TwoWarehouseModel):
        learns, advice = bool(spec.C1 and spec.learning), "set C1 and learning above zero"
    else:
        learning = spec.learning
        learns = bool(learning and learning.exponent and any(getattr(learning, name) for name in COST_NAMES))
        advice = "give it a [learning] section with an exponent and a cost"
        if isinstance(instance.named, RampEpq):
            advice = "set alpha2, and c1 or c3, above zero"
        elif instance.named:
            advice = f"{instance.model} has none, so write it as a system and {advice}"
    if not learns:
        raise InstanceError(f"has no learning, so every cycle is the same; {advice}")
    return "n" if instance.named else "learning.cycle"
