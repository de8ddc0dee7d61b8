"""A short run of HiGHS on a small group's plan. Thresholds of value tie items together, which the search sees badly."""

import time
from collections.abc import Sequence

from invopt.base.arrays import Floats
from invopt.base.errors import ComputationError
from invopt.numerics.solver.highs import Program
from invopt.shop.ordering.clock import is_late, seconds_left
from invopt.shop.ordering.stock import lost_units
from invopt.shop.ordering.top_up import group_cost
from invopt.shop.problem.item import Item
from invopt.shop.problem.terms import SupplierTerms
from invopt.shop.proof.milp import choices_of, deliveries_in, milp_of, size_of

_MOST_VARIABLES = 3_000
# It ends at this gap, or after so many nodes. Unlike a time, those give the same plan on every machine.
_GAP = 0.005
_NODES = 100


def improved(items: Sequence[Item], quantities: list[Floats], terms: SupplierTerms) -> list[Floats]:
    """HiGHS's plan, if the group is small and that plan is cheaper. A forecast from sales is too unsure to repay it."""
    if any(item.distribution for item in items) or size_of(items) > _MOST_VARIABLES or is_late():
        return quantities
    model = milp_of(items, terms.fee)
    program = Program(model, most_nodes=_NODES)
    lost = sum(lost_units(item, own) for item, own in zip(items, quantities, strict=True) if item.lost_sale is None)
    program.require(model.unpriced_loss, model.unpriced_loss, None, lost)
    start = choices_of(model, items, [item.firm_deliveries(own) for item, own in zip(items, quantities, strict=True)])
    try:
        outcome = program.minimise(model.cost, model.cost, _GAP, time.monotonic() + seconds_left(), start)
    except ComputationError:
        return quantities
    if outcome.out_of_time:
        is_late()  # so that the plan gets its warning
    if outcome.value is None:
        return quantities
    rival = [item.quantities_in(own) for item, own in zip(items, deliveries_in(model, items), strict=True)]
    return min(quantities, rival, key=lambda plan: group_cost(items, plan, terms))
