"""What events and prices do to demand, learned across the items."""

from dataclasses import dataclass

import numpy as np

from invopt.base.arrays import Flags, Floats, Indices
from invopt.shop.forecasting.learned.levels import TINY, delayed, faded

# What all items show counts as so many days of one item, and no effect at all as so many days of all.
_SHARED_DAYS = 8.0
_NEUTRAL_DAYS = 1.0
_SMALLEST_FACTOR = 0.02
# A price that is not known is the median of so many days before.
_PRICED_DAYS = 14
_PRICE_HALF_LIFE = 10.0
# In squared logarithms of price: the weight of no elasticity for all items, and of theirs for one.
_NEUTRAL_CHANGES = 0.05
_SHARED_CHANGES = 0.5
_STEEPEST_ELASTICITY = -5.0
_LARGEST_PRICE_CHANGE = 1.0


@dataclass(frozen=True, eq=False)
class Effect:
    """The factor of one cause on the days that it touches. Each array has a column for each of `days`."""

    days: Indices
    # As it was known before each day, and as it is known now.
    foreseen: Floats
    final: Floats
    # Where the item or another had met this cause before.
    known: Flags


def effect_of(active: Flags, actual: Floats, expected: Floats, weights: Floats, stated: Floats | None = None) -> Effect:
    """`actual` and `expected` are in mean days. `stated` is the factor of a cause with no past, or NaN."""
    days = np.flatnonzero(active.any(axis=0))
    touched = active[:, days]
    counted = weights[:, days] * touched
    # One more column, so that the last holds the sums over all days.
    got = np.pad(np.cumsum(actual[:, days] * counted, axis=1), ((0, 0), (1, 0)))
    due = np.pad(np.cumsum(expected[:, days] * counted, axis=1), ((0, 0), (1, 0)))
    shared = (got.sum(axis=0) + _NEUTRAL_DAYS) / (due.sum(axis=0) + _NEUTRAL_DAYS)
    own_weight = _SHARED_DAYS if stated is not None else _NEUTRAL_DAYS
    factors = np.maximum((got + own_weight * shared) / (due + own_weight), _SMALLEST_FACTOR)
    known = due.sum(axis=0) > 0
    foreseen = factors[:, :-1]
    final = factors[:, -1:]
    if stated is not None:
        given = stated[:, days]
        foreseen = np.where(np.isnan(given) | known[:-1], foreseen, given)
        final = np.where(np.isnan(given) | known[-1], final, given)
    return Effect(days, np.where(touched, foreseen, 1.0), np.where(touched, final, 1.0), touched & known[:-1])


def log_prices(prices: Floats, past: int, count: int) -> Floats:
    """The logarithm of each day's price over the item's usual one, or 0 for an item with no prices."""
    result = np.zeros((len(prices), count))
    for item in np.flatnonzero((prices[:, :past] > 0).any(axis=1)):
        days = np.flatnonzero(prices[item, :count] > 0)
        logs = np.log(prices[item, days])
        before = logs[days < past]
        latest = np.maximum(np.searchsorted(days, np.arange(count), side="right") - 1, 0)
        result[item] = logs[latest]
        result[item, past:] = np.median(before[-_PRICED_DAYS:])
        result[item, days] = logs
        result[item] -= np.median(before)
    return np.clip(result, -_LARGEST_PRICE_CHANGE, _LARGEST_PRICE_CHANGE)


def usual_prices(logs: Floats) -> Floats:
    """The price that buyers were used to on each day."""
    evenings = faded(logs, _PRICE_HALF_LIFE) / faded(np.ones((1, logs.shape[1])), _PRICE_HALF_LIFE)
    return delayed(evenings, 1, 0.0)


def elasticities(logs: Floats, actual: Floats, expected: Floats, weights: Floats) -> Floats:
    """A column with each item's elasticity, by Poisson regression on the changes of its price."""
    changes = logs - usual_prices(logs)
    result = np.zeros((len(logs), 1))
    for _ in range(4):
        fitted = expected * np.exp(result * changes)
        curvature = (weights * fitted * changes**2).sum(axis=1, keepdims=True)
        pull = (weights * (actual - fitted) * changes).sum(axis=1, keepdims=True) + curvature * result
        shared = pull.sum() / (curvature.sum() + _NEUTRAL_CHANGES + TINY)
        result = np.clip((pull + _SHARED_CHANGES * shared) / (curvature + _SHARED_CHANGES), _STEEPEST_ELASTICITY, 0)
    return result
