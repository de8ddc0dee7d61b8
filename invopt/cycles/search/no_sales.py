"""At decisions that end demand, such as too high a price, a longer cycle only spreads its fixed costs.

The times then hardly change the cost, and the stock multiplies the rounding of the demand. So no descent can be trusted
there, and none is needed: what ever longer cycles approach follows from the fixed costs.
"""

import math
from collections.abc import Mapping

import numpy as np

from invopt.base.arrays import Floats
from invopt.cycles.search.sampling.landscape import FEASIBLE
from invopt.cycles.search.state import GROWS, Asymptote, Subproblem
from invopt.dynamics.choices import choices_in, resolved
from invopt.dynamics.integration.screen import Screen
from invopt.dynamics.layout import Layout
from invopt.numerics.calculus.algebra import as_floats
from invopt.numerics.calculus.domain import LONGEST

# Demand has ended if it is within the second share of what a change of one decision by the first share does to it.
_NUDGE = 1e-3
_ENDED = 1e-2
# Demand is looked at these multiples of the cycle length.
_MULTIPLES = np.geomspace(1e-6, 1e3, 19)


def asymptote_without_sales(subproblem: Subproblem, point: Floats) -> Asymptote | None:
    """What ever longer cycles cost with this point's decisions, if those end demand and such cycles are allowed."""
    layout = subproblem.layout
    if not layout.decisions or subproblem.lengths[1] < math.inf or layout.terms.ending_stock is not None:
        return None
    if not _demand_has_ended(layout, dict(zip(layout.variables, point.tolist(), strict=False))):
        return None

    count = len(layout.times)
    # The point itself, then a vast cycle with the same inner times, and one with all its times stretched.
    points = np.tile(point, (3, 1))
    points[1, count - 1] = LONGEST
    points[2, :count] *= LONGEST / point[count - 1]
    # With no demand nothing flows, so the ledger is that of a cycle of no length.
    instant = point.copy()
    instant[:count] = 0.0
    outline = subproblem.outline
    ledger = Screen(layout).entries(outline.needs, np.tile(instant, (3, 1)))
    with np.errstate(all="ignore"):
        priced = outline.evaluate(points, ledger, np.tile(subproblem.parameters, (3, 1)))
    breaches = np.where(outline.equalities, np.abs(priced.gaps), priced.gaps)
    # The floor under demand is met but for rounding.
    on_demand = np.array([_is_floor_under_demand(name) for name in outline.names], dtype=bool)
    within_bounds = (priced.points >= subproblem.low) & (priced.points <= subproblem.high)
    allowed = ((breaches <= FEASIBLE * priced.sizes) | on_demand).all(axis=1) & within_bounds.all(axis=1)
    for row in (1, 2):
        if allowed[row] and priced.costs[row] < priced.costs[0]:
            return Asymptote(float(priced.costs[row]), GROWS, priced.points[row])
    return None


def _is_floor_under_demand(constraint: str) -> bool:
    return constraint.endswith("_floor") and constraint.startswith(("demand_", "least_demand_"))


def _demand_has_ended(layout: Layout, values: Mapping[str, float]) -> bool:
    pieces = layout.phases[0].demand.pieces
    decisions = choices_in(pieces).intersection(layout.decisions)
    if not decisions:
        return False
    times = values[layout.length] * _MULTIPLES

    def rates(decided: Mapping[str, float]) -> Floats:
        return np.array([as_floats(piece.rate(times)) + 0.0 * times for piece in resolved(pieces, decided)])

    with np.errstate(all="ignore"):
        own = rates(values)
        nudged = np.array([rates({**values, name: values[name] * (1 - _NUDGE)}) for name in decisions])
        changes = np.abs(nudged - own).max(axis=0)
        # Demand that grows for ever overflows, and says nothing from there on.
        known = np.isfinite(changes)
        return bool(known.any(axis=1).all() and (np.abs(own) <= _ENDED * changes)[known].all())
