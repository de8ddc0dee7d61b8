"""Which placed orders are still on their way, and are in neither the count nor the stock file's open orders."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date

from invopt.instance.shop import Stock
from invopt.shop.files.placed.sheet import PlacedOrder
from invopt.shop.files.stock_file.batches import CountedBatch
from invopt.shop.files.stock_file.items import ListedItem

_ROUNDING = 1e-6


@dataclass
class OpenOrders:
    """One item's placed orders, set against its stock on the morning of `today`."""

    item: ListedItem
    today: date
    # Its rows of the stock file. An order with no date of its own there gives way to the placed ones.
    batches: list[CountedBatch]
    # By the day on which they are due: the units that only placed.csv has.
    coming: dict[date, float] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)
    # The rows of placed.csv that were counted.
    orders: Sequence[PlacedOrder] = ()

    def count(self, orders: Sequence[PlacedOrder]) -> None:
        """`orders` are due today or later."""
        self.orders = orders
        earlier = [order for order in orders if order.placed != self.today]
        todays = [order for order in orders if order.placed == self.today]
        without_todays = replace(self, coming={}, doubts=[])
        without_todays._merge(earlier)
        before = [order.stock_before for order in todays if order.stock_before is not None]
        if before and without_todays._position() <= min(before) + _ROUNDING:
            # The stock has not grown since this morning's orders were placed, so it has none of them.
            self._merge(earlier)
            self._add(todays)
        else:
            self._merge(orders)

    @property
    def _own(self) -> Stock:
        """What the item list gives."""
        return (self.item.system.stock if self.item.system else None) or Stock()

    def _position(self) -> float:
        counted = sum(map(_units, self.batches))
        own = sum(units for units, _ in (*self._own.on_hand, *self._own.on_order))
        return counted + own + sum(self.coming.values())

    def _add(self, orders: Sequence[PlacedOrder]) -> None:
        for order in orders:
            assert order.due is not None
            self.coming[order.due] = self.coming.get(order.due, 0.0) + order.quantity

    def _merge(self, orders: Sequence[PlacedOrder]) -> None:
        self._add(self._not_received(orders))
        self._split_total()
        self._drop_listed()
        self._date_the_undated()

    def _not_received(self, orders: Sequence[PlacedOrder]) -> list[PlacedOrder]:
        """What was received today is today's delivery, even if it came short or some has sold."""
        shelf = [batch for batch in self.batches if not batch.is_on_order]
        received = sum(_units(batch) for batch in shelf if batch.dates.get("received") == self.today)
        due_today = [order for order in orders if order.due == self.today]
        come = []
        for order in sorted(due_today, key=lambda order: order.placed or date.min):
            if received > _ROUNDING:
                come.append(order)
                received -= order.quantity
        if due_today and not come and any(map(self._may_be_todays, shelf)):
            self.doubts.append(
                "the order that is due today is taken as still to come, though the count has fresh stock; "
                "if that is this order, give it today's date under Received in the stock file"
            )
        return [order for order in orders if order not in come]

    def _may_be_todays(self, batch: CountedBatch) -> bool:
        if not _units(batch) or "received" in batch.dates:
            return False
        if "expires" in batch.dates and self.item.life:
            return (batch.dates["expires"] - self.today).days + 1 >= self.item.life_in_days
        return batch.lengths.get("age") == 0

    def _split_total(self) -> None:
        """A stock file with one row an item has the sum of its open orders, beside the date of one of them."""
        listed = [batch for batch in self.batches if batch.is_on_order]
        if len(listed) != 1 or len(self.coming) < 2 or self._day_of(listed[0]) not in self.coming:
            return
        if math.isclose(_units(listed[0]), sum(self.coming.values())):
            self.batches = [batch for batch in self.batches if not batch.is_on_order]

    def _drop_listed(self) -> None:
        """An item's order for one day is one order, whichever files have it."""
        listed = self._listed_by_day()
        only_listed = {day: units for day, units in listed.items() if day not in self.coming}
        for day, placed in list(self.coming.items()):
            if day not in listed:
                self._doubt_moved(day, placed, only_listed)
                continue
            if not math.isclose(placed, listed[day]):
                self.doubts.append(
                    f"{placed:g} units are due on {day}, but the stock lists {listed[day]:g} for that day; "
                    "the larger counts, so give both files the whole amount"
                )
            self.coming[day] = placed - listed[day]
            if self.coming[day] <= _ROUNDING:
                del self.coming[day]

    def _doubt_moved(self, day: date, placed: float, listed: dict[date, float]) -> None:
        alike = [other for other, units in listed.items() if math.isclose(units, placed) and other > day]
        if alike:
            self.doubts.append(
                f"{placed:g} units are due on {day}, and the stock lists as many for {alike[0]}; both count, "
                "so if they are one order, give them one date"
            )

    def _listed_by_day(self) -> dict[date, float]:
        listed = [(_units(batch), self._day_of(batch)) for batch in self.batches if batch.is_on_order]
        listed += [(units, self._date_of(when)) for units, when in self._own.on_order]
        by_day: dict[date, float] = {}
        for units, day in listed:
            if day and units:
                by_day[day] = by_day.get(day, 0.0) + units
        return by_day

    def _day_of(self, batch: CountedBatch) -> date | None:
        if "arrives" in batch.lengths:
            return self._date_of(int(batch.lengths["arrives"]))
        return batch.dates.get("arrives")

    def _date_of(self, when: int | date) -> date:
        return when if isinstance(when, date) else self.item.day_of_period(when, self.today)

    def _date_the_undated(self) -> None:
        """Only what the stock file has on order beyond the placed orders is left to it."""
        unmatched = sum(self.coming.values())
        kept = []
        for batch in self.batches:
            is_undated = batch.is_on_order and self._day_of(batch) is None
            same = min(unmatched, _units(batch)) if is_undated else 0.0
            unmatched -= same
            if not same:
                kept.append(batch)
            elif _units(batch) - same > _ROUNDING:
                kept.append(replace(batch, units=_units(batch) - same))
        self.batches = kept


def _units(batch: CountedBatch) -> float:
    return max(batch.units or 0.0, 0.0)
