"""Where a demand file tells the time: across its header, or down some of its columns."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from invopt.base.errors import InstanceError
from invopt.records.demand.columns import columns_of
from invopt.records.demand.header import period_titles
from invopt.records.demand.item_names import filled_down
from invopt.records.demand.wide_titles import demand_periods, time_title
from invopt.records.forecast_rules import ForecastRules
from invopt.tables.columns.dates import serial_date
from invopt.tables.columns.sheet_columns import SheetColumn, column_titled, find_column
from invopt.tables.columns.titles import TIME_UNITS
from invopt.tables.files.grid import Grid, cell_at
from invopt.tables.time.period_labels import is_duration, split_label
from invopt.tables.time.periods import PeriodLabel
from invopt.tables.time.time_columns import is_label, time_columns


class TimeAxis(NamedTuple):
    labels: list[PeriodLabel]
    titles: tuple[str, ...]
    # For each line, or each column of a period if time runs across, the place of its label.
    places: dict[int, int]
    across: bool


def times_of(grid: Grid, rules: ForecastRules) -> TimeAxis:
    """Found without a look at the items or the quantities."""
    columns = columns_of(grid)
    periods = period_columns(grid, columns, rules)
    if periods:
        with suppress(InstanceError):  # the question is put when the quantities are read
            periods = demand_periods(periods, rules).columns
        places = {column.index: place for place, column in enumerate(periods)}
        return TimeAxis(labels_across(grid, periods), time_title(grid), places, across=True)
    given = find_column(columns, rules.quantity) if rules.quantity else None
    unassigned = [column for column in columns if column.sample and column is not given]
    times = columns_of_time(columns, unassigned, rules)
    labels, label_places = labels_down(grid, times, rules)
    return TimeAxis(labels, tuple(column.text for column in times), dict(enumerate(label_places)), across=False)


def period_columns(grid: Grid, columns: list[SheetColumn], rules: ForecastRules) -> list[SheetColumn]:
    """The columns whose titles are periods; none if time runs down the rows."""
    periods = [columns[index] for index in period_titles(grid.header.cells)]
    if rules.date or not periods:
        return []
    # Beside a column of dates, "P1" and "1001" are items.
    if periods[0].index > 0 and _holds_periods(columns[0]):
        return []
    return periods


def _holds_periods(column: SheetColumn) -> bool:
    title = column.title
    if column.holds_numbers:
        is_one_year = title.unit == "year" and len(column.sample) > 1 and len(set(column.sample)) == 1
        return title.has("date", "period", *TIME_UNITS) and not (is_one_year or is_duration(title))
    if title.has("item", "name", "code") or not column.sample:
        return False
    return all(map(is_label, column.sample[:3]))


def labels_across(grid: Grid, periods: list[SheetColumn]) -> list[PeriodLabel]:
    """The period in each column's title."""
    labels = []
    for column in periods:
        title = cell_at(grid.header, column.index)
        period = serial_date(title, grid.epoch) or split_label(title)[0]
        labels.append(PeriodLabel(grid.header.number, (period,)))
    return labels


def columns_of_time(
    columns: list[SheetColumn], unassigned: list[SheetColumn], rules: ForecastRules
) -> list[SheetColumn]:
    """Those that `--column date` names, or else those of the `unassigned` that tell the time."""
    if rules.date:
        titles = [rules.date] if find_column(columns, rules.date) else rules.date.split(",")
        return [column_titled(columns, "date", title.strip()) for title in titles]
    item = find_column(columns, rules.item) if rules.item else None
    candidates = [column for column in unassigned if column is not item]
    # Some column must be left for the demand.
    fewest = 1 if rules.quantity else 2
    if len(candidates) < fewest:
        return []
    places = time_columns([column.text for column in candidates], [column.cells for column in candidates])
    times = [candidates[place] for place in places]
    # A last column "D" or "Q" need not be a day or a quarter.
    if times == candidates and len(times[-1].text) == 1 and not rules.quantity:
        return times[:-1]
    return times


def labels_down(grid: Grid, times: list[SheetColumn], rules: ForecastRules) -> tuple[list[PeriodLabel], Sequence[int]]:
    """The distinct labels, and for each line the place of its own."""
    if not times:
        return [], range(len(grid.lines))
    cells_by_line = zip(*(filled_down(column.cells, rules) for column in times), strict=True)
    seen: dict[object, int] = {}
    labels: list[PeriodLabel] = []
    places = []
    for line, cells in zip(grid.lines, cells_by_line, strict=True):
        place = seen.get(cells)
        if place is None:
            place = len(labels)
            seen[cells] = place
            labels.append(PeriodLabel(line.number, cells))
        places.append(place)
    return labels, places
