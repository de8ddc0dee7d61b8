"""The message of a search that has no answer: its reason in words, with advice where there is any."""

import math
from collections.abc import Sequence

from invopt.cycles.search.evidence import CaseFinding
from invopt.cycles.search.objections import ROUGH_SHARE, NoAnswer, Objection
from invopt.cycles.search.state import GROWS, SHRINKS, Asymptote, CycleProblem, Descent
from invopt.cycles.search.wording import OVERFLOWS, direction_in_words, time_limit_reached, wording_of


def explain(problem: CycleProblem, objection: Objection, findings: list[CaseFinding], local: Descent | None) -> str:
    """`local` is the best strict local minimum, if there is one."""
    words = wording_of(problem.cycle.layouts[0])
    finding = objection.finding
    match objection.reason:
        case NoAnswer.TIME_LIMIT:
            return f"{time_limit_reached(problem.options.time_limit)} before any policy was checked; raise --time-limit"
        case NoAnswer.KEEPS_FALLING:
            return _keeps_falling(problem, objection.asymptotes, local)
        case NoAnswer.FALLS_TO_OVERFLOW:
            return f"the {words.noun} is still {words.improving} where the numbers overflow; check their size"
        case NoAnswer.OUT_OF_REACH:
            assert finding and finding.best
            advice = "" if problem.instance.named else "; set cycle.max_length below that"
            return (
                f"the {words.noun} seems {words.extreme} near a cycle length of {finding.best.length:.4g}, "
                f"but {finding.message}{advice}"
            )
        case NoAnswer.CASE_FAILED:
            assert finding
            return f"case {finding.case.name}: {finding.message}"
        case NoAnswer.ALL_OVERFLOW:
            return OVERFLOWS
        case NoAnswer.INFEASIBLE:
            return _infeasible(problem, findings)


def _infeasible(problem: CycleProblem, findings: list[CaseFinding]) -> str:
    causes = [finding.message for finding in findings if finding.names_constraint]
    if causes:
        return min(causes)
    broken = [one.layout.texts.get(name, name) for one in problem.subproblems for name in one.broken]
    names = ", ".join(name.replace("_balance", " balance") for name in dict.fromkeys(broken))
    if names.endswith(" balance"):
        names = f"the {names}"
    unmet = f"{names} and the constraints on the times" if names else "the constraints on the times"
    if any(subproblem.split for subproblem in problem.subproblems):
        return f"no policy in whole numbers meets {unmet}"
    return f"no policy meets {unmet}"


def _keeps_falling(problem: CycleProblem, asymptotes: Sequence[Asymptote], local: Descent | None) -> str:
    words = wording_of(problem.cycle.layouts[0])
    lowest = asymptotes[0]
    both_ways = {asymptote.direction for asymptote in asymptotes} == {GROWS, SHRINKS}
    if both_ways and math.isclose(lowest.cost, asymptotes[-1].cost):
        return f"the {words.noun} does not depend on the cycle length; give an order cost and a holding cost"
    message = f"the {words.noun} keeps {words.improving} as {direction_in_words(lowest.direction)}"
    if local:
        message += f", {words.past_local} of {words.amount(local.cost)} at length {local.length:.6g}"
    if lowest.direction == GROWS:
        return f"{message}; {_advice_on_long_cycles(problem, lowest.cost, local)}"
    if lowest.direction != SHRINKS:
        return f"{message}; give it a bound"
    if lowest.cost < 0 and problem.cycle.layouts[0].accounts.own_terms:
        return f"{message}; check that no term, such as a salvage value, pays back more than an order costs"
    return f"{message}; nothing, such as an order cost, makes short cycles dear"


def _advice_on_long_cycles(problem: CycleProblem, approached: float, local: Descent | None) -> str:
    layout = problem.cycle.layouts[0]
    named = problem.instance.named
    if layout.terms.curves.price and approached >= 0:
        return "no policy makes a profit, so the best is never to order"
    rate = layout.terms.discount_rate
    discounted = isinstance(rate, float) and rate > 0 and layout.accounts.annuity is None
    tends_to_zero = not local or abs(approached) < ROUGH_SHARE * abs(local.cost)
    if discounted and tends_to_zero:
        cause = "with discounting, costs that are put off for ever count for nothing"
        if named:
            return f"{cause}, so set discount_rate to 0, or let demand end"
        return f'{cause}, so set cycle.max_length, or cycle.basis = "annuity" for cycles that repeat for ever'
    advice = "check the costs of holding and of shortage"
    if named:
        return advice
    if discounted:
        return f'{advice}, or set cycle.max_length or cycle.basis = "annuity"'
    return f"{advice}, or set cycle.max_length"
