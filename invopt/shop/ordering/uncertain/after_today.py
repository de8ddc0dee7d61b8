"""The rules that follow a supplier's firm orders of today.

The next morning plans them anew from new sales, so they are found far more quickly than in `search`.
"""

from collections.abc import Sequence

import numpy as np

from invopt.base.arrays import Flags
from invopt.shop.ordering.delivery_days import DeliveryDayCosts
from invopt.shop.ordering.uncertain.one_pass import OnePass
from invopt.shop.ordering.uncertain.search import rules_on
from invopt.shop.ordering.uncertain.thresholds import raised
from invopt.shop.problem.delivery import Delivery
from invopt.shop.problem.item import Item
from invopt.shop.problem.terms import SupplierTerms

# Days are chosen as if a delivery cost these shares of a threshold more, which makes deliveries fewer and larger.
_SURCHARGES = (0.0, 0.03, 0.1, 0.3, 1.0)


def deliveries_after(
    items: Sequence[Item], today: Sequence[Sequence[Delivery]], terms: SupplierTerms, seed: int
) -> list[list[Delivery]]:
    """Each item's deliveries: just those of `today` that arrive within its horizon, and then the later ones."""
    firm = [[order for order in own if order.arrival < item.count] for item, own in zip(items, today, strict=True)]
    booked = {order.arrival for own in firm for order in own}
    later = [item.after_ordering(own) for item, own in zip(items, firm, strict=True)]
    passes = [
        OnePass(rest, max([*item.allowed[:1], *(order.arrival for order in own)], default=0), seed)
        for item, rest, own in zip(items, later, firm, strict=True)
    ]
    days = booked | set(np.flatnonzero(_shared_days(passes, terms, booked)).tolist())
    found = [_later_deliveries(own, days, seed) for own in passes]
    if terms.thresholds:
        found = raised(later, found, terms, settled=booked)
    return [[*own, *rest] for own, rest in zip(firm, found, strict=True)]


def _later_deliveries(one_pass: OnePass, days: set[int], seed: int) -> list[Delivery]:
    item = one_pass.item
    if item.uncertain:
        return item.deliveries_by(one_pass.rules_on(days))
    if not item.demand.any():
        return []
    return rules_on([item], [days.intersection(item.allowed)], 0.0, seed)[0]


def _shared_days(passes: Sequence[OnePass], terms: SupplierTerms, booked: set[int]) -> Flags:
    """The periods in which the supplier should come. Those that are `booked` are paid for already."""
    count = max(own.item.count for own in passes)
    if not terms.fee and not terms.thresholds:
        return np.ones(count, dtype=bool)
    arcs = [own.arcs for own in passes]
    paid = np.isin(np.arange(count), list(booked))
    if not terms.thresholds:
        return np.asarray(DeliveryDayCosts(arcs, terms.fee, paid).best_sets(1)[0])
    fees = {0.0, *(terms.fee + share * terms.thresholds[-1] for share in _SURCHARGES)}
    sets = np.array([paid, *(DeliveryDayCosts(arcs, fee, paid).best_sets(1)[0] for fee in sorted(fees))])
    # Each delivery is taken to be worth the mean, and what it lacks of a threshold to be wasted.
    deliveries = (sets & ~paid).sum(axis=1)
    worth = 0.0
    for own in passes:
        first = min(own.item.allowed, default=count)
        worth += own.item.buying.prices[0] * own.unmet[first:].sum()
    value = worth / np.maximum(deliveries, 1)
    each = np.minimum(np.maximum(terms.min_value - value, 0) + terms.fee, np.maximum(terms.free_from - value, 0))
    return np.asarray(sets[(DeliveryDayCosts(arcs, 0.0).costs(sets) + deliveries * each).argmin()])
