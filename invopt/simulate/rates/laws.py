"""Rates as a law and its numbers, so that one NumPy call serves every policy with the same law.

A law takes its argument as `origin + offset`. The two are kept apart because a rate may be singular at the origin,
where their sum would round the offset away.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from invopt.base.arrays import Flags, Floats, Indices
from invopt.numerics.calculus.formula import FUNCTIONS, Formula

RateLaw = Callable[..., Any]

# A formula's exp stops this far short of overflow, so that 100*exp(x)/(1 + exp(x)) is 100 for any large x.
_LARGEST_EXPONENT = np.log(np.finfo(np.longdouble).max) - 30
_ROUNDING = float(np.finfo(np.longdouble).eps)
# A relative change that is far above rounding, and small enough to act linearly.
_NUDGE = 1e-12
# Relative noise below this passes the test of a panel as it is.
_HARMLESS = 1e-13
# Offsets, as shares of a reach, at which only the leading power of a rate is left.
_DEEP = (1e-20, 1e-40)
# The same for a rate that rounding turns to zero there. These give its power to two decimals.
_SHALLOW = (1e-4, 1e-5)
# Where such a rate has fallen to this share, its noise is as large as its distance from its leading power.
_NOISY = 3e-10
# Where in a span its noise is measured. There are two points, because at one the formula may just happen to be zero.
_NOISE_SHARES = np.array([0.37, 0.91])


class SmoothRate(NamedTuple):
    """A rate without kinks: a law, and the numbers that it takes after its argument."""

    law: RateLaw
    numbers: tuple[float, ...]

    @property
    def is_formula(self) -> bool:
        return isinstance(self.law, FormulaLaw)

    def at(self, origin: float, offset: float | Floats = 0.0) -> Any:
        return self.law(origin, offset, *self.numbers)

    def leading_power(self, origin: float, reach: float, shares: tuple[float, float] = _DEEP) -> float:
        """The p for which the rate goes as offset^p next to `origin`. It is 0 where rounding hides it."""
        near_share, nearer_share = shares
        near = float(self.at(origin, reach * near_share))
        nearer = float(self.at(origin, reach * nearer_share))
        if not (0 < near < math.inf and 0 < nearer < math.inf):
            return 0.0
        return (math.log(near) - math.log(nearer)) / math.log(near_share / nearer_share)

    def from_zero(self, origin: float, reach: float) -> tuple["SmoothRate", float]:
        """The rate, with its digits kept next to a zero at `origin` as in 1 - exp(-t), and its leading power."""
        order = self.leading_power(origin, reach)
        if order or self.at(origin) != 0:
            return self, order
        order = round(self.leading_power(origin, reach, _SHALLOW), 2)
        edge = reach * _NOISY ** (1 / max(order, 1))
        return SmoothRate(_continued(self.law), (order, edge, *self.numbers)), order

    def rounding(self, start: float, end: float) -> float:
        """The noise that cancellation leaves all over a span, as in 1 - cos(t) next to zero. It is mostly 0."""
        return self.law.rounding(start, end, *self.numbers) if isinstance(self.law, FormulaLaw) else 0.0


class RateTable:
    """Many rates, of which None is zero."""

    def __init__(self, rates: Sequence[SmoothRate | None]) -> None:
        groups: dict[tuple[RateLaw, int], list[int]] = {}
        for row, rate in enumerate(rates):
            if rate:
                groups.setdefault((rate.law, len(rate.numbers)), []).append(row)
        self.groups: list[tuple[RateLaw, Flags | None, Floats]] = []  # None stands for all the rows
        for (law, count), rows in groups.items():
            member = None
            if len(rows) < len(rates):
                member = np.zeros(len(rates), bool)
                member[rows] = True
            blank = (0.0,) * count
            table = [rate.numbers if rate and len(rate.numbers) == count else blank for rate in rates]
            self.groups.append((law, member, np.array(table, float).T[..., None]))

    def at(self, rows: Indices, origin: Floats, offset: Floats) -> Floats:
        """The rates in `rows`, each at its own row of arguments."""
        values = np.zeros(offset.shape)
        for law, member, table in self.groups:
            if member is None:
                values[:] = law(origin, offset, *table.take(rows, 1))
                continue
            own = member[rows].nonzero()[0]
            if own.size:
                values[own] = law(origin.take(own, 0), offset.take(own, 0), *table.take(rows[own], 1))
        return values


def power(base: Floats, exponent: Floats) -> Floats:
    # NumPy rounds differently if it can treat the exponent as a scalar, and that depends on the size of the batch.
    return np.power(base, exponent + np.zeros_like(base))


def linear(origin: Floats, offset: Floats, level: Floats, slope: Floats, start: Floats) -> Floats:
    return level + slope * (origin - start) + slope * offset


def polynomial(origin: Floats, offset: Floats, *coefficients: Floats) -> Any:
    t = np.add(origin, offset, dtype=np.longdouble)
    value = coefficients[-1]
    for coefficient in reversed(coefficients[:-1]):
        value = value * t + coefficient
    return value


def exponential(origin: Floats, offset: Floats, initial: Floats, growth: Floats) -> Floats:
    return initial * np.exp(growth * (origin + offset))


def monomial(origin: Floats, offset: Floats, scale: Floats, exponent: Floats) -> Floats:
    return scale * power(origin + offset, exponent)


def logarithmic(origin: Floats, offset: Floats, scale: Floats) -> Floats:
    return np.log1p(scale * (origin + offset))


def accrued(origin: Floats, offset: Floats, end: Floats, discount_rate: Floats) -> Floats:
    """The integral of the discount factor from the argument to `end`."""
    left = end - origin - offset
    exponent = discount_rate * left
    mean = np.divide(np.expm1(exponent), exponent, out=np.ones(np.shape(exponent)), where=exponent != 0)
    return np.asarray(np.exp(-discount_rate * end) * left * mean)


@lru_cache(maxsize=256)
def _continued(law: RateLaw) -> RateLaw:
    """The law up to the offset `edge`, and its leading power from there to the origin."""

    def continued(origin: Floats, offset: Floats, order: Floats, edge: Floats, *numbers: Floats) -> Any:
        share = offset / edge
        return law(origin, np.where(share < 1, edge, offset), *numbers) * power(np.minimum(share, 1), order)

    return continued


def _nudged(function: RateLaw, size: float) -> RateLaw:
    return lambda *arguments: function(*arguments) * (1 + np.longdouble(size))


_EXACT: dict[str, RateLaw] = {
    **{name: getattr(np, name) for name in FUNCTIONS},
    "exp": lambda x: np.exp(np.minimum(x, _LARGEST_EXPONENT)),
    "pow": np.power,
    "number": np.longdouble,
}
# Each kind of term moves by a different amount, so that the moves do not cancel as the terms do.
_NUDGED = {name: _nudged(function, _NUDGE * (1 + k / 8)) for k, (name, function) in enumerate(_EXACT.items())}


class FormulaLaw:
    """A formula as a law, in extended precision where there is one: 1.5 - t keeps its digits next to a pole."""

    def __init__(self, formula: Formula) -> None:
        self.formula = formula

    def __call__(self, origin: Any, offset: Any, *constants: Any, functions: dict[str, RateLaw] = _EXACT) -> Any:
        number = functions["number"]
        names = {name: number(value) for name, value in zip(self.formula.constants, constants, strict=True)}
        time = np.add(origin, offset, dtype=np.longdouble)

        def minus(left: Any, right: Any) -> Any:
            """Just after a step at x, where a rate may be infinite, t - x keeps all the digits of the offset."""
            return (origin - right) + offset if left is time else left - right

        return self.formula.evaluate(names | {"t": time}, functions | {"-": minus})

    def rounding(self, start: float, end: float, *constants: float) -> float:
        """The noise in a span, from how far the value moves when each of its terms is nudged."""
        offsets = (end - start) * _NOISE_SHARES
        exact = self(start, offsets, *constants)
        nudged = self(start, offsets, *constants, functions=_NUDGED)
        noise = np.abs(nudged - exact) * (_ROUNDING / _NUDGE)
        return float(np.min(noise)) if np.all(noise > _HARMLESS * np.abs(exact)) else 0.0


class ImpatienceLaw(FormulaLaw):
    """Minus the logarithm of a formula for a share. A share below zero counts as none."""

    def __call__(self, origin: Any, offset: Any, *constants: Any, functions: dict[str, RateLaw] = _EXACT) -> Any:
        share = super().__call__(origin, offset, *constants, functions=functions)
        return -np.log(np.maximum(share, 0))

    def rounding(self, start: float, end: float, *constants: float) -> float:
        # After a short wait the share is all but 1, and what it lacks has few digits.
        return _ROUNDING


# Equal formulas get the very same law, so that a `RateTable` puts them in one group.
formula_law = lru_cache(maxsize=256)(FormulaLaw)
impatience_law = lru_cache(maxsize=256)(ImpatienceLaw)
