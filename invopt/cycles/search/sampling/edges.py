"""Find where a constraint begins to hold between two cycle lengths. The best policy is often just there."""

import numpy as np

from invopt.base.arrays import Floats, Indices
from invopt.cycles.search.landscape import FEASIBLE, Landscape, Samples

_MOST_STEPS = 14
# At most this many edges of one scan are looked for.
_MOST_EDGES = 48
# A sample this near to its edge, as a share of the constraint's size, is as good as on it. The aim is half
# of that inside an inequality, since the cost may jump at the edge itself.
_NEAR = 1e-4
# Two shares add up to this only where one side of the constraint is nothing beside the other at both samples.
_SIGN_ONLY = 35.0


def _shares(samples: Samples) -> Floats:
    """By constraint, about the logarithm of the ratio of its sides."""
    with np.errstate(all="ignore"):
        shares = np.where(samples.gaps == 0, 0.0, samples.gaps / samples.sizes)
    return np.asarray(np.arctanh(np.clip(shares, -1 + 1e-15, 1 - 1e-15)))


def edges_of(landscape: Landscape, samples: Samples, width: int) -> Indices:
    """For one scan of `width` designs: pairs of a sample that is not feasible, and the neighbour that mends it."""
    broken, merits = np.flatnonzero((samples.violations > FEASIBLE) & (samples.costs < np.inf)), samples.merits
    ways = np.repeat([-width, width], len(broken))
    outer = np.tile(broken, 2)
    inside = (outer + ways >= 0) & (outer + ways < len(merits))
    outer, inner, beyond = outer[inside], (outer + ways)[inside], (outer + 2 * ways)[inside]
    shares = _shares(samples)
    signs = _signs(landscape, shares[outer])
    mended = (signs * shares[inner] <= FEASIBLE).all(axis=1)
    # A constraint that shows only its sign gives no lead, and a cost that falls away from the edge is least elsewhere.
    graded = ((np.abs(shares[outer]) + np.abs(shares[inner])) * np.abs(signs)).max(axis=1, initial=0.0) < _SIGN_ONLY
    downhill = ~(
        np.where((beyond >= 0) & (beyond < len(merits)), merits.take(beyond, mode="clip"), np.inf) < merits[inner]
    )
    wanted = np.flatnonzero(mended & graded & downhill & (samples.costs[inner] < np.inf))
    wanted = wanted[np.argsort(np.minimum(samples.costs[inner], samples.costs[outer])[wanted], kind="stable")]
    return np.column_stack([outer, inner])[wanted[:_MOST_EDGES]]


def _signs(landscape: Landscape, shares: Floats) -> Floats:
    """1 or -1 for each broken constraint, by the side on which it is broken, and 0 for the others."""
    return np.where((np.abs(shares) > FEASIBLE) & (landscape.equalities | (shares > 0)), np.sign(shares), 0.0)


def move_to_edges(landscape: Landscape, owners: Indices, samples: Samples, pairs: Indices) -> None:
    """Replace the first sample of each pair by a feasible one at the edge, if regula falsi finds one."""
    rows, shares = pairs[:, 0], _shares(samples)
    signs = _signs(landscape, shares[rows])

    def excess(signs: Floats, shares: Floats) -> Floats:
        aims = np.where(landscape.equalities, 0.0, _NEAR / 2)
        return np.asarray(np.where(signs != 0, signs * shares + aims, -np.inf).max(axis=1))

    logs = samples.coordinates[pairs, 0]
    values = np.column_stack([excess(signs, shares[side]) for side in pairs.T])
    coordinates, last, live = samples.coordinates[rows], np.full(len(rows), -1), np.arange(len(rows))
    for _ in range(_MOST_STEPS):
        if not len(live):
            return
        (outer, inner), (above, below) = logs[live].T, values[live].T
        # A balance that holds shows no distance to its edge, so then the bracket is halved.
        coordinates[live, 0] = outer + (inner - outer) * np.where(
            below < 0, above / (above - np.minimum(below, 0)), 0.5
        )
        trial = landscape.sample(owners[rows[live]], coordinates[live])
        value = excess(signs[live], _shares(trial))
        side = (value <= FEASIBLE).astype(int)
        values[live, 1 - side] *= np.where(side == last[live], 0.5, 1.0)
        logs[live, side], values[live, side], last[live] = coordinates[live, 0], value, side
        better = trial.merits < samples.merits[rows[live]]
        samples.put(rows[live[better]], trial.only(better))
        live = live[~((np.abs(value) < _NEAR / 2) & (trial.violations <= FEASIBLE)) & (value < np.inf)]
