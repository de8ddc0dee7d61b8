"""Closed forms of a model's stock levels, totals and costs, where they exist and are short.

The integrals are taken by our own few rules, since SymPy's `integrate` has no bound on its time.
"""

from dataclasses import replace

from sympy import Expr, Integral, Piecewise, S, count_ops
from sympy.core.function import AppliedUndef

from invopt.cycles.equations.integrating.pieces import Integrator, Smooth
from invopt.cycles.equations.integrating.point import NoClosedFormError, Point
from invopt.cycles.equations.integrating.tidying import Ordering, fewest_relations, ordering_of, tidied
from invopt.cycles.equations.statements import CycleEquations, Definition, ModelEquations, PhaseEquations

# In operations: a form that fits one or two lines of a page.
_SHORT = 40
_MOST_PIECES = 3


def with_closed_forms(equations: ModelEquations, policy: Point | None = None) -> ModelEquations:
    """Without a policy, only the forms that hold in every case are found.

    With the values of its times and decisions, piecewise rates are integrated in the case that it lies in.
    """
    parameters = {entry.symbol: entry.value for entry in equations.notation if entry.value is not None}
    stocks = []
    for stock in equations.stocks:
        layouts = tuple(_LayoutForms(layout, parameters, policy or {}).filled() for layout in stock.layouts)
        stocks.append(replace(stock, layouts=layouts))
    return replace(equations, stocks=tuple(stocks))


class _LayoutForms:
    def __init__(self, layout: CycleEquations, parameters: Point, policy: Point) -> None:
        self._layout = layout
        self._parameters = parameters
        self._point = {**policy, **parameters}
        stated = (*layout.rates, *(phase.solution for phase in layout.phases), *layout.totals)
        self._functions = {each.left.func: each for each in stated if isinstance(each.left, AppliedUndef)}
        self._known = [(phase.start, phase.end) for phase in layout.phases]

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
        if definition.closed_form is not None or not self._integrates(definition.right):
            return definition
        try:
            if phase is None:
                form, gaps = Integrator(self._functions).smooth(definition.right, self._point)
                form = _short(form)
            else:
                form, gaps = self._over_phase(phase)
        except NoClosedFormError:
            return definition
        orderings = {ordering_of(gap) for gap in gaps}
        plain = {ordering for ordering in orderings if self._goes_without_saying(ordering)}
        where = fewest_relations(orderings, [*self._known, *plain])
        return replace(definition, closed_form=form, closed_where=where)

    def _goes_without_saying(self, ordering: Ordering) -> bool:
        """That one number is below another, or that a parameter is not negative."""
        low, high = ordering
        return bool(low.is_number and high.is_number) or (low == 0 and high in self._parameters)

    def _integrates(self, expression: Expr) -> bool:
        called = (self._functions.get(call.func) for call in expression.atoms(AppliedUndef))
        return expression.has(Integral) or any(self._integrates(each.right) for each in called if each)

    def _over_phase(self, phase: PhaseEquations) -> Smooth:
        (time,) = phase.solution.left.args
        parts = Integrator(self._functions).parts(phase.solution.right, time, phase.start, phase.end, self._point)
        if len(parts) > _MOST_PIECES:
            raise NoClosedFormError
        pieces = [(_short(part.smooth.form), time < part.high) for part in parts[:-1]]
        form = Piecewise(*pieces, (_short(parts[-1].smooth.form), S.true))
        return Smooth(form, frozenset(gap for part in parts for gap in part.smooth.gaps))


def _short(form: Expr) -> Expr:
    tidy = tidied(form)
    if count_ops(tidy) > _SHORT:
        raise NoClosedFormError
    return tidy
