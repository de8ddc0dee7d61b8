"""The terms and constraints at the top of a file, as parts of the Pyomo model."""

import math
from collections.abc import Mapping
from typing import Any

import pyomo.core as pyo

from invopt.base.errors import ComputationError
from invopt.cycles.model.pyomo_model import add_condition, add_users
from invopt.dynamics.accounts import CLEARANCE, Condition, Rounding
from invopt.numerics.calculus.algebra import AT_JUMP
from invopt.numerics.calculus.formula import FUNCTIONS, Formula, Functions, Tree, operands_of, rebuilt

_JUMPS = ("ceil", "floor", "unit_step")
_PYOMO_FUNCTIONS: Functions = {
    **{name: getattr(pyo, name) for name in FUNCTIONS},
    "pow": lambda base, exponent: base**exponent,
    "number": float,
    "min": lambda a, b: pyo.Expr_if(a <= b, a, b),
    "max": lambda a, b: pyo.Expr_if(a <= b, b, a),
    "abs": abs,
}


class TopFormulas:
    """Each ceil, floor and step becomes an integer that constraints tie to its argument.

    `stated` has the model's expression for each name, and `figures` its value at the start.
    """

    def __init__(self, model: pyo.ConcreteModel, stated: Mapping[str, Any], figures: Mapping[str, float]) -> None:
        self._model = model
        self._stated = dict(stated)
        self._figures = dict(figures)
        self._integers: dict[Tree, str] = {}
        # The constraints that it has added, and those of them that stand for a strict inequality.
        self.rows: list[str] = []
        self.open_rows: list[str] = []

    def expression(self, formula: Formula) -> Any:
        return self._expression(self._without_jumps(formula.tree))

    def _expression(self, tree: Tree) -> Any:
        return Formula(tree, "").evaluate(self._stated, _PYOMO_FUNCTIONS)

    def _number(self, tree: Tree) -> float:
        return Formula(tree, "").number(self._figures)

    def _without_jumps(self, tree: Tree) -> Tree:
        if all(isinstance(self._stated[name], float) for name in Formula(tree, "").constants):
            return ("number", self._number(tree))
        tree = rebuilt(tree, self._without_jumps)
        if tree[0] not in _JUMPS:
            return tree
        if tree not in self._integers:
            self._integers[tree] = f"jump_{len(self._integers) + 1}"
            self._add_integer(self._integers[tree], *tree)
        # No name in a formula has a space.
        return ("name", f"the {self._integers[tree]}")

    def _add_integer(self, name: str, kind: str, argument: Tree) -> None:
        value = self._number(argument)
        if not math.isfinite(value):
            raise ComputationError("a term or constraint at the top of the file has no value at this policy")
        size = self._size(argument)
        stated = self._expression(argument)
        conditions: tuple[Condition, ...]
        if kind == "unit_step":
            start = 1.0 if value >= -AT_JUMP * size else 0.0
            whole = add_users(self._model, name, pyo.Var(domain=pyo.Binary, initialize=start))
            # Where the step is off, its argument keeps clear of zero.
            below = (1 - whole) * (stated + CLEARANCE * 2 * (size or 1.0))
            conditions = (Condition(f"{name}_side", below, whole * stated),)
        else:
            start = float(Rounding(name, value, size, up=kind == "ceil").nearest())  # type: ignore[arg-type]
            whole = add_users(self._model, name, pyo.Var(domain=pyo.Integers, initialize=start))
            conditions = Rounding(name, stated, size, up=kind == "ceil").conditions(whole, CLEARANCE)
        for condition in conditions:
            add_condition(self._model, condition)
            self.rows.append(condition.name)
            if condition.strict:
                self.open_rows.append(condition.name)
        self._stated[f"the {name}"] = whole
        self._figures[f"the {name}"] = start

    def _size(self, tree: Tree) -> float:
        """How large the terms of a sum are."""
        if tree[0] == "chain" and tree[2][0] in "+-":
            return sum(map(self._size, operands_of(tree)))
        return abs(self._number(tree))
