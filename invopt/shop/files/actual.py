"""Give each item the demand that really came, for a back-test."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

from invopt.base.errors import FileError, InstanceError
from invopt.instance.schema import System
from invopt.records.demand.forecast import Forecast
from invopt.records.demand.forecast_file import forecast_grid, forecasts_in
from invopt.records.demand.forecast_rules import COLUMN_KEYS, EACH_TITLE, FORECAST_OPTIONS, ForecastRules
from invopt.records.demand.item_names import name_key
from invopt.records.record import Reading, Record
from invopt.tables.columns.sheet_columns import Column, find_column, listed
from invopt.tables.files.grid import Grid, text_of

_ByName = dict[str, Forecast | InstanceError]


def with_actual(records: list[Record], reading: Reading) -> list[Record]:
    """Raises FileError if the whole file is at fault. A bad row only costs its item the back-test."""
    if reading.actual is None or all(record.error for record in records):
        return records
    try:
        grid = forecast_grid(reading.actual, reading)
        read = cache(lambda rules: _by_name(grid, reading, rules))
        found = [_own(record, grid, read, reading, len(records) == 1) for record in records]
    except (FileError, InstanceError) as error:
        raise FileError(
            f"{reading.called('actual', reading.actual)}{', ' if str(error).startswith('row') else ': '}{error}"
        ) from None
    pairs = list(zip(records, found, strict=True))
    if absent := [record.name for record, own in pairs if own is None and _system_of(record)]:
        reading.warnings.append(f"{grid.place}: no back-test, since it has no actual demand for {listed(absent)}")
    rows = [own for record, own in pairs if record.is_row and isinstance(own, Forecast)]
    if len(rows) > 1 and all(own is rows[0] for own in rows):
        reading.warnings.append(f"{grid.place}: names no item, so each of {len(rows):,} is tested on the same demand")
    reading.warnings[:] = dict.fromkeys(reading.warnings)
    return [
        replace(record, warnings=(*record.warnings, f"no back-test: {grid.place}, {own}"))
        if isinstance(own, InstanceError)
        else replace(record, actual=own)
        for record, own in pairs
    ]


def _titles(grid: Grid, of_forecast: dict[str, str | None], reading: Reading) -> dict[str, Any]:
    """From `--column actual.KEY=TITLE`, or else those of the forecast's titles that this file has too."""
    header = [Column(index, text_of(cell), ()) for index, cell in enumerate(grid.header.cells)]
    shared = {
        column: title
        for column, title in of_forecast.items()
        if title and (title == EACH_TITLE or all(find_column(header, part.strip()) for part in title.split(",")))
    }
    if reading.history is None:
        shared.pop("quantity", None)  # that column is the forecast itself
    keys = {f"actual.{key}": column for key, column in COLUMN_KEYS.items() if f"actual.{key}" in reading.columns}
    reading.columns_used.update(keys)
    return shared | {column: reading.columns[key] for key, column in keys.items()}


def _by_name(grid: Grid, reading: Reading, rules: ForecastRules) -> _ByName:
    actual = forecasts_in(grid, reading, rules)
    if actual.understood and (line := f"actual {actual.understood}") not in reading.understood:
        reading.understood.append(line)
    return {name_key(name): demand for name, demand in actual.items.items()}


def _system_of(record: Record) -> System | None:
    """None for an invalid record, which is reported when it is planned."""
    try:
        system = record.instance().spec
    except InstanceError:
        return None
    return system if isinstance(system, System) else None


def _own(
    record: Record, grid: Grid, read: Callable[[ForecastRules], _ByName], reading: Reading, alone: bool
) -> Forecast | InstanceError | None:
    if (system := _system_of(record)) is None:
        return None
    options: dict[str, Any] = {
        key: getattr(reading, key) or getattr(system.demand, key, None) for key in FORECAST_OPTIONS
    }
    titles = _titles(grid, dict(getattr(system.demand, "columns", None) or {}), reading)
    unit = system.horizon.time_unit if system.horizon else None
    items = read(ForecastRules(unit, **options, **titles, sales=True))
    # One column serves every instance, as one forecast does.
    return (
        items.get(name_key(record.name))
        or items.get("")
        or (next(iter(items.values())) if alone and len(items) == 1 else None)
    )
