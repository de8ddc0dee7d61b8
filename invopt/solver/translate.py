"""Pyomo expressions as CasADi expressions, which is where the exact derivatives come from."""

from functools import reduce
from typing import Any

import casadi as ca
from pyomo.core.expr import numeric_expr as nodes

from invopt.errors import UsageError

_BINARY = (
    (nodes.SumExpression, ca.OP_ADD),
    (nodes.ProductExpression, ca.OP_MUL),
    (nodes.DivisionExpression, ca.OP_DIV),
    (nodes.PowExpression, ca.OP_POW),
)
_UNARY = {
    "neg": ca.OP_NEG,
    "abs": ca.OP_FABS,
    "exp": ca.OP_EXP,
    "log": ca.OP_LOG,
    "sqrt": ca.OP_SQRT,
    "sin": ca.OP_SIN,
    "cos": ca.OP_COS,
    "tan": ca.OP_TAN,
    "tanh": ca.OP_TANH,
    "atan": ca.OP_ATAN,
}


class Translator:
    """Translates each shared subexpression once."""

    def __init__(self) -> None:
        self._known: dict[int, Any] = {}
        self._numbers: dict[float, Any] = {}
        self._alive: list[Any] = []  # an id is only unique while its object lives

    def define(self, component: Any, value: Any) -> None:
        self._known[id(component)] = value
        self._alive.append(component)

    def __call__(self, expression: Any) -> Any:
        self._alive.append(expression)
        known, pending = self._known, [expression]
        while pending:  # not recursive, since a long product is a deep tree
            node = pending[-1]
            if id(node) in known:
                pending.pop()
            elif isinstance(node, float | int) or not node.is_expression_type():
                known[id(pending.pop())] = self._leaf(node)
            elif missing := [argument for argument in node.args if id(argument) not in known]:
                pending.extend(missing)
            else:
                known[id(pending.pop())] = self._apply(node, [known[id(argument)] for argument in node.args])
        return known[id(expression)]

    def _leaf(self, node: Any) -> Any:
        if not isinstance(node, float | int) and node.is_potentially_variable():
            raise UsageError(f"the variable {node.name} needs a constraint of the form `{node.name} == expression`")
        number = float(node if isinstance(node, float | int) else node())
        if number not in self._numbers:
            self._numbers[number] = ca.SX(number)
        return self._numbers[number]

    @staticmethod
    def _apply(node: Any, arguments: list[Any]) -> Any:
        # SX.binary is about eight times as fast as the overloaded operators.
        for kind, operation in _BINARY:
            if isinstance(node, kind):
                return (
                    reduce(lambda left, right: ca.SX.binary(operation, left, right), arguments)
                    if arguments
                    else ca.SX(0)
                )
        if node.is_named_expression_type():
            return arguments[0]
        if node.getname() not in _UNARY:
            raise UsageError(f"the function {node.getname()} is not supported; use one of: {', '.join(_UNARY)}")
        return ca.SX.unary(_UNARY[node.getname()], arguments[0])
