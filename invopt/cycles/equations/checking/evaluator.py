"""The numbers that equations give at a policy. It walks their trees, and shares no code with the solver."""

from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from typing import Any

import numpy as np
import sympy
from sympy import Add, Basic, Expr, Heaviside, Integral, Mul, Piecewise, Sum, Symbol
from sympy.core.relational import Relational

from invopt.base.arrays import Floats, Indices
from invopt.cycles.equations.checking.kinks import KinkFinder, LinearChange, factored, inside_of
from invopt.cycles.equations.checking.points import Bindings, Numbers, Point, added, negated, shape_of, taken
from invopt.cycles.equations.checking.quadrature import EvaluationError, OwnedPanels, integrals, snapped
from invopt.cycles.equations.notation.numerals import Numeral
from invopt.cycles.equations.notation.point_table import ThroughPoints
from invopt.cycles.equations.statements import Definition
from invopt.cycles.equations.stocks.least import Least
from invopt.numerics.calculus.algebra import AT_JUMP

# Rounding may leave an order that is meant to be at a price break below it, by this share of the two together.
_AT_BREAK = 1.5e-8
_MOST_TERMS = 100_000
_MOST_CUTS = 3_000_000
_LARGEST_EXPONENT = 12.0
_PLAIN: dict[type, Callable[..., Numbers]] = {
    sympy.Pow: np.power,
    sympy.exp: np.exp,
    sympy.log: np.log,
    sympy.sin: np.sin,
    sympy.cos: np.cos,
    sympy.tan: np.tan,
    sympy.tanh: np.tanh,
    sympy.Abs: np.abs,
    sympy.Not: np.logical_not,
    sympy.UnevaluatedExpr: np.positive,
}
_FOLDED: dict[type, Callable[..., Numbers]] = {
    sympy.Min: np.minimum,
    sympy.Max: np.maximum,
    sympy.And: np.logical_and,
    sympy.Or: np.logical_or,
}
_COMPARISONS = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}


class Evaluator:
    """`values` has the parameters, times and decisions. Each stretch starts as 2**`halvings` panels."""

    def __init__(self, definitions: Iterable[Definition], values: Mapping[Symbol, float], halvings: int = 0) -> None:
        self._numbers: dict[Basic, Numbers] = {symbol: np.float64(value) for symbol, value in values.items()}
        self._halvings = halvings
        self._symbols: dict[Basic, Expr] = {}
        self._functions: dict[Basic, Definition] = {}
        for definition in definitions:
            if definition.left.args:
                self._functions[definition.left.func] = definition
            else:
                self._symbols[definition.left] = definition.right
        self._kinks = KinkFinder(self._functions, self._known_indices)
        self._free: dict[Basic, set[Symbol]] = {}
        self._methods: list[tuple[Any, Callable[[Basic, Bindings], Numbers]]] = [
            (Add, self._total),
            (Mul, self._product),
            (Integral, self._integral),
            (Sum | Least, self._over_indices),
            (Piecewise, self._piecewise),
            (Relational, self._comparison),
            (Heaviside, self._step),
            (ThroughPoints, self._through_points),
            (sympy.floor | sympy.ceiling, self._rounded),
        ]

    def number(self, expression: Basic) -> float:
        """Raises EvaluationError unless it is a finite number."""
        return float(self.at(expression, {}))

    def at(self, expression: Basic, variables: Mapping[Symbol, Floats]) -> Floats:
        """The expression at each place of these arrays, which have one length."""
        bindings = {symbol: Point(np.asarray(values, dtype=float)) for symbol, values in variables.items()}
        try:
            with np.errstate(all="ignore"):
                values = self._value(sympy.sympify(expression, strict=True), bindings)
        except RecursionError:
            raise EvaluationError("the definitions go round in a circle") from None
        if not np.isfinite(values).all():
            raise EvaluationError("it is not a finite number")
        return np.broadcast_to(values, shape_of(bindings)).astype(float)

    def _value(self, node: Basic, bindings: Bindings) -> Numbers:
        if bindings and not self._symbols_in(node).isdisjoint(bindings):
            return self._computed(node, bindings)
        if node not in self._numbers:
            self._numbers[node] = self._computed(node, {})
        return self._numbers[node]

    def _symbols_in(self, node: Basic) -> set[Symbol]:
        if node not in self._free:
            self._free[node] = node.free_symbols
        return self._free[node]

    def _computed(self, node: Basic, bindings: Bindings) -> Numbers:
        kind = node.func
        if node.is_Atom:
            return self._atom(node, bindings)
        if kind in self._functions:
            definition = self._functions[kind]
            arguments = [self._point(argument, bindings) for argument in node.args]
            return self._value(definition.right, dict(zip(definition.left.args, arguments, strict=True)))
        for kinds, method in self._methods:
            if isinstance(node, kinds):
                return method(node, bindings)
        arguments = [self._value(argument, bindings) for argument in node.args]
        if kind in _FOLDED:
            return reduce(_FOLDED[kind], arguments)
        if kind in _PLAIN:
            return _PLAIN[kind](*arguments)
        raise EvaluationError(f"the function {kind} is not defined")

    def _atom(self, node: Basic, bindings: Bindings) -> Numbers:
        if node in bindings:
            return bindings[node].value
        if isinstance(node, Numeral):
            return np.float64(node.value)
        if node in self._symbols:
            return self._value(self._symbols[node], {})
        if node in (sympy.true, sympy.false):
            return np.bool_(bool(node))
        if node.is_Symbol or not node.is_extended_real:
            raise EvaluationError(f"{node} has no value")
        return np.float64(node)

    def _point(self, node: Basic, bindings: Bindings) -> Point:
        if node in bindings:
            return bindings[node]
        if isinstance(node, Add):
            return added([self._point(term, bindings) for term in node.args])
        if isinstance(node, Mul) and len(node.args) == 2 and node.args[0] == -1:
            return negated(self._point(node.args[1], bindings))
        return Point(self._value(node, bindings))

    def _total(self, node: Add, bindings: Bindings) -> Numbers:
        return self._point(node, bindings).value

    def _product(self, node: Mul, bindings: Bindings) -> Numbers:
        """Before its step, a term is zero even where its other factors have no value."""
        coefficient, first, *others = node.args
        if coefficient.is_Number and first.func is sympy.exp and not others:
            # SymPy takes the number out of exp(a*t - 1000.0), and neither part is then within a float's range.
            logarithm = float(sympy.log(abs(coefficient.evalf()))) + self._value(first.args[0], bindings)
            return float(sympy.sign(coefficient)) * np.exp(logarithm)
        factors = [self._value(factor, bindings) for factor in node.args]
        product = reduce(np.multiply, factors)
        for factor, values in zip(node.args, factors, strict=True):
            if isinstance(factor, Heaviside):
                product = np.where(values == 0, 0.0, product)
        return product

    def _comparison(self, node: Relational, bindings: Bindings) -> Numbers:
        return _COMPARISONS[node.rel_op](self._excess(node.lhs, node.rhs, bindings, _AT_BREAK), 0)

    def _step(self, node: Heaviside, bindings: Bindings) -> Numbers:
        return np.heaviside(self._excess(node.args[0], sympy.S.Zero, bindings, AT_JUMP), 1.0)

    def _through_points(self, node: ThroughPoints, bindings: Bindings) -> Numbers:
        time, table = node.args
        return table.rate_at(self._value(time, bindings))

    def _excess(self, left: Expr, right: Expr, bindings: Bindings, slack: float) -> Numbers:
        """left - right. A policy that is on a jump but for rounding counts as on it."""
        terms = [self._point(term, bindings) for term in Add.make_args(left)]
        terms += [negated(self._point(term, bindings)) for term in Add.make_args(right)]
        excess = added(terms).value
        if np.ndim(excess) == 0 and abs(excess) < slack * sum(abs(term.value) for term in terms):
            return np.float64(0.0)
        return excess

    def _rounded(self, node: Expr, bindings: Bindings) -> Numbers:
        value = self._value(node.args[0], bindings)
        slack = 0.0 if np.ndim(value) else AT_JUMP * (1 + abs(value))
        return np.floor(value + slack) if isinstance(node, sympy.floor) else np.ceil(value - slack)

    def _piecewise(self, node: Piecewise, bindings: Bindings) -> Numbers:
        """Each piece is evaluated only where it holds."""
        shape = shape_of(bindings)
        values = np.full(shape, np.nan)
        undecided = np.ones(shape, dtype=bool)
        for piece, condition in node.args:
            holds = undecided & self._value(condition, bindings)
            if holds.all():
                return self._value(piece, bindings)
            if holds.any():
                values[holds] = self._value(piece, taken(bindings, np.flatnonzero(holds)))
                undecided &= ~holds
        return values

    def _over_indices(self, node: Sum | Least, bindings: Bindings) -> Numbers:
        index, low, high = node.limits[-1]
        shape = shape_of(bindings)
        firsts = np.broadcast_to(np.rint(self._value(low, bindings)), shape).ravel()
        lasts = np.broadcast_to(np.rint(self._value(high, bindings)), shape).ravel()
        if not (lasts - firsts).max() < _MOST_TERMS:
            raise EvaluationError("a sum has too many terms")
        indices = np.arange(firsts.min(), lasts.max() + 1)
        owners, places = np.nonzero((firsts[:, None] <= indices) & (indices <= lasts[:, None]))
        if not len(owners):
            return np.full(shape, np.inf if isinstance(node, Least) else 0.0)
        terms = self._value(inside_of(node), {**taken(bindings, owners), index: Point(indices[places])})
        if isinstance(node, Least):
            least = np.full(len(firsts), np.inf)
            np.minimum.at(least, owners, terms)
            return least.reshape(shape)
        return np.bincount(owners, np.broadcast_to(terms, owners.shape), len(firsts)).reshape(shape)

    def _known_indices(self, low: Expr, high: Expr) -> range:
        """It is empty where the limits of the sum vary."""
        try:
            return range(round(self.number(low)), round(self.number(high)) + 1)
        except EvaluationError:
            return range(0)

    def _integral(self, node: Integral, bindings: Bindings) -> Numbers:
        """With the outer variables in a factor, one pass serves them all. But a huge factor would magnify errors."""
        factor, integrand = factored(node)
        exponents = [self._value(part.args[0], bindings) for part in Mul.make_args(factor) if part.func is sympy.exp]
        if any(np.abs(exponent).max() > _LARGEST_EXPONENT for exponent in exponents):
            return self._quadrature(inside_of(node), node.limits[-1], bindings)
        return self._value(factor, bindings) * self._quadrature(integrand, node.limits[-1], bindings)

    def _quadrature(self, integrand: Expr, limits: tuple[Symbol, Expr, Expr], bindings: Bindings) -> Numbers:
        variable, low, high = limits
        shape = shape_of(bindings)
        lows = np.broadcast_to(self._value(low, bindings), shape).ravel()
        highs = np.broadcast_to(self._value(high, bindings), shape).ravel()
        if not np.isfinite(highs - lows).all():
            raise EvaluationError("a limit of an integral is not a finite number")
        named = self._symbols_in(integrand) - {variable}
        outer = {symbol: point for symbol, point in bindings.items() if symbol in named}

        def values_at(owners: Indices, bases: Floats, offsets: Floats) -> Numbers:
            return self._value(integrand, {**taken(outer, owners), variable: Point(bases, offsets)})

        ends = np.concatenate([lows, highs])
        lines = self._kinks.lines(integrand, variable)
        kinks = [kink for line in lines for kink in self._crossings(line, outer, ends.min(), ends.max())]
        integrate = self._each_alone if shape_of(outer) else self._in_a_row
        return integrate(values_at, lows, highs, kinks).reshape(shape)

    def _crossings(self, line: LinearChange, bindings: Bindings, first: float, last: float) -> list[Numbers]:
        slope = self._value(line.slope, bindings)
        intercept = self._value(line.intercept, bindings)
        reached = np.append(slope * first + intercept, slope * last + intercept)
        levels = np.array(line.levels)
        if len(levels) > 1:
            levels = levels[(reached.min() <= levels) & (levels <= reached.max())]
        if line.repeats:
            if not np.ptp(reached) < _MOST_TERMS:
                raise EvaluationError("an integrand has too many jumps")
            levels = np.arange(np.ceil(reached.min()), reached.max())
        return [np.nan_to_num((level - intercept) / slope) for level in levels]

    def _in_a_row(self, integrand: Callable[..., Numbers], lows: Floats, highs: Floats, kinks: list[float]) -> Floats:
        """Where all have one integrand, it is integrated once, from each limit or kink to the next."""
        ends = np.concatenate([lows, highs])
        inner = [kink for kink in kinks if ends.min() <= kink <= ends.max()]
        marks = np.append(ends, inner)
        marks = snapped(marks, np.array(kinks))
        edges, places = np.unique(marks, return_inverse=True)
        count = len(edges) - 1
        parts = integrals(integrand, self._halved(OwnedPanels(np.arange(count), edges[:-1], edges[1:])), count, True)
        # Adding up from the limit that they share keeps a small integral from being a difference of large ones.
        if np.ptp(highs) == 0:
            running = -np.append(np.cumsum(parts[::-1])[::-1], 0.0)
        else:
            running = np.append(0.0, np.cumsum(parts))
        differences: Floats = running[places[len(lows) : len(ends)]] - running[places[: len(lows)]]
        return differences

    def _each_alone(self, integrand: Callable[..., Numbers], lows: Floats, highs: Floats, kinks: list[Any]) -> Floats:
        if len(kinks) * len(lows) > _MOST_CUTS:
            raise EvaluationError("a double integral has too many kinks")
        firsts = np.minimum(lows, highs)
        lasts = np.maximum(lows, highs)
        edges = np.sort([firsts, lasts, *(np.clip(kink, firsts, lasts) for kink in kinks)], axis=0)
        owners = np.tile(np.arange(len(lows)), len(edges) - 1)
        panels = self._halved(OwnedPanels(owners, edges[:-1].ravel(), edges[1:].ravel()))
        signed: Floats = np.sign(highs - lows) * integrals(integrand, panels, len(lows), False)
        return signed

    def _halved(self, panels: OwnedPanels) -> OwnedPanels:
        """An inner integral has many panels already, from the nodes of the outer one."""
        for _ in range(self._halvings):
            if len(panels.owners) < 4 * 2**self._halvings:
                panels = panels.halved()
        return panels
