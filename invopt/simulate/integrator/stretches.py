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


class SmoothStretch(NamedTuple):
    """The times origin + reach*s^steepness, for s from 0 to 1. They are most precise next to the origin."""

    origin: float
    reach: float  # negative if the origin is the later end
    steepness: float
    decay_clock: float  # what the decay's clock shows at the origin
    demand: SmoothRate
    decay: SmoothRate | None
    output: SmoothRate | None = None
    age: float = 0.0  # at the origin, for the tariff
    tariff: tuple[SmoothRate | None, ...] = ()
    stock_effect: SmoothRate | None = None


def stretches_of(leg: ReplayLeg) -> list[SmoothStretch]:
    """In time order."""
    start, end = leg.span
    if not math.isfinite(end - start):
        raise SimulationError("a time is not finite")
    if end <= start:
        return []
    cuts: list[float] = []
    for by_time in (leg.demand, leg.output.rate, leg.stock_effect):
        if by_time and (by_time.kinks or by_time.marks):
            cuts += _between(by_time.kinks, start, end) + _between(by_time.marks, start, end)
    for age in _cut_ages(leg):
        time = leg.born + age
        if start < time < end:
            cuts.append(time)
    stretches = []
    for first, last in pairwise([start, *sorted(set(cuts)), end]):
        stretches += _interval(leg, first, last)
    return stretches


def _cut_ages(leg: ReplayLeg) -> list[float]:
    """The ages at which the decay or the tariff has a kink or a mark."""
    ages = [leg.decay.onset, *leg.decay.kinks, *leg.decay.marks] if leg.decay else []
    for curve in leg.tariff or ():
        if curve:
            ages += curve.kinks + curve.marks
    return ages


def _between(times: tuple[float, ...], start: float, end: float) -> tuple[float, ...]:
    return times[bisect_right(times, start) : bisect_left(times, end)]


def _age(leg: ReplayLeg, time: float, kinks: Iterable[float]) -> float:
    """At a kink the age is exact, and after one it is never less. A rate may be infinite there, or undefined before."""
    age = time - leg.born
    for kink in kinks:
        if leg.born + kink == time or (leg.born + kink < time and age < kink):
            age = kink
    return age


class _DecayOnInterval(NamedTuple):
    rate: SmoothRate | None = None
    clock_at_start: float = 0.0
    clock_at_end: float = 0.0
    steepness: float = 1.0  # of the decay where its clock starts, however long ago that is


_NO_DECAY = _DecayOnInterval()


def _decay_on(leg: ReplayLeg, start: float, end: float) -> _DecayOnInterval:
    decay = leg.decay
    if not decay or start < leg.born + decay.onset:
        return _NO_DECAY
    age = _age(leg, start, (decay.onset, *decay.kinks))
    at_start = max(age - decay.clock, 0.0)
    # In a very short interval, rounding must not take the clock below zero.
    at_end = max(end - leg.born - decay.clock, at_start + 0.75 * (end - start))
    return _DecayOnInterval(decay.near(age), at_start, at_end, decay.steepness)


def _tariff_from(leg: ReplayLeg, start: float) -> tuple[float, tuple[SmoothRate | None, ...], float]:
    """The age at `start`, the rates of the tariff from then on, and their steepness at the age 0."""
    if not leg.tariff:
        return 0.0, (), 1.0
    curves = [curve for curve in leg.tariff if curve]
    age = _age(leg, start, sorted(kink for curve in curves for kink in curve.kinks))
    rates = tuple(curve.near(age) if curve else None for curve in leg.tariff)
    return age, rates, max((curve.steepness for curve in curves), default=1.0)


def _interval(leg: ReplayLeg, start: float, end: float) -> list[SmoothStretch]:
    """One stretch, or one from each end where a rate may change sharply next to either."""
    length = end - start
    output = None
    time_steepness = leg.demand.steepness
    if leg.output.rate:
        output = leg.output.rate.near(start)
        time_steepness = max(time_steepness, leg.output.rate.steepness)
    effect = None
    if leg.stock_effect:
        effect = leg.stock_effect.near(start)
        time_steepness = max(time_steepness, leg.stock_effect.steepness)
    decay = _decay_on(leg, start, end)
    age, tariff, tariff_steepness = _tariff_from(leg, start)

    # Each rate may be singular where its own clock starts.
    close = _CLOSE * length
    steepness = time_steepness if start < close else 1.0
    if decay.clock_at_start < close:
        steepness = max(steepness, decay.steepness)
    if age < close:
        steepness = max(steepness, tariff_steepness)

    may_be_sharp = time_steepness > 1 or decay.steepness > 1 or leg.impatience is not None
    ends_sharply = may_be_sharp and leg.span[1] - end < length
    # A power of the stock is singular where the stock runs out.
    runs_out = leg.stock_power and leg.span[1] - end < close
    end_steepness = steepness_for(0.0) if runs_out else 1.0

    in_one_piece = steepness == 1 and end_steepness == 1 and leg.store and not ends_sharply
    reach = length if in_one_piece else length / 2
    demand = leg.demand.near(start + reach / 2)
    early = SmoothStretch(
        start, reach, steepness, decay.clock_at_start, demand, decay.rate, output, age, tariff, effect
    )
    if in_one_piece:
        return [early]
    late = early._replace(
        origin=end,
        reach=-reach,
        steepness=end_steepness,
        decay_clock=decay.clock_at_end,
        demand=leg.demand.near(start + length / 2 + length / 4),
        age=age + length,
    )
    halves = [early, late]
    return halves if leg.store else [_for_unit_costs(leg, half) for half in halves]


def _for_unit_costs(leg: ReplayLeg, stretch: SmoothStretch) -> SmoothStretch:
    """Where demand starts from zero, output*demand^-exponent is singular."""
    demand, demand_power = stretch.demand.from_zero(stretch.origin, stretch.reach)
    if not demand_power:
        return stretch
    output = None
    output_power = demand_power  # of a multiple of the demand
    if stretch.output:
        output, output_power = stretch.output.from_zero(stretch.origin, stretch.reach)
    power = output_power - demand_power * leg.unit_cost_exponent
    if power <= -1:
        raise SimulationError(f"the cost of production is infinite at t = {stretch.origin:.6g}")
    if not power:
        return stretch
    return stretch._replace(demand=demand, output=output, steepness=steepness_for(power))
