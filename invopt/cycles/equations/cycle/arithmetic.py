"""Runs the solver's own arithmetic on SymPy expressions, so that a rate or a cost term writes its own equation."""

from typing import Any

import numpy as np
import sympy
from sympy import Expr

from invopt.base.errors import ComputationError
from invopt.cycles.equations.notation.numerals import number_of
from invopt.numerics.calculus.algebra import TINY

_FUNCTIONS = {np.exp: sympy.exp, np.log: sympy.log, np.sqrt: sympy.sqrt, np.sin: sympy.sin, np.cos: sympy.cos}
_UNWRITTEN = "its formula has a function that cannot be written as an equation"


def bare(value: Any) -> Expr:
    """The expression of a `Written`, or of a number in the solver's code."""
    if isinstance(value, Written):
        return value.expression
    if isinstance(value, Expr):
        return value
    if value == TINY:  # it only guards against rounding
        return sympy.S.Zero
    return sympy.S.Half if value == 0.5 else number_of(value)


def bare_rate(value: Any) -> Expr:
    """A shape or a law takes the magnitude only of what is zero or more, to guard against rounding."""
    return bare(value).replace(sympy.Abs, lambda inside: inside)


class Written:
    """A `Value` that is an expression."""

    def __init__(self, expression: Expr) -> None:
        self.expression = expression

    def __array_ufunc__(self, function: np.ufunc, method: str, *arguments: Any) -> "Written":
        if function not in _FUNCTIONS:
            raise ComputationError(_UNWRITTEN)
        return Written(_FUNCTIONS[function](self.expression))

    def __add__(self, other: Any) -> "Written":
        return Written(self.expression + bare(other))

    def __sub__(self, other: Any) -> "Written":
        return Written(self.expression - bare(other))

    def __rsub__(self, other: Any) -> "Written":
        return Written(bare(other) - self.expression)

    def __mul__(self, other: Any) -> "Written":
        return Written(self.expression * bare(other))

    def __truediv__(self, other: Any) -> "Written":
        return Written(self.expression / bare(other))

    def __rtruediv__(self, other: Any) -> "Written":
        return Written(bare(other) / self.expression)

    def __pow__(self, other: Any) -> "Written":
        """The solver raises zero only to powers above zero."""
        return self if self.expression == 0 else Written(self.expression ** bare(other))

    def __neg__(self) -> "Written":
        return Written(-self.expression)

    def __abs__(self) -> "Written":
        return self if self.expression == 0 else Written(sympy.Abs(self.expression, evaluate=False))

    def __float__(self) -> float:
        """Reached through the functions of `algebra` that have no written form, such as `least`."""
        raise ComputationError(_UNWRITTEN)

    __radd__ = __add__
    __rmul__ = __mul__


def integral(flow: Expr, variable: sympy.Symbol, start: Expr, end: Expr) -> Expr:
    """With constant factors in front. A constant flow needs no integral."""
    if not flow.has(variable):
        return flow * (end - start)
    factor, varying = flow.as_independent(variable, as_Add=False)
    return factor * sympy.Integral(varying, (variable, start, end))


def greater(first: Expr, second: Expr) -> Expr:
    return sympy.Max(first, second, evaluate=False)


def lesser(first: Expr, second: Expr) -> Expr:
    return sympy.Min(first, second, evaluate=False)
