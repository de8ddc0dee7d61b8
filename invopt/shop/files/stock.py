"""Give each item its rows of the stock file, as the keys `stock.on_hand` and `stock.on_order`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from invopt.base.errors import InstanceError
from invopt.instance.schema import System
from invopt.records.demand.item_names import name_key
from invopt.records.forecast import Forecast
from invopt.records.reading import Reading
from invopt.records.record import Record
from invopt.shop.files.stock_columns import StockColumns, stock_grid
from invopt.shop.files.stock_file import BatchReader, CountedBatch
from invopt.tables.columns.sheet_columns import listed
from invopt.tables.time.calendars import DAYS_IN

_MOST_ROWS_NAMED = 12


def with_stock(records: list[Record], reading: Reading) -> list[Record]:
    """A bad row makes its item invalid, since an order that ignored it would be wrong."""
    if reading.stock is None or all(record.unreadable for record in records):
        return records
    grid = stock_grid(reading.stock, reading)
    roles = StockColumns(grid, reading, [record.name for record in records])
    reader = BatchReader(roles, reading)
    names_items = "name" in roles.by_key
    if not names_items and len(records) > 1:
        raise roles.question("name", "no column plainly names the item", roles.unused)
    by_item: dict[str, list[CountedBatch]] = {}
    for batch in reader.batches():
        name = batch.name if names_items else records[0].name
        by_item.setdefault(name_key(name), []).append(batch)
    understood = roles.understood()
    reading.understood.append(understood)
    reading.warnings.extend(f"{grid.place}: {doubt}" for doubt in _doubts(records, by_item, roles.unused))
    stocked = []
    for record in records:
        told = replace(record, understood=(*record.understood, understood))
        batches = by_item.get(name_key(record.name))
        stocked.append(_stocked(told, batches, grid.place, reading) if batches else told)
    return stocked


def _doubts(records: Sequence[Record], by_item: dict[str, list[CountedBatch]], unused: list[str]) -> Iterator[str]:
    names = {name_key(record.name) for record in records}
    unknown = [batches[0].name for key, batches in by_item.items() if key and key not in names]
    if unknown:
        yield f"not counted, since no item has the name: {listed(unknown)}"
    nameless = [str(batch.row) for batch in by_item.get("", [])]
    if nameless:
        yield f"not counted, since the name is empty: row {', '.join(nameless[:_MOST_ROWS_NAMED])}"
    without_own_stock = [record for record in records if not record.error and "stock" not in record.data]
    absent = [record.name for record in without_own_stock if name_key(record.name) not in by_item]
    if absent:
        yield f"taken to have no stock, since no row has the name: {listed(absent)}"
    if unused:
        yield f"columns that are not used: {listed(unused)}"


def _stocked(record: Record, batches: Sequence[CountedBatch], place: str, reading: Reading) -> Record:
    """The record with its batches, which come from the sheet at `place`."""
    try:
        system = record.instance().spec
    except InstanceError:
        return record  # it is reported when it is planned
    if not isinstance(system, System):
        return record
    today = reading.today
    forecast = Forecast.written_in(system) or record.forecast
    if forecast and forecast.days:
        if today is None:
            today = date.fromordinal(forecast.days[0])
        elif not forecast.days[0] <= today.toordinal() < forecast.days[-1]:
            return record  # the fault is that of today, and not of the stock's dates
    own = record.data.get("stock") or {}
    stock: dict[str, list[Any]] = {}
    for batch in batches:
        key = "on_order" if batch.time_key == "arrives" else "on_hand"
        try:
            if own.get(key) and not batch.fault:
                raise ValueError(f"the item gives stock.{key} too; keep one of the two")
            stock.setdefault(key, []).append(_entry(batch, system, today))
        except ValueError as error:
            cause = f"{reading.called('stock', place)}, row {batch.row}: {error}"
            # An exported copy of the item must fail too, and not be planned without its stock.
            return replace(record, error=cause, data={**record.data, "stock": {key: cause}})
    warnings = [f"stock.{key}: counts as well as the rows of {place}" for key in own if own[key]]
    if system.decay and any(batch.quantity and not batch.time_key for batch in batches):
        warnings.append(f"{place}: stock with no age or date counts as fresh")
    return replace(record, data={**record.data, "stock": own | stock}, warnings=(*record.warnings, *warnings))


def _entry(batch: CountedBatch, system: System, today: date | None) -> list[float | str]:
    """A batch as an instance writes it: its units, and its age or arrival. Raises ValueError with the cause."""
    if batch.fault:
        raise ValueError(batch.fault)
    when = _arrival(batch.when, today) if batch.time_key == "arrives" else _age(batch, system, today)
    return [_units(batch, system), when]


def _units(batch: CountedBatch, system: System) -> float:
    if not batch.in_packs:
        return batch.quantity
    pack = system.quantity.multiple if system.quantity else None
    if not pack:
        raise ValueError("counts packs, but the item has no pack size; give it one, or count units")
    return batch.quantity * pack


def _days_until(day: date, today: date | None) -> int:
    if today is None:
        raise ValueError(f"{day} is a date, but the forecast has none; give it dates, or set demand.start")
    return (day - today).days


def _arrival(when: date | float, today: date | None) -> int | str:
    if not isinstance(when, date):
        if when != int(when):
            raise ValueError(f"arrives at {when:g}, which is neither a date nor the number of a period")
        return int(when)
    if _days_until(when, today) < 0:
        raise ValueError(f"was due on {when}, before today, {today}; give its new date, or count it as on hand")
    return str(when)


def _age(batch: CountedBatch, system: System, today: date | None) -> float:
    """In the item's unit of time."""
    unit = system.horizon.time_unit if system.horizon else None
    days_in_unit = DAYS_IN[unit or "day"]
    if not isinstance(batch.when, date):
        return batch.when * DAYS_IN[batch.time_unit] / days_in_unit if batch.time_unit else batch.when
    days = _days_until(batch.when, today)
    if batch.time_key == "received":
        if days > 0:
            raise ValueError(f"is received on {batch.when}, after today, {today}; an open order goes under arrives")
        return -days / days_in_unit
    life = system.decay.shelf_life if system.decay else None
    if not life:
        raise ValueError("has an expiry date, but the item has no shelf life; give it one, or the batch's age")
    selling_days = days + 1  # today and the day of expiry both count
    age = life - selling_days / days_in_unit
    if age < -1e-9:
        raise ValueError(
            f"expires on {batch.when}, which is {selling_days:,} selling days from {today}, "
            f"but the shelf life is {life * days_in_unit:g} days"
        )
    return max(age, 0.0)
