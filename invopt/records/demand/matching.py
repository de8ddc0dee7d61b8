"""Give each instance its forecast, and each item of a forecast its instance."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any, Protocol

from invopt.base.errors import FileError, InstanceError, UsageError, nearest, quoted
from invopt.base.questions import QuestionError
from invopt.instance.instance import changed
from invopt.instance.named import SYSTEM
from invopt.instance.schema import System, TableDemand
from invopt.records.demand.forecast_file import forecast_grid, forecasts_in
from invopt.records.demand.item_names import name_key
from invopt.records.forecast import Forecast
from invopt.records.forecast_rules import COLUMN_KEYS, EACH_TITLE, FORECAST_OPTIONS, ForecastRules
from invopt.records.reading import Reading
from invopt.records.record import Record
from invopt.records.sales import SalesHistory
from invopt.tables.columns.sheet_columns import SheetColumn, find_column, listed
from invopt.tables.files.grid import Grid, text_of

# A misspelt name is compared with at most so many of the file's items.
_MOST_COMPARED = 50
# The keys of an instance's own [demand] that still hold when a file takes its place.
_KEPT_KEYS = ("stock_effect", "error", "freshest_first", "columns", *FORECAST_OPTIONS)


class DemandByItem(Protocol):
    """What a file of forecasts or of sales holds. The only item of a file that names none is called ""."""

    @property
    def items(self) -> Mapping[str, Forecast | SalesHistory | InstanceError]: ...

    @property
    def time_unit(self) -> str | None: ...

    @property
    def understood(self) -> str: ...


DemandReader = Callable[[Grid, Reading, ForecastRules], DemandByItem]
GridOpener = Callable[[Path, Reading], Grid]


def with_forecasts(
    records: list[Record], reading: Reading, reader: DemandReader = forecasts_in, opener: GridOpener | None = None
) -> list[Record]:
    """One record for each plan to make. `reading.demand_file` takes the place of each instance's own demand."""
    records = [_with_file(record, reading) for record in records]
    places_by_file = _places_by_file(records, reading)
    # One instance may become a record for each item of its file.
    becomes = [[record] for record in records]
    for places in places_by_file.values():
        file = _SharedFile([records[place] for place in places], reading, reader)
        for place, matched in zip(places, file.matched(opener or forecast_grid), strict=True):
            becomes[place] = matched
    if not places_by_file:
        for key in FORECAST_OPTIONS:
            if getattr(reading, key):
                reading.warnings.append(f"--{key.replace('_', '-')}: not used, since there is no forecast")
    return [record for matched in becomes for record in matched]


def file_message(role: str, path: Path, error: Exception, reading: Reading) -> str:
    """Such as "history sales.csv, row 3: ..." or "forecast plan.csv: has no dates"."""
    joint = ", " if str(error).startswith("row") else ": "
    return f"{reading.called(role, path)}{joint}{error}"


def title_columns(grid: Grid) -> list[SheetColumn]:
    """The grid's columns without their cells, to look a title up in."""
    return [SheetColumn(index, text_of(cell), ()) for index, cell in enumerate(grid.header.cells)]


def _places_by_file(records: list[Record], reading: Reading) -> dict[Path, list[int]]:
    places: dict[Path, list[int]] = {}
    for place, record in enumerate(records):
        path = record.forecast_file
        if path is None and record.error:
            path = reading.demand_file  # so that its item does not count as one without an instance
        if path:
            places.setdefault(path.resolve(), []).append(place)
    return places


def _with_file(record: Record, reading: Reading) -> Record:
    """With the demand file and the options for it written into its keys."""
    if record.error:
        return record
    if reading.demand_file and record.data.get("model", SYSTEM) == SYSTEM:
        demand = {"type": "table", "file": str(reading.demand_file)}
        own = record.data.get("demand")
        if isinstance(own, dict):
            demand |= {key: own[key] for key in _KEPT_KEYS if key in own}
            is_constant = own.get("type", "constant") == "constant" and isinstance(own.get("rate"), int | float)
            if reading.history and is_constant:
                record = replace(record, estimate=float(own["rate"]))
        data = {**record.data, "demand": demand}
        record = replace(record, data=data, folder=Path(), is_from_sales=bool(reading.history))
    if record.forecast_file is None:
        return record
    options = {f"demand.{key}": getattr(reading, key) for key in FORECAST_OPTIONS if getattr(reading, key)}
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


def _no_sales_beside(demand: DemandByItem) -> SalesHistory | None:
    """Zeros over the periods of a file of sales."""
    histories = [own for own in demand.items.values() if isinstance(own, SalesHistory)]
    if not histories:
        return None
    longest = max(histories, key=lambda own: len(own.quantities))
    return SalesHistory(longest.edges, (0.0,) * len(longest.quantities), longest.days, longest.shop_total)


class _SharedFile:
    """The records that name one file. It is read once, and interpreted once for each set of rules."""

    def __init__(self, records: list[Record], reading: Reading, reader: DemandReader) -> None:
        self.records = records
        self.reading = reading
        self.reader = reader
        named = [record.forecast_file for record in records if record.forecast_file]
        self.path = named[0] if named else reading.demand_file or Path()
        if len(reading.history) > 1:
            self.path = Path(f"{self.path} and {len(reading.history) - 1} more")
        self.record_keys = {name_key(record.name) for record in records}
        self.demand_under: Callable[[ForecastRules], DemandByItem | InstanceError] = cache(self._demand_under)
        # The names of the file's items, by their keys.
        self.items: dict[str, str] = {}
        # The names of the records for which the file has no item.
        self.unmatched: list[str] = []

    def matched(self, opener: GridOpener) -> list[list[Record]]:
        """For each record, those that it becomes."""
        if all(record.error and not record.questions for record in self.records):
            return [[record] for record in self.records]
        try:
            self.grid = opener(self.path, self.reading)
        except FileError as error:
            return [[self._failed(record, error)] for record in self.records]
        titles = self._titles()
        becomes = [list(self._items_for(_with_values(record, titles))) for record in self.records]
        self._warn_of_mismatches([record for matched in becomes for record in matched])
        return becomes

    def _warn_of_mismatches(self, matched: list[Record]) -> None:
        warnings = self.reading.warnings
        planned = self.record_keys | {name_key(record.name) for record in matched}
        left_over = [name for key, name in self.items.items() if key not in planned]
        if left_over and (len(self.items) > 1 or self.unmatched):
            warnings.append(f"{self.path}: not planned, since no instance has the name: {listed(left_over)}")
        if self.unmatched:
            warnings.append(f"not planned, since {self.path} has no such item: {listed(self.unmatched)}")
        served = [record.name for record in matched if record.is_row and (record.forecast or record.sales)]
        if self.reading.orders and not self.items and len(served) > 1:
            warnings.append(f"{self.path}: names no item, so each gets all its demand: {listed(served)}")
        warnings[:] = dict.fromkeys(warnings)

    def _titles(self) -> dict[str, Any]:
        """The forecast's share of `--column`. A key that a catalogue took is its own only if it has that title too."""
        header = title_columns(self.grid)
        titles = {}
        for key, title in self.reading.columns.items():
            fits = key not in self.reading.columns_used or title == EACH_TITLE or find_column(header, title)
            if key in COLUMN_KEYS and fits:
                titles[f"demand.columns.{COLUMN_KEYS[key]}"] = title
                self.reading.columns_used.add(key)
        return titles

    def _demand_under(self, rules: ForecastRules) -> DemandByItem | InstanceError:
        try:
            demand = self.reader(self.grid, self.reading, replace(rules, listed=frozenset(self.record_keys)))
        except QuestionError as error:
            return QuestionError(error.questions)
        except (InstanceError, UsageError) as error:  # a bad `demand.period` is the fault of its instance alone
            return InstanceError(str(error))
        self.items |= {name_key(name): name for name in demand.items if name}
        self.reading.demand_items.update(self.items)
        if demand.understood and demand.understood not in self.reading.understood:
            self.reading.understood.append(demand.understood)
        return demand

    def _items_for(self, record: Record) -> Iterator[Record]:
        rules = _rules_of(record)
        if rules is None:
            yield self._with_questions(record) if record.questions else record
            return
        demand = self.demand_under(rules)
        if isinstance(demand, InstanceError):
            yield self._failed(record, demand)
            return
        names = self._names_for(record, demand)
        needs_no_sales = record.estimate is not None or record.is_discontinued
        has_sales = any(not isinstance(demand.items[name], InstanceError) for name in names)
        if needs_no_sales and not has_sales and (no_sales := _no_sales_beside(demand)):
            dated = _with_values(record, {"horizon.time_unit": demand.time_unit})
            yield replace(dated, sales=no_sales)
        elif names:
            for name in names:
                yield self._with_item(record, name, demand, rules)
        elif self.reading.orders:
            yield self._failed(record, self._no_such_item(record.name))
        else:
            self.unmatched.append(record.name)

    def _with_questions(self, record: Record) -> Record:
        """An item that waits for an answer about its list gets this file's questions in the same run."""
        options = {key: getattr(self.reading, key) for key in FORECAST_OPTIONS}
        titles: dict[str, Any] = {key.rpartition(".")[2]: title for key, title in self._titles().items()}
        demand = self.demand_under(ForecastRules("day", **options, **titles))
        return self._failed(record, demand) if isinstance(demand, QuestionError) else record

    def _with_item(self, record: Record, name: str, demand: DemandByItem, rules: ForecastRules) -> Record:
        if demand.understood:
            record = replace(record, understood=(*record.understood, demand.understood))
        if len(demand.items) > 1 and not record.is_row:
            record = replace(record, name=name, data={**record.data, "name": name})
        if demand.time_unit != rules.time_unit:
            record = _with_values(record, {"horizon.time_unit": demand.time_unit})
        own = demand.items[name]
        if isinstance(own, Forecast):
            return replace(record, forecast=own)
        if isinstance(own, SalesHistory):
            return replace(record, sales=own)
        return self._failed(record, own)

    def _no_such_item(self, name: str) -> InstanceError:
        without_instance = (item for key, item in self.items.items() if key not in self.record_keys)
        meant = nearest(name, list(islice(without_instance, _MOST_COMPARED)))
        hint = f"; did you mean {quoted(meant)}?" if meant else ""
        return InstanceError(f"has no item {quoted(name)}{hint}")

    def _names_for(self, record: Record, demand: DemandByItem) -> list[str]:
        """The items of the file that the record is planned for."""
        name = self.items.get(name_key(record.name))
        own = [name] if name and name in demand.items else []
        if len(demand.items) == 1:
            return list(demand.items) if own or self._may_borrow_the_only_item(record) else []
        is_only_instance = not record.is_row and len([other for other in self.records if not other.is_row]) == 1
        if is_only_instance and (self.reading.demand_file or not own):
            return [name for name in demand.items if name in own or name_key(name) not in self.record_keys]
        return own

    def _may_borrow_the_only_item(self, record: Record) -> bool:
        """A lone forecast serves every instance, whatever its name, with two exceptions."""
        if record.is_row and not self.record_keys.isdisjoint(self.items):
            return False  # it is plainly that of another row of the catalogue
        # No shop means to order several goods on the forecast of one that it names.
        return not (self.reading.orders and self.items and len(self.records) > 1)

    def _failed(self, record: Record, error: FileError | InstanceError) -> Record:
        role = "history" if self.reading.history else "forecast"
        record = record.with_error(file_message(role, self.path, error, self.reading), error)
        return replace(record, unreadable=record.unreadable or isinstance(error, FileError))
