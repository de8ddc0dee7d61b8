"""A demand curve of many straight pieces, in blocks of 1, 2, 4, ... pieces.

Any interval is a few whole blocks and two loose ends, so the work to screen a policy grows only with the logarithm
of the number of points.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from invopt.base.arrays import Floats, Indices
from invopt.dynamics.rates.curves import Piece
from invopt.dynamics.rates.demand import Polyline, Powered, StraightPiece
from invopt.numerics.calculus.algebra import Value, as_floats
from invopt.numerics.calculus.quadrature import GaussRule, gauss

# The nodes of a block, and those on which each of its pieces is integrated.
_ORDER = 8
_PIECE_ORDER = 6


class IntervalPart(NamedTuple):
    """One part of each of many intervals. Where an interval has no such part, it has no length."""

    start: Floats
    end: Floats
    piece: Piece
    rule: GaussRule | None  # the rule that a block was projected on


class _AtNodes(NamedTuple):
    """A block for each policy, as its values at the nodes."""

    values: Floats

    def rate(self, t: Value) -> Value:
        return self.values


class Blocks:
    """With a `power`, the blocks hold that power of demand."""

    def __init__(self, demand: Polyline, power: float | None) -> None:
        self.lines: Floats = np.array(demand.pieces)
        self.power = power
        self.edges = np.array([0.0, *demand.kinks])
        nodes, weights, _ = gauss(_PIECE_ORDER)
        widths = np.diff(self.edges)[:, None]
        every_piece = self._piece(np.arange(len(widths))[:, None])
        self._times = self.edges[:-1, None] + widths * nodes
        self._mass = widths * weights * as_floats(every_piece.rate(self._times))
        self._projections: dict[int, Floats] = {}

    def cover(self, first: Floats, last: Floats, longest: float) -> Iterator[IntervalPart]:
        """The parts of the intervals from `first` to `last`, in time order. Blocks merge only up to `longest`."""
        edges = self.edges
        # In each interval: the last edge, the next edge, and the time up to which it is covered.
        final = np.clip(np.searchsorted(edges, last, side="right") - 1, 0, len(edges) - 1)
        ahead = np.searchsorted(edges, first)
        reached = np.where(ahead <= final, edges[np.minimum(ahead, final)], last)
        yield IntervalPart(first, reached, self._piece(np.maximum(ahead - 1, 0)[:, None]), None)

        sizes = self._sizes(int((final - ahead).max()), longest)
        largest = max(sizes, default=0)
        for size in sizes:
            fits = (ahead % size == 0) & (ahead + size <= final)
            if size < largest:
                # On the way up, a block is only needed to line up with the next size.
                fits &= (ahead % (2 * size) != 0) | (ahead + 2 * size > final)
            if not fits.any():
                continue
            blocks = np.where(fits, ahead // size, 0)[:, 0]
            values = self._projected(size)[blocks]
            start = reached
            ahead = np.where(fits, ahead + size, ahead)
            reached = np.where(fits, edges[np.minimum(ahead, final)], reached)
            yield IntervalPart(start, reached, _AtNodes(values[:, None]), GaussRule(_ORDER))
        yield IntervalPart(reached, last, self._piece(final[:, None]), None)

    def _sizes(self, pieces: int, longest: float) -> list[int]:
        """The blocks to try for up to this many whole pieces: doubling, then the largest repeated, then halving."""
        smaller = []
        size = 1
        while 2 * size <= pieces and np.diff(self.edges[:: 2 * size]).max() <= longest:
            smaller.append(size)
            size *= 2
        return smaller + [size] * (pieces // size) + smaller[::-1]

    def _piece(self, index: Indices) -> Piece:
        """The pieces at these places, as one piece of arrays."""
        starts, levels, slopes = np.moveaxis(self.lines[index], -1, 0)
        line = StraightPiece(starts, levels, slopes)
        return line if self.power is None else Powered(line, self.power)

    def _projected(self, size: int) -> Floats:
        """By block, the node values that stand in for its pieces wherever they multiply a smooth function."""
        if size not in self._projections:
            bounds = self.edges[::size]
            count = len(bounds) - 1
            widths = np.diff(bounds)[:, None]
            times = self._times[: count * size].reshape(count, -1)
            mass = self._mass[: count * size].reshape(count, -1)
            basis = legendre.legvander(2 * (times - bounds[:-1, None]) / widths - 1, _ORDER - 1)
            moments = np.einsum("bn,bnk->bk", mass / widths, basis)
            _, weights, to_coefficients = gauss(_ORDER)
            self._projections[size] = moments @ to_coefficients / weights
        return self._projections[size]
