"""How far sales lie from their mean by chance, and what was asked for on a day that sold out."""

from typing import NamedTuple

import numpy as np
from scipy.special import erfcx

from invopt.base.arrays import Flags, Floats
from invopt.shop.forecasting.smoother.averages import TINY, ratio, recency

# The variance has a part that grows with the mean, as that of a count does, and this share of the mean, squared.
_VARIATION = 0.2
# For goods by weight, the first part is as if they sold in pieces of this share of a mean period.
_PIECE = 0.05
# With little history the deviation is taken to be this share of the mean, with the weight of this many periods.
_USUAL_VARIATION = 0.3
_USUAL_WEIGHT = 1.0
# The age at which a miss counts half, and the deviations beyond which it counts no more.
_HALF_LIFE = 42.0
_WILD = 5.0
RECENT = 182


class Noise(NamedTuple):
    """Each field is one column."""

    whole: Flags
    piece: Floats
    dispersion: Floats

    def variance(self, means: Floats) -> Floats:
        return np.asarray(self.dispersion * means * (self.piece + _VARIATION**2 * means))


def usual_noise(sales: Floats, weights: Floats) -> Noise:
    """What is assumed of items of these sizes before any miss is seen."""
    whole = np.all(sales == sales.round(), axis=1, keepdims=True)
    mean = ratio((weights * sales).sum(axis=1, keepdims=True), weights.sum(axis=1, keepdims=True))
    piece = np.where(whole, 1.0, _PIECE * mean)
    dispersion = ratio(np.maximum(piece, _USUAL_VARIATION**2 * mean), piece + _VARIATION**2 * mean)
    return Noise(np.asarray(whole), piece, dispersion)


def measured_noise(usual: Noise, squares: Floats, means: Floats, weights: Floats) -> Noise:
    """From the squared misses of `means`, in the recent periods."""
    squares = squares[:, -RECENT:]
    weights = weights[:, -RECENT:]
    # Where most periods have no sale, each says little of the noise, and so is remembered for longer.
    mean = ratio((weights * means[:, -RECENT:]).sum(axis=1, keepdims=True), weights.sum(axis=1, keepdims=True))
    telling = ratio(mean, mean + usual.piece)
    weights = weights * np.exp(telling * np.log(recency(squares.shape[1], _HALF_LIFE)))
    count = weights.sum(axis=1, keepdims=True)
    expected = usual.variance(means[:, -RECENT:])
    typical = ratio((weights * expected).sum(axis=1, keepdims=True), count)
    # A period with a mean near 0 must not make one sale look like a huge miss.
    scale = expected + typical / 2
    shares = ratio(squares, scale)
    total = (weights * ratio(expected, scale)).sum(axis=1, keepdims=True)
    rough = ratio((weights * shares).sum(axis=1, keepdims=True), total)
    found = ratio((weights * np.minimum(shares, _WILD**2 * rough)).sum(axis=1, keepdims=True), total)
    count = count * telling
    times_usual = (count * found + _USUAL_WEIGHT) / (count + _USUAL_WEIGHT)
    return usual._replace(dispersion=usual.dispersion * times_usual)


def cube_root_normal(means: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """The mean and deviation of the cube root of demand over its mean, which is near normal (Wilson and Hilferty)."""
    ninth = np.clip(ratio(variances, 9 * means**2), TINY, 0.5)
    return 1 - ninth, np.sqrt(ninth)


def beyond_sales(sales: Floats, sold_out: Flags, means: Floats, noise: Noise) -> tuple[Floats, Floats]:
    """The mean and variance of each period's demand, given that where it sold out it was at least the sales."""
    demand = sales.copy()
    doubt = np.zeros_like(sales)
    mean = np.maximum(means[sold_out], TINY)
    centre, deviation = cube_root_normal(mean, noise.variance(means)[sold_out])
    # Half a unit less would have been rounded up to the same sales.
    least = (sales - np.where(noise.whole, 0.5, 0.0))[sold_out]
    score = np.clip((np.cbrt(least / mean) - centre) / deviation, -8, 8)
    tail_mean = np.sqrt(2 / np.pi) / erfcx(score / np.sqrt(2))
    root = centre + deviation * tail_mean
    root_variance = deviation**2 * (1 + score * tail_mean - tail_mean**2)
    demand[sold_out] = np.maximum(mean * (root**3 + 3 * root * root_variance), sales[sold_out])
    doubt[sold_out] = (3 * mean * root**2) ** 2 * root_variance
    return demand, doubt
