"""From the past misses of a forecast to its quantiles, and to how its misses run together."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv, ndtri

from invopt.base.arrays import Flags, Floats
from invopt.records.distribution import LEVELS
from invopt.shop.forecasting.smoother.averages import TINY, ratio, recency
from invopt.shop.forecasting.smoother.effects import Effects, Observed
from invopt.shop.forecasting.smoother.level import FAR, MixedLevels
from invopt.shop.forecasting.smoother.noise import RECENT, Noise, cube_root_normal, measured_noise

_NORMAL = ndtri(LEVELS)
# Whole sales with a mean below this are counted unit by unit, if their deviation is below it too.
_FEW = 10.0
# A count whose variance is below this share of Poisson's is really steadier than chance.
_STEADY = 0.6
# From this variance over the squared mean on, the cube root of demand is no longer near normal.
_LUMPY = 0.4
# The weights, in periods, of the normal shape beside a shop's own, and of the shop's correlations beside an item's.
_NORMAL_WEIGHT = 150.0
_SHOP_WEIGHT = 100.0
_USUAL_CORRELATION = 0.05
_MOST_CORRELATION = 0.9


class Misses(NamedTuple):
    """`growth` is the share by which the variance is greater `FAR` periods on. `shape` has a score for each level."""

    noise: Noise
    growth: Floats
    shape: Floats
    lasting: Floats
    fading: Floats


def misses_of(
    observed: Observed, effects: Effects, factors: Floats, plain: Floats, levels: MixedLevels, usual: Noise
) -> Misses:
    """Of the recent periods, each forecast from the mornings before it. `plain` are the periods' weights."""
    past = plain.shape[1]
    columns = np.arange(max(past - RECENT, 0), past)
    demand = effects.demand[:, columns]
    doubt = effects.doubt[:, columns]

    def forecast_at(lag: int) -> tuple[Floats, Floats]:
        mornings = np.maximum(columns - lag, 0)
        level = levels.near[:, mornings] + lag / FAR * (levels.far[:, mornings] - levels.near[:, mornings])
        # A level that rested on a few days, or on a few sales, missed by more than today's will.
        evidence = levels.evidence[:, mornings] * np.minimum(ratio(levels.far[:, -1:], usual.piece), 1)
        weights = plain[:, columns] * np.clip(evidence / 4, 0, 1) ** 2
        return level * factors[:, columns], weights

    means, weights = forecast_at(0)
    noise = measured_noise(usual, (demand - means) ** 2 + doubt, means, weights)
    far_means, far_weights = forecast_at(FAR)
    near = measured_noise(usual, (demand - means) ** 2 + doubt, means, far_weights)
    far = measured_noise(usual, (demand - far_means) ** 2 + doubt, far_means, far_weights)
    growth = _with_shop(ratio(far.dispersion, near.dispersion)[:, 0] - 1, far_weights.sum(axis=1), 0.05)

    def scores_at(lag: int) -> tuple[Floats, Floats]:
        expected, say = forecast_at(lag)
        return np.clip(ratio(demand - expected, np.sqrt(noise.variance(expected))), -3, 3), say

    first = scores_at(0)
    next_day = _correlation(first, scores_at(1), 1)
    lasting = np.mean([_correlation(first, scores_at(lag), lag) for lag in (3, 4, 5, 6)], axis=0)
    lasting = np.clip(lasting, 1 / (2 + levels.evidence[:, -1]), _MOST_CORRELATION)
    fading = np.clip((next_day - lasting) / (1 - lasting), 0, _MOST_CORRELATION)
    sold_out = observed.sold_out[:, columns]
    shape = _shape(observed.sales[:, columns], sold_out, means, weights, noise)
    # The weekdays' factors were fitted to these same periods, which made the misses look smaller.
    fitted_too = 1 + 4 / (6 + weights.sum(axis=1, keepdims=True))
    noise = noise._replace(dispersion=noise.dispersion * fitted_too)
    return Misses(noise, np.clip(growth, 0, 2), shape, lasting, fading)


def quantiles_of(means: Floats, variances: Floats, whole: Flags, shape: Floats) -> Floats:
    """The last axis runs over `LEVELS`."""
    centre, deviation = cube_root_normal(means, variances)
    quantiles = means[..., None] * np.maximum(centre[..., None] + deviation[..., None] * shape, 0.0) ** 3
    sells = means > 1e-9
    counted = sells & whole & (means < _FEW) & (variances < _FEW**2) & (variances > _STEADY * means)
    lumpy = sells & ~counted & (variances > _LUMPY * means**2)
    scales = (variances[lumpy] / means[lumpy])[:, None]
    quantiles[lumpy] = scales * gammaincinv(means[lumpy][:, None] / scales, LEVELS)
    if counted.any():
        quantiles[counted] = count_quantiles(means[counted], variances[counted])
    return np.asarray(quantiles)


def count_quantiles(means: Floats, variances: Floats) -> Floats:
    """Of the negative binomial, with each count spread over the numbers that round to it."""
    variances = np.maximum(variances, means * 1.0001)
    failure = (1 - means / variances)[:, None]
    size = (means**2 / (variances - means))[:, None]
    counts = np.arange(int((means + 8 * np.sqrt(variances)).max()) + 4)
    steps = np.concatenate([(1 - failure) ** size, (counts + size) / (counts + 1) * failure], axis=1)
    chances = np.cumprod(steps, axis=1)
    at_most = np.cumsum(chances, axis=1)
    reached = np.stack([np.count_nonzero(at_most[:, :-1] < level, axis=1) for level in LEVELS], axis=1)
    beyond = ratio(np.take_along_axis(at_most, reached, axis=1) - LEVELS, np.take_along_axis(chances, reached, axis=1))
    return np.asarray(np.maximum(reached + 0.5 - np.clip(beyond, 0, 1), 0.0))


def _with_shop(own: Floats, periods: Floats, usual: float) -> Floats:
    shop = (own @ periods + usual * _SHOP_WEIGHT / 4) / (periods.sum() + _SHOP_WEIGHT / 4)
    return np.asarray((own * periods + shop * _SHOP_WEIGHT) / (periods + _SHOP_WEIGHT))


def _correlation(first: tuple[Floats, Floats], later: tuple[Floats, Floats], lag: int) -> Floats:
    """Between the misses of one morning's forecast for that period and for `lag` later. Each comes with weights."""
    early = first[0][:, :-lag]
    late = later[0][:, lag:]
    weights = first[1][:, :-lag] * later[1][:, lag:]
    sizes = np.sqrt((weights * early**2).sum(axis=1) * (weights * late**2).sum(axis=1))
    own = (weights * early * late).sum(axis=1) / (sizes + 1e-6)
    return _with_shop(own, weights.sum(axis=1), _USUAL_CORRELATION)


def _shape(sales: Floats, sold_out: Flags, means: Floats, weights: Floats, noise: Noise) -> Floats:
    """The quantiles of the shop's misses, in deviations of the cube root. Sell-outs count as Kaplan and Meier's do."""
    variances = noise.variance(means)
    usable = (weights > 0) & (variances < _LUMPY * means**2) & (~noise.whole | (means >= _FEW))
    centre, deviation = cube_root_normal(means[usable], variances[usable])
    scores = (np.cbrt(ratio(sales[usable], means[usable])) - centre) / deviation
    order = np.argsort(scores, kind="stable")
    say = (weights * recency(weights.shape[1], RECENT / 2))[usable][order]
    if not len(say):
        return np.asarray(_NORMAL)
    at_risk = np.cumsum(say[::-1])[::-1]
    below = 1 - np.cumprod(1 - np.where(sold_out[usable][order], 0.0, say / np.maximum(at_risk, TINY)))
    own = scores[order][np.minimum(np.searchsorted(below, LEVELS), len(say) - 1)]
    # Where sell-outs hide the upper end, it goes on as the normal's does.
    hidden = LEVELS > 1 - 2 * (1 - below[-1])
    if hidden.any():
        last = np.count_nonzero(~hidden) - 1
        own = np.where(hidden, _NORMAL + (own[last] - _NORMAL[last] if last >= 0 else 0.0), own)
    trust = say.sum() / (say.sum() + _NORMAL_WEIGHT)
    return np.asarray(np.maximum.accumulate(_NORMAL + trust * (np.clip(own, -5, 5) - _NORMAL)))
