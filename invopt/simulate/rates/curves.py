"""Demand, decay and patience as rates, read straight from the instance."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from invopt.instance import schema
from invopt.numerics.calculus.formula import Formula, Tree, operands_of, rebuilt
from invopt.numerics.calculus.meshes import mesh_of
from invopt.simulate.rates import laws
from invopt.simulate.rates.laws import RateLaw, SmoothRate

# Under t = s^5, any other fractional power of t is smooth enough for a few panels.
_LEAST_STEEPNESS = 5


class RateCurve(NamedTuple):
    """A rate with kinks. `near(t)` is the smooth formula that holds around t."""

    near: Callable[[float], SmoothRate]
    kinks: tuple[float, ...] = ()
    steepness: float = 1.0  # the power of a substitution that smooths the curve at time zero
    marks: tuple[float, ...] = ()  # sorted times at which the first panels are cut, so that no spike is missed

    def rounding(self, start: float, end: float) -> float:
        """The noise of the last piece in a span. That piece may be a sliver, and yet all that is not zero."""
        kinks_before = bisect_left(self.kinks, end)
        if kinks_before:
            start = max(start, self.kinks[kinks_before - 1])
        return self.near(start).rounding(start, end)


class Hazard(NamedTuple):
    """A decay rate, as a function of the age past `clock`, which holds from the age `onset`."""

    near: Callable[[float], SmoothRate]  # by age
    onset: float = 0.0
    clock: float = 0.0
    steepness: float = 1.0
    marks: tuple[float, ...] = ()  # as those of a curve, but ages
    kinks: tuple[float, ...] = ()  # the ages of its steps after the onset


def steepness_for(power: float) -> float:
    """An m for which t = s^m turns t^power dt into a whole power of s. The power is above -1."""
    return math.ceil(_LEAST_STEEPNESS * (1 + power)) / (1 + power)


def value_at(rate: SmoothRate, time: float) -> float:
    with np.errstate(all="ignore"):
        return float(rate.at(time))


def _always(rate: SmoothRate) -> Callable[[float], SmoothRate]:
    return lambda _: rate


def smooth(rate: SmoothRate) -> RateCurve:
    return RateCurve(_always(rate))


def line(level: float, slope: float = 0.0, start: float = 0.0) -> SmoothRate:
    return SmoothRate(laws.linear, (level, slope, start))


def constant(level: float) -> RateCurve:
    return smooth(line(level))


def pieces(rates: list[SmoothRate], kinks: tuple[float, ...]) -> RateCurve:
    """One rate before the first kink, and one from each kink on."""
    return RateCurve(lambda t: rates[bisect_right(kinks, t)], kinks)


def formula_rate(
    formula: Formula, constants: Mapping[str, float], law_of: Callable[[Formula], RateLaw] = laws.formula_law
) -> SmoothRate:
    """The rate of a formula with no steps."""
    return SmoothRate(law_of(formula), tuple(constants[name] for name in formula.constants))


def _rate_between_steps(piece: Formula, steps: tuple[Formula, ...], constants: Mapping[str, float]) -> SmoothRate:
    """Where the time of a step recurs, as in sqrt(x*T - t), it is the very float at which the piece is cut."""
    if not steps or not piece.may_be_singular:
        return formula_rate(piece, constants)
    names = {step.tree: f"step {number}" for number, step in enumerate(steps) if operands_of(step.tree)}
    times = {names[step.tree]: step.number(constants) for step in steps if step.tree in names}

    def named(tree: Tree) -> Tree:
        return ("name", names[tree]) if tree in names else rebuilt(tree, named)

    return formula_rate(replace(piece, tree=named(piece.tree)), {**constants, **times})


def curve_of(value: float | Formula, constants: Mapping[str, float], start: float = 0.0) -> RateCurve:
    """A number or a formula in t, from `start` on. The mesh only says where to look: accuracy is judged here."""
    if not isinstance(value, Formula):
        return constant(value)
    kinks = tuple(kink for kink in value.kinks(constants) if kink > start)
    rates = []
    marks = []
    for begin, end in pairwise((start, *kinks, math.inf)):
        piece = value.after(begin, constants)
        rates.append(_rate_between_steps(piece, value.steps, constants))
        if piece.timed:
            numbers = tuple(constants[name] for name in piece.constants)
            cuts = mesh_of(piece, numbers, begin).cuts.tolist()
            marks += [cut for cut in cuts if cut < end]
    steepness = 1.0
    if value.may_be_singular:
        with np.errstate(all="ignore"):
            power = rates[0].leading_power(0.0, 1.0)
        steepness = steepness_for(power if -1 < power < 0 else 0.0)
    return pieces(rates, kinks)._replace(steepness=steepness, marks=tuple(marks))


def _piecewise(points: list[tuple[float, float]]) -> RateCurve:
    times = tuple(time for time, _ in points)

    def near(t: float) -> SmoothRate:
        index = bisect_right(times, t)
        if index == 0:
            return line(points[0][1])
        start, first = points[index - 1]
        if index == len(points):
            return line(first)
        end, last = points[index]
        slope = (last - first) / (end - start)
        # From the nearer point, so that a demand of zero there is exact.
        return line(first, slope, start) if t - start <= end - t else line(last, slope, end)

    return RateCurve(near, times)


def demand_curve(section: schema.Demand, constants: Mapping[str, float]) -> RateCurve:
    match section:
        case schema.ConstantDemand(rate=rate):
            return constant(rate)
        case schema.PolynomialDemand(coefficients=coefficients):
            return smooth(SmoothRate(laws.polynomial, tuple(coefficients)))
        case schema.ExponentialDemand(initial=initial, growth=growth):
            return smooth(SmoothRate(laws.exponential, (initial, growth)))
        case schema.RampDemand(initial=initial, slope=slope, until=until):
            return ramp(line(initial, slope), until, line(initial + slope * until))
        case schema.PiecewiseDemand(points=points):
            return _piecewise(points)
        case schema.FormulaDemand():
            return curve_of(section.expression, constants)
    raise TypeError(f"a {section.type} demand has no curve")


def ramp(before: SmoothRate, until: float, after: SmoothRate) -> RateCurve:
    return RateCurve(lambda t: before if t < until else after, (until,))


def weibull(scale: float, shape: float, location: float, starts: float) -> Hazard:
    steepness = 1.0 if shape.is_integer() or shape > _LEAST_STEEPNESS else steepness_for(shape - 1)
    rate = SmoothRate(laws.monomial, (scale * shape, shape - 1))
    return Hazard(_always(rate), onset=max(starts, location), clock=location, steepness=steepness)


def hazard(section: schema.Decay | None, constants: Mapping[str, float]) -> Hazard | None:
    match section:
        case schema.ConstantDecay():
            return Hazard(_always(line(section.rate)), section.starts)
        case schema.LinearDecay():
            return Hazard(_always(line(0.0, section.slope)), section.starts)
        case schema.WeibullDecay():
            return weibull(section.scale, section.shape, section.location, section.starts)
        case schema.FormulaDecay():
            curve = curve_of(section.expression, constants, section.starts)
            return Hazard(curve.near, section.starts, steepness=curve.steepness, marks=curve.marks, kinks=curve.kinks)
    return None


def impatience(section: schema.Shortages | None, constants: Mapping[str, float]) -> SmoothRate | None:
    """Minus the logarithm of the share that waits, by the wait. It keeps both that share and the rest accurate."""
    match section:
        case schema.FractionBacklog(fraction=fraction):
            return line(-math.log(fraction) if fraction > 0 else math.inf)
        case schema.HyperbolicBacklog(delta=delta):
            return SmoothRate(laws.logarithmic, (delta,))
        case schema.ExponentialBacklog(delta=delta):
            return line(0.0, delta)
        case schema.FormulaBacklog(expression=share):
            return formula_rate(share, constants, laws.impatience_law)
    return None
