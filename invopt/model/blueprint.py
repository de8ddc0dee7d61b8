"""A case, cut into stretches and ready to price. Its structure is kept apart from its numbers."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Hashable, Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from invopt.model.algebra import Symbol, Value
from invopt.model.cases import Case
from invopt.model.decay import Law
from invopt.model.demand import Piece, Powered, Projected
from invopt.model.layout import Kind, Layout, Limit, Moment, Phase, Terms
from invopt.model.pricing import Ledger, Leg, Stretch, price
from invopt.model.quadrature import Resolution, Rule, singular_factors

# This many whole pieces in a row become one stretch, so a model's size does not grow with the demand points.
BLOCK_FROM = 3


class Blueprint(NamedTuple):
    times: tuple[str, ...]
    limits: tuple[Limit, ...]
    legs: tuple[Leg, ...]
    terms: Terms

    def price(self, times: Mapping[str, Value], *, units: bool = True) -> Ledger:
        return price(self.legs, self.terms, times, units=units)


def blueprint_of(case: Case, resolution: Resolution) -> Blueprint:
    layout = case.layout
    return Blueprint(layout.times, case.limits, legs_of(layout, case.inside, resolution), layout.terms)


def legs_of(layout: Layout, inside: Mapping[str, float], resolution: Resolution) -> tuple[Leg, ...]:
    """The legs that hold for every policy in the same case as `inside`."""
    return tuple(
        Leg(phase.kind, phase.start, phase.end, tuple(_stretches(layout, phase, inside, resolution)))
        for phase in layout.phases
    )


def piece_stretch(
    layout: Layout, phase: Phase, index: int, start: Moment, end: Moment, law: Law | None, rule: Rule, whole_start: bool
) -> Stretch:
    """A stretch within piece `index` of the demand. `whole_start` says that it starts where the piece does."""
    piece = phase.demand.pieces[index]
    if phase.kind is not Kind.MAKE:
        return Stretch(start, end, piece, law, rule)
    power, order = layout.terms.unit_cost_power, phase.demand.zero_order(index) if whole_start else 0.0
    factors = singular_factors(rule, order * power) if order and order * power > -1 else None
    return Stretch(start, end, Powered(piece, power), law, rule, factors)


def _stretches(layout: Layout, phase: Phase, inside: Mapping[str, float], resolution: Resolution) -> Iterator[Stretch]:
    kinks = phase.demand.kinks
    for start, end, law in _split_at_onset(layout, phase, inside):
        rule = layout.rule(phase, law is not None, resolution)
        last = bisect_left(kinks, end.at(inside))
        first = min(bisect_right(kinks, start.at(inside)), last)
        # Pieces first + 1 to last - 1 are whole. A singular unit cost keeps its own stretch.
        if last - first - 1 >= BLOCK_FROM:
            singular = [k for k in range(first + 1, last) if phase.kind is Kind.MAKE and phase.demand.zero_order(k)]
            edges = sorted({first, first + 1, *singular, *(k + 1 for k in singular), last, last + 1})
        else:
            edges = list(range(first, last + 2))
        for index, following in pairwise(edges):
            begin = start if index == first else Moment(None, kinks[index - 1])
            finish = end if following > last else Moment(None, kinks[following - 1])
            if following - index == 1:
                whole_start = begin.time is None and begin.at(inside) == phase.demand.start_of(index)
                yield piece_stretch(layout, phase, index, begin, finish, law, rule, whole_start)
            else:
                yield Stretch(begin, finish, _projected(layout, phase, kinks[index - 1 : following], rule), law, rule)


def _split_at_onset(
    layout: Layout, phase: Phase, inside: Mapping[str, float]
) -> list[tuple[Moment, Moment, Law | None]]:
    if phase.decay is None:
        return [(phase.start, phase.end, None)]
    onset = Moment(layout.terms.age_from.time, phase.decay.onset)
    if onset.at(inside) <= phase.start.at(inside):
        return [(phase.start, phase.end, phase.decay.law)]
    if onset.at(inside) >= phase.end.at(inside):
        return [(phase.start, phase.end, None)]
    return [(phase.start, onset, None), (onset, phase.end, phase.decay.law)]


def _projected(layout: Layout, phase: Phase, edges: tuple[float, ...], rule: Rule) -> Projected:
    start, length = edges[0], edges[-1] - edges[0]
    demand: Piece = Powered(phase.demand, layout.terms.unit_cost_power) if phase.kind is Kind.MAKE else phase.demand
    values = rule.project(lambda share: demand.rate(start + length * share), (np.array(edges[1:-1]) - start) / length)
    return Projected(tuple(values.tolist()))


def with_numbers(tree: Any, replace: Callable[[float], Value]) -> Any:
    """A copy of nested tuples with each float replaced."""
    if isinstance(tree, tuple):
        items = [with_numbers(item, replace) for item in tree]
        return tuple(items) if type(tree) is tuple else type(tree)(*items)
    return replace(tree) if isinstance(tree, float) else tree


def structure_and_numbers(blueprint: Blueprint) -> tuple[Hashable, list[float]]:
    """A key that is equal for blueprints that differ only in their numbers, and the numbers.

    They come in the order in which `with_numbers` meets them, and a symbol comes once.
    """
    key: list[Hashable] = []
    numbers: list[float] = []
    seen: set[str] = set()

    def walk(tree: tuple[Any, ...]) -> None:
        key.append((type(tree), len(tree)))
        for item in tree:
            if isinstance(item, tuple):
                walk(item)
            elif type(item) is Symbol:
                key.append(item.name)
                if item.name not in seen:
                    seen.add(item.name)
                    numbers.append(item)
            elif isinstance(item, float):
                key.append(float)
                numbers.append(item)
            else:
                key.append(item)

    walk(blueprint)
    return tuple(key), numbers
