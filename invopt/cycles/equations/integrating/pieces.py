"""Working out the integrals of an expression, piece by piece, with the kinks in the order that they have at a point."""

from collections.abc import Mapping
from itertools import islice
from typing import NamedTuple

from sympy import (
    Add,
    And,
    Basic,
    Dummy,
    Expr,
    Heaviside,
    Integral,
    Max,
    Min,
    Or,
    Piecewise,
    S,
    Sum,
    Symbol,
    exp,
    expand_mul,
    log,
    preorder_traversal,
)
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from invopt.cycles.equations.integrating.point import NoClosedFormError, SymbolValues, divisor, number_at
from invopt.cycles.equations.integrating.rules import integral_between, line_of
from invopt.cycles.equations.notation.point_table import ThroughPoints
from invopt.cycles.equations.statements import Definition

# For one expression. A form that needs more would not be short.
_MOST_STRETCHES = 40
_MOST_STEPS = 2000
_MOST_NODES = 150
# SymPy works out a power of a number exactly, which takes long with a higher numerator or denominator.
_MOST_POWER = 20
# A kink within this share of a stretch's ends does not cut it.
_ROUNDING = 1e-12


class Smooth(NamedTuple):
    """An expression with no integral. It holds where none of the `gaps` is negative."""

    form: Expr
    gaps: frozenset[Expr]


class SmoothPart(NamedTuple):
    """What an expression is between two values of a variable. The gaps do not name that variable."""

    low: Expr
    high: Expr
    smooth: Smooth


class Integrator:
    """For one expression. `functions` has the definitions that it may call, by their function."""

    def __init__(self, functions: Mapping[Basic, Definition]) -> None:
        self._functions = functions
        self._stretches = 0
        self._steps = 0

    def smooth(self, expression: Expr, point: SymbolValues) -> Smooth:
        gaps: set[Expr] = set()
        form = self._worked_out(expression, point, gaps)
        return Smooth(form, frozenset(gaps))

    def parts(self, expression: Expr, x: Symbol, low: Expr, high: Expr, point: SymbolValues) -> list[SmoothPart]:
        """The smooth piece in the middle tells where it ends. If that is between the ends, each side is tried."""
        self._stretches += 1
        if self._stretches > _MOST_STRETCHES:
            raise NoClosedFormError
        middle = self.smooth(expression, _with_middle(point, x, low, high))
        for gap in sorted(middle.gaps, key=str):
            kink = _kink_between(gap, x, low, high, point)
            if kink is not None:
                return [*self.parts(expression, x, low, kink, point), *self.parts(expression, x, kink, high, point)]
        gaps = frozenset(expand_mul(gap.xreplace({x: end})) for gap in middle.gaps for end in (low, high))
        return [SmoothPart(low, high, Smooth(middle.form, gaps))]

    def _worked_out(self, expression: Expr, point: SymbolValues, gaps: set[Expr]) -> Expr:
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise NoClosedFormError
        if not expression.args or self._stands(expression):
            return expression
        if isinstance(expression, ThroughPoints):
            raise NoClosedFormError
        if isinstance(expression, Integral):
            return self._integral(expression, point, gaps)
        if isinstance(expression, Piecewise):
            for piece, condition in expression.args:
                if self._holds(condition, point, gaps):
                    return self._worked_out(piece, point, gaps)
            raise NoClosedFormError
        arguments = [self._worked_out(argument, point, gaps) for argument in expression.args]
        if isinstance(expression, AppliedUndef):
            return self._worked_out(self._called(expression.func, arguments), point, gaps)
        if isinstance(expression, Heaviside):
            return S.One if _is_open(arguments[0], point, gaps) else S.Zero
        if isinstance(expression, Min | Max):
            sign = 1 if isinstance(expression, Min) else -1
            chosen = min(arguments, key=lambda argument: sign * number_at(argument, point))
            gaps.update(sign * (argument - chosen) for argument in arguments)
            return chosen
        _check_powers(expression, arguments)
        return expression.func(*arguments)

    def _stands(self, expression: Expr) -> bool:
        """A sum, or a function that is one, is left as it is. No rule integrates it."""
        definition = self._functions.get(expression.func)
        return isinstance(expression, Sum) or (definition is not None and definition.right.has(Sum))

    def _called(self, function: Basic, arguments: list[Expr]) -> Expr:
        definition = self._functions.get(function)
        if definition is None:
            raise NoClosedFormError
        # Its variables of integration are renamed, since an argument may name one of them.
        fresh = {x: Dummy(real=True) for integral in definition.right.atoms(Integral) for x in integral.variables}
        if fresh.keys() & set(definition.left.args):
            raise NoClosedFormError
        return definition.right.xreplace(fresh | dict(zip(definition.left.args, arguments, strict=True)))

    def _integral(self, integral: Integral, point: SymbolValues, gaps: set[Expr]) -> Expr:
        *inner, (x, low, high) = integral.limits
        integrand = Integral(integral.function, *inner) if inner else integral.function
        low = self._worked_out(low, point, gaps)
        high = self._worked_out(high, point, gaps)
        total = S.Zero
        if low == high:
            return total
        for part in self.parts(integrand, x, low, high, point):
            gaps.update(part.smooth.gaps)
            total += integral_between(part.smooth.form, x, part.low, part.high, point)
        return total

    def _holds(self, condition: Basic, point: SymbolValues, gaps: set[Expr]) -> bool:
        if condition in (S.true, S.false):
            return bool(condition)
        if isinstance(condition, And):
            return all(self._holds(part, point, gaps) for part in condition.args)
        if isinstance(condition, Or):
            return any(self._holds(part, point, gaps) for part in condition.args)
        if not isinstance(condition, Relational) or condition.rel_op in ("==", "!="):
            raise NoClosedFormError
        room = self._worked_out(condition.gts - condition.lts, point, gaps)
        if condition.rel_op in ("<", ">"):
            return not _is_open(-room, point, gaps)
        return _is_open(room, point, gaps)


def is_long(expression: Expr) -> bool:
    """Such as a rate with many pieces. It is counted no further than the limit."""
    return any(True for _ in islice(preorder_traversal(expression), _MOST_NODES, None))


def _check_powers(expression: Expr, arguments: list[Expr]) -> None:
    """An exponential of a logarithm is a power too."""
    exponents = []
    if expression.is_Pow:
        exponents = [arguments[1].as_coeff_Add()[0]]
    elif isinstance(expression, exp):
        exponents = [term.as_coeff_Mul()[0] for term in Add.make_args(arguments[0]) if term.has(log)]
    if any(max(abs(exponent.p), exponent.q) > _MOST_POWER for exponent in exponents if exponent.is_Rational):
        raise NoClosedFormError


def _is_open(gap: Expr, point: SymbolValues, gaps: set[Expr]) -> bool:
    """Whether it is at least zero. The side that it is on joins the gaps."""
    is_open = number_at(gap, point) >= 0
    gaps.add(gap if is_open else -gap)
    return is_open


def _with_middle(point: SymbolValues, x: Symbol, low: Expr, high: Expr) -> SymbolValues:
    """Ends without a value leave x without one, which matters only if there is a kink."""
    try:
        return {**point, x: (number_at(low, point) + number_at(high, point)) / 2}
    except NoClosedFormError:
        return {symbol: value for symbol, value in point.items() if symbol != x}


def _kink_between(gap: Expr, x: Symbol, low: Expr, high: Expr, point: SymbolValues) -> Expr | None:
    start, slope = line_of(gap, x)
    if slope == 0:
        return None
    kink = expand_mul(-start / divisor(slope, point))
    first, last = sorted(number_at(end, point) for end in (low, high))
    margin = _ROUNDING * (abs(first) + abs(last))
    return kink if first + margin < number_at(kink, point) < last - margin else None
