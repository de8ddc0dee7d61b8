"""Stage 6: from what the search found to what the user is told."""

import math
from dataclasses import replace

from invopt.answers.status import Status
from invopt.cycles.model.buying import GREATEST, LEAST, PACKS
from invopt.cycles.result import GlobalCheck, LocalOptimum, Result
from invopt.cycles.search.branch import open_zones
from invopt.cycles.search.check import AGREEMENT, policy_of
from invopt.cycles.search.evidence import (
    Finding,
    cost_and_profit,
    distinct_minima,
    findings_of,
    local_minimum,
    shown_decisions,
    shown_times,
)
from invopt.cycles.search.ladder import GROWS, SHRINKS
from invopt.cycles.search.records import Descent, End, Job, Slope, excess
from invopt.cycles.search.wording import wording_of
from invopt.instance.costs import COST_TERMS
from invopt.instance.schema import System
from invopt.numerics.solver.local import ACTIVE, STRICT

# Costs that differ by less than this share are one. On a border two cases tie, and the first is then named.
_TIE = 1e-11
# A slope or an unchecked policy counts against the answer from this share below it.
_SLACK = 1e-7
# A slope is known from rough samples, and explains any failure that is no cheaper than it by this share.
_ROUGH = 0.03
# Revenue below this share of the cost is the rounding of a demand of zero, which a long cycle has multiplied.
_NO_SALES = 1e-4


def judge(job: Job, blank: Result) -> Result:
    findings, minima = findings_of(job), distinct_minima(job)
    started = [descent for descent in job.descents if descent.compiled and descent.end is not End.SKIPPED]
    check = GlobalCheck(
        starts=len(started),
        failed_starts=sum(descent.end is End.LOST for descent in started),
        samples=sum(zone.samples for zone in job.zones),
        local_minima=[local_minimum(job.instance, *minimum) for minimum in minima],
    )
    blank = replace(blank, cases=[finding.result(job.instance) for finding in findings], global_check=check)
    solved = [finding for finding in findings if finding.status is Status.SOLVED]
    cost = min((finding.cost for finding in solved), default=math.inf)
    strict = (d for d, _ in minima if d.policy and d.minimum and d.minimum.second_order == STRICT)
    valley = next((descent for descent in strict if not _sells_nothing(descent)), None)
    if objection := _objection(job, findings, cost, valley):
        return replace(
            blank,
            status=objection[0],
            message=objection[1],
            warnings=[*job.models.warnings, *idle_costs(job.instance.spec)],
            local_optimum=_local_optimum(job, valley) if valley and objection[0] is Status.NO_OPTIMUM else None,
        )
    winner = next(finding.best for finding in solved if excess(finding.cost, cost) <= _TIE)
    assert winner and winner.policy and winner.minimum
    policy, (spent, profit) = winner.policy, cost_and_profit(winner.policy)
    added, quantity = spent - sum(policy.costs.values()), _quantity(winner)
    return replace(
        blank,
        status=Status.SOLVED,
        cost=spent,
        revenue=policy.revenue,
        profit=profit,
        cycle_length=policy.times[winner.case.layout.length],
        order_quantity=quantity,
        times=shown_times(job.instance, policy.times),
        decisions=shown_decisions(policy),
        costs={**policy.costs, "other": added}
        if abs(added) > 1e-9 * (sum(map(abs, policy.costs.values())) + (policy.revenue or 0.0))
        else policy.costs,
        units={**policy.units, "supplied": quantity},
        case=winner.case.name,
        global_check=replace(
            check,
            active_constraints=_active(winner),
            second_order=winner.minimum.second_order.replace("minimum", "minimum" if profit is None else "maximum"),
            simulation_error=policy.simulation_error,
            searched=_searched(job, cost),
        ),
        warnings=[*job.models.warnings, *_warnings(job, winner, findings), *idle_costs(job.instance.spec)],
    )


def _quantity(descent: Descent) -> float:
    """Free of the rounding that would leave it a hair off a break, a limit or a whole number of packs."""
    assert descent.policy
    accounts, quantity = descent.case.layout.accounts, descent.policy.units["supplied"]
    marks = [side for rule in accounts.conditions if rule.name in (LEAST, GREATEST) for side in rule[1:3]]
    marks += [accounts.packs.size * descent.policy.values[PACKS]] if accounts.packs else []
    return next(
        (float(m) for m in marks if isinstance(m, float) and math.isclose(m, quantity, rel_tol=AGREEMENT)), quantity
    )


def _local_optimum(job: Job, valley: Descent) -> LocalOptimum:
    assert valley.policy
    policy, (cost, profit) = valley.policy, cost_and_profit(valley.policy)
    times = shown_times(job.instance, policy.times)
    return LocalOptimum(
        cost, times, valley.length, _quantity(valley), valley.case.name, profit, shown_decisions(policy)
    )


def _on_bounds(descent: Descent) -> dict[str, tuple[str, float]]:
    """The decisions that end on one of their own bounds, each with its key and value."""
    values = descent.values
    return {
        name: (key, end)
        for name, low, high, _ in descent.case.layout.accounts.decisions
        for key, end in (("min", low), ("max", high))
        if low < high and abs(values[name] - end) <= ACTIVE * (high - low)
    }


def _active(descent: Descent) -> list[str]:
    layout = descent.case.layout
    texts = {limit.name: limit.text for limit in descent.case.limits}
    texts |= {name: text for name, text in layout.texts.items() if not text.startswith(f"{name}:")}
    silent = {"T_le_length", "length_le_T", *(f"bound on {name}" for name in (*layout.decisions, PACKS))}
    bounds = [f"{name} {'>=' if key == 'min' else '<='} {end:g}" for name, (key, end) in _on_bounds(descent).items()]
    return [texts.get(name, name) for name in dict.fromkeys(descent.active) if name not in silent] + bounds


def _sells_nothing(descent: Descent) -> bool:
    """At the price that ends demand, a longer cycle only spreads its fixed costs. A descent may stall on that slope."""
    zone = descent.zone
    # Where a descent was lost, any of the constraints may be what holds it.
    holding = zone.outline.names if descent.end is End.LOST else descent.active
    holding = [name for name in holding if not name.startswith("bound on")]
    if not (descent.compiled and holding and all(name.endswith("_floor") for name in holding)):
        return False
    revenue, unbounded = policy_of(descent).revenue, zone.region.span(zone.layout.length)[1] == math.inf
    return unbounded and revenue is not None and abs(revenue) <= _NO_SALES * descent.cost < math.inf


def _slopes(job: Job) -> list[Slope]:
    zones = [zone for zone in job.zones if not zone.split]
    falling = [Slope(d.cost, d.message, d.point) for zone in zones for d in zone.descents if d.end is End.FALLING]
    falling += [Slope(d.cost, GROWS, d.point) for zone in zones for d in zone.descents if _sells_nothing(d)]
    return sorted([*falling, *(slope for zone in zones for slope in zone.slopes)], key=lambda slope: slope[:2])


def _objection(job: Job, findings: list[Finding], cost: float, valley: Descent | None) -> tuple[Status, str] | None:
    """Why the cheapest checked policy, which costs `cost`, cannot be called the answer."""
    words = wording_of(job.cycle.layouts[0])
    if job.hurried and cost == math.inf:
        return Status.FAILED, f"{_time_limit(job)} before any policy was checked; raise --time-limit"
    slopes = [slope for slope in _slopes(job) if excess(slope.cost, cost) <= _SLACK]
    unsure = (End.LOST, End.REJECTED, End.OUT_OF_REACH)
    doubts = [f for f in findings if f.best and f.best.end in unsure and excess(f.cost, cost) < -_SLACK]
    doubt = min(doubts, key=lambda finding: finding.cost, default=None)
    if slopes and not (doubt and excess(doubt.cost, slopes[0].cost) < -_ROUGH):
        if slopes[0].direction == GROWS and _longest(job) < math.inf:
            return (
                Status.FAILED,
                f"the {words.noun} is still {words.improving} where the numbers overflow; check their size",
            )
        return Status.NO_OPTIMUM, _slope_message(job, slopes, valley)
    if doubt and doubt.best and doubt.best.end is End.OUT_OF_REACH:
        advice = "" if job.instance.named else "; set cycle.max_length below that"
        return (
            Status.FAILED,
            f"the {words.noun} seems {words.extreme} near a cycle length of {doubt.best.length:.4g}, "
            f"but {doubt.message}{advice}",
        )
    if cost < math.inf and not doubt:
        return None
    if failed := doubt or next((finding for finding in findings if finding.status is Status.FAILED), None):
        return Status.FAILED, f"case {failed.case.name}: {failed.message}"
    if any(finding.status is not Status.INFEASIBLE for finding in findings) or any(z.overflows for z in job.zones):
        return Status.FAILED, "no policy has a cost that can be computed; check the size of the numbers"
    causes = {finding.message for finding in findings if "the constraint " in finding.message}
    rows = dict.fromkeys(zone.layout.texts.get(name, name) for zone in job.zones for name in zone.broken)
    names = ", ".join(name.replace("_balance", " balance") for name in rows)
    whole = " in whole numbers" * any(zone.split for zone in job.zones)
    named = f"the {names}" if names.endswith(" balance") else names
    return Status.INFEASIBLE, min(
        causes, default=f"no policy{whole} meets {f'{named} and ' * bool(names)}the constraints on the times"
    )


def _longest(job: Job) -> float:
    return max(zone.region.span(zone.layout.length)[1] for zone in job.zones)


def _slope_message(job: Job, slopes: list[Slope], valley: Descent | None) -> str:
    instance, direction, words = job.instance, slopes[0].direction, wording_of(job.cycle.layouts[0])
    if {slope.direction for slope in slopes} == {GROWS, SHRINKS} and math.isclose(slopes[0].cost, slopes[-1].cost):
        return f"the {words.noun} does not depend on the cycle length; give an order cost and a holding cost"
    message = f"the {words.noun} keeps {words.improving} as {direction}"
    if valley:
        message += f", {words.past_local} of {words.amount(valley.cost)} at length {valley.length:.6g}"
    if job.cycle.layouts[0].terms.curves.price and slopes[0].cost >= 0 and direction == GROWS:
        return f"{message}; no policy makes a profit, so the best is never to order"
    if direction == SHRINKS:
        if slopes[0].cost < 0 and job.cycle.layouts[0].accounts.own_terms:
            return f"{message}; check that no term, such as a salvage value, pays back more than an order costs"
        return f"{message}; nothing, such as an order cost, makes short cycles dear"
    if direction != GROWS:
        return f"{message}; give it a bound"
    layout = job.cycle.layouts[0]
    fades = isinstance(rate := layout.terms.discount_rate, float) and rate > 0 and layout.accounts.annuity is None
    if fades and (not valley or abs(slopes[0].cost) < _ROUGH * abs(valley.cost)):
        advice = "set discount_rate to 0, or let demand end" if instance.named else "set cycle.max_length"
        advice += "" if instance.named else ', or cycle.basis = "annuity" for cycles that repeat for ever'
        return f"{message}; with discounting, costs that are put off for ever count for nothing, so {advice}"
    advice = "" if instance.named else ", or set cycle.max_length"
    advice += ' or cycle.basis = "annuity"' * (fades and not instance.named)
    return f"{message}; check the costs of holding and of shortage{advice}"


def _time_limit(job: Job) -> str:
    return f"the time limit of {job.options.time_limit:g} s was reached"


def _searched(job: Job, cost: float) -> str:
    """What the answer is the best of, if not of every policy."""
    passed_over = [d.cost for d in job.descents if d.end is End.SKIPPED] + [bound for bound, _ in open_zones(job)]
    if job.hurried and any(excess(other, cost) < _ROUGH for other in passed_over):
        return "within the time limit"
    described = job.cycle.described_until
    return f"for cycle lengths up to {described:.4g}" if described < math.inf else ""


def _warnings(job: Job, winner: Descent, findings: list[Finding]) -> list[str]:
    limits = {
        limit.high.offset.name: limit for limit in winner.case.layout.bounds if hasattr(limit.high.offset, "name")
    }
    warnings = []
    for ending in job.cycle.endings:
        limit = limits.get(ending.time.name)
        reached = limit and limit.high.at(winner.times) - limit.low.at(winner.times) <= 1e-6 * ending.time
        if (reached and not ending.asked) or ending.cause.startswith("production"):
            in_time = ending.cause.startswith(("demand", "production"))
            what = "the cycle ends there at the latest" if in_time else "no stock is kept longer"
            warnings.append(f"{ending.cause}, so {what}")
    warnings += [
        f"decisions.{name}: ends on its {key} of {end:g}; a wider range may give a better policy"
        for name, (key, end) in _on_bounds(winner).items()
    ]
    if job.hurried:
        warnings.append(f"{_time_limit(job)}, so the search was cut short and a cheaper policy may exist")
    return warnings + [f"case {f.case.name}: {f.message}" for f in findings if f.status is Status.FAILED]


def idle_costs(spec: object) -> list[str]:
    """A warning for costs that suggest a section was forgotten."""
    if not isinstance(spec, System):
        return []
    idle: dict[str, list[str]] = {}
    for term in COST_TERMS:
        if term.needs and not getattr(spec, term.needs):
            idle.setdefault(term.needs, []).extend(
                k.name for k in term.keys if spec.cost(k.name.removeprefix("costs."))
            )
    return [f"{' and '.join(keys)}: not used, since there is no {need} section" for need, keys in idle.items() if keys]
