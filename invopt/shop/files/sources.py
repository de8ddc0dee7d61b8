"""From a shop's sources to records: the items, each with its sales or forecast, its stock and its actual demand."""

from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from invopt.base.errors import InstanceError
from invopt.records.demand.matching import file_message, with_forecasts
from invopt.records.files import Input, Source, checked_input, listed_sources, read_instances
from invopt.records.reading import Reading
from invopt.records.record import Record
from invopt.records.shop_folder import shop_in
from invopt.records.till.exports import exports_in, history_grid
from invopt.records.till.naming import aliases_of
from invopt.records.where import check_where_used
from invopt.shop.files.actual import with_actual
from invopt.shop.files.history import sales_in
from invopt.shop.files.stock import with_stock
from invopt.shop.files.suppliers import with_one_row_each, with_suppliers_joined
from invopt.shop.forecasting.for_records import Forecaster


def read_shop(sources: Source | Iterable[Source], reading: Reading) -> Input:
    """The records to order for. `reading` has `seasons` and `orders` set, and the warnings are left in it."""
    sources, reading = _with_folder_opened(listed_sources(sources), reading)
    reading = replace(reading, history=exports_in(reading.history))
    records, files = read_instances(sources, reading)
    records = with_one_row_each(records, reading)
    reading.item_aliases[:] = aliases_of(records)
    if reading.history:
        records = with_forecasts(records, reading, sales_in, lambda _, reading: history_grid(reading))
        records = _forecast_from_sales(records, reading.history[0], reading)
    else:
        records = with_forecasts(records, reading)
    records = with_suppliers_joined(records)
    records = with_stock(records, reading)
    records = with_actual(records, reading)
    if not any(record.error for record in records):
        check_where_used(reading)
    return checked_input(records, files, reading)


def _with_folder_opened(sources: list[Any], reading: Reading) -> tuple[list[Any], Reading]:
    """To order for one shop's folder is to name its files. A file that the user names takes the place of its own."""
    is_one_path = len(sources) == 1 and isinstance(sources[0], str | PathLike)
    shop = shop_in(Path(sources[0])) if is_one_path else None
    if shop is None:
        return sources, reading
    reading = replace(reading, stock=reading.stock or shop.stock)
    if reading.demand_file:
        return [shop.items], reading
    if shop.has_forecast:
        return [shop.items], replace(reading, forecast=shop.demands[0])
    return [shop.items], replace(reading, history=shop.demands)


def _forecast_from_sales(records: list[Record], history: Path, reading: Reading) -> list[Record]:
    forecaster = Forecaster(reading.today, reading.periods)
    completed = []
    for record in records:
        try:
            completed.append(forecaster.with_forecast(record))
        except InstanceError as error:
            cause = record.error or file_message("history", record.forecast_file or history, error, reading)
            completed.append(replace(record, error=cause))
    return completed
