"""The constraints that make a case, in symbols."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import sympy
from sympy import Basic, Expr

from invopt.cycles.equations.cycle.rules import at_most, below, equal
from invopt.cycles.equations.cycle.vocabulary import Vocabulary
from invopt.cycles.equations.notation.notation import Notation
from invopt.cycles.equations.statements import CaseEquations
from invopt.cycles.model.cases import Case, case_at, case_named
from invopt.cycles.model.layouts import CycleLayouts
from invopt.dynamics.layout import Layout
from invopt.instance.schema import System
from invopt.numerics.calculus.algebra import Symbol


class StockCases:
    """A stock can have millions of cases, so each is written only when it is asked for."""

    def __init__(self, cycle: CycleLayouts, system: System | None, notation: Notation) -> None:
        self._cycle = cycle
        self._system = system
        self._notation = notation

    def named(self, name: str, policy: Mapping[str, float] | None = None) -> CaseEquations:
        """The times and decisions of a policy in it spare a search. Raises InstanceError if there is no such case."""
        case = self._found(name, policy or {})
        layout = case.layout
        names = Vocabulary(self._notation, self._system, layout)
        label = next(own.label for own in self._cycle.arrangements if own.times == layout.times)
        ordering = tuple(at_most(low, high) for low, high in pairwise(map(names.moment, case.named_moments)))
        return CaseEquations(name, label, ordering, (*_band(layout, names), *_sides(layout, names)))

    def _found(self, name: str, policy: Mapping[str, float]) -> Case:
        layouts = self._cycle.layouts
        near = (case_at(layout, policy) for layout in layouts if policy.keys() >= set(layout.times))
        return next((case for case in near if case.name == name), None) or case_named(layouts, name)


def _band(layout: Layout, names: Vocabulary) -> Iterator[Basic]:
    band = layout.band
    quantity = names.notation.total("Q")
    if band.low:
        yield at_most(names.number(Symbol("quantity_from", band.low)), quantity)
    if band.high < float("inf"):
        yield below(quantity, names.number(Symbol("quantity_to", band.high)))


def _sides(layout: Layout, names: Vocabulary) -> Iterator[Basic]:
    """Of the switches in terms and constraints."""
    rounded: dict[Expr, Expr] = {}
    for rounding in layout.accounts.roundings:
        to_whole = sympy.ceiling if rounding.up else sympy.floor
        rounded[names.choice(rounding.name)] = to_whole(names.number(rounding.argument).xreplace(rounded))
    for side in layout.accounts.conditions:
        if side.size is None:
            continue
        low, high = (names.number(number).xreplace(rounded) for number in (side.low, side.high))
        if side.equal:
            yield equal(low, high)
        else:
            yield below(low, high) if side.strict else at_most(low, high)
