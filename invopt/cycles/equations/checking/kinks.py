"""Where an integrand changes its form, read from its expression."""

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from sympy import (
    Abs,
    Add,
    Basic,
    Expr,
    Heaviside,
    Integer,
    Integral,
    Max,
    Min,
    Mul,
    Symbol,
    ceiling,
    exp,
    expand_mul,
    floor,
)
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.relational import Relational

from invopt.cycles.equations.notation.point_table import ThroughPoints
from invopt.cycles.equations.statements import Definition


class FormChange(NamedTuple):
    """The form changes where `measure` is at one of the `levels`, or if it `repeats`, at each whole number."""

    measure: Expr
    repeats: bool = False
    levels: tuple[float, ...] = (0.0,)


class LinearChange(NamedTuple):
    """A switch whose measure is slope * variable + intercept."""

    slope: Expr
    intercept: Expr
    repeats: bool
    levels: tuple[float, ...]


class KinkFinder:
    """It looks through the defined functions, the sums and the inner integrals of an expression."""

    def __init__(self, functions: Mapping[Basic, Definition], indices: Callable[[Expr, Expr], range]) -> None:
        self._functions = functions
        self._indices = indices
        self._switches: dict[Basic, frozenset[FormChange]] = {}

    def lines(self, integrand: Expr, variable: Symbol) -> list[LinearChange]:
        """A switch that is not linear in the variable is left to the refinement of the quadrature."""
        lines = (_line(switch, variable) for switch in self._switches_in(integrand))
        return [line for line in lines if line]

    def _switches_in(self, node: Basic) -> frozenset[FormChange]:
        if node not in self._switches:
            self._switches[node] = frozenset(self._found_in(node))
        return self._switches[node]

    def _found_in(self, node: Basic) -> Iterator[FormChange]:
        if isinstance(node, ExprWithLimits):
            yield from self._found_under(node)
            return
        for argument in node.args:
            yield from self._switches_in(argument)
        if node.func in self._functions:
            definition = self._functions[node.func]
            arguments = dict(zip(definition.left.args, node.args, strict=True))
            yield from (_with(switch, arguments) for switch in self._switches_in(definition.right))
        elif isinstance(node, Relational):
            yield FormChange(node.lhs - node.rhs)
        elif isinstance(node, Heaviside | Abs):
            yield FormChange(node.args[0])
        elif isinstance(node, Min | Max):
            yield from (FormChange(first - second) for first, second in combinations(node.args, 2))
        elif isinstance(node, ThroughPoints):
            yield FormChange(node.args[0], levels=node.args[1].times)
        elif isinstance(node, floor | ceiling):
            yield FormChange(node.args[0], repeats=True)

    def _found_under(self, node: ExprWithLimits) -> Iterator[FormChange]:
        """An integral has a kink where a limit passes a kink of its integrand. A sum has those of all its terms."""
        variable, low, high = node.limits[-1]
        yield from self._switches_in(low) | self._switches_in(high)
        for switch in self._switches_in(inside_of(node)):
            if not switch.measure.has(variable):
                yield switch
                continue
            places = (low, high) if isinstance(node, Integral) else map(Integer, self._indices(low, high))
            yield from (_with(switch, {variable: place}) for place in places)


def inside_of(node: ExprWithLimits) -> Expr:
    """What stands under the outermost sign. SymPy keeps a double integral as one node."""
    return node.func(node.function, *node.limits[:-1]) if len(node.limits) > 1 else node.function


@lru_cache(maxsize=1024)
def factored(node: Integral) -> tuple[Expr, Expr]:
    """The factor that can stand before an integral, and the integrand that is left."""
    variable = node.limits[-1][0]
    outer = []
    inner = []
    for factor in Mul.make_args(inside_of(node)):
        if variable not in factor.free_symbols:
            outer.append(factor)
        elif isinstance(factor, exp):
            terms = Add.make_args(expand_mul(factor.args[0], deep=False))
            outer.append(exp(Add(*(term for term in terms if variable not in term.free_symbols))))
            inner.append(exp(Add(*(term for term in terms if variable in term.free_symbols))))
        else:
            inner.append(factor)
    return Mul(*outer), Mul(*inner)


def _with(switch: FormChange, values: Mapping[Symbol, Expr]) -> FormChange:
    return switch._replace(measure=switch.measure.xreplace(values))


@lru_cache(maxsize=4096)
def _line(switch: FormChange, variable: Symbol) -> LinearChange | None:
    if variable not in switch.measure.free_symbols:
        return None
    slope = switch.measure.diff(variable)
    if slope == 0 or variable in slope.free_symbols:
        return None
    return LinearChange(slope, switch.measure.xreplace({variable: Integer(0)}), switch.repeats, switch.levels)
