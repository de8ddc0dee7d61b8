"""The independent replay of orders: a shelf that lives one day at a time, batch by batch.

It shares no code with the search. Each figure is an array with a number for each path of demand.
"""

import math
from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.base.errors import SimulationError
from invopt.instance.commerce import Quantity
from invopt.instance.schema import System
from invopt.shop.problem.delivery import Delivery, Rule
from invopt.shop.problem.item import Item
from invopt.simulate.books.replay import Replay, Steps, play
from invopt.simulate.integrator.legs import ReplayLeg
from invopt.simulate.phases import replay_of
from invopt.simulate.rates.curves import constant, hazard

# Times and quantities that differ by less than this share are equal.
_ROUNDING = 1e-9


class ShelfBatch(NamedTuple):
    age: float
    units: Floats


class LivedDay(NamedTuple):
    """`on_hand` is what is left at its end, and `batches` has the age and the mean units of each at its start."""

    sold: Floats
    spoiled: Floats
    lost: Floats
    on_hand: Floats
    holding_cost: Floats
    batches: list[tuple[float, float]]


class _DayAtAge(NamedTuple):
    """What one day does to a batch of some age."""

    # For a unit that is sold evenly over the day: the stock that it takes, and the cost of holding that.
    need: float
    selling_cost: float
    # For a unit that is there throughout: the share that is left, and the cost of holding it.
    survives: float
    waiting_cost: float


class Shelf:
    """One item's stock on hand and on order, as a day begins. A day is one of the item's periods."""

    def __init__(self, item: Item, paths: int = 1) -> None:
        """With the item's opening stock. Of its demand only the size counts, as a scale for rounding."""
        self.item = item
        self.paths = paths
        # Oldest first.
        self.batches: list[ShelfBatch] = []
        # By the number of days until it arrives.
        self.on_order: dict[int, Floats] = {}
        self._too_old = 0.0
        self._demand_scale = float(item.demand.sum())
        self._by_age: dict[float, _DayAtAge] = {}
        for quantity, age in sorted(item.on_hand, key=lambda batch: -batch[1]):
            if self._can_serve(age):
                self.batches.append(ShelfBatch(age, np.full(paths, quantity)))
            else:
                self._too_old += quantity
        for days in np.flatnonzero(item.on_order).tolist():
            self.expect(item.on_order[days], days)
        self._integrate_from([0.0, *(age for _, age in item.on_hand)])

    def copy(self, paths: int | None = None) -> "Shelf":
        """A shelf with one path may be copied onto many."""
        other = copy(self)
        other.paths = paths or self.paths
        other.batches = [ShelfBatch(age, np.full(other.paths, units)) for age, units in self.batches]
        other.on_order = {days: np.full(other.paths, units) for days, units in self.on_order.items()}
        return other

    def expect(self, quantity: Floats | float, days: int) -> None:
        """Put an order on its way. With 0 days, it arrives before today's first sale."""
        self.on_order[days] = self._due_in(days) + quantity

    def live(self, demand: Floats | float) -> LivedDay:
        """Live exactly one day: receive what is due, sell, and throw out what has spoiled."""
        wanted = np.zeros(self.paths) + demand
        arriving = self._due_in(0)
        opening = arriving + self._total(self.batches)
        stocked = self._with_fresh(self.batches, arriving)
        self.batches, sold, holding_cost = self._sell(stocked, wanted)
        self.on_order = {days - 1: units for days, units in self.on_order.items() if days > 0}
        on_hand = self._total(self.batches)
        spoiled = self._too_old + _or_nothing(opening - sold - on_hand, opening)
        self._too_old = 0.0
        lost = _or_nothing(wanted - sold, self._demand_scale)
        batches = [(age, float(np.add.reduce(units)) / self.paths) for age, units in stocked]
        return LivedDay(sold, spoiled, lost, on_hand, holding_cost, batches)

    def position(self, demand_until_then: Floats) -> Floats:
        """The inventory position: what can be sold on the day after these, if their demand comes as given."""
        batches = self._with_fresh(self.batches, self._due_in(0))
        for days, demand in enumerate(demand_until_then, start=1):
            batches, _, _ = self._sell(batches, np.zeros(self.paths) + demand, priced=False)
            batches = self._with_fresh(batches, self._due_in(days))
        return self._total(batches)

    def quantity_by(self, rule: Rule, demand_until_arrival: Floats) -> Floats:
        """What the rule orders today, in an allowed quantity."""
        position = self.position(demand_until_arrival)
        allowed = self.item.system.quantity or Quantity()
        quantity = np.maximum(rule.order_up_to - position, allowed.min)
        most = allowed.max or math.inf
        if pack := allowed.multiple:
            quantity = pack * np.maximum(np.ceil(quantity / pack - _ROUNDING), 1)
            most = pack * np.floor(most / pack + _ROUNDING)
        return np.where(position < rule.reorder_point, np.minimum(quantity, most), 0.0)

    def _due_in(self, days: int) -> Floats:
        return self.on_order[days] if days in self.on_order else np.zeros(self.paths)

    def _total(self, batches: list[ShelfBatch]) -> Floats:
        return sum((batch.units for batch in batches), np.zeros(self.paths))

    def _can_serve(self, age: float) -> bool:
        return age + self.item.periods.step * (1 - _ROUNDING) <= self.item.shelf_life

    def _with_fresh(self, batches: list[ShelfBatch], arriving: Floats) -> list[ShelfBatch]:
        if np.count_nonzero(arriving) and self._can_serve(0.0):
            return [*batches, ShelfBatch(0.0, arriving)]
        return batches

    def _sell(
        self, batches: list[ShelfBatch], demand: Floats, priced: bool = True
    ) -> tuple[list[ShelfBatch], Floats, Floats]:
        """The batches a day later, the units sold, and the cost of holding."""
        days = [self._day_at(batch.age) for batch in batches]
        sold = [np.zeros(self.paths) for _ in batches]
        oldest_first = range(len(batches))
        freshest_share = self.item.freshest_first
        for share, places in ((freshest_share, oldest_first[::-1]), (1 - freshest_share, oldest_first)):
            if not share:
                continue
            wanted = share * demand
            for place in places:
                amount = np.minimum(wanted, batches[place].units / days[place].need - sold[place])
                sold[place] = sold[place] + amount
                wanted = wanted - amount
        left = []
        cost = np.zeros(self.paths)
        for batch, day, amount in zip(batches, days, sold, strict=True):
            waiting = _or_nothing(batch.units - amount * day.need, batch.units)
            if priced and (day.selling_cost or day.waiting_cost):
                cost = cost + amount * day.selling_cost + waiting * day.waiting_cost
            next_age = batch.age + self.item.periods.step
            if self._can_serve(next_age) and np.count_nonzero(waiting):
                left.append(ShelfBatch(next_age, waiting * day.survives))
        return left, sum(sold, np.zeros(self.paths)), cost

    def _day_at(self, age: float) -> _DayAtAge:
        if age not in self._by_age:
            self._integrate_from([age])
        return self._by_age[age]

    def _integrate_from(self, first_ages: list[float]) -> None:
        """For a horizon's worth of days from each age, since many are integrated as quickly as one."""
        ages: dict[float, None] = {}
        for age in first_ages:
            for _ in range(self.item.count):
                if not self._can_serve(age):
                    break
                ages[age] = None
                age += self.item.periods.step
        replays = play([self._one_day(age, selling) for age in ages for selling in (True, False)])
        for age, sale, wait in zip(ages, replays[::2], replays[1::2], strict=True):
            self._by_age[age] = _DayAtAge(*self._units_and_cost(sale), *self._units_and_cost(wait))

    def _one_day(self, age: float, selling: bool) -> Steps[Replay]:
        system = self.item.system
        step = self.item.periods.step
        replay = replay_of(system, 2)
        decay = hazard(system.decay, system.parameters)
        rate = constant(1 / step if selling else 0.0)
        leg = ReplayLeg("", (age, age + step), rate, decay, opening=None if selling else 1.0)
        (replay.units["supplied"],) = yield from replay.run(leg)
        return replay

    def _units_and_cost(self, replay: Replay | SimulationError) -> tuple[float, float]:
        if isinstance(replay, SimulationError):
            raise replay
        prices = self.item.system.costs
        interest = prices.holding_rate * prices.purchase * replay.tally.held
        return replay.units["supplied"], replay.costs["holding"] + interest


class ShelfRun(NamedTuple):
    """`costs` are totals by path. The others have a row for each period. `ordered` is by the period of arrival."""

    costs: dict[str, Floats]
    ordered: Floats
    sold: Floats
    spoiled: Floats
    lost: Floats
    stock: Floats
    batches: list[list[tuple[float, float]]]

    @property
    def total_costs(self) -> Floats:
        return np.asarray(np.sum(list(self.costs.values()), axis=0))


def run_plan(opening: Shelf, deliveries: Sequence[Delivery], demand: Floats) -> ShelfRun:
    """`demand` has a row for each period and a column for each path. The opening shelf is left as it is."""
    shelf = opening.copy(paths=demand.shape[1])
    forecast = shelf.item.demand
    ordered = np.zeros(demand.shape)
    # A firm quantity is known from the start.
    decided_in: dict[int, list[Delivery]] = {}
    for delivery in sorted(deliveries, key=lambda delivery: delivery.arrival):
        decided_in.setdefault(delivery.placed if delivery.rule else 0, []).append(delivery)
    days = []
    for today, wanted in enumerate(demand):
        for arrival, _, quantity, rule in decided_in.get(today, ()):
            ordered[arrival] = np.maximum(shelf.quantity_by(rule, forecast[today:arrival]) if rule else 0.0, quantity)
            shelf.expect(ordered[arrival], arrival - today)
        days.append(shelf.live(wanted))
    return priced(shelf.item.system, ordered, days)


def priced(system: System, ordered: Floats, days: Sequence[LivedDay]) -> ShelfRun:
    """The days together, with their costs apart from the supplier's fee."""
    spoiled = np.array([day.spoiled for day in days])
    lost = np.array([day.lost for day in days])
    costs = {
        "order": system.costs.order * np.count_nonzero(ordered > 0, axis=0),
        "purchase": bill(system, ordered).sum(axis=0),
        "holding": sum((day.holding_cost for day in days), np.zeros(ordered.shape[1])),
        "deterioration": system.costs.deterioration * spoiled.sum(axis=0),
        "lost_sale": system.costs.lost_sale * lost.sum(axis=0),
    }
    sold = np.array([day.sold for day in days])
    stock = np.array([day.on_hand for day in days])
    return ShelfRun(costs, ordered, sold, spoiled, lost, stock, [day.batches for day in days])


def bill(system: System, quantities: Floats) -> Floats:
    """The price of each quantity of goods."""
    price = system.costs.purchase
    total = price * quantities
    breaks = system.price_breaks
    if breaks:
        for start, lower_price in breaks.points:
            cheaper = np.maximum(quantities - start, 0) if breaks.type == "incremental" else quantities
            is_reached = quantities * (1 + _ROUNDING) >= start
            total = total - np.where(is_reached, (price - lower_price) * cheaper, 0.0)
            price = lower_price
    return np.asarray(total)


def _or_nothing(amounts: Floats, size: Floats | float) -> Floats:
    """Without what is only rounding, beside that size."""
    return np.where(amounts > _ROUNDING * size, amounts, 0.0)
