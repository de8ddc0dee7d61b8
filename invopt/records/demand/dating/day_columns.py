"""The days in the columns of time, without their times of day, and which column of several dates the rows."""

from collections.abc import Iterable, Sequence
from datetime import date, time

from invopt.base.errors import quoted
from invopt.records.demand.dating.time_questions import asked_column
from invopt.records.forecast_rules import ForecastRules
from invopt.tables.columns.dates import clock_of, date_readings, serial_date, unix_time, without_clock
from invopt.tables.columns.numbers import rough_number
from invopt.tables.columns.sheet_columns import SheetColumn
from invopt.tables.files.grid import Cell, Grid
from invopt.tables.time.label_columns import LabelColumn, are_start_and_end
from invopt.tables.time.period_labels import unit_of
from invopt.tables.time.time_columns import holds_unix_times, is_clock

# In UTC. A shop that sells outside these hours is likely to keep another time.
_DAYTIME = (time(4), time(21))


def telling_days(grid: Grid, times: Sequence[SheetColumn], rules: ForecastRules) -> dict[SheetColumn, Sequence[Cell]]:
    """The cells of the columns that date the rows: no times of day, and one of several columns of dates."""
    kept = [column for column in times if not is_clock(column.title, column.sample)] or list(times)
    dated = [column for column in kept if _has_days(column)]
    ends_last = sorted((LabelColumn(one.title, one.sample) for one in dated), key=lambda column: column.is_end)
    if len(dated) < 2 or (are_start_and_end(ends_last) and not any(None in column.cells for column in dated)):
        return {column: _days_in(column, grid.epoch) for column in kept}
    rivals = {column: _days_in(column, grid.epoch) for column in _fullest(dated)}
    first, *others = rivals
    rows = {other: row for other in others if (row := _first_difference(grid, rivals[first], rivals[other]))}
    chosen = asked_column([first, *rows], min(rows.values()), rules) if rows else first
    return {chosen: rivals[chosen]} | {column: column.cells for column in kept if column not in dated}


def _has_days(column: SheetColumn) -> bool:
    """Dates under "Month" only repeat those of the days."""
    if not column.sample or unit_of(column.title) not in ("day", None):
        return False
    return LabelColumn(column.title, column.sample).has_dates or holds_unix_times(column.title, column.sample)


def _fullest(dated: list[SheetColumn]) -> list[SheetColumn]:
    """Of those that vary, since a date that never changes says when the file was made."""
    blanks = {column: column.cells.count(None) for column in dated}
    mostly_filled = [column for column in dated if 2 * blanks[column] < len(column.cells)] or dated
    varying = [column for column in mostly_filled if _varies(column)] or mostly_filled
    fewest = min(blanks[column] for column in varying)
    return [column for column in varying if blanks[column] == fewest]


def _varies(column: SheetColumn) -> bool:
    return any(cell not in (None, column.sample[0]) for cell in column.cells)


def _first_difference(grid: Grid, days: Sequence[Cell], other_days: Sequence[Cell]) -> int | None:
    """The number of the first row in which they have different days."""
    for line, day, other_day in zip(grid.lines, days, other_days, strict=True):
        if day != other_day and not (set(date_readings(day)) & set(date_readings(other_day))) - {None}:
            return line.number
    return None


def _days_in(column: SheetColumn, epoch: date) -> Sequence[Cell]:
    """Each cell without its time of day. Equal days are one object, so a million lines take little room."""
    days: Iterable[Cell]
    if holds_unix_times(column.title, column.sample):
        days = (without_clock(unix_time(cell) or cell) for cell in column.cells)
    elif _has_serial_dates(column):
        days = (serial_date(cell, epoch) or cell for cell in column.cells)
    elif any(map(clock_of, column.sample)) and not is_clock(column.title, column.sample):
        days = map(without_clock, column.cells)
    else:
        return column.cells
    seen: dict[Cell, Cell] = {}
    return [seen.setdefault(day, day) for day in days]


def _has_serial_dates(column: SheetColumn) -> bool:
    return column.title.has("date") and any(map(serial_date, column.sample[:1]))


def has_time_of_day(column: SheetColumn) -> bool:
    """Midnight is how a bare date is often written."""
    if is_clock(column.title, column.sample):
        return True
    if _has_serial_dates(column):
        return any(rough_number(cell) % 1 for cell in column.sample)
    return any(clock_of(cell) not in (None, time()) for cell in column.sample)


def doubt_of_zone(column: SheetColumn) -> str:
    """A warning, if a Unix time may fall on another day by the shop's own clock."""
    if not holds_unix_times(column.title, column.sample):
        return ""
    morning, evening = _DAYTIME
    clocks = {clock for clock in map(clock_of, column.sample) if clock}
    if all(clock == time() or morning <= clock <= evening for clock in clocks):
        return ""
    return (
        f"the Unix times in {quoted(column.name)} are dated in UTC, where some fall at night; "
        "if the shop's date differs then, export its local times"
    )
