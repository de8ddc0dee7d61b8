"""Give each instance its forecast, and each item of a forecast its instance."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

from invopt.base.errors import FileError, InstanceError, UsageError, nearest, quoted
from invopt.instance.instance import changed
from invopt.instance.named import SYSTEM
from invopt.instance.schema import System, TableDemand
from invopt.records.demand.forecast import Forecast
from invopt.records.demand.forecast_file import Forecasts, forecast_grid, forecasts_in
from invopt.records.demand.forecast_rules import COLUMN_KEYS, EACH_TITLE, FORECAST_OPTIONS, ForecastRules
from invopt.records.demand.item_names import name_key
from invopt.records.record import Reading, Record
from invopt.shop.files.history import sales_in, with_forecast_from
from invopt.tables.columns.sheet_columns import Column, find_column, listed
from invopt.tables.files.grid import Grid, text_of

_MOST_COMPARED = 50


def with_forecasts(records: list[Record], reading: Reading) -> list[Record]:
    """One record for each plan to make. `reading.demand_file` takes the place of each instance's own demand."""
    records = [_with_file(record, reading) for record in records]
    users: dict[Path, list[int]] = {}
    for place, record in enumerate(records):
        if path := record.forecast_file or (reading.demand_file if record.error else None):
            users.setdefault(path.resolve(), []).append(place)
    found = [[record] for record in records]
    for places in users.values():
        for place, own in zip(
            places, _SharedFile([records[place] for place in places], reading).matched(), strict=True
        ):
            found[place] = own
    given = [key for key in FORECAST_OPTIONS if getattr(reading, key) and not users]
    reading.warnings.extend(f"--{key.replace('_', '-')}: not used, since there is no forecast" for key in given)
    return [record for own in found for record in own]


def _with_file(record: Record, reading: Reading) -> Record:
    if record.error:
        return record
    if reading.demand_file and record.data.get("model", SYSTEM) == SYSTEM:
        own = record.data.get("demand")
        keys = ("stock_effect", "error", "freshest_first", "columns", *FORECAST_OPTIONS)
        kept = {key: own[key] for key in keys if isinstance(own, dict) and key in own}
        demand = {"type": "table", "file": str(reading.demand_file), **kept}
        record = replace(
            record, data={**record.data, "demand": demand}, folder=Path(), is_from_sales=bool(reading.history)
        )
    if record.forecast_file is None:
        return record
    options = {f"demand.{key}": value for key in FORECAST_OPTIONS if (value := getattr(reading, key))}
    return _with_values(replace(record, data={"horizon": {}, **record.data}), options)


def _with_values(record: Record, values: dict[str, Any]) -> Record:
    try:
        return replace(record, data=changed(record.data, values)) if values else record
    except InstanceError as error:
        return replace(record, error=str(error))


def _rules_of(record: Record) -> ForecastRules | None:
    """None for an invalid record, which is reported when it is planned."""
    try:
        system = record.instance().spec
    except InstanceError:
        return None
    assert isinstance(system, System) and isinstance(system.demand, TableDemand) and system.horizon
    options = {key: getattr(system.demand, key) for key in FORECAST_OPTIONS}
    return ForecastRules(system.horizon.time_unit, **options, **dict(system.demand.columns or {}))


class _SharedFile:
    """The records that name one file. It is read once, and interpreted once for each set of rules."""

    def __init__(self, records: list[Record], reading: Reading) -> None:
        self.records, self.reading = records, reading
        self.path = next((path for record in records if (path := record.forecast_file)), reading.demand_file or Path())
        self.names = {name_key(record.name) for record in records}
        self.forecasts: Callable[[ForecastRules], Forecasts | InstanceError] = cache(self._forecasts)
        self.items: dict[str, str] = {}
        self.unmatched: list[str] = []

    def matched(self) -> list[list[Record]]:
        """For each record, those that it becomes."""
        if all(record.error for record in self.records):
            return [[record] for record in self.records]
        try:
            self.grid = forecast_grid(self.path, self.reading)
        except FileError as error:
            return [[self._failed(record, error)] for record in self.records]
        titles = self._titles(self.grid)
        found = [list(self._items_for(_with_values(record, titles))) for record in self.records]
        planned = self.names | {name_key(record.name) for own in found for record in own}
        left = [name for key, name in self.items.items() if key not in planned]
        if left and (len(self.items) > 1 or self.unmatched):
            self.reading.warnings.append(f"{self.path}: not planned, since no instance has the name: {listed(left)}")
        if self.unmatched:
            self.reading.warnings.append(f"not planned, since {self.path} has no such item: {listed(self.unmatched)}")
        served = [record.name for own in found for record in own if record.is_row and record.forecast]
        if self.reading.orders and not self.items and len(served) > 1:
            self.reading.warnings.append(f"{self.path}: names no item, so each gets all its demand: {listed(served)}")
        self.reading.warnings[:] = dict.fromkeys(self.reading.warnings)
        return found

    def _titles(self, grid: Grid) -> dict[str, Any]:
        """The forecast's share of `--column`. A key that a catalogue took is its own only if it has that title too."""
        header = [Column(index, text_of(cell), ()) for index, cell in enumerate(grid.header.cells)]
        titles = {}
        for key, title in self.reading.columns.items():
            fits = key not in self.reading.columns_used or title == EACH_TITLE or find_column(header, title)
            if key in COLUMN_KEYS and fits:
                titles[f"demand.columns.{COLUMN_KEYS[key]}"] = title
                self.reading.columns_used.add(key)
        return titles

    def _forecasts(self, rules: ForecastRules) -> Forecasts | InstanceError:
        try:
            forecasts = (sales_in if self.reading.history else forecasts_in)(self.grid, self.reading, rules)
        except (InstanceError, UsageError) as error:  # a bad `demand.period` is the fault of its instance alone
            return InstanceError(str(error))
        self.items |= {name_key(name): name for name in forecasts.items if name}
        if forecasts.understood and forecasts.understood not in self.reading.understood:
            self.reading.understood.append(forecasts.understood)
        return forecasts

    def _items_for(self, record: Record) -> Iterator[Record]:
        if (rules := _rules_of(record)) is None:
            yield record
            return
        if isinstance(forecasts := self.forecasts(rules), InstanceError):
            yield self._failed(record, forecasts)
            return
        names = self._names_for(record, forecasts)
        if not names and self.reading.orders:
            hint = f"; did you mean {quoted(meant)}?" if (meant := self._meant_by(record.name)) else ""
            yield self._failed(record, InstanceError(f"has no item {quoted(record.name)}{hint}"))
        elif not names:
            self.unmatched.append(record.name)
        for name in names:
            own = replace(record, understood=(*record.understood, *filter(None, [forecasts.understood])))
            if len(forecasts.items) > 1 and not record.is_row:
                own = replace(own, name=name, data={**own.data, "name": name})
            forecast = forecasts.items[name]
            if forecasts.time_unit != rules.time_unit:
                own = _with_values(own, {"horizon.time_unit": forecasts.time_unit})
            yield self._with(own, forecast) if isinstance(forecast, Forecast) else self._failed(own, forecast)

    def _with(self, record: Record, read: Forecast) -> Record:
        try:
            return (
                with_forecast_from(read, record, self.reading)
                if self.reading.history
                else replace(record, forecast=read)
            )
        except InstanceError as error:
            return self._failed(record, error)

    def _meant_by(self, name: str) -> str | None:
        """A like name among the file's items that no instance has."""
        spare = (item for key, item in self.items.items() if key not in self.names)
        return nearest(name, list(islice(spare, _MOST_COMPARED)))

    def _names_for(self, record: Record, forecasts: Forecasts) -> list[str]:
        name = self.items.get(name_key(record.name))
        own = [name] if name in forecasts.items and name else []
        if len(forecasts.items) == 1:
            # A lone forecast serves every instance, unless it is plainly that of one row of a catalogue.
            is_anothers = record.is_row and not own and not self.names.isdisjoint(self.items)
            # No shop means to order several goods on the forecast of one that it names.
            is_anothers |= self.reading.orders and bool(self.items) and not own and len(self.records) > 1
            return [] if is_anothers else list(forecasts.items)
        is_only_instance = not record.is_row and sum(not other.is_row for other in self.records) == 1
        if is_only_instance and (self.reading.demand_file or not own):
            return [name for name in forecasts.items if name in own or name_key(name) not in self.names]
        return own

    def _failed(self, record: Record, error: FileError | InstanceError) -> Record:
        joint = ", " if str(error).startswith("row") else ": "
        cause = (
            record.error
            or f"{self.reading.called('history' if self.reading.history else 'forecast', self.path)}{joint}{error}"
        )
        return replace(record, error=cause, unreadable=record.unreadable or isinstance(error, FileError))
