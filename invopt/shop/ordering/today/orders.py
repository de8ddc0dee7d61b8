"""Today's orders: first the delivery days, then the quantity of each arrival, and last the supplier's thresholds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from invopt.shop.ordering.today.filling import filled
from invopt.shop.ordering.today.morning import Morning
from invopt.shop.ordering.today.quantities import DueDelivery, best_quantities
from invopt.shop.ordering.today.schedule import delivery_days
from invopt.shop.problem.delivery import Delivery
from invopt.shop.problem.terms import SupplierTerms


class Van(NamedTuple):
    """Items whose deliveries are decided together. It is `scheduled` if it may pay to pass over a delivery day."""

    mornings: list[Morning]
    terms: SupplierTerms
    scheduled: bool


class TodaysChoice(NamedTuple):
    """An item's firm orders, the earlier arrival first, and all the days on which they expect it to arrive."""

    orders: list[Delivery]
    delivery_days: list[int]


def choices_of(vans: Sequence[Van]) -> dict[Morning, TodaysChoice]:
    days: dict[Morning, list[int]] = {}
    for van in vans:
        if van.scheduled and any(morning.due for morning in van.mornings):
            days.update(zip(van.mornings, delivery_days(van.mornings, van.terms), strict=True))
        else:
            days.update((morning, morning.allowed) for morning in van.mornings)
    orders: dict[Morning, list[Delivery]] = {morning: [] for morning in days}
    for arrival in sorted({day for morning in days for day in morning.due}):
        for morning, quantity in _arriving(vans, days, arrival).items():
            if quantity:
                orders[morning].append(Delivery(arrival, 0, quantity))
                morning.on_order[arrival] = morning.on_order.get(arrival, 0.0) + quantity
    return {morning: TodaysChoice(orders[morning], days[morning]) for morning in days}


def _arriving(vans: Sequence[Van], days: dict[Morning, list[int]], arrival: int) -> dict[Morning, float]:
    coming = [morning for morning, own in days.items() if arrival in morning.due and arrival in own]
    best = best_quantities([DueDelivery.of(morning, arrival, days[morning]) for morning in coming])
    quantities: dict[Morning, float] = dict(zip(coming, best.tolist(), strict=True))
    for van in vans:
        if van.terms.thresholds:
            able = [morning for morning in van.mornings if arrival in morning.due]
            deliveries = [DueDelivery.of(morning, arrival, days[morning]) for morning in able]
            wanted = np.array([quantities.get(morning, 0.0) for morning in able])
            quantities.update(zip(able, filled(deliveries, wanted, van.terms).tolist(), strict=True))
    return quantities
