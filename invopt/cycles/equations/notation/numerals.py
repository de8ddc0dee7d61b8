"""A user's numbers as atoms, since SymPy would multiply plain numbers out, and even take them out of an exponent."""

import math
from typing import Any

import sympy
from sympy import AtomicExpr, Expr

LARGEST_EXACT = 10**15
# A number that we work out is printed only if it has no more digits.
MOST_DIGITS = 6
_ROUNDING = 1e-14


class Numeral(AtomicExpr):  # type: ignore[misc]
    """A number above zero. SymPy treats it as a positive constant that it knows nothing else about."""

    __slots__ = ("value",)
    value: float
    is_real = True
    is_positive = True
    is_commutative = True

    def __new__(cls, value: float) -> Any:
        numeral = super().__new__(cls)
        numeral.value = float(value)
        return numeral

    def __getnewargs__(self) -> tuple[float]:
        return (self.value,)

    def _hashable_content(self) -> tuple[float]:
        return (self.value,)

    def _eval_evalf(self, precision: int) -> Expr:
        return sympy.Float(self.value, precision=precision)

    def _sympystr(self, printer: object) -> str:
        return repr(self.value)


def number_of(value: float) -> Expr:
    """One that SymPy computes with."""
    if value == math.pi:
        return sympy.pi
    if math.isfinite(value) and value == round(value) and abs(value) < LARGEST_EXACT:
        return sympy.Integer(round(value))
    return sympy.Float(float(value))


def numeral_of(value: float) -> Expr:
    """One that stays as it is. Zero and one still drop out of sums and products."""
    if value < 0:
        return -numeral_of(-value)
    if value in (0, 1, math.pi) or not math.isfinite(value):
        return number_of(value)
    return Numeral(value)


def in_numbers(expression: Expr) -> Expr:
    """With its numerals worked out."""
    return expression.xreplace({numeral: number_of(numeral.value) for numeral in expression.atoms(Numeral)})


def is_numeric(expression: Expr) -> bool:
    """Whether it is made of numbers and numerals alone."""
    return all(atom.is_number or isinstance(atom, Numeral) for atom in expression.atoms())


def rounded(number: float) -> float:
    return float(f"{number:.{MOST_DIGITS}g}")


def is_short(number: float) -> bool:
    """But for the residue of arithmetic on floats, which turns 0.76 into 0.760000000000001."""
    return abs(rounded(number) - number) <= _ROUNDING * abs(number)


def is_figure(expression: Expr) -> bool:
    """Whether it is a single number or numeral."""
    return bool(expression.is_Number) or isinstance(expression, Numeral)
