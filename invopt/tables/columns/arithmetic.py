"""What the values of a column or a row show it to be: a sum, a running total or a product of others."""

import math
from collections.abc import Iterable, Sequence
from itertools import accumulate

from invopt.tables.columns.numbers import readings_of
from invopt.tables.files.grid import Cell

_LOOKED_AT, _MOST_COMPARED = 200, 12


def values_of(cells: Sequence[Cell]) -> list[float]:
    """Of the first cells, with 0 for those that hold no number."""
    found = (next(filter(None, readings_of(c)), 0.0) if isinstance(c, str) else c for c in cells[:_LOOKED_AT])
    return [float(value) if isinstance(value, int | float) and abs(value) < 1e100 else 0.0 for value in found]


def is_sum(whole: Sequence[Cell], parts: Iterable[Sequence[Cell]]) -> bool:
    own = values_of(whole)
    sums = [0.0] * len(own)
    for part in parts:
        for place, value in enumerate(values_of(part[: len(own)])):
            sums[place] += value
    return any(own) and _agree(own, sums)


def is_running_total(whole: Sequence[Cell], others: Sequence[Sequence[Cell]]) -> bool:
    own = values_of(whole)
    return len(set(own)) > 2 and any(_agree(own, accumulate(values_of(other))) for other in others[:_MOST_COMPARED])


def is_product(whole: Sequence[Cell], prices: Sequence[Sequence[Cell]], others: Sequence[Sequence[Cell]]) -> bool:
    """Whether it is a price times another column. A price of 1 shows nothing."""
    own = values_of(whole)
    return any(own) and any(
        not _agree(own, values_of(other))
        and _agree(own, map(math.prod, zip(values_of(price), values_of(other), strict=False)))
        for price in prices[:_MOST_COMPARED]
        for other in others[:_MOST_COMPARED]
    )


def _agree(values: Sequence[float], others: Iterable[float]) -> bool:
    """To the nearest cent, or the rounding of a long sum."""
    return all(math.isclose(a, b, rel_tol=1e-6, abs_tol=0.006) for a, b in zip(values, others, strict=False))
