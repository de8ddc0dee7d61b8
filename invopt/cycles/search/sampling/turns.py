"""A balance whose left side overtakes the right and then falls behind again, so that its ends show no root.

Screening has one. The later it ends, the more must be bought to make up for decay and still leave the defectives.
"""

import numpy as np

from invopt.base.arrays import Floats
from invopt.numerics.solver.roots import EquationSides

# The shares of the range that are tried, from its end downwards.
_SHARES = np.geomspace(0.85, 1e-4, 40)


def before_turn(sides: EquationSides, low: Floats, high: Floats) -> Floats:
    """For one equation, an upper end at which the left side is still ahead. Without any, it stays `high`."""
    left, right = sides(np.arange(len(low)), high)
    behind = np.flatnonzero(~(left >= right)[:, 0])
    if not len(behind):
        return high
    trials = low[behind] + (high[behind] - low[behind]) * _SHARES
    left, right = sides(behind.repeat(len(_SHARES)), trials.reshape(-1, 1))
    ahead = (left >= right).reshape(trials.shape)
    latest = np.take_along_axis(trials, ahead.argmax(axis=1, keepdims=True), axis=1)
    ends = high.copy()
    ends[behind] = np.where(ahead.any(axis=1, keepdims=True), latest, high[behind])
    return ends
