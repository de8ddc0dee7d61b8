"""What the values of a column or a row show it to be: a sum, a running total or a product of others."""

import math
from collections.abc import Iterable, Sequence
from itertools import accumulate, product

from invopt.tables.columns.numbers import rough_number
from invopt.tables.files.grid import Cell

_LOOKED_AT = 200
_MOST_COMPARED = 12


def values_of(cells: Sequence[Cell]) -> list[float]:
    """Of the first cells, with 0 for those that hold no number."""
    values = map(rough_number, cells[:_LOOKED_AT])
    return [float(value) if abs(value) < 1e100 else 0.0 for value in values]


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
    """Whether it is a price times another column."""
    own = values_of(whole)
    if not any(own):
        return False
    for price, other in product(prices[:_MOST_COMPARED], others[:_MOST_COMPARED]):
        counts = values_of(other)
        if _agree(own, counts):
            continue  # a price of 1 shows nothing
        amounts = (each * count for each, count in zip(values_of(price), counts, strict=False))
        if _agree(own, amounts):
            return True
    return False


def _agree(values: Sequence[float], others: Iterable[float]) -> bool:
    """To the nearest cent, or the rounding of a long sum."""
    return all(math.isclose(a, b, rel_tol=1e-6, abs_tol=0.006) for a, b in zip(values, others, strict=False))
