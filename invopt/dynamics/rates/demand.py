"""Demand as smooth pieces between kinks. A new shape is one class here and one line in `demand_of`."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, overload

import numpy as np

from invopt.base import limits
from invopt.base.arrays import Floats
from invopt.base.errors import InstanceError
from invopt.dynamics.choices import resolved
from invopt.dynamics.rates.curves import Piece, Piecewise
from invopt.dynamics.rates.naming import Namer
from invopt.instance import schema
from invopt.instance.grammar import combined
from invopt.numerics.calculus.algebra import ModelNumber, Value, as_floats, at_nodes, exp, power
from invopt.numerics.calculus.formula import Formula

# The times at which a formula's rise from zero is measured. 1 - exp(-t) rounds to zero at the first.
_NEAR_ZERO = (1e-30, 1e-6)


class Polynomial(NamedTuple):
    """The constant comes first."""

    coefficients: tuple[ModelNumber, ...]

    def rate(self, t: Value) -> Value:
        value: Value = self.coefficients[-1]
        if len(self.coefficients) == 1:
            return value + 0.0 * t
        for coefficient in reversed(self.coefficients[:-1]):
            value = value * t + coefficient
        return value


class StraightPiece(NamedTuple):
    """A line that has `level` at the time `start`."""

    start: ModelNumber
    level: ModelNumber
    slope: ModelNumber

    def rate(self, t: Value) -> Value:
        return self.level + self.slope * (t - self.start)


class Exponential(NamedTuple):
    initial: ModelNumber
    growth: ModelNumber

    def rate(self, t: Value) -> Value:
        return self.initial * exp(self.growth * t)


class Powered(NamedTuple):
    """A power of demand, on which the unit cost of production depends."""

    piece: Piece
    exponent: ModelNumber

    def rate(self, t: Value) -> Value:
        return power(self.piece.rate(t), self.exponent)


class Projected(NamedTuple):
    """Many whole pieces as their equivalent values at the nodes of one panel; see `Rule.project`."""

    values: tuple[ModelNumber, ...]

    def rate(self, t: Value) -> Value:
        return at_nodes(self.values)


class Polyline:
    """Demand through any number of points. It is no tuple, so that nothing walks through all of them."""

    mesh = None

    def __init__(self, pieces: tuple[StraightPiece, ...]) -> None:
        self.pieces = pieces
        self.kinks: tuple[float, ...] = tuple(line.start for line in pieces[1:])
        self._lines: Floats = np.array(pieces).T  # a row each for the starts, the levels and the slopes

    def _piece_at(self, t: Floats | float) -> StraightPiece:
        """With a line for each time, as arrays."""
        kinks = self._lines[0, 1:]
        return StraightPiece(*self._lines[:, np.searchsorted(kinks, t, side="right")])

    @overload
    def rate(self, t: Floats) -> Floats: ...
    @overload
    def rate(self, t: Value) -> Value: ...
    def rate(self, t: Value) -> Value:
        """It takes floats alone."""
        return self._piece_at(as_floats(t)).rate(t)

    def rise_at(self, t: Floats | float) -> Floats:
        """1 where a line leaves zero at `t`, and 0 elsewhere."""
        line = self._piece_at(t)
        leaves_zero = (line.start == t) & (line.level == 0) & (line.slope != 0)
        return np.where(leaves_zero, 1.0, 0.0)


DemandShape = Piecewise | Polyline


def is_singular(demand: DemandShape) -> bool:
    """Whether it is not smooth at t = 0."""
    return demand.mesh is not None and demand.mesh.singular


def demand_of(section: schema.Demand, named: Namer) -> DemandShape:
    """The demand that a section describes."""
    match section:
        case schema.ConstantDemand():
            level = Polynomial((named("demand.rate", section.rate),))
            return Piecewise((level,))
        case schema.PolynomialDemand():
            terms = (named(f"demand.coefficients.{k}", value) for k, value in enumerate(section.coefficients))
            polynomial = Polynomial(tuple(terms))
            return Piecewise((polynomial,), rise=_polynomial_rise(polynomial))
        case schema.ExponentialDemand():
            exponential = Exponential(named("demand.initial", section.initial), named("demand.growth", section.growth))
            return Piecewise((exponential,))
        case schema.RampDemand():
            return _ramp(section, named)
        case schema.PiecewiseDemand():
            decided = any(isinstance(rate, Formula) for _, rate in section.points)
            return _decided_points(section.points, named) if decided else _polyline(section.points)
        case schema.FormulaDemand():
            curve = named.curve("demand", section.expression)
            return curve._replace(rise=_formula_rise(resolved(curve.pieces[0], named.usual)))
    raise TypeError(f"a {section.type} demand has no pieces")


def _polynomial_rise(piece: Polynomial) -> float | None:
    """The lowest power that it has, or None if it starts above zero."""
    degree = next((degree for degree, value in enumerate(piece.coefficients) if value), 0)
    return float(degree) if degree else None


def _formula_rise(piece: Piece) -> float | None:
    """m where it starts like t^m, or None if it starts above zero."""
    for tiny in _NEAR_ZERO:
        with np.errstate(all="ignore"):
            rates = as_floats(piece.rate(np.array([tiny, 2 * tiny])))
            order = np.diff(np.log2(rates))[0]
        if np.isfinite(order):
            return round(float(order), 3) or None
    return None


def _ramp(section: schema.RampDemand, named: Namer) -> Piecewise:
    rising = Polynomial((named("demand.initial", section.initial), named("demand.slope", section.slope)))
    top = combined("a + b*until", a=section.initial, b=section.slope, until=section.until)
    level = Polynomial((named("demand.level", top),))
    if not section.until:
        return Piecewise((level,))
    return Piecewise((rising, level), (named("demand.until", section.until),), rise=_polynomial_rise(rising))


_DemandPoint = tuple[float, ModelNumber]


def _segments(points: Sequence[_DemandPoint]) -> list[tuple[_DemandPoint, _DemandPoint]]:
    """Neighbouring points from t = 0 on. Two points at one time are a jump, and no segment."""
    at_zero = (0.0, points[0][1])
    return [(left, right) for left, right in pairwise([at_zero, *points]) if right[0] > left[0]]


def _polyline(points: Sequence[_DemandPoint]) -> Polyline:
    lines = []
    for (start, level), (end, end_level) in _segments(points):
        lines.append(StraightPiece(start, level, slope=(end_level - level) / (end - start)))
    last_time, last_level = points[-1]
    lines.append(StraightPiece(last_time, last_level, slope=0.0))
    kept = [lines[0]]
    for before, line in pairwise(lines):
        stays_level = line.slope == 0 and before.slope == 0 and before.level == line.level
        if not stays_level:
            kept.append(line)
    return Polyline(tuple(kept))


def _decided_points(points: Sequence[_DemandPoint], named: Namer) -> Piecewise:
    if len(points) > limits.DECIDED_POINTS:
        raise InstanceError(f"demand.points: with a decision among them, the limit is {limits.DECIDED_POINTS} points")
    stated: list[StraightPiece] = []
    for (start, level), (end, end_level) in _segments(points):
        slope = combined("(b - a)/width", a=level, b=end_level, width=end - start)
        stated.append(StraightPiece(start, level, slope))
    last_time, last_level = points[-1]
    stated.append(StraightPiece(last_time, last_level, slope=0.0))
    lines = tuple(
        StraightPiece(start, named(f"demand.level_{number}", level), named(f"demand.slope_{number}", slope))
        for number, (start, level, slope) in enumerate(stated)
    )
    return Piecewise(lines, tuple(line.start for line in lines[1:]))
