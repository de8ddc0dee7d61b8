"""Walk samples downhill without a model, so that each lies in the case of its own minimum."""

from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats, Indices
from invopt.cycles.search.sampling.landscape import FEASIBLE, Landscape, Samples
from invopt.cycles.search.sampling.repair import repair


class Effort(NamedTuple):
    rounds: int
    # Each round tries this many moves for each coordinate.
    moves: int


THOROUGH = Effort(9, 8)
QUICK = Effort(6, 3)
# Each round's moves are this much shorter than the last one's.
_SHRINKING = 0.55


def polish(
    landscape: Landscape, owners: Indices, samples: Samples, steps: Floats, seed: int, effort: Effort = THOROUGH
) -> None:
    """Replace each sample by the best that random moves, of up to `steps` at first, take it to."""
    random = np.random.default_rng(seed)
    count, width = steps.shape
    tries = effort.moves * width
    everyone = np.arange(count)
    own = owners.repeat(tries)
    has_own_equalities = np.count_nonzero(landscape.equalities) > len(landscape.balances)
    for number in range(effort.rounds):
        # Moves of all sizes, and half of them along few coordinates, which keeps to bounds and kinks.
        moves = random.uniform(-1, 1, (tries, width)) * random.uniform(0.2, 1, (tries, 1))
        moves[: tries // 2] *= np.eye(width)[np.arange(tries // 2) % width]
        moved = samples.coordinates[:, None, :] + moves * steps[:, None, :] * _SHRINKING**number
        trials = landscape.sample(own, landscape.clipped(own, moved.reshape(-1, width)))
        # Mending costs more than the moves do. Only an equality, which every move breaks, needs it in each round.
        mends = has_own_equalities or number % 2 == 0
        if landscape.has_own_constraints and effort is THOROUGH and mends:
            # The cheapest move that breaks a constraint may still gain once it is mended.
            tempting = np.where(trials.violations > FEASIBLE, trials.costs, np.inf).reshape(count, tries)
            cheapest = everyone * tries + tempting.argmin(axis=1)
            repair(landscape, own, trials, cheapest[tempting.min(axis=1) < samples.objectives])
        best = everyone * tries + trials.objectives.reshape(count, tries).argmin(axis=1)
        better = trials.objectives[best] < samples.objectives
        samples.put(everyone[better], trials.only(best[better]))
    for owner in owners.tolist():
        landscape.subproblems[owner].samples += effort.rounds * tries
