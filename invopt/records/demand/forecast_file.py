"""The forecasts in a spreadsheet, by item, with a line that says how it was understood."""

from dataclasses import dataclass, replace
from pathlib import Path

from invopt.base import limits
from invopt.base.errors import FileError, InstanceError
from invopt.records.demand.demand_column import rate_unit
from invopt.records.demand.forecast_rows import data_rows
from invopt.records.demand.header import header_score
from invopt.records.demand.inquiring import inquiring
from invopt.records.demand.layouts import layout_of
from invopt.records.demand.layouts.interface import DemandMap
from invopt.records.demand.quantities import QuantityReader
from invopt.records.demand.time_axis import calendar_of
from invopt.records.demand.understood import DemandAccount
from invopt.records.forecast import Forecast
from invopt.records.forecast_rules import ForecastRules
from invopt.records.reading import Reading
from invopt.records.where import rows_where
from invopt.tables.files.grid import Grid
from invopt.tables.sheets import read_grid
from invopt.tables.time.calendars import Calendar, NoTimeUnitError, row_numbers


@dataclass(frozen=True)
class Forecasts:
    # In the file's order: each item's forecast, or why it has none. A file that names no item has the one name "".
    items: dict[str, Forecast | InstanceError]
    understood: str
    time_unit: str | None
    # By its index, what each column that is used was taken for.
    uses: dict[int, str]


def demand_grid(path: Path, reading: Reading) -> Grid:
    """All the cells of a demand file. Raises FileError if it cannot be read."""
    return read_grid(path, reading, header_score, "a period or date column and a quantity column")


def forecast_grid(path: Path, reading: Reading) -> Grid:
    """With only the rows that `--where` picks."""
    grid = demand_grid(path, reading)
    try:
        return rows_where(grid, reading)
    except InstanceError as error:
        raise FileError(str(error)) from None


def forecasts_in(grid: Grid, reading: Reading, rules: ForecastRules) -> Forecasts:
    """Raises InstanceError if the whole file is at fault. Warnings go to `reading`."""
    with inquiring(rules, reading) as rules:
        read = _forecasts_in(grid, reading, rules)
        if not rules.sales:
            reading.column_uses["forecast"] = read.uses
        return read


def _forecasts_in(grid: Grid, reading: Reading, rules: ForecastRules) -> Forecasts:
    grid, skipped_rows = data_rows(grid)
    layout = layout_of(grid, rules)
    layout.doubts += [label.note for label in layout.labels if label.note]
    assumes_days = False
    try:
        calendar = _calendar(grid, layout, rules)
    except NoTimeUnitError:
        if not reading.orders:
            raise
        assumes_days = True
        rules = replace(rules, time_unit="day")
        calendar = _calendar(grid, layout, rules)
    if rules.sales:
        calendar = _to_last_sale(calendar, layout)

    reader = QuantityReader(grid, layout, calendar, rules, reading)
    items: dict[str, Forecast | InstanceError] = {}
    for name, cells in layout.items.items():
        try:
            items[name] = reader.forecast(cells)
        except InstanceError as error:
            items[name] = error.with_traceback(None)
    forecasts = {name: forecast for name, forecast in items.items() if isinstance(forecast, Forecast)}
    if not forecasts:
        return Forecasts(items, "", rules.time_unit, layout.uses)

    account = DemandAccount(reader, forecasts, skipped_rows, assumes_days, wants_spread=reading.orders)
    reading.warnings.extend(account.warnings())
    return Forecasts(items, account.understood(), rules.time_unit, account.uses())


def _calendar(grid: Grid, layout: DemandMap, rules: ForecastRules) -> Calendar:
    title = layout.first_title
    unit = rate_unit(title)
    rate_period = f"{title.span} {unit}" if unit else None
    if layout.labels:
        calendar = calendar_of(grid, layout.labels, layout.time_titles, rules, rate_period)
    else:
        most_lines = max(len(cells[0].lines) for cells in layout.items.values())
        calendar = row_numbers(most_lines, rules.time_unit, rules.period or rate_period)
    if calendar.count * len(layout.items) > limits.FORECAST_QUANTITIES:
        raise InstanceError(
            f"has {len(layout.items):,} items by {calendar.count:,} periods; "
            f"the limit is {limits.FORECAST_QUANTITIES:,} quantities a forecast"
        )
    return calendar


def _to_last_sale(calendar: Calendar, layout: DemandMap) -> Calendar:
    """Periods at the end that are blank for every item have not come yet."""
    filled: set[int] = set()
    for item in layout.items.values():
        for column, lines, labels in item:
            filled.update(label for line, label in zip(lines, labels, strict=True) if column.cells[line] is not None)
    if not filled:
        return calendar
    count = max(calendar.slots[label] for label in filled) + 1
    return replace(calendar, edges=calendar.edges[: count + 1], days=calendar.days[: count + 1])
