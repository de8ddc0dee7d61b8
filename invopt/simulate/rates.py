"""Demand, decay and patience as rates, read straight from the instance."""

import math
from bisect import bisect_right
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from invopt.calculus.mesh import mesh_of
from invopt.instance import schema
from invopt.instance.formula import Formula
from invopt.simulate import laws
from invopt.simulate.laws import Rate

# Under t = s^5, any other fractional power of t is smooth enough for a few panels.
_LEAST_STEEPNESS = 5


class Curve(NamedTuple):
    """A rate with kinks. `near(t)` is the smooth formula that holds around t."""

    near: Callable[[float], Rate]
    kinks: tuple[float, ...] = ()
    steepness: float = 1.0  # the power of a substitution that smooths the curve at time zero
    marks: tuple[float, ...] = ()  # sorted times at which the first panels are cut, so that no spike is missed


class Hazard(NamedTuple):
    """A decay rate, as a function of the age past `clock`, which holds from the age `onset`."""

    rate: Rate
    onset: float = 0.0
    clock: float = 0.0
    steepness: float = 1.0
    marks: tuple[float, ...] = ()  # as those of a curve, but ages


def steepness_for(power: float) -> float:
    """An m for which t = s^m turns t^power dt into a whole power of s. The power is above -1."""
    return math.ceil(_LEAST_STEEPNESS * (1 + power)) / (1 + power)


def smooth(rate: Rate, steepness: float = 1.0, marks: tuple[float, ...] = ()) -> Curve:
    return Curve(lambda _: rate, (), steepness, marks)


def line(level: float, slope: float = 0.0, start: float = 0.0) -> Rate:
    return Rate(laws.linear, (level, slope, start))


def _spelled(
    formula: Formula, constants: Mapping[str, float], start: float = 0.0
) -> tuple[Rate, float, tuple[float, ...]]:
    """The rate, its steepness and its marks. The mesh only says where to look: accuracy is judged here."""
    rate, steepness = Rate(laws.spelled(formula), tuple(constants[name] for name in formula.constants)), 1.0
    if formula.may_be_singular:
        with np.errstate(all="ignore"):
            power = rate.leading_power(0.0, 1.0)
        steepness = steepness_for(power if -1 < power < 0 else 0.0)
    mesh = mesh_of(formula, tuple(constants[name] for name in formula.constants), start)
    return rate, steepness, tuple(mesh.cuts.tolist())


def _piecewise(points: list[tuple[float, float]]) -> Curve:
    times = tuple(time for time, _ in points)

    def near(t: float) -> Rate:
        index = bisect_right(times, t)
        if index in (0, len(points)):
            return line(points[max(index - 1, 0)][1])
        (start, first), (end, last) = points[index - 1 : index + 1]
        slope = (last - first) / (end - start)
        # From the nearer point, so that a demand of zero there is exact.
        return line(first, slope, start) if t - start <= end - t else line(last, slope, end)

    return Curve(near, times)


def demand_curve(section: schema.Demand, constants: Mapping[str, float]) -> Curve:
    match section:
        case schema.ConstantDemand(rate=rate):
            return smooth(line(rate))
        case schema.PolynomialDemand(coefficients=coefficients):
            return smooth(Rate(laws.polynomial, tuple(coefficients)))
        case schema.ExponentialDemand(initial=initial, growth=growth):
            return smooth(Rate(laws.exponential, (initial, growth)))
        case schema.RampDemand(initial=initial, slope=slope, until=until):
            return ramp(line(initial, slope), until, line(initial + slope * until))
        case schema.PiecewiseDemand(points=points):
            return _piecewise(points)
        case schema.FormulaDemand():
            return smooth(*_spelled(section.expression, constants))
    raise TypeError(f"a {section.type} demand has no curve")


def ramp(before: Rate, until: float, after: Rate) -> Curve:
    return Curve(lambda t: before if t < until else after, (until,))


def weibull(scale: float, shape: float, location: float, starts: float) -> Hazard:
    steepness = 1.0 if shape.is_integer() or shape > _LEAST_STEEPNESS else steepness_for(shape - 1)
    return Hazard(Rate(laws.monomial, (scale * shape, shape - 1)), max(starts, location), location, steepness)


def hazard(section: schema.Decay | None, constants: Mapping[str, float]) -> Hazard | None:
    match section:
        case schema.ConstantDecay():
            return Hazard(line(section.rate), section.starts)
        case schema.LinearDecay():
            return Hazard(line(0.0, section.slope), section.starts)
        case schema.WeibullDecay():
            return weibull(section.scale, section.shape, section.location, section.starts)
        case schema.FormulaDecay():
            rate, steepness, marks = _spelled(section.expression, constants, section.starts)
            return Hazard(rate, section.starts, 0.0, steepness, marks)
    return None


def impatience(section: schema.Shortages | None) -> Rate | None:
    """Minus the logarithm of the share that waits, by the wait. It keeps both that share and the rest accurate."""
    match section:
        case schema.FractionBacklog(fraction=fraction):
            return line(-math.log(fraction) if fraction else math.inf)
        case schema.HyperbolicBacklog(delta=delta):
            return Rate(laws.logarithmic, (delta,))
        case schema.ExponentialBacklog(delta=delta):
            return line(0.0, delta)
    return None
