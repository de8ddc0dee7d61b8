"""The list to count by: each item with its last count, and with what is on its way to it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

from invopt.base.errors import FileError
from invopt.records.reading import Reading
from invopt.records.record import Record
from invopt.shop.count.lines import CountLine, CountList, DatedUnits, ItemCount
from invopt.shop.files.morning_count import by_arrival, delivered_by, last_count, listed_orders, orders_of_count
from invopt.shop.files.placed.counting import OpenOrders
from invopt.shop.files.placed.matching import PlacedOrders
from invopt.shop.files.placed.sheet import PlacedOrder
from invopt.shop.files.stock import batches_in
from invopt.shop.files.stock_file.batches import CountedBatch
from invopt.shop.files.stock_file.count_form import shop_label
from invopt.shop.files.stock_file.entries import EntryWriter
from invopt.shop.files.stock_file.items import KnownItems, ListedItem
from invopt.shop.files.stock_file.names import match_rows
from invopt.shop.files.stock_file.sheet import StockSheet, stock_grid
from invopt.tables.columns.sheet_columns import find_column

_ROUNDING = 1e-6
_DAYS_IN_WEEK = 7


@dataclass
class _PresentStock:
    """What the stock file that is about to be replaced has to say."""

    by_item: Mapping[str, list[CountedBatch]] = field(default_factory=dict)
    is_morning_count: bool = False
    where_titles: Sequence[str] = ()
    problem: str = ""


def count_list(records: Sequence[Record], reading: Reading, today: date) -> CountList:
    """`records` do not have their stock yet. Raises FileError for a bad placed.csv, but not for a bad stock file."""
    reading = replace(reading, today=today, warnings=[], understood=[], where_used=dict(reading.where_used))
    known = KnownItems([ListedItem.of(record) for record in records if not record.unreadable])
    stock = _present_stock(reading, known, today)
    placed = PlacedOrders(reading, known, today)
    past_orders = _past_orders(placed.all_orders, known, today)
    lines = []
    for key, item in known.by_key.items():
        open_orders = [order for order in placed.by_item.get(key, []) if not order.fault]
        ledger = _ItemLedger(item, today, open_orders, past_orders.get(key, {}))
        lines.append(ledger.line(stock.by_item.get(key, []), stock.is_morning_count))
    shop = {title: shop_label(reading.where[title]) for title in stock.where_titles}
    return CountList(today, lines, stock.problem, shop, has_decimal_comma=reading.decimal == ",")


def _present_stock(reading: Reading, known: KnownItems, today: date) -> _PresentStock:
    if reading.stock is None:
        return _PresentStock()
    stock = _PresentStock(where_titles=list(reading.where))
    try:
        sheet = StockSheet(stock_grid(reading.stock, reading, known), reading, known, today)
        stock.where_titles = [title for title in reading.where if find_column(sheet.columns, title)]
        match_rows(sheet)
        by_item = batches_in(sheet) if sheet.rows else {}
    except FileError as error:
        return replace(stock, problem=str(error))
    if sheet.inquiry.open:
        return replace(stock, problem=f"{sheet.grid.place}: has a question that is not answered yet")
    return replace(stock, by_item=by_item, is_morning_count=sheet.is_morning_count)


def _past_orders(orders: Sequence[PlacedOrder], known: KnownItems, today: date) -> dict[str, dict[date, float]]:
    """By item, and by the day on which they were due."""
    found: dict[str, dict[date, float]] = {}
    for order in orders:
        key = known.named(order.item)
        if key and order.quantity and order.due and order.due < today:
            by_day = found.setdefault(key, {})
            by_day[order.due] = by_day.get(order.due, 0.0) + order.quantity
    return found


@dataclass
class _ItemLedger:
    """Sets one item's rows of the stock file against its placed orders."""

    item: ListedItem
    today: date
    # Its sound rows of placed.csv that are still open.
    placed: Sequence[PlacedOrder]
    # By day, what was due before today.
    past: dict[date, float]
    notes: list[str] = field(default_factory=list)
    may_lose_order: bool = False

    def line(self, rows: Sequence[CountedBatch], is_morning_count: bool) -> CountLine:
        supplier = self.item.record.data.get("supplier")
        name = supplier.get("name") if isinstance(supplier, dict) else None
        line = CountLine(
            self.item.record.name,
            self.today,
            supplier=str(name) if name else None,
            pack=self.item.pack if (self.item.pack or 1) != 1 else None,
            life_in_days=self.item.life_in_days,
            notes=self.notes,
        )
        batches = [batch for batch in rows if self._is_usable(batch)]
        last = self._last_count(batches, line)
        elsewhere = self._open_orders([]).coming
        if is_morning_count:
            carried = self._carried_from_count(batches)
            delivered = delivered_by(batches, self.today)
        else:
            beyond = self._beyond(elsewhere, batches)
            carried = {day: units for day, units in beyond.items() if units > _ROUNDING}
            delivered = max(-beyond.get(self.today, 0.0), 0.0)
            if last:
                last = replace(last, delivered=delivered)
        orders = [(units, day) for by_day in (elsewhere, carried) for day, units in by_day.items()]
        due = by_arrival([*listed_orders(self.item), *orders], self.item, self.today)
        return replace(
            line,
            likely_arrival=self._likely_arrival(line),
            last=last,
            may_lose_order=self.may_lose_order,
            come_since=self._come_since(last, line),
            due=dict(sorted(due.items())),
            carried={day: units + self._by_hand(day) for day, units in carried.items()},
            delivered=min(delivered, due.get(self.today, 0.0)),
        )

    def _is_usable(self, batch: CountedBatch) -> bool:
        try:
            EntryWriter(self.item, self.today).entry(batch)
        except ValueError as error:
            self.notes.append(f"row {batch.row.line.number} of the stock file is left out: {error}")
            # A row that could not be read does not say what it is.
            if batch.is_on_order or batch.fault:
                self.may_lose_order = True
            return False
        return batch.units is not None

    def _last_count(self, batches: Sequence[CountedBatch], line: CountLine) -> ItemCount | None:
        day, counted = last_count(batches)
        if counted:
            delivered = sum(batch.delivered for batch in counted)
            return ItemCount(day, [self._on_shelf(batch, line) for batch in counted], delivered)
        listed = self.item.system.stock.on_hand if self.item.system and self.item.system.stock else []
        found = [DatedUnits(units, self._arrival_at(age) if age else None) for units, age in listed]
        return ItemCount(None, found) if found else None

    def _on_shelf(self, batch: CountedBatch, line: CountLine) -> DatedUnits:
        units, age = map(float, EntryWriter(self.item, self.today).entry(batch))
        if "expires" in batch.dates and line.latest_expiry:
            return DatedUnits(units, expires=min(batch.dates["expires"], line.latest_expiry))
        if age or "received" in batch.dates or batch.lengths:
            return DatedUnits(units, received=self._arrival_at(age))
        return DatedUnits(units)

    def _arrival_at(self, age: float) -> date:
        days = min(age * self.item.days_in_unit, (self.today - date.min).days)
        return self.today - timedelta(math.ceil(days - _ROUNDING))

    def _open_orders(self, batches: Sequence[CountedBatch]) -> OpenOrders:
        found = OpenOrders(self.item, self.today, list(batches))
        found.count(self.placed)
        return found

    def _carried_from_count(self, batches: Sequence[CountedBatch]) -> dict[date, float]:
        ordered = [batch for batch in batches if batch.is_on_order]
        for batch in ordered:
            day = batch.dates.get("arrives", self.today)
            if day < self.today:
                self.past[day] = self.past.get(day, 0.0) + (batch.units or 0.0)
        coming = [batch for batch in ordered if not self._is_overdue(batch)]
        return orders_of_count(self.item, coming, self.placed, self.today).beyond

    def _by_hand(self, day: date) -> float:
        return sum(order.quantity for order in self.placed if order.due == day and order.is_by_hand)

    def _beyond(self, elsewhere: Mapping[date, float], batches: Sequence[CountedBatch]) -> dict[date, float]:
        """By day, what the stock file adds to the other files' orders. It is below 0 where one has been received."""
        # placed.csv takes an order that is past due for delivered.
        batches = [batch for batch in batches if batch.dates.get("arrives") not in self.past]
        merged = self._open_orders(batches)
        ordered = [batch for batch in merged.batches if batch.is_on_order]
        for batch in ordered:
            if self._is_overdue(batch):
                self.notes.append(f"{batch.units:g} that were due on {batch.dates['arrives']} are taken as due today")
            elif "arrives" not in {*batch.dates, *batch.lengths}:
                self.notes.append(f"{batch.units:g} on order have no date, and are taken to come after the lead time")
        listed = self._by_day(ordered)
        days = {*listed, *merged.coming, *elsewhere}
        return {day: listed.get(day, 0.0) + merged.coming.get(day, 0.0) - elsewhere.get(day, 0.0) for day in days}

    def _is_overdue(self, batch: CountedBatch) -> bool:
        return batch.dates.get("arrives", self.today) < self.today

    def _by_day(self, ordered: Sequence[CountedBatch]) -> dict[date, float]:
        entries = map(EntryWriter(self.item, self.today).entry, ordered)
        return by_arrival(entries, self.item, self.today)

    def _come_since(self, last: ItemCount | None, line: CountLine) -> list[DatedUnits]:
        """A count with no day is at least as late as its newest batch."""
        if last and last.day:
            come = {day: units for day, units in self.past.items() if day >= last.day}
            if last.day in come:
                come[last.day] -= last.delivered
        else:
            dated = [batch for batch in last.batches if batch.received or batch.expires] if last else []
            newest = min(map(line.age_of, dated), default=math.inf)
            come = {day: units for day, units in self.past.items() if (self.today - day).days < newest}
        return [DatedUnits(units, received=day) for day, units in sorted(come.items()) if units > _ROUNDING]

    def _likely_arrival(self, line: CountLine) -> date | None:
        """The supplier's last delivery day before today, but no earlier than lets it be sold today."""
        system = self.item.system
        if not (line.life_in_days or (system and system.decay)):
            return None
        weekdays = system.deliveries.days if system and system.deliveries else None
        ages = [(self.today.weekday() - weekday) % _DAYS_IN_WEEK or _DAYS_IN_WEEK for weekday in weekdays or ()]
        return self.today - timedelta(min(min(ages, default=1), line.oldest_age))
