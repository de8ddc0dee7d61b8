"""Regions given by bounds on variables and on their differences."""

import math
from collections.abc import Sequence
from typing import NamedTuple

# Bounds that contradict each other by less than this share of the largest are rounding.
_ROUNDING = 1e-12


class Cut(NamedTuple):
    """Sorted marks on the difference `time - origin`. Slot k lies between marks k - 1 and k."""

    time: str
    origin: str | None
    marks: tuple[float, ...]


class Region:
    """`most[i][j]` is the tightest bound on x[i] - x[j]. The last index stands for the constant zero."""

    def __init__(self, names: tuple[str, ...], most: list[list[float]]) -> None:
        self.names = names
        self.most = most

    @staticmethod
    def everything(names: tuple[str, ...]) -> "Region":
        size = len(names) + 1
        most = [[math.inf] * size for _ in range(size)]
        for i in range(size):
            most[i][i] = 0.0
        return Region(names, most)

    def with_first(self, name: str) -> "Region":
        """With one more variable, which is free, before the others."""
        own = [0.0, *(math.inf for _ in self.most)]
        return Region((name, *self.names), [own, *([math.inf, *row] for row in self.most)])

    def without_first(self, count: int) -> "Region":
        """What the other variables may be, whatever the first ones are."""
        return Region(self.names[count:], [row[count:] for row in self.most[count:]]) if count else self

    def index(self, name: str | None) -> int:
        return len(self.names) if name is None else self.names.index(name)

    def where(self, left: str | None, right: str | None, bound: float) -> "Region":
        """The part in which left - right <= bound."""
        i = self.index(left)
        j = self.index(right)
        if bound >= self.most[i][j]:
            return self
        # As in a search for shortest paths, any bound may be tightened by going through the new one.
        most = []
        for row in self.most:
            to_right = row[i] + bound
            most.append([min(old, to_right + onward) for old, onward in zip(row, self.most[j], strict=True)])
        return Region(self.names, most)

    def within(self, name: str, low: float, high: float, origin: str | None = None) -> "Region":
        """The part in which low <= name - origin <= high."""
        return self.where(name, origin, high).where(origin, name, -low)

    def between(self, cut: Cut, slot: int) -> "Region":
        """The part in one slot of a cut."""
        low = cut.marks[slot - 1] if slot else -math.inf
        high = cut.marks[slot] if slot < len(cut.marks) else math.inf
        return self.within(cut.time, low, high, cut.origin)

    def span(self, name: str | None, origin: str | None = None) -> tuple[float, float]:
        """The least and the greatest value of name - origin."""
        i = self.index(name)
        j = self.index(origin)
        return 0.0 - self.most[j][i], float(self.most[i][j])

    @property
    def is_empty(self) -> bool:
        size = max(abs(bound) for row in self.most for bound in row if bound < math.inf)
        return any(row[i] < -_ROUNDING * size for i, row in enumerate(self.most))

    def interior(self) -> dict[str, float]:
        """A point that is on no border, unless the region is flat there."""
        point: dict[int, float] = {len(self.names): 0.0}
        for i in reversed(range(len(self.names))):
            low = max(value - self.most[j][i] for j, value in point.items())
            high = min(value + self.most[i][j] for j, value in point.items())
            if low == -math.inf and high < math.inf:
                point[i] = high - max(abs(high), 1.0)
            elif high < math.inf:
                point[i] = (low + high) / 2
            elif low:
                point[i] = 2 * low
            else:
                point[i] = 1.0
        return {name: point[i] for i, name in enumerate(self.names)}

    def contains(self, point: Sequence[float], tolerance: float) -> bool:
        values = [*point, 0.0]
        return all(
            left - right <= bound + tolerance
            for left, row in zip(values, self.most, strict=True)
            for right, bound in zip(values, row, strict=True)
        )
