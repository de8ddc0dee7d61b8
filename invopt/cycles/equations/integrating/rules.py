"""The integral of a smooth expression: a polynomial, times an exponential or a power or logarithm of a line."""

from collections import defaultdict
from math import comb, perm
from typing import NamedTuple

from sympy import Add, Expr, Pow, S, Symbol, exp, expand_mul, log

from invopt.cycles.equations.integrating.point import NoClosedFormError, SymbolValues, divisor, number_at

# Past these, the result would not be short.
_MOST_TERMS = 16
_MOST_DEGREE = 4


class _Shape(NamedTuple):
    """x^degree * e^(growth*x) * other, where `other` is 1, a power or a logarithm."""

    degree: int = 0
    growth: Expr = S.Zero
    other: Expr = S.One


# A sum of shapes, each with its coefficient.
_ShapeSum = dict[_Shape, Expr]


def line_of(expression: Expr, x: Symbol) -> tuple[Expr, Expr]:
    """The a and b of a + b*x."""
    series = _series_of(expression, x)
    if not series.keys() <= {_Shape(0), _Shape(1)}:
        raise NoClosedFormError
    return series.get(_Shape(0), S.Zero), series.get(_Shape(1), S.Zero)


def integral_between(integrand: Expr, x: Symbol, low: Expr, high: Expr, point: SymbolValues) -> Expr:
    series = _series_of(integrand, x)
    primitive = Add(*(factor * _primitive(shape, x, point) for shape, factor in series.items()))
    return _at(primitive, x, high, point) - _at(primitive, x, low, point)


def _series_of(expression: Expr, x: Symbol) -> _ShapeSum:
    if not expression.has(x):
        return {_Shape(): expression}
    if expression == x:
        return {_Shape(1): S.One}
    if expression.is_Add:
        return _gathered([term for part in expression.args for term in _series_of(part, x).items()])
    if expression.is_Mul:
        return _product([_series_of(part, x) for part in expression.args])
    if isinstance(expression, exp):
        return _exponential(expression.exp, x)
    if expression.is_Pow and not expression.base.has(x):
        return _exponential(expression.exp * log(expression.base), x)
    if expression.is_Pow and expression.exp.is_Integer and 0 < expression.exp <= _MOST_DEGREE:
        return _product([_series_of(expression.base, x)] * int(expression.exp))
    return {_Shape(other=expression): S.One}


def _exponential(exponent: Expr, x: Symbol) -> _ShapeSum:
    start, growth = line_of(exponent, x)
    if any(logarithm.is_number for logarithm in growth.atoms(log)):  # SymPy would work the power out exactly
        raise NoClosedFormError
    return {_Shape(growth=growth): exp(start)}


def _gathered(terms: list[tuple[_Shape, Expr]]) -> _ShapeSum:
    series: _ShapeSum = defaultdict(lambda: S.Zero)
    for shape, factor in terms:
        series[shape] += factor
    if len(series) > _MOST_TERMS or any(shape.degree > _MOST_DEGREE for shape in series):
        raise NoClosedFormError
    return dict(series)


def _product(factors: list[_ShapeSum]) -> _ShapeSum:
    product = factors[0]
    for series in factors[1:]:
        terms = []
        for left, left_factor in product.items():
            for right, right_factor in series.items():
                shape = _Shape(left.degree + right.degree, left.growth + right.growth, left.other * right.other)
                terms.append((shape, left_factor * right_factor))
        product = _gathered(terms)
    return product


def _primitive(shape: _Shape, x: Symbol, point: SymbolValues) -> Expr:
    degree, growth, other = shape
    if other == 1 and growth == 0:
        return x ** (degree + 1) / (degree + 1)
    if other == 1:
        divisor(growth, point)
        by_parts = ((-1) ** k * perm(degree, k) * x ** (degree - k) / growth ** (k + 1) for k in range(degree + 1))
        return exp(growth * x) * Add(*by_parts)
    if growth != 0 or not isinstance(other, Pow | log):
        raise NoClosedFormError
    line = other.args[0]
    start, slope = line_of(line, x)
    divisor(slope, point)
    # The power of x is written in powers of the line.
    shares = [comb(degree, k) * (-start) ** (degree - k) / slope ** (degree + 1) for k in range(degree + 1)]
    return Add(*(share * _in_line(other, k, x, point) for k, share in enumerate(shares)))


def _in_line(other: Expr, degree: int, x: Symbol, point: SymbolValues) -> Expr:
    """The primitive of line^degree * other, with the line as the variable."""
    line = other.args[0]
    if isinstance(other, log):
        return line ** (degree + 1) * (other - S.One / (degree + 1)) / (degree + 1)
    if other.exp.has(x):
        raise NoClosedFormError
    power = other.exp + degree + 1
    if power != 0:
        return line**power / divisor(power, point)
    at_start = {symbol: point.get(symbol, 0.0) for symbol in line.free_symbols}
    return log(-line if number_at(line, at_start) < 0 else line)


def _at(primitive: Expr, x: Symbol, end: Expr, point: SymbolValues) -> Expr:
    """SymPy leaves 0^p standing, since it does not know the sign of p."""
    value = primitive.xreplace({x: end})
    zeros = [power for power in value.atoms(Pow) if not power.exp.is_Integer and expand_mul(power.base) == 0]
    if any(number_at(power.exp, point) <= 0 for power in zeros):
        raise NoClosedFormError
    value = value.xreplace(dict.fromkeys(zeros, S.Zero))
    if value.has(S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity, S.ImaginaryUnit):
        raise NoClosedFormError
    return value
