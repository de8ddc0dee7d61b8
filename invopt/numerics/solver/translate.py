"""Pyomo expressions as CasADi expressions, which is where the exact derivatives come from."""

import math
from collections.abc import Callable, Sequence
from functools import cache, reduce
from itertools import pairwise
from typing import Any, NamedTuple

import casadi as ca
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.relational_expr import InequalityExpression, RangedExpression

from invopt.base.errors import UsageError, quoted

_BINARY = (
    (nodes.SumExpression, ca.OP_ADD),
    (nodes.ProductExpression, ca.OP_MUL),
    (nodes.DivisionExpression, ca.OP_DIV),
    (nodes.PowExpression, ca.OP_POW),
)
_TRIGONOMETRIC = ("sin", "cos", "tan", "sinh", "cosh", "tanh", "asin", "acos", "atan", "asinh", "acosh", "atanh")
_SMOOTH = ("exp", "log", "sqrt", *_TRIGONOMETRIC)
_UNARY = {name: getattr(ca, f"OP_{name.upper()}") for name in ("neg", *_SMOOTH)}


class Switch(NamedTuple):
    """A corner or a jump, at `value` = 0. With `side` fixed at 1 or -1, the model is smooth on that side."""

    value: Any
    side: Any
    # At a jump, the side that does not own the point itself. At a corner it is 0.
    open_side: float


class Translator:
    """Translates each shared subexpression once.

    With `switches`, each corner and jump is listed there. Without, they are taken to be harmless.
    """

    def __init__(self, variable: Callable[[Any], Any], switches: list[Switch] | None = None) -> None:
        self._variable = variable
        self._switches = switches
        self._known: dict[int, Any] = {}
        self._numbers: dict[float, Any] = {}
        self._weights: dict[tuple[float, ...], Any] = {}
        self._vectors: dict[tuple[int, ...], Any] = {}
        self._alive: list[Any] = []  # an id is only unique while its object lives

    def define(self, component: Any, value: Any) -> None:
        """Take `value` for a component, and do not look into it."""
        self._known[id(component)] = value
        self._alive.append(component)

    def __call__(self, expression: Any) -> Any:
        self._alive.append(expression)
        known = self._known
        pending = [expression]
        while pending:  # not recursive, since a long product is a deep tree
            node = pending.pop()
            if id(node) in known:
                continue
            if not (hasattr(node, "is_expression_type") and node.is_expression_type()):
                known[id(node)] = self._leaf(node)
                continue
            arguments = []
            untranslated = []
            weights, parts = _weighted_sum(node)
            for argument in parts:
                value = known.get(id(argument))
                if value is not None:
                    arguments.append(value)
                elif type(argument) is float:
                    arguments.append(self._number(argument))
                elif argument is None:
                    raise UsageError(f"uses {node.name}, which has no expression")
                else:
                    untranslated.append(argument)
            if untranslated:
                pending.append(node)  # it comes up again after them
                pending += untranslated
            elif weights:
                known[id(node)] = self._weighted(weights, arguments)
            else:
                known[id(node)] = self._apply(node, arguments)
        return known[id(expression)]

    def _leaf(self, node: Any) -> Any:
        if hasattr(node, "is_variable_type") and node.is_variable_type():
            return self._variable(node)
        try:
            return self._number(float(node() if callable(node) else node))
        except (TypeError, ValueError):
            raise UsageError(f"uses {getattr(node, 'name', quoted(node))}, which is not a number") from None

    def _number(self, number: float) -> Any:
        if number not in self._numbers:
            if math.isnan(number):
                raise UsageError("has a value that is not a number (NaN)")
            self._numbers[number] = ca.SX(number)
        return self._numbers[number]

    def _weighted(self, weights: tuple[float, ...], arguments: list[Any]) -> Any:
        """Most of a model is quadrature sums, which share their weights and their terms. One call makes each."""
        terms = tuple(map(id, arguments))
        if weights not in self._weights:
            self._weights[weights] = ca.SX(ca.DM(weights))
        if terms not in self._vectors:
            self._vectors[terms] = ca.vcat(arguments)
        return ca.dot(self._weights[weights], self._vectors[terms])

    def _apply(self, node: Any, arguments: list[Any]) -> Any:
        operation = _binary_operation(node.__class__)
        if operation is not None:
            value = arguments[0] if arguments else ca.SX(0)
            for argument in arguments[1:]:
                # SX.binary is about eight times as fast as the overloaded operators.
                value = ca.SX.binary(operation, value, argument)
            return value
        if node.is_named_expression_type():
            return arguments[0]
        if isinstance(node, InequalityExpression | RangedExpression):
            return self._condition(node, arguments)
        if isinstance(node, nodes.Expr_ifExpression):
            if not (arguments[0].is_constant() or isinstance(node.args[0], InequalityExpression | RangedExpression)):
                raise UsageError("has an Expr_if whose condition is no inequality, which is not supported")
            return ca.if_else(*arguments)
        return self._function(node, arguments)

    def _condition(self, node: Any, arguments: list[Any]) -> Any:
        """A chain of inequalities, such as a <= b < c."""
        strictness = node.strict if isinstance(node.strict, tuple) else (node.strict,)
        links = []
        for (low, high), is_strict in zip(pairwise(arguments), strictness, strict=True):
            links.append(self._is_ordered(low, high, open_side=1.0 if is_strict else -1.0))
        return reduce(ca.logic_and, links)

    def _function(self, node: Any, arguments: list[Any]) -> Any:
        name = node.getname()
        if name == "abs" and self._switches is None:
            return ca.SX.unary(ca.OP_FABS, arguments[0])
        if name == "abs":
            return self._larger(arguments[0], -arguments[0])
        if name in ("max", "min"):
            sign = 1.0 if name == "max" else -1.0
            return sign * reduce(self._larger, (sign * argument for argument in arguments))
        if name == "log10":
            return ca.log10(arguments[0])
        if name in _UNARY:
            return ca.SX.unary(_UNARY[name], arguments[0])
        if all(argument.is_constant() for argument in arguments):
            return self._number(float(node()))
        supported = ", ".join([*_SMOOTH, "log10", "abs", "Expr_if"])
        raise UsageError(f"uses {name}, which is not supported; use one of: {supported}")

    def _larger(self, first: Any, second: Any) -> Any:
        return ca.if_else(self._is_ordered(first, second, open_side=0.0), second, first)

    def _is_ordered(self, low: Any, high: Any, open_side: float) -> Any:
        """Whether `low` is below `high`. Where switches are listed, the side of a new one decides that."""
        if self._switches is None or (low.is_constant() and high.is_constant()):
            return ca.SX.binary(ca.OP_LT if open_side > 0 else ca.OP_LE, low, high)
        self._switches.append(Switch(high - low, ca.SX.sym("side"), open_side))
        return self._switches[-1].side > 0


def _weighted_sum(node: Any) -> tuple[tuple[float, ...], Sequence[Any]]:
    """The weights and the terms of a sum of multiples. For any other node, no weights and its arguments."""
    parts = node.args
    is_long_sum = type(node) is nodes.SumExpression and len(parts) > 2
    if is_long_sum and all(type(part) is nodes.ProductExpression for part in parts):
        terms, weights = zip(*(part.args for part in parts), strict=True)
        if all(type(weight) is float and math.isfinite(weight) for weight in weights):
            return weights, terms
    return (), parts


@cache
def _binary_operation(kind: type) -> int | None:
    return next((operation for parent, operation in _BINARY if issubclass(kind, parent)), None)
