"""An item's stock from a morning's count that invopt saved.

Such a count leaves nothing to infer. The open orders that it was saved with are beyond those that invopt placed, it
says how much of that day's delivery it includes, and an empty quantity was not counted.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from invopt.shop.files.placed.counting import OpenOrders
from invopt.shop.files.placed.sheet import PlacedOrder
from invopt.shop.files.stock_file.batches import CountedBatch
from invopt.shop.files.stock_file.entries import EntryWriter
from invopt.shop.files.stock_file.items import ListedItem

# Units, and their age or their arrival.
StockEntry = list[float | str]
_ROUNDING = 1e-6


class BadCountError(ValueError):
    def __init__(self, batch: CountedBatch, cause: str) -> None:
        super().__init__(f"row {batch.row.line.number}: {cause}")


class NotCountedError(ValueError):
    """It names no row, so that it is told once for all such items."""


def count_days(by_item: Iterable[Sequence[CountedBatch]]) -> set[date]:
    """The days on which the items were last counted."""
    days = (last_count([batch for batch in batches if batch.units is not None])[0] for batches in by_item)
    return set(filter(None, days))


def last_count(batches: Sequence[CountedBatch]) -> tuple[date | None, list[CountedBatch]]:
    """The day of the latest count, and its batches. One with no day of its own belongs to it."""
    on_shelf = [batch for batch in batches if not batch.is_on_order]
    day = max(filter(None, (batch.dates.get("counted_on") for batch in on_shelf)), default=None)
    return day, [batch for batch in on_shelf if batch.dates.get("counted_on") in (None, day)]


def delivered_by(batches: Sequence[CountedBatch], today: date) -> float:
    """How much of today's delivery the last count includes. A count with no day may have a batch that came today."""
    _, counted = last_count(batches)
    of_today = [batch for batch in counted if today in (batch.dates.get("counted_on"), batch.dates.get("received"))]
    return sum(batch.delivered for batch in of_today)


def by_arrival(entries: Iterable[Sequence[object]], item: ListedItem, today: date) -> dict[date, float]:
    """Pairs of units and arrival, which is a date, its text or a period, added up by day."""
    by_day: dict[date, float] = {}
    for units, when in entries:
        assert isinstance(units, int | float)
        day = item.day_of_period(when, today) if isinstance(when, int) else date.fromisoformat(str(when))
        by_day[day] = by_day.get(day, 0.0) + units
    return by_day


def listed_orders(item: ListedItem) -> list[tuple[float, int | date]]:
    """Those that the item list itself gives."""
    return list(item.system.stock.on_order) if item.system and item.system.stock else []


class OrdersOfCount(NamedTuple):
    # By day, the units that placed.csv does not have.
    beyond: dict[date, float]
    doubts: list[str]


def orders_of_count(
    item: ListedItem, batches: Sequence[CountedBatch], placed: Sequence[PlacedOrder], today: date
) -> OrdersOfCount:
    """An order that the user has put in both files counts once. Each of the `batches` is a sound row of an open order.

    A row with a count date was saved with the count, so it is none of the orders that invopt placed.
    """
    writer = EntryWriter(item, today)
    listed = by_arrival(map(writer.entry, batches), item, today)
    added = by_arrival((writer.entry(batch) for batch in batches if "counted_on" not in batch.dates), item, today)
    found = OrdersOfCount({}, [])
    for day, units in listed.items():
        by_hand = sum(order.quantity for order in placed if order.due == day and order.is_by_hand)
        by_invopt = sum(order.quantity for order in placed if order.due == day and not order.is_by_hand)
        comparable = by_hand + min(by_invopt, added.get(day, 0.0))
        if units - comparable > _ROUNDING:
            found.beyond[day] = units - comparable
        in_placed = by_hand + by_invopt
        in_all = in_placed + found.beyond.get(day, 0.0)
        is_one_order = math.isclose(units, in_placed) and math.isclose(units, in_all)
        may_be_twice = math.isclose(units, by_invopt)
        if not is_one_order and (comparable or may_be_twice):
            found.doubts.append(
                f"{units:g} units are due on {day}, and placed.csv has {in_placed:g} for that day; "
                f"{in_all:g} count in all, so if that is wrong, list the whole amount in placed.csv alone"
            )
    return found


class CountedStock:
    """Raises BadCountError for a faulty row, and NotCountedError if there is no count for this day."""

    def __init__(
        self, item: ListedItem, batches: Sequence[CountedBatch], today: date, placed: OpenOrders | None
    ) -> None:
        self.item = item
        self._placed = placed
        self.today = today
        self._writer = EntryWriter(item, today)
        for batch in batches:
            if batch.fault:
                raise BadCountError(batch, batch.fault)
            if batch.units is None:
                raise NotCountedError("the item was not counted, so it gets no order until it is")
        self.day, self._on_shelf = last_count(batches)
        self.on_hand = [self._entry(batch) for batch in self._on_shelf]
        # One that was due earlier is in the count, as in placed.csv.
        ordered = [batch for batch in batches if batch.is_on_order and batch.dates.get("arrives", today) >= today]
        for batch in ordered:
            self._entry(batch)
        self._ordered = orders_of_count(item, ordered, placed.orders if placed else (), today)

    def _entry(self, batch: CountedBatch) -> StockEntry:
        dates = {role: day for role, day in batch.dates.items() if role != "counted_on"}
        try:
            return self._writer.entry(replace(batch, dates=dates))
        except ValueError as error:
            if self.day and self.day > self.today:
                raise NotCountedError(
                    f"the stock was counted on {self.day}, after the day of this order; order for that day"
                ) from None
            raise BadCountError(batch, str(error)) from None

    @property
    def on_order(self) -> list[StockEntry]:
        """Those of all files, without what of today's delivery is in the count."""
        placed = self._placed.coming if self._placed else {}
        coming = [(units, day) for day, units in (*self._ordered.beyond.items(), *placed.items())]
        by_day = by_arrival([*listed_orders(self.item), *coming], self.item, self.today)
        if self.today in by_day:
            by_day[self.today] -= delivered_by(self._on_shelf, self.today)
        return [[units, str(day)] for day, units in sorted(by_day.items()) if units > _ROUNDING]

    @property
    def doubts(self) -> list[str]:
        """It was counted in the morning, so yesterday's count lacks a whole day of sales."""
        of_rows = [*self._writer.doubts, *self._ordered.doubts]
        if not self._on_shelf:
            return ["the item has no count, and is taken to have no stock", *of_rows]
        if self.day == self.today:
            return of_rows
        when = f"was counted on {self.day}" if self.day else "is from an earlier count"
        stale = f"the stock {when}, and not today; what has sold or come in between is not allowed for, so count it"
        return [stale, *of_rows]
