"""Finds where a curve leaves its range, by sampling it and then looking ever closer."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.simulate.rates.curves import RateCurve
from invopt.simulate.rates.laws import SmoothRate
from invopt.simulate.rules.violation import Violation

TimeSpan = tuple[float, float]

# The ends are left out: a rate may start infinite, and rounding may put an end outside its domain.
_INSET = 1e-13
_SAMPLES = np.linspace(_INSET, 1 - _INSET, 65)
# Each look narrows the time 32 times, so that these reach the precision of a float.
_LOOKS = 9
# A peak is a pole if it is this many times the rate at a distance of `_ASIDE` times the span.
_TOWERING = 100.0
_ASIDE = 1e-9


class Breach(NamedTuple):
    """A time at which a curve has a `value` beyond its `bound`."""

    value: float
    bound: float
    time: float
    since: float  # the start of the piece that it is in
    size: float = 0.0  # the largest value on that piece

    @property
    def amount(self) -> float:
        return abs(self.value - self.bound) if math.isfinite(self.value) else math.inf

    def violation(self, key: str, variable: str) -> Violation:
        where = f" at {variable} = {self.time:.6g}"
        if not math.isfinite(self.value):
            return Violation.not_finite(key, self.value, where)
        return Violation.outside(key, self.value, self.bound, self.size, where)


def worst_breach(curve: RateCurve, span: TimeSpan, most: float = math.inf, poles: bool = False) -> Breach | None:
    """Where the curve is furthest outside 0 to `most`, or first has no finite value."""
    breaches = []
    first, last = span
    kinks = sorted({kink for kink in curve.kinks if first < kink < last})
    for start, end in pairwise([first, *kinks, last]):
        edges = np.array([start, *(mark for mark in curve.marks if start < mark < end), end])
        widths = edges[1:] - edges[:-1]
        times = (edges[:-1, None] + widths[:, None] * _SAMPLES).ravel()
        breaches += _breaches(curve.near(start), times, (start, end), most, poles)
    return max(breaches, key=lambda breach: breach.amount, default=None)


def _breaches(rate: SmoothRate, times: Floats, span: TimeSpan, most: float, poles: bool) -> list[Breach]:
    """The worst breach on each side of the range, for one smooth piece that is sampled at `times`."""

    def at(times: Floats) -> Floats:
        return np.asarray(rate.at(0.0, times) + np.zeros(times.shape), float)

    start, end = span
    with_end = at(np.append(times, end))
    values = with_end[:-1]
    size = np.abs(values).max().item()
    if not math.isfinite(size):
        not_finite = (~np.isfinite(values) & (times > start)).nonzero()[0]
        if not not_finite.size:
            return []  # rounding put the samples of a sliver on its singular start
        return [Breach(values.item(not_finite[0]), 0.0, times.item(not_finite[0]), start)]
    if math.isinf(with_end[-1]):
        return [Breach(with_end.item(-1), 0.0, end, start)]
    pole = _pole(at, times, values, span) if poles else None
    if pole is not None:
        return [Breach(math.inf, 0.0, pole, start)]
    found = []
    time, lowest = _deepest(at, times, values)
    if lowest < 0:
        found.append(Breach(lowest, 0.0, time, start, size))
    if most < math.inf:
        time, headroom = _deepest(lambda times: most - at(times), times, most - values)
        if headroom < 0:
            found.append(Breach(most - headroom, most, time, start, size))
    return found


def _pole(at: Callable[[Floats], Floats], times: Floats, values: Floats, span: TimeSpan) -> float | None:
    """The time of the tallest peak, if it towers over its surroundings."""
    start, end = span
    time, depth = _deepest(lambda times: -np.abs(at(times)), times, -np.abs(values))
    if time <= times[0]:
        return None  # a start may be infinite, and yet have an integral
    distance = _ASIDE * (end - start)
    towards_middle = time + distance if 2 * time < start + end else time - distance
    beside = abs(at(np.array([towards_middle])).item())
    return time if -depth > _TOWERING * beside else None


def _deepest(at: Callable[[Floats], Floats], times: Floats, values: Floats) -> tuple[float, float]:
    """The time and value of the lowest point. It is exact only where it may be below zero."""
    for _ in range(_LOOKS):
        place = int(values.argmin())
        before = max(place - 1, 0)
        after = min(place + 1, len(times) - 1)
        time = times.item(place)
        value = values.item(place)
        higher_neighbour = max(values.item(before), values.item(after))
        stays_positive = 2 * value >= higher_neighbour >= 0
        if stays_positive or not math.isfinite(value):
            break
        times = np.linspace(times[before], times[after], len(_SAMPLES))
        values = at(times)
    return time, value
