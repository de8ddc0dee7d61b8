"""The dual simplex method, for many small linear programmes at once. It only proposes multipliers, so it may err."""

from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats

# Rows are scaled to slopes that sum to one. A smaller breach, or pivot, is rounding.
_NEGLIGIBLE = 1e-10
# Most programmes need one pivot for each constraint that binds, and no more than the variables can bind.
_PIVOTS_PER_VARIABLE = 3


class Solution(NamedTuple):
    # On the objective and then on each row. That on the objective is 1, or 0 where the rows contradict each other.
    weights: Floats
    point: Floats


def minimise(objective: Floats, rows: Floats, room: Floats) -> Solution:
    """For each programme, the least objective·e with rows·e <= room and e in [-1, 1]^n."""
    count, own, size = rows.shape
    scales, unit = np.abs(rows).sum(axis=2), np.broadcast_to(np.eye(size), (count, size, size))
    scales = np.where(scales > 0, scales, 1.0)
    rows = np.concatenate([rows / scales[:, :, None], unit, -unit], axis=1)
    room = np.hstack([room / scales, np.ones((count, 2 * size))])
    # It starts at the best corner of the box.
    point, duals = np.where(objective > 0, -1.0, 1.0), np.abs(objective)
    basis, inverse = own + np.arange(size) + size * (objective > 0), unit * point[:, :, None]
    weights, live = np.zeros((count, 1 + own + 2 * size)), np.arange(count)
    weights[:, 0] = 1.0
    for _ in range(_PIVOTS_PER_VARIABLE * size):
        breaches = np.einsum("brn,bn->br", rows[live], point[live]) - room[live]
        broken = (worst := breaches.max(axis=1)) > _NEGLIGIBLE
        live, entering, breach = live[broken], breaches.argmax(axis=1)[broken], worst[broken]
        if not len(live):
            break
        shares = np.einsum("bn,bnk->bk", rows[live, entering], inverse[live])
        stuck = ~(shares > _NEGLIGIBLE).any(axis=1)
        weights[live[stuck], 0], weights[live[stuck], 1 + entering[stuck]] = 0.0, 1.0
        duals[live[stuck]] = -shares[stuck]
        live, entering, breach, shares = (part[~stuck] for part in (live, entering, breach, shares))
        ratios = np.where(shares > _NEGLIGIBLE, duals[live] / shares, np.inf)
        each, leaving = np.arange(len(live)), ratios.argmin(axis=1)
        step, edge = ratios[each, leaving], inverse[live, :, leaving] / shares[each, leaving, None]
        point[live] -= breach[:, None] * edge
        duals[live] -= step[:, None] * shares
        duals[live, leaving], basis[live, leaving] = step, entering
        shares[each, leaving] -= 1.0
        inverse[live] -= edge[:, :, None] * shares[:, None, :]
    weights[np.arange(count)[:, None], 1 + basis] += np.fmax(duals, 0.0)
    weights[:, 1 : 1 + own] /= scales
    return Solution(weights[:, : 1 + own], np.clip(np.nan_to_num(point), -1.0, 1.0))
