"""A model's panels are cut for one point. So a descent keeps to a window around it, and then gets a new model."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.cycles.model.blueprint import Blueprint, blueprint_of
from invopt.cycles.model.stretches import LEEWAY, OutOfReachError
from invopt.cycles.search.state import (
    NEAR_BORDER,
    Descent,
    FallDirection,
)
from invopt.dynamics.rates.backlog import Willing
from invopt.numerics.solver.local import SAME

# The window lets the cycle shrink by this factor, and a further variable move by this many times its scale.
_SHRINKAGE = 3.0
_FURTHER = 10.0
# A variable that is near zero takes this share of its range as its scale.
_LEAST_SCALE = 0.01


class TrustWindow(NamedTuple):
    """The box around a point within which its model is trusted, inside the bounds. One row for each descent."""

    low: Floats
    high: Floats
    scales: Floats
    nearest: Floats
    farthest: Floats

    def of(self, row: int) -> "TrustWindow":
        return TrustWindow(*(part[row] for part in self))


def window_around(points: Floats, low: Floats, high: Floats, times: int) -> TrustWindow:
    """The first `times` columns are times, and the last of those is the cycle length."""
    points = np.clip(points, low, high)
    lengths = points[:, times - 1 : times]
    widths = high - low
    scales = np.maximum(np.abs(points), np.where(np.isfinite(widths), _LEAST_SCALE * widths, 1.0))
    scales = np.where(widths > 0, np.minimum(scales, widths), np.maximum(scales, 1.0))
    scales[:, :times] = lengths
    nearest = points - _FURTHER * scales
    farthest = points + _FURTHER * scales
    # The other times stay below the length by their constraints, so their box only needs to be finite.
    nearest[:, :times] = 0.0
    farthest[:, :times] = 2 * LEEWAY * lengths
    nearest[:, times - 1] = lengths[:, 0] / _SHRINKAGE
    farthest[:, times - 1] = lengths[:, 0] * LEEWAY
    return TrustWindow(low, high, scales, np.maximum(low, nearest), np.minimum(high, farthest))


def fall_direction(descent: Descent, window: TrustWindow) -> FallDirection | None:
    """Which way the cost falls, if the descent's own window holds its point in place and no bound does."""
    length_column = len(descent.case.layout.times) - 1
    sides = ((False, window.nearest, window.low), (True, window.farthest, window.high))
    for column in range(length_column, len(window.scales)):
        for rises, edges, bounds in sides:
            edge = edges[column]
            if edge != bounds[column] and abs(descent.point[column] - edge) <= NEAR_BORDER * window.scales[column]:
                variable = None if column == length_column else descent.subproblem.variables[column]
                return FallDirection(rises, variable)
    return None


def outgrows(descent: Descent, point: Floats) -> bool:
    """Whether the cuts that were made for the start may not do for this point."""
    count = len(descent.case.layout.times)
    before = [0.0, *descent.point.tolist()[:count]]
    after = [0.0, *point.tolist()[:count]]
    if descent.case.layout.decisions:
        return not np.allclose(point, descent.point, rtol=SAME, atol=0)
    if descent.case.layout.meshes:
        return any(abs(new - old) > SAME * descent.length for old, new in zip(before, after, strict=True))
    gaps = zip(pairwise(before), pairwise(after), strict=True)
    return any(new[1] - new[0] > LEEWAY * (old[1] - old[0]) for old, new in gaps)


def needs_other_cuts(descent: Descent, used: Blueprint) -> bool:
    try:
        wanted = blueprint_of(descent.case, descent.values, descent.fineness)
    except OutOfReachError:
        return True
    if wanted.cuts > used.cuts:
        return True
    layout = descent.case.layout
    # With a formula it also matters where the cuts lie.
    has_formulas = bool(layout.meshes) or isinstance(layout.terms.patience, Willing)
    return has_formulas and wanted.cuts > 0 and wanted != used
