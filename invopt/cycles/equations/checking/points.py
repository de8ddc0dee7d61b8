"""The values of the variables at the nodes of a quadrature."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from sympy import Symbol

from invopt.base.arrays import Indices

# One number, or one for each node of the integrals around it.
Numbers = Any

_CANCELLED = 1e-15


class Point(NamedTuple):
    """base + offset. Kept apart, they give t - c exactly just after c, where a rate may be infinite."""

    base: Numbers
    offset: Numbers = 0.0

    @property
    def value(self) -> Numbers:
        return self.base + self.offset


# The arguments of a function, and the variables of the sums and integrals around a part of an expression.
Bindings = Mapping[Symbol, Point]


def shape_of(bindings: Bindings) -> tuple[int, ...]:
    return max((np.shape(point.base) for point in bindings.values()), default=())


def taken(bindings: Bindings, places: Indices) -> dict[Symbol, Point]:
    return {
        symbol: Point(*(part[places] if np.ndim(part) else part for part in point))
        for symbol, point in bindings.items()
    }


def negated(point: Point) -> Point:
    return Point(-point.base, -point.offset)


def added(terms: list[Point]) -> Point:
    """Bases that cancel but for rounding leave the offset alone."""
    base = sum(term.base for term in terms)
    offset = sum(term.offset for term in terms)
    if np.ndim(offset):
        size = sum(np.abs(term.base) for term in terms)
        base = np.where(np.abs(base) < _CANCELLED * size, 0.0, base)
    return Point(base, offset)
