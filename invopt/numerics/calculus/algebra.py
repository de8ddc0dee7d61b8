"""The few functions that the cost code needs, for every kind of number that it runs on.

The same code prices a cycle on float arrays (sampling), on arrays of Pyomo expressions (the NLP) and on enclosures
(the proof). A value's last two axes run over panels and their nodes, and a scalar has length 1 there.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Any, Self, TypeAlias

import numpy as np
import pyomo.core as pyo

from invopt.numerics.calculus.enclosure import Enclosure

Value: TypeAlias = Any

# Keeps x^0.6 and its two derivatives finite at x = 0, where a phase has no length.
TINY = 1e-150
# A logistic step has long been level at this exponent, and its second derivative does not overflow yet.
_SATURATED = 200.0
# A sum below this share of its terms is zero but for rounding.
_CANCELLED = 1e-12


class Symbol(float):
    """A number that becomes a Pyomo parameter of this name."""

    name: str

    def __new__(cls, name: str, value: float) -> Self:
        symbol = super().__new__(cls, value)
        symbol.name = name
        return symbol

    def __reduce__(self) -> tuple[type[Self], tuple[str, float]]:
        return type(self), (self.name, float(self))


def is_symbolic(x: Value) -> bool:
    return isinstance(x, np.ndarray) and x.dtype == object


def _elementary(name: str) -> Callable[[Value], Value]:
    numeric, symbolic = getattr(np, name), np.frompyfunc(getattr(pyo, name), 1, 1)

    def apply(x: Value) -> Value:
        return getattr(x, name)() if isinstance(x, Enclosure) else symbolic(x) if is_symbolic(x) else numeric(x)

    return apply


exp, log, sqrt, sin, cos, tanh = map(_elementary, ("exp", "log", "sqrt", "sin", "cos", "tanh"))
_symbolic_least = np.frompyfunc(lambda a, b: pyo.Expr_if(a <= b, a, b), 2, 1)


def least(first: Value, second: Value) -> Value:
    if isinstance(first, Enclosure) or isinstance(second, Enclosure):
        return first.least(second) if isinstance(first, Enclosure) else second.least(first)
    return (_symbolic_least if is_symbolic(first) or is_symbolic(second) else np.minimum)(first, second)


def lowest(values: Value) -> Value:
    """The least over all panels and nodes."""
    if isinstance(values, Enclosure):
        low, high = (end.min(axis=(-2, -1), keepdims=True) for end in (values.low, values.high))
        return Enclosure((low + high) / 2, np.zeros((len(values.slopes), *low.shape)), (high - low) / 2, low, high)
    if is_symbolic(values):
        return reduce(least, values.reshape(-1, 1, 1))
    return np.min(values, axis=(-2, -1), keepdims=True)


def clipped(x: Value, most: Value) -> Value:
    """`x`, held between zero and `most`."""
    return least(-least(-x, 0.0), most)


FORMULA_FUNCTIONS: dict[str, Callable[..., Value]] = {
    "exp": exp,
    "saturating_exp": lambda x: exp(least(x, _SATURATED)),
    "log": log,
    "sqrt": sqrt,
    "sin": sin,
    "cos": cos,
    "pow": lambda base, exponent: base**exponent,
    "number": np.float64,
}


def _cleaned(total: Value, term: Value) -> Value:
    if not isinstance(total, np.ndarray | np.float64) or total.dtype != np.float64:
        return total
    return np.where(np.abs(total) < _CANCELLED * np.abs(term), 0.0, total)[()]


# For formulas of decisions. At the price that ends demand, 61 - 4.7*p leaves a rounding error of either sign, and a
# long cycle would multiply it into a cost or a gain that is not there.
DECIDED_FUNCTIONS = {**FORMULA_FUNCTIONS, "+": lambda a, b: _cleaned(a + b, a), "-": lambda a, b: _cleaned(a - b, a)}


def power(base: Value, exponent: Value) -> Value:
    """base^exponent for a base that is zero or more, up to rounding."""
    return (abs(base) + TINY) ** exponent


def fallen(x: Value) -> Value:
    """1 - e^(-x), without the cancellation near x = 0."""
    if isinstance(x, Enclosure):
        return -(-x).expm1()
    if not is_symbolic(x):
        return -np.expm1(-x)
    half = tanh(0.5 * x)  # Pyomo has no expm1
    return 2.0 * half / (1.0 + half)


def duration(x: Value) -> Value:
    """A difference of times that the constraints keep from being negative. Only an enclosure gains by knowing it."""
    return x.at_least_zero() if isinstance(x, Enclosure) else x


def summed(values: Iterable[Value], empty: Value = 0.0) -> Value:
    """The sum of the values that are not None."""
    total = None
    for value in values:
        if value is not None:
            total = value if total is None else total + value
    return empty if total is None else total


def at_nodes(values: Sequence[Value]) -> Value:
    """One scalar for each node of a panel, as one value."""
    return np.concatenate(values, axis=-1) if isinstance(values[0], np.ndarray) else np.array([values], dtype=float)


def at_panels(values: Sequence[Value]) -> Value:
    """One scalar for each panel, as one value."""
    if any(isinstance(value, Enclosure) for value in values):
        return Enclosure.stacked(values)
    return np.concatenate(np.broadcast_arrays(*map(np.atleast_2d, values)), axis=-2)


def over_nodes(values: Value, matrix: Any) -> Value:
    """`values @ matrix`. BLAS would round a row by where it stands in its batch, so floats do without it."""
    if isinstance(values, Enclosure) or is_symbolic(values):
        return values @ matrix
    return np.einsum("...j,jk->...k", np.asfortranarray(values), matrix, order="F")


def over_panels(values: Value) -> Value:
    """The sum over the panels, taken in order, so that panels of no width change nothing."""
    if values.shape[-2] == 1:
        return values
    if isinstance(values, Enclosure):
        return values.across(np.ones((values.shape[-2], 1)))
    return np.cumsum(values, axis=-2)[..., -1:, :]


def other_panels(values: Value, later: bool) -> Value:
    """For each panel, the sum over the earlier ones, or over the later ones."""
    if isinstance(values, Enclosure):
        below = np.tri(values.shape[-2], k=-1)
        return values.across(below if later else below.T)
    ordered = values[..., ::-1, :] if later else values
    sums = np.zeros_like(ordered)
    np.cumsum(ordered[..., :-1, :], axis=-2, out=sums[..., 1:, :])
    return sums[..., ::-1, :] if later else sums
