"""Boxes of decision times, each with a lower bound on the cost within it."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from invopt.arrays import Floats
from invopt.calculus.enclosure import ROUNDING
from invopt.solver.region import Region


class Boxes(NamedTuple):
    low: Floats
    high: Floats
    bounds: Floats

    @staticmethod
    def covering(region: Region) -> Boxes:
        """A bounded region, in slices whose longest and shortest cycles differ by at most a half."""
        low, high = np.array([region.span(name) for name in region.names]).T
        first = low[-1] or high[-1] / 1000
        edges = np.geomspace(first, high[-1], 2 + int(np.log(high[-1] / first) / np.log(1.5)))
        edges = edges if low[-1] else np.concatenate([[0.0], edges])
        lows, highs = np.tile(low, (len(edges) - 1, 1)), np.tile(high, (len(edges) - 1, 1))
        lows[:, -1], highs[:, -1] = edges[:-1], edges[1:]
        return Boxes(lows, highs, np.full(len(lows), -np.inf)).within(region)

    @property
    def size(self) -> int:
        return len(self.bounds)

    @property
    def least(self) -> float:
        return float(self.bounds.min(initial=np.inf))

    def only(self, rows: Any) -> Boxes:
        return Boxes(self.low[rows], self.high[rows], self.bounds[rows])

    def joined(self, other: Boxes) -> Boxes:
        return Boxes(*(np.concatenate(parts) for parts in zip(self, other, strict=True)))

    def raised(self, bounds: Floats) -> Boxes:
        return self._replace(bounds=np.fmax(self.bounds, bounds))

    def halved(self) -> Boxes:
        """Each box cut across its widest side."""
        rows, widest = np.arange(self.size), np.argmax(self.high - self.low, axis=1)
        upper_low, lower_high = self.low.copy(), self.high.copy()
        upper_low[rows, widest] = lower_high[rows, widest] = (self.low + self.high)[rows, widest] / 2
        return self._replace(high=lower_high).joined(self._replace(low=upper_low))

    def within(self, region: Region) -> Boxes:
        """Shrunk to the region. A box that misses it is dropped."""
        most = np.array(region.most)[:-1, :-1]
        slack = ROUNDING * self.high[:, -1:]
        high = np.minimum(self.high, (self.high[:, None, :] + most).min(axis=2) + slack)
        low = np.maximum(self.low, (self.low[:, :, None] - most).max(axis=1) - slack)
        return Boxes(low, high, self.bounds).only((low <= high).all(axis=1))
