"""The dual simplex method, for many small linear programmes at once. It only proposes multipliers, so it may err."""

from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats

# Rows are scaled to slopes that sum to one. A smaller breach, or pivot, is rounding.
_NEGLIGIBLE = 1e-10
# Most programmes need one pivot for each constraint that binds, and no more than the variables can bind.
_PIVOTS_PER_VARIABLE = 3


class DualSolution(NamedTuple):
    # On the objective and then on each row. That on the objective is 1, or 0 where the rows contradict each other.
    weights: Floats
    point: Floats


def minimise(objective: Floats, rows: Floats, room: Floats) -> DualSolution:
    """For each programme, the least objective·e with rows·e <= room and e in [-1, 1]^n."""
    count, own, size = rows.shape
    scales = np.abs(rows).sum(axis=2)
    unit = np.broadcast_to(np.eye(size), (count, size, size))
    scales = np.where(scales > 0, scales, 1.0)
    rows = np.concatenate([rows / scales[:, :, None], unit, -unit], axis=1)
    room = np.hstack([room / scales, np.ones((count, 2 * size))])
    # It starts at the best corner of the box.
    point = np.where(objective > 0, -1.0, 1.0)
    duals = np.abs(objective)
    # After the programme's own rows come the upper bounds on e, and then the lower bounds.
    basis = np.where(objective > 0, own + size, own) + np.arange(size)
    inverse = unit * point[:, :, None]
    weights = np.zeros((count, 1 + own + 2 * size))
    live = np.arange(count)
    weights[:, 0] = 1.0
    for _ in range(_PIVOTS_PER_VARIABLE * size):
        breaches = np.einsum("brn,bn->br", rows[live], point[live]) - room[live]
        worst = breaches.max(axis=1)
        broken = worst > _NEGLIGIBLE
        live = live[broken]
        entering = breaches.argmax(axis=1)[broken]
        breach = worst[broken]
        if not len(live):
            break
        shares = np.einsum("bn,bnk->bk", rows[live, entering], inverse[live])
        # If no row can leave the basis for the entering one, the rows contradict each other.
        stuck = ~(shares > _NEGLIGIBLE).any(axis=1)
        weights[live[stuck], 0] = 0.0
        weights[live[stuck], 1 + entering[stuck]] = 1.0
        duals[live[stuck]] = -shares[stuck]
        live, entering, breach, shares = (part[~stuck] for part in (live, entering, breach, shares))
        # The ratio test picks the row that leaves, and the pivot follows.
        ratios = np.where(shares > _NEGLIGIBLE, duals[live] / shares, np.inf)
        each = np.arange(len(live))
        leaving = ratios.argmin(axis=1)
        step = ratios[each, leaving]
        edge = inverse[live, :, leaving] / shares[each, leaving, None]
        point[live] -= breach[:, None] * edge
        duals[live] -= step[:, None] * shares
        duals[live, leaving] = step
        basis[live, leaving] = entering
        shares[each, leaving] -= 1.0
        inverse[live] -= edge[:, :, None] * shares[:, None, :]
    weights[np.arange(count)[:, None], 1 + basis] += np.fmax(duals, 0.0)
    weights[:, 1 : 1 + own] /= scales
    return DualSolution(weights[:, : 1 + own], np.clip(np.nan_to_num(point), -1.0, 1.0))
