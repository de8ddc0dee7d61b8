"""Rules under a supplier's least value and free delivery. Both are met by the quantities as they are listed."""

from collections.abc import Collection, Sequence

import numpy as np

from invopt.base.arrays import Floats
from invopt.shop.ordering.top_up import group_cost, supplier_cost, topped_up
from invopt.shop.ordering.uncertain.paths import search_paths
from invopt.shop.ordering.uncertain.search import rule_for
from invopt.shop.ordering.uncertain.trajectory import RulesByArrival, Trajectory
from invopt.shop.ordering.uncertain.tuning import expected_cost
from invopt.shop.problem.delivery import Delivery, items_by_arrival
from invopt.shop.problem.item import Item
from invopt.shop.problem.terms import SupplierTerms, arrivals_of, reaches, values_of

_PATHS = 512


def listed(items: Sequence[Item], deliveries: Sequence[Sequence[Delivery]]) -> list[Floats]:
    """Each item's quantity by period, if demand comes as forecast."""
    return [_as_forecast(item, own)[0] for item, own in zip(items, deliveries, strict=True)]


def raised(
    items: Sequence[Item], deliveries: Sequence[list[Delivery]], terms: SupplierTerms, settled: Collection[int] = ()
) -> list[list[Delivery]]:
    """Each delivery in turn is raised to the least value or dropped, and raised to free delivery where that pays.

    Those of the `settled` periods are left as they are.
    """
    found = list(deliveries)
    quantities = listed(items, found)
    for period in sorted(items_by_arrival(found).keys() - settled):
        wanted = _best_for(items, quantities, period, terms)
        if wanted is None:
            found = [[delivery for delivery in own if delivery.arrival != period] for own in found]
            quantities = listed(items, found)
            continue
        for place, item in enumerate(items):
            if period < item.count and wanted[place][period] != quantities[place][period]:
                found[place] = _ordering(item, found[place], period, float(wanted[place][period]))
                quantities[place], _ = _as_forecast(item, found[place])
    return found


def expected_group_cost(
    items: Sequence[Item], deliveries: Sequence[Sequence[Delivery]], terms: SupplierTerms, seed: int
) -> float:
    quantities = listed(items, deliveries)
    cost = supplier_cost(items, quantities, terms)
    for item, own, amounts in zip(items, deliveries, quantities, strict=True):
        if item.uncertain:
            cost += expected_cost(item, search_paths(item, _PATHS, seed), _rules(own), 0.0)
        else:
            cost += group_cost([item], [amounts], SupplierTerms(0.0, 0.0, np.inf))
    return cost


def _best_for(
    items: Sequence[Item], quantities: list[Floats], period: int, terms: SupplierTerms
) -> list[Floats] | None:
    """The quantities with this period's delivery topped up, or None if it cannot come."""
    if not arrivals_of(quantities)[period]:
        return None if terms.min_value else quantities
    allowed = topped_up(items, quantities, period, terms.min_value) if terms.min_value else quantities
    if allowed is None or terms.free_from == np.inf or reaches(values_of(items, allowed)[period], terms.free_from):
        return allowed
    free = topped_up(items, allowed, period, terms.free_from, terms.fee)
    no_terms = SupplierTerms(0.0, 0.0, np.inf)
    if free and group_cost(items, free, no_terms) < group_cost(items, allowed, no_terms) + terms.fee:
        return free
    return allowed


def _rules(deliveries: Sequence[Delivery]) -> RulesByArrival:
    return {delivery.arrival: delivery.rule for delivery in deliveries if delivery.rule}


def _as_forecast(item: Item, deliveries: Sequence[Delivery]) -> tuple[Floats, Trajectory]:
    trajectory = Trajectory(item, item.demand[:, None])
    trajectory.ordered = {own.arrival: np.array([own.quantity]) for own in deliveries if not own.rule}
    for _ in trajectory.follow(_rules(deliveries), 0, item.count):
        pass
    quantities = np.zeros(item.count)
    for arrival, quantity in trajectory.ordered.items():
        quantities[arrival] = quantity.item()
    return quantities, trajectory


def _ordering(item: Item, deliveries: list[Delivery], period: int, quantity: float) -> list[Delivery]:
    """With a delivery in the period that brings this quantity if demand comes as forecast."""
    delivery = Delivery(period, int(item.placing[period]), quantity)
    if item.uncertain:
        _, trajectory = _as_forecast(item, deliveries)
        delivery = delivery._replace(quantity=0.0, rule=rule_for(item, trajectory.position(period), quantity))
    others = [own for own in deliveries if own.arrival != period]
    return sorted([*others, delivery], key=lambda own: own.arrival)
