"""What to order, given a shelf and a forecast. Nothing here simulates a report."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from invopt.base.arrays import Floats
from invopt.records.forecast import Forecast
from invopt.shop.ordering.clock import is_late
from invopt.shop.ordering.suppliers import deliveries_of
from invopt.shop.ordering.ties import freshened
from invopt.shop.ordering.today.goods import goods_of
from invopt.shop.ordering.today.morning import PATHS, Morning
from invopt.shop.ordering.today.orders import TodaysChoice, Van, choices_of
from invopt.shop.ordering.top_up import supplier_cost, within_terms
from invopt.shop.ordering.uncertain.paths import search_paths
from invopt.shop.ordering.uncertain.search import rules_of, rules_on
from invopt.shop.ordering.uncertain.thresholds import expected_group_cost, listed, raised
from invopt.shop.problem.delivery import Delivery, items_by_arrival
from invopt.shop.problem.item import Item, periods_for
from invopt.shop.problem.supplier import supplier_key
from invopt.shop.problem.terms import SupplierTerms, agreed, open_days
from invopt.shop.simulation import Shelf


def days_needed(item: Item) -> int:
    """The most days of forecast that `orders_today` looks at. A longer forecast changes nothing."""
    window = _window(item, shares_van=item.system.supplier is not None)
    # With `demand.error`, the search may take over, and that plans the whole horizon.
    return window if item.system.demand.error is None else max(window, item.count)


def orders_today(shelves: Sequence[Shelf], forecasts: Sequence[Forecast], seed: int = 0) -> list[list[Delivery]]:
    """For each shelf, the firm orders to place this morning. Each forecast begins on its shelf's day.

    The items may be of any suppliers, and only those of one supplier affect each other. A supplier none of
    whose items has a distribution is left to the search of `decide_together`.
    """
    return [choice.orders for choice in choices_today(shelves, forecasts, seed)]


def choices_today(shelves: Sequence[Shelf], forecasts: Sequence[Forecast], seed: int = 0) -> list[TodaysChoice]:
    """The same, with the later delivery days that the orders count on."""
    orders: dict[int, TodaysChoice] = {}
    mornings: dict[int, Morning] = {}
    vans = []
    for places in _by_supplier(shelves):
        items = [shelves[place].item for place in places]
        fee = agreed(items, "order") or 0.0
        if not any(_has_distribution(shelves[place], forecasts[place]) for place in places):
            found = decide_together([shelves[at] for at in places], [forecasts[at] for at in places], fee, seed)
            orders.update(zip(places, map(choice_among, found), strict=True))
            continue
        terms = SupplierTerms.of(items, fee)
        if terms.min_value:
            open_days(items, terms)  # so that a minimum out of reach is refused
        shares_van = bool(terms.fee or terms.thresholds)
        own = [_morning(shelves[place], forecasts[place], shares_van, seed) for place in places]
        mornings.update(zip(places, own, strict=True))
        if shares_van:
            vans.append(Van(own, terms, scheduled=True))
        else:
            vans += [Van([morning], terms, scheduled=morning.goods.rewards_bulk) for morning in own]
    decided = choices_of(vans)
    orders.update((place, decided[morning]) for place, morning in mornings.items())
    return [orders[place] for place in range(len(shelves))]


def _has_distribution(shelf: Shelf, forecast: Forecast) -> bool:
    return forecast.distribution is not None and shelf.item.system.demand.error is None


def choice_among(deliveries: Sequence[Delivery]) -> TodaysChoice:
    """Those of today must be firm."""
    orders = [delivery for delivery in deliveries if delivery.placed == 0 and delivery.quantity]
    return TodaysChoice(orders, sorted(delivery.arrival for delivery in deliveries))


def _by_supplier(shelves: Sequence[Shelf]) -> list[list[int]]:
    groups: dict[str | int, list[int]] = {}
    for place, shelf in enumerate(shelves):
        groups.setdefault(supplier_key(shelf.item.supplier) if shelf.item.supplier else place, []).append(place)
    return list(groups.values())


def _window(item: Item, shares_van: bool) -> int:
    goods = goods_of(item)
    return goods.long_window if shares_van or goods.rewards_bulk else goods.short_window


def _morning(shelf: Shelf, forecast: Forecast, shares_van: bool, seed: int) -> Morning:
    item = _item_on(shelf, forecast, _window(shelf.item, shares_van))
    demand = search_paths(item, PATHS, seed).astype(np.float32)
    on_order = {day: float(item.on_order[day]) for day in np.flatnonzero(item.on_order).tolist()}
    return Morning(shelf.item, demand, item.placing, list(item.on_hand), on_order, item.distribution)


def decide(shelf: Shelf, forecast: Forecast, seed: int = 0) -> list[Delivery]:
    """The deliveries over a forecast that begins on the shelf's day. Those with `placed` 0 are firm: order them now."""
    return decide_together([shelf], [forecast], shelf.item.supplier_cost or 0.0, seed)[0]


def decide_together(
    shelves: Sequence[Shelf], forecasts: Sequence[Forecast], fee: float, seed: int = 0
) -> list[list[Delivery]]:
    """The same for the items of one supplier, who charges `fee` for each day with a delivery."""
    items = [_item_on(shelf, forecast) for shelf, forecast in zip(shelves, forecasts, strict=True)]
    found = best_deliveries(items, fee, seed)
    return [_firm_today(shelf, item, own) for shelf, item, own in zip(shelves, items, found, strict=True)]


def best_deliveries(items: Sequence[Item], fee: float, seed: int) -> list[list[Delivery]]:
    """For each item: firm quantities if its demand is known, and else rules."""
    terms = SupplierTerms.of(items, fee)
    if not any(item.uncertain for item in items):
        return known_deliveries(items, fee)
    open_days(items, terms)  # so that a minimum out of reach is refused before any search
    rules = rules_of(items, terms.fee, seed)
    if not terms.thresholds:
        return rules
    candidates = [raised(items, rules, terms)]
    if not _is_unaffected(items, listed(items, rules), terms) and not is_late():
        shared = items_by_arrival(known_deliveries(items, fee))
        days = [[period for period in item.allowed if period in shared] for item in items]
        candidates.append(raised(items, rules_on(items, days, 0.0, seed), terms))
    return min(candidates, key=lambda found: expected_group_cost(items, found, terms, seed))


def known_deliveries(items: Sequence[Item], fee: float) -> list[list[Delivery]]:
    """Each item's firm deliveries, if demand comes as forecast."""
    terms = SupplierTerms.of(items, fee)
    found = deliveries_of(items, terms.fee)
    quantities = [item.quantities_in(own) for item, own in zip(items, found, strict=True)]
    if terms.thresholds and not _is_unaffected(items, quantities, terms):
        from invopt.shop.proof.improving import improved  # HiGHS is loaded only when it is needed

        quantities = improved(items, within_terms(items, quantities, terms), terms)
    quantities = freshened(items, quantities, terms)
    return [item.firm_deliveries(own) for item, own in zip(items, quantities, strict=True)]


def _is_unaffected(items: Sequence[Item], quantities: list[Floats], terms: SupplierTerms) -> bool:
    """Whether a plan that ignores the thresholds is still the best: it meets the minimum, and no fee can be saved."""
    return terms.free_from == np.inf and supplier_cost(items, quantities, terms) < np.inf


def _item_on(shelf: Shelf, forecast: Forecast, most_days: int | None = None) -> Item:
    """The shelf's item as it stands today. An order that is due after the forecast's end is not counted."""
    periods = periods_for(shelf.item.system, forecast)
    if most_days and most_days < len(periods.demand):
        periods = periods.lasting(most_days)
    on_hand = tuple((batch.units.item(), batch.age) for batch in shelf.batches)
    on_order = np.zeros(len(periods.demand))
    for days, units in shelf.on_order.items():
        if days < len(on_order):
            on_order[days] = units.item()
    return replace(shelf.item, periods=periods, on_hand=on_hand, on_order=on_order, warnings=())


def _firm_today(shelf: Shelf, item: Item, deliveries: list[Delivery]) -> list[Delivery]:
    """With today's rules applied, the earlier arrival first."""
    shelf = shelf.copy()
    firm = []
    for delivery in deliveries:
        if delivery.rule and delivery.placed == 0:
            quantity = shelf.quantity_by(delivery.rule, item.demand[: delivery.arrival]).item()
            shelf.expect(quantity, delivery.arrival)
            delivery = delivery._replace(quantity=quantity, rule=None)
        firm.append(delivery)
    return firm
