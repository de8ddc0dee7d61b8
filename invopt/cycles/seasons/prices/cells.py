"""Arithmetic on rows of cells. A row has a value at each edge."""

import numpy as np

from invopt.base.arrays import Floats, Indices
from invopt.cycles.seasons.season import ROUNDING

# Stands for a cost that overflows, and for an age or a wait past its limit.
PROHIBITIVE = 1e100
# Any cost above this has a share of a prohibitive one in it.
AFFORDABLE = 1e50


def accumulated(by_cell: Floats) -> Floats:
    """In each row, the total from the first edge to each edge."""
    return np.pad(np.cumsum(by_cell, axis=1), ((0, 0), (1, 0)))


def excess(ages: Floats, last: float) -> Floats:
    """It rises ever faster past `last`, so that shorter deliveries are always the way out."""
    return np.where(ages > last * (1 + ROUNDING), PROHIBITIVE * (ages / last) ** 2, 0.0)


def _at_edges(values: Floats, cell: Indices) -> tuple[Floats, Floats]:
    return np.take_along_axis(values, cell, axis=1), np.take_along_axis(values, cell + 1, axis=1)


def within(values: Floats, cell: Indices, share: Floats) -> Floats:
    """The values at that share of the way through each cell."""
    before, after = _at_edges(values, cell)
    return before + share * (after - before)


def located(rising: Floats, targets: Floats) -> tuple[Indices, Floats]:
    """In each row, the cell in which `rising` passes each target, and how far into it."""
    cell = np.zeros(targets.shape, dtype=np.intp)
    last = rising.shape[1] - 2
    # A binary search in all rows at once.
    for power in reversed(range(max(last, 1).bit_length())):
        further = np.minimum(cell + 2**power, last)
        cell = np.where(np.take_along_axis(rising, further, axis=1) < targets, further, cell)
    before, after = _at_edges(rising, cell)
    return cell, np.clip((targets - before) / np.maximum(after - before, 1e-300), 0, 1)
