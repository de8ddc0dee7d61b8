"""Symbols that know their place in a product or a sum, and the order that a paper gives to terms and factors."""

import math
from enum import IntEnum
from typing import Any

import sympy
from sympy import Expr, Symbol
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import AppliedUndef

from invopt.cycles.equations.notation.numerals import in_numbers, is_figure, is_numeric


class SymbolRole(IntEnum):
    """In the order of the factors of a product."""

    # The money for a unit of something.
    PRICE = 0
    PARAMETER = 1
    DECISION = 2
    DERIVED = 3
    TOTAL = 4
    TIME = 5
    VARIABLE = 6


class RankedSymbol(Symbol):  # type: ignore[misc]
    """A real symbol whose name is its LaTeX. `serial` counts the symbols in the order of their first use."""

    __slots__ = ("beside_e", "role", "serial", "value")
    role: SymbolRole
    serial: int
    # Only a parameter has one.
    value: float | None
    # Whether something in its model is called e.
    beside_e: bool

    def __new__(cls, name: str, role: SymbolRole, serial: int, value: float | None, beside_e: bool) -> Any:
        symbol = Symbol.__xnew__(cls, name, real=True)
        symbol.role = role
        symbol.serial = serial
        symbol.value = value
        symbol.beside_e = beside_e
        return symbol

    def __getnewargs_ex__(self) -> tuple[tuple[object, ...], dict[str, bool]]:
        return (self.name, self.role, self.serial, self.value, self.beside_e), {}

    def _hashable_content(self) -> tuple[object, ...]:
        """SymPy's cache would otherwise hand one model the symbols of another."""
        return (*super()._hashable_content(), int(self.role), self.serial, repr(self.value), self.beside_e)


def role_of(expression: Expr) -> int:
    """The highest among its symbols, and below all for a number."""
    roles = (getattr(symbol, "role", SymbolRole.DERIVED) for symbol in expression.free_symbols)
    return max(roles, default=-1)


def value_of(expression: Expr) -> float:
    """NaN unless it is made of parameters."""
    values = {symbol: getattr(symbol, "value", None) for symbol in expression.free_symbols}
    if None in values.values():
        return math.nan
    number = in_numbers(expression).xreplace({symbol: sympy.Float(value) for symbol, value in values.items()})
    return float(number) if number.is_Number else math.nan


def is_tall(expression: Expr) -> bool:
    return bool(expression.has(ExprWithLimits, sympy.Piecewise))


def _serials(expression: Expr) -> list[int]:
    named = [*expression.free_symbols, *(call.func for call in expression.atoms(AppliedUndef))]
    return sorted(getattr(each, "serial", 0) for each in named)


def _levels(expression: Expr) -> list[int]:
    """The serials of the levels of stock or backlog in it, which come in the order of the phases."""
    functions = {call.func for call in expression.atoms(AppliedUndef)}
    return sorted(function.serial for function in functions if getattr(function, "is_level", False))


def factors_in_order(factors: list[Expr]) -> list[Expr]:
    """Numbers, parameters, times, brackets, functions, and then integrals, as in 2 C t (T - t) D(t) exp(t)."""
    return sorted(factors, key=_factor_rank)


def _factor_rank(factor: Expr) -> tuple[object, ...]:
    if is_figure(factor):
        return (-1,)
    base = factor.base if factor.is_Pow else factor
    if isinstance(base, ExprWithLimits):
        kind = 6
    elif is_tall(factor):
        kind = 5
    elif is_numeric(factor) and not factor.is_Function:
        kind = 0
    elif base.is_Symbol:
        kind = 1
    elif base.is_Add:
        kind = 2
    else:
        kind = 3 if isinstance(base, AppliedUndef) else 4
    role = role_of(base)
    is_rate = kind == 2 and role <= SymbolRole.DERIVED and not base.has(sympy.exp, AppliedUndef)
    if is_rate:
        return (1, [], SymbolRole.DERIVED, [math.inf, *_serials(base)])
    return (kind, _levels(base), role, _serials(base))


def is_negative(term: Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_negative)


def terms_in_order(total: Expr) -> list[Expr]:
    """What is added comes before what is taken away, and low powers first, as in a + b t + c t² - d."""
    terms = sympy.Add.make_args(total)
    counts_on = len(terms) == 2 and any(term.is_Symbol and role_of(term) >= SymbolRole.TIME for term in terms)
    if counts_on:
        return sorted(terms, key=lambda term: (is_negative(term), is_figure(term), _offset_rank(term)))
    return sorted(terms, key=lambda term: (is_negative(term), _term_rank(term)))


def _offset_rank(term: Expr) -> tuple[object, ...]:
    """A time comes before what is added to it, as in t + M."""
    is_time = term.is_Symbol and role_of(term) >= SymbolRole.TIME
    return (not is_time, _term_rank(term))


def _term_rank(term: Expr) -> tuple[object, ...]:
    serials = _serials(term)
    varies = role_of(term) == SymbolRole.VARIABLE
    return (is_tall(term), _levels(term), varies, _degree(term), min(len(serials), 2), serials)


def _degree(term: Expr) -> float:
    """In the times and the variables."""
    powers = (factor.as_base_exp() for factor in sympy.Mul.make_args(term))
    timed = [power for base, power in powers if is_figure(power) and role_of(base) >= SymbolRole.TIME]
    return float(sum(map(in_numbers, timed)))
