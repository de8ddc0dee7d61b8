"""A demand curve of many straight pieces, in blocks of 1, 2, 4, ... pieces.

Any interval is a few whole blocks and two loose ends, so the work to screen a policy grows only with the logarithm
of the number of points.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from invopt.base.arrays import Floats
from invopt.dynamics.rates.curves import Piece
from invopt.dynamics.rates.demand import Line, Polyline, Powered
from invopt.numerics.calculus.algebra import Value
from invopt.numerics.calculus.quadrature import Rule, gauss

_ORDER = 8


class Part(NamedTuple):
    """One part of each of many intervals. Where an interval has no such part, it has no length."""

    start: Floats
    end: Floats
    piece: Piece
    rule: Rule | None  # the rule that a block was projected on


class _AtNodes(NamedTuple):
    values: Floats

    def rate(self, t: Value) -> Value:
        return self.values


class Blocks:
    """With a `power`, the blocks hold that power of demand."""

    def __init__(self, demand: Polyline, power: float | None) -> None:
        self.lines: Floats = np.array(demand.pieces)
        self.power, self.edges = power, np.array([0.0, *demand.kinks])
        nodes, weights, _ = gauss(6)
        widths = np.diff(self.edges)[:, None]
        self._times = self.edges[:-1, None] + widths * nodes
        self._mass = widths * weights * self._piece(np.arange(len(widths))[:, None]).rate(self._times)
        self._projections: dict[int, Floats] = {}

    def cover(self, first: Floats, last: Floats, longest: float) -> Iterator[Part]:
        """The parts of the intervals from `first` to `last`, in time order. Blocks merge only up to `longest`."""
        edges = self.edges
        final = np.clip(np.searchsorted(edges, last, side="right") - 1, 0, len(edges) - 1)
        ahead = np.searchsorted(edges, first)
        reached = np.where(ahead <= final, edges[np.minimum(ahead, final)], last)
        yield Part(first, reached, self._piece(np.maximum(ahead - 1, 0)[:, None]), None)

        most = int((final - ahead).max())
        sizes = [1]
        while 2 * sizes[-1] <= most and np.diff(edges[:: 2 * sizes[-1]]).max() <= longest:
            sizes.append(2 * sizes[-1])
        *smaller, largest = sizes
        for size in [*smaller, *[largest] * (most // largest), *reversed(smaller)]:
            fits = (ahead % size == 0) & (ahead + size <= final)
            # On the way up, a block is only needed to line up with the next size.
            fits &= (ahead % (2 * size) != 0) | (ahead + 2 * size > final) | (size == largest)
            if fits.any():
                values = self._projected(size)[np.where(fits, ahead // size, 0)[:, 0]]
                ahead = ahead + size * fits
                start, reached = reached, np.where(fits, edges[np.minimum(ahead, final)], reached)
                yield Part(start, reached, _AtNodes(values[:, None]), Rule(_ORDER))
        yield Part(reached, last, self._piece(final[:, None]), None)

    def _piece(self, index: Value) -> Piece:
        line = Line(*np.moveaxis(self.lines[index], -1, 0))
        return line if self.power is None else Powered(line, self.power)

    def _projected(self, size: int) -> Floats:
        """By block, the node values that stand in for its pieces wherever they multiply a smooth function."""
        if size not in self._projections:
            bounds = self.edges[::size]
            count, widths = len(bounds) - 1, np.diff(bounds)[:, None]
            times, mass = (table[: count * size].reshape(count, -1) for table in (self._times, self._mass))
            basis = legendre.legvander(2 * (times - bounds[:-1, None]) / widths - 1, _ORDER - 1)
            _, weights, to_coefficients = gauss(_ORDER)
            self._projections[size] = np.einsum("bn,bnk->bk", mass / widths, basis) @ to_coefficients / weights
        return self._projections[size]
