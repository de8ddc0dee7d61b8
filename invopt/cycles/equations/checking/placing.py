"""Which layout of the equations a policy lies in."""

import math
from collections.abc import Iterable, Mapping
from typing import Protocol

from sympy import Add, And, Basic, Symbol, true
from sympy.core.relational import Relational

from invopt.cycles.equations.checking.evaluator import Evaluator
from invopt.cycles.equations.checking.quadrature import EvaluationError
from invopt.cycles.equations.statements import CycleEquations, Definition, ModelEquations, SymbolKind
from invopt.cycles.result import StockResult
from invopt.numerics.calculus.algebra import AT_JUMP


class PricedPolicy(Protocol):
    """A result or an evaluation."""

    @property
    def cost(self) -> float | None: ...
    @property
    def revenue(self) -> float | None: ...
    @property
    def profit(self) -> float | None: ...
    @property
    def order_quantity(self) -> float | None: ...
    @property
    def times(self) -> dict[str, float]: ...
    @property
    def decisions(self) -> dict[str, float]: ...
    @property
    def costs(self) -> dict[str, float]: ...
    @property
    def units(self) -> dict[str, float]: ...
    @property
    def stocks(self) -> dict[str, StockResult]: ...


def times_in(result: PricedPolicy) -> dict[str, float]:
    """Those of several stocks are named as "shop.T"."""
    own = {f"{name}.{time}": value for name, stock in result.stocks.items() for time, value in stock.times.items()}
    return result.times | own


def values_of(
    equations: ModelEquations, times: Mapping[str, float], decisions: Mapping[str, float]
) -> dict[Symbol, float]:
    """The number of each symbol of the notation, but for the times that the policy does not have."""
    values = {}
    for entry in equations.notation:
        chosen = decisions if entry.kind is SymbolKind.DECISION else times
        value = entry.value
        if entry.kind is not SymbolKind.PARAMETER:
            value = chosen.get(f"{entry.stock}.{entry.key}", chosen.get(entry.key))
        if value is not None:
            values[entry.symbol] = value
    return values


def definitions_in(layout: CycleEquations) -> list[Definition]:
    solutions = [phase.solution for phase in layout.phases]
    revenue = [layout.revenue] if layout.revenue else []
    return [*layout.rates, *solutions, *layout.totals, *layout.costs, *revenue, layout.objective]


def definitions_at_the_top(equations: ModelEquations) -> list[Definition]:
    return [*equations.terms, equations.objective] if equations.objective else list(equations.terms)


def evaluator_of(
    equations: ModelEquations, layouts: Iterable[CycleEquations], values: Mapping[Symbol, float], halvings: int = 0
) -> Evaluator:
    """`layouts` has one of each stock."""
    definitions = [definition for layout in layouts for definition in definitions_in(layout)]
    return Evaluator(definitions + definitions_at_the_top(equations), values, halvings)


def layouts_at(equations: ModelEquations, values: Mapping[Symbol, float]) -> dict[str, CycleEquations]:
    """For each stock by name, the layout that has the policy's times, and whose rules the policy meets best."""
    times = {entry.symbol for entry in equations.notation if entry.kind is SymbolKind.TIME}
    candidates = {stock.name: _with_the_times(stock.layouts, times, set(values)) for stock in equations.stocks}
    chosen = {name: layouts[0] for name, layouts in candidates.items()}
    for name, layouts in candidates.items():
        if len(layouts) > 1:
            evaluators = [evaluator_of(equations, (chosen | {name: own}).values(), values) for own in layouts]
            misfits = list(map(_misfit, layouts, evaluators))
            chosen[name] = layouts[misfits.index(min(misfits))]
    return chosen


def _with_the_times(
    layouts: tuple[CycleEquations, ...], times: set[Symbol], given: set[Symbol]
) -> list[CycleEquations]:
    """The layouts whose times are most nearly those that the policy has."""
    differences = []
    for layout in layouts:
        ends = [end for phase in layout.phases for end in (phase.start, phase.end)]
        named = times & {symbol for end in ends for symbol in end.free_symbols}
        differences.append((len(named - given), -len(named)))
    return [layout for layout, own in zip(layouts, differences, strict=True) if own == min(differences)]


def _misfit(layout: CycleEquations, evaluator: Evaluator) -> float:
    rules = [rule for rule in (*layout.balances, *layout.constraints) if rule.throughout is None]
    try:
        return sum(breach(rule.relation, evaluator) for rule in rules)
    except EvaluationError:
        return math.inf


def breach(relation: Basic, evaluator: Evaluator, least_size: float = 0.0) -> float:
    """By what share of its terms a relation is broken. On its border, a strict one is broken by a trace."""
    if isinstance(relation, And):
        return max(breach(part, evaluator, least_size) for part in relation.args)
    if not isinstance(relation, Relational):
        return 0.0 if relation is true or evaluator.number(relation) else 1.0
    terms = [*Add.make_args(relation.lhs), *Add.make_args(relation.rhs)]
    size = max(least_size, sum(abs(evaluator.number(term)) for term in terms))
    excess = (evaluator.number(relation.lhs) - evaluator.number(relation.rhs)) / (size or 1.0)
    if relation.rel_op == "==":
        return abs(excess)
    if relation.rel_op in (">", ">="):
        excess = -excess
    return max(0.0, excess + AT_JUMP if relation.rel_op in ("<", ">") else excess - AT_JUMP)
