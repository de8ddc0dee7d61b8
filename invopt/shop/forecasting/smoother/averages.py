"""Sums that favour near periods, and estimates that borrow from the other items."""

import numpy as np

from invopt.base.arrays import Floats

# It keeps a divisor from being zero.
TINY = 1e-100
# Running sums are taken in blocks of so many half-lives, within which no weight overflows.
_HALVINGS = 400


def recency(count: int, half_life: float) -> Floats:
    """A weight for each of so many periods, which is 1 for the last."""
    return np.asarray(0.5 ** (np.arange(count)[::-1] / half_life))


def running_sums(values: Floats, half_life: float) -> Floats:
    """At each period, the sum up to and with it, in which older values count less."""
    # SciPy's lfilter does this, but loading it would double the time that a command takes to start.
    sums = np.empty(values.shape)
    block = max(int(_HALVINGS * half_life), 1)
    for start in range(0, values.shape[-1], block):
        part = values[..., start : start + block]
        growth = 2 ** (np.arange(1, part.shape[-1] + 1) / half_life)
        carried = sums[..., start - 1 : start] if start else 0.0
        sums[..., start : start + block] = (carried + np.cumsum(part * growth, axis=-1)) / growth
    return sums


def sums_around(values: Floats, half_life: float) -> Floats:
    """The same, looking both ways."""
    later = running_sums(values[:, ::-1], half_life)[:, ::-1]
    return running_sums(values, half_life) + later - values


def ratio(above: Floats, below: Floats) -> Floats:
    return np.asarray(above / np.maximum(below, TINY))


def shrunk(seen: Floats, precision: Floats, prior: float, of_shop: float, of_item: float) -> Floats:
    """Each item's effects, drawn towards the shop's, and those towards `prior`, as far as they may be chance.

    `seen` has a column for each effect, and `precision` is one over its variance by chance. The last two are the
    usual deviations of the shop's effect from `prior`, and of an item's from the shop's. The data correct them.
    """
    weights = precision / (1 + precision * of_item**2)
    shop_precision = weights.sum(axis=0, keepdims=True)
    shop_seen = ratio((weights * seen).sum(axis=0, keepdims=True), shop_precision)
    shop = prior + _real_part(shop_seen - prior, shop_precision, of_shop)
    return np.asarray(shop + _real_part(seen - shop, precision, of_item))


def _real_part(differences: Floats, precision: Floats, usual: float) -> Floats:
    """What is left of each difference when chance is taken out. Those of one row are taken to be of one size."""
    clarity = precision * usual**2 / (1 + precision * usual**2)
    excess = clarity**2 * (differences**2 - ratio(np.ones_like(precision), precision))
    variance = (usual**2 + excess.sum(axis=1, keepdims=True)) / (1 + (clarity**2).sum(axis=1, keepdims=True))
    signal = precision * np.maximum(variance, (usual / 4) ** 2)
    return np.asarray(differences * signal / (1 + signal))
