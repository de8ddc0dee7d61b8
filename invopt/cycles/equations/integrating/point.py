"""The numbers at which a closed form is made, which tell a divisor of zero and the side of a kink."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from sympy import Add, Expr, Max, Min, Mul, Pow, Symbol, exp, log

from invopt.cycles.equations.notation.numerals import Numeral

# A sum this small, as a share of its terms, is zero but for rounding.
_ROUNDING = 1e-9

SymbolValues = Mapping[Symbol, float]

_OPERATIONS: dict[Any, Callable[[list[float]], float]] = {
    Add: math.fsum,
    Mul: math.prod,
    Min: min,
    Max: max,
    Pow: lambda numbers: math.pow(*numbers),
    exp: lambda numbers: math.exp(*numbers),
    log: lambda numbers: math.log(*numbers),
}


class NoClosedFormError(Exception):
    """No rule applies, or the form would be long or would divide by zero."""


def number_at(expression: Expr, point: SymbolValues) -> float:
    """In floats, since SymPy's exact arithmetic has no bound on its time."""
    if expression in point:
        return point[expression]
    if isinstance(expression, Numeral):
        return expression.value
    if expression.is_Number or expression.is_NumberSymbol:
        return float(expression)
    operation = _OPERATIONS.get(expression.func)
    if operation is None:
        raise NoClosedFormError
    try:
        return operation([number_at(argument, point) for argument in expression.args])
    except (ValueError, OverflowError) as error:
        raise NoClosedFormError from error


def is_zero(expression: Expr, point: SymbolValues) -> bool:
    """Whether one of its factors is, but for rounding."""
    for factor in Mul.make_args(expression):
        if isinstance(factor, exp):
            continue
        terms = [number_at(term, point) for term in Add.make_args(factor)]
        if not abs(math.fsum(terms)) > _ROUNDING * sum(map(abs, terms)):
            return True
    return False


def divisor(expression: Expr, point: SymbolValues) -> Expr:
    """The expression itself, once it is known not to be zero."""
    if is_zero(expression, point):
        raise NoClosedFormError
    return expression
