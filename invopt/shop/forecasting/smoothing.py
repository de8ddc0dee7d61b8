"""Exponential smoothing: a level that follows the recent weeks, times a pattern over the week.

A season is the number of periods in that pattern. Periods that are not `trusted` have no weight.
"""

import numpy as np

from invopt.base.arrays import Flags, Floats, Indices
from invopt.records.forecast import Spread

# In seasons: the age at which a sale counts half for the level, and for the pattern.
_LEVEL_HALF_LIFE = 4.0
_PATTERN_HALF_LIFE = 26.0
# A level rests on at least about this many sales, however far back they lie.
_FEWEST_SALES = 30.0
# The error is that of the forecasts which would have been made in the last so many periods, each for so many seasons.
_TESTED_PERIODS = 16 * 7
_SEASONS_AHEAD = 2
# Whole numbers below this mean count as Poisson, unless their variance is more than this times the mean.
_POISSON_MEAN = 5.0
_POISSON_DISPERSION = 1.4
# With little history the error is taken to be this share of the mean, with the weight of this many periods.
_USUAL_VARIATION = 0.4
_USUAL_WEIGHT = 3.0
# It keeps a sum of weights from being zero.
_TINY = 1e-300


def expected_sales(sales: Floats, trusted: Flags, season: int, count: int) -> Floats:
    """The mean of each of the next `count` periods."""
    ages = np.arange(len(sales))[::-1] / season
    past_weekdays = np.arange(-len(sales), 0) % season
    next_weekdays = np.arange(count) % season
    weights = _weights(trusted, ages, _PATTERN_HALF_LIFE)
    pattern = _pattern(sales, weights, past_weekdays, season)
    mean = float(np.average(sales, weights=weights + _TINY))
    half_life = _LEVEL_HALF_LIFE
    if mean and _are_whole(sales):
        half_life = max(half_life, _FEWEST_SALES / (season * mean))
    recent = _weights(trusted, ages, half_life)
    return np.asarray(pattern[next_weekdays] * (recent @ sales) / max(float(recent @ pattern[past_weekdays]), _TINY))


def spread_of(sales: Floats, trusted: Flags, season: int, means: Floats) -> Spread:
    """The error of the forecast `means`."""
    dispersion = _dispersion(sales, trusted, season)
    is_poisson = bool(_are_whole(sales) and means.max() < _POISSON_MEAN and dispersion < _POISSON_DISPERSION)
    variances = means if is_poisson else means * dispersion
    return Spread(deviation=tuple(np.sqrt(variances).tolist()), poisson=is_poisson)


def _are_whole(sales: Floats) -> bool:
    return bool((sales == sales.round()).all())


def _weights(trusted: Flags, ages: Floats, half_life: float) -> Floats:
    return np.where(trusted, 0.5 ** (ages / half_life), 0.0)


def _pattern(sales: Floats, weights: Floats, weekdays: Indices, season: int) -> Floats:
    """Each weekday's share of a mean day, drawn towards 1 as far as its difference may be chance."""
    sizes = np.bincount(weekdays, weights, season)
    totals = np.bincount(weekdays, weights * sales, season)
    if not totals.any() or len(sales) <= season:
        return np.ones(season)
    mean = totals.sum() / sizes.sum()
    means = np.where(sizes > 0, totals / np.maximum(sizes, _TINY), mean)
    degrees_of_freedom = max(sizes.sum() - np.count_nonzero(sizes), 0.0)
    squares = weights @ (sales - means[weekdays]) ** 2 + _USUAL_WEIGHT * (_USUAL_VARIATION * mean) ** 2
    variance = squares / (degrees_of_freedom + _USUAL_WEIGHT)
    # The variance of each weekday's mean by chance, and that of the true means among the weekdays.
    noise = variance / np.maximum(sizes, _TINY)
    signal = max(float(np.mean(((means - mean) ** 2 - noise)[sizes > 0])), 0.0)
    return np.asarray(1 + (means / mean - 1) * signal / (signal + noise))


def _dispersion(sales: Floats, trusted: Flags, season: int) -> float:
    """The variance of the forecast's misses over the mean."""
    mean = float(sales[trusted].mean()) if trusted.any() else 0.0
    usual_variance = (_USUAL_VARIATION * mean) ** 2
    if _are_whole(sales):
        usual_variance = max(mean, usual_variance)  # counts vary at least as Poisson's do
    squares = _USUAL_WEIGHT * usual_variance
    expected = _USUAL_WEIGHT * mean
    stride = season if len(sales) > 2 * season else 1
    earliest = max(len(sales) - _TESTED_PERIODS, stride - 1)
    for origin in range(len(sales) - stride, earliest, -stride):
        ahead = slice(origin, origin + _SEASONS_AHEAD * season)
        actual = sales[ahead]
        weights = np.where(trusted[ahead], 1.0, 0.0)
        means = expected_sales(sales[:origin], trusted[:origin], season, len(actual))
        squares += float(weights @ (actual - means) ** 2)
        expected += float(weights @ np.where(means > 0, means, actual))
    return float(squares / expected) if expected else 0.0
