"""A user's decimals stand behind symbols while a form is worked out, so that they come back as they were written."""

from collections.abc import Collection, Iterator
from contextlib import suppress

from sympy import Basic, Dummy, Expr, Float, Integral, Pow, Rational, Symbol, exp
from sympy.core.function import AppliedUndef

from invopt.cycles.equations.integrating.point import NoClosedFormError, SymbolValues, is_zero, number_at

# A number with more digits would be printed rounded, or would not be short.
_MOST_DIGITS = 6
_ROUNDING = 1e-14


class HiddenDecimals:
    """`constants` are the symbols that do not change within a cycle."""

    def __init__(self, constants: Collection[Symbol]) -> None:
        self._constants = set(constants)
        self._symbols: dict[Expr, Symbol] = {}

    def hidden(self, expression: Expr) -> Expr:
        """With a symbol for each largest constant part that has a decimal."""
        changes = {}
        for part in self._parts(expression):
            sign = -1 if part.is_Float and part < 0 else 1
            changes[part] = sign * self._symbols.setdefault(sign * part, Dummy(real=True))
        return expression.xreplace(changes)

    def _parts(self, node: Basic) -> Iterator[Expr]:
        if not node.has(Float):
            return
        if isinstance(node, Expr) and node.free_symbols <= self._constants and not node.has(AppliedUndef, Integral):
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
        """In decimals, or in fractions where a quotient of decimals does not end."""
        parts = {symbol: part for part, symbol in self._symbols.items()}
        in_decimals = form.xreplace(parts)
        if _has_short_numbers(in_decimals):
            return _without_residue(in_decimals)
        fractions = {symbol: Rational(repr(float(part))) for symbol, part in parts.items() if part.is_Float}
        powers = {power: power.xreplace(parts) for power in form.atoms(exp, Pow) if not power.exp.is_Integer}
        in_fractions = form.xreplace(parts | fractions | powers)
        if _has_short_numbers(in_fractions):
            return _without_residue(in_fractions)
        raise NoClosedFormError


def _rounded(number: float) -> float:
    return float(f"{number:.{_MOST_DIGITS}g}")


def _without_residue(form: Expr) -> Expr:
    """Arithmetic on floats turns 0.76 into 0.760000000000001."""
    return form.xreplace({number: Float(_rounded(float(number))) for number in form.atoms(Float)})


def _has_short_numbers(form: Expr) -> bool:
    decimals = map(float, form.atoms(Float))
    if any(abs(_rounded(number) - number) > _ROUNDING * abs(number) for number in decimals):
        return False
    return all(max(abs(number.p), number.q) < 10**_MOST_DIGITS for number in form.atoms(Rational))
