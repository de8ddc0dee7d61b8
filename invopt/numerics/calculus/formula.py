"""Formulas as trees of arithmetic. `grammar` reads them from text, which is never run as code."""

import math
import operator
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

FUNCTIONS = ("exp", "log", "sqrt", "sin", "cos")
# The functions that jump or bend. "unit_step" is step(x) of an x without t.
SWITCHES = ("unit_step", "min", "max", "abs", "ceil", "floor")

Bindings = Mapping[str, Any]
Functions = Mapping[str, Callable[..., Any]]
# ("number", 2.0), ("name", "p"), ("t",), ("step", x) for step(t - x), (function, argument), ("neg", argument),
# ("pow", base, exponent), ("min", a, b), ("max", a, b), or ("chain", first, (operator, operand), ...).
Tree = tuple[Any, ...]

_OPERATORS: Functions = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
# A quotient such as 2.1/0.3 misses its whole number by less than this share.
_ROUNDING = 1e-14
# What a step is before its time, and from then on.
_ZERO = ("number", 0.0)
_ONE = ("number", 1.0)


def _unit_step(x: float) -> float:
    if math.isnan(x):
        return x
    return 1.0 if x >= 0 else 0.0


def _ceil(x: float) -> float:
    nearest = round(x)
    return float(nearest if math.isclose(x, nearest, rel_tol=_ROUNDING) else math.ceil(x))


def _least(a: float, b: float) -> float:
    return b if math.isnan(b) else min(a, b)


# For `Formula.evaluate` on floats.
PLAIN_FUNCTIONS: Functions = {
    **{name: getattr(math, name) for name in FUNCTIONS},
    "pow": math.pow,
    "number": float,
    "unit_step": _unit_step,
    "min": _least,
    "max": lambda a, b: -_least(-a, -b),
    "abs": abs,
    "ceil": _ceil,
    "floor": lambda x: -_ceil(-x),
}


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
        """Whether it depends on the time."""
        return any(node[0] in ("t", "step") for node in nodes_of(self.tree))

    @cached_property
    def steps(self) -> tuple["Formula", ...]:
        """The `x` of each step(t - x)."""
        steps = [Formula(node[1], self.text) for node in nodes_of(self.tree) if node[0] == "step"]
        return tuple(dict.fromkeys(steps))

    @cached_property
    def switches(self) -> tuple[Tree, ...]:
        """Its different nodes of the kinds in `SWITCHES`. Each comes before those inside it."""
        return tuple(dict.fromkeys(node for node in nodes_of(self.tree) if node[0] in SWITCHES))

    def kinks(self, constants: Mapping[str, float]) -> list[float]:
        """The times above zero at which a step turns on, in order."""
        times = {step.number(constants) for step in self.steps}
        return sorted(time for time in times if time > 0)

    def after(self, time: float, constants: Mapping[str, float]) -> "Formula":
        """What holds from `time` to the next kink, with no steps in it. Only such a formula can be evaluated."""
        if not self.steps:
            return self
        return self.with_steps_on([step for step in self.steps if step.number(constants) <= time])

    def with_steps_on(self, passed: Collection["Formula"]) -> "Formula":
        """What holds once these of its `steps` have turned on, and no others. It has no steps in it."""
        step_values = {step.tree: _ONE if step in passed else _ZERO for step in self.steps}
        return replace(self, tree=_switched(self.tree, step_values))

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
            return float(_value(self.tree, names, PLAIN_FUNCTIONS))
        except OverflowError:
            return self._number_past_overflow(names)
        except (ArithmeticError, ValueError):
            return math.nan

    def _number_past_overflow(self, names: Mapping[str, float]) -> float:
        """Far from its threshold, 1/(1 + exp(x)) is zero, although exp(x) is too large for a float."""
        try:
            with np.errstate(all="ignore"):
                value = float(_value(self.tree, names, {**PLAIN_FUNCTIONS, "exp": np.exp, "pow": np.power}))
        except (ArithmeticError, ValueError):
            return math.nan
        return value if math.isfinite(value) else math.nan


class Comparison(NamedTuple):
    """The constraint low <= high."""

    low: Formula
    high: Formula
    text: str

    @property
    def equal(self) -> bool:
        return isinstance(self, Equation)


class Equation(Comparison):
    """The constraint low == high."""


def _value(tree: Tree, names: Bindings, functions: Functions) -> Any:
    kind = tree[0]
    if kind == "chain":
        value = _value(tree[1], names, functions)
        for symbol, operand in tree[2:]:
            operation = functions.get(symbol, _OPERATORS[symbol])
            value = operation(value, _value(operand, names, functions))
        return value
    if kind == "name":
        return names[tree[1]]
    if kind == "t":
        return names["t"]
    if kind == "number":
        return functions["number"](tree[1])
    arguments = [_value(argument, names, functions) for argument in tree[1:]]
    return -arguments[0] if kind == "neg" else functions[kind](*arguments)


def operands_of(tree: Tree) -> list[Tree]:
    if tree[0] == "chain":
        return [tree[1], *(operand for _, operand in tree[2:])]
    if tree[0] in ("number", "name"):
        return []
    return list(tree[1:])


def is_product(tree: Tree) -> bool:
    """Whether it is a chain of * and /. A chain never mixes those with + and -."""
    if tree[0] != "chain":
        return False
    first_operator, _ = tree[2]
    return first_operator in "*/"


def nodes_of(tree: Tree) -> Iterator[Tree]:
    """The tree itself, and all the trees within it."""
    yield tree
    for operand in operands_of(tree):
        yield from nodes_of(operand)


def names_in(tree: Tree) -> tuple[str, ...]:
    return tuple(sorted({node[1] for node in nodes_of(tree) if node[0] == "name"}))


def rebuilt(tree: Tree, change: Callable[[Tree], Tree]) -> Tree:
    """The tree with `change` applied to each of its operands."""
    if tree[0] == "chain":
        first = change(tree[1])
        rest = [(symbol, change(operand)) for symbol, operand in tree[2:]]
        return ("chain", first, *rest)
    operands = operands_of(tree)
    if not operands:
        return tree
    return (tree[0], *map(change, operands))


def with_zero_time(tree: Tree) -> Tree:
    return _ZERO if tree == ("t",) else rebuilt(tree, with_zero_time)


def _switched(tree: Tree, step_values: Mapping[Tree, Tree]) -> Tree:
    """A factor that is off switches its whole product off, since the rest may not be defined there."""
    if tree[0] == "step":
        return step_values[tree[1]]
    tree = rebuilt(tree, lambda operand: _switched(operand, step_values))
    if is_product(tree) and (tree[1] == _ZERO or ("*", _ZERO) in tree[2:]):
        return _ZERO
    if tree[0] in ("chain", "neg") and all(operand[0] == "number" for operand in operands_of(tree)):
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
        part = parts[tree[1]]
        return part.tree if isinstance(part, Formula) else ("number", float(part))

    divides_by_exp = any(part.divides_by_exp for part in formulas)
    return Formula(filled(formula.tree), formulas[0].text, divides_by_exp=divides_by_exp)
