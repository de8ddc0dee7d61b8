"""Give each item its rows of the stock file, as the keys `stock.on_hand` and `stock.on_order`."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from invopt.base.errors import InstanceError
from invopt.instance.schema import System
from invopt.records.demand.item_names import name_key
from invopt.records.forecast import Forecast
from invopt.records.record import Reading, Record
from invopt.shop.files.stock_file import Batch, StockFile
from invopt.tables.columns.sheet_columns import listed
from invopt.tables.time.calendars import DAYS_IN


def with_stock(records: list[Record], reading: Reading) -> list[Record]:
    """A bad row makes its item invalid, since an order that ignored it would be wrong."""
    if reading.stock is None or all(record.unreadable for record in records):
        return records
    file = StockFile(reading.stock, reading, (record.name for record in records))
    if "name" not in file.columns and len(records) > 1:
        raise file.question("name", "no column plainly names the item", file.unused)
    by_item: dict[str, list[Batch]] = {}
    for batch in file.batches():
        by_item.setdefault(name_key(batch.name if "name" in file.columns else records[0].name), []).append(batch)
    reading.understood.append(line := file.understood())
    records = [replace(record, understood=(*record.understood, line)) for record in records]
    reading.warnings.extend(f"{file.grid.place}: {doubt}" for doubt in _doubts(records, by_item, file.unused))
    return [_stocked(record, by_item.get(name_key(record.name), []), file, reading.today) for record in records]


def _doubts(records: Sequence[Record], by_item: dict[str, list[Batch]], unused: list[str]) -> list[str]:
    names = {name_key(record.name) for record in records}
    strangers = [batches[0].name for key, batches in by_item.items() if key and key not in names]
    nameless = [str(batch.row) for batch in by_item.get("", [])]
    valid = (record for record in records if not record.error and "stock" not in record.data)
    absent = [record.name for record in valid if name_key(record.name) not in by_item]
    doubts = {
        f"not counted, since no item has the name: {listed(strangers)}": strangers,
        f"not counted, since the name is empty: row {', '.join(nameless[:12])}": nameless,
        f"taken to have no stock, since no row has the name: {listed(absent)}": absent,
        f"columns that are not used: {listed(unused)}": unused,
    }
    return [doubt for doubt, found in doubts.items() if found]


def _stocked(record: Record, batches: Sequence[Batch], file: StockFile, today: date | None) -> Record:
    if not batches:
        return record
    try:
        system = record.instance().spec
    except InstanceError:
        return record  # it is reported when it is planned
    if not isinstance(system, System):
        return record
    own, stock, warnings = record.data.get("stock") or {}, dict[str, list[Any]](), list[str]()
    forecast = Forecast.written_in(system) or record.forecast
    days = forecast.days if forecast else ()
    if today and days and not days[0] <= today.toordinal() < days[-1]:
        return record  # the fault is that of today, and not of the stock's dates
    today = today or (date.fromordinal(days[0]) if days else None)
    for batch in batches:
        key = "on_order" if batch.kind == "arrives" else "on_hand"
        try:
            if batch.fault or own.get(key):
                raise ValueError(batch.fault or f"the item gives stock.{key} too; keep one of the two")
            when = _arrival(batch.when, today) if key == "on_order" else _age(batch, system, today)
            quantity = _units(batch, system)
        except ValueError as error:
            cause = f"{file.reading.called('stock', file.grid.place)}, row {batch.row}: {error}"
            # An exported copy of the item must fail too, and not be planned without its stock.
            return replace(record, error=cause, data={**record.data, "stock": {key: cause}})
        stock.setdefault(key, []).append([quantity, when])
    warnings += [f"stock.{key}: counts as well as the rows of {file.grid.place}" for key in own if own[key]]
    if system.decay and any(batch.quantity and not batch.kind for batch in batches):
        warnings.append(f"{file.grid.place}: stock with no age or date counts as fresh")
    return replace(record, data={**record.data, "stock": own | stock}, warnings=(*record.warnings, *warnings))


def _units(batch: Batch, system: System) -> float:
    if not batch.in_packs:
        return batch.quantity
    if not (pack := system.quantity and system.quantity.multiple):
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


def _age(batch: Batch, system: System, today: date | None) -> float:
    """In the item's unit of time."""
    unit = system.horizon.time_unit if system.horizon else None
    days_in_unit = DAYS_IN[unit or "day"]
    if not isinstance(batch.when, date):
        return batch.when * DAYS_IN[batch.unit] / days_in_unit if batch.unit else batch.when
    days = _days_until(batch.when, today)
    if batch.kind == "received":
        if days > 0:
            raise ValueError(f"is received on {batch.when}, after today, {today}; an open order goes under arrives")
        return -days / days_in_unit
    if not (life := system.decay and system.decay.shelf_life):
        raise ValueError("has an expiry date, but the item has no shelf life; give it one, or the batch's age")
    if (age := life - (days + 1) / days_in_unit) < -1e-9:
        raise ValueError(
            f"expires on {batch.when}, which is {days + 1:,} selling days from {today}, "
            f"but the shelf life is {life * days_in_unit:g} days"
        )
    return max(age, 0.0)
