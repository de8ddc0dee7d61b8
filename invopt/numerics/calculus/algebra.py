"""The few functions that the cost code needs, for every kind of number that it runs on.

The same code prices a cycle on float arrays (sampling), on arrays of Pyomo expressions (the NLP) and on enclosures
(the proof). A value's last two axes run over panels and their nodes, and a scalar has length 1 there.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Any, Protocol, Self, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import NDArray

from invopt.base.arrays import Floats
from invopt.numerics.calculus.enclosure import Enclosure


class Value(Protocol):
    """The arithmetic that floats, float arrays, arrays of Pyomo expressions and enclosures share.

    A value cannot be compared, indexed or given to NumPy: use the functions of this module. Each kind accepts
    operands of its own, so those are left open.
    """

    def __add__(self, other: Any, /) -> "Value": ...
    def __radd__(self, other: Any, /) -> "Value": ...
    def __sub__(self, other: Any, /) -> "Value": ...
    def __rsub__(self, other: Any, /) -> "Value": ...
    def __mul__(self, other: Any, /) -> "Value": ...
    def __rmul__(self, other: Any, /) -> "Value": ...
    def __truediv__(self, other: Any, /) -> "Value": ...
    def __rtruediv__(self, other: Any, /) -> "Value": ...
    def __pow__(self, other: Any, /) -> "Value": ...
    def __neg__(self) -> "Value": ...
    def __abs__(self) -> "Value": ...


# A number that a model holds or hands out. It is checked as the float that it is in a plain model. A copy of the
# model may have a `Value` in its place, or a formula of the decisions; only the maker of that copy knows which.
ModelNumber: TypeAlias = float | Any

# Keeps x^0.6 and its two derivatives finite at x = 0, where a phase has no length.
TINY = 1e-150
# A logistic step has long been level at this exponent, and its second derivative does not overflow yet.
_SATURATED = 200.0
# A sum below this share of its terms is zero but for rounding.
_CANCELLED = 1e-12

# A value within this share of its size from a jump is on it.
AT_JUMP = 3e-9


class Symbol(float):
    """A number that becomes a Pyomo parameter of this name."""

    name: str

    def __new__(cls, name: str, value: float) -> Self:
        symbol = super().__new__(cls, value)
        symbol.name = name
        return symbol

    def __reduce__(self) -> tuple[type[Self], tuple[str, float]]:
        return type(self), (self.name, float(self))


def is_symbolic(x: Value) -> TypeGuard[NDArray[np.object_]]:
    """Whether it is an array of Pyomo expressions."""
    return isinstance(x, np.ndarray) and x.dtype == object


def as_floats(x: Value) -> Floats:
    """For code that runs on floats alone. An array is not copied."""
    return np.asarray(x, dtype=np.float64)


def _pyomo() -> Any:
    """It is loaded only for a model. Orders need none, and it would add a second to their start."""
    import pyomo.core

    return pyomo.core


def _elementary(name: str) -> Callable[[Value], Value]:
    """The function that NumPy, Pyomo and `Enclosure` each know by this name."""
    numeric: Callable[[Value], Value] = getattr(np, name)
    symbolic: Callable[..., Value] = np.frompyfunc(lambda x: getattr(_pyomo(), name)(x), 1, 1)

    def apply(x: Value) -> Value:
        if isinstance(x, Enclosure):
            method: Callable[[], Enclosure] = getattr(x, name)
            return method()
        return symbolic(x) if is_symbolic(x) else numeric(x)

    return apply


exp = _elementary("exp")
log = _elementary("log")
sqrt = _elementary("sqrt")
sin = _elementary("sin")
cos = _elementary("cos")
tanh = _elementary("tanh")
_symbolic_least: Callable[..., Value] = np.frompyfunc(lambda a, b: _pyomo().Expr_if(a <= b, a, b), 2, 1)
symbolic_step: Callable[..., Value] = np.frompyfunc(lambda gap: _pyomo().Expr_if(gap >= 0, 1.0, 0.0), 1, 1)


def _operand(x: Value) -> Enclosure | Floats | float:
    """What can be combined with an enclosure."""
    return x if isinstance(x, Enclosure | float) else as_floats(x)


def least(first: Value, second: Value) -> Value:
    """The smaller of two values, node by node."""
    if isinstance(first, Enclosure):
        return first.least(_operand(second))
    if isinstance(second, Enclosure):
        return second.least(_operand(first))
    if is_symbolic(first) or is_symbolic(second):
        return _symbolic_least(first, second)
    smaller: Floats = np.minimum(as_floats(first), as_floats(second))
    return smaller


def lowest(values: Value) -> Value:
    """The least over all panels and nodes."""
    if isinstance(values, Enclosure):
        low = values.low.min(axis=(-2, -1), keepdims=True)
        high = values.high.min(axis=(-2, -1), keepdims=True)
        no_slopes = np.zeros((len(values.slopes), *low.shape))
        return Enclosure((low + high) / 2, no_slopes, (high - low) / 2, low, high)
    if is_symbolic(values):
        scalars: list[Value] = list(values.reshape(-1, 1, 1))
        return reduce(least, scalars)
    smallest: Floats = as_floats(values).min(axis=(-2, -1), keepdims=True)
    return smallest


def clipped(x: Value, most: Value) -> Value:
    """`x`, held between zero and `most`."""
    not_negative = -least(-x, 0.0)
    return least(not_negative, most)


def rounded_up(x: Value, size: Value) -> Value:
    """For floats and enclosures. What is above a whole number only by rounding, at this size, is that number."""
    x = x - least(AT_JUMP * size, 0.25)
    if not isinstance(x, Enclosure):
        whole: Floats = np.ceil(as_floats(x)) + 0.0
        return whole
    low = np.ceil(x.low)
    high = np.ceil(x.high)
    # Across several jumps, it says more that the result lies between x and x + 1.
    follows = high - low > 1
    centre = np.where(follows, x.centre + 0.5, (low + high) / 2)
    radius = np.where(follows, x.radius + 0.5, (high - low) / 2)
    return Enclosure(centre, np.where(follows, x.slopes, 0.0), radius, low, high)


def _unit_step(x: Value) -> Value:
    if isinstance(x, Enclosure):
        return x.between(np.heaviside(x.low, 1.0), np.heaviside(x.high, 1.0))
    step: Floats = np.heaviside(as_floats(x), 1.0)
    return step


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
    """A sum of floats, with an exact zero where its terms cancel."""
    if not isinstance(total, np.ndarray | np.float64) or total.dtype != np.float64:
        return total
    cancels = np.abs(total) < _CANCELLED * np.abs(as_floats(term))
    cleaned: Value = np.where(cancels, 0.0, total)[()]  # the index keeps a scalar a scalar
    return cleaned


# For formulas of decisions. At the price that ends demand, 61 - 4.7*p leaves a rounding error of either sign, and a
# long cycle would multiply it into a cost or a gain that is not there.
DECIDED_FUNCTIONS: dict[str, Callable[..., Value]] = {
    **FORMULA_FUNCTIONS,
    "+": lambda a, b: _cleaned(a + b, a),
    "-": lambda a, b: _cleaned(a - b, a),
    # A Pyomo model has cases and integers in place of these.
    "unit_step": _unit_step,
    "min": least,
    "max": lambda a, b: -least(-a, -b),
    "abs": abs,
    "ceil": lambda x: rounded_up(x, abs(x)),
    "floor": lambda x: -rounded_up(-x, abs(x)),
}


def power(base: Value, exponent: Value) -> Value:
    """base^exponent for a base that is zero or more, up to rounding."""
    return (abs(base) + TINY) ** exponent


def fallen(x: Value) -> Value:
    """1 - e^(-x), without the cancellation near x = 0."""
    if isinstance(x, Enclosure):
        return -(-x).expm1()
    if is_symbolic(x):
        half = tanh(0.5 * x)  # Pyomo has no expm1
        return 2.0 * half / (1.0 + half)
    share: Floats = -np.expm1(-as_floats(x))
    return share


def duration(x: Value) -> Value:
    """A difference of times that the constraints keep from being negative. Only an enclosure gains by knowing it."""
    return x.at_least_zero() if isinstance(x, Enclosure) else x


def sum_or_none(values: Iterable[Value | None]) -> Value | None:
    """The sum of the values that are not None, or None without any. No zero is added, so a model gains no term."""
    total = None
    for value in values:
        if value is not None:
            total = value if total is None else total + value
    return total


def summed(values: Iterable[Value | None]) -> Value:
    """The sum of the values that are not None, or zero without any."""
    total = sum_or_none(values)
    return 0.0 if total is None else total


def at_nodes(values: Sequence[Value]) -> NDArray[Any]:
    """One scalar for each node of a panel, as one value."""
    if isinstance(values[0], np.ndarray):
        return np.concatenate([np.asarray(value) for value in values], axis=-1)
    return np.array([values], dtype=float)


def at_panels(values: Sequence[Value]) -> Value:
    """One scalar for each panel, as one value."""
    if any(isinstance(value, Enclosure) for value in values):
        return Enclosure.stacked([_operand(value) for value in values])
    panels = [np.atleast_2d(np.asarray(value)) for value in values]
    return np.concatenate(np.broadcast_arrays(*panels), axis=-2)


def over_nodes(values: Value, matrix: Floats) -> Value:
    """`values @ matrix`. BLAS would round a row by where it stands in its batch, so floats do without it."""
    product: Value
    if isinstance(values, Enclosure) or is_symbolic(values):
        product = values @ matrix
    else:
        product = np.einsum("...j,jk->...k", np.asfortranarray(values), matrix, order="F")
    return product


def over_panels(values: Value) -> Value:
    """The sum over the panels, taken in order, so that panels of no width change nothing."""
    if isinstance(values, Enclosure):
        panels = values.shape[-2]
        return values if panels == 1 else values.across(np.ones((panels, 1)))
    array = np.asarray(values)
    return array if array.shape[-2] == 1 else np.cumsum(array, axis=-2)[..., -1:, :]


def other_panels(values: Value, later: bool) -> Value:
    """For each panel, the sum over the earlier ones, or over the later ones."""
    if isinstance(values, Enclosure):
        below = np.tri(values.shape[-2], k=-1)
        return values.across(below if later else below.T)
    array = np.asarray(values)
    ordered = array[..., ::-1, :] if later else array
    sums = np.zeros_like(ordered)
    np.cumsum(ordered[..., :-1, :], axis=-2, out=sums[..., 1:, :])
    return sums[..., ::-1, :] if later else sums
