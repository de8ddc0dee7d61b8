"""Boxes of policies, each with a lower bound on the cost within it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from invopt.base.arrays import Flags, Floats
from invopt.cycles.model.blueprint import Blueprint
from invopt.dynamics.accounts import Variable
from invopt.numerics.calculus.enclosure import ROUNDING
from invopt.numerics.solver.region import Region


def sides_of(blueprint: Blueprint) -> tuple[str, ...]:
    """The decisions and then the times, so that the cycle length is last."""
    return (*(decision.name for decision in blueprint.accounts.decisions), *blueprint.times)


def even_scales(decisions: Sequence[Variable], lengths: Floats) -> Floats:
    """By box, the scales at which a decision's whole range counts as much as the cycle length."""
    return np.asarray(lengths[:, None] / np.array([decision.high - decision.low or 1.0 for decision in decisions]))


class Boxes(NamedTuple):
    """One box in each row, with a column for each of `sides_of`."""

    low: Floats
    high: Floats
    bounds: Floats
    # For each side, the time that a unit of its width counts as.
    scales: Floats

    @staticmethod
    def covering(region: Region, decisions: Sequence[Variable]) -> Boxes:
        """A bounded region, in slices whose longest and shortest cycles differ by at most a half."""
        ranges = [(decision.low, decision.high) for decision in decisions]
        ranges += [region.span(name) for name in region.names]
        low, high = np.array(ranges).T
        shortest, longest = low[-1], high[-1]
        first = shortest or longest / 1000
        edges = np.geomspace(first, longest, 2 + int(np.log(longest / first) / np.log(1.5)))
        if shortest == 0:
            edges = np.concatenate([[0.0], edges])
        count = len(edges) - 1
        lows = np.tile(low, (count, 1))
        highs = np.tile(high, (count, 1))
        lows[:, -1] = edges[:-1]
        highs[:, -1] = edges[1:]
        scales = np.hstack([even_scales(decisions, edges[1:]), np.ones((count, len(region.names)))])
        return Boxes(lows, highs, np.full(count, -np.inf), scales).within(region)

    @property
    def size(self) -> int:
        return len(self.bounds)

    @property
    def least(self) -> float:
        return float(self.bounds.min(initial=np.inf))

    @property
    def widths(self) -> Floats:
        """Each as the time that it counts as."""
        return (self.high - self.low) * self.scales

    def only(self, rows: Any) -> Boxes:
        return Boxes(*(part[rows] for part in self))

    def joined(self, other: Boxes) -> Boxes:
        return Boxes(*(np.concatenate(parts) for parts in zip(self, other, strict=True)))

    def raised(self, bounds: Floats) -> Boxes:
        """With these lower bounds, where they are better."""
        return self._replace(bounds=np.fmax(self.bounds, bounds))

    def halved(self, whole: Flags) -> Boxes:
        """Each box cut across its widest side. `whole` marks the sides that are integers."""
        rows = np.arange(self.size)
        widest = np.argmax(self.widths, axis=1)
        upper_low = self.low.copy()
        lower_high = self.high.copy()
        middle = (self.low + self.high)[rows, widest] / 2
        lower_high[rows, widest] = np.where(whole[widest], np.floor(middle), middle)
        upper_low[rows, widest] = np.where(whole[widest], np.floor(middle) + 1, middle)
        return self._replace(high=lower_high).joined(self._replace(low=upper_low))

    def rounded(self, whole: Flags) -> Boxes:
        low = np.where(whole, np.ceil(self.low), self.low)
        high = np.where(whole, np.floor(self.high), self.high)
        return self._replace(low=low, high=high)

    def within(self, region: Region) -> Boxes:
        """Shrunk to the region of the times. A box that is then empty is dropped."""
        most = np.array(region.most)[:-1, :-1]
        times = np.s_[:, -len(region.names) :]
        low = self.low.copy()
        high = self.high.copy()
        slack = ROUNDING * self.high[:, -1:]
        high[times] = np.minimum(high[times], (high[times][:, None, :] + most).min(axis=2) + slack)
        low[times] = np.maximum(low[times], (low[times][:, :, None] - most).max(axis=1) - slack)
        return self._replace(low=low, high=high).only((low <= high).all(axis=1))
