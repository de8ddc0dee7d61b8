"""The rules that follow a supplier's firm orders of today.

The next morning plans them anew from new sales, so they are found far more quickly than in `search`.
"""

from collections.abc import Sequence

import numpy as np

from invopt.base.arrays import Flags, Floats
from invopt.shop.ordering.delivery_days import DeliveryDayCosts
from invopt.shop.ordering.uncertain.one_pass import OnePass
from invopt.shop.ordering.uncertain.search import rules_on
from invopt.shop.ordering.uncertain.thresholds import raised
from invopt.shop.problem.delivery import Delivery
from invopt.shop.problem.item import Item
from invopt.shop.problem.terms import SupplierTerms

# Days are chosen as if a delivery cost these shares of a threshold more, which makes deliveries fewer and larger.
_SURCHARGES = (0.0, 0.02, 0.05, 0.1, 0.17, 0.3, 0.5, 1.0)
# Of the goods that top a delivery up to a threshold, about this share never sells.
_WASTED = 0.5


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
    worth = np.zeros(count)
    for own in passes:
        worth[: own.item.count] += own.item.buying.prices[0] * own.unmet
    charges = [_charges(days, paid, worth, terms) for days in sets]
    return np.asarray(sets[(DeliveryDayCosts(arcs, 0.0).costs(sets) + charges).argmin()])


def _charges(days: Flags, paid: Flags, worth: Floats, terms: SupplierTerms) -> float:
    """Roughly what the terms cost on these days, if each delivery brings the `worth` of the demand until the next."""
    arrivals = np.flatnonzero(days)
    values = np.add.reduceat(worth, arrivals)[~paid[arrivals]]
    with_fee = terms.fee + _WASTED * np.maximum(terms.min_value - values, 0)
    return float(np.minimum(with_fee, _WASTED * np.maximum(terms.free_from - values, 0)).sum())
