"""A delivery, as the search, the MILP, the replay and the back-test hand it to each other."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple


class Rule(NamedTuple):
    """If the inventory position is below the reorder point, order up to the level."""

    reorder_point: float
    order_up_to: float


class Delivery(NamedTuple):
    """It is ordered in the period `placed`: its `quantity`, or what its `rule` then asks for if that is more."""

    arrival: int
    placed: int
    quantity: float = 0.0
    rule: Rule | None = None


def items_by_arrival(deliveries_of_items: Sequence[Sequence[Delivery]]) -> Counter[int]:
    """How many of a supplier's items arrive in each period."""
    return Counter(delivery.arrival for own in deliveries_of_items for delivery in own)


def fee_share(own: Sequence[Delivery], items_on: Counter[int], fees: Sequence[float]) -> float:
    """One item's part of the supplier's `fees` by period, as far as they go. The items on a delivery share equally."""
    arrivals = [delivery.arrival for delivery in own if delivery.arrival < len(fees)]
    return float(sum(fees[arrival] / items_on[arrival] for arrival in arrivals))
