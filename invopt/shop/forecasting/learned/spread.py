"""A day's quantiles, from the misses that the models made on days that they had not learned from."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from invopt.base.arrays import Flags, Floats, Indices
from invopt.records.distribution import LEVELS
from invopt.shop.forecasting.learned.features import Rows
from invopt.shop.forecasting.learned.levels import TINY
from invopt.shop.forecasting.learned.means import boosted, predicted

if TYPE_CHECKING:
    from lightgbm import Booster

# A count with a mean below this has a negative binomial distribution, which is followed to so many units.
_SLOW = 2.5
_LARGEST_COUNT = 60
# Poisson's variance counts as so many units of an item's own sales.
_POISSON_UNITS = 20.0
_ROWS_OF_A_SHAPE = 1500
_MOST_SHAPES = 5
_RATIOS = ("day", "days", "shop_days", "month", "season", "holiday", "holiday_eve", "holiday_name", "event")
_OTHERS = ("horizon", "day_of_week", "holiday_until", "holiday_since", "pattern", "noise", "weekday_noise")


@dataclass(frozen=True, eq=False)
class MissModel:
    # It gives the mean size of a miss, over the first guess at it.
    sizes: "Booster"
    # The quantiles of a miss over its mean size, for days whose misses are such shares of their means.
    shares: Floats
    shapes: Floats
    # For each item, the variance of a slow day over its mean.
    dispersions: Floats

    def quantiles(self, rows: Rows, items: Indices, members: Floats, means: Floats, whole: Flags) -> Floats:
        sizes = _guess(rows, means) * predicted(self.sizes, _inputs(rows, members, means))
        shares = np.log(sizes / (means + TINY))
        shapes = np.column_stack([np.interp(shares, self.shares, shape) for shape in self.shapes.T])
        quantiles = np.maximum(means[:, None] + sizes[:, None] * shapes, 0.0)
        slow = whole & (means < _SLOW)
        quantiles[slow] = count_quantiles(means[slow], self.dispersions[items[slow]])
        return np.asarray(quantiles)


def _guess(rows: Rows, means: Floats) -> Floats:
    """The size of a miss, by the item's recent ones."""
    noise = np.clip((rows.others["noise"] + rows.others["weekday_noise"]) / 2, 0.001, 1.5)
    return np.asarray(np.sqrt(noise) * means**0.85 * rows.level**0.15 + TINY)


def _inputs(rows: Rows, members: Floats, means: Floats) -> Floats:
    disagreement = members.std(axis=1) / (means + TINY)
    known = [rows.ratios[name] for name in _RATIOS] + [rows.others[name] for name in _OTHERS]
    return np.column_stack([*known, means / rows.units, means / rows.smoothed, disagreement])


def miss_model(
    rows: Rows, items: Indices, members: Floats, means: Floats, demand: Floats, weights: Floats, whole: Flags
) -> MissModel:
    """`whole` has an entry for each item."""
    misses = demand - means
    guess = _guess(rows, means)
    inputs = _inputs(rows, members, means)
    targets = np.clip(np.abs(misses) / guess, 1e-3, 5.0)
    leaf = max(len(means) // 150, 150)
    trees = boosted(inputs, targets, weights, 50, objective="gamma", num_leaves=8, min_data_in_leaf=leaf)
    sizes = guess * predicted(trees, inputs)
    scores = misses / sizes
    slow = whole[items] & (means < _SLOW)
    usable = ~slow & (means > 0.05 * rows.level)
    if usable.sum() < len(LEVELS) * 10:
        usable[:] = True
    shares = np.log(sizes / (means + TINY))
    order = np.flatnonzero(usable)[np.argsort(shares[usable], kind="stable")]
    groups = np.array_split(order, int(np.clip(len(order) // _ROWS_OF_A_SHAPE, 1, _MOST_SHAPES)))
    shapes = [np.quantile(scores[group], LEVELS, weights=weights[group], method="inverted_cdf") for group in groups]
    counted = slow & (means > 0.2 * rows.level)
    squares = np.bincount(items, misses**2 * counted, len(whole)) + _POISSON_UNITS
    dispersions = squares / (np.bincount(items, means * counted, len(whole)) + _POISSON_UNITS)
    centres = np.array([np.median(shares[group]) for group in groups])
    return MissModel(trees, centres, np.array(shapes), np.clip(dispersions, 1.001, 10.0))


def count_quantiles(means: Floats, dispersions: Floats) -> Floats:
    """Those of a negative binomial count, with each count spread over the numbers that round to it."""
    failure = (1 - 1 / dispersions)[:, None]
    successes = (means / (dispersions - 1))[:, None]
    counts = np.arange(_LARGEST_COUNT)
    steps = np.hstack([(1 - failure) ** successes, (counts + successes) / (counts + 1) * failure])
    chances = np.cumprod(steps, axis=1)
    totals = np.cumsum(chances, axis=1)
    rows = np.arange(len(means))
    quantiles = np.zeros((len(means), len(LEVELS)))
    for column, level in enumerate(LEVELS):
        count = np.minimum((totals < level).sum(axis=1), _LARGEST_COUNT)
        quantiles[:, column] = count + 0.5 - np.maximum(totals[rows, count] - level, 0) / (chances[rows, count] + TINY)
    # Where a sale is all but ruled out, as on a weekday that the item is not sold, nothing is left to round.
    return np.asarray(np.maximum(quantiles, 0.0) * np.minimum(means / 0.2, 1.0)[:, None] ** (quantiles < 0.5))


def persistence(scores: Floats) -> tuple[float, float]:
    """`lasting` and `fading`, from the scores of runs of days forecast on one morning. NaN is a day not seen."""
    scores = np.clip(scores, -3, 3)
    seen = ~np.isnan(scores)
    if not seen.any():
        return 0.0, 0.0
    scores = np.where(seen, scores - scores[seen].mean(), 0.0)
    variance = (scores**2).sum() / seen.sum() + TINY
    gaps = np.arange(1, scores.shape[1])
    pairs = np.array([(seen[:, gap:] & seen[:, :-gap]).sum() for gap in gaps])
    found = np.array([(scores[:, gap:] * scores[:, :-gap]).sum() for gap in gaps]) / (pairs + 1) / variance
    lasting, fading = np.meshgrid(np.arange(0, 0.81, 0.01), np.arange(0, 0.81, 0.02))
    modelled = lasting[..., None] + (1 - lasting[..., None]) * fading[..., None] ** gaps
    best = np.argmin((pairs * (modelled - found) ** 2).sum(axis=-1))
    return float(lasting.flat[best]), float(fading.flat[best])
