"""An item's demand over the days ahead, as a whole distribution."""

import math
from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from invopt.base.arrays import Floats, Indices

# The chances at which each day's quantiles are given. They include 0.1, 0.5 and 0.9.
LEVELS = np.array([0.005, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.975, 0.995])
_LEVEL_SCORES = np.array([NormalDist().inv_cdf(level) for level in LEVELS])
_LEVEL_STEPS = np.diff(_LEVEL_SCORES)
# Each day's shocks are cleared of chance correlation with those of at most so many days before it.
_CLEARED = 28


@dataclass(frozen=True, eq=False)
class DemandDistribution:
    """Each day's quantiles, joined by a Gaussian copula.

    The normal scores of two different days, k days apart, correlate by `lasting + (1 - lasting) * fading**k`.
    """

    # A row for each day and a column for each of `LEVELS`. No row falls.
    quantiles: Floats
    # The share of a miss that stays for all the days ahead, as when the level is wrong.
    lasting: float = 0.0
    # How much of the rest carries over from one day to the next.
    fading: float = 0.0
    # Whether demand comes in whole units. The quantiles need not be whole: a draw is rounded.
    whole: bool = False

    def paths(self, count: int, seed: int = 0, days: int | None = None) -> Floats:
        """Ways in which demand may turn out: a row for each of the first `days`, and a column for each path.

        A day has one draw from each of `count` equally likely slices of its distribution, so few paths are needed.
        Its draws do not depend on how many days follow it.
        """
        rising = self._at(_slice_scores(count), self.quantiles[:days])
        drawn = np.empty_like(rising)
        np.put_along_axis(drawn, self._quietest_first(len(rising), count, seed), rising, axis=1)
        return drawn

    def quantile(self, day: int, chance: float) -> float:
        """The demand that is not exceeded with this chance, which lies strictly between 0 and 1."""
        return float(self._at(np.array([NormalDist().inv_cdf(chance)]), self.quantiles[day : day + 1])[0, 0])

    def _at(self, scores: Floats, quantiles: Floats) -> Floats:
        """Straight lines in normal scores join the quantiles. Beyond the outer levels, the last line goes on."""
        below = np.searchsorted(_LEVEL_SCORES[1:-1], scores)
        slopes = (quantiles[:, 1:] - quantiles[:, :-1]) / _LEVEL_STEPS
        demand = np.maximum(quantiles[:, below] + slopes[:, below] * (scores - _LEVEL_SCORES[below]), 0.0)
        return np.asarray(np.floor(demand + 0.5) if self.whole else demand)

    def _quietest_first(self, days: int, count: int, seed: int) -> Indices:
        """For each day, the paths in the order of their normal scores."""
        shocks = _shocks(days + 1, count, seed)
        passing = shocks[1:].copy()
        for day in range(1, days):
            passing[day] = self.fading * passing[day - 1] + math.sqrt(1 - self.fading**2) * passing[day]
        scores = math.sqrt(self.lasting) * shocks[0] + math.sqrt(1 - self.lasting) * passing
        return np.argsort(scores, axis=1)


@lru_cache(maxsize=8)
def _slice_scores(count: int) -> Floats:
    """The normal score at the middle of each slice."""
    return np.array([NormalDist().inv_cdf((place + 0.5) / count) for place in range(count)])


@lru_cache(maxsize=16)
def _shocks(rows: int, count: int, seed: int) -> Floats:
    """Standard normal numbers. A row depends only on those above it."""
    shocks = np.random.default_rng([seed, count]).standard_normal((rows, count))
    cleared = min(_CLEARED, count // 4)
    if not cleared:
        return shocks
    for row in range(rows):
        earlier = shocks[max(row - cleared, 0) : row]
        own = shocks[row] - shocks[row].mean()
        own -= (earlier @ own / count) @ earlier
        shocks[row] = own / own.std()
    return shocks
