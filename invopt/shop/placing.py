"""Recording today's orders in a shop's placed.csv, and taking them back."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

from invopt.base.errors import UsageError, counted
from invopt.base.progress import shown_as_busy
from invopt.records.demand.item_names import name_key
from invopt.records.files import Input, Source, listed_sources
from invopt.records.reading import Reading
from invopt.records.shop_folder import shop_in
from invopt.shop.files.placed.sheet import PLACED_NAME, PlacedOrder, PlacedSheet, read_placed, refuse_as_other_file
from invopt.shop.files.placed.writing import WRITTEN_TITLES, NewRow, draft_of
from invopt.shop.files.sources import ItemsStep, forecasted_items, read_shop
from invopt.shop.plan import OrderPlan, PlannedOrder
from invopt.shop.problem.supplier import supplier_key
from invopt.tables.output.outputs import check_output
from invopt.tables.sheets import SHEET_READERS


def read_to_order(
    sources: Source | Iterable[Source], reading: Reading, items_step: ItemsStep = forecasted_items
) -> Input:
    """As `read_shop`, with the orders in the placed.csv of a shop's folder as on their way."""
    given = listed_sources(sources)
    refuse_as_other_file(given, reading)
    path = _placed_path(given)
    _warn_of_unread(given, path, reading)
    if path and os.path.lexists(path):
        reading = replace(reading, placed=path)
    with shown_as_busy("Reading and forecasting"):
        return read_shop(given, reading, items_step)


def _placed_path(sources: Sequence[object]) -> Path | None:
    if len(sources) != 1 or not isinstance(sources[0], str | os.PathLike):
        return None
    folder = Path(sources[0])
    return folder / PLACED_NAME if os.path.isdir(folder) and shop_in(folder) else None


def _warn_of_unread(sources: Sequence[object], path: Path | None, reading: Reading) -> None:
    """Orders that the user believes to be counted would be placed again."""
    if path:
        others = [path.with_suffix(suffix) for suffix in SHEET_READERS if suffix != path.suffix]
        for other in filter(os.path.isfile, others):
            reading.warnings.append(f"{other}: is not read; save your changes to the placed orders as {PLACED_NAME}")
    elif sources and isinstance(sources[0], str | os.PathLike) and Path(sources[0]) not in reading.tables:
        first = Path(sources[0])
        beside = (first if os.path.isdir(first) else first.parent) / PLACED_NAME
        if os.path.isfile(beside):
            reading.warnings.append(f"{beside}: its orders are not counted; to count them, name only the shop's folder")


class Placement(NamedTuple):
    # Each with a warning of what could not be added.
    plans: list[OrderPlan]
    # What was done, in words.
    summary: str


@dataclass(frozen=True)
class OrderBook:
    """The placed.csv of one shop. `reading` says how the shop's files are written."""

    path: Path
    reading: Reading

    @staticmethod
    def of(sources: Sequence[object], outputs: Sequence[Path] = ()) -> "OrderBook":
        """Raises UsageError unless the sources are one shop's folder, and FileError if its file cannot be written."""
        path = _placed_path(sources)
        if path is None:
            raise UsageError(
                f"--place: needs a shop's folder, in which to keep {PLACED_NAME}. Name only that folder, which must "
                "hold files called items and sales, or items, forecast and stock"
            )
        check_output(path, (".csv",))
        if path.resolve() in map(Path.resolve, outputs):
            raise UsageError(f"{path}: is where --place keeps the orders; choose another name for the output")
        return OrderBook(path, Reading())

    @staticmethod
    def in_folder(folder: Path, reading: Reading) -> "OrderBook":
        """Of a shop that was read. Its file need not be writable until something is placed."""
        return OrderBook(folder / PLACED_NAME, Reading()).read_as(reading)

    def read_as(self, reading: Reading) -> "OrderBook":
        form = Reading(encoding=reading.encoding, decimal=reading.decimal, date_order=reading.date_order)
        return replace(self, reading=form)

    def place(self, plans: Sequence[OrderPlan]) -> Placement:
        """Add today's orders of these plans, which may be those of one supplier. Raises FileError.

        An item gets one order a day for each delivery, so placing the same plans again adds nothing.
        """
        ready = [plan for plan in plans if plan.solved and not plan.questions and plan.today]
        if not ready:
            return Placement(list(plans), self._summary(0))
        for plan in ready:
            if plan.today[0].place_date is None:
                raise UsageError(f"--place: needs dates, but the forecast of {plan.name} has none; nothing was placed")
        sheet = read_placed(self.path, self.reading, ready[0].today[0].place_date)
        existing = {_key(order): order for order in sheet.orders if order.quantity} if sheet else {}
        rows = []
        noted = {}
        for plan in ready:
            for order in plan.today:
                earlier = existing.get((name_key(plan.name), order.place_date, order.date))
                if earlier:
                    noted[plan.name] = self._not_added(order, earlier)
                else:
                    rows.append(_row(plan, order))
        if rows:
            draft = draft_of(self.path, sheet, self.reading.encoding)
            draft.add_columns(WRITTEN_TITLES)
            for row in rows:
                draft.add(row)
            draft.save()
        warned = [plan.with_warnings(noted[plan.name]) if plan.name in noted else plan for plan in plans]
        return Placement(warned, self._summary(len(rows)))

    def _summary(self, added: int) -> str:
        return f"added {counted(added, 'order')} to {self.path}" if added else f"nothing was added to {self.path}"

    def _not_added(self, order: PlannedOrder, earlier: PlacedOrder) -> str:
        return (
            f"these {order.quantity:g} units were not added to {self.path}, since row {earlier.row} already has "
            f"today's order of {earlier.quantity:g} for {order.date}; if you order more, raise it there"
        )

    def placed_on(self, day: date) -> list[PlacedOrder]:
        """The orders of that day, without those that were cancelled. Raises FileError."""
        return _of_day(read_placed(self.path, self.reading, day), day)

    def take_back(self, day: date, supplier: str | None) -> int:
        """Remove what was placed with a supplier on that day, and give the number of orders. Raises FileError.

        The rows that the user added by hand stay.
        """
        sheet = read_placed(self.path, self.reading, day)
        rows = {
            order.row for order in _of_day(sheet, day) if is_from(order.supplier, supplier) and not order.is_by_hand
        }
        if rows:
            draft = draft_of(self.path, sheet, self.reading.encoding)
            draft.remove(rows)
            draft.save()
        return len(rows)


def is_from(written: str, supplier: str | None) -> bool:
    """Whether a row's supplier is that one, in any of the spellings that are planned together."""
    return supplier_key(written) == supplier_key(supplier or "")


def _of_day(sheet: PlacedSheet | None, day: date) -> list[PlacedOrder]:
    return [order for order in sheet.orders if order.placed == day and order.quantity] if sheet else []


def _key(order: PlacedOrder) -> tuple[str, date | None, date | None]:
    return name_key(order.item), order.placed, order.due


def _row(plan: OrderPlan, order: PlannedOrder) -> NewRow:
    assert order.place_date and order.date
    return {
        "placed": order.place_date,
        "item": plan.name,
        "supplier": plan.supplier or "",
        "quantity": order.quantity,
        "due": order.date,
        "stock_before": (plan.on_hand or 0.0) + (plan.on_order or 0.0),
    }
