"""What a supplier's order would cost with other quantities than the recommended ones."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Flags, Floats
from invopt.shop.desk.decided import DecidedSupplier
from invopt.shop.desk.figures import ItemEffect, SupplierDelivery, SupplierEffect
from invopt.shop.desk.following import FollowedShelf, followed, morning_after
from invopt.shop.desk.listing import deliveries_with, planned_orders, whole_packs
from invopt.shop.ordering.today.covers import Covers, covers_of
from invopt.shop.ordering.today.morning import Morning
from invopt.shop.ordering.today.schedule import Timetable
from invopt.shop.ordering.today.shelves import unmet_demand
from invopt.shop.problem.item import Item
from invopt.shop.problem.supplier import supplier_name
from invopt.shop.simulation import Shelf

# By the record's place, and then by the period of arrival: the quantity of each delivery that is ordered today.
QuantitiesByPlace = Mapping[int, Mapping[int, float]]
_OwnQuantities = tuple[tuple[int, float], ...]

# A difference in money is clear beyond so many standard errors.
_ERRORS = 3.0
# The later orders follow a simple rule, on days that are chosen by rough costs. A saving within this share of the
# changed items' orders, and within this share of what a delivery costs, may come from that alone.
_DOUBT_ON_GOODS = 0.01
_DOUBT_ON_DELIVERY = 0.5
# A figure below this share of its scale is rounding.
_ROUNDING = 1e-6
# The shelves that are kept for each of a supplier's items, on average. Each takes most of a megabyte.
_KEPT_FOR_ITEM = 2
_KEPT_AT_LEAST = 16


class _LaterDays(NamedTuple):
    """The van's later visits, if they are chosen, and each item's delivery days by its place."""

    visits: Flags | None
    days: dict[int, tuple[int, ...]]


@dataclass(frozen=True)
class _Future:
    """What follows from one set of today's orders."""

    shelves: dict[int, FollowedShelf] = field(default_factory=dict)
    later_fees: float = 0.0
    # Of the items that are not followed. It depends on the van's visits.
    others_cost: float = 0.0

    @property
    def cost(self) -> Floats:
        return np.asarray(self.later_fees + self.others_cost + sum(own.cost for own in self.shelves.values()))


class WhatIf:
    """For one supplier. It keeps what it has followed, so that one more change costs only its own work."""

    def __init__(self, supplier: DecidedSupplier) -> None:
        self._supplier = supplier
        self._recommended = {place: supplier.recommended(place) for place in supplier.items}
        terms = supplier.terms
        self._shares_van = bool(terms.fee or terms.thresholds)
        kept = lru_cache(_KEPT_AT_LEAST + _KEPT_FOR_ITEM * len(supplier.items))
        self._opening = kept(self._opening_of)
        self._morning = kept(self._morning_of)
        self._covers = kept(self._covers_of)
        self._shelf = kept(self._shelf_of)

    def effect(self, changed: QuantitiesByPlace) -> SupplierEffect:
        """`changed` has all the deliveries of each changed item."""
        usual, other = self._futures(changed, list(changed))
        deliveries = self._deliveries(changed)
        fees_today = _fees(deliveries) - _fees(self._deliveries({}))
        items = [
            self._item_effect(place, changed[place], usual.shelves[place], other.shelves[place]) for place in changed
        ]
        extra = other.cost - usual.cost + fees_today
        extra_cost = _rounded(extra, np.sum([own.cost for own in usual.shelves.values()], axis=0))
        notes = [_minimum_note(own, self._supplier.terms.min_value) for own in deliveries if own.below_minimum]
        doubt = self._doubt(changed, items, deliveries) if extra_cost < 0 else 0.0
        is_clear = abs(extra_cost) > _ERRORS * _standard_error(extra) + doubt
        if not (is_clear and extra_cost < 0):
            items = [replace(item, is_clear=False) if item.extra_cost < 0 else item for item in items]
        return SupplierEffect(
            supplier=supplier_name(self._supplier.records[0]),
            items=items,
            deliveries=deliveries,
            extra_waste=sum(item.extra_waste for item in items),
            extra_lost=sum(item.extra_lost for item in items),
            extra_fee=fees_today + other.later_fees - usual.later_fees,
            extra_cost=extra_cost,
            is_clear=is_clear,
            notes=notes,
        )

    def shelf_of(self, place: int, changed: QuantitiesByPlace) -> FollowedShelf:
        """Of any item, whether it is among the changed ones or not."""
        places = list(dict.fromkeys([place, *changed])) if self._shares_van else [place]
        return self._futures(changed, places)[1].shelves[place]

    def _futures(self, changed: QuantitiesByPlace, places: list[int]) -> tuple[_Future, _Future]:
        """After the recommended orders and after the changed ones, with the items at these places followed."""
        if self._shares_van:
            return self._compared(list(self._supplier.items), changed, places)
        pairs = [self._compared([place], changed, [place]) for place in places]
        usual = {place: pair[0].shelves[place] for place, pair in zip(places, pairs, strict=True)}
        other = {place: pair[1].shelves[place] for place, pair in zip(places, pairs, strict=True)}
        return _Future(usual), _Future(other)

    def _compared(self, van: list[int], changed: QuantitiesByPlace, places: list[int]) -> tuple[_Future, _Future]:
        """Either may take the later days that were chosen for the other, so that neither gains by a lucky choice."""
        orders = [self._own(van, {}), self._own(van, changed)]
        timetables = [self._timetable(own) for own in orders]
        choices = [self._later_days(own, timetable) for own, timetable in zip(orders, timetables, strict=True)]
        # Under a fill rate, lost sales have no price by which to prefer the other's days.
        may_swap = all(self._supplier.items[place].fill_rate is None for place in places)
        futures = []
        for own, timetable, choice in zip(orders, timetables, choices, strict=True):
            tried = [self._future(own, timetable, days, places) for days in (choices if may_swap else [choice])]
            futures.append(min(tried, key=lambda future: future.cost.mean()))
        return futures[0], futures[1]

    def _own(self, van: list[int], changed: QuantitiesByPlace) -> dict[int, _OwnQuantities]:
        return {place: tuple(sorted(changed.get(place, self._recommended[place]).items())) for place in van}

    def _timetable(self, orders: dict[int, _OwnQuantities]) -> Timetable | None:
        """None if there is no reason to pass over a delivery day."""
        mornings = [self._morning(place, own) for place, own in orders.items()]
        days = tuple(sorted({day for morning in mornings for day in morning.allowed}))
        if not days or not (self._shares_van or mornings[0].goods.rewards_bulk):
            return None
        covers = [self._covers(place, own, days) for place, own in orders.items()]
        return Timetable(mornings, covers, days, self._supplier.terms)

    def _later_days(self, orders: dict[int, _OwnQuantities], timetable: Timetable | None) -> _LaterDays:
        """An item with no cost of its own for an order may come with any of the van's visits."""
        mornings = {place: self._morning(place, own) for place, own in orders.items()}
        if timetable is None:
            return _LaterDays(None, {place: tuple(morning.allowed) for place, morning in mornings.items()})
        visits = timetable.best_visits()
        visited = timetable.days_of(visits)
        days = {}
        for (place, morning), route in zip(mornings.items(), timetable.routes(visits), strict=True):
            wanted = route if morning.goods.rewards_bulk else visited
            days[place] = tuple(day for day in wanted if day in morning.allowed)
        return _LaterDays(visits, days)

    def _future(
        self, orders: dict[int, _OwnQuantities], timetable: Timetable | None, later: _LaterDays, places: list[int]
    ) -> _Future:
        shelves = {place: self._shelf(place, orders[place], later.days[place]) for place in places}
        if timetable is None or later.visits is None:
            return _Future(shelves)
        others = [timetable.item_cost(later.visits, row) for row, place in enumerate(orders) if place not in shelves]
        return _Future(shelves, timetable.van_cost(later.visits), sum(others))

    def _opening_of(self, place: int) -> Shelf:
        return Shelf(self._supplier.items[place])

    def _morning_of(self, place: int, today: _OwnQuantities) -> Morning:
        return morning_after(self._supplier.items[place], dict(today))

    def _covers_of(self, place: int, today: _OwnQuantities, days: tuple[int, ...]) -> Covers:
        morning = self._morning(place, today)
        return covers_of(morning, unmet_demand(morning), days, self._supplier.terms)

    def _shelf_of(self, place: int, today: _OwnQuantities, later_days: tuple[int, ...]) -> FollowedShelf:
        return followed(self._opening(place), dict(today), later_days)

    def _deliveries(self, changed: QuantitiesByPlace) -> list[SupplierDelivery]:
        orders = []
        for place, item in self._supplier.items.items():
            orders += planned_orders(item, changed.get(place, self._recommended[place]))
        return deliveries_with(orders, self._supplier.terms)

    def _item_effect(
        self, place: int, quantities: Mapping[int, float], usual: FollowedShelf, other: FollowedShelf
    ) -> ItemEffect:
        item = self._supplier.items[place]
        demand = usual.run.sold.sum(axis=0) + usual.lost
        extra_lost = _rounded(other.lost - usual.lost, demand)
        notes = [note for quantity in quantities.values() if quantity for note in _quantity_notes(item, quantity)]
        if item.lost_sale is None and extra_lost:
            notes.append("it has no selling price, so the money leaves out the profit on the sales that are lost")
        if item.system.service and extra_lost > 0:
            percent = 100 * item.system.service.fill_rate
            notes.append(f"it loses more sales than the suggestion, which aims to meet {percent:g}% of the demand")
        extra = other.cost - usual.cost
        return ItemEffect(
            name=item.name,
            orders=planned_orders(item, quantities),
            extra_waste=_rounded(other.waste - usual.waste, demand),
            extra_lost=extra_lost,
            extra_cost=_rounded(extra, usual.cost),
            notes=notes,
            is_clear=abs(float(extra.mean())) > _ERRORS * _standard_error(extra),
        )

    def _doubt(
        self, changed: QuantitiesByPlace, effects: Sequence[ItemEffect], deliveries: Sequence[SupplierDelivery]
    ) -> float:
        """How large a saving must be to count. None does that breaks a supplier's minimum, or a fill rate."""
        if any(delivery.below_minimum for delivery in deliveries):
            return math.inf
        doubt = _DOUBT_ON_DELIVERY * self._supplier.terms.fee
        for place, effect in zip(changed, effects, strict=True):
            item = self._supplier.items[place]
            if item.fill_rate is not None and effect.extra_lost > 0:
                return math.inf
            usual = planned_orders(item, self._recommended[place])
            worth = max(sum(order.value for order in orders) for orders in (usual, effect.orders))
            doubt += _DOUBT_ON_GOODS * worth + _DOUBT_ON_DELIVERY * item.system.costs.order
        return doubt


def _fees(deliveries: Sequence[SupplierDelivery]) -> float:
    return sum(delivery.fee for delivery in deliveries)


def _rounded(differences: Floats, scale: Floats) -> float:
    """Their mean."""
    mean = float(differences.mean())
    return mean if abs(mean) > _ROUNDING * abs(float(scale.mean())) else 0.0


def _standard_error(differences: Floats) -> float:
    return float(differences.std() / math.sqrt(len(differences)))


def _minimum_note(delivery: SupplierDelivery, min_value: float) -> str:
    return (
        f"a delivery worth {delivery.value:,.2f} is {delivery.below_minimum:,.2f} short of the supplier's minimum of "
        f"{min_value:,.2f}; the figures hold only if it comes all the same"
    )


def _quantity_notes(item: Item, quantity: float) -> Iterator[str]:
    buying = item.buying
    if buying.pack and whole_packs(item, quantity) is None:
        unit = "units" if item.whole_units else f"packs of {buying.pack:,.12g}"
        yield f"{quantity:,.12g} is not a whole number of {unit}"
    if quantity < buying.least and buying.least > buying.pack:
        yield f"{quantity:,.12g} is below the minimum order of {buying.least:,.12g}"
    if quantity > buying.most:
        yield f"{quantity:,.12g} is above the largest order of {buying.most:,.12g}"
