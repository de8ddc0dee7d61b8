"""What the search found in each case, and the local minima among it."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from invopt.answers.status import Status
from invopt.cycles.model.buying import GREATEST, PACKS
from invopt.cycles.model.cases import Case, case_with, slots_at
from invopt.cycles.result import CaseResult, LocalMinimum
from invopt.cycles.search.bound import has_room
from invopt.cycles.search.branch import is_whole, minima_of
from invopt.cycles.search.check import policy_of
from invopt.cycles.search.idle import idle_decisions
from invopt.cycles.search.jumps import falls_beyond_switch
from invopt.cycles.search.state import CycleProblem, Descent, DescentEnd, Policy, Subproblem, excess, grouped
from invopt.cycles.search.wording import OVERFLOWS, direction_in_words, wording_of
from invopt.instance.instance import Instance
from invopt.numerics.solver.local import ACTIVE, SAME

_MOST_SCREENED_LISTED = 200
# A sample meets its constraints loosely, and may be cheaper than the minimum beside it by this share.
_LOOSE = 1e-4
# Two descents whose costs differ by less than the first share are one if their points differ by less than the second.
_SAME_COST = 1e-10
_NEAR_WHERE_FLAT = 1e-2
_LOST = "Ipopt did not converge to a policy as cheap as the best sample"


class CaseFinding(NamedTuple):
    """`cost` is that of the checked policy of `best`, or else the least that was seen in the case."""

    case: Case
    status: Status
    cost: float = math.inf
    message: str = ""
    best: Descent | None = None
    # Whether the message names one constraint that no policy can meet.
    names_constraint: bool = False

    def result(self, instance: Instance) -> CaseResult:
        if self.best is None or self.best.policy is None:
            return CaseResult(self.case.name, self.status, message=self.message)
        policy = self.best.policy
        cost, profit = cost_and_profit(policy)
        times = shown_times(instance, policy.times)
        return CaseResult(self.case.name, self.status, cost, times, profit=profit, decisions=shown_decisions(policy))


def cost_and_profit(policy: Policy) -> tuple[float, float | None]:
    """The objective, taken apart. There is no profit without a selling price."""
    if policy.revenue is None:
        return policy.cost, None
    return policy.cost + policy.revenue, -policy.cost


def shown_decisions(policy: Policy) -> dict[str, float]:
    return {name: value for name, value in policy.values.items() if name not in (*policy.times, "Q", PACKS)}


def shown_times(instance: Instance, times: dict[str, float]) -> dict[str, float]:
    return {name: times[name] for name in instance.named.times} if instance.named else times


def findings_of(problem: CycleProblem) -> list[CaseFinding]:
    """In the order of the cases where each has a subproblem, and otherwise cheapest first."""
    descents = [descent for descent in problem.descents if descent.policy or not descent.subproblem.split]
    reached = {group[0].case.key: group for group in grouped(descents, lambda descent: descent.case.key)}
    findings = []
    if problem.subproblems and problem.subproblems[0].case:
        for subproblems in grouped(problem.subproblems, lambda one: one.case.key if one.case else None):
            if case := subproblems[0].case:
                findings.append(_finding(case, reached.get(case.key, []), subproblems))
        return findings
    for group in reached.values():
        if any(descent.cost < math.inf for descent in group):
            findings.append(_finding(group[0].case, group, []))
    findings.sort(key=lambda finding: (finding.status is not Status.SOLVED, finding.cost))
    return findings + _only_sampled(problem, set(reached))


def _finding(case: Case, descents: list[Descent], subproblems: list[Subproblem]) -> CaseFinding:
    accepted = (descent for descent in descents if descent.policy)
    checked = min(accepted, key=lambda descent: descent.cost, default=None)
    rivals = [descent for descent in descents if _is_unchecked_rival(descent, checked)]
    if rivals:
        return _unsolved(min(rivals, key=lambda descent: descent.cost))
    if checked and checked.policy:
        return CaseFinding(case, Status.SOLVED, checked.policy.cost, best=checked)
    return _without_descents(case, subproblems)


def _is_unchecked_rival(descent: Descent, checked: Descent | None) -> bool:
    """Whether a descent saw a cost that puts the best checked policy of its case in doubt."""
    if descent.policy or not descent.cost < math.inf:
        return False
    # A descent across a border starts outside its case, so its failure says nothing of that case's cost.
    if descent.origin and descent.end is DescentEnd.LOST:
        return False
    if checked is None:
        return True
    if descent.end in (DescentEnd.SKIPPED, DescentEnd.MINIMUM):
        return False
    slack = _LOOSE if descent.end in (DescentEnd.LOST, None) else ACTIVE
    return excess(descent.cost, checked.cost) < -slack


def _without_descents(case: Case, subproblems: list[Subproblem]) -> CaseFinding:
    """Why no descent found a cost in this case."""
    live = [subproblem for subproblem in subproblems if not subproblem.split]
    if not subproblems or any(subproblem.asymptotes for subproblem in live):
        message = f"the samples show no {wording_of(case.layout).optimum} in this case"
        return CaseFinding(case, Status.SCREENED, message=message)
    impossible = [name for subproblem in subproblems for name in subproblem.outline.statement.impossible]
    if impossible:
        message = f"no policy meets the constraint {impossible[0]}"
        return CaseFinding(case, Status.INFEASIBLE, message=message, names_constraint=True)
    if not any(map(has_room, subproblems)):
        return CaseFinding(case, Status.INFEASIBLE, message="its constraints leave no room")
    if any(subproblem.overflows for subproblem in live):
        return CaseFinding(case, Status.FAILED, message=OVERFLOWS)
    return CaseFinding(case, Status.INFEASIBLE, message="no policy meets this case's constraints")


def _unsolved(descent: Descent) -> CaseFinding:
    cost = descent.cost
    status = Status.SCREENED
    words = wording_of(descent.case.layout)
    if descent.end in (DescentEnd.LOST, DescentEnd.REJECTED):
        status = Status.FAILED
        message = descent.message or _LOST
    elif descent.end is DescentEnd.FALLING:
        assert descent.direction
        message = (
            f"its {words.noun} is still {words.improving} as {direction_in_words(descent.direction)}, "
            f"and is {words.amount(cost)} at the length {descent.length:.4g}"
        )
    elif descent.end is DescentEnd.OUT_OF_REACH:
        message = descent.message
    elif descent.minimum and not is_whole(descent):
        message = f"it {words.verb} {words.at_best} {words.amount(cost)}"
    else:
        what = "best policy" if descent.minimum else f"{words.best} sample"
        message = f"its {what} {words.verb} about {words.amount(cost)}"
    return CaseFinding(descent.case, status, cost, message, descent)


def _only_sampled(problem: CycleProblem, reached: set[tuple[str, tuple[int, ...]]]) -> list[CaseFinding]:
    """The cases that samples fell in and no descent `reached`, each with the cost of its best sample."""
    sampled = []
    for subproblem in problem.live_subproblems:
        if subproblem.seen is None:
            continue
        costs, points = subproblem.seen
        if not len(costs):
            continue
        layout = subproblem.layout
        slots = slots_at(layout, points)
        firsts = np.sort(np.unique(slots, axis=0, return_index=True)[1]) if slots.shape[1] else np.array([0])
        sampled += [(float(costs[row]), layout, slots[row]) for row in firsts[:_MOST_SCREENED_LISTED]]
    sampled.sort(key=lambda entry: entry[0])
    findings = []
    for cost, layout, own_slots in sampled[:_MOST_SCREENED_LISTED]:
        case = case_with(layout, own_slots)
        if case.key not in reached:
            reached.add(case.key)
            words = wording_of(layout)
            message = f"its {words.best} sample {words.verb} {words.amount(cost)}"
            findings.append(CaseFinding(case, Status.SCREENED, message=message))
    return findings


def distinct_minima(problem: CycleProblem) -> list[tuple[Descent, int]]:
    """The minima of the whole cost, cheapest first, each with the number of starts that ended there.

    One that only a border holds in place is not among them.
    """
    beaten = {descent.origin for descent in problem.descents if _beats_its_origin(descent)}
    searched = {descent.case.key: descent.case for descent in problem.descents if descent.minimum}
    waiting = [descent for descent in minima_of(problem) if not _is_below_break(descent)]
    minima: list[tuple[Descent, int]] = []
    while waiting:
        first = waiting[0]
        idle = idle_decisions(first) if _has_ties(first, waiting) else []
        twins = [other for other in waiting if _same_policy(first, other, idle)]
        waiting = [other for other in waiting if other not in twins]
        homes = {twin.case.key for twin in twins}
        other_cases = (case for key, case in searched.items() if key not in homes)
        is_held = bool(minima) and falls_beyond_switch(first, twins)
        if beaten.isdisjoint(twins) and not is_held and not any(_touches(case, first) for case in other_cases):
            minima.append((first, len(twins)))
    return minima


def _has_ties(first: Descent, minima: list[Descent]) -> bool:
    """Whether another policy among these has the same cost."""
    ties = (other for other in minima if abs(excess(other.cost, first.cost)) <= _SAME_COST)
    return any(not _same_policy(first, other) for other in ties)


def _beats_its_origin(descent: Descent) -> bool:
    if descent.origin is None or descent.minimum is None:
        return False
    return excess(descent.cost, descent.origin.cost) < -ACTIVE


def local_minimum(instance: Instance, descent: Descent, hits: int) -> LocalMinimum:
    policy = descent.policy or policy_of(descent)
    cost, profit = cost_and_profit(policy)
    times = shown_times(instance, policy.times)
    return LocalMinimum(cost, times, descent.case.name, hits, profit, shown_decisions(policy))


def _is_below_break(descent: Descent) -> bool:
    """Whether it ends just short of a price break, at a quantity that belongs to the next price."""
    return GREATEST in descent.active and descent.case.layout.band.ends_at_break


def _same_policy(first: Descent, other: Descent, idle: Collection[str] = ()) -> bool:
    """The `idle` decisions may differ."""
    if first.minimum is other.minimum:
        return True
    # Where the cost is flat, two ends of one cost may lie well apart.
    near = _NEAR_WHERE_FLAT if abs(excess(other.cost, first.cost)) <= _SAME_COST else SAME
    values = dict(zip(first.subproblem.variables, first.point.tolist(), strict=True))
    for name, value in zip(other.subproblem.variables, other.point.tolist(), strict=True):
        scale = first.length if name in first.case.layout.times else abs(value) + 1
        if name not in idle and not abs(values.get(name, value) - value) <= near * scale:
            return False
    return True


def _touches(case: Case, descent: Descent) -> bool:
    """Whether a minimum also lies in another case."""
    layout = case.layout
    times = descent.times
    delivery: float = layout.terms.delivery.at(times)
    # Renting and not renting meet where the owned store is just full.
    full = "owned_capacity" in descent.active or times.get("tr", math.inf) <= delivery + 10 * ACTIVE * descent.length
    layouts_meet = layout is descent.case.layout or (full and layout.band == descent.case.layout.band)
    policy = {**dict.fromkeys(layout.times, delivery), **descent.values}
    return layouts_meet and case.contains(policy, ACTIVE * descent.length)
