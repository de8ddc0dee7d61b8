"""An item's demand over the days ahead, as a whole distribution."""

from dataclasses import dataclass

import numpy as np

from invopt.base.arrays import Floats

# The chances at which each day's quantiles are given. They include 0.1, 0.5 and 0.9.
LEVELS = np.array([0.005, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.975, 0.995])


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
