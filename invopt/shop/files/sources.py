"""From a shop's sources to records: the items, each with its sales or forecast, its stock and its actual demand."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from invopt.base.errors import FileError, InstanceError, UsageError
from invopt.records.demand.matching import file_message, with_forecasts
from invopt.records.files import Input, Source, checked_input, listed_sources, read_instances
from invopt.records.reading import Reading
from invopt.records.record import Record
from invopt.records.shop_folder import events_files_in, files_of_kind, shop_in
from invopt.records.till.exports import exports_in, history_grid
from invopt.records.till.naming import aliases_of
from invopt.records.where import check_where_used
from invopt.shop.files.actual import with_actual
from invopt.shop.files.events import with_events
from invopt.shop.files.history import sales_in, with_day_goods
from invopt.shop.files.holiday_codes import check_holidays
from invopt.shop.files.stock import with_stock
from invopt.shop.files.suppliers import with_one_row_each, with_suppliers_joined
from invopt.shop.forecasting.panel import ShopCalendar

# Each item of a file of sales becomes a copy of this, where there is no list. Its costs play no part in a forecast.
_ANY_ITEM = {"costs": {"order": 0.0, "holding": 1.0}}


# The slow step of reading a shop, which opens neither the stock file nor placed.csv.
ItemsStep = Callable[[list[Any], Reading], Input]


def forecasted_items(sources: list[Any], reading: Reading) -> Input:
    """Each with its forecast and its supplier, but without its stock."""
    records, files = _items_with_demand(sources, reading)
    records = with_sales_forecasts(records, reading)
    return Input(with_suppliers_joined(records), files)


def read_shop(sources: Source | Iterable[Source], reading: Reading, items_step: ItemsStep = forecasted_items) -> Input:
    """The records to order for. `reading` has `seasons` and `orders` set, and the warnings are left in it."""
    sources, reading = _with_folder_opened(listed_sources(sources), reading)
    records, files = items_step(sources, reading)
    records = with_stock(records, reading)
    records = with_actual(records, reading)
    return _checked(records, files, reading)


def read_whole(sources: Source | Iterable[Source], reading: Reading) -> Input:
    """With all their sales and no forecast. Only a stock file that is named counts, as of `reading.today`."""
    sources, opened = _with_folder_opened(listed_sources(sources), reading)
    reading = opened if reading.stock else _without_stock(opened)
    records, files = _items_with_demand(sources, replace(reading, today=None))
    records = with_suppliers_joined(records)
    records = with_stock(records, reading)
    return _checked(records, files, reading)


def read_sales(sources: Source | Iterable[Source], reading: Reading) -> Input:
    """Each item's sales, not yet forecast. The sources are files of sales, a shop's folder, or items with a history."""
    sources, reading = _with_folder_opened(listed_sources(sources), reading)
    reading = _without_stock(reading)
    if reading.forecast:
        raise UsageError(f"{reading.forecast}: is a forecast already; a new one needs a file of past sales")
    if reading.history:
        records, files = _items_with_demand(sources, reading)
        return _checked(records, files, reading)
    paths = [Path(source) for source in sources]
    reading = _with_events_of(paths[0], replace(reading, history=exports_in(paths)))
    records, files = _items_with_demand([{"name": reading.history[0].stem, **_ANY_ITEM}], reading)
    if len(records) == len(reading.demand_items) == 1:
        (name,) = reading.demand_items.values()
        records = [replace(records[0], name=name, data={**records[0].data, "name": name})]
    return _checked([replace(record, source="") for record in records], files, reading)


def calendar_of(reading: Reading) -> ShopCalendar:
    """Once the shop has been read."""
    return ShopCalendar(reading.holidays, tuple(reading.events_read))


def _items_with_demand(sources: list[Any], reading: Reading) -> Input:
    """Each with its forecast or its sales. The events are left in `reading`."""
    check_holidays(reading.holidays)
    records, files = read_instances(sources, reading)
    records = with_one_row_each(records, reading)
    reading.item_aliases[:] = aliases_of(records)
    if reading.history:
        records = with_forecasts(records, reading, sales_in, lambda _, reading: history_grid(reading))
        records = list(map(with_day_goods, records))
    else:
        records = with_forecasts(records, reading)
    return Input(with_events(records, reading), files)


def _without_stock(reading: Reading) -> Reading:
    """What an invopt.toml says of the stock file's columns is then for no file."""
    columns = {key: title for key, title in reading.columns.items() if not key.startswith("stock.")}
    return replace(reading, stock=None, columns=columns)


def _checked(records: list[Record], files: list[Path], reading: Reading) -> Input:
    if not any(record.error for record in records):
        check_where_used(reading)
    return checked_input(records, files, reading)


def _with_folder_opened(sources: list[Any], reading: Reading) -> tuple[list[Any], Reading]:
    """To order for one shop's folder is to name its files. A file that the user names takes the place of its own."""
    is_one_path = len(sources) == 1 and isinstance(sources[0], str | PathLike)
    shop = shop_in(Path(sources[0])) if is_one_path else None
    if shop:
        reading = _with_events_of(Path(sources[0]), replace(reading, stock=reading.stock or shop.stock))
        sources = [shop.items]
        if shop.has_forecast and not reading.demand_file:
            reading = replace(reading, forecast=shop.demands[0])
            _warn_of_unused_sales(shop.items.parent, reading)
        elif not reading.demand_file:
            reading = replace(reading, history=shop.demands)
    return sources, replace(reading, history=exports_in(reading.history))


def _warn_of_unused_sales(folder: Path, reading: Reading) -> None:
    sales = files_of_kind(folder, "sales")
    if sales:
        advice = "remove the forecast to order from the sales"
        reading.warnings.append(f"{sales[0]}: is not used, since the folder has a forecast; {advice}")


def _with_events_of(folder: Path, reading: Reading) -> Reading:
    if reading.events or not folder.is_dir():
        return reading
    found = events_files_in(folder)
    if len(found) > 1:
        raise FileError(
            f"{folder}: has {' and '.join(file.name for file in found)}; keep one, or name it with --events"
        )
    return replace(reading, events=found[0]) if found else reading


def with_sales_forecasts(records: list[Record], reading: Reading) -> list[Record]:
    """Each record that has sales gets its forecast."""
    calendar = calendar_of(reading)
    if all(record.sales is None for record in records):
        return list(records)
    from invopt.shop.forecasting.for_records import forecasted_records  # it loads SciPy, which takes a second

    forecasted = forecasted_records(records, calendar, reading.today, reading.periods)
    completed = []
    for record, made in zip(records, forecasted, strict=True):
        if isinstance(made, InstanceError):
            cause = record.error or file_message("history", record.forecast_file or Path(), made, reading)
            completed.append(replace(record, error=cause))
        else:
            completed.append(made)
    return completed
