"""The yearly season: the level moves as it did in earlier years, as far as that has held so far."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from invopt.base.arrays import Floats
from invopt.shop.forecasting.smoother.averages import ratio

# Shares of a year: the window that sales are averaged over twice, and the span over which two years are compared.
_WINDOW = 1 / 17
_SPAN = 1 / 13
# Before two years can be compared: how much of an item's own past moves, and of the shop's, is expected again.
_USUAL_TRUST = np.array([0.25, 0.4])
# That belief weighs as much as one move of the level by 30% that was seen in two years.
_PRIOR_WEIGHT = 0.3**2
# A level is taken to rest on so many more pieces, so that chance in a slow seller is not a season.
_STEADYING = 10.0


def season_in(demand: Floats, factors: Floats, weights: Floats, piece: Floats, year: int, count: int) -> Floats:
    """A factor for each of `count` periods. `factors` are the other effects, and `year` is a number of periods."""
    items, past = demand.shape
    if not year or past < year - year // 12 or count <= year:
        return np.ones((items, count))
    moves, seen = _moves(demand * weights, factors * weights, piece, round(year * _WINDOW) | 1)
    own = _earlier_years(moves, seen, year, count)
    has_own = _earlier_years(seen, seen, year, count)
    shop = np.broadcast_to(ratio(own.sum(axis=0), has_own.sum(axis=0)), own.shape)
    guides = np.stack([np.where(has_own > 0, own, shop), shop], axis=1)
    trust = _trust(moves[:, year:], guides[:, :, year:past] * seen[:, None, year:], max(round(year * _SPAN), 1))
    logs = np.cumsum((trust[:, :, None] * guides).sum(axis=1), axis=1)
    return np.asarray(np.exp(np.clip(logs - logs[:, [past - 1]], -4, 4)))


def _moves(demand: Floats, exposure: Floats, piece: Floats, window: int) -> tuple[Floats, Floats]:
    """The change in the logarithm of the smooth level into each period, and 1 where it is known."""
    mean = ratio(demand.sum(axis=1, keepdims=True), exposure.sum(axis=1, keepdims=True))
    for _ in range(2):
        demand = uniform_filter1d(demand, window, mode="constant")
        exposure = uniform_filter1d(exposure, window, mode="constant")
    is_known = (exposure > 0.2) & (mean > 0)
    level = np.where(is_known, np.maximum(ratio(demand, exposure), 0.0) + _STEADYING * piece / window / 2, 1.0)
    seen = np.where(is_known & np.roll(is_known, 1, axis=1), 1.0, 0.0)
    seen[:, 0] = 0.0
    return seen * np.diff(np.log(level), axis=1, prepend=0.0), seen


def _earlier_years(values: Floats, seen: Floats, year: int, count: int) -> Floats:
    """For each period, the mean of the values that lie whole years before it."""
    totals = np.zeros((len(values), count))
    years = np.zeros_like(totals)
    for start in range(year, count, year):
        length = min(values.shape[1], count - start)
        totals[:, start : start + length] += values[:, :length]
        years[:, start : start + length] += seen[:, :length]
    return ratio(totals, years)


def _trust(moves: Floats, guides: Floats, span: int) -> Floats:
    """A ridge regression of each item's moves on its two guides, drawn towards that of the shop."""
    if moves.shape[1] <= span:
        return np.tile(_USUAL_TRUST, (len(moves), 1))
    came = span * uniform_filter1d(moves, span, mode="constant")
    foretold = span * uniform_filter1d(guides, span, mode="constant")
    squares = np.einsum("iat,ibt->iab", foretold, foretold) / span
    products = np.einsum("iat,it->ia", foretold, came) / span
    ridge = _PRIOR_WEIGHT * np.eye(2)
    # Items move together, so many of them say less than their number.
    alike = np.sqrt(len(moves))
    shop = np.linalg.solve(squares.sum(axis=0) / alike + ridge, products.sum(axis=0) / alike + ridge @ _USUAL_TRUST)
    own = np.linalg.solve(squares + ridge, (products + ridge @ shop)[:, :, None])[:, :, 0]
    return np.asarray(np.clip(own, 0.0, 1.2))
