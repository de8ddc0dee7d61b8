"""Guaranteed least and greatest rates of demand over stretches of time."""

import numpy as np

from invopt.base.arrays import Floats
from invopt.dynamics.rates.demand import DemandShape
from invopt.numerics.calculus.enclosure import Enclosure

_CELLS = 2000


class DemandRange:
    """Demand's range in each cell of a grid from 0 to infinity. The grid is fine up to `longest`."""

    def __init__(self, demand: DemandShape, shortest: float, longest: float) -> None:
        inner = np.union1d(np.geomspace(shortest, longest, _CELLS), demand.kinks)
        self.edges = np.concatenate([[0.0], inner[inner > 0], [np.inf]])
        self.least, self.most = np.empty((2, len(self.edges) - 1))
        starts = np.searchsorted(self.edges, [0.0, *demand.kinks, np.inf])
        for piece, first, last in zip(demand.pieces, starts, starts[1:], strict=False):
            if last > first:
                with np.errstate(all="ignore"):
                    (t,) = Enclosure.of_boxes(self.edges[first:last, None], self.edges[first + 1 : last + 1, None])
                    rate = piece.rate(t)
                assert isinstance(rate, Enclosure)
                # A cycle ends before demand turns negative.
                self.least[first:last] = np.maximum(rate.low.ravel(), 0)
                self.most[first:last] = rate.high.ravel()


class LeastFlow:
    """A step function that a rate never falls below."""

    def __init__(self, edges: Floats, rates: Floats) -> None:
        # A lower rate is as valid, and the cap keeps the running total finite.
        self.edges = edges
        self.rates = np.minimum(rates, 1e100)
        self.totals = np.concatenate([[0.0], np.cumsum(self.rates[:-1] * np.diff(edges[:-1]))])

    def between(self, start: Floats, end: Floats) -> Floats:
        before, after = (np.interp(time, self.edges[:-1], self.totals) for time in (start, end))
        return np.asarray(np.maximum(after * (1 - 1e-12) - before, 0.0))

    def least_after(self, time: float) -> float:
        return float(self.rates[np.searchsorted(self.edges, time, side="right") - 1 :].min())
