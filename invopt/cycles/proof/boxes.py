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
    low: Floats
    high: Floats
    bounds: Floats
    # For each side, the time that a unit of its width counts as.
    scales: Floats

    @staticmethod
    def covering(region: Region, decisions: Sequence[Variable]) -> Boxes:
        """A bounded region, in slices whose longest and shortest cycles differ by at most a half."""
        low, high = np.array([*((d.low, d.high) for d in decisions), *map(region.span, region.names)]).T
        first = low[-1] or high[-1] / 1000
        edges = np.geomspace(first, high[-1], 2 + int(np.log(high[-1] / first) / np.log(1.5)))
        edges = edges if low[-1] else np.concatenate([[0.0], edges])
        lows, highs = np.tile(low, (len(edges) - 1, 1)), np.tile(high, (len(edges) - 1, 1))
        lows[:, -1], highs[:, -1] = edges[:-1], edges[1:]
        scales = np.hstack([even_scales(decisions, edges[1:]), np.ones((len(lows), len(region.names)))])
        return Boxes(lows, highs, np.full(len(lows), -np.inf), scales).within(region)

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
        return self._replace(bounds=np.fmax(self.bounds, bounds))

    def halved(self, whole: Flags) -> Boxes:
        """Each box cut across its widest side. `whole` marks the sides that are integers."""
        rows, widest = np.arange(self.size), np.argmax(self.widths, axis=1)
        upper_low, lower_high = self.low.copy(), self.high.copy()
        middle = (self.low + self.high)[rows, widest] / 2
        lower_high[rows, widest] = np.where(whole[widest], np.floor(middle), middle)
        upper_low[rows, widest] = lower_high[rows, widest] + whole[widest]
        return self._replace(high=lower_high).joined(self._replace(low=upper_low))

    def rounded(self, whole: Flags) -> Boxes:
        low, high = np.where(whole, np.ceil(self.low), self.low), np.where(whole, np.floor(self.high), self.high)
        return self._replace(low=low, high=high)

    def within(self, region: Region) -> Boxes:
        """Shrunk to the region of the times. A box that is then empty is dropped."""
        most, times = np.array(region.most)[:-1, :-1], np.s_[:, -len(region.names) :]
        low, high, slack = self.low.copy(), self.high.copy(), ROUNDING * self.high[:, -1:]
        high[times] = np.minimum(high[times], (high[times][:, None, :] + most).min(axis=2) + slack)
        low[times] = np.maximum(low[times], (low[times][:, :, None] - most).max(axis=1) - slack)
        return self._replace(low=low, high=high).only((low <= high).all(axis=1))
