"""A user's decimals stand behind symbols while a form is worked out, so that they come back as they were written."""

from collections.abc import Collection, Iterator
from contextlib import suppress

from sympy import Basic, Dummy, Expr, Float, Integral, Rational, Symbol, exp
from sympy.core.function import AppliedUndef

from invopt.cycles.equations.integrating.point import NoClosedFormError, SymbolValues, is_zero, number_at
from invopt.cycles.equations.notation.numerals import (
    MOST_DIGITS,
    Numeral,
    in_numbers,
    is_figure,
    is_numeric,
    is_short,
    numeral_of,
    rounded,
)


class HiddenDecimals:
    """`constants` are the symbols that do not change within a cycle."""

    def __init__(self, constants: Collection[Symbol]) -> None:
        self._constants = set(constants)
        self._symbols: dict[Expr, Symbol] = {}

    def hidden(self, expression: Expr) -> Expr:
        """With a symbol for each largest constant part that has a decimal. A lone whole number is computed with."""
        changes = {}
        for part in self._parts(expression):
            if isinstance(part, Numeral) and in_numbers(part).is_Integer:
                changes[part] = in_numbers(part)
                continue
            written = part.xreplace({number: numeral_of(float(number)) for number in part.atoms(Float)})
            sign = -1 if is_figure(-written) and written.could_extract_minus_sign() else 1
            changes[part] = sign * self._symbols.setdefault(sign * written, Dummy(real=True))
        return expression.xreplace(changes)

    def _parts(self, node: Basic) -> Iterator[Expr]:
        if not node.has(Float, Numeral):
            return
        is_constant = node.free_symbols <= self._constants and not node.has(AppliedUndef, Integral)
        is_whole = is_numeric(node) and not node.is_Atom and in_numbers(node).is_Rational
        if isinstance(node, Expr) and is_constant and not is_whole:
            yield node
            return
        for argument in node.args:
            yield from self._parts(argument)

    def values_at(self, point: SymbolValues) -> SymbolValues:
        """Those of its symbols that have a value there."""
        values = {}
        for part, symbol in self._symbols.items():
            with suppress(NoClosedFormError):
                values[symbol] = 0.0 if is_zero(part, point) else number_at(part, point)
        return values

    def shown(self, form: Expr) -> Expr:
        """Multiplied out if that gives short decimals. Otherwise a quotient or a power of numbers stays one."""
        figures = {symbol: part for part, symbol in self._symbols.items() if is_figure(part)}
        others = {symbol: part for part, symbol in self._symbols.items() if not is_figure(part)}
        written = form.xreplace(figures)
        worked_out = in_numbers(written)
        decimals = worked_out.atoms(Float)
        if all(is_short(float(number)) for number in decimals) and not _has_long_fraction(worked_out):
            return worked_out.xreplace(others | {number: Float(rounded(float(number))) for number in decimals})
        gathered = written.replace(lambda node: node.is_Add or node.is_Mul, _with_numbers_gathered)
        if _has_long_fraction(gathered):
            raise NoClosedFormError
        return gathered.xreplace(others)


def _with_numbers_gathered(node: Expr) -> Expr:
    """The numbers of a sum or a product become one, or one above and one below the line, where those are short."""
    numbers = node.func(*(part for part in node.args if is_numeric(part)))
    if not numbers.has(Numeral):
        return node
    gathered = _as_one(numbers)
    if gathered == numbers and node.is_Mul:
        above, below = numbers.as_numer_denom()
        gathered = _as_one(above) / _as_one(below)
    return node.func(gathered, *(part for part in node.args if not is_numeric(part)))


def _as_one(numbers: Expr) -> Expr:
    value = in_numbers(numbers)
    is_plain = value.is_Number and value.is_finite and not numbers.has(exp)
    return numeral_of(rounded(float(value))) if is_plain and is_short(float(value)) else numbers


def _has_long_fraction(form: Expr) -> bool:
    return any(max(abs(number.p), number.q) >= 10**MOST_DIGITS for number in form.atoms(Rational))
