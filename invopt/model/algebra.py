"""The few functions that the cost code needs, for every kind of number that it runs on.

The same code prices a cycle on float arrays (screening), on arrays of Pyomo expressions (the NLP) and on
enclosures (the proof). A value's last axis runs over quadrature nodes, and a scalar has length 1 there.
"""

from collections.abc import Callable, Sequence
from typing import Any, Self, TypeAlias

import numpy as np
import pyomo.core as pyo

Value: TypeAlias = Any

# Keeps x^0.6 and its two derivatives finite at x = 0, where a phase has no length.
TINY = 1e-150


class Symbol(float):
    """A number that becomes a Pyomo parameter of this name."""

    name: str

    def __new__(cls, name: str, value: float) -> Self:
        symbol = super().__new__(cls, value)
        symbol.name = name
        return symbol

    def __reduce__(self) -> tuple[type[Self], tuple[str, float]]:
        return type(self), (self.name, float(self))


def _elementary(name: str) -> Callable[[Value], Value]:
    numeric, symbolic = getattr(np, name), np.frompyfunc(getattr(pyo, name), 1, 1)

    def apply(x: Value) -> Value:
        if isinstance(x, np.ndarray):
            return symbolic(x) if x.dtype == object else numeric(x)
        return numeric(x) if isinstance(x, float | int) else getattr(x, name)()

    return apply


exp, log, sqrt, sin, cos, tanh = map(_elementary, ("exp", "log", "sqrt", "sin", "cos", "tanh"))

FORMULA_FUNCTIONS: dict[str, Callable[..., Value]] = {
    "exp": exp,
    "log": log,
    "sqrt": sqrt,
    "sin": sin,
    "cos": cos,
    "pow": lambda base, exponent: base**exponent,
    "number": np.float64,
}


def power(base: Value, exponent: Value) -> Value:
    """base^exponent for a base that is zero or more, up to rounding."""
    return (abs(base) + TINY) ** exponent


def fallen(x: Value) -> Value:
    """1 - e^(-x), without the cancellation near x = 0. Pyomo has no expm1."""
    if hasattr(x, "expm1"):
        return -(-x).expm1()
    half = tanh(0.5 * x)
    return 2.0 * half / (1.0 + half)


def duration(x: Value) -> Value:
    """A difference of times that the constraints keep from being negative. Only an enclosure gains by knowing it."""
    return x.at_least_zero() if hasattr(x, "at_least_zero") else x


def at_nodes(values: Sequence[Value]) -> Value:
    """One scalar for each node, as one value."""
    return np.concatenate(values) if isinstance(values[0], np.ndarray) else np.array(values, dtype=float)
