"""A rate through so many points that it is stated once for all of them. It keeps the points for the check."""

from typing import Any

import numpy as np
from sympy import Atom, Expr

from invopt.base.arrays import Floats


class PointTable(Atom):  # type: ignore[misc]
    """`letters` is the LaTeX for a point's time, its rate and its number."""

    __slots__ = ("letters", "rates", "times")
    times: tuple[float, ...]
    rates: tuple[float, ...]
    letters: tuple[str, ...]

    def __new__(cls, times: tuple[float, ...], rates: tuple[float, ...], letters: tuple[str, ...]) -> Any:
        table = super().__new__(cls)
        table.times = times
        table.rates = rates
        table.letters = letters
        return table

    def __getnewargs__(self) -> tuple[object, ...]:
        return self._hashable_content()

    def _hashable_content(self) -> tuple[object, ...]:
        return (self.times, self.rates, self.letters)

    def _sympystr(self, printer: object) -> str:
        return f"{len(self.times)} points"

    def rows(self, t: str) -> list[tuple[list[str], str]]:
        """The value and the condition of each case, in LaTeX."""
        time, rate, i = self.letters
        last = len(self.times)
        start, end, first_time, last_time = (_indexed(time, place) for place in (i, f"{i} + 1", 1, last))
        level, end_level = (_indexed(rate, place) for place in (i, f"{i} + 1"))
        line = rf"{level} + \frac{{({end_level} - {level})\,({t} - {start})}}{{{end} - {start}}}"
        return [
            ([_indexed(rate, 1)], f"{t} < {first_time}"),
            ([line], rf"{start} \le {t} < {end}"),
            ([_indexed(rate, last)], rf"{t} \ge {last_time}"),
            ([rf"\text{{where }} ({start}, {level}) \text{{ is point }} {i}"], rf"1 \le {i} \le {last}"),
        ]

    def rate_at(self, t: Floats) -> Floats:
        """Where two points have one time, the rate jumps to that of the second."""
        times = np.array(self.times)
        rates = np.array(self.rates)
        passed = np.searchsorted(times, t, side="right")
        left = np.maximum(passed - 1, 0)
        right = np.minimum(passed, len(times) - 1)
        width = np.where(left == right, np.inf, times[right] - times[left])
        between: Floats = rates[left] + (rates[right] - rates[left]) * (t - times[left]) / width
        return between


def _indexed(letter: str, place: str | int) -> str:
    return f"{{{letter}}}_{{{place}}}" if "_" in letter else f"{letter}_{{{place}}}"


class ThroughPoints(Expr):  # type: ignore[misc]
    """Of a time and a `PointTable`. It is linear between the points, and constant outside them."""

    is_commutative = True
