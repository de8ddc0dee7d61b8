"""From starts to local minima: Newton steps lead, Ipopt confirms, and the curvature is tested."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from invopt.base.arrays import Flags, Floats
from invopt.numerics.solver.ipopt import PUSHES, Multipliers, ScaledNlp
from invopt.numerics.solver.linearisation import Linearisation, StartBatch
from invopt.numerics.solver.newton import Approach, approach

# A constraint is active within this share of its size. Ipopt stops a little inside its constraints.
ACTIVE = 1e-7
# Points that agree within this share of their scales are one minimum.
SAME = 1e-5
# The slope that may remain along the active constraints, relative to the cost.
STATIONARY = 1e-4
# Relative curvatures between these are rounding noise.
SADDLE_BELOW = -1e-6
STRICT_ABOVE = 1e-9
# Ipopt is run again, up to this often, while its scales are off by more than this factor where it stops.
_MOST_RESCALINGS = 4
_MISFIT = 30.0
# Newton steps that move Ipopt's end by more than this share of its scales have left it, and not polished it.
_POLISH = 100 * SAME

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
                if twin := _twin(minimum, known, starts.scales[row]):
                    found[row] = twin
                    continue
                wanted = matters(row, minimum.cost)
                if not wanted or _confirms(scaled, starts, near, row, backend):
                    minimum.confirmed = wanted
                    known.append(minimum)
                    continue
            if may_go_on(row):
                found[row] = _by_ipopt(scaled, starts.only([row]), backend, near.ceilings[row])
            else:
                found[row] = None
    return found


def _twin(minimum: Minimum, known: list[Minimum], scales: Floats) -> Minimum | None:
    """The first known minimum at the same point."""
    for other in known:
        if _distance(other.point - minimum.point, scales) < SAME:
            return other
    return None


def _distance(difference: Floats, scales: Floats) -> float:
    return float(np.abs(difference / scales).max())


def _in_unit_box(starts: StartBatch, row: int, point: Floats, sizes: Floats) -> tuple[Floats, Floats, Floats]:
    """For `ScaledNlp.run`: the width of a start's box, the position of `point` in it, and the settings."""
    low = starts.low[row]
    width = starts.high[row] - low
    position = np.where(width > 0, (point - low) / width, 0.5)
    return width, position, np.concatenate([starts.parameters[row], low, width, sizes])


def _confirms(scaled: ScaledNlp, starts: StartBatch, near: Approach, row: int, backend: str) -> bool:
    """Whether Ipopt, given the point and its multipliers, finds its own tolerance met there."""
    width, position, settings = _in_unit_box(starts, row, near.points[row], near.sizes[row])
    scales = starts.scales[row]
    row_count = len(scaled.lowest)
    of_rows = near.multipliers[row, :row_count]
    of_sides = near.multipliers[row, row_count:].reshape(2, -1)
    lower, upper = np.maximum(of_sides, 0) * width / scales
    warm = Multipliers(of_rows.tolist(), lower.tolist(), upper.tolist())
    run = scaled.run(backend, position, settings, warm=warm)
    return run.converged and _distance((run.position - position) * width, scales) < SAME


def _by_ipopt(scaled: ScaledNlp, start: StartBatch, backend: str, ceiling: float) -> Minimum | None:
    """Ipopt's own way down from one start. Newton steps then put its end exactly on the active constraints."""
    for push in PUSHES:
        end, converged = descend(scaled, start, backend, push)
        if not converged:
            continue
        near = approach(scaled, end)
        candidates = [end.points]
        if near.settled[0] and _distance(near.points - end.points, end.scales) < _POLISH:
            candidates.insert(0, near.points)
        for points in candidates:
            (minimum,) = _examined(scaled, end._replace(points=points), np.array([True]))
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
        width, position, settings = _in_unit_box(start, 0, start.points[0], sizes)
        run = scaled.run(backend, position, settings, push)
        points = low + width * run.position
        points = np.where(high - points < ACTIVE * start.scales, high, points)
        points = np.where(points - low < ACTIVE * start.scales, low, points)
        start = start._replace(points=points)
        before = sizes
        sizes = Linearisation(scaled, start).sizes[0]
        if np.abs(np.log(sizes / before)).max() < np.log(_MISFIT):
            break
    return start, run.converged


def _examined(scaled: ScaledNlp, at: StartBatch, wanted: Flags) -> list[Minimum | None]:
    """Each wanted point that is feasible, stationary along its active constraints, and no saddle."""
    local = Linearisation(scaled, at)
    active = local.active_within(ACTIVE)
    normals = local.normals(active)
    inverse = np.linalg.pinv(normals, rcond=1e-9)
    multipliers = -np.einsum("nic,ni->nc", inverse, local.gradient)
    across = np.einsum("nic,ncj->nij", inverse, normals)
    curvatures = _least_curvatures(local.hessian(multipliers), across)
    feasible = local.largest_gaps(active) <= ACTIVE
    stationary = np.abs(local.remaining(multipliers)).max(axis=1) <= STATIONARY
    good = wanted & local.finite & feasible & stationary & (curvatures >= SADDLE_BELOW)
    touching = (active & ~local.pinned)[:, : local.rows]
    minima: list[Minimum | None] = [None] * len(good)
    for row in np.flatnonzero(good).tolist():
        active_rows = np.flatnonzero(touching[row]).tolist()
        second_order = STRICT if curvatures[row] > STRICT_ABOVE else FLAT
        minima[row] = Minimum(at.points[row], local.costs.item(row), active_rows, second_order)
    return minima


def _least_curvatures(hessians: Floats, across: Floats) -> Floats:
    """Along the active constraints. `across` projects onto their normals, and those directions count as 1."""
    along = np.eye(hessians.shape[1]) - across
    projected = np.einsum("nij,njk->nik", along, hessians)
    projected = np.einsum("nij,njk->nik", projected, along)
    return np.asarray(np.linalg.eigvalsh(np.nan_to_num(projected + across))[:, 0])
