"""The level of demand: smoothed at several speeds, which are mixed by how they did, and cut at a sudden shift."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, softmax

from invopt.base.arrays import Flags, Floats, Indices
from invopt.shop.forecasting.smoother.averages import ratio, recency, running_sums
from invopt.shop.forecasting.smoother.noise import RECENT, Noise

_HALF_LIVES = np.array([1.5, 3.0, 7.0, 14.0, 28.0, 70.0, 365.0])
# The speeds are mixed twice: for the next period, and for the one so many later.
FAR = 7
# The age at which a miss counts half in that, and the most that one miss counts, in variances.
_MEMORY = 60.0
_WORST_MISS = 12.0
# How sharply the better speeds are preferred, and the weight of the other items' misses beside an item's own.
_SHARPNESS = 0.3
_OF_SHOP = 2.0
# A speed whose half-life holds fewer pieces than this is distrusted.
_FEWEST_PIECES = 10.0
# A shift is looked for between so many periods ago, against so many before it, and is believed from this many
# deviations on.
_SHIFT_AGES = np.arange(3, 57)
_BEFORE_SHIFT = 28
_SURE_SHIFT = 4.0


class MixedLevels(NamedTuple):
    """`near` and `far` have a column for the start of each past period, and a last one for now."""

    near: Floats
    far: Floats
    # The periods, by weight, that each of those columns rests on.
    evidence: Floats


def levels_of(demand: Floats, factors: Floats, weights: Floats, noise: Noise) -> MixedLevels:
    both = np.pad(np.stack([weights * demand, weights * factors]), ((0, 0), (0, 0), (1, 0)))
    sums = np.stack([running_sums(both, half_life) for half_life in _HALF_LIVES], axis=1)
    levels = ratio(sums[0], sums[1])
    evidence = np.cumsum(np.pad(weights, ((0, 0), (1, 0))), axis=1)
    ages, belief = _shift(both, noise)
    earlier = np.take_along_axis(sums, (demand.shape[1] - ages)[None, None, :, None], axis=3)[..., 0]
    since = sums[..., -1] - earlier * 0.5 ** (ages / _HALF_LIVES[:, None])
    now = levels[:, :, -1] + belief * (np.maximum(ratio(since[0], since[1]), 0.0) - levels[:, :, -1])
    levels[:, :, -1] = now
    pieces = _HALF_LIVES[:, None] * ratio(levels[-1, :, -1], (noise.piece * np.maximum(noise.dispersion, 1))[:, 0])
    distrust = _FEWEST_PIECES / np.maximum(pieces, 1e-6)
    mixed = []
    for lag in (0, FAR):
        losses = _losses(levels, demand, factors, weights * _lagged(evidence > 0, lag, demand.shape[1]), noise, lag)
        others = (losses.sum(axis=1, keepdims=True) - losses) / max(len(demand) - 1, _OF_SHOP)
        shares = softmax(-_SHARPNESS * (losses + _OF_SHOP * others) / 2 - distrust, axis=0)
        mixed.append(np.einsum("ki,kit->it", shares, levels))
    return MixedLevels(mixed[0], mixed[1], evidence)


def _lagged(values: Floats | Flags, lag: int, count: int) -> Floats:
    """For each of the last `count` past periods, the column of the morning `lag` periods before it."""
    past = values.shape[-1] - 1
    return np.asarray(values[..., np.maximum(np.arange(past - count, past) - lag, 0)], dtype=float)


def _losses(levels: Floats, demand: Floats, factors: Floats, weights: Floats, noise: Noise, lag: int) -> Floats:
    """For each speed and item, the recent squared misses in variances."""
    count = min(demand.shape[1], RECENT)
    demand = demand[:, -count:]
    means = _lagged(levels, lag, count) * factors[:, -count:]
    variances = noise.variance((3 * means.mean(axis=0) + demand) / 4)
    misses = ratio((demand - means) ** 2, variances)
    # A wild miss is scaled down for all speeds alike, so that it still says which was nearest.
    scale = _WORST_MISS / np.maximum(misses.mean(axis=0), _WORST_MISS)
    return np.asarray((misses * (scale * weights[:, -count:] * recency(count, _MEMORY))).sum(axis=2))


def _shift(both: Floats, noise: Noise) -> tuple[Indices, Floats]:
    """For each item, the periods since the likeliest sudden shift, and the belief in it."""
    totals = np.cumsum(both[:, :, -(_SHIFT_AGES[-1] + _BEFORE_SHIFT + 1) :], axis=2)
    last = totals.shape[2] - 1
    starts = np.maximum(last - _SHIFT_AGES, 0)
    after = totals[:, :, [last]] - totals[:, :, starts]
    before = totals[:, :, starts] - totals[:, :, np.maximum(starts - _BEFORE_SHIFT, 0)]
    new = ratio(after[0], after[1])
    old = ratio(before[0], before[1])
    exposure = ratio(after[1] * before[1], after[1] + before[1])
    scores = ratio((new - old) ** 2 * exposure, noise.variance((new + old) / 2))
    scores = np.where(np.minimum(after[1], before[1]) >= 2, scores, 0.0)
    best = scores.max(axis=1)
    belief = np.where(best > 0, expit((best - _SURE_SHIFT**2) / 2), 0.0)
    return last - starts[scores.argmax(axis=1)], belief
