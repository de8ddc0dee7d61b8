"""Cuts a leg into stretches on which every rate is smooth."""

import math
from bisect import bisect_left, bisect_right
from itertools import pairwise
from typing import NamedTuple

from invopt.simulate.laws import Rate
from invopt.simulate.legs import Leg, SimulationError
from invopt.simulate.rates import steepness_for

# A singularity further before an interval than this share of its length needs no substitution.
_CLOSE = 0.1


class Stretch(NamedTuple):
    """The times origin + reach*s^steepness, for s from 0 to 1. They are most precise next to the origin."""

    origin: float
    reach: float  # negative if the origin is the later end
    steepness: float
    past: float  # what the decay's clock shows at the origin
    demand: Rate
    decay: Rate | None


def stretches_of(leg: Leg) -> list[Stretch]:
    """In time order."""
    start, end = leg.span
    if not math.isfinite(end - start):
        raise SimulationError("a time is not finite")
    if end <= start:
        return []
    cuts = [*_between(leg.demand.kinks, start, end), *_between(leg.demand.marks, start, end)]
    if leg.decay:
        cuts += [time for age in (leg.decay.onset, *leg.decay.marks) if start < (time := leg.born + age) < end]
    return [part for ends in pairwise([start, *sorted(set(cuts)), end]) for part in _interval(leg, *ends)]


def _between(times: tuple[float, ...], start: float, end: float) -> tuple[float, ...]:
    return times[bisect_right(times, start) : bisect_left(times, end)]


def _interval(leg: Leg, start: float, end: float) -> list[Stretch]:
    """One stretch, or one from each end where a rate may change sharply next to either."""
    length, demand, decay = end - start, leg.demand, leg.decay
    steepness = demand.steepness if start < _CLOSE * length else 1.0
    sharp = demand.steepness > 1 or leg.impatience is not None
    rate, first, last = None, 0.0, 0.0
    if decay and start >= (onset := leg.born + decay.onset):
        # At the onset the age is exact, which matters where the rate is infinite there.
        rate, first = decay.rate, max((decay.onset if start == onset else start - leg.born) - decay.clock, 0.0)
        # In a very short interval, rounding must not take the clock below zero.
        last = max(end - leg.born - decay.clock, first + 0.75 * length)
        sharp |= decay.steepness > 1
        if first < _CLOSE * length:
            steepness = max(steepness, decay.steepness)
    if steepness == 1 and leg.store and not (sharp and leg.span[1] - end < length):
        return [Stretch(start, length, 1.0, first, demand.near(start + length / 2), rate)]
    halves = [
        Stretch(start, length / 2, steepness, first, demand.near(start + length / 4), rate),
        Stretch(end, -length / 2, 1.0, last, demand.near(start + length / 2 + length / 4), rate),
    ]
    return halves if leg.store else [_for_unit_costs(leg, half) for half in halves]


def _for_unit_costs(leg: Leg, stretch: Stretch) -> Stretch:
    """Where demand starts from zero, output*demand^-exponent is singular."""
    demand, order = stretch.demand.from_zero(stretch.origin, stretch.reach)
    power = order * ((0 if leg.output.rate else 1) - leg.unit_cost_exponent)
    if power <= -1:
        raise SimulationError(f"the cost of production is infinite at t = {stretch.origin:.6g}")
    return stretch._replace(demand=demand, steepness=steepness_for(power)) if power else stretch
