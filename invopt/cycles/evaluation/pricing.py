"""A given policy for one stock, priced by the simulation."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, SupportsFloat

from invopt.answers.plain import plain
from invopt.answers.shown import Shown
from invopt.answers.status import Status
from invopt.base.errors import UsageError, quoted, suggestion
from invopt.cycles.evaluation.completion import ROUNDING, Completion, broken_limits
from invopt.cycles.model.cases import Case, case_at, case_named
from invopt.cycles.model.layouts import CycleLayouts
from invopt.cycles.model.switches import stands_as_in
from invopt.cycles.result import Result, StockResult
from invopt.dynamics.layout import Layout
from invopt.dynamics.moments import Limit
from invopt.dynamics.rates.admissible import check_no_spike
from invopt.instance.commerce import Decision
from invopt.instance.instance import Instance
from invopt.instance.schema import System
from invopt.simulate import Replay
from invopt.simulate.books.money import totals
from invopt.simulate.rules.values import decided
from invopt.simulate.rules.violation import Violation

# Below this share, a difference is the solver's tolerance.
TOLERANCE = 1e-8


@dataclass(frozen=True)
class Evaluation(Shown):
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
    # By constraint: the amount by which it is broken, or the units left over (positive) or missing (negative).
    violations: dict[str, float] = field(default_factory=dict)
    best_cost: float | None = None
    saving: float | None = None
    saving_percent: float | None = None
    best: Result | None = None
    decisions: dict[str, float] = field(default_factory=dict)
    # With a selling price. Then `saving` is the gain in profit.
    revenue: float | None = None
    profit: float | None = None
    best_profit: float | None = None
    # With several stocks, each by its name.
    stocks: dict[str, StockResult] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        best = self.best.to_dict() if self.best else None
        return {**plain(self), "best": best}


class _BrokenConstraint(NamedTuple):
    """A constraint that the policy breaks, by how much, and that in words."""

    name: str
    amount: float
    cause: str


def priced_policy(
    instance: Instance, cycle: CycleLayouts, given: dict[str, float], case: str | None, prefix: str = ""
) -> Evaluation:
    """The policy with its cost, or with the first kind of constraint that it breaks. See `Completion` for `prefix`."""
    system = instance.spec if isinstance(instance.spec, System) else None
    ranges = system.decisions if system else {}
    given = checked_values(instance.name, given, [*cycle.layouts[-1].times, "Q"], ranges)
    decisions = {name: given.pop(name) for name in ranges}
    infeasible = Evaluation(instance.name, Status.INFEASIBLE, decisions=decisions)

    if system:
        chosen, violations = decided(system, decisions)
        if chosen.cycle and chosen.cycle.length:
            given.setdefault("T", chosen.cycle.length)
        if breaches := _broken_rules(violations, 0.0):
            given.pop("Q", None)
            return _breaking(infeasible, given, breaches)

    completion = Completion(instance, cycle.layouts, decisions, prefix)
    wanted = case_named(cycle.layouts, case) if case else None
    layout, times = completion.completed(given)
    limits = [*layout.limits, *wanted.limits] if wanted else list(layout.limits)
    if breaches := _broken_times(limits, times):
        return _breaking(infeasible, times, breaches)
    if times[layout.length] <= 0:
        return replace(infeasible, times=times, message=f"the cycle length {layout.length} must be above zero")
    check_no_spike(layout.meshes, times[layout.length])
    replay = completion.replay(times)
    if breaches := _broken_in(replay, wanted.layout if wanted else None):
        return _breaking(infeasible, times, breaches)
    if wanted and not _is_in(wanted, {**times, **totals(replay, times), **decisions}):
        return replace(infeasible, times=times, message=f"the policy is not in the case {wanted.name}")
    return _feasible(completion, layout, times, has_price=bool(system and system.sales))


def _is_in(case: Case, values: Mapping[str, float]) -> bool:
    """Whether a policy is on the case's side of each switch and each moving kink."""
    layout = case.layout
    if layout.movers:
        has_its_times = values.keys() >= set(layout.times)
        if not (has_its_times and case.contains(values, TOLERANCE * values[layout.length])):
            return False
    return stands_as_in(layout, values)


def _breaking(infeasible: Evaluation, times: dict[str, float], breaches: list[_BrokenConstraint]) -> Evaluation:
    message = "; ".join(breach.cause for breach in breaches)
    violations = {breach.name: breach.amount for breach in breaches}
    return replace(infeasible, times=times, message=message, violations=violations)


def _feasible(completion: Completion, layout: Layout, times: dict[str, float], has_price: bool) -> Evaluation:
    times = completion.closed(layout, times)
    replay = completion.replay(times)
    quantity = replay.units["supplied"]
    cost = replay.total * replay.per_time
    revenue = replay.revenue * replay.per_time if has_price else None
    values = {**totals(replay, times), **completion.decisions}
    alike = (other for other in completion.layouts if other.times == layout.times)
    in_band = (other for other in alike if other.holds(quantity) and stands_as_in(other, values))
    bent_rules = _broken_rules(replay.violations, TOLERANCE)
    return Evaluation(
        completion.instance.name,
        Status.SOLVED,
        "; ".join(f"taken for rounding: {breach.cause}" for breach in bent_rules),
        cost=cost,
        cycle_length=times[layout.length],
        order_quantity=quantity,
        times=times,
        costs={part: amount * replay.per_time for part, amount in replay.costs.items() if amount},
        units=replay.units,
        case=case_at(next(in_band, layout), {**times, **completion.decisions}).name,
        decisions=dict(completion.decisions),
        revenue=revenue,
        profit=None if revenue is None else revenue - cost,
    )


def checked_values(
    item: str, given: dict[str, float], times: list[str], ranges: Mapping[str, Decision]
) -> dict[str, float]:
    """The given values as floats, with each decision that has only one value to take."""
    for name, value in given.items():
        if name not in times and name not in ranges:
            kind = "time or decision" if ranges else "time"
            raise UsageError(f"at: {item} has no {kind} {quoted(name)}; {suggestion('', [*times, *ranges])}")
        if isinstance(value, bool) or not (isinstance(value, SupportsFloat) and math.isfinite(value)):
            raise UsageError(f"at: {name} must be a finite number, not {quoted(value)}")
    values = {name: own.min for name, own in ranges.items() if own.min == own.max} | given
    missing = [name for name in ranges if name not in values]
    if missing:
        raise UsageError(f"at: {item} needs a value for each decision; add {' and '.join(missing)}")
    return {name: float(value) for name, value in values.items()}


def _broken_times(limits: list[Limit], times: dict[str, float]) -> list[_BrokenConstraint]:
    return [
        _BrokenConstraint(text, gap, f"{text} is broken by {gap:.6g}")
        for text, gap in broken_limits(limits, times).items()
    ]


def _broken_rules(violations: Mapping[str, Violation], forgiven: float) -> list[_BrokenConstraint]:
    return [
        _BrokenConstraint(name, rule.amount, rule.text) for name, rule in violations.items() if rule.share > forgiven
    ]


def _broken_in(replay: Replay, wanted: Layout | None) -> list[_BrokenConstraint]:
    """The balances and rules that are broken by more than rounding."""
    quantity = replay.units["supplied"]
    breaches = []
    for name, gap in replay.imbalances.items():
        if abs(gap) > ROUNDING * quantity:
            direction = "too many" if gap > 0 else "too few"
            breaches.append(_BrokenConstraint(name, gap, f"the {name} is broken by {abs(gap):.6g} units ({direction})"))
    if wanted and not wanted.holds(quantity):
        gap = max(wanted.band.low - quantity, quantity - wanted.band.high)
        breaches.append(_BrokenConstraint(wanted.band.label, gap, f"{wanted.band.label} is broken by {gap:.6g}"))
    return breaches + _broken_rules(replay.violations, ROUNDING)
