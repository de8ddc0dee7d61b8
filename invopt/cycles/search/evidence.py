"""What the search found in each case, and the local minima among it."""

import math
from typing import NamedTuple

import numpy as np

from invopt.answers.status import Status
from invopt.cycles.model.buying import GREATEST, PACKS
from invopt.cycles.model.cases import Case, case_with, slots_at
from invopt.cycles.result import CaseResult, LocalMinimum
from invopt.cycles.search.bound import has_room
from invopt.cycles.search.branch import is_whole
from invopt.cycles.search.check import minima_of, policy_of
from invopt.cycles.search.records import Descent, End, Job, Policy, Zone, excess, grouped
from invopt.cycles.search.wording import wording_of
from invopt.instance.instance import Instance
from invopt.numerics.solver.local import ACTIVE, SAME

_MOST_SCREENED_LISTED = 200
# A sample meets its constraints loosely, and may be cheaper than the minimum beside it by this share.
_LOOSE = 1e-4
LOST = "Ipopt did not converge to a policy as cheap as the best sample"


class Finding(NamedTuple):
    """`cost` is that of the checked policy of `best`, or else the least that was seen in the case."""

    case: Case
    status: Status
    cost: float = math.inf
    message: str = ""
    best: Descent | None = None

    def result(self, instance: Instance) -> CaseResult:
        if self.best is None or self.best.policy is None:
            return CaseResult(self.case.name, self.status, message=self.message)
        policy = self.best.policy
        cost, profit = cost_and_profit(policy)
        times = shown_times(instance, policy.times)
        return CaseResult(self.case.name, self.status, cost, times, profit=profit, decisions=shown_decisions(policy))


def cost_and_profit(policy: Policy) -> tuple[float, float | None]:
    return (policy.cost, None) if policy.revenue is None else (policy.cost + policy.revenue, -policy.cost)


def shown_decisions(policy: Policy) -> dict[str, float]:
    return {name: value for name, value in policy.values.items() if name not in (*policy.times, "Q", PACKS)}


def shown_times(instance: Instance, times: dict[str, float]) -> dict[str, float]:
    return {name: times[name] for name in instance.named.times} if instance.named else times


def findings_of(job: Job) -> list[Finding]:
    """In the order of the cases where each has a zone, and otherwise cheapest first."""
    descents = [d for d in job.descents if not d.zone.split or d.policy]
    reached = {group[0].case.key: group for group in grouped(descents, lambda descent: descent.case.key)}
    if job.zones and job.zones[0].case:
        by_case = grouped(job.zones, lambda zone: zone.case and zone.case.key)
        return [_finding(case, reached.get(case.key, []), zones) for zones in by_case if (case := zones[0].case)]
    findings = [
        _finding(group[0].case, group, []) for group in reached.values() if any(d.cost < math.inf for d in group)
    ]
    findings.sort(key=lambda finding: (finding.status is not Status.SOLVED, finding.cost))
    return findings + _only_sampled(job, set(reached))


def _finding(case: Case, descents: list[Descent], zones: list[Zone]) -> Finding:
    checked = min((d for d in descents if d.policy), key=lambda descent: descent.cost, default=None)
    # A descent across a border starts outside its case, so its failure says nothing of that case's cost.
    others = [d for d in descents if not d.policy and d.cost < math.inf and not (d.origin and d.end is End.LOST)]
    slack = {End.LOST: _LOOSE, End.SKIPPED: math.inf, End.MINIMUM: math.inf}
    better = [d for d in others if not checked or excess(d.cost, checked.cost) < -slack.get(d.end or End.LOST, ACTIVE)]
    if checked and checked.policy and not better:
        return Finding(case, Status.SOLVED, checked.policy.cost, best=checked)
    if better:
        return _unsolved(min(better, key=lambda descent: descent.cost))
    live = [zone for zone in zones if not zone.split]
    if any(zone.slopes for zone in live) or not zones:
        return Finding(
            case, Status.SCREENED, message=f"the samples show no {wording_of(case.layout).optimum} in this case"
        )
    if impossible := [name for zone in zones for name in zone.outline.statement.impossible]:
        return Finding(case, Status.INFEASIBLE, message=f"no policy meets the constraint {impossible[0]}")
    if not any(map(has_room, zones)):
        return Finding(case, Status.INFEASIBLE, message="its constraints leave no room")
    if any(zone.overflows for zone in live):
        return Finding(
            case, Status.FAILED, message="no policy has a cost that can be computed; check the size of the numbers"
        )
    return Finding(case, Status.INFEASIBLE, message="no policy meets this case's constraints")


def _unsolved(descent: Descent) -> Finding:
    cost, status, words = descent.cost, Status.SCREENED, wording_of(descent.case.layout)
    if descent.end in (End.LOST, End.REJECTED):
        status, message = Status.FAILED, descent.message or LOST
    elif descent.end is End.FALLING:
        message = (
            f"its {words.noun} is still {words.improving} as {descent.message}, "
            f"and is {words.amount(cost)} at the length {descent.length:.4g}"
        )
    elif descent.end is End.OUT_OF_REACH:
        message = descent.message
    elif descent.minimum and not is_whole(descent):
        message = f"it {words.verb} {words.at_best} {words.amount(cost)}"
    else:
        what = "best policy" if descent.minimum else f"{words.best} sample"
        message = f"its {what} {words.verb} about {words.amount(cost)}"
    return Finding(descent.case, status, cost, message, descent)


def _only_sampled(job: Job, reached: set[tuple[str, tuple[int, ...]]]) -> list[Finding]:
    sampled = []
    for zone in job.zones:
        if zone.seen and len(zone.seen[0]) and not zone.split:
            costs, slots = zone.seen[0], slots_at(zone.layout, zone.seen[1][:, : len(zone.layout.times)])
            firsts = np.sort(np.unique(slots, axis=0, return_index=True)[1]) if slots.shape[1] else np.array([0])
            sampled += [(float(costs[row]), zone.layout, slots[row]) for row in firsts[:_MOST_SCREENED_LISTED]]
    findings = []
    for cost, layout, row in sorted(sampled, key=lambda entry: entry[0])[:_MOST_SCREENED_LISTED]:
        if (case := case_with(layout, row)).key not in reached:
            reached.add(case.key)
            words = wording_of(layout)
            message = f"its {words.best} sample {words.verb} {words.amount(cost)}"
            findings.append(Finding(case, Status.SCREENED, message=message))
    return findings


def distinct_minima(job: Job) -> list[tuple[Descent, int]]:
    """The minima of the whole cost, cheapest first, each with the number of starts that ended there.

    One that only a border holds in place is not among them.
    """
    found, minima = [descent for descent in minima_of(job) if not _is_below_break(descent)], []
    beaten = {d.origin for d in job.descents if d.origin and d.minimum and excess(d.cost, d.origin.cost) < -ACTIVE}
    searched = {d.case.key: d.case for d in job.descents if d.minimum}
    waiting = found
    while waiting:
        first = waiting[0]
        twins = [other for other in waiting if _same_policy(first, other)]
        waiting = [other for other in waiting if other not in twins]
        homes = {twin.case.key for twin in twins}
        if beaten.isdisjoint(twins) and not any(
            _touches(case, first) for key, case in searched.items() if key not in homes
        ):
            minima.append((first, len(twins)))
    return minima


def local_minimum(instance: Instance, descent: Descent, hits: int) -> LocalMinimum:
    policy = descent.policy or policy_of(descent)
    cost, profit = cost_and_profit(policy)
    times = shown_times(instance, policy.times)
    return LocalMinimum(cost, times, descent.case.name, hits, profit, shown_decisions(policy))


def _is_below_break(descent: Descent) -> bool:
    return GREATEST in descent.active and "<=" not in descent.case.layout.texts[GREATEST]


def _same_policy(first: Descent, other: Descent) -> bool:
    if first.minimum is other.minimum:
        return True
    # Where the cost is flat, two ends of one cost may lie well apart.
    near = 1e-2 if abs(excess(other.cost, first.cost)) <= 1e-10 else SAME
    values, times = dict(zip(first.zone.variables, first.point.tolist(), strict=True)), first.case.layout.times
    pairs = zip(other.zone.variables, other.point.tolist(), strict=True)
    return all(
        abs(values.get(name, x) - x) <= near * (first.length if name in times else abs(x) + 1) for name, x in pairs
    )


def _touches(case: Case, descent: Descent) -> bool:
    """Whether a minimum also lies in another case."""
    layout, times = case.layout, descent.times
    delivery: float = layout.terms.delivery.at(times)
    # Renting and not renting meet where the owned store is just full.
    full = "owned_capacity" in descent.active or times.get("tr", math.inf) <= delivery + 10 * ACTIVE * descent.length
    point = [times.get(name, delivery) for name in layout.times]
    return (
        layout is descent.case.layout or (full and layout.band == descent.case.layout.band)
    ) and case.region.contains(point, ACTIVE * descent.length)
