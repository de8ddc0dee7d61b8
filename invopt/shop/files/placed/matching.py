"""Give each item its rows of placed.csv, as further entries of `stock.on_order`."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from invopt.base.errors import counted
from invopt.records.demand.item_names import name_key
from invopt.records.demand.totals import is_total
from invopt.records.reading import Reading
from invopt.records.record import Record
from invopt.shop.files.placed.counting import OpenOrders
from invopt.shop.files.placed.sheet import PlacedOrder, read_placed
from invopt.shop.files.stock_file.batches import CountedBatch
from invopt.shop.files.stock_file.items import KnownItems, ListedItem
from invopt.tables.columns.sheet_columns import listed


class PlacedOrders:
    """Those of `reading.placed` that may still be on their way. Without that file there are none."""

    def __init__(self, reading: Reading, known: KnownItems, today: date | None) -> None:
        self.reading = reading
        self.by_item: dict[str, list[PlacedOrder]] = {}
        sheet = read_placed(reading.placed, reading, today) if reading.placed else None
        # With those that are past due.
        self.all_orders = sheet.orders if sheet else []
        if sheet is None:
            return
        unknown = []
        for order in sheet.orders:
            if not _is_open(order, today):
                continue
            key = known.named(order.item) or _numbered(order.item, known)
            if key:
                self.by_item.setdefault(key, []).append(order)
            elif not is_total(order.item) and (order.item or order.due):
                unknown.append(order.item or f"(row {order.row})")
        if unknown:
            names = listed(dict.fromkeys(unknown))
            reading.warnings.append(f"{reading.placed}: not counted, since no item has the name: {names}")
        if today:
            self._tell(sheet.orders, known, today)

    def _tell(self, orders: Sequence[PlacedOrder], known: KnownItems, today: date) -> None:
        due = [order for own in self.by_item.values() for order in own if not order.fault]
        line = f"{self.reading.placed}: {counted(len(due), 'order')} due from {today} on"
        todays = [order for order in due if order.placed == today]
        if todays:
            line += f", {len(todays):,} of them placed today"
        if any(order.due == today for order in due):
            line += "; one that is due today is still to come, unless the stock has it as received today"
        self.reading.understood.append(line)
        has_count = self.reading.stock or any("stock" in item.record.data for item in known.by_key.values())
        if not has_count and any(order.due and order.due < today for order in orders):
            self.reading.warnings.append(
                f"{self.reading.placed}: orders that were due before today are taken to be in the stock count, "
                "but there is none, so the shelf is taken as empty; add stock.csv"
            )

    def open_for(self, item: ListedItem, batches: Sequence[CountedBatch]) -> OpenOrders | None:
        """The item's orders, set against its rows of the stock file. Raises ValueError with the place and the cause."""
        orders = self.by_item.get(name_key(item.record.name))
        if not orders or item.system is None:
            return None
        for order in orders:
            if order.fault:
                raise ValueError(f"{self.reading.placed}, row {order.row}: {order.fault}")
        today = self.reading.today or item.first_day
        if today is None:
            raise ValueError(f"{self.reading.placed}: has dates, but the forecast has none; give it dates")
        found = OpenOrders(item, today, list(batches))
        found.count([order for order in orders if _is_open(order, today)])
        return found

    def added_to(self, record: Record, found: OpenOrders) -> Record:
        stock = record.data.get("stock") or {}
        entries = [[units, str(day)] for day, units in sorted(found.coming.items())]
        if entries and not record.error:
            on_order = [*stock.get("on_order", ()), *entries]
            record = replace(record, data={**record.data, "stock": {**stock, "on_order": on_order}})
        return record.with_warnings(*(f"{self.reading.placed}: {doubt}" for doubt in found.doubts))


def _is_open(order: PlacedOrder, today: date | None) -> bool:
    """One that is past due is in the count. One that was placed later is unknown to a run for an earlier day."""
    if not (order.quantity or order.fault):
        return False
    if today is None:
        return True
    return (order.due or today) >= today and (order.placed or today) <= today


def _numbered(name: str, known: KnownItems) -> str | None:
    """A spreadsheet saves the name 007 as 7."""
    if not name.isdecimal():
        return None
    alike = [key for key in known.by_key if key.lstrip("0") == name.lstrip("0")]
    return alike[0] if len(alike) == 1 else None
