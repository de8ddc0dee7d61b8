"""How far a rate stays defined and at or above zero."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats

# No time outside these is looked at, in any unit.
SHORTEST = 1e-12
LONGEST = 1e15
# A rate past this is as good as infinite, and whatever follows it is not a change of sign.
OVERFLOW = 1e300
_SCAN = np.geomspace(SHORTEST, LONGEST, 30_000)
_EVEN_POINTS = 4001
# A curve that only touches zero may round to this share of its size below it.
_ROUNDING = 1e-13
# Enough halvings to reach the precision of a float.
_BISECTIONS = 60


class DomainEnd(NamedTuple):
    """The last time at which a rate holds, and what it does there, in words that go before "t = ..."."""

    time: float
    event: str


def scan_times(kinks: Sequence[float], end: float) -> Floats:
    """Times up to `end` at which to look at a rate: on every scale, and on both sides of each kink."""
    before_kinks = np.nextafter(kinks, 0)
    even = np.linspace(0, end, _EVEN_POINTS) if end < math.inf else np.empty(0)
    times = np.unique(np.concatenate([_SCAN, kinks, before_kinks, even]))
    return np.asarray(times[(times > 0) & (times <= end)])


def first_negative(function: Callable[[Floats], Floats], times: Floats) -> DomainEnd | None:
    """The last time before `function` is negative or undefined, or 0 if it is so from the start."""
    with np.errstate(all="ignore"):
        values = function(times)
        overflow = np.maximum.accumulate(np.nan_to_num(values)) > OVERFLOW
        floor = -_ROUNDING * np.maximum.accumulate(np.abs(np.nan_to_num(values)))
        bad = np.flatnonzero(~(values >= floor) & ~overflow)
        if not len(bad):
            return None
        event = "is not defined after" if np.isnan(values[bad[0]]) else "turns negative at"
        if bad[0] == 0:
            return DomainEnd(0.0, event)
        good = times[bad[0] - 1]
        past = times[bad[0]]
        for _ in range(_BISECTIONS):
            middle = (good + past) / 2
            if function(np.array([middle]))[0] >= 0:
                good = middle
            else:
                past = middle
    return DomainEnd(float(good), event)
