"""A formula's domain and steep places, found once. Between two cuts, one panel of nodes integrates it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Flags, Floats
from invopt.numerics.calculus.algebra import Value
from invopt.numerics.calculus.domain import LONGEST, OVERFLOW, SHORTEST, DomainEnd, first_negative, scan_times
from invopt.numerics.calculus.enclosure import Enclosure
from invopt.numerics.calculus.quadrature import gauss

# A wave takes about one cell a period, and a model of more cells takes many seconds to build.
MOST_CELLS = 400
# The power by which nodes crowd towards a singular start.
GRADING = 4
# Twelve nodes are exact up to degree 23. Nothing may be left from degree 18 on, so that room remains for a factor.
_NODES, _TAIL_FROM, _TAIL = 24, 18, 1e-9
# A graded power has a slow tail, but its integral errs by only about the square of that.
_GRADED_TAIL = 1e-5
# A rate that has died down to this share of its earlier size needs no more digits of its own.
_FADED = 1e-4
# A rate below this is zero in any unit.
_NOTHING = 1e-30
# The first cells grow by this ratio, at which any power of the time is smooth.
_FIRST_RATIO = 3.0
# A cell is not split below this share of its time: rounding would drown what is in it.
_NARROWEST = 1e-9
# In so narrow a cell, a rate this many times its surroundings adds enough to show in the total.
_SPIKE = 100.0
# The domain ends this share of the time before a pole, where the rate still has seven digits.
_BEFORE_POLE = 1e-8
# Enclosures of a smooth formula tighten 64 times on cells an eighth as wide. A hidden spike keeps them loose.
_TIGHTENING = 12.0
# Past the last cell, cuts at this ratio average a wave to within a few percent.
_ROUGH_RATIO = 1.25

Rate = Callable[[Value], Value]


class _Cells(NamedTuple):
    lefts: Floats
    rights: Floats
    floors: Floats  # errors below this do not matter

    def only(self, rows: Flags) -> "_Cells":
        return _Cells(*(part[rows] for part in self))

    def halved(self) -> "_Cells":
        middles = (self.lefts + self.rights) / 2
        lefts, rights = (np.column_stack(pair).ravel() for pair in ((self.lefts, middles), (middles, self.rights)))
        return _Cells(lefts, rights, self.floors.repeat(2))


@dataclass(eq=False)
class Mesh:
    """`cuts` resolve the rate up to `reach`, and only roughly from there on. It does not hold past `limit`."""

    rate: Rate
    start: float
    cuts: Floats
    limit: DomainEnd | None
    reach: float
    singular: bool
    # The first spike that is too narrow to be cut, and too tall to be passed over.
    spike: float

    @property
    def end(self) -> float:
        return self.limit.time if self.limit else LONGEST

    def at(self, values: Mapping[str, float]) -> "Mesh":
        """The mesh for these decisions."""
        return self

    @cached_property
    def _totals(self) -> tuple[Floats, Floats]:
        lengths = np.geomspace(SHORTEST, max(self.end - self.start, SHORTEST), 3000)
        times = np.union1d(self.start + lengths, self.cuts)
        with np.errstate(all="ignore"):
            amounts = np.diff(times) * np.nan_to_num(self.rate((times[1:] + times[:-1]) / 2))
        return times, np.concatenate([[0.0], np.cumsum(np.clip(amounts, 0, OVERFLOW**0.5))])

    def time_to_gather(self, time: Value, amounts: Floats) -> Value:
        """About how long after `time` the integral of the rate has reached each amount."""
        times, totals = self._totals
        return np.interp(np.interp(time, times, totals) + amounts, totals, times, right=math.inf) - time


def found_mesh(rate: Rate, start: float, until: float, may_be_singular: bool) -> Mesh:
    """The mesh of a rate that holds from `start` to `until`."""
    finder = _Finder(rate, start, until, may_be_singular)
    return Mesh(rate, start, finder.cuts, finder.limit, finder.reach, finder.singular, finder.spike)


class _Finder:
    def __init__(self, rate: Rate, start: float, until: float, may_be_singular: bool) -> None:
        self.rate, self.start = rate, start
        times = scan_times((), until)
        self.limit = first_negative(rate, times[(times > start) & (times < until)])
        self.limit = self.limit and self.limit._replace(time=max(self.limit.time, start))
        self.reach, self.singular, self.spike = math.inf, False, math.inf
        self.cuts: Floats = np.empty(0)
        first, end = max(SHORTEST, _NARROWEST * start), self.limit.time if self.limit else min(until, LONGEST)
        if end <= start + first:
            return
        ladder = start + first * _FIRST_RATIO ** np.arange(math.log((end - start) / first, _FIRST_RATIO))
        edges = np.union1d(ladder, [end])
        with np.errstate(all="ignore"):
            cuts = self._refined(edges)
            lead = self._lead(edges, cuts, may_be_singular)
        rough = self.reach * _ROUGH_RATIO ** np.arange(math.log(max(end / self.reach, 1), _ROUGH_RATIO))
        self.cuts = np.unique(np.concatenate([cuts[cuts >= lead], rough]))

    def _refined(self, edges: Floats) -> Floats:
        """Halve each cell until it is smooth, from the left, and stop at the first pole."""
        sizes = np.nan_to_num(np.abs(self.rate(edges)), posinf=0.0)
        cells, cuts = _Cells(edges[:-1], edges[1:], _FADED * np.maximum.accumulate(sizes)[:-1]), np.empty(0)
        if sizes[0] > 2 * sizes[min(1, len(sizes) - 1)] or not np.isfinite(self.rate(np.array([self.start]))[0]):
            cells = cells._replace(floors=0 * cells.floors)  # a singular start is no measure of what follows
        end = edges[-1]
        while len(cells.lefts):
            smooth, overflows = self._examined(cells)
            narrow = cells.rights - cells.lefts <= _NARROWEST * cells.rights
            for left, right in zip(cells.lefts[narrow & ~smooth], cells.rights[narrow & ~smooth], strict=True):
                if left < end and self._has_pole(left, right):
                    end = float(left) * (1 - _BEFORE_POLE)
                    self.limit, self.reach = DomainEnd(end, "is infinite at"), math.inf
                elif self._has_spike(left, right):
                    self.spike = min(self.spike, float(left))
            cuts = np.concatenate([cuts, cells.lefts[smooth | narrow]])
            stops = cells.lefts[overflows][:1].tolist()
            cells = cells.only(~smooth & ~narrow).halved()
            stops += np.sort(np.concatenate([cuts, cells.lefts]))[MOST_CELLS : MOST_CELLS + 1].tolist()
            if min(stops, default=end) < end:
                self.reach = end = min(stops)
            cuts, cells = cuts[cuts < end], cells.only(cells.lefts < end)
        return np.sort(cuts)

    def _examined(self, cells: _Cells) -> tuple[Flags, Flags]:
        """Which cells are smooth, and which have overflowed from their start."""
        lefts, widths = cells.lefts[:, None], (cells.rights - cells.lefts)[:, None]
        values = self.rate(lefts + widths * gauss(_NODES)[0])
        # The radius on a cell of no width is the formula's own rounding error.
        rounding, coarse, fine = (
            self._enclosed(lefts + widths * low, lefts + widths * high).radius.reshape(len(lefts), -1).max(axis=1)
            for low, high in ((np.array([0.5]),) * 2, _slices(8), _slices(64))
        )
        allowed = _TAIL * (np.abs(values).mean(axis=1) + cells.floors) + 4 * rounding + _NOTHING
        no_spike = (fine <= allowed) | (_TIGHTENING * fine <= coarse) & np.isfinite(coarse)
        return (_tail(values) <= allowed) & no_spike & np.isfinite(allowed), values[:, 0] > OVERFLOW

    def _enclosed(self, low: Floats, high: Floats) -> Enclosure:
        (t,) = Enclosure.of_boxes(low.reshape(-1, 1), high.reshape(-1, 1))
        return self.rate(t)  # type: ignore[no-any-return]

    def _has_pole(self, left: float, right: float) -> bool:
        """A corner or a jump is never smooth either, but it is bounded."""
        around = self._enclosed(np.array([2 * left - right]), np.array([2 * right - left]))
        near, away = np.abs(self.rate(left * np.array([1 - _BEFORE_POLE, 1 - 1e-3])))
        return bool(not np.isfinite(around.high - around.low).all() and 1.1 * away < near < OVERFLOW**0.5)

    def _has_spike(self, left: float, right: float) -> bool:
        top = self._enclosed(np.array([left]), np.array([right])).high.item()
        return bool(np.abs(self.rate(left * np.array([0.5, 1 - 1e-3, 1 + 1e-3]))).max() * _SPIKE < top < OVERFLOW)

    def _lead(self, edges: Floats, cuts: Floats, may_be_singular: bool) -> float:
        """The end of the longest first panel. It may span the first cells, as far as none of them was split."""
        split = np.setdiff1d(cuts, edges)
        ends = edges[edges <= min(*split[:1], self.reach, self.limit.time if self.limit else math.inf)]
        s, reached = gauss(_NODES)[0], []
        for grading, tolerance in ((1, _TAIL), (GRADING, _GRADED_TAIL)):
            values = self.rate(self.start + (ends[:, None] - self.start) * s**grading) * s ** (grading - 1)
            passed = ends[_tail(values) <= tolerance * np.abs(values).mean(axis=1)]
            reached.append(passed.max(initial=self.start) - self.start)
        self.singular = may_be_singular and bool(reached[1] >= 100 * reached[0])
        return float(self.start + reached[self.singular])


def _slices(count: int) -> tuple[Floats, Floats]:
    return np.arange(count) / count, np.arange(1, count + 1) / count


def _tail(values: Floats) -> Floats:
    return np.asarray(np.abs(values @ gauss(_NODES)[2][_TAIL_FROM:].T).max(axis=1))
