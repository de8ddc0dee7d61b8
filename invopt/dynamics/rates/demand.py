"""Demand as smooth pieces between kinks. A new shape is one class here and one line in `demand_of`."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from invopt.base import limits
from invopt.base.arrays import Floats
from invopt.base.errors import InstanceError
from invopt.dynamics.choices import resolved
from invopt.dynamics.rates.curves import Piece, Piecewise
from invopt.dynamics.rates.naming import Namer
from invopt.instance import schema
from invopt.instance.grammar import combined
from invopt.numerics.calculus.algebra import Value, at_nodes, exp, power
from invopt.numerics.calculus.formula import Formula


class Polynomial(NamedTuple):
    coefficients: tuple[Value, ...]

    def rate(self, t: Value) -> Value:
        *lower, value = self.coefficients
        for coefficient in reversed(lower):
            value = value * t + coefficient
        return value if lower else value + 0.0 * t


class Line(NamedTuple):
    start: Value
    level: Value
    slope: Value

    def rate(self, t: Value) -> Value:
        return self.level + self.slope * (t - self.start)


class Exponential(NamedTuple):
    initial: Value
    growth: Value

    def rate(self, t: Value) -> Value:
        return self.initial * exp(self.growth * t)


class Powered(NamedTuple):
    """A power of demand, on which the unit cost of production depends."""

    piece: Piece
    exponent: Value

    def rate(self, t: Value) -> Value:
        return power(self.piece.rate(t), self.exponent)


class Projected(NamedTuple):
    """Many whole pieces as their equivalent values at the nodes of one panel; see `Rule.project`."""

    values: tuple[Value, ...]

    def rate(self, t: Value) -> Value:
        return at_nodes(self.values)


class Polyline:
    """Demand through any number of points. It is no tuple, so that nothing walks through all of them."""

    mesh = None

    def __init__(self, pieces: tuple[Line, ...]) -> None:
        self.pieces, self.kinks = pieces, tuple(line.start for line in pieces[1:])
        self._lines: Floats = np.array(pieces).T

    def piece_at(self, t: Value) -> Line:
        return Line(*self._lines[:, np.searchsorted(self._lines[0, 1:], t, side="right")])

    def rate(self, t: Value) -> Value:
        return self.piece_at(t).rate(t)

    def rise_at(self, t: Value) -> Value:
        line = self.piece_at(t)
        return 1.0 * ((line.start == t) & (line.level == 0) & (line.slope != 0))


Curve = Piecewise | Polyline


def is_singular(demand: Curve) -> bool:
    return demand.mesh is not None and demand.mesh.singular


def _polynomial_rise(piece: Polynomial) -> float | None:
    return float(next((degree for degree, value in enumerate(piece.coefficients) if value), 0)) or None


def _formula_rise(piece: Piece) -> float | None:
    for tiny in (1e-30, 1e-6):  # 1 - exp(-t) rounds to zero at the first
        with np.errstate(all="ignore"):
            order = np.diff(np.log2(piece.rate(np.array([tiny, 2 * tiny]))))[0]
        if np.isfinite(order):
            return round(float(order), 3) or None
    return None


def demand_of(section: schema.Demand, named: Namer) -> Curve:
    match section:
        case schema.ConstantDemand():
            return Piecewise((Polynomial((named("demand.rate", section.rate),)),))
        case schema.PolynomialDemand():
            terms = (named(f"demand.coefficients.{k}", value) for k, value in enumerate(section.coefficients))
            polynomial = Polynomial(tuple(terms))
            return Piecewise((polynomial,), rise=_polynomial_rise(polynomial))
        case schema.ExponentialDemand():
            return Piecewise(
                (Exponential(named("demand.initial", section.initial), named("demand.growth", section.growth)),)
            )
        case schema.RampDemand():
            rising = Polynomial((named("demand.initial", section.initial), named("demand.slope", section.slope)))
            top = combined("a + b*until", a=section.initial, b=section.slope, until=section.until)
            level = Polynomial((named("demand.level", top),))
            if not section.until:
                return Piecewise((level,))
            return Piecewise((rising, level), (named("demand.until", section.until),), rise=_polynomial_rise(rising))
        case schema.PiecewiseDemand():
            decided = any(isinstance(rate, Formula) for _, rate in section.points)
            return _decided_points(section.points, named) if decided else _piecewise(section.points)
        case schema.FormulaDemand():
            curve = named.curve("demand", section.expression)
            middle = {name: (low + high) / 2 for name, (low, high) in named.ranges.items()}
            return curve._replace(rise=_formula_rise(resolved(curve.pieces[0], middle)))
    raise TypeError(f"a {section.type} demand has no pieces")


def _piecewise(points: list[tuple[float, float]]) -> Polyline:
    lines = [
        Line(start, level, (last - level) / (end - start))
        for (start, level), (end, last) in pairwise([(0.0, points[0][1]), *points])
        if end > start
    ]
    lines.append(Line(*points[-1], 0.0))
    bends = [lines[0]] + [line for before, line in pairwise(lines) if line.slope or before[1:] != line[1:]]
    return Polyline(tuple(bends))


def _decided_points(points: list[tuple[float, Value]], named: Namer) -> Piecewise:
    if len(points) > limits.DECIDED_POINTS:
        raise InstanceError(f"demand.points: with a decision among them, the limit is {limits.DECIDED_POINTS} points")
    ends = [pair for pair in pairwise([(0.0, points[0][1]), *points]) if pair[1][0] > pair[0][0]]
    slopes = [combined("(b - a)/width", a=a, b=b, width=end - start) for (start, a), (end, b) in ends]
    lines = tuple(
        Line(start, named(f"demand.level_{number}", level), named(f"demand.slope_{number}", slope))
        for number, ((start, level), slope) in enumerate(
            zip([*(first for first, _ in ends), points[-1]], [*slopes, 0.0], strict=True)
        )
    )
    return Piecewise(lines, tuple(line.start for line in lines[1:]))
