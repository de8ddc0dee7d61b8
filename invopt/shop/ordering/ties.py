"""Among plans of equal cost, the freshest. Plans tie where holding stock costs nothing."""

from collections.abc import Sequence

import numpy as np

from invopt.base.arrays import Floats
from invopt.shop.ordering.clock import is_late
from invopt.shop.ordering.labels import LabelSearch
from invopt.shop.ordering.stock import plan_costs
from invopt.shop.ordering.top_up import Quantities, supplier_cost
from invopt.shop.problem.item import Item
from invopt.shop.problem.terms import SupplierTerms, arrivals_of

# A period on the shelf is charged this share of a unit's price, which is too little to outweigh a real cost.
_TIE_BREAK = 1e-6
# Costs that differ by this share of the goods' price are equal, and so are those within a float's precision.
_EQUAL = 1e-9
_PRECISION = 1e-14


def may_tie(item: Item) -> bool:
    return item.ageing.life > 1 and bool(item.allowed) and not item.ageing.wait_cost[0]


def fresh_quantities(item: Item, fees: Floats) -> Floats:
    """The cheapest, if waiting on the shelf costs a trifle."""
    return LabelSearch(item, _TIE_BREAK * (item.system.costs.purchase or 1.0)).best(fees).quantities


def freshened(items: Sequence[Item], quantities: Quantities, terms: SupplierTerms) -> Quantities:
    """Each item in turn takes a plan whose goods come later, if the group's cost does not rise."""
    for place, item in enumerate(items):
        if not may_tie(item) or is_late():
            continue
        own = quantities[place]
        others = arrivals_of([*quantities[:place], np.zeros(item.count), *quantities[place + 1 :]])[: item.count]
        new_day = np.where(own > 0, terms.fee, np.inf) if terms.thresholds else terms.fee
        fresh = fresh_quantities(item, np.where(others, 0.0, new_day))
        if _waiting(fresh) >= _waiting(own) * (1 - _EQUAL):
            continue
        trial = [*quantities[:place], fresh, *quantities[place + 1 :]]
        before, after = plan_costs(item, np.array([own, fresh]))
        rise = after - before + supplier_cost(items, trial, terms) - supplier_cost(items, quantities, terms)
        if rise <= _EQUAL * item.buying.bill(own).sum() + _PRECISION * before:
            quantities = trial
    return quantities


def _waiting(quantities: Floats) -> float:
    """The units times the periods from their arrival to the horizon's end."""
    return float(np.cumsum(quantities).sum())
