"""Sample lines through the policies ever more closely, wherever enclosures leave room for a dip in the cost."""

import math
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Flags, Floats, Indices
from invopt.cycles.search.sampling.coarse import coarse_lengths, evenly, reach_of
from invopt.cycles.search.sampling.landscape import Landscape, Samples
from invopt.cycles.search.sweep.formulas import SharpPart
from invopt.cycles.search.sweep.segments import SegmentBounds, Segments

# The first segments span this ratio of lengths, or a share's range in so many parts.
_RATIO = 2.0
_SHARE_PARTS = 16
# Each round cuts up to this many segments, each into so many parts. There are at most so many rounds.
_MOST_CUT = 120
_PARTS = 8
_MOST_ROUNDS = 16
# A round counts as this many samples, and a sample with a balance or a formula to integrate as so many plain ones.
_ROUND_WORK = 300
_HARD_SAMPLE = 3
# A segment this narrow is as good as a point.
_NARROWEST = 1e-7
# Costs within this share of the money are level.
LEVEL = 2e-7
# A policy beside a line may be cheaper than the one on it. So a dip matters from this share of the way to the best.
_TELLING_DIP = 0.3
# These samples come very near an edge, and a jump may lie just past it. So an inequality must hold within this share.
_ROUNDING = 1e-12
# Just before it overflows, a cost is more than this many times the money.
_VAST = 1e6


class PolicyLine(NamedTuple):
    """The policies that differ from `base` only in the coordinate `axis`."""

    base: Floats
    axis: int


class LineSweep:
    """`best` is the least cost known, and `money` the size of the costs that it is made of."""

    def __init__(
        self, landscape: Landscape, parts: list[SharpPart], lines: list[PolicyLine], best: float, money: float
    ) -> None:
        self.best = best
        self.money = money
        self._landscape = landscape
        self._bounds = SegmentBounds(landscape, parts)
        self._bases = np.array([line.base for line in lines])
        self._axes = np.array([line.axis for line in lines])
        self._sampled: list[tuple[Indices, Samples]] = []
        with np.errstate(all="ignore"):
            self._open = self._refined()

    def _refined(self) -> Segments:
        """The segments that are still in doubt when the rounds are spent."""
        edges = [self._first_edges(axis) for axis in self._axes]
        lines = np.repeat(np.arange(len(edges)), [len(own) - 1 for own in edges])
        first = np.concatenate([own[:-1] for own in edges])
        last = np.concatenate([own[1:] for own in edges])
        segments = self._cut(lines, first, last, 1)
        for _ in range(_MOST_ROUNDS):
            segments = segments.only(np.flatnonzero(self._in_doubt(segments)))
            if not len(segments.lines):
                break
            order = np.lexsort((segments.sampled, segments.bounds))
            chosen = segments.only(order[:_MOST_CUT])
            parts = self._cut(chosen.lines, chosen.first, chosen.last, _PARTS)
            segments = segments.only(order[_MOST_CUT:]).joined(parts)
        may_win = segments.bounds < self.best - LEVEL * self.money
        return segments.only(np.flatnonzero(self._in_doubt(segments) & may_win))

    def _first_edges(self, axis: int) -> Floats:
        if axis:
            return np.linspace(0, 1, _SHARE_PARTS + 1)
        subproblem = self._landscape.subproblems[0]
        lengths = coarse_lengths(subproblem)
        shortest = float(lengths[0])
        longest = max(shortest, min(float(lengths[-1]), reach_of(subproblem)))
        return np.log(evenly(shortest, longest, _RATIO) if longest > shortest else [shortest, longest])

    def _cut(self, lines: Indices, first: Floats, last: Floats, parts: int) -> Segments:
        """Sample and bound each of the equal parts of some segments."""
        count = 2 * parts + 1
        places = np.linspace(first, last, count, axis=1).ravel()
        owners = lines.repeat(count)
        coordinates = self._bases[owners]
        coordinates[np.arange(len(owners)), self._axes[owners]] = places
        samples = self._landscape.sample(np.zeros(len(owners), dtype=np.intp), coordinates)
        oversteps = (samples.gaps > _ROUNDING * samples.sizes) & ~self._landscape.equalities
        samples.violations[oversteps.any(axis=1)] = 1.0
        self._landscape.subproblems[0].samples += len(owners)
        self._sampled.append((owners, samples))
        self.best = min(self.best, float(samples.objectives.min()))
        starts = (count * np.arange(len(lines))[:, None] + 2 * np.arange(parts)).ravel()
        triples = starts[:, None] + np.arange(3)
        costs = samples.costs[triples]
        sampled = costs.min(axis=1)
        bounds = self._bounds.of(samples, triples, self.best, self.money)
        overflows = np.isinf(costs).any(axis=1) & ~(np.abs(sampled) < _VAST * self.money)
        bounds[overflows] = np.inf
        return Segments(owners[starts], places[starts], places[starts + 2], sampled, bounds)

    def _in_doubt(self, segments: Segments) -> Flags:
        enough = np.full(len(segments.lines), self.best)
        if self._landscape.shares and self.best < math.inf:
            enough += (1 - _TELLING_DIP) * np.clip(segments.sampled - self.best, 0, _VAST * self.money)
        is_wide = segments.last - segments.first > _NARROWEST
        return np.asarray(is_wide & (segments.bounds < enough - LEVEL * self.money))

    @property
    def work(self) -> int:
        """In plain samples."""
        layout = self._landscape.subproblems[0].layout
        weight = _HARD_SAMPLE if layout.settled or layout.meshes else 1
        return weight * sum(_ROUND_WORK + len(owners) for owners, _ in self._sampled)

    def dips(self) -> Samples:
        """The feasible samples that are cheaper than their neighbours on a line, cheapest first."""
        owners = np.concatenate([own for own, _ in self._sampled])
        samples = Samples(*map(np.concatenate, zip(*(own for _, own in self._sampled), strict=True)))
        objectives = samples.objectives
        shortest, longest = self._landscape.subproblems[0].lengths
        found = []
        for line, axis in enumerate(self._axes):
            rows = np.flatnonzero(owners == line)
            rows = rows[np.unique(samples.coordinates[rows, axis].round(12), return_index=True)[1]]
            # Towards an end with no bound the cost may fall for ever, which the samples' asymptotes stand for.
            before = math.inf if axis or shortest > 0 else -math.inf
            after = math.inf if axis or longest < math.inf else -math.inf
            costs = np.concatenate([[before], objectives[rows], [after]])
            found.append(rows[(costs[1:-1] < costs[:-2]) & (costs[1:-1] <= costs[2:])])
        rows = np.concatenate(found)
        return samples.only(rows[np.argsort(objectives[rows], kind="stable")])

    def open_ranges(self) -> dict[str, tuple[float, float]]:
        """For each variable, the range of the segments that may still hold a better policy."""
        landscape = self._landscape
        columns = [landscape.times - 1, *landscape.free_times, *landscape.further]
        ranges = {}
        for axis in np.unique(self._axes[self._open.lines]):
            own = self._open.only(np.flatnonzero(self._axes[self._open.lines] == axis))
            ends = self._bases[own.lines[[own.first.argmin(), own.last.argmax()]]]
            ends[:, axis] = own.first.min(), own.last.max()
            values = landscape.sample(np.zeros(2, dtype=np.intp), ends).points[:, columns[axis]]
            ranges[landscape.subproblems[0].variables[columns[axis]]] = float(values.min()), float(values.max())
        return ranges
