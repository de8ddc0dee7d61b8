"""A formula's domain and steep places, found once. Between two cuts, one panel of nodes integrates it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol, overload

import numpy as np

from invopt.base.arrays import Flags, Floats
from invopt.numerics.calculus.domain import LONGEST, OVERFLOW, SHORTEST, DomainEnd, first_negative, scan_times
from invopt.numerics.calculus.enclosure import Enclosure
from invopt.numerics.calculus.quadrature import gauss

# A wave takes about one cell a period, and a model of more cells takes many seconds to build.
MOST_CELLS = 400
# The power by which nodes crowd towards a singular start.
GRADING = 4
# Twelve nodes are exact up to degree 23. Nothing may be left from degree 18 on, so that room remains for a factor.
_NODES = 24
_TAIL_FROM = 18
_TAIL = 1e-9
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
# The surroundings of a pole or a spike are looked at this share of the time away from it.
_ASIDE = 1e-3
# A start is singular if a graded first panel reaches this many times as far as a plain one.
_GRADING_PAYS = 100


class Rate(Protocol):
    """A function of time that can be both sampled and enclosed."""

    @overload
    def __call__(self, t: Floats, /) -> Floats: ...
    @overload
    def __call__(self, t: Enclosure, /) -> Enclosure: ...


class _Cells(NamedTuple):
    """Intervals of time that have yet to be found smooth."""

    lefts: Floats
    rights: Floats
    floors: Floats  # errors below this do not matter

    def only(self, rows: Flags) -> "_Cells":
        return _Cells(self.lefts[rows], self.rights[rows], self.floors[rows])

    def halved(self) -> "_Cells":
        middles = (self.lefts + self.rights) / 2
        lefts = np.column_stack((self.lefts, middles)).ravel()
        rights = np.column_stack((middles, self.rights)).ravel()
        return _Cells(lefts, rights, self.floors.repeat(2))


@dataclass(eq=False)
class Mesh:
    """`cuts` resolve the rate up to `reach`, and only roughly from there on. It does not hold past `limit`."""

    rate: Callable[[Floats], Floats]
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
        """Times, and the rough integral of the rate up to each."""
        lengths = np.geomspace(SHORTEST, max(self.end - self.start, SHORTEST), 3000)
        times = np.union1d(self.start + lengths, self.cuts)
        with np.errstate(all="ignore"):
            amounts = np.diff(times) * np.nan_to_num(self.rate((times[1:] + times[:-1]) / 2))
        return times, np.concatenate([[0.0], np.cumsum(np.clip(amounts, 0, OVERFLOW**0.5))])

    def time_to_gather(self, time: Floats | float, amounts: Floats) -> Floats:
        """About how long after `time` the integral of the rate has reached each amount."""
        times, totals = self._totals
        so_far = np.interp(time, times, totals)
        reached: Floats = np.interp(so_far + amounts, totals, times, right=math.inf)
        return reached - time


def found_mesh(rate: Rate, start: float, until: float, may_be_singular: bool) -> Mesh:
    """The mesh of a rate that holds from `start` to `until`."""
    finder = _Finder(rate, start, until, may_be_singular)
    return Mesh(rate, start, finder.cuts, finder.limit, finder.reach, finder.singular, finder.spike)


class _Finder:
    """Works out the fields of a `Mesh`."""

    def __init__(self, rate: Rate, start: float, until: float, may_be_singular: bool) -> None:
        self.rate = rate
        self.start = start
        self.reach = math.inf
        self.singular = False
        self.spike = math.inf
        self.cuts: Floats = np.empty(0)
        times = scan_times((), until)
        self.limit = first_negative(rate, times[(times > start) & (times < until)])
        if self.limit:
            self.limit = self.limit._replace(time=max(self.limit.time, start))
        end = self.limit.time if self.limit else min(until, LONGEST)
        first_width = max(SHORTEST, _NARROWEST * start)
        if end <= start + first_width:
            return
        powers = np.arange(math.log((end - start) / first_width, _FIRST_RATIO))
        edges = np.union1d(start + first_width * _FIRST_RATIO**powers, [end])
        with np.errstate(all="ignore"):
            cuts = self._refined(edges)
            first_panel_end = self._first_panel_end(edges, cuts, may_be_singular)
        rough_powers = np.arange(math.log(max(end / self.reach, 1), _ROUGH_RATIO))
        rough_cuts = self.reach * _ROUGH_RATIO**rough_powers
        self.cuts = np.unique(np.concatenate([cuts[cuts >= first_panel_end], rough_cuts]))

    def _first_cells(self, edges: Floats) -> _Cells:
        sizes = np.nan_to_num(np.abs(self.rate(edges)), posinf=0.0)
        floors = _FADED * np.maximum.accumulate(sizes)[:-1]
        falls_steeply = len(sizes) > 1 and sizes[0] > 2 * sizes[1]
        if falls_steeply or not np.isfinite(self.rate(np.array([self.start]))[0]):
            floors = np.zeros_like(floors)  # a singular start is no measure of what follows
        return _Cells(edges[:-1], edges[1:], floors)

    def _refined(self, edges: Floats) -> Floats:
        """Halve each cell until it is smooth, from the left, and stop at the first pole."""
        cells = self._first_cells(edges)
        cuts = np.empty(0)
        end = edges[-1]
        while len(cells.lefts):
            smooth, overflows = self._examined(cells)
            narrow = cells.rights - cells.lefts <= _NARROWEST * cells.rights
            stubborn = cells.only(narrow & ~smooth)
            if len(stubborn.lefts):
                poles = self._have_poles(stubborn) & (stubborn.lefts < end)
                first_pole = float(stubborn.lefts[poles].min(initial=math.inf))
                if first_pole < end:
                    end = first_pole * (1 - _BEFORE_POLE)
                    self.limit = DomainEnd(end, "is infinite at")
                    self.reach = math.inf
                spikes = self._have_spikes(stubborn) & (stubborn.lefts != first_pole)
                self.spike = float(stubborn.lefts[spikes].min(initial=self.spike))
            cuts = np.concatenate([cuts, cells.lefts[smooth | narrow]])
            first_overflow = float(cells.lefts[overflows][0]) if overflows.any() else math.inf
            cells = cells.only(~smooth & ~narrow).halved()
            lefts = np.sort(np.concatenate([cuts, cells.lefts]))
            first_too_many = float(lefts[MOST_CELLS]) if len(lefts) > MOST_CELLS else math.inf
            stop = min(first_overflow, first_too_many)
            if stop < end:
                self.reach = end = stop
            cuts = cuts[cuts < end]
            cells = cells.only(cells.lefts < end)
        return self._without_last_crowd(np.sort(cuts))

    def _without_last_crowd(self, cuts: Floats) -> Floats:
        """Where a formula drowns in rounding, most cells are spent on no way at all. The reach ends before those."""
        crowded = cuts > (1 - _ASIDE) * self.reach
        if np.count_nonzero(crowded) <= MOST_CELLS // 2:
            return cuts
        self.reach = float(cuts[crowded][0])
        return cuts[~crowded]

    def _examined(self, cells: _Cells) -> tuple[Flags, Flags]:
        """Which cells are smooth, and which have overflowed from their start."""
        widths = (cells.rights - cells.lefts)[:, None]
        values = self.rate(cells.lefts[:, None] + widths * gauss(_NODES).nodes)
        # The radius on a cell of no width is the formula's own rounding error.
        middle = np.array([0.5])
        rounding = self._radii(cells, middle, middle)[:, 0]
        allowed = _TAIL * (np.abs(values).mean(axis=1) + cells.floors) + 4 * rounding + _NOTHING
        smooth = (_tail(values) <= allowed) & np.isfinite(allowed)
        if smooth.any():
            smooth[smooth] = self._hide_no_spike(cells.only(smooth), allowed[smooth])
        return smooth, values[:, 0] > OVERFLOW

    def _hide_no_spike(self, cells: _Cells, allowed: Floats) -> Flags:
        """Of cells whose nodes show a smooth rate."""
        coarse = self._radii(cells, *_slices(8)).max(axis=1)
        fine = self._radii(cells, *_slices(64)).max(axis=1)
        tightens = (_TIGHTENING * fine <= coarse) & np.isfinite(coarse)
        return np.asarray((fine <= allowed) | tightens)

    def _radii(self, cells: _Cells, low_shares: Floats, high_shares: Floats) -> Floats:
        """Of the enclosures, by cell and by slice of it."""
        lefts = cells.lefts[:, None]
        widths = (cells.rights - cells.lefts)[:, None]
        enclosure = self._enclosed(lefts + widths * low_shares, lefts + widths * high_shares)
        return np.asarray(enclosure.radius.reshape(len(lefts), -1))

    def _enclosed(self, low: Floats, high: Floats) -> Enclosure:
        (t,) = Enclosure.of_boxes(low.reshape(-1, 1), high.reshape(-1, 1))
        return self.rate(t)

    def _have_poles(self, cells: _Cells) -> Flags:
        """A corner or a jump is never smooth either, but it is bounded."""
        lefts, rights, _ = cells
        around = self._enclosed(2 * lefts - rights, 2 * rights - lefts)
        unbounded = ~np.isfinite(around.high - around.low).ravel()
        near, away = np.abs(self.rate(np.outer([1 - _BEFORE_POLE, 1 - _ASIDE], lefts)))
        return np.asarray(unbounded & (1.1 * away < near) & (near < OVERFLOW**0.5))

    def _have_spikes(self, cells: _Cells) -> Flags:
        tops = self._enclosed(cells.lefts, cells.rights).high.ravel()
        surroundings = np.abs(self.rate(np.outer([0.5, 1 - _ASIDE, 1 + _ASIDE], cells.lefts))).max(axis=0)
        return np.asarray((surroundings * _SPIKE < tops) & (tops < OVERFLOW))

    def _first_panel_end(self, edges: Floats, cuts: Floats, may_be_singular: bool) -> float:
        """The end of the longest first panel. It may span the first cells, as far as none of them was split."""
        first_split = np.setdiff1d(cuts, edges).min(initial=math.inf)
        domain_end = self.limit.time if self.limit else math.inf
        ends = edges[edges <= min(first_split, self.reach, domain_end)]
        plain = self._longest_panel(ends, 1, _TAIL)
        graded = self._longest_panel(ends, GRADING, _GRADED_TAIL)
        self.singular = may_be_singular and graded >= _GRADING_PAYS * plain
        return float(self.start + (graded if self.singular else plain))

    def _longest_panel(self, ends: Floats, grading: int, tolerance: float) -> float:
        """The width of the longest panel from the start to one of `ends` that this grading resolves."""
        s = gauss(_NODES).nodes
        values = self.rate(self.start + (ends[:, None] - self.start) * s**grading) * s ** (grading - 1)
        resolved = ends[_tail(values) <= tolerance * np.abs(values).mean(axis=1)]
        return float(resolved.max(initial=self.start) - self.start)


def _slices(count: int) -> tuple[Floats, Floats]:
    """The left and right ends of equal parts of [0, 1]."""
    return np.arange(count) / count, np.arange(1, count + 1) / count


def _tail(values: Floats) -> Floats:
    """The largest of the last Legendre coefficients in each row."""
    to_tail = gauss(_NODES).to_coefficients[_TAIL_FROM:]
    return np.asarray(np.abs(values @ to_tail.T).max(axis=1))
