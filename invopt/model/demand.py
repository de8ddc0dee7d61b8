"""Demand as smooth pieces between kinks. A new shape is one class here and one line in `demand_of`."""

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from invopt.arrays import Floats
from invopt.calculus.algebra import FORMULA_FUNCTIONS, Symbol, Value, at_nodes, exp, power
from invopt.calculus.mesh import Mesh, mesh_of
from invopt.instance import schema
from invopt.instance.formula import Formula

# Makes the symbol for a dotted key of the instance.
Namer = Callable[[str, float], Symbol]


class Piece(Protocol):
    def rate(self, t: Value) -> Value: ...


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


class Spelled(NamedTuple):
    """A user's formula, for demand or for decay."""

    formula: Formula
    constants: tuple[Value, ...]

    def rate(self, t: Value) -> Value:
        names = dict(zip(self.formula.constants, self.constants, strict=True), t=t)
        value = self.formula.evaluate(names, FORMULA_FUNCTIONS)
        return value if getattr(value, "shape", None) == getattr(t, "shape", ()) else value + 0.0 * t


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


class Demand(NamedTuple):
    """Piece k holds between kinks k - 1 and k."""

    pieces: tuple[Piece, ...]
    kinks: tuple[float, ...] = ()
    mesh: Mesh | None = None
    # m where demand starts like t^m. It is None where demand starts above zero.
    rise: Value = None

    def rate(self, t: Value) -> Value:
        rate = self.pieces[0].rate(t)
        for kink, piece in zip(self.kinks, self.pieces[1:], strict=True):
            rate = np.where(t >= kink, piece.rate(t), rate)
        return rate

    def rise_at(self, t: Value) -> Value:
        """m where demand leaves zero like (time - t)^m, and 0 where it is above zero."""
        return 0.0 * t if self.rise is None else np.where(t == 0, self.rise, 0.0)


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


Curve = Demand | Polyline


def is_singular(demand: Curve) -> bool:
    return demand.mesh is not None and demand.mesh.singular


def _polynomial_rise(piece: Polynomial) -> float | None:
    return float(next((degree for degree, value in enumerate(piece.coefficients) if value), 0)) or None


def _formula_rise(piece: Spelled) -> float | None:
    for tiny in (1e-30, 1e-6):  # 1 - exp(-t) rounds to zero at the first
        with np.errstate(all="ignore"):
            order = np.diff(np.log2(piece.rate(np.array([tiny, 2 * tiny]))))[0]
        if np.isfinite(order):
            return round(float(order), 3) or None
    return None


def spelled(formula: Formula, constants: Mapping[str, float], named: Namer) -> Spelled:
    return Spelled(formula, tuple(named(f"parameters.{name}", constants[name]) for name in formula.constants))


def demand_of(section: schema.Demand, constants: Mapping[str, float], named: Namer) -> Curve:
    match section:
        case schema.ConstantDemand():
            return Demand((Polynomial((named("demand.rate", section.rate),)),))
        case schema.PolynomialDemand():
            terms = (named(f"demand.coefficients.{k}", value) for k, value in enumerate(section.coefficients))
            polynomial = Polynomial(tuple(terms))
            return Demand((polynomial,), rise=_polynomial_rise(polynomial))
        case schema.ExponentialDemand():
            return Demand(
                (Exponential(named("demand.initial", section.initial), named("demand.growth", section.growth)),)
            )
        case schema.RampDemand():
            rising = Polynomial((named("demand.initial", section.initial), named("demand.slope", section.slope)))
            level = Polynomial((named("demand.level", section.initial + section.slope * section.until),))
            if not section.until:
                return Demand((level,))
            return Demand((rising, level), (named("demand.until", section.until),), rise=_polynomial_rise(rising))
        case schema.PiecewiseDemand():
            return _piecewise(section.points)
        case schema.FormulaDemand():
            formula = spelled(section.expression, constants, named)
            return Demand((formula,), mesh=mesh_of(*formula, 0.0), rise=_formula_rise(formula))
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
