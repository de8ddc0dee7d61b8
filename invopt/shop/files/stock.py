"""Give each item its rows of the stock file and of placed.csv, as the keys `stock.on_hand` and `stock.on_order`."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from invopt.base.questions import QuestionError
from invopt.records.demand.item_names import name_key
from invopt.records.reading import Reading
from invopt.records.record import Record
from invopt.shop.files.morning_count import BadCountError, CountedStock, NotCountedError, count_days
from invopt.shop.files.placed.matching import PlacedOrders
from invopt.shop.files.stock_file.amounts import find_amounts
from invopt.shop.files.stock_file.batches import BatchReader, CountedBatch
from invopt.shop.files.stock_file.entries import EntryWriter
from invopt.shop.files.stock_file.items import KnownItems, ListedItem
from invopt.shop.files.stock_file.names import match_rows
from invopt.shop.files.stock_file.repeats import BatchesByItem, without_repeats
from invopt.shop.files.stock_file.rows import find_unit, select_rows
from invopt.shop.files.stock_file.sheet import StockSheet, stock_grid
from invopt.shop.files.stock_file.times import DATE_ROLES, SHELF_ROLES, find_date_order, find_times
from invopt.tables.columns.sheet_columns import listed


def with_stock(records: list[Record], reading: Reading) -> list[Record]:
    """A bad row makes its item invalid, since an order that ignored it would be wrong."""
    if not (reading.stock or reading.placed) or all(record.unreadable for record in records):
        return records
    items = [ListedItem.of(record) for record in records]
    known = KnownItems(items)
    today = reading.today or min(filter(None, (item.first_day for item in items)), default=None)
    if reading.stock is None:
        placed = PlacedOrders(reading, known, today)
        return [_with_all_batches(item, [], None, placed) for item in items]
    sheet = StockSheet(stock_grid(reading.stock, reading, known), reading, known, today)
    match_rows(sheet)
    in_file = {row.item for row in sheet.rows}
    by_item = batches_in(sheet) if in_file else {}
    reading.column_uses["stock"] = sheet.uses()
    if sheet.inquiry.open:
        error = QuestionError(sheet.inquiry.open)
        cause = f"{reading.called('stock', sheet.grid.place)}: {error}"
        placed = PlacedOrders(reading, known, today)
        return [
            _waiting(item.record, cause, error)
            if name_key(item.record.name) in in_file
            else _with_all_batches(item, [], None, placed)
            for item in items
        ]
    understood = sheet.understood()
    reading.understood.append(understood)
    _warn_of_the_rest(sheet, records, by_item)
    reading.count_days.update(count_days(by_item.values()))
    placed = PlacedOrders(reading, known, today)
    stocked = []
    for item in items:
        record = _with_all_batches(item, by_item.get(name_key(item.record.name), []), sheet, placed)
        stocked.append(replace(record, understood=(*record.understood, understood)))
    return stocked


def _with_all_batches(
    item: ListedItem, batches: Sequence[CountedBatch], sheet: StockSheet | None, placed: PlacedOrders
) -> Record:
    if batches and sheet and sheet.is_morning_count:
        return _with_morning_count(item, batches, sheet, placed)
    try:
        open_orders = placed.open_for(item, batches)
    except ValueError as error:
        return _invalid(item.record, "on_order", str(error))
    if open_orders:
        batches = open_orders.batches
    record = _stocked(item, batches, sheet) if batches and sheet else item.record
    return placed.added_to(record, open_orders) if open_orders else record


def _with_morning_count(
    item: ListedItem, batches: Sequence[CountedBatch], sheet: StockSheet, placed: PlacedOrders
) -> Record:
    """The count takes the place of any stock on hand that the item list gives."""
    record = item.record
    place = sheet.grid.place
    today = sheet.reading.today or item.first_day
    if item.system is None or _is_beyond_forecast(item, today):
        return record
    if today is None:
        return _invalid(record, "on_hand", f"{place}: has dates, but the forecast has none; give it dates")
    try:
        open_orders = placed.open_for(item, [])
    except ValueError as error:
        return _invalid(record, "on_order", str(error))
    try:
        counted = CountedStock(item, batches, today, open_orders)
    except NotCountedError as error:
        return _invalid(record, "on_hand", f"{place}: {error}")
    except BadCountError as error:
        return _invalid(record, "on_hand", f"{sheet.reading.called('stock', place)}, {error}")
    stock = {"on_hand": counted.on_hand, "on_order": counted.on_order}
    warnings = [f"{place}: {doubt}" for doubt in counted.doubts]
    warnings += [f"{sheet.reading.placed}: {doubt}" for doubt in open_orders.doubts] if open_orders else []
    return replace(record, data={**record.data, "stock": stock}).with_warnings(*warnings)


def _is_beyond_forecast(item: ListedItem, today: date | None) -> bool:
    """The fault is then that of today, and not of the stock's dates."""
    days = item.forecast.days if item.forecast else None
    return bool(days and today and not days[0] <= today.toordinal() < days[-1])


def _invalid(record: Record, key: str, cause: str) -> Record:
    # An exported copy of the item must fail too, and not be planned without its stock.
    return replace(record, error=cause, data={**record.data, "stock": {key: cause}})


def batches_in(sheet: StockSheet) -> BatchesByItem:
    """Each step takes the columns that it can account for, and leaves its questions in the sheet."""
    if sheet.is_morning_count:
        # A spreadsheet may have saved it again, with its own form of dates.
        find_date_order(sheet, [column for role, column in sheet.roles.items() if role in DATE_ROLES])
        return BatchReader(sheet, set()).by_item()
    find_times(sheet)
    find_amounts(sheet)
    find_unit(sheet)
    rows_on_order = select_rows(sheet)
    return without_repeats(sheet, BatchReader(sheet, rows_on_order).by_item())


def _waiting(record: Record, cause: str, error: QuestionError) -> Record:
    # An exported copy of the item must fail too, and not be planned without its stock.
    return replace(record.with_error(cause, error), data={**record.data, "stock": {"on_hand": cause}})


def _warn_of_the_rest(sheet: StockSheet, records: Sequence[Record], by_item: BatchesByItem) -> None:
    without_own_stock = [record for record in records if not record.error and "stock" not in record.data]
    absent = [record.name for record in without_own_stock if name_key(record.name) not in by_item]
    if absent:
        sheet.warn(f"taken to have no stock, since no row has the name: {listed(absent)}")
    unused = [column.name for column in sheet.free() if column.sample]
    if unused:
        sheet.warn(f"columns that are not used: {listed(unused)}")


def _stocked(item: ListedItem, batches: Sequence[CountedBatch], sheet: StockSheet) -> Record:
    record = item.record
    place = sheet.grid.place
    today = sheet.reading.today or item.first_day
    if item.system is None or _is_beyond_forecast(item, today):
        return record
    own = record.data.get("stock") or {}
    writer = EntryWriter(item, today)
    stock: dict[str, list[Any]] = {}
    measure = next((batch.measure for batch in batches if batch.measure), "")
    for batch in batches:
        key = "on_order" if batch.is_on_order else "on_hand"
        try:
            if own.get(key) and not batch.fault:
                raise ValueError(f"the item gives stock.{key} too; keep one of the two")
            if batch.measure not in ("", measure):
                raise ValueError(f"counts in {batch.measure}, but another row in {measure}; use the unit of the sales")
            stock.setdefault(key, []).append(writer.entry(batch))
        except ValueError as error:
            cause = f"{sheet.reading.called('stock', place)}, row {batch.row.line.number}: {error}"
            return _invalid(record, key, cause)
    warnings = [f"stock.{key}: counts as well as the rows of {place}" for key in own if own[key]]
    warnings += [f"{place}, {doubt}" for doubt in writer.doubts]
    if item.system.decay and any(map(_has_no_age, batches)):
        warnings.append(f"{place}: stock with no age or date counts as fresh")
    return replace(record, data={**record.data, "stock": own | stock}).with_warnings(*warnings)


def _has_no_age(batch: CountedBatch) -> bool:
    is_on_shelf = not batch.is_on_order and (batch.units or 0.0) > 0
    return is_on_shelf and {*batch.dates, *batch.lengths}.isdisjoint(SHELF_ROLES)
