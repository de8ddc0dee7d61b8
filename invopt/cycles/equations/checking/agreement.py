"""Whether the equations of a model, evaluated at a solved policy, give the figures that the solver gave."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from sympy import Add, Expr

from invopt.cycles.equations.checking.consistency import Claim, claims_of_rules, claims_within, relative_gap
from invopt.cycles.equations.checking.evaluator import Evaluator
from invopt.cycles.equations.checking.implied import values_at
from invopt.cycles.equations.checking.placing import (
    PricedPolicy,
    evaluator_of,
    layouts_at,
    values_of,
)
from invopt.cycles.equations.checking.quadrature import EvaluationError
from invopt.cycles.equations.statements import CycleEquations, ModelEquations
from invopt.cycles.result import CaseResult, Result, StockResult

# The solver itself accepts a policy whose rules and simulated cost are right to this share.
TOLERANCE = 1e-6
# A narrow peak can lie between all the nodes, so a disagreement is tried again on finer panels.
_HALVINGS = (1, 7)
_MOST_FAULTS_TOLD = 3


class Discrepancy(NamedTuple):
    """How far one statement is from true, as a share of the money or the units of the cycle."""

    subject: str
    error: float
    # Why it has no number, if it has none. The error is then infinite.
    obstacle: str = ""

    @property
    def fault(self) -> str:
        if self.obstacle:
            return f"{self.subject} could not be evaluated, since {self.obstacle}"
        return f"{self.subject} is off by a relative {self.error:.1e}"


@dataclass(frozen=True)
class EquationCheck:
    """The first of the comparisons is that of the objective, which is "cost" or "profit"."""

    objective: str
    comparisons: tuple[Discrepancy, ...]

    @property
    def error(self) -> float:
        return self.comparisons[0].error

    @property
    def worst(self) -> float:
        return max(comparison.error for comparison in self.comparisons)

    @property
    def faults(self) -> tuple[str, ...]:
        return tuple(comparison.fault for comparison in self.comparisons if comparison.error > TOLERANCE)

    @property
    def agrees(self) -> bool:
        return not self.faults

    @property
    def sentence(self) -> str:
        """What a report says of its equations."""
        if self.agrees:
            return (
                f"Evaluated by quadrature at the optimum, the equations printed here give the solver's "
                f"{self.objective} to {_digits(self.error)} digits, and its parts, the differential equations and "
                f"the constraints hold to at least {_digits(self.worst)}."
            )
        told = list(self.faults[:_MOST_FAULTS_TOLD])
        if len(self.faults) > len(told):
            told.append(f"and {len(self.faults) - len(told)} more")
        faults = "; ".join(told)
        return f"The equations printed here failed their check against the solver, so do not rely on them: {faults}."


def _digits(error: float) -> int:
    """No more than the quadrature can vouch for."""
    return math.floor(-math.log10(max(error, 1e-10)))


def check_equations(equations: ModelEquations, result: PricedPolicy) -> EquationCheck:
    """Compare at the policy of a solved result, and at the best policy of each of its cases."""
    comparisons = _compared(partial(_claims_at_result, equations, result))
    for case in result.cases if isinstance(result, Result) else ():
        if case.cost is not None and case.times:
            comparisons += _compared(partial(_claims_at_case, equations, case))
    return EquationCheck("profit" if equations.maximises else "cost", tuple(comparisons))


def _compared(claims: Callable[[int], Iterator[Claim]]) -> list[Discrepancy]:
    for halvings in _HALVINGS:
        comparisons = [_discrepancy(*claim) for claim in claims(halvings)]
        if all(comparison.error <= TOLERANCE / 100 for comparison in comparisons):
            break
    return comparisons


def _discrepancy(subject: str, error: Callable[[], float]) -> Discrepancy:
    try:
        return Discrepancy(subject, error())
    except EvaluationError as obstacle:
        return Discrepancy(subject, math.inf, str(obstacle))


def _claims_at_result(equations: ModelEquations, result: PricedPolicy, halvings: int) -> Iterator[Claim]:
    values = values_at(equations, result)
    layouts = layouts_at(equations, values)
    evaluator = evaluator_of(equations, layouts.values(), values, halvings)
    if equations.objective:
        money = _turnover(result)
        yield "the objective", partial(relative_gap, evaluator, equations.objective.left, _objective(result), money)
        for term in equations.terms:
            if term.key in result.costs:
                yield f"the term {term.key}", partial(relative_gap, evaluator, term.left, result.costs[term.key], money)
        yield from claims_of_rules(evaluator, equations.constraints)
    for name, layout in layouts.items():
        figures = result.stocks[name] if name else result
        claims = [
            *_figures(evaluator, layout, figures),
            *claims_within(evaluator, layout, figures.order_quantity or 0.0),
        ]
        yield from ((f"{subject} of {name}" if name else subject, error) for subject, error in claims)


def _claims_at_case(equations: ModelEquations, case: CaseResult, halvings: int) -> Iterator[Claim]:
    values = values_of(equations, case.times, case.decisions)
    layout = layouts_at(equations, values)[""]
    evaluator = evaluator_of(equations, [layout], values, halvings)
    money = abs(case.cost or 0.0) + abs(case.profit or 0.0)
    yield (
        f"the objective in the case {case.name}",
        partial(relative_gap, evaluator, layout.objective.left, _objective(case), money),
    )


def _objective(figures: PricedPolicy | StockResult | CaseResult) -> float:
    return (figures.cost or 0.0) if figures.profit is None else figures.profit


def _turnover(figures: PricedPolicy | StockResult) -> float:
    """The size of the objective's terms, which may cancel in the objective itself."""
    return max(sum(map(abs, figures.costs.values())), abs(figures.revenue or 0.0))


def _figures(evaluator: Evaluator, layout: CycleEquations, figures: PricedPolicy | StockResult) -> Iterator[Claim]:
    """Each figure of a stock's result, beside what the equations make it."""
    money = _turnover(figures)
    yield "the objective", partial(relative_gap, evaluator, layout.objective.left, _objective(figures), money)

    def per_time(amount: Expr, figure: float) -> float:
        return relative_gap(evaluator, amount * _per_unit_time(evaluator, layout), figure, money)

    for part in dict.fromkeys([*figures.costs, *(cost.key for cost in layout.costs)]):
        amount = Add(*(cost.left for cost in layout.costs if cost.key == part))
        yield f"the cost part {part}", partial(per_time, amount, figures.costs.get(part, 0.0))
    if layout.revenue or figures.revenue:
        yield "the revenue", partial(per_time, layout.revenue.left if layout.revenue else Add(), figures.revenue or 0.0)
    quantity = figures.order_quantity or 0.0
    units = {**figures.units, "Q": quantity}
    for total in layout.totals:
        if total.key in units:
            yield f"the total {total.key}", partial(relative_gap, evaluator, total.left, units[total.key], quantity)


def _per_unit_time(evaluator: Evaluator, layout: CycleEquations) -> float:
    """What the objective multiplies a cycle's money by: one over its length, or the factor of an annuity."""
    net = sum(evaluator.number(cost.left) for cost in layout.costs)
    if layout.revenue:
        net = evaluator.number(layout.revenue.left) - net
    return evaluator.number(layout.objective.left) / net if net else 0.0
