"""Functions of a time or an age, as smooth pieces between kinks."""

from bisect import bisect_right
from typing import NamedTuple, Protocol

import numpy as np

from invopt.numerics.calculus.algebra import FORMULA_FUNCTIONS, Value
from invopt.numerics.calculus.formula import Formula
from invopt.numerics.calculus.mesh import Mesh


class Piece(Protocol):
    def rate(self, t: Value) -> Value: ...


class Spelled(NamedTuple):
    """A user's formula."""

    formula: Formula
    constants: tuple[Value, ...]

    def rate(self, t: Value) -> Value:
        names = dict(zip(self.formula.constants, self.constants, strict=True), t=t)
        value = self.formula.evaluate(names, FORMULA_FUNCTIONS)
        return value if getattr(value, "shape", None) == getattr(t, "shape", ()) else value + 0.0 * t


class Flag(NamedTuple):
    """1 or 0 throughout."""

    on: bool

    def rate(self, t: Value) -> Value:
        return float(self.on)


class Piecewise(NamedTuple):
    """Piece k holds between kinks k - 1 and k."""

    pieces: tuple[Piece, ...]
    kinks: tuple[float, ...] = ()
    mesh: Mesh | None = None
    # m where the curve starts like t^m. It is None where it starts above zero.
    rise: Value = None

    def rate(self, t: Value) -> Value:
        rate = self.pieces[0].rate(t)
        for kink, piece in zip(self.kinks, self.pieces[1:], strict=True):
            rate = np.where(t >= kink, piece.rate(t), rate)
        return rate

    def piece_from(self, t: float) -> Piece:
        return self.pieces[bisect_right(self.kinks, t)]

    def rise_at(self, t: Value) -> Value:
        """m where the curve leaves zero like (time - t)^m, and 0 where it is above zero."""
        return 0.0 * t if self.rise is None else np.where(t == 0, self.rise, 0.0)


class AgeCurves(NamedTuple):
    """What changes with the stock's age, beside decay. Each is a `Piecewise` or None, and in a stretch a piece."""

    price: Value = None
    holding: Value = None  # in the owned store, on top of the constant rate
    output: Value = None  # of production, in place of a constant rate
    financed: Value = None  # whether interest is charged on the stock
    banked: Value = None  # the discounted time for which the money from a sale earns interest

    @property
    def kinks(self) -> list[Value]:
        return [kink for curve in self if curve for kink in curve.kinks]

    @property
    def meshes(self) -> list[Mesh]:
        return [curve.mesh for curve in self if curve and curve.mesh]

    def pieces_from(self, age: float) -> "AgeCurves | None":
        return AgeCurves(*(curve and curve.piece_from(age) for curve in self)) if any(self) else None
