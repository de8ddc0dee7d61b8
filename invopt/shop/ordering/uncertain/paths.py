"""Paths of demand: a row for each period and a column for each path."""

import numpy as np

from invopt.base.arrays import Floats
from invopt.shop.problem.item import Item

# The search and the report draw from streams of their own.
_SEARCH = 0
_REPORT = 1
# A search path is one of this many draws, taken evenly from their sorted order.
_THINNING = 7
# Below this share of the mean, a deviation is too small for a gamma draw to show.
_SURE = 1e-7


def _drawn(item: Item, count: int, random: np.random.Generator) -> Floats:
    """Poisson, or else gamma with each period's mean and deviation."""
    mean = item.demand[:, None]
    deviation = item.deviation[:, None]
    if item.poisson:
        return random.poisson(mean, (item.count, count)).astype(float)
    varies = (deviation > _SURE * mean) & (mean > 0)
    shape = np.where(varies, mean / np.where(varies, deviation, 1.0), 1.0) ** 2
    return np.where(varies, random.standard_gamma(shape, (item.count, count)) * mean / shape, mean)


def search_paths(item: Item, count: int, seed: int) -> Floats:
    """Each period's values are spread evenly over its distribution, so that few paths are needed."""
    if item.distribution:
        return item.distribution.paths(count, 2 * seed + _SEARCH)
    random = np.random.default_rng([seed, _SEARCH, count])
    evenly = np.sort(_drawn(item, _THINNING * count, random), axis=1)[:, _THINNING // 2 :: _THINNING]
    return np.ascontiguousarray(random.permuted(evenly, axis=1))


def report_paths(item: Item, count: int, seed: int) -> Floats:
    if item.distribution:
        return item.distribution.paths(count, 2 * seed + _REPORT)
    return _drawn(item, count, np.random.default_rng([seed, _REPORT]))
