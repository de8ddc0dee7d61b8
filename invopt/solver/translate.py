"""Pyomo expressions as CasADi expressions, which is where the exact derivatives come from."""

from functools import cache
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
            node = pending.pop()
            if id(node) in known:
                continue
            if isinstance(node, float | int) or not node.is_expression_type():
                known[id(node)] = self._leaf(node)
                continue
            waiting, arguments = len(pending), []
            for argument in node.args:
                if (value := known.get(id(argument))) is not None:
                    arguments.append(value)
                elif type(argument) is float:
                    arguments.append(self._number(argument))
                else:
                    pending.append(argument)
            if len(pending) > waiting:
                pending.insert(waiting, node)
            else:
                known[id(node)] = _apply(node, arguments)
        return known[id(expression)]

    def _leaf(self, node: Any) -> Any:
        if not isinstance(node, float | int) and node.is_potentially_variable():
            raise UsageError(f"the variable {node.name} needs a constraint of the form `{node.name} == expression`")
        return self._number(float(node if isinstance(node, float | int) else node()))

    def _number(self, number: float) -> Any:
        if number not in self._numbers:
            self._numbers[number] = ca.SX(number)
        return self._numbers[number]


@cache
def _binary_operation(kind: type) -> int | None:
    return next((operation for parent, operation in _BINARY if issubclass(kind, parent)), None)


def _apply(node: Any, arguments: list[Any]) -> Any:
    if (operation := _binary_operation(node.__class__)) is not None:
        value = arguments[0] if arguments else ca.SX(0)
        for argument in arguments[1:]:
            # SX.binary is about eight times as fast as the overloaded operators.
            value = ca.SX.binary(operation, value, argument)
        return value
    if node.is_named_expression_type():
        return arguments[0]
    if node.getname() not in _UNARY:
        raise UsageError(f"the function {node.getname()} is not supported; use one of: {', '.join(_UNARY)}")
    return ca.SX.unary(_UNARY[node.getname()], arguments[0])
