"""From starts to local minima: Newton steps lead, Ipopt confirms, and the curvature is tested."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from invopt.base.arrays import Flags, Floats
from invopt.numerics.solver.ipopt import PUSHES, Multipliers, ScaledNlp
from invopt.numerics.solver.newton import Approach, Linearisation, StartBatch, approach

# A constraint is active within this share of its size. Ipopt stops a little inside its constraints.
ACTIVE = 1e-7
# Points that agree within this share of their scales are one minimum.
SAME = 1e-5
# The slope that may remain along the active constraints, relative to the cost.
_STATIONARY = 1e-4
# Relative curvatures between these are rounding noise.
_FLAT = (-1e-6, 1e-9)
# Ipopt is run again, up to this often, while its scales are off by more than this factor where it stops.
_MOST_RESCALINGS, _MISFIT = 4, 30.0

STRICT = "strict local minimum"
FLAT = "flat in some direction"


@dataclass(eq=False)
class Minimum:
    """A minimum within a start's box."""

    point: Floats
    cost: float
    active_rows: list[int]
    second_order: str
    # Whether Ipopt has converged here, and not only Newton steps.
    confirmed: bool = False


def minima_from(
    scaled: ScaledNlp,
    starts: StartBatch,
    backend: str,
    problems: Sequence[object],
    may_go_on: Callable[[int], bool] = lambda _: True,
    matters: Callable[[int, float], bool] = lambda *_: True,
) -> list[Minimum | None]:
    """For each start, the minimum that it leads to.

    Starts with the same entry in `problems` that end at one point share its Ipopt run and its `Minimum`.
    `may_go_on` is asked before each slow run. A minimum is confirmed if `matters` says so for its row and cost.
    """
    with np.errstate(all="ignore"):
        near = approach(scaled, starts)
        found = _examined(scaled, starts._replace(points=near.points), near.settled)
        distinct: dict[object, list[Minimum]] = {}
        for row, minimum in enumerate(found):
            known = distinct.setdefault(problems[row], [])
            if minimum and minimum.cost <= near.ceilings[row]:
                twins = (
                    twin for twin in known if np.abs((twin.point - minimum.point) / starts.scales[row]).max() < SAME
                )
                if twin := next(twins, None):
                    found[row] = twin
                    continue
                wanted = matters(row, minimum.cost)
                if not wanted or _confirms(scaled, starts, near, row, backend):
                    minimum.confirmed = wanted
                    known.append(minimum)
                    continue
            found[row] = _by_ipopt(scaled, starts.only([row]), backend, near.ceilings[row]) if may_go_on(row) else None
    return found


def _settings(starts: StartBatch, row: int, sizes: Floats) -> tuple[Floats, Floats]:
    width = starts.high[row] - starts.low[row]
    return width, np.concatenate([starts.parameters[row], starts.low[row], width, sizes])


def _confirms(scaled: ScaledNlp, starts: StartBatch, near: Approach, row: int, backend: str) -> bool:
    """Whether Ipopt, given the point and its multipliers, finds its own tolerance met there."""
    (width, settings), rows = _settings(starts, row, near.sizes[row]), len(scaled.lowest)
    position = np.where(width > 0, (near.points[row] - starts.low[row]) / width, 0.5)
    sides = np.maximum(near.multipliers[row, rows:].reshape(2, -1), 0) * width / starts.scales[row]
    warm = Multipliers(near.multipliers[row, :rows].tolist(), *sides.tolist())
    run = scaled.run(backend, position, settings, warm=warm)
    return bool(run.converged and np.abs((run.position - position) * width / starts.scales[row]).max() < SAME)


def _by_ipopt(scaled: ScaledNlp, start: StartBatch, backend: str, ceiling: float) -> Minimum | None:
    """Ipopt's own way down from one start. Newton steps then put its end exactly on the active constraints."""
    for push in PUSHES:
        end, converged = descend(scaled, start, backend, push)
        if converged:
            near = approach(scaled, end)
            stays = near.settled[0] and np.abs((near.points - end.points) / end.scales).max() < 100 * SAME
            for points in (near.points, end.points) if stays else (end.points,):
                minimum = _examined(scaled, end._replace(points=points), np.array([True]))[0]
                if minimum and minimum.cost <= ceiling:
                    minimum.confirmed = True
                    return minimum
    return None


def descend(scaled: ScaledNlp, start: StartBatch, backend: str, push: float) -> tuple[StartBatch, bool]:
    """Run Ipopt from one start, and again with new scales whenever the old ones do not fit where it stops."""
    low, high = start.low, start.high
    inside = np.clip(start.points, low + push * (high - low), high - push * (high - low))
    sizes = Linearisation(scaled, start._replace(points=inside)).sizes[0]
    for _ in range(_MOST_RESCALINGS):
        width, settings = _settings(start, 0, sizes)
        run = scaled.run(backend, np.where(width > 0, (start.points[0] - low[0]) / width, 0.5), settings, push)
        points = low + width * run.position
        points = np.where(high - points < ACTIVE * start.scales, high, points)
        start = start._replace(points=np.where(points - low < ACTIVE * start.scales, low, points))
        before, sizes = sizes, Linearisation(scaled, start).sizes[0]
        if np.abs(np.log(sizes / before)).max() < np.log(_MISFIT):
            break
    return start, run.converged


def _examined(scaled: ScaledNlp, at: StartBatch, wanted: Flags) -> list[Minimum | None]:
    """Each wanted point that is feasible, stationary along its active constraints, and no saddle."""
    local = Linearisation(scaled, at)
    active = ((local.gaps > -ACTIVE) | local.pinned) & ~local.idle
    normals = local.slopes * active[:, :, None]
    inverse = np.linalg.pinv(normals, rcond=1e-9)
    multipliers = -np.einsum("nic,ni->nc", inverse, local.gradient)
    across = np.einsum("nic,ncj->nij", inverse, normals)
    along = np.eye(at.points.shape[1]) - across
    curved = np.einsum("nij,njk->nik", np.einsum("nij,njk->nik", along, local.hessian(multipliers)), along)
    curvature = np.linalg.eigvalsh(np.nan_to_num(curved + across))[:, 0]
    good = wanted & local.finite & (np.abs(local.gaps * active).max(axis=1) <= ACTIVE) & (curvature >= _FLAT[0])
    good &= np.abs(local.remaining(multipliers)).max(axis=1) <= _STATIONARY
    touching = (active & ~local.pinned)[:, : local.rows]
    return [
        Minimum(at.points[row], cost, np.flatnonzero(touching[row]).tolist(), STRICT if bend > _FLAT[1] else FLAT)
        if good[row]
        else None
        for row, (cost, bend) in enumerate(zip(local.costs.tolist(), curvature.tolist(), strict=True))
    ]
