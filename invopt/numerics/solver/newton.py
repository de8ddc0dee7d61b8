"""Active-set Newton steps from many starts at once, so that Ipopt starts at its answer.

One Ipopt iteration costs as much as a whole run of these steps. Where they do not settle, Ipopt starts from the
sample instead.
"""

from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Flags, Floats, Indices
from invopt.numerics.solver.ipopt import ScaledNlp

_MOST_STEPS = 40
# The longest step, as a share of each variable's scale. A longer one could leave the basin.
_REACH = 0.3
# After a step this short, the error left is about its square.
_SETTLED = 1e-6
# Where stock decays very fast, a constraint bends too sharply for that, unless it was this nearly met.
_MET = 1e-9
# A constraint that is this near counts as active at the start.
_TOUCHING = 1e-9
# A start that meets its constraints within this share should lead to a cost no more than this share above its own.
_LOOSE = 1e-4
# Keeps the equations solvable where constraints repeat each other, or the cost is flat.
_REGULAR = 1e-12
# Curvature across the active constraints does no harm, so this much is added there before the rest is judged.
_ACROSS = 1e3
# Steps are damped by this share of the slope that remains, which bounds them where the cost is nearly straight.
_DAMPING = 0.2


class StartBatch(NamedTuple):
    """A row for each start of one NLP."""

    points: Floats
    parameters: Floats
    low: Floats
    high: Floats
    scales: Floats  # a typical size of each variable

    def only(self, rows: Indices | Flags | list[int]) -> "StartBatch":
        return StartBatch(*(part[rows] for part in self))


class Linearisation:
    """Values and slopes at the starts' points, free of units. The constraints are the rows, then the box's sides."""

    def __init__(self, scaled: ScaledNlp, starts: StartBatch, sizes: Floats | None = None) -> None:
        (count, width), rows = starts.points.shape, len(scaled.lowest)
        self.scaled, self.rows, self._z = scaled, rows, starts.points / starts.scales
        self._settings = np.hstack([starts.parameters, 0 * self._z, starts.scales, np.ones((count, 1 + rows))])
        cost, gradient, gaps, nonzeros = scaled.first.each(self._z, self._settings)
        slopes = np.zeros((count, rows + 2 * width, width))
        slopes[:, *scaled.jacobian_places] = nonzeros
        if sizes is None:
            # A cost near zero is the difference of larger parts, which its slope shows.
            of_cost = np.maximum(np.abs(cost), 1e-3 * np.abs(gradient).sum(axis=1, keepdims=True))
            sizes = np.hstack([of_cost, np.maximum(np.abs(slopes[:, :rows]).sum(axis=2), np.abs(gaps))])
            sizes = np.where((sizes > 0) & (sizes < np.inf), sizes, 1.0)
        slopes[:, :rows] /= sizes[:, 1:, None]
        slopes[:, rows:] = np.vstack([-np.eye(width), np.eye(width)])
        outside = [(starts.low - starts.points) / starts.scales, (starts.points - starts.high) / starts.scales]
        self.costs, self.sizes, self.gradient, self.slopes = cost[:, 0], sizes, gradient / sizes[:, :1], slopes
        self.gaps = np.hstack([gaps / sizes[:, 1:], *outside])
        self.finite = np.isfinite(self.costs + self.gradient.sum(1) + self.gaps.sum(1) + slopes.sum((1, 2)))
        for part in (self.gradient, self.gaps, self.slopes):
            part[~self.finite] = 0.0
        # A variable with no room is held by its lower side alone.
        self.pinned, self.idle = np.zeros((2, *self.gaps.shape), dtype=bool)
        self.pinned[:, scaled.nlp.equalities] = True
        self.pinned[:, rows : rows + width] = self.idle[:, rows + width :] = starts.low >= starts.high

    def hessian(self, multipliers: Floats) -> Floats:
        weights = np.hstack([np.ones((len(self._z), 1)), multipliers[:, : self.rows]]) / self.sizes
        nonzeros = self.scaled.second.each(self._z, self._settings, weights[:, :1], weights[:, 1:])[0]
        hessian, places = np.zeros((*self._z.shape, self._z.shape[1])), self.scaled.hessian_places
        hessian[:, *places] = hessian[:, *places[::-1]] = np.where(np.isfinite(nonzeros), nonzeros, 0.0)
        return hessian

    def solve(
        self, hessian: Floats, active: Flags, known: Floats, rows: Indices | slice = slice(None)
    ) -> tuple[Floats, Floats]:
        """The step to the stationary point along the active constraints, and their multipliers.

        The regularisation acts on the change from the `known` multipliers, so it leaves no error in the end.
        """
        normals, width = self.slopes[rows] * active[:, :, None], hessian.shape[1]
        size = width + active.shape[1]
        matrix, diagonal = np.zeros((len(hessian), size, size)), np.arange(width, size)
        matrix[:, :width, :width], matrix[:, width:, :width] = hessian, normals
        matrix[:, :width, width:] = normals.transpose(0, 2, 1)
        matrix[:, diagonal, diagonal] = np.where(active, -_REGULAR, -1.0)
        right = -np.hstack([self.gradient[rows], (self.gaps[rows] + _REGULAR * known) * active])[:, :, None]
        try:
            found = np.linalg.solve(matrix, right)[:, :, 0]
        except np.linalg.LinAlgError:
            singular = np.linalg.slogdet(matrix)[0] == 0
            matrix[singular], right[singular] = np.eye(size), np.nan
            found = np.linalg.solve(matrix, right)[:, :, 0]
        return found[:, :width], found[:, width:]

    def multipliers(self, active: Flags) -> Floats:
        """Those that cancel as much of the cost's slope as they can."""
        width = self.gradient.shape[1]
        return self.solve(np.tile(np.eye(width), (len(active), 1, 1)), active, 0 * self.gaps)[1]

    def remaining(self, multipliers: Floats) -> Floats:
        """The slope of the cost that these multipliers leave."""
        return np.asarray(self.gradient + (self.slopes * multipliers[:, :, None]).sum(axis=1))


class Approach(NamedTuple):
    points: Floats
    settled: Flags
    # For the scaled constraints of `Local`, and the sizes that they were scaled by.
    multipliers: Floats
    sizes: Floats
    # A minimum that is dearer than this lies outside the start's basin.
    ceilings: Floats


def approach(scaled: ScaledNlp, starts: StartBatch) -> Approach:
    points = np.clip(starts.points, starts.low, starts.high)
    local = Linearisation(scaled, starts._replace(points=points))
    active = ((local.gaps > -_TOUCHING) | local.pinned) & ~local.idle
    multipliers, sizes = np.nan_to_num(local.multipliers(active)), local.sizes
    broken = np.where(local.pinned, np.abs(local.gaps), np.maximum(local.gaps, 0))
    allowance = _LOOSE + 2 * (np.abs(multipliers) * broken).sum(axis=1)
    ceilings = np.where(local.finite & (broken.max(axis=1) <= _LOOSE), local.costs + allowance * sizes[:, 0], np.inf)
    settled, radius, last = np.zeros(len(points), dtype=bool), np.full(len(points), _REACH), np.zeros_like(points)
    live = np.arange(len(points))
    for _ in range(_MOST_STEPS):
        held = active[live] | (local.gaps > _TOUCHING)
        step, multipliers[live] = _step(local, held, multipliers[live])
        # A step that turns back has overshot, and one that ends where the cost is not defined is half undone.
        step = np.where(local.finite[:, None], step, -last[live] / 2)
        length, turns = np.abs(step).max(axis=1), (step * last[live]).sum(axis=1) < 0
        radius[live] = np.where(turns, np.abs(last[live]).max(axis=1) / 2, np.minimum(1.5 * radius[live], _REACH))
        share, blocked = _room(local, step, held, np.minimum(1.0, radius[live] / length))
        last[live] = step = step * share[:, None]
        active[live], sizes[live] = held, local.sizes
        points[live] = _onto_sides(points[live] + step * starts.scales[live], starts.only(live), held, share == 1)
        settled[live] = (length < _SETTLED) & (np.abs(local.gaps * held).max(axis=1) < _MET) & ~blocked & local.finite
        if not len(live := live[~settled[live] & np.isfinite(length) & (blocked | (length > 0))]):
            break
        local = Linearisation(scaled, starts._replace(points=points).only(live))
        multipliers[live, : local.rows] *= local.sizes[:, 1:] / sizes[live, 1:]
        multipliers[live] *= sizes[live, :1] / local.sizes[:, :1]
    return Approach(points, settled, multipliers, sizes, ceilings)


def _step(local: Linearisation, active: Flags, multipliers: Floats) -> tuple[Floats, Floats]:
    """Constraints that hold the point back the wrong way leave `active`, one at a time."""
    hessian, width = local.hessian(multipliers), local.gradient.shape[1]
    step, rows, multipliers = np.zeros_like(local.gradient), np.arange(len(active)), multipliers.copy()
    while len(rows):
        normals = local.slopes[rows] * active[rows, :, None]
        across = np.einsum("nci,ncj->nij", normals, normals) * np.abs(hessian[rows]).max(axis=(1, 2), keepdims=True)
        lowest = np.linalg.eigvalsh(hessian[rows] + _ACROSS * across)[:, 0]
        damping = _DAMPING * np.abs(local.remaining(multipliers * active)[rows]).max(axis=1)
        shift = np.maximum(-2 * lowest, 0) + np.maximum(damping - np.maximum(lowest, 0), 0) + _REGULAR
        convex = hessian[rows] + np.nan_to_num(shift)[:, None, None] * np.eye(width)
        step[rows], multipliers[rows] = local.solve(convex, active[rows], np.nan_to_num(multipliers[rows]), rows)
        pulls = np.where(active[rows] & ~local.pinned[rows], multipliers[rows], 0.0)
        leaving = pulls.min(axis=1) < -_REGULAR
        rows = rows[leaving]
        active[rows, pulls[leaving].argmin(axis=1)] = False
    return step, np.nan_to_num(multipliers)


def _room(local: Linearisation, step: Floats, active: Flags, share: Floats) -> tuple[Floats, Flags]:
    """How much of each step, up to `share`, the other constraints allow. The one that stops it joins `active`."""
    rise = (local.slopes * step[:, None, :]).sum(axis=2)
    room = np.where((rise > 0) & ~active & ~local.idle, np.maximum(-local.gaps, 0) / rise, np.inf)
    blocked = room.min(axis=1) < share
    active[blocked, room[blocked].argmin(axis=1)] = True
    return np.minimum(share, room.min(axis=1)), blocked


def _onto_sides(points: Floats, starts: StartBatch, active: Flags, arrived: Flags) -> Floats:
    """Within the box, and after a whole step exactly on those of its sides that are active."""
    width = points.shape[1]
    points = np.where(active[:, -width:] & arrived[:, None], starts.high, points)
    points = np.where(active[:, -2 * width : -width] & arrived[:, None], starts.low, points)
    return np.clip(points, starts.low, starts.high)


Starts = StartBatch  # SHIM
