"""From what the search found to what the user is told."""

import math
from dataclasses import replace

import numpy as np

from invopt.arrays import Floats
from invopt.instance.instance import Instance
from invopt.model.cycles import Cycle
from invopt.result import CaseResult, GlobalCheck, LocalMinimum, Result, Status
from invopt.search.case_search import CaseOutcome
from invopt.search.cycle_search import Findings
from invopt.search.survey import Runaway
from invopt.solver.local import Minimum


def verdict(blank: Result, instance: Instance, cycle: Cycle, findings: Findings) -> Result:
    outcomes = findings.outcomes
    check = GlobalCheck(
        starts=sum(outcome.search.starts for outcome in outcomes),
        failed_starts=sum(outcome.search.failures for outcome in outcomes),
        samples=findings.samples
        + sum(outcome.search.samples for outcome in outcomes)
        + sum(len(scan.samples.costs) for surveyed in findings.surveys for scan in surveyed.scans),
        local_minima=_local_minima(instance, outcomes),
    )
    cases = [_case_result(instance, outcome) for outcome in outcomes]
    solved = [(outcome.policy, outcome) for outcome in outcomes if outcome.policy]
    cost = min((policy.cost for policy, _ in solved), default=math.inf)
    if objection := _objection(instance, findings, cost):
        return replace(blank, status=objection[0], message=objection[1], cases=cases, global_check=check)

    # On a border two cases tie up to rounding, and the first is named so that the answer is stable.
    policy, winner = next(pair for pair in solved if pair[0].cost <= cost + 1e-11 * abs(cost))
    minimum, length = winner.search.minima[0], policy.times[winner.case.layout.length]
    texts = {limit.name: limit.text for limit in winner.case.limits}
    active = [texts.get(name, name) for name in minimum.active if name not in ("T_le_length", "length_le_T")]
    warnings = [
        f"{ending.cause}, so the cycle ends there at the latest"
        for ending in cycle.endings
        if length > ending.time * (1 - 1e-6) or ending.cause.startswith("production")
    ]
    warnings += [
        f"cycles longer than {surveyed.reach:.4g} were not searched: stock decays or grows too fast to integrate there"
        for surveyed in findings.surveys
        if surveyed.reach < winner.case.layout.region.span(winner.case.layout.length)[1] < math.inf
    ]
    warnings += [
        f"case {outcome.case.name}: {outcome.message}" for outcome in outcomes if outcome.status is Status.FAILED
    ]
    return replace(
        blank,
        status=Status.SOLVED,
        cost=policy.cost,
        cycle_length=length,
        order_quantity=policy.units["supplied"],
        times=shown_times(instance, policy.times),
        costs=policy.costs,
        units=policy.units,
        case=winner.case.name,
        cases=cases,
        global_check=replace(
            check,
            active_constraints=active,
            second_order=minimum.second_order,
            simulation_error=winner.simulation_error,
        ),
        warnings=warnings,
    )


def shown_times(instance: Instance, times: dict[str, float]) -> dict[str, float]:
    return {name: times[name] for name in instance.named.times} if instance.named else times


def _objection(instance: Instance, findings: Findings, cost: float) -> tuple[Status, str] | None:
    """Why the cheapest checked policy, which costs `cost`, cannot be called the answer."""
    slack = 1e-7 * abs(cost) if cost < math.inf else 0.0
    runaways = [
        runaway for surveyed in findings.surveys for runaway in surveyed.runaways if runaway.cost <= cost + slack
    ]
    doubtful = [outcome for outcome in findings.outcomes if outcome.least_seen < cost - slack]
    failed = [outcome for outcome in findings.outcomes if outcome.status is Status.FAILED]
    lowest = min((outcome.least_seen for outcome in doubtful if outcome.status is Status.FAILED), default=math.inf)
    if runaways and min(runaways).cost <= lowest + 1e-3 * abs(lowest):
        if length := min(runaways).unknown_after:
            advice = "" if instance.named else f"; set cycle.max_length below {length:.4g}"
            return Status.FAILED, (
                f"the cost is still falling near a cycle length of {length:.4g}, "
                f"and stock decays or grows too fast to integrate longer cycles{advice}"
            )
        return Status.NO_OPTIMUM, _runaway_message(instance, runaways, findings, cost)
    if doubtful or (failed and cost == math.inf):
        outcome = min(doubtful or failed, key=lambda outcome: outcome.least_seen)
        return Status.FAILED, f"case {outcome.case.name}: {outcome.message}"
    if cost < math.inf:
        return None
    if findings.outcomes and all(outcome.status is Status.INFEASIBLE for outcome in findings.outcomes):
        if len(findings.outcomes) == 1:
            return Status.INFEASIBLE, findings.outcomes[0].message
        return Status.INFEASIBLE, "no policy meets the stock balance and the constraints on the times"
    return Status.FAILED, "no policy has a cost that can be computed; check the size of the numbers"


def _runaway_message(instance: Instance, runaways: list[Runaway], findings: Findings, cost: float) -> str:
    if len({runaway.direction for runaway in runaways}) > 1 and math.isclose(runaways[0].cost, runaways[-1].cost):
        return "the cost does not depend on the cycle length; give an order cost and a holding cost"
    direction = min(runaways).direction
    message = f"the cost keeps falling as the cycle {direction}"
    valleys = [outcome for outcome in findings.outcomes if outcome.policy and outcome.policy.cost == cost]
    if valleys and valleys[0].policy and not _on_border(valleys[0]):
        length = valleys[0].policy.times[valleys[0].case.layout.length]
        message += f", to below the local minimum of {cost:.6g} at length {length:.6g}"
    if direction == "shrinks":
        return f"{message}; nothing, such as an order cost, makes short cycles dear"
    if min(runaways).by_discounting:
        advice = "set discount_rate to 0, or let demand end" if instance.named else "set cycle.max_length"
        return f"{message}; with discounting, costs that are put off for ever count for nothing, so {advice}"
    advice = "" if instance.named else ", or set cycle.max_length"
    return f"{message}; check the costs of holding and of shortage{advice}"


def _on_border(outcome: CaseOutcome) -> bool:
    borders = {"owned_capacity", *(border.name for border in outcome.case.borders)}
    return not borders.isdisjoint(outcome.search.minima[0].active)


def _case_result(instance: Instance, outcome: CaseOutcome) -> CaseResult:
    if outcome.policy is None:
        return CaseResult(outcome.case.name, outcome.status, message=outcome.message)
    return CaseResult(
        outcome.case.name, outcome.status, outcome.policy.cost, shown_times(instance, outcome.policy.times)
    )


def _local_minima(instance: Instance, outcomes: list[CaseOutcome]) -> list[LocalMinimum]:
    """The minima of the whole cost. One that only a case's border holds in place is not among them."""
    solved = [outcome for outcome in outcomes if outcome.search.minima and outcome.status is not Status.FAILED]
    found: list[tuple[Minimum, CaseOutcome]] = [
        (minimum, outcome) for outcome in solved for minimum in outcome.search.minima if not minimum.at_edge
    ]
    minima: list[LocalMinimum] = []
    for minimum, outcome in sorted(found, key=lambda pair: pair[0].cost):
        times = dict(zip(outcome.case.layout.times, minimum.point.tolist(), strict=True))
        twins = [(other, home) for other, home in found if _same_policy(times, other, home)]
        meeting = [other for other in solved if _touches(other, outcome, minimum)]
        first = min(twins, key=lambda pair: pair[0].cost)[0] is minimum
        if first and all(any(home is other for _, home in twins) for other in meeting):
            hits = sum(other.hits for other, _ in twins)
            minima.append(LocalMinimum(minimum.cost, shown_times(instance, times), outcome.case.name, hits))
    return minima


def _same_policy(times: dict[str, float], minimum: Minimum, home: CaseOutcome) -> bool:
    size = max(times.values())
    pairs = zip(home.case.layout.times, minimum.point.tolist(), strict=True)
    return all(abs(times.get(name, value) - value) <= 1e-5 * size for name, value in pairs)


def _touches(other: CaseOutcome, home: CaseOutcome, minimum: Minimum) -> bool:
    """Whether a minimum of `home` also lies in the case of `other`."""
    layout, point = other.case.layout, minimum.point
    if layout is not home.case.layout:
        # Renting and not renting meet where the owned store is just full.
        times = dict(zip(home.case.layout.times, point.tolist(), strict=True))
        delivery = layout.terms.delivery.at(times)
        if "owned_capacity" not in minimum.active and times.get("tr", math.inf) > delivery + 1e-6 * point[-1]:
            return False
        point = np.array([times.get(name, delivery) for name in layout.times])
    return _holds(other, point)


def _holds(outcome: CaseOutcome, point: Floats) -> bool:
    return outcome.case.region.contains(point.tolist(), 1e-7 * float(point[-1]))
