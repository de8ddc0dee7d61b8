"""Active-set Newton steps from many starts at once, so that Ipopt starts at its answer.

One Ipopt iteration costs as much as a whole run of these steps. Where they do not settle, Ipopt starts from the
sample instead.
"""

from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Flags, Floats
from invopt.numerics.solver.ipopt import ScaledNlp
from invopt.numerics.solver.linearisation import REGULARISATION, Linearisation, StartBatch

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
# A trust radius that was cut grows back by this factor with each step.
_REGROWTH = 1.5
# Curvature across the active constraints does no harm, so this much is added there before the rest is judged.
_ACROSS = 1e3
# Steps are damped by this share of the slope that remains, which bounds them where the cost is nearly straight.
_DAMPING = 0.2


class Approach(NamedTuple):
    """Where the steps from each start have led."""

    points: Floats
    settled: Flags
    # For the scaled constraints of `Linearisation`, and the sizes that they were scaled by.
    multipliers: Floats
    sizes: Floats
    # A minimum that is dearer than this lies outside the start's basin.
    ceilings: Floats


def approach(scaled: ScaledNlp, starts: StartBatch) -> Approach:
    """Step from each start until it settles at a stationary point, or can go no further."""
    points = np.clip(starts.points, starts.low, starts.high)
    local = Linearisation(scaled, starts._replace(points=points))
    active = local.active_within(_TOUCHING)
    multipliers = np.nan_to_num(local.multipliers(active))
    sizes = local.sizes
    ceilings = _ceilings(local, multipliers)
    settled = np.zeros(len(points), dtype=bool)
    radii = np.full(len(points), _REACH)
    last_steps = np.zeros_like(points)
    live = np.arange(len(points))  # the starts that are still on their way; `local` has a row for each
    for _ in range(_MOST_STEPS):
        held = active[live] | (local.gaps > _TOUCHING)
        step, multipliers[live] = _step(local, held, multipliers[live])
        # A step that ended where the cost is not defined is half undone.
        step = np.where(local.finite[:, None], step, -last_steps[live] / 2)
        length = np.abs(step).max(axis=1)
        radii[live] = _trust_radii(radii[live], step, last_steps[live])
        share, blocked = _room(local, step, held, np.minimum(1.0, radii[live] / length))
        step = step * share[:, None]

        last_steps[live] = step
        active[live] = held
        sizes[live] = local.sizes
        moved = points[live] + step * starts.scales[live]
        points[live] = _onto_sides(moved, starts.only(live), held, arrived=share == 1)
        settled[live] = (length < _SETTLED) & (local.largest_gaps(held) < _MET) & ~blocked & local.finite

        can_move = np.isfinite(length) & (blocked | (length > 0))
        live = live[~settled[live] & can_move]
        if not len(live):
            break
        local = Linearisation(scaled, starts._replace(points=points).only(live))
        # The multipliers follow the new sizes of the rows and of the cost.
        multipliers[live, : local.rows] *= local.sizes[:, 1:] / sizes[live, 1:]
        multipliers[live] *= sizes[live, :1] / local.sizes[:, :1]
    return Approach(points, settled, multipliers, sizes, ceilings)


def _ceilings(local: Linearisation, multipliers: Floats) -> Floats:
    """The most that each start's own minimum can cost. A start that is not feasible sets no limit."""
    broken = np.where(local.pinned, np.abs(local.gaps), np.maximum(local.gaps, 0))
    allowance = _LOOSE + 2 * (np.abs(multipliers) * broken).sum(axis=1)
    feasible = local.finite & (broken.max(axis=1) <= _LOOSE)
    return np.where(feasible, local.costs + allowance * local.sizes[:, 0], np.inf)


def _trust_radii(radii: Floats, steps: Floats, last_steps: Floats) -> Floats:
    """The longest that each step may be. One that turns back shows that the last has overshot."""
    turns_back = (steps * last_steps).sum(axis=1) < 0
    cut = np.abs(last_steps).max(axis=1) / 2
    return np.where(turns_back, cut, np.minimum(_REGROWTH * radii, _REACH))


def _step(local: Linearisation, active: Flags, multipliers: Floats) -> tuple[Floats, Floats]:
    """The Newton step and its multipliers. Constraints that pull the wrong way leave `active`, one at a time."""
    hessian = local.hessian(multipliers)
    multipliers = multipliers.copy()
    step = np.zeros_like(local.gradient)
    rows = np.arange(len(active))
    while len(rows):
        slope = local.remaining(np.where(active, multipliers, 0.0))[rows]
        convex = _convex(hessian[rows], local.normals(active[rows], rows), slope)
        step[rows], multipliers[rows] = local.solve(convex, active[rows], np.nan_to_num(multipliers[rows]), rows)
        pulls = np.where(active[rows] & ~local.pinned[rows], multipliers[rows], 0.0)
        leaving = pulls.min(axis=1) < -REGULARISATION
        rows = rows[leaving]
        active[rows, pulls[leaving].argmin(axis=1)] = False
    return step, np.nan_to_num(multipliers)


def _convex(hessian: Floats, normals: Floats, slope: Floats) -> Floats:
    """The Hessian, shifted until it curves upwards along the active constraints, and damped by the slope."""
    across = np.einsum("nci,ncj->nij", normals, normals) * np.abs(hessian).max(axis=(1, 2), keepdims=True)
    lowest = np.linalg.eigvalsh(hessian + _ACROSS * across)[:, 0]
    damping = _DAMPING * np.abs(slope).max(axis=1)
    shift = np.maximum(-2 * lowest, 0) + np.maximum(damping - np.maximum(lowest, 0), 0) + REGULARISATION
    return np.asarray(hessian + np.nan_to_num(shift)[:, None, None] * np.eye(hessian.shape[1]))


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
    on_lower = active[:, -2 * width : -width] & arrived[:, None]
    on_upper = active[:, -width:] & arrived[:, None]
    points = np.where(on_upper, starts.high, points)
    points = np.where(on_lower, starts.low, points)
    return np.clip(points, starts.low, starts.high)
