"""Fill one of today's deliveries up to the supplier's least value, and to free delivery where that pays."""

from collections.abc import Sequence

import numpy as np

from invopt.base.arrays import Floats
from invopt.shop.ordering.today.quantities import DueDelivery, costs_of
from invopt.shop.problem.terms import SupplierTerms, reaches

# Each item is tried with these shares of the missing value.
_SHARES = np.array([0.0, 0.02, 0.05, 0.1, 0.17, 0.25, 0.35, 0.5, 0.7, 1.0])


def filled(deliveries: Sequence[DueDelivery], quantities: Floats, terms: SupplierTerms) -> Floats:
    """The items' quantities on one day. They are all 0 if the least value is out of reach."""
    value = _bills(deliveries, quantities).sum()
    if not quantities.any() or reaches(value, terms.thresholds[-1]):
        return quantities
    best = np.zeros(len(quantities))
    least_cost = np.inf
    for threshold in sorted({terms.min_value, *terms.thresholds}):
        raised, cost = (quantities, 0.0) if reaches(value, threshold) else _raised(deliveries, quantities, threshold)
        cost += float(terms.fees(np.asarray(_bills(deliveries, raised).sum())))
        if cost < least_cost:
            best = raised
            least_cost = cost
    return best


def _bills(deliveries: Sequence[DueDelivery], quantities: Floats) -> Floats:
    return np.array(
        [delivery.morning.item.buying.bill(own) for delivery, own in zip(deliveries, quantities, strict=True)]
    )


def _raised(deliveries: Sequence[DueDelivery], quantities: Floats, threshold: float) -> tuple[Floats, float]:
    """Step by step, add the goods that cost least for the missing value that they bring. Also gives that cost."""
    missing = threshold - _bills(deliveries, quantities).sum()
    tried = np.array([_larger(delivery, own, missing) for delivery, own in zip(deliveries, quantities, strict=True)])
    order_costs = np.array([delivery.morning.item.system.costs.order for delivery in deliveries])
    costs = costs_of(deliveries, tried) + np.where(tried > 0, order_costs[:, None], 0.0)
    bills = _bills(deliveries, tried)
    items = np.arange(len(deliveries))
    taken = np.zeros(len(deliveries), dtype=int)
    while not reaches(bills[items, taken].sum(), threshold):
        missing = threshold - bills[items, taken].sum()
        brought = np.minimum(bills - bills[items, taken, None], missing)
        if brought.max() <= 0:
            return quantities, np.inf
        extra = costs - costs[items, taken, None]
        prices = np.divide(extra, brought, out=np.full(extra.shape, np.inf), where=brought > 0)
        item, step = np.unravel_index(prices.argmin(), prices.shape)
        taken[item] = step
    return tried[items, taken], float((costs[items, taken] - costs[:, 0]).sum())


def _larger(delivery: DueDelivery, quantity: float, missing: float) -> Floats:
    """The quantity itself, and larger ones up to that which brings all the missing value at any price."""
    buying = delivery.morning.item.buying
    prices = buying.prices[buying.prices > 0]
    if not len(prices):
        return np.full(len(_SHARES) + 1, quantity)
    enough = (float(buying.bill(np.array(quantity))) + missing) / prices.min()
    wanted = np.append(quantity + _SHARES[1:] * missing / prices[0], enough)
    return np.append(quantity, buying.rounded_up(wanted))
