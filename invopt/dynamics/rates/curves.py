"""Functions of a time or an age, as smooth pieces between kinks."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, Protocol, TypeVar, overload, runtime_checkable

import numpy as np

from invopt.base.arrays import Floats
from invopt.numerics.calculus.algebra import (
    FORMULA_FUNCTIONS,
    ModelNumber,
    Value,
    as_floats,
    is_symbolic,
    symbolic_step,
)
from invopt.numerics.calculus.enclosure import Enclosure
from invopt.numerics.calculus.formula import Formula, Functions
from invopt.numerics.calculus.mesh import Mesh

_Pieces = TypeVar("_Pieces")


class Piece(Protocol):
    """A smooth function of a time or an age."""

    def rate(self, t: Value) -> Value: ...


class FormulaPiece(NamedTuple):
    """A user's formula."""

    formula: Formula
    constants: tuple[ModelNumber, ...]

    def rate(self, t: Value) -> Value:
        names = dict(zip(self.formula.constants, self.constants, strict=True), t=t)
        value: Value = self.formula.evaluate(names, FORMULA_FUNCTIONS)
        if getattr(value, "shape", None) == getattr(t, "shape", ()):
            return value
        return value + 0.0 * t  # a piece with no t in it still has a value at each node


@runtime_checkable
class Unordered(Protocol):
    """A whole curve, whose kinks may come in any order."""

    def pieces_in(self, order: Sequence[int]) -> tuple[Piece, ...]:
        """Its smooth pieces, if the kinks of these numbers are passed one after the other."""


class SteppedFormula(NamedTuple):
    """A user's formula with a moving step in it. Its kinks are its `steps`."""

    formula: Formula
    constants: tuple[ModelNumber, ...]

    def rate(self, t: Value) -> Value:
        names = dict(zip(self.formula.constants, self.constants, strict=True), t=t)
        functions: Functions = {
            **FORMULA_FUNCTIONS,
            "step": lambda time: _step(t - time),
            "*": lambda a, b: _switched_off(a * b, a, b),
            "/": lambda a, b: _switched_off(a / b, a),
        }
        value: Value = self.formula.evaluate(names, functions)
        return value

    def pieces_in(self, order: Sequence[int]) -> tuple[Piece, ...]:
        constants = dict(zip(self.formula.constants, self.constants, strict=True))
        steps = [self.formula.steps[number] for number in order]
        parts = (self.formula.with_steps_on(steps[:passed]) for passed in range(len(steps) + 1))
        return tuple(FormulaPiece(part, tuple(constants[name] for name in part.constants)) for part in parts)


def _step(x: Value) -> Value:
    if isinstance(x, Enclosure):
        low = np.where(x.low >= 0, 1.0, 0.0)
        high = np.where(x.high < 0, 0.0, 1.0)
        return x.between(low, high)
    if is_symbolic(x):
        return symbolic_step(x)
    return np.where(as_floats(x) >= 0, 1.0, 0.0)


def _switched_off(product: Value, *factors: Value) -> Value:
    """A factor of zero switches its product off, since the rest may not be defined there."""
    if isinstance(product, Enclosure) or is_symbolic(product):
        return product
    for factor in factors:
        product = np.where(as_floats(factor) == 0, 0.0, as_floats(product))
    return product


class Flag(NamedTuple):
    """1 or 0 throughout."""

    on: bool

    def rate(self, t: Value) -> Value:
        return 1.0 if self.on else 0.0


class Piecewise(NamedTuple):
    """Piece k holds between kinks k - 1 and k. Where kinks can pass each other, its one piece is `Unordered`."""

    pieces: tuple[Piece, ...]
    kinks: tuple[ModelNumber, ...] = ()
    mesh: Mesh | None = None
    # m where the curve starts like t^m. It is None where it starts above zero.
    rise: ModelNumber | None = None

    @overload
    def rate(self, t: Floats) -> Floats: ...
    @overload
    def rate(self, t: Value) -> Value: ...
    def rate(self, t: Value) -> Value:
        """With a kink, it takes floats alone."""
        rate = self.pieces[0].rate(t)
        for kink, piece in zip(self.kinks, self.pieces[1:], strict=False):
            rate = np.where(as_floats(t) >= kink, as_floats(piece.rate(t)), as_floats(rate))
        return rate

    def piece_from(self, t: float) -> Piece:
        """The piece that holds just after `t`."""
        return self.pieces[bisect_right(self.kinks, t)]

    def rise_at(self, t: Floats | float) -> Floats:
        """m where the curve leaves zero like (time - t)^m, and 0 where it is above zero."""
        return np.asarray(0.0 * t) if self.rise is None else np.where(t == 0, self.rise, 0.0)


class AgePieces(NamedTuple):
    """The piece of each of the `AgeCurves` that holds in one stretch."""

    price: Piece | None
    holding: Piece | None
    output: Piece | None
    financed: Piece | None
    banked: Piece | None


class AgeCurves(NamedTuple):
    """What changes with the stock's age, beside decay."""

    price: Piecewise | None = None
    holding: Piecewise | None = None  # in the owned store, on top of the constant rate
    output: Piecewise | None = None  # of production, in place of a constant rate
    financed: Piecewise | None = None  # whether interest is charged on the stock
    banked: Piecewise | None = None  # the discounted time for which the money from a sale earns interest


def kinks_of(curves: Iterable[Piecewise | None]) -> list[ModelNumber]:
    return [kink for curve in curves if curve for kink in curve.kinks]


def meshes_of(curves: Iterable[Piecewise | None]) -> list[Mesh]:
    return [curve.mesh for curve in curves if curve and curve.mesh]


def pieces_from(curves: Sequence[Piecewise | None], t: float, kind: Callable[..., _Pieces]) -> _Pieces | None:
    """The pieces that hold just after `t`, as a `kind`, or None without any curve."""
    if not any(curves):
        return None
    return kind(*(curve.piece_from(t) if curve else None for curve in curves))
