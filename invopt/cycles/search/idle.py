"""The decisions that make no difference to a policy, such as a price for a period that its cycle does not reach."""

import numpy as np

from invopt.base.arrays import Floats
from invopt.cycles.search.state import Descent
from invopt.numerics.solver.linearisation import Linearisation, StartBatch
from invopt.numerics.solver.local import ACTIVE

# The shares of its range at which a decision is tried. They are uneven, so that no wave repeats at all of them.
_SHARES = np.array([0.0, 0.003, 0.11, 0.29, 0.47, 0.62, 0.86, 1.0])
# Costs within this share of each other are the same.
_SAME_COST = 1e-11


def idle_decisions(descent: Descent) -> list[str]:
    """Those that may take any value in their range, with no change of the cost and no constraint broken."""
    layout = descent.case.layout
    idle = []
    for name, low, high, _ in layout.accounts.decisions:
        if name not in layout.decisions or not low < high:
            continue
        points = np.tile(descent.point, (len(_SHARES), 1))
        points[:, descent.subproblem.variables.index(name)] = low + (high - low) * _SHARES
        if _are_as_good(descent, points):
            idle.append(name)
    return idle


def _are_as_good(descent: Descent, points: Floats) -> bool:
    assert descent.compiled
    scaled = descent.compiled.scaled
    parameters = np.tile(descent.compiled.parameters, (len(points), 1))
    with_sides = np.hstack([parameters, np.tile(descent.sides, (len(points), 1))])
    low, high, _ = scaled.nlp.statement.box(parameters)
    scales = np.where(points == 0, 1.0, np.abs(points))
    scales[:, : len(descent.case.layout.times)] = descent.length
    # A linearisation needs a box with finite sides.
    low = np.maximum(low, points - scales)
    high = np.minimum(high, points + scales)
    with np.errstate(all="ignore"):
        local = Linearisation(scaled, StartBatch(points, with_sides, low, high, scales))
        same = np.abs(local.costs - descent.cost) <= _SAME_COST * abs(descent.cost)
    breaches = np.where(local.pinned, np.abs(local.gaps), local.gaps)
    # A sign is also watched in a stretch of no length, where it does not matter.
    signs = [place for place, row in enumerate(scaled.nlp.rows) if row.name.startswith("least_")]
    breaches[:, signs] = 0.0
    return bool(same.all() and local.finite.all() and (breaches <= ACTIVE).all())
