"""Demand, decay and patience as plain functions, read straight from the instance."""

import math
from bisect import bisect_right
from collections.abc import Callable, Mapping
from typing import NamedTuple

from invopt.instance import schema
from invopt.instance.formula import FUNCTIONS, Formula

Rate = Callable[[float], float]

_MATH: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in FUNCTIONS},
    "pow": math.pow,
    "number": float,
}


class Curve(NamedTuple):
    """A rate with kinks. `near(t)` is the smooth formula that holds around t."""

    near: Callable[[float], Rate]
    kinks: tuple[float, ...] = ()
    steepness: float = 1.0  # the power of a substitution that smooths the start of an interval


class Hazard(NamedTuple):
    """A decay rate, as a function of the time past `clock`, which holds from the age `onset`."""

    rate: Rate
    onset: float = 0.0
    clock: float = 0.0
    steepness: float = 1.0


def smooth(rate: Rate, steepness: float = 1.0) -> Curve:
    return Curve(lambda _: rate, (), steepness)


def line(level: float, slope: float = 0.0, start: float = 0.0) -> Rate:
    return lambda t: level + slope * (t - start)


def _spelled(formula: Formula, constants: Mapping[str, float]) -> tuple[Rate, float]:
    names = dict(constants)

    def rate(t: float) -> float:
        names["t"] = t
        return float(formula.evaluate(names, _MATH))

    return rate, 6.0 if formula.may_be_singular else 1.0


def demand_curve(section: schema.Demand, constants: Mapping[str, float]) -> Curve:
    match section:
        case schema.ConstantDemand(rate=rate):
            return smooth(line(rate))
        case schema.PolynomialDemand(coefficients=coefficients):
            highest_first = coefficients[::-1]

            def polynomial(t: float) -> float:
                value = 0.0
                for coefficient in highest_first:
                    value = value * t + coefficient
                return value

            return smooth(polynomial)
        case schema.ExponentialDemand(initial=initial, growth=growth):
            return smooth(lambda t: initial * math.exp(growth * t))
        case schema.RampDemand(initial=initial, slope=slope, until=until):
            return Curve(lambda t: line(initial, slope) if t < until else line(initial + slope * until), (until,))
        case schema.PiecewiseDemand(points=points):
            times = tuple(time for time, _ in points)

            def near(t: float) -> Rate:
                index = bisect_right(times, t)
                if index in (0, len(points)):
                    return line(points[max(index - 1, 0)][1])
                (start, first), (end, last) = points[index - 1 : index + 1]
                return line(first, (last - first) / (end - start), start)

            return Curve(near, times)
        case schema.FormulaDemand():
            return smooth(*_spelled(section.expression, constants))
    raise TypeError(f"a {section.type} demand has no curve")


def weibull(scale: float, shape: float, location: float, starts: float) -> Hazard:
    steepness = 1.0 if shape.is_integer() else max(3.0, 2 / shape)
    return Hazard(lambda past: scale * shape * past ** (shape - 1), max(starts, location), location, steepness)


def hazard(section: schema.Decay | None, constants: Mapping[str, float]) -> Hazard | None:
    match section:
        case schema.ConstantDecay():
            return Hazard(line(section.rate), section.starts)
        case schema.LinearDecay():
            return Hazard(line(0.0, section.slope), section.starts)
        case schema.WeibullDecay():
            return weibull(section.scale, section.shape, section.location, section.starts)
        case schema.FormulaDecay():
            rate, steepness = _spelled(section.expression, constants)
            return Hazard(rate, section.starts, 0.0, steepness)
    return None


def waiting_share(section: schema.Shortages | None) -> Rate:
    match section:
        case schema.FractionBacklog(fraction=fraction):
            return lambda _: fraction
        case schema.HyperbolicBacklog(delta=delta):
            return lambda wait: 1 / (1 + delta * wait)
        case schema.ExponentialBacklog(delta=delta):
            return lambda wait: math.exp(-delta * wait)
    return lambda _: 1.0
