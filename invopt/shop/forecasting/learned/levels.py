"""Each item's level and weekly pattern as they looked on each evening, from that day and earlier ones alone."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from invopt.base.arrays import Floats
from invopt.shop.forecasting.smoother.averages import running_sums

WEEK = 7
TINY = 1e-9
# The ages at which a sale counts half: in days for the level, and in weeks for the pattern.
_LEVEL_HALF_LIFE = 10.0
_PATTERN_HALF_LIFE = 12.0
# A flat week counts as so many weeks of sales, and so many units.
_FLAT_WEEKS = 0.1
_FLAT_UNITS = 2.0


def faded(values: Floats, half_life: float) -> Floats:
    """For each day, the sum of the values up to it, in which older ones count for less."""
    return running_sums(values.swapaxes(1, -1), half_life).swapaxes(1, -1)


def faded_by_weekday(values: Floats, half_life: float) -> Floats:
    """The same over the days of one weekday, with a half-life in weeks."""
    items, days = values.shape
    weeks = np.pad(values, ((0, 0), (0, -days % WEEK))).reshape(items, -1, WEEK)
    return faded(weeks, half_life).reshape(items, -1)[:, :days]


def delayed(values: Floats, days: int, start: float) -> Floats:
    """For each day, the value of so many days before."""
    return np.pad(values, ((0, 0), (days, 0)), constant_values=start)[:, : values.shape[1]]


@dataclass(frozen=True, eq=False)
class Levels:
    # The demand of a mean day.
    level: Floats
    # The share of it that falls on this day's weekday.
    pattern: Floats

    @cached_property
    def expected(self) -> Floats:
        """Each day's demand as it was forecast that morning."""
        return delayed(self.level, 1, 0.0) * delayed(self.pattern, WEEK, 1.0)


def levels_of(demand: Floats, weights: Floats, units: Floats) -> Levels:
    """`units` is a column with the size of each item's single sale."""
    weighted = demand * weights
    by_weekday = faded_by_weekday(weighted, _PATTERN_HALF_LIFE)
    recent = faded(weighted, _LEVEL_HALF_LIFE)
    level = recent / (faded(weights, _LEVEL_HALF_LIFE) + TINY)
    flat = _FLAT_WEEKS * level + _FLAT_UNITS * units + TINY
    pattern = (by_weekday + flat) / (faded_by_weekday(level * weights, _PATTERN_HALF_LIFE) + flat)
    # A level that rises leaves every weekday above it, which is no part of the pattern.
    pattern = pattern / (sum(delayed(pattern, back, 1.0) for back in range(WEEK)) / WEEK)
    level = recent / (faded(delayed(pattern, WEEK, 1.0) * weights, _LEVEL_HALF_LIFE) + TINY)
    return Levels(level, pattern)
