"""Cuts a leg into stretches on which every rate is smooth."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from invopt.base.errors import SimulationError
from invopt.simulate.integrator.legs import ReplayLeg
from invopt.simulate.rates.curves import steepness_for
from invopt.simulate.rates.laws import SmoothRate

# A singularity further before an interval than this share of its length needs no substitution.
_CLOSE = 0.1
_NO_TARIFF: tuple[SmoothRate | None, ...] = ()


class SmoothStretch(NamedTuple):
    """The times origin + reach*s^steepness, for s from 0 to 1. They are most precise next to the origin."""

    origin: float
    reach: float  # negative if the origin is the later end
    steepness: float
    past: float  # what the decay's clock shows at the origin
    demand: SmoothRate
    decay: SmoothRate | None
    output: SmoothRate | None = None
    age: float = 0.0  # at the origin, for the tariff
    tariff: tuple[SmoothRate | None, ...] = ()


def stretches_of(leg: ReplayLeg) -> list[SmoothStretch]:
    """In time order."""
    start, end = leg.span
    if not math.isfinite(end - start):
        raise SimulationError("a time is not finite")
    if end <= start:
        return []
    cuts: list[float] = []
    for by_time in (leg.demand, leg.output.rate):
        if by_time and (by_time.kinks or by_time.marks):
            cuts += _between(by_time.kinks, start, end) + _between(by_time.marks, start, end)
    ages = [leg.decay.onset, *leg.decay.kinks, *leg.decay.marks] if leg.decay else []
    if leg.tariff:
        ages += [age for curve in leg.tariff if curve for age in (*curve.kinks, *curve.marks)]
    for age in ages:
        if start < (time := leg.born + age) < end:
            cuts.append(time)
    if not cuts:
        return _interval(leg, start, end)
    return [part for ends in pairwise([start, *sorted(set(cuts)), end]) for part in _interval(leg, *ends)]


def _between(times: tuple[float, ...], start: float, end: float) -> tuple[float, ...]:
    return times[bisect_right(times, start) : bisect_left(times, end)]


def _age(leg: ReplayLeg, time: float, kinks: Iterable[float]) -> float:
    """At a kink the age is exact, and after one it is never less. A rate may be infinite there, or undefined before."""
    age = time - leg.born
    for kink in kinks:
        if leg.born + kink == time or (leg.born + kink < time and age < kink):
            age = kink
    return age


def _interval(leg: ReplayLeg, start: float, end: float) -> list[SmoothStretch]:
    """One stretch, or one from each end where a rate may change sharply next to either."""
    length, demand, decay = end - start, leg.demand, leg.decay
    steepness, rate, first, last, output = demand.steepness, None, 0.0, 0.0, None
    if leg.output.rate:
        output, steepness = leg.output.rate.near(start), max(steepness, leg.output.rate.steepness)
    sharp = steepness > 1 or leg.impatience is not None
    if start >= _CLOSE * length:
        steepness = 1.0
    if decay and start >= leg.born + decay.onset:
        age = _age(leg, start, (decay.onset, *decay.kinks))
        rate, first = decay.near(age), max(age - decay.clock, 0.0)
        # In a very short interval, rounding must not take the clock below zero.
        last = max(end - leg.born - decay.clock, first + 0.75 * length)
        sharp |= decay.steepness > 1
        if first < _CLOSE * length:
            steepness = max(steepness, decay.steepness)
    age, tariff = 0.0, _NO_TARIFF
    if leg.tariff:
        curves = [curve for curve in leg.tariff if curve]
        age = _age(leg, start, sorted(kink for curve in curves for kink in curve.kinks))
        tariff = tuple(curve.near(age) if curve else None for curve in leg.tariff)
        if age < _CLOSE * length:
            steepness = max(steepness, *(curve.steepness for curve in curves))
    if steepness == 1 and leg.store and not (sharp and leg.span[1] - end < length):
        return [SmoothStretch(start, length, 1.0, first, demand.near(start + length / 2), rate, output, age, tariff)]
    early, late = demand.near(start + length / 4), demand.near(start + length / 2 + length / 4)
    halves = [
        SmoothStretch(start, length / 2, steepness, first, early, rate, output, age, tariff),
        SmoothStretch(end, -length / 2, 1.0, last, late, rate, output, age + length, tariff),
    ]
    return halves if leg.store else [_for_unit_costs(leg, half) for half in halves]


def _for_unit_costs(leg: ReplayLeg, stretch: SmoothStretch) -> SmoothStretch:
    """Where demand starts from zero, output*demand^-exponent is singular."""
    demand, order = stretch.demand.from_zero(stretch.origin, stretch.reach)
    if not order:
        return stretch
    output, made = stretch.output.from_zero(stretch.origin, stretch.reach) if stretch.output else (None, order)
    power = made - order * leg.unit_cost_exponent
    if power <= -1:
        raise SimulationError(f"the cost of production is infinite at t = {stretch.origin:.6g}")
    return stretch._replace(demand=demand, output=output, steepness=steepness_for(power)) if power else stretch
