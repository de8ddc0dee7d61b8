"""Which formulas can hide a feature between two samples, judged by how they are written."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import count
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from invopt.dynamics.choices import choices_in, resolved
from invopt.numerics.calculus.algebra import FORMULA_FUNCTIONS, ModelNumber, Value, as_floats
from invopt.numerics.calculus.formula import Formula, Tree, is_product, names_in, nodes_of, operands_of
from invopt.numerics.solver.statement import Statement

# A polynomial of up to this degree has one turn at most.
_PLAIN_DEGREE = 2
# A larger expression is taken to be sharp without being read.
_MOST_NODES = 150
_UNKNOWN = ("unknown", ("name", ""))
_CHAINS = {ca.OP_ADD: "+", ca.OP_SUB: "-", ca.OP_MUL: "*", ca.OP_DIV: "/"}
# For other operations, the kind of node, and what stands after the operands.
_CALLS: dict[int, tuple[str, Tree]] = {
    ca.OP_NEG: ("neg", ()),
    ca.OP_EXP: ("exp", ()),
    ca.OP_LOG: ("log", ()),
    ca.OP_SQRT: ("sqrt", ()),
    ca.OP_POW: ("pow", ()),
    ca.OP_CONSTPOW: ("pow", ()),
    ca.OP_SQ: ("pow", (("number", 2.0),)),
    ca.OP_INV: ("pow", (("number", -1.0),)),
    ca.OP_TWICE: ("chain", (("*", ("number", 2.0)),)),
}


class SharpPart(NamedTuple):
    """A part of a formula that has no `t` in it, and may turn sharply as the policy changes."""

    formula: Formula
    constants: tuple[ModelNumber, ...]

    def at(self, values: Mapping[str, Value]) -> Value:
        names = dict(zip(self.formula.constants, resolved(self.constants, values), strict=True))
        value: Value = self.formula.evaluate(names, FORMULA_FUNCTIONS)
        return value

    def centres(self) -> Iterator[tuple[str, float]]:
        """For a part that may be narrow in several names at once: where each sum such as p - 28 is zero."""
        constants = dict(zip(self.formula.constants, self.constants, strict=True))
        moving = frozenset(name for name, constant in constants.items() if choices_in(constant))
        if len(choices_in(self.constants)) < 2:
            return
        shapes = _Shapes(moving)
        for node in nodes_of(self.formula.tree):
            own = tuple(constants[name] for name in names_in(node))
            if node[0] == "chain" and not is_product(node) and len(choices_in(own)) == 1 and shapes.is_linear(node):
                (name,) = choices_in(own)
                line = SharpPart(Formula(node, ""), own)
                at_zero, at_one = as_floats(line.at({name: np.array([0.0, 1.0])})).tolist()
                if at_zero != at_one:
                    yield name, at_zero / (at_zero - at_one)


def sharp_parts(branch: Any) -> Iterator[SharpPart]:
    """Those of all the formulas in nested tuples."""
    if not isinstance(branch, tuple):
        return
    formula = getattr(branch, "formula", None)
    if isinstance(formula, Formula) and hasattr(branch, "constants"):
        constants = dict(zip(formula.constants, branch.constants, strict=True))
        moving = frozenset(name for name, constant in constants.items() if choices_in(constant))
        for part in _sharp_formulas(formula, moving):
            yield SharpPart(part, tuple(constants[name] for name in part.constants))
    for item in branch:
        if isinstance(item, tuple):
            yield from sharp_parts(item)


@lru_cache(maxsize=32)
def has_sharp_change(statement: Statement) -> bool:
    """Whether the objective or a constraint of a model that the user has changed may turn sharply."""
    if statement.switches:
        return True
    for expression in (statement.objective, *(row.gap for row in statement.rows)):
        tree = _tree_of(expression, count())
        if not _Shapes(frozenset(names_in(tree))).is_plain(tree):
            return True
    return False


def _tree_of(expression: Any, nodes: Iterator[int]) -> Tree:
    """A CasADi expression as a formula. `nodes` counts its parts."""
    if expression.is_constant():
        return ("number", float(expression))
    if expression.is_symbolic():
        return ("name", expression.name())
    operation = expression.op()
    if next(nodes) > _MOST_NODES or operation not in (*_CHAINS, *_CALLS):
        return _UNKNOWN
    operands = [_tree_of(expression.dep(place), nodes) for place in range(expression.n_dep())]
    if operation in _CHAINS:
        return ("chain", operands[0], (_CHAINS[operation], operands[1]))
    kind, after = _CALLS[operation]
    return (kind, *operands, *after)


@lru_cache(maxsize=256)
def _sharp_formulas(formula: Formula, moving: frozenset[str]) -> tuple[Formula, ...]:
    shapes = _Shapes(moving)
    trees = (tree for tree in _without_time(formula.tree) if not shapes.is_plain(tree))
    return tuple(Formula(tree, formula.text) for tree in trees)


def _without_time(tree: Tree) -> Iterator[Tree]:
    """The largest parts with no `t` in them."""
    if Formula(tree, "").timed:
        for operand in operands_of(tree):
            yield from _without_time(operand)
    else:
        yield tree


class _Shapes:
    """`moving` has the names that change with the policy."""

    def __init__(self, moving: frozenset[str]) -> None:
        self._moving = moving

    def is_plain(self, tree: Tree) -> bool:
        """Whether it is made of powers, exponentials and logarithms that each bend on one scale only."""
        kind = tree[0]
        operands = operands_of(tree)
        if kind == "name" or not self._moves(tree):
            return True
        if not all(map(self.is_plain, operands)) or self._has_rival_curves(tree):
            return False
        if is_product(tree):
            divisors = [operand for symbol, operand in tree[2:] if symbol == "/"]
            return not any(map(self._has_sum, divisors)) and self._degree(tree) <= _PLAIN_DEGREE
        if kind == "pow":
            return self._is_plain_power(*operands)
        if kind in ("exp", "log", "sqrt", "ceil", "floor"):
            return self.is_linear(operands[0]) or (kind != "exp" and not self._has_sum(operands[0]))
        return kind in ("chain", "neg")

    def _is_plain_power(self, base: Tree, exponent: Tree) -> bool:
        if self._moves(exponent):
            return not self._moves(base) and self.is_linear(exponent)
        if not self._has_sum(base):
            return True
        return self.is_linear(base) and exponent[0] == "number" and 0 <= exponent[1] <= _PLAIN_DEGREE

    def _has_rival_curves(self, tree: Tree) -> bool:
        """Two powers or exponentials of one name may nearly cancel, as in Q^50*exp(-Q/40)."""
        curves = {node for node in nodes_of(tree) if node[0] in ("exp", "pow")}
        names = [name for curve in curves for name in names_in(curve) if name in self._moving]
        return len(set(names)) < len(names)

    def _moves(self, tree: Tree) -> bool:
        return not self._moving.isdisjoint(names_in(tree))

    def _has_sum(self, tree: Tree) -> bool:
        """Whether something that moves is added to something else, or has its logarithm taken, so may pass zero."""
        sums = (node for node in nodes_of(tree) if node[0] == "log" or (node[0] == "chain" and not is_product(node)))
        return any(map(self._moves, sums))

    def _degree(self, tree: Tree) -> int:
        """How many factors that may pass zero are multiplied together."""
        if not self._has_sum(tree):
            return 0
        degrees = [self._degree(operand) for operand in operands_of(tree)]
        if is_product(tree):
            return sum(degrees)
        return _PLAIN_DEGREE if tree[0] == "pow" else max(1, *degrees)

    def is_linear(self, tree: Tree) -> bool:
        if tree[0] == "name" or not self._moves(tree):
            return True
        moving = [operand for operand in operands_of(tree) if self._moves(operand)]
        if is_product(tree) and (len(moving) > 1 or ("/", moving[0]) in tree[2:]):
            return False
        return tree[0] in ("chain", "neg") and all(map(self.is_linear, moving))
