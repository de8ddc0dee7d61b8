"""Give each item the demand that really came, for a back-test."""

from dataclasses import replace
from typing import Any

from invopt.base.errors import FileError, InstanceError
from invopt.base.questions import QuestionError
from invopt.instance.schema import System
from invopt.records.demand.forecast_file import forecast_grid, forecasts_in
from invopt.records.demand.inquiring import inquiring
from invopt.records.demand.item_names import name_key
from invopt.records.demand.matching import file_message, title_columns
from invopt.records.forecast import Forecast
from invopt.records.forecast_rules import COLUMN_KEYS, EACH_TITLE, FORECAST_OPTIONS, ForecastRules
from invopt.records.reading import Reading
from invopt.records.record import Record
from invopt.records.sales import SalesHistory
from invopt.records.till.tidy import tidied
from invopt.tables.columns.sheet_columns import find_column, listed
from invopt.tables.files.grid import Grid


def with_actual(records: list[Record], reading: Reading) -> list[Record]:
    """Raises FileError if the whole file is at fault. A bad row only costs its item the back-test."""
    if reading.actual is None or all(record.error for record in records):
        return records
    try:
        grid = forecast_grid(reading.actual, reading)
        file = _ActualFile(grid, reading)
        demands = [file.demand_of(record, is_alone=len(records) == 1) for record in records]
    except QuestionError as error:
        cause = file_message("actual", reading.actual, error, reading)
        return [record.with_error(cause, error) for record in records]
    except (FileError, InstanceError) as error:
        raise FileError(file_message("actual", reading.actual, error, reading)) from None
    completed = []
    absent = []
    for record, demand in zip(records, demands, strict=True):
        if isinstance(demand, InstanceError):
            completed.append(record.with_warnings(f"no back-test: {grid.place}, {demand}"))
        else:
            completed.append(replace(record, actual=demand))
        if demand is None and _system_of(record):
            absent.append(record.name)
    if absent:
        reading.warnings.append(f"{grid.place}: no back-test, since it has no actual demand for {listed(absent)}")
    rows = [record.actual for record in completed if record.is_row and record.actual]
    if len(rows) > 1 and all(demand is rows[0] for demand in rows):
        reading.warnings.append(f"{grid.place}: names no item, so each of {len(rows):,} is tested on the same demand")
    reading.warnings[:] = dict.fromkeys(reading.warnings)
    return completed


class _ActualFile:
    """It is interpreted once for each set of rules."""

    def __init__(self, grid: Grid, reading: Reading) -> None:
        self.grid = grid
        self.reading = reading
        self._by_rules: dict[ForecastRules, dict[str, SalesHistory | InstanceError]] = {}

    def demand_of(self, record: Record, is_alone: bool) -> SalesHistory | InstanceError | None:
        system = _system_of(record)
        if system is None:
            return None
        items = self._items_under(self._rules_for(system))
        if name_key(record.name) in items:
            return items[name_key(record.name)]
        # One column serves every instance, as one forecast does.
        if "" in items:
            return items[""]
        if is_alone and len(items) == 1:
            return next(iter(items.values()))
        return None

    def _rules_for(self, system: System) -> ForecastRules:
        options: dict[str, Any] = {
            key: getattr(self.reading, key) or getattr(system.demand, key, None) for key in FORECAST_OPTIONS
        }
        titles = self._titles(dict(getattr(system.demand, "columns", None) or {}))
        unit = system.horizon.time_unit if system.horizon else None
        return ForecastRules(unit, **options, **titles, sales=True)

    def _titles(self, forecast_titles: dict[str, str | None]) -> dict[str, Any]:
        """From `--column actual.KEY=TITLE`, or else those of the forecast's titles that this file has too."""
        titles = {column: title for column, title in forecast_titles.items() if title and self._has(title)}
        if not self.reading.history:
            titles.pop("quantity", None)  # that column is the forecast itself
        for key, column in COLUMN_KEYS.items():
            if f"actual.{key}" in self.reading.columns:
                titles[column] = self.reading.columns[f"actual.{key}"]
                self.reading.columns_used.add(f"actual.{key}")
        return titles

    def _has(self, title: str) -> bool:
        header = title_columns(self.grid)
        return title == EACH_TITLE or all(find_column(header, part.strip()) for part in title.split(","))

    def _items_under(self, rules: ForecastRules) -> dict[str, SalesHistory | InstanceError]:
        """By the keys of their names."""
        if rules not in self._by_rules:
            with inquiring(rules, self.reading) as asking:
                tidy = tidied(self.grid, self.reading, asking, today=None)
                read = forecasts_in(tidy.grid, self.reading, tidy.rules)
            line = f"actual {tidy.understood(read.understood)}"
            if read.understood and line not in self.reading.understood:
                self.reading.understood.append(line)
            self._by_rules[rules] = {
                name_key(name): SalesHistory.of(own) if isinstance(own, Forecast) else own
                for name, own in read.items.items()
            }
        return self._by_rules[rules]


def _system_of(record: Record) -> System | None:
    """None for an invalid record, which is reported when it is planned."""
    try:
        system = record.instance().spec
    except InstanceError:
        return None
    return system if isinstance(system, System) else None
