"""Closed forms of a model's stock levels, totals and costs, where they exist and are short.

The integrals are taken by our own few rules, since SymPy's `integrate` has no bound on its time.
"""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

from sympy import Eq, Expr, Integral, Le, Piecewise, S, Symbol, count_ops
from sympy.core.function import AppliedUndef

from invopt.cycles.equations.integrating.decimals import HiddenDecimals
from invopt.cycles.equations.integrating.pieces import Integrator, Smooth, is_long
from invopt.cycles.equations.integrating.point import NoClosedFormError, SymbolValues, number_at
from invopt.cycles.equations.integrating.tidying import OrderedPair, fewest_relations, ordering_of, tidied
from invopt.cycles.equations.notation.numerals import in_numbers, is_figure, is_numeric
from invopt.cycles.equations.notation.printing import latex
from invopt.cycles.equations.notation.widths import LINE_WIDTH, width_of
from invopt.cycles.equations.statements import CycleEquations, Definition, ModelEquations, PhaseEquations, SymbolKind

# A short form has at most so many operations, and fills at most a line and a half of a page.
_MOST_OPERATIONS = 40
_WIDEST = 1.5 * LINE_WIDTH
_MOST_RELATIONS = 3
_MOST_PIECES = 3
# Pieces stand one above the other, so each must fit a line beside the level's name.
_WIDEST_IN_PIECES = 0.9 * LINE_WIDTH
_INSIDE = 1e-7


def with_closed_forms(equations: ModelEquations, policy: SymbolValues | None = None) -> ModelEquations:
    """Without a policy, only the forms that hold in every case are found.

    With the values of its times and decisions, piecewise rates are integrated in the case that it lies in.
    """
    parameters = {entry.symbol: entry.value for entry in equations.notation if entry.value is not None}
    constants = [entry.symbol for entry in equations.notation if entry.kind is not SymbolKind.TIME]
    stocks = []
    for stock in equations.stocks:
        layouts = tuple(_LayoutForms(layout, constants, parameters, policy or {}).filled() for layout in stock.layouts)
        stocks.append(replace(stock, layouts=layouts))
    return replace(equations, stocks=tuple(stocks))


class _LayoutForms:
    def __init__(
        self, layout: CycleEquations, constants: list[Symbol], parameters: SymbolValues, policy: SymbolValues
    ) -> None:
        self._layout = layout
        self._parameters = parameters
        stated = (*layout.rates, *(phase.solution for phase in layout.phases), *layout.totals)
        self._decimals = HiddenDecimals(constants)
        self._stated = {each.left.func: each for each in stated if isinstance(each.left, AppliedUndef)}
        self._functions = {
            function: replace(each, right=self._decimals.hidden(each.right))
            for function, each in self._stated.items()
            if not is_long(each.right)
        }
        self._zeros = _zeros_among(parameters, layout.rates)
        self._known = _known_orderings(layout)
        chosen = {symbol: value for symbol, value in policy.items() if symbol not in parameters}
        self._point = _off_the_borders(chosen, parameters, self._known)

    def filled(self) -> CycleEquations:
        layout = self._layout
        return replace(
            layout,
            rates=tuple(map(self._closed, layout.rates)),
            phases=tuple(replace(phase, solution=self._closed(phase.solution, phase)) for phase in layout.phases),
            totals=tuple(map(self._closed, layout.totals)),
            costs=tuple(map(self._closed, layout.costs)),
            revenue=self._closed(layout.revenue) if layout.revenue else None,
        )

    def _closed(self, definition: Definition, phase: PhaseEquations | None = None) -> Definition:
        if definition.closed_form is not None or not self._is_open(definition):
            return definition
        zeros = sorted(self._zeros & self._symbols_behind(definition.right), key=str)
        for vanishing in ([], zeros) if zeros else ([],):
            with suppress(NoClosedFormError):
                return self._with_form(definition, phase, vanishing)
        return definition

    def _symbols_behind(self, expression: Expr) -> set[Symbol]:
        """Its own, and those of the functions that it calls."""
        called = {call.func for call in expression.atoms(AppliedUndef)} & self._stated.keys()
        behind = (self._symbols_behind(self._stated[function].right) for function in called)
        return set(expression.free_symbols).union(*behind)

    def _with_form(self, definition: Definition, phase: PhaseEquations | None, zeros: list[Symbol]) -> Definition:
        """The general form may divide by a parameter that is zero, such as a rate of decay. `zeros` are left out."""
        without = dict.fromkeys(zeros, S.Zero)
        functions = {name: replace(each, right=each.right.xreplace(without)) for name, each in self._functions.items()}
        integrator = Integrator(functions)
        right = self._decimals.hidden(definition.right.xreplace(without))
        form, gaps = self._over_phase(integrator, right, phase) if phase else self._in_one_piece(integrator, right)
        orderings = {_in_plain_numbers(ordering_of(self._decimals.shown(gap))) for gap in gaps}
        plain = {ordering for ordering in orderings if self._goes_without_saying(ordering)}
        numbers = sorted({side for ordering in orderings for side in ordering if side.is_Number})
        where = fewest_relations(orderings, [*self._known, *plain, *pairwise(numbers)])
        if len(where) > _MOST_RELATIONS:
            raise NoClosedFormError
        return replace(definition, closed_form=form, closed_where=(*(Eq(zero, 0) for zero in zeros), *where))

    def _goes_without_saying(self, ordering: OrderedPair) -> bool:
        """That one number is below another, or that a parameter is not negative."""
        low, high = ordering
        return (is_numeric(low) and is_numeric(high)) or (low == 0 and high in self._parameters)

    def _is_open(self, definition: Definition) -> bool:
        """Whether it has something to work out: an integral, or a level as in Q = I(0)."""
        levels = [phase.solution.left.func for phase in self._layout.phases]
        return not is_long(definition.right) and (definition.right.has(*levels) or self._integrates(definition.right))

    def _integrates(self, expression: Expr) -> bool:
        called = (self._functions.get(call.func) for call in expression.atoms(AppliedUndef))
        return expression.has(Integral) or any(self._integrates(each.right) for each in called if each)

    def _with_decimals(self) -> SymbolValues:
        return {**self._point, **self._decimals.values_at(self._point)}

    def _in_one_piece(self, integrator: Integrator, expression: Expr) -> Smooth:
        form, gaps = integrator.smooth(expression, self._with_decimals())
        return Smooth(self._short(form), gaps)

    def _short(self, form: Expr) -> Expr:
        if form.has(S.NaN, S.ComplexInfinity):
            raise NoClosedFormError
        tidy = self._decimals.shown(tidied(form))
        if count_ops(tidy) > _MOST_OPERATIONS or width_of(latex(tidy)) > _WIDEST:
            raise NoClosedFormError
        return tidy

    def _over_phase(self, integrator: Integrator, solution: Expr, phase: PhaseEquations) -> Smooth:
        (time,) = phase.solution.left.args
        start, end = map(self._decimals.hidden, (phase.start, phase.end))
        parts = integrator.parts(solution, time, start, end, self._with_decimals())
        if len(parts) > _MOST_PIECES:
            raise NoClosedFormError
        pieces = [(self._short(part.smooth.form), time < self._decimals.shown(part.high)) for part in parts[:-1]]
        form = Piecewise(*pieces, (self._short(parts[-1].smooth.form), S.true))
        if width_of(latex(form)) > _WIDEST_IN_PIECES and len(parts) > 1:
            raise NoClosedFormError
        return Smooth(form, frozenset(gap for part in parts for gap in part.smooth.gaps))


def _known_orderings(layout: CycleEquations) -> list[OrderedPair]:
    """Those that hold for every policy of a layout."""
    limits = [rule.relation for rule in layout.constraints if isinstance(rule.relation, Le) and not rule.throughout]
    spans = [(phase.start, phase.end) for phase in layout.phases]
    return [_in_plain_numbers(pair) for pair in (*spans, *((limit.lhs, limit.rhs) for limit in limits))]


def _in_plain_numbers(ordering: OrderedPair) -> OrderedPair:
    """So that a number is the same side of an ordering wherever it was written."""
    low, high = (in_numbers(side) if is_figure(side) else side for side in ordering)
    return low, high


def _zeros_among(parameters: SymbolValues, rates: tuple[Definition, ...]) -> set[Symbol]:
    """The parameters that are zero, and the constant rates that they make zero."""
    zeros = {symbol for symbol, value in parameters.items() if value == 0}
    for rate in rates:
        with suppress(NoClosedFormError):
            if rate.left.is_Symbol and number_at(rate.right, parameters) == 0:
                zeros.add(rate.left)
    return zeros


def _off_the_borders(chosen: SymbolValues, parameters: SymbolValues, known: list[OrderedPair]) -> SymbolValues:
    """A policy on a border moves just inside it, or its forms might be those of a side that no policy is on."""
    point = {**chosen, **parameters}
    for low, high in known:
        try:
            least = number_at(low, point)
            most = number_at(high, point)
        except NoClosedFormError:  # a side is a total, or a time that the policy does not have
            continue
        if not math.isclose(least, most, rel_tol=_INSIDE):
            continue
        if high in chosen:
            point[high] = least + _INSIDE * abs(least)
        elif low in chosen:
            point[low] = most - _INSIDE * abs(most)
    return point
