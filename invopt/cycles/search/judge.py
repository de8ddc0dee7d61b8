"""Stage 6: from what the search found to what the user is told."""

import math
from dataclasses import replace

from invopt.answers.status import Status
from invopt.cycles.model.buying import GREATEST, LEAST, PACKS
from invopt.cycles.model.decided_limits import LENGTH
from invopt.cycles.result import CaseResult, GlobalCheck, LocalOptimum, Result, with_optimality
from invopt.cycles.search.branch import open_subproblems
from invopt.cycles.search.check import AGREEMENT
from invopt.cycles.search.conditions import optimality_at
from invopt.cycles.search.evidence import (
    CaseFinding,
    cost_and_profit,
    distinct_minima,
    findings_of,
    local_minimum,
    shown_decisions,
    shown_times,
)
from invopt.cycles.search.explanations import explain
from invopt.cycles.search.idle import idle_decisions
from invopt.cycles.search.jumps import open_side_warnings, quantity_on_switch
from invopt.cycles.search.objections import ROUGH_SHARE, objection_to
from invopt.cycles.search.state import CycleProblem, Descent, DescentEnd, Policy, excess
from invopt.cycles.search.wording import time_limit_reached
from invopt.instance.doubts import doubts_about
from invopt.numerics.solver.local import ACTIVE, STRICT

# Costs that differ by less than this share are one. On a border two cases tie, and the first is then named.
_TIE = 1e-11
# The cost parts add up to the cost within this share of all the money, unless the user has added to the objective.
_ROUNDING = 1e-9
# A cycle that comes within this share of an ending has reached it.
_REACHED = 1e-6
# The symbols of the endings that limit the cycle. All others limit the age of the stock.
_PRODUCTION_ENDINGS = ("production_behind", "stock_runs_dry")
_CYCLE_ENDINGS = ("demand_ends", *_PRODUCTION_ENDINGS)


def judge(problem: CycleProblem, blank: Result) -> Result:
    """Fill in a blank result: with the best checked policy, or with the reason why there is no answer."""
    findings = findings_of(problem)
    minima = distinct_minima(problem)
    cases = [_case_result(problem, finding) for finding in findings]
    result = replace(blank, cases=cases, global_check=_evidence(problem, minima))
    solved = [finding for finding in findings if finding.status is Status.SOLVED]
    incumbent = min((finding.cost for finding in solved), default=math.inf)
    objection = objection_to(problem, findings, incumbent)
    if objection:
        local = _best_strict_minimum(minima)
        shows_local = objection.status is Status.NO_OPTIMUM
        return replace(
            result,
            status=objection.status,
            message=explain(problem, objection, findings, local),
            warnings=[*problem.models.warnings, *doubts_about(problem.instance.spec)],
            local_optimum=_local_optimum(problem, local) if local and shows_local else None,
        )
    winner = _winner(solved, incumbent)
    warnings = [*problem.models.warnings, *_warnings(problem, winner, findings), *doubts_about(problem.instance.spec)]
    result = _with_policy(replace(result, warnings=warnings), problem, winner, incumbent)
    return with_optimality(result, optimality_at(winner, confined=problem.options.case is not None))


def _case_result(problem: CycleProblem, finding: CaseFinding) -> CaseResult:
    result = finding.result(problem.instance)
    if finding.best is None or finding.status is not Status.SOLVED:
        return result
    result = replace(result, order_quantity=_quantity(finding.best))
    if problem.each_case:
        return replace(result, optimality=optimality_at(finding.best, confined=True))
    return result


def _winner(solved: list[CaseFinding], incumbent: float) -> Descent:
    """The first of those that tie. A policy that orders nothing goes before one that orders a rounding error."""
    for finding in solved:
        best = finding.best
        if best and best.policy and not best.policy.units["supplied"] and excess(finding.cost, incumbent) <= _ROUNDING:
            return best
    first = next(finding.best for finding in solved if excess(finding.cost, incumbent) <= _TIE)
    assert first
    return first


def _evidence(problem: CycleProblem, minima: list[tuple[Descent, int]]) -> GlobalCheck:
    started = [descent for descent in problem.descents if descent.compiled and descent.end is not DescentEnd.SKIPPED]
    lost = [descent for descent in started if descent.end is DescentEnd.LOST]
    return GlobalCheck(
        starts=len(started),
        failed_starts=len(lost),
        samples=sum(subproblem.samples for subproblem in problem.subproblems),
        local_minima=[local_minimum(problem.instance, descent, hits) for descent, hits in minima],
    )


def _best_strict_minimum(minima: list[tuple[Descent, int]]) -> Descent | None:
    for descent, _ in minima:
        is_strict = descent.minimum and descent.minimum.second_order == STRICT
        if descent.policy and is_strict:
            return descent
    return None


def _with_policy(result: Result, problem: CycleProblem, winner: Descent, incumbent: float) -> Result:
    assert winner.policy and winner.minimum
    policy = winner.policy
    cost, profit = cost_and_profit(policy)
    quantity = _quantity(winner)
    extreme = "minimum" if profit is None else "maximum"
    return replace(
        result,
        status=Status.SOLVED,
        cost=cost,
        revenue=policy.revenue,
        profit=profit,
        cycle_length=policy.times[winner.case.layout.length],
        order_quantity=quantity,
        times=shown_times(problem.instance, policy.times),
        decisions=shown_decisions(policy),
        costs=_cost_parts(policy, cost),
        units={**policy.units, "supplied": quantity},
        case=winner.case.name,
        global_check=replace(
            result.global_check,
            active_constraints=_active(winner),
            second_order=winner.minimum.second_order.replace("minimum", extreme),
            simulation_error=policy.simulation_error,
            searched=_searched(problem, incumbent),
        ),
    )


def _cost_parts(policy: Policy, cost: float) -> dict[str, float]:
    """With what a changed model adds to the objective as "other"."""
    added = cost - sum(policy.costs.values())
    money = sum(map(abs, policy.costs.values())) + (policy.revenue or 0.0)
    if abs(added) > _ROUNDING * money:
        return {**policy.costs, "other": added}
    return policy.costs


def _quantity(descent: Descent) -> float:
    """Free of the rounding that would leave it a hair off a break, a limit or a whole number of packs."""
    assert descent.policy
    accounts = descent.case.layout.accounts
    quantity = descent.policy.units["supplied"]
    limits = [rule for rule in accounts.conditions if rule.name in (LEAST, GREATEST)]
    marks = [side for limit in limits for side in (limit.low, limit.high)]
    if accounts.packs:
        marks.append(accounts.packs.size * descent.policy.values[PACKS])
    for mark in marks:
        if isinstance(mark, float) and math.isclose(mark, quantity, rel_tol=AGREEMENT):
            return float(mark)
    return quantity_on_switch(descent, quantity)


def _local_optimum(problem: CycleProblem, local: Descent) -> LocalOptimum:
    assert local.policy
    policy = local.policy
    cost, profit = cost_and_profit(local.policy)
    times = shown_times(problem.instance, policy.times)
    return LocalOptimum(cost, times, local.length, _quantity(local), local.case.name, profit, shown_decisions(policy))


def _on_bounds(descent: Descent) -> dict[str, tuple[str, float]]:
    """The decisions that end on one of their own bounds, each with its key and value."""
    values = descent.values
    reached = {}
    for name, low, high, _ in descent.case.layout.accounts.decisions:
        for key, end in (("min", low), ("max", high)):
            if low < high and abs(values[name] - end) <= ACTIVE * (high - low):
                reached[name] = key, end
    return reached


def _active(descent: Descent) -> list[str]:
    """The constraints that hold with equality, as the user would write them."""
    layout = descent.case.layout
    texts = descent.case.texts
    texts |= {name: text for name, text in layout.texts.items() if not text.startswith(f"{name}:")}
    silent = {"T_le_length", "length_le_T", LENGTH, *(f"bound on {name}" for name in (*layout.decisions, PACKS))}
    active = [texts.get(name, name) for name in dict.fromkeys(descent.active) if name not in silent]
    for name, (key, end) in _on_bounds(descent).items():
        relation = ">=" if key == "min" else "<="
        active.append(f"{name} {relation} {end:g}")
    return active


def _searched(problem: CycleProblem, incumbent: float) -> str:
    """What the answer is the best of, if not of every policy."""
    if problem.timed_out:
        passed_over = [descent.cost for descent in problem.descents if descent.end is DescentEnd.SKIPPED]
        passed_over += [relaxation.lower_bound for relaxation in open_subproblems(problem).values()]
        if any(excess(cost, incumbent) < ROUGH_SHARE for cost in passed_over):
            return "within the time limit"
    described = problem.cycle.described_until
    limits = [f"for cycle lengths up to {described:.4g}"] if described < math.inf else []
    if problem.unswept:
        ranges = (f"{name} from {low:.4g} to {high:.4g}" for name, (low, high) in problem.unswept.items())
        limits.append(f"without ruling out {' or '.join(ranges)}")
    return ", ".join(limits)


def _warnings(problem: CycleProblem, winner: Descent, findings: list[CaseFinding]) -> list[str]:
    warnings = _ending_warnings(problem, winner) + _decision_warnings(winner) + open_side_warnings(winner)
    if problem.timed_out:
        cause = time_limit_reached(problem.options.time_limit)
        warnings.append(f"{cause}, so the search was cut short and a cheaper policy may exist")
    for finding in findings:
        if finding.status is Status.FAILED:
            warnings.append(f"case {finding.case.name}: {finding.message}")
    return warnings


def _decision_warnings(winner: Descent) -> list[str]:
    """For each decision that has no effect, or that is held back by a bound which the user could move."""
    layout = winner.case.layout
    idle = idle_decisions(winner)
    on_bounds = _on_bounds(winner)
    warnings = []
    for name, low, high, integer in layout.accounts.decisions:
        if name in idle:
            at = f"{layout.length} = {winner.length:.6g}"
            warnings.append(f"decisions.{name}: has no effect at {at}; any value from {low:g} to {high:g} is as good")
        elif name in on_bounds:
            key, end = on_bounds[name]
            # No amount is below 0, a count begins at 1, and a choice of yes or no ends there.
            is_natural = (key == "min" and end == 0) or (integer and end == 1)
            if not is_natural:
                advice = "a wider range may give a better policy"
                warnings.append(f"decisions.{name}: ends on its {key} of {end:g}; {advice}")
    return warnings


def _ending_warnings(problem: CycleProblem, winner: Descent) -> list[str]:
    """For each ending that holds the answer back unasked. Production that falls behind is always worth a warning."""
    bounds = winner.case.layout.bounds
    limits = {limit.high.offset.name: limit for limit in bounds if hasattr(limit.high.offset, "name")}
    warnings = []
    for ending in problem.cycle.endings:
        symbol = ending.time.name
        limit = limits.get(symbol)
        reached = limit and limit.high.at(winner.times) - limit.low.at(winner.times) <= _REACHED * ending.time
        if (reached and not ending.asked) or symbol in _PRODUCTION_ENDINGS:
            effect = "the cycle ends there at the latest" if symbol in _CYCLE_ENDINGS else "no stock is kept longer"
            warnings.append(f"{ending.cause}, so {effect}")
    return warnings
