"""Find where a constraint begins to hold between two cycle lengths. The best policy is often just there."""

import numpy as np

from invopt.base.arrays import Floats, Indices
from invopt.cycles.search.sampling.landscape import FEASIBLE, Landscape, Samples

_MOST_STEPS = 14
# At most this many edges of one scan are looked for.
_MOST_EDGES = 48
# A sample this near to its edge, as a share of the constraint's size, is as good as on it. The aim is half
# of that inside an inequality, since the cost may jump at the edge itself.
_NEAR = 1e-4
# Two shares add up to this only where one side of the constraint is nothing beside the other at both samples.
_SIGN_ONLY = 35.0
# Keeps the logarithm finite where one side is zero.
_SHORT_OF_ONE = 1e-15
# The two ends of a bracket around an edge: the one that is not feasible, and the one that is.
_OUTER, _INNER = 0, 1


def _shares(samples: Samples) -> Floats:
    """By constraint, about the logarithm of the ratio of its sides."""
    with np.errstate(all="ignore"):
        shares = np.where(samples.gaps == 0, 0.0, samples.gaps / samples.sizes)
    return np.asarray(np.arctanh(np.clip(shares, -1 + _SHORT_OF_ONE, 1 - _SHORT_OF_ONE)))


def edges_of(landscape: Landscape, samples: Samples, width: int) -> Indices:
    """For one scan of `width` designs: pairs of a sample that is not feasible, and the neighbour that mends it."""
    objectives = samples.objectives
    count = len(objectives)
    broken = np.flatnonzero((samples.violations > FEASIBLE) & (samples.costs < np.inf))
    # Each is paired with the same design at the length before, and at the length after.
    outer = np.tile(broken, 2)
    inner = outer + np.repeat([-width, width], len(broken))
    exists = (inner >= 0) & (inner < count)
    outer = outer[exists]
    inner = inner[exists]
    beyond = inner + (inner - outer)

    shares = _shares(samples)
    signs = _signs(landscape, shares[outer])
    mended = (signs * shares[inner] <= FEASIBLE).all(axis=1)
    # A constraint that shows only its sign gives no hint of where its edge is.
    distances = (np.abs(shares[outer]) + np.abs(shares[inner])) * np.abs(signs)
    graded = distances.max(axis=1, initial=0.0) < _SIGN_ONLY
    # A cost that falls away from the edge is least elsewhere.
    objectives_beyond = np.where((beyond >= 0) & (beyond < count), objectives.take(beyond, mode="clip"), np.inf)
    falls_away = objectives_beyond < objectives[inner]

    wanted = np.flatnonzero(mended & graded & ~falls_away & (samples.costs[inner] < np.inf))
    costs = np.minimum(samples.costs[inner], samples.costs[outer])[wanted]
    cheapest = wanted[np.argsort(costs, kind="stable")][:_MOST_EDGES]
    return np.column_stack([outer, inner])[cheapest]


def move_to_edges(landscape: Landscape, owners: Indices, samples: Samples, pairs: Indices) -> None:
    """Replace the first sample of each pair by a feasible one at the edge, if regula falsi finds one."""
    rows = pairs[:, _OUTER]
    shares = _shares(samples)
    signs = _signs(landscape, shares[rows])
    aims = np.where(landscape.equalities, 0.0, _NEAR / 2)

    def worst_breach(signs: Floats, shares: Floats) -> Floats:
        return np.asarray(np.where(signs != 0, signs * shares + aims, -np.inf).max(axis=1))

    # By pair and end of its bracket.
    log_lengths = samples.coordinates[pairs, 0]
    breaches = np.column_stack([worst_breach(signs, shares[end]) for end in pairs.T])
    coordinates = samples.coordinates[rows]
    last_moved = np.full(len(rows), -1)
    live = np.arange(len(rows))
    for _ in range(_MOST_STEPS):
        if not len(live):
            return
        outer, inner = log_lengths[live].T
        above, below = breaches[live].T
        # A balance that holds shows no distance to its edge, so then the bracket is halved.
        way = np.where(below < 0, above / (above - np.minimum(below, 0)), 0.5)
        coordinates[live, 0] = outer + (inner - outer) * way
        trial = landscape.sample(owners[rows[live]], coordinates[live])
        breach = worst_breach(signs[live], _shares(trial))
        moved = np.where(breach <= FEASIBLE, _INNER, _OUTER)
        kept = np.where(breach <= FEASIBLE, _OUTER, _INNER)
        # The Illinois rule: an end that stays twice in a row counts half.
        breaches[live, kept] *= np.where(moved == last_moved[live], 0.5, 1.0)
        log_lengths[live, moved] = coordinates[live, 0]
        breaches[live, moved] = breach
        last_moved[live] = moved
        better = trial.objectives < samples.objectives[rows[live]]
        samples.put(rows[live[better]], trial.only(better))
        arrived = (np.abs(breach) < _NEAR / 2) & (trial.violations <= FEASIBLE)
        live = live[~arrived & (breach < np.inf)]


def _signs(landscape: Landscape, shares: Floats) -> Floats:
    """1 or -1 for each broken constraint, by the side on which it is broken, and 0 for the others."""
    return np.where((np.abs(shares) > FEASIBLE) & (landscape.equalities | (shares > 0)), np.sign(shares), 0.0)
