"""The cost of a policy that the user gives, and what the optimum would save."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, SupportsFloat

from scipy.optimize import brentq

from invopt.errors import InstanceError, UsageError, quoted, suggestion
from invopt.instance.instance import Instance
from invopt.instance.schema import System
from invopt.model.admissible import check_no_spike
from invopt.model.cases import case_at, case_named
from invopt.model.cycles import Cycle, cycle_of
from invopt.model.layout import Kind, Layout, Limit
from invopt.options import Options
from invopt.reading.record import Record
from invopt.result import Result, Status, plain
from invopt.simulate import simulate
from invopt.solving import FAILURES, failure, solve_item

# Times that are typed to a few digits miss a balance by about this share of the units supplied.
ROUNDING = 1e-4
_BALANCED_PHASES = {
    "stock_balance": (Kind.PRODUCE, Kind.WAIT, Kind.DEPLETE),
    "backlog_balance": (Kind.SHORTAGE, Kind.CLEAR),
}


@dataclass(frozen=True)
class Evaluation:
    """A given policy beside the best one. A policy that breaks a constraint has `violations` and no cost."""

    name: str
    status: Status
    message: str = ""
    cost: float | None = None
    cycle_length: float | None = None
    order_quantity: float | None = None
    times: dict[str, float] = field(default_factory=dict)
    costs: dict[str, float] = field(default_factory=dict)
    units: dict[str, float] = field(default_factory=dict)
    case: str | None = None
    # By constraint: the time by which it is broken, or the units left over (positive) or missing (negative).
    violations: dict[str, float] = field(default_factory=dict)
    best_cost: float | None = None
    saving: float | None = None
    saving_percent: float | None = None
    best: Result | None = None

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return {**plain(self), "best": self.best and self.best.to_dict()}


def evaluate_record(record: Record, given: Mapping[str, float], options: Options, alone: bool) -> Evaluation:
    """Among several records, one that the policy does not fit is invalid, and the others go on."""
    try:
        return evaluate_policy(record.instance(), given, options)
    except (InstanceError, UsageError) as error:
        if alone and isinstance(error, UsageError):
            raise
        return Evaluation(record.name, Status.INVALID, record.located(str(error)))


def evaluate_policy(instance: Instance, given: Mapping[str, float], options: Options) -> Evaluation:
    """`given` has decision times, and may have the quantity Q in place of the cycle length."""
    try:
        policy = _priced(instance, cycle_of(instance), dict(given), options.case)
    except FAILURES as error:
        return Evaluation(instance.name, *failure(error))
    best = solve_item(instance, replace(options, case=None))
    policy = replace(policy, best=best, best_cost=best.cost)
    if policy.cost is None or best.cost is None:
        return policy
    saving = policy.cost - best.cost
    saving = 0.0 if abs(saving) <= 1e-8 * abs(best.cost) else saving
    return replace(policy, saving=saving, saving_percent=100 * saving / abs(policy.cost) if policy.cost else None)


def _priced(instance: Instance, cycle: Cycle, given: dict[str, float], case: str | None) -> Evaluation:
    spec, names = instance.spec, [*cycle.layouts[-1].times, "Q"]
    for name, value in given.items():
        if name not in names:
            raise UsageError(f"at: {instance.name} has no time {quoted(name)}; {suggestion('', names)}")
        if isinstance(value, bool) or not (isinstance(value, SupportsFloat) and math.isfinite(value)):
            raise UsageError(f"at: {name} must be a finite number, not {quoted(value)}")
        given[name] = float(value)
    if isinstance(spec, System) and spec.cycle and spec.cycle.length:
        given.setdefault("T", spec.cycle.length)
    layout, times = _completed(instance, cycle, given)
    limits = dict.fromkeys([*layout.limits, *(case_named(cycle.layouts, case).limits if case else ())])
    violations = _broken_limits(list(limits), times)
    causes = [f"{text} is broken by {amount:.6g}" for text, amount in violations.items()]
    if not causes and times[layout.length] <= 0:
        causes = [f"the cycle length {layout.length} must be above zero"]
    if not causes:
        check_no_spike(layout.meshes, times[layout.length])
        replay = simulate(spec, times)
        gaps = {name: gap for name, gap in replay.imbalances.items() if abs(gap) > ROUNDING * replay.units["supplied"]}
        violations |= gaps
        causes = [
            f"the {name} is broken by {abs(gap):.6g} units ({'too many' if gap > 0 else 'too few'})"
            for name, gap in gaps.items()
        ]
    if causes:
        return Evaluation(instance.name, Status.INFEASIBLE, "; ".join(causes), times=times, violations=violations)
    # Close the gap that rounding left, so that the cost is that of a true policy.
    free = {name: value for name, value in times.items() if name not in {time for _, time in layout.settled}}
    times = _settled(instance, layout, free)
    replay, length = simulate(spec, times), times[layout.length]
    return Evaluation(
        instance.name,
        Status.SOLVED,
        cost=replay.total / length,
        cycle_length=length,
        order_quantity=replay.units["supplied"],
        times=times,
        costs={part: cost / length for part, cost in replay.costs.items() if cost},
        units=replay.units,
        case=case_at(layout, times).name,
    )


def _broken_limits(limits: list[Limit], times: dict[str, float]) -> dict[str, float]:
    known = [limit for limit in limits if {limit.low.time, limit.high.time} <= {None, *times}]
    excess = {limit.text: float(limit.low.at(times) - limit.high.at(times)) for limit in known}
    return {text: amount for text, amount in excess.items() if amount > 1e-9 * max(map(abs, times.values()))}


def _completed(instance: Instance, cycle: Cycle, given: dict[str, float]) -> tuple[Layout, dict[str, float]]:
    """The layout that the policy uses, and all its times."""
    first, last = cycle.layouts[0], cycle.layouts[-1]
    if "Q" in given:
        quantity = given.pop("Q")
        unknown = "t1" if last.length in given and "t1" in last.times else last.length
        if unknown in given or quantity <= 0:
            raise UsageError(f"at: Q must be above zero, and stands in place of {unknown}")

        def excess(time: float) -> float:
            times = _completed(instance, cycle, {**given, unknown: time})[1]
            return simulate(instance.spec, times).units["supplied"] - quantity

        time = _root(excess, *_room(last, unknown, given))
        if abs(excess(time)) > ROUNDING * quantity:
            raise UsageError(f"at: no policy with these times orders Q = {quantity:g}")
        given[unknown] = time
    if first is not last and "tr" not in given:
        times = _settled(instance, first, given)
        if _broken_limits(list(first.limits), times) or not simulate(instance.spec, times).imbalances["owned capacity"]:
            return first, times
    return last, _settled(instance, last, given)


def _settled(instance: Instance, layout: Layout, given: dict[str, float]) -> dict[str, float]:
    """Fill in each time that a balance fixes."""
    times = dict(given)
    for balance, _ in layout.settled * 2:
        phases = [phase for phase in layout.phases if phase.kind in _BALANCED_PHASES[balance]]
        missing = {moment.time for phase in phases for moment in (phase.start, phase.end) if moment.time} - times.keys()
        if len(missing) == 1:
            name = missing.pop()
            times[name] = _balancing_time(instance, layout, times, name, balance.replace("_", " "))
    if missing_times := [name for name in layout.times if name not in times]:
        count = len(layout.times) - len(layout.settled)
        raise UsageError(
            f"at: {instance.name} needs {count} of the times {', '.join(layout.times)}; "
            f"add {' or '.join(missing_times)}"
        )
    return {name: times[name] for name in layout.times}


def _balancing_time(instance: Instance, layout: Layout, times: dict[str, float], name: str, balance: str) -> float:
    def gap(time: float) -> float:
        trial, latest = {**times, name: time}, 0.0
        for other in layout.times:  # a time that is still open has no part in this balance
            latest = trial.setdefault(other, latest)
        return simulate(instance.spec, trial).imbalances[balance]

    return _root(gap, *_room(layout, name, times))


def _room(layout: Layout, name: str, times: Mapping[str, float]) -> tuple[float, float]:
    place = layout.times.index(name)
    low = max([0.0, *(times[other] for other in layout.times[:place] if other in times)])
    high = min([layout.region.span(name)[1], *(times[other] for other in layout.times[place + 1 :] if other in times)])
    return low, max(low, high)


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    """The first root above `low`. Without one, the end that comes nearer."""
    at_low, step = function(low), 1e-3 * (low or min(high, 1e-6))
    inner = low
    while at_low and inner < high and step < 1e18:
        outer = min(low + step, high)
        if function(outer) * at_low <= 0:
            return float(brentq(function, inner, outer, xtol=1e-13 * outer))
        inner, step = outer, 2 * step
    return inner if abs(function(inner)) < abs(at_low) else low
