"""The branches of a piecewise expression, with the conditions as a paper states them, such as 0 ≤ t < μ."""

from itertools import pairwise
from typing import NamedTuple

import sympy
from sympy import Basic, Expr
from sympy.core.relational import Relational

from invopt.cycles.equations.notation.formulas import not_negative
from invopt.cycles.equations.notation.ranks import SymbolRole, role_of, value_of


class PiecewiseRow(NamedTuple):
    value: Expr
    # None for "otherwise".
    condition: Basic | None
    # Whether it holds only where no row above it does.
    falls_through: bool = False


def facing(relation: Relational) -> Relational:
    """With what varies on the left, as in t < μ. SymPy turns the conditions of a Piecewise to its own liking."""
    return relation.reversed if role_of(relation.rhs) > role_of(relation.lhs) else relation


def rows_of(piecewise: Expr) -> list[PiecewiseRow]:
    values = [value for value, _ in piecewise.args]
    conditions = [condition for _, condition in piecewise.args]
    has_rest = conditions[-1] == sympy.true
    stated = conditions[:-1] if has_rest else conditions
    ranges = _ranges(stated)
    if ranges is not None:
        rows = [PiecewiseRow(value, condition) for value, condition in zip(values, ranges, strict=False)]
        return rows if _is_upper(facing(stated[0])) else rows[::-1]
    rows = [PiecewiseRow(values[place], condition, place > 0) for place, condition in enumerate(stated)]
    return [*rows, PiecewiseRow(values[-1], None)] if has_rest else rows


def _is_upper(bound: Relational) -> bool:
    return bound.rel_op in ("<", "<=")


def _ranges(conditions: list[Basic]) -> list[Basic] | None:
    """Conditions that exclude each other, and one for the rest. None unless they are bounds known to be in order."""
    if not conditions or not all(getattr(each, "rel_op", "") in ("<", "<=", ">", ">=") for each in conditions):
        return None
    bounds = [facing(condition) for condition in conditions]
    if not all(_follows(earlier, later) for earlier, later in pairwise(bounds)):
        return None
    first = bounds[0]
    is_from_zero = first.lhs.is_Symbol and role_of(first.lhs) == SymbolRole.VARIABLE and _is_upper(first)
    if is_from_zero and value_of(first.rhs) > 0:
        first = sympy.And(sympy.Ge(first.lhs, 0), first)
    middle = [sympy.And(earlier.negated, later) for earlier, later in pairwise(bounds)]
    return [first, *middle, bounds[-1].negated]


def _follows(earlier: Relational, later: Relational) -> bool:
    if earlier.lhs != later.lhs or _is_upper(earlier) != _is_upper(later):
        return False
    gap = value_of(later.rhs - earlier.rhs)
    return gap >= 0 if _is_upper(earlier) else gap <= 0


class Indicator(sympy.Expr):  # type: ignore[misc]
    """1 where its condition holds, and 0 elsewhere. It is only for printing."""

    is_commutative = True


def with_indicators(expression: Expr) -> Expr:
    """Within a longer expression, a branch beside a zero is a factor, where cases would take two lines."""
    if isinstance(expression, sympy.Piecewise):
        pairs = [(_as_factor(value), condition) for value, condition in expression.args]
        return sympy.Piecewise(*pairs, evaluate=False) if _has_switch(pairs) else expression
    return _as_factor(expression)


def _has_switch(pairs: list[tuple[Expr, Basic]]) -> bool:
    return any(value.has(Indicator) for value, _ in pairs)


def _as_factor(expression: Basic) -> Basic:
    if not expression.has(sympy.Piecewise, sympy.Heaviside):
        return expression
    if isinstance(expression, sympy.Heaviside):
        return Indicator(not_negative(expression.args[0]))
    if isinstance(expression, sympy.Piecewise) and len(expression.args) == 2:
        (first, condition), (second, rest) = expression.args
        if rest == sympy.true and second == 0:
            return _as_factor(first) * Indicator(condition)
        if rest == sympy.true and first == 0:
            return _as_factor(second) * Indicator(sympy.Not(condition))
    return expression.func(*map(_as_factor, expression.args))
