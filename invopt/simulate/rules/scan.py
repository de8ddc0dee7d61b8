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
_TOWERING, _ASIDE = 100.0, 1e-9


class Breach(NamedTuple):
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
    for start, end in pairwise([span[0], *sorted({kink for kink in curve.kinks if span[0] < kink < span[1]}), span[1]]):
        edges = np.array([start, *(mark for mark in curve.marks if start < mark < end), end])
        times = (edges[:-1, None] + (edges[1:] - edges[:-1])[:, None] * _SAMPLES).ravel()
        breaches += _breaches(curve.near(start), times, (start, end), most, poles)
    return max(breaches, key=lambda breach: breach.amount, default=None)


def _breaches(rate: SmoothRate, times: Floats, span: TimeSpan, most: float, poles: bool) -> list[Breach]:
    def at(times: Floats) -> Floats:
        return np.asarray(rate.law(0.0, times, *rate.numbers) + np.zeros(times.shape), float)

    start, end = span
    both = at(np.append(times, end))
    values, last = both[:-1], both.item(-1)
    if not math.isfinite(size := np.abs(values).max().item()):
        if (odd := (~np.isfinite(values) & (times > start)).nonzero()[0]).size:
            return [Breach(values.item(odd[0]), 0.0, times.item(odd[0]), start)]
        return []  # rounding put the samples of a sliver on its singular start
    if math.isinf(last):
        return [Breach(last, 0.0, end, start)]
    if poles:
        time, depth = _deepest(lambda times: -np.abs(at(times)), times, -np.abs(values))
        aside = time + _ASIDE * (end - start) * (1 if 2 * time < start + end else -1)
        # A start may be infinite, and yet have an integral.
        if time > times[0] and -depth > _TOWERING * abs(at(np.array([aside])).item()):
            return [Breach(math.inf, 0.0, time, start)]
    found = []
    if (low := _deepest(at, times, values))[1] < 0:
        found.append(Breach(low[1], 0.0, low[0], start, size))
    if most < math.inf and (high := _deepest(lambda times: most - at(times), times, most - values))[1] < 0:
        found.append(Breach(most - high[1], most, high[0], start, size))
    return found


def _deepest(at: Callable[[Floats], Floats], times: Floats, values: Floats) -> tuple[float, float]:
    """The time and value of the lowest point. It is exact only where it may be below zero."""
    for _ in range(_LOOKS):
        place = int(values.argmin())
        before, after = max(place - 1, 0), min(place + 1, len(times) - 1)
        time, value = times.item(place), values.item(place)
        if not math.isfinite(value) or 2 * value >= max(values.item(before), values.item(after)) >= 0:
            break
        times = np.linspace(times[before], times[after], len(_SAMPLES))
        values = at(times)
    return time, value
