"""Formulas as trees of arithmetic. `grammar` reads them from text, which is never run as code."""

import math
import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

FUNCTIONS = ("exp", "log", "sqrt", "sin", "cos")

Bindings = Mapping[str, Any]
Functions = Mapping[str, Callable[..., Any]]
# ("number", 2.0), ("name", "p"), ("t",), ("step", x) for step(t - x), (function, argument), ("neg", argument),
# ("pow", base, exponent), or ("chain", first, (operator, operand), ...).
Tree = tuple[Any, ...]

_OPERATORS: Functions = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_PLAIN: Functions = {**{name: getattr(math, name) for name in FUNCTIONS}, "pow": math.pow, "number": float}
_OFF, _ON = ("number", 0.0), ("number", 1.0)


@dataclass(frozen=True)
class Formula:
    """Two are equal when their trees are."""

    tree: Tree = field(repr=False)
    text: str = field(compare=False)
    may_be_singular: bool = field(default=False, compare=False, repr=False)
    divides_by_exp: bool = field(default=False, compare=False, repr=False)
    # The values that its key may take. A policy that leads outside them is infeasible.
    allowed: tuple[float, float] = field(default=(-math.inf, math.inf), compare=False, repr=False)

    @cached_property
    def constants(self) -> tuple[str, ...]:
        """The names in it, other than `t`."""
        return names_in(self.tree)

    @cached_property
    def timed(self) -> bool:
        return any(node[0] in ("t", "step") for node in nodes_of(self.tree))

    @cached_property
    def steps(self) -> tuple["Formula", ...]:
        """The `x` of each step(t - x)."""
        return tuple(dict.fromkeys(Formula(node[1], self.text) for node in nodes_of(self.tree) if node[0] == "step"))

    def kinks(self, constants: Mapping[str, float]) -> list[float]:
        """The times above zero at which a step turns on, in order."""
        return sorted({time for step in self.steps if (time := step.number(constants)) > 0})

    def after(self, time: float, constants: Mapping[str, float]) -> "Formula":
        """What holds from `time` to the next kink, with no steps in it. Only such a formula can be evaluated."""
        if not self.steps:
            return self
        on = {step.tree: _ON if step.number(constants) <= time else _OFF for step in self.steps}
        return replace(self, tree=_switched(self.tree, on))

    def at_start(self, constants: Mapping[str, float]) -> "Formula":
        """Its value at t = 0."""
        first = self.after(0.0, constants)
        return replace(first, tree=with_zero_time(first.tree))

    def evaluate(self, names: Bindings, functions: Functions) -> Any:
        """The value for `t` and the constants in `names`. `functions` also has "pow" and "number".

        It may replace operators too. A formula that divides by an exponential takes "saturating_exp" for "exp", if
        there is one.
        """
        if self.divides_by_exp and "saturating_exp" in functions:
            functions = {**functions, "exp": functions["saturating_exp"]}
        return _value(self.tree, names, functions)

    def number(self, names: Mapping[str, float]) -> float:
        """The value of a formula without `t`. It is NaN where there is none."""
        try:
            return float(_value(self.tree, names, _PLAIN))
        except (ArithmeticError, ValueError):
            return math.nan


class Comparison(NamedTuple):
    """The constraint low <= high."""

    low: Formula
    high: Formula
    text: str


def _value(tree: Tree, names: Bindings, functions: Functions) -> Any:
    kind = tree[0]
    if kind == "chain":
        value = _value(tree[1], names, functions)
        for symbol, operand in tree[2:]:
            value = functions.get(symbol, _OPERATORS[symbol])(value, _value(operand, names, functions))
        return value
    if kind in ("name", "t"):
        return names[tree[-1]]
    if kind == "number":
        return functions["number"](tree[1])
    arguments = [_value(argument, names, functions) for argument in tree[1:]]
    return -arguments[0] if kind == "neg" else functions[kind](*arguments)


def _operands(tree: Tree) -> list[Tree]:
    if tree[0] == "chain":
        return [tree[1], *(operand for _, operand in tree[2:])]
    return [] if tree[0] in ("number", "name") else list(tree[1:])


def nodes_of(tree: Tree) -> Iterator[Tree]:
    yield tree
    for operand in _operands(tree):
        yield from nodes_of(operand)


def names_in(tree: Tree) -> tuple[str, ...]:
    return tuple(sorted({node[1] for node in nodes_of(tree) if node[0] == "name"}))


def rebuilt(tree: Tree, change: Callable[[Tree], Tree]) -> Tree:
    """The tree with `change` applied to each of its operands."""
    if tree[0] == "chain":
        return ("chain", change(tree[1]), *((symbol, change(operand)) for symbol, operand in tree[2:]))
    return (tree[0], *map(change, operands)) if (operands := _operands(tree)) else tree


def with_zero_time(tree: Tree) -> Tree:
    return _OFF if tree == ("t",) else rebuilt(tree, with_zero_time)


def _switched(tree: Tree, on: Mapping[Tree, Tree]) -> Tree:
    """A factor that is off switches its whole product off, since the rest may not be defined there."""
    if tree[0] == "step":
        return on[tree[1]]
    tree = rebuilt(tree, lambda operand: _switched(operand, on))
    if tree[0] == "chain" and tree[2][0] in "*/" and (tree[1] == _OFF or ("*", _OFF) in tree[2:]):
        return _OFF
    if tree[0] in ("chain", "neg") and all(operand[0] == "number" for operand in _operands(tree)):
        return ("number", Formula(tree, "").number({}))
    return tree


def substituted(formula: Formula, parts: Mapping[str, "float | Formula"]) -> "float | Formula":
    """A formula with numbers or other formulas in place of all its names. With numbers alone, its value."""
    formulas = [part for part in parts.values() if isinstance(part, Formula)]
    if not formulas:
        return formula.number(parts)  # type: ignore[arg-type]

    def filled(tree: Tree) -> Tree:
        if tree[0] != "name":
            return rebuilt(tree, filled)
        return part.tree if isinstance(part := parts[tree[1]], Formula) else ("number", float(part))

    divides_by_exp = any(part.divides_by_exp for part in formulas)
    return Formula(filled(formula.tree), formulas[0].text, divides_by_exp=divides_by_exp)
