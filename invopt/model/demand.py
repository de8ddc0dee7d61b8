"""Demand as smooth pieces between kinks. A new shape is one class here and one line in `demand_of`."""

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from invopt.arrays import Floats
from invopt.instance import schema
from invopt.instance.formula import Formula
from invopt.model.algebra import FORMULA_FUNCTIONS, Symbol, Value, at_nodes, exp, power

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
    """Many whole pieces as their equivalent values at the nodes of one rule; see `Rule.project`."""

    values: tuple[Value, ...]

    def rate(self, t: Value) -> Value:
        return at_nodes(self.values)


class Demand:
    """Piece k holds between kinks k - 1 and k."""

    def __init__(self, pieces: tuple[Piece, ...], kinks: tuple[float, ...] = ()) -> None:
        self.pieces, self.kinks = pieces, kinks
        self.has_formula = isinstance(pieces[0], Spelled)
        self.singular = isinstance(pieces[0], Spelled) and pieces[0].formula.may_be_singular
        self._lines = np.array(pieces) if all(isinstance(piece, Line) for piece in pieces) else None
        self._kinks = np.array(kinks, dtype=float)

    def rate(self, t: Floats) -> Floats:
        index = np.searchsorted(self._kinks, t, side="right")
        if self._lines is not None:
            return np.asarray(Line(*np.moveaxis(self._lines[index], -1, 0)).rate(t))
        return np.choose(index, [piece.rate(t) for piece in self.pieces])

    def start_of(self, index: int) -> float:
        return self.kinks[index - 1] if index else 0.0

    def zero_order(self, index: int) -> float:
        """m where piece `index` starts like (t - start)^m, and 0 where it starts above zero."""
        piece = self.pieces[index]
        if isinstance(piece, Line):
            return float(piece.level == 0 and piece.slope != 0)
        if isinstance(piece, Polynomial) and index == 0:
            return float(next((degree for degree, value in enumerate(piece.coefficients) if value), 0))
        if isinstance(piece, Spelled):
            for tiny in (1e-30, 1e-6):  # 1 - exp(-t) rounds to zero at the first
                with np.errstate(all="ignore"):
                    order = np.diff(np.log2(piece.rate(np.array([tiny, 2 * tiny]))))[0]
                if np.isfinite(order):
                    return round(float(order), 3)
        return 0.0


def spelled(formula: Formula, constants: Mapping[str, float], named: Namer) -> Spelled:
    return Spelled(formula, tuple(named(f"parameters.{name}", constants[name]) for name in formula.constants))


def demand_of(section: schema.Demand, constants: Mapping[str, float], named: Namer) -> Demand:
    match section:
        case schema.ConstantDemand():
            return Demand((Polynomial((named("demand.rate", section.rate),)),))
        case schema.PolynomialDemand():
            terms = (named(f"demand.coefficients.{k}", value) for k, value in enumerate(section.coefficients))
            return Demand((Polynomial(tuple(terms)),))
        case schema.ExponentialDemand():
            return Demand(
                (Exponential(named("demand.initial", section.initial), named("demand.growth", section.growth)),)
            )
        case schema.RampDemand():
            rising = Polynomial((named("demand.initial", section.initial), named("demand.slope", section.slope)))
            level = Polynomial((named("demand.level", section.initial + section.slope * section.until),))
            return (
                Demand((rising, level), (named("demand.until", section.until),)) if section.until else Demand((level,))
            )
        case schema.PiecewiseDemand():
            return _piecewise(section.points)
        case schema.FormulaDemand():
            return Demand((spelled(section.expression, constants, named),))
    raise TypeError(f"a {section.type} demand has no pieces")


def _piecewise(points: list[tuple[float, float]]) -> Demand:
    lines = [
        Line(start, level, (last - level) / (end - start))
        for (start, level), (end, last) in pairwise([(0.0, points[0][1]), *points])
        if end > start
    ]
    lines.append(Line(*points[-1], 0.0))
    bends = [lines[0]] + [line for before, line in pairwise(lines) if line.slope or before[1:] != line[1:]]
    return Demand(tuple(bends), tuple(line.start for line in bends[1:]))
