"""Arithmetic on guaranteed enclosures, for many boxes of times at once.

A value is enclosed twice, and each tightens the other: by an interval, which keeps signs on wide boxes, and by a
linear form in the times with an error radius (affine arithmetic), whose error falls with the square of a box's width.
Every operation widens its result to cover its own rounding. Call it under `np.errstate(all="ignore")`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, Union

import numpy as np

from invopt.base.arrays import Floats

# About nine units in the last place: enough for an operation here, or for NumPy's exp, log, sin and pow.
ROUNDING = 2e-15
_HUGE = 1e300
# Rounding takes a value that starts at zero no further below it than this share of its size.
_BELOW_ZERO = 1e-12

Function = Callable[[Floats], Floats]
Operand = Union["Enclosure", Floats, float]


class Enclosure:
    """At each feasible point e of [-1, 1]^n, the value is in [low, high] and within `radius` of centre + slopes·e."""

    __array_ufunc__ = None  # NumPy then leaves `array * enclosure` to this class

    def __init__(self, centre: Floats, slopes: Floats, radius: Floats, low: Floats, high: Floats) -> None:
        self.centre = centre
        self.slopes = slopes
        self.spread = np.abs(slopes).sum(axis=0)
        self.size = np.abs(centre) + self.spread + radius
        self.radius = radius + ROUNDING * self.size
        reach = self.spread + self.radius
        # fmax and fmin pass over NaN, which stands for "unknown".
        low = np.fmin(np.fmax(np.fmax(low, centre - reach), -np.inf), _HUGE)
        high = np.fmax(np.fmin(np.fmin(high, centre + reach), np.inf), -_HUGE)
        self.low = low - ROUNDING * np.abs(low)
        self.high = high + ROUNDING * np.abs(high)

    @staticmethod
    def of_boxes(low: Floats, high: Floats) -> list[Enclosure]:
        """One enclosure for each column, of the shape (boxes, 1, 1)."""
        values = []
        for column in range(low.shape[1]):
            least = low[:, column, None, None]
            most = high[:, column, None, None]
            slopes = np.zeros((low.shape[1], *least.shape))
            slopes[column] = (most - least) / 2
            values.append(Enclosure((least + most) / 2, slopes, np.zeros_like(least), least, most))
        return values

    @staticmethod
    def stacked(values: Sequence[Operand]) -> Enclosure:
        """Scalars, as the panels of one value."""
        zero = next(value for value in values if isinstance(value, Enclosure)) * 0.0
        known = [value if isinstance(value, Enclosure) else zero + value for value in values]
        return Enclosure(
            np.concatenate([value.centre for value in known], axis=-2),
            np.concatenate([value.slopes for value in known], axis=-2),
            np.concatenate([value.radius for value in known], axis=-2),
            np.concatenate([value.low for value in known], axis=-2),
            np.concatenate([value.high for value in known], axis=-2),
        )

    @property
    def shape(self) -> tuple[int, ...]:
        return self.centre.shape

    def reshape(self, shape: tuple[int, ...]) -> Enclosure:
        return Enclosure(
            self.centre.reshape(shape),
            self.slopes.reshape((len(self.slopes), *shape)),
            self.radius.reshape(shape),
            self.low.reshape(shape),
            self.high.reshape(shape),
        )

    def across(self, matrix: Floats) -> Enclosure:
        """`@` along the panels, for a value with one number in each."""
        return (self.reshape(self.shape[:-1]) @ matrix).reshape((*self.shape[:-2], matrix.shape[1], 1))

    def least(self, other: Operand) -> Enclosure:
        """The smaller of two values. Where the order is sure, that is one of them exactly."""
        second = other if isinstance(other, Enclosure) else self * 0.0 + other
        gap = self - second
        blend = (self + second - abs(gap)) * 0.5

        def chosen(of_first: Floats, of_second: Floats, of_blend: Floats) -> Floats:
            return np.where(gap.high <= 0, of_first, np.where(gap.low >= 0, of_second, of_blend))

        return Enclosure(
            chosen(self.centre, second.centre, blend.centre),
            chosen(self.slopes, second.slopes, blend.slopes),
            chosen(self.radius, second.radius, blend.radius),
            np.minimum(self.low, second.low),
            np.minimum(self.high, second.high),
        )

    def between(self, low: Floats, high: Floats) -> Enclosure:
        """A value on the same boxes, of which only these ends are known."""
        return Enclosure((low + high) / 2, np.zeros_like(self.slopes), (high - low) / 2, low, high)

    def chosen(self, condition: Enclosure, other: Enclosure) -> Enclosure:
        """This value where the condition is 1, and the other where it is 0."""
        either = self.between(np.minimum(self.low, other.low), np.maximum(self.high, other.high))
        parts = []
        for name in ("centre", "slopes", "radius", "low", "high"):
            unless_sure = np.where(condition.high < 0.5, getattr(other, name), getattr(either, name))
            parts.append(np.where(condition.low > 0.5, getattr(self, name), unless_sure))
        return Enclosure(*parts)

    def at_least_zero(self) -> Enclosure:
        """For a value that no feasible point makes negative."""
        return Enclosure(self.centre, self.slopes, self.radius, np.maximum(self.low, 0), np.maximum(self.high, 0))

    def _or_interval(self) -> Enclosure:
        """Drop the linear form where it says less than the interval does."""
        half = (self.high - self.low) / 2
        useful = self.radius < half + 4 * ROUNDING * self.size
        if useful.all():
            return self
        middle = np.where(np.isfinite(half), self.low + half, 0.0)
        centre = np.where(useful, self.centre, middle)
        slopes = np.where(useful, self.slopes, 0.0)
        radius = np.where(useful, self.radius, half)
        return Enclosure(centre, slopes, radius, self.low, self.high)

    def __neg__(self) -> Enclosure:
        return Enclosure(-self.centre, -self.slopes, self.radius, -self.high, -self.low)

    def __add__(self, other: Operand) -> Enclosure:
        if isinstance(other, Enclosure):
            return Enclosure(
                self.centre + other.centre,
                self.slopes + other.slopes,
                self.radius + other.radius,
                self.low + other.low,
                self.high + other.high,
            )
        if isinstance(other, float) and other == 0:
            return self
        centre = self.centre + other
        slopes = np.broadcast_to(self.slopes, (len(self.slopes), *centre.shape))
        return Enclosure(centre, slopes, self.radius, self.low + other, self.high + other)

    __radd__ = __add__

    def __sub__(self, other: Operand) -> Enclosure:
        return self + -other

    def __rsub__(self, other: Operand) -> Enclosure:
        return -self + other

    def __mul__(self, other: Operand) -> Enclosure:
        if not isinstance(other, Enclosure):
            low, high = _ordered(_product(self.low, other), _product(self.high, other))
            return Enclosure(self.centre * other, self.slopes * other, self.radius * np.abs(other), low, high)
        if self.low.min() >= 0 and other.low.min() >= 0:
            low = self.low * other.low
            high = self.high * other.high
        else:
            corners = [_product(a, b) for a in (self.low, self.high) for b in (other.low, other.high)]
            low = np.minimum.reduce(corners)
            high = np.maximum.reduce(corners)
        # Each e_i squared lies in [0, 1], so half of those terms moves the centre and halves their error.
        squares = self.slopes * other.slopes
        radius = (
            np.abs(self.centre) * other.radius
            + np.abs(other.centre) * self.radius
            + (self.spread + self.radius) * (other.spread + other.radius)
            - np.abs(squares).sum(axis=0) / 2
            + ROUNDING * self.size * other.size
        )
        centre = self.centre * other.centre + squares.sum(axis=0) / 2
        slopes = self.slopes * other.centre + other.slopes * self.centre
        return Enclosure(centre, slopes, radius, low, high)._or_interval()

    __rmul__ = __mul__

    def __truediv__(self, other: Operand) -> Enclosure:
        if isinstance(other, Enclosure):
            return self * other.reciprocal()
        return self * (1 / np.asarray(other, dtype=float))

    def __rtruediv__(self, other: Operand) -> Enclosure:
        return self.reciprocal() * other

    def __matmul__(self, matrix: Floats) -> Enclosure:
        slack = ROUNDING * len(matrix)  # each term of a sum may round
        lows = self.low - slack * np.abs(self.low)
        highs = self.high + slack * np.abs(self.high)
        if matrix.min() >= 0:
            low = lows @ matrix
            high = highs @ matrix
        else:
            positive = np.maximum(matrix, 0)
            negative = np.minimum(matrix, 0)
            low = lows @ positive + highs @ negative
            high = highs @ positive + lows @ negative
        radius = (self.radius + slack * self.size) @ np.abs(matrix)
        return Enclosure(self.centre @ matrix, self.slopes @ matrix, radius, low, high)

    def __abs__(self) -> Enclosure:
        if self.low.min() >= 0:
            return self
        low = np.maximum(np.maximum(self.low, -self.high), 0)
        high = np.maximum(-self.low, self.high)
        return self._curved(np.abs, np.sign, (low, high))

    def __pow__(self, exponent: Operand) -> Enclosure:
        if isinstance(exponent, Enclosure) or np.ndim(exponent):
            # A whole power of a negative number has a value, of which the logarithm knows nothing.
            unknown = np.where(self.low < -_BELOW_ZERO * self.size, np.inf, 0.0)
            value = (self.log() * exponent).exp()
            return Enclosure(
                value.centre, value.slopes, value.radius + unknown, value.low - unknown, value.high + unknown
            )
        power = float(exponent)
        if power == 0:
            return self * 0.0 + 1.0
        if power == 1:
            return self
        if power.is_integer() and self.low.min() < 0:
            if power < 0:
                return (self**-power).reciprocal()
            if power % 2 == 0:
                return abs(self) ** power
            return self * abs(self) ** (power - 1)
        # Any other power is defined only from zero up.
        return self.at_least_zero()._curved(lambda x: x**power, lambda x: power * x ** (power - 1))

    def __rpow__(self, base: float) -> Enclosure:
        return (self * np.asarray(np.log(base))).exp()

    def reciprocal(self) -> Enclosure:
        # With zero inside, nothing is known.
        known = (self.low >= 0) | (self.high < 0)
        low = np.where(known, 1 / self.high, -np.inf)
        high = np.where(known, 1 / (self.low + 0.0), np.inf)  # adding zero turns -0.0 into 0.0
        return self._curved(lambda x: np.where(known, 1 / x, np.nan), lambda x: -1 / x**2, (low, high))

    def exp(self) -> Enclosure:
        return self._curved(np.exp, np.exp)

    def expm1(self) -> Enclosure:
        return self._curved(np.expm1, np.exp)

    def log(self) -> Enclosure:
        return self.at_least_zero()._curved(np.log, np.reciprocal)

    def sqrt(self) -> Enclosure:
        return self**0.5

    def tanh(self) -> Enclosure:
        return 1.0 - 2.0 / ((self * 2.0).exp() + 1.0)

    def cos(self) -> Enclosure:
        return (self + np.pi / 2).sin()

    def sin(self) -> Enclosure:
        slack = 4 * ROUNDING * (1 + np.abs(self.low) + np.abs(self.high))

        def reaches(angle: float) -> Any:
            """Whether the interval holds this angle, give or take whole turns."""
            first_turn = (self.low - slack - angle) / (2 * np.pi)
            last_turn = (self.high + slack - angle) / (2 * np.pi)
            return np.ceil(first_turn) <= np.floor(last_turn)

        lower_end, upper_end = _ordered(np.sin(self.low), np.sin(self.high))
        low = np.where(reaches(-np.pi / 2), -1.0, np.maximum(lower_end - slack, -1))
        high = np.where(reaches(np.pi / 2), 1.0, np.minimum(upper_end + slack, 1))
        middle = (self.low + self.high) / 2
        # The second derivative is -sin, so its range is known too.
        bend = (self.high - self.low) ** 2 / 8
        below = -np.maximum(high, 0) * bend - slack
        above = -np.minimum(low, 0) * bend + slack
        return self._tangent(middle, np.sin(middle), np.cos(middle), (below, above), (low, high))

    def _curved(self, function: Function, slope_at: Function, ends: tuple[Floats, Floats] | None = None) -> Enclosure:
        """A convex or a concave function: it leaves its tangent on one side only, and farthest at an end."""
        middle = (self.low + self.high) / 2
        first = function(self.low)
        last = function(self.high)
        value = function(middle)
        slope = slope_at(middle)
        left_error = first - value - slope * (self.low - middle)
        right_error = last - value - slope * (self.high - middle)
        slack = 4 * ROUNDING * (np.abs(first) + np.abs(last) + np.abs(slope * middle))
        below = np.minimum(np.minimum(left_error, right_error), 0) - slack
        above = np.maximum(np.maximum(left_error, right_error), 0) + slack
        return self._tangent(middle, value, slope, (below, above), ends or _ordered(first, last))

    def _tangent(
        self, at: Floats, value: Floats, slope: Floats, errors: tuple[Floats, Floats], ends: tuple[Floats, Floats]
    ) -> Enclosure:
        """A function that stays within `errors` of its tangent `at` a point, and between its `ends`."""
        below, above = errors
        low, high = ends
        centre = value + slope * (self.centre - at) + (below + above) / 2
        radius = np.abs(slope) * (self.radius + ROUNDING * self.size) + (above - below) / 2
        return Enclosure(centre, self.slopes * slope, radius, low, high)._or_interval()


def _ordered(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    return np.minimum(first, second), np.maximum(first, second)


def _product(first: Any, second: Any) -> Floats:
    """An infinite end stands for a large finite value, so zero times it is zero."""
    product = first * second
    return np.where(np.isnan(product), 0.0, product) if np.isnan(product).any() else product
