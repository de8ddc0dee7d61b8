"""From the several columns that may tell the time to one, or to a start and an end."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from invopt.base.errors import InstanceError, quoted
from invopt.tables.columns.date_names import month_number, weekday_number
from invopt.tables.columns.dates import date_readings, full_year, serial_date
from invopt.tables.columns.titles import Title, title_of
from invopt.tables.files.grid import Cell, text_of
from invopt.tables.time.calendars import DAYS_IN
from invopt.tables.time.period_labels import (
    YEARS,
    is_fiscal,
    parts_of,
    range_of,
    unit_of,
    whole_number,
    words_before_date,
)
from invopt.tables.time.time_columns import is_clock

# How columns of these units are written as one label. The first whose units are all there is used.
_JOINS: dict[tuple[str | None, ...], str] = {
    ("year", "month", "day"): "{}-{:02}-{:02}",
    ("year", "week", "weekday"): "{}-W{:02}-{}",
    ("year", "week", "day"): "{}-W{:02}-{}",
    ("year", "week"): "{}-W{:02}",
    ("year", "month"): "{}-M{:02}",
    ("year", "quarter"): "{}-Q{}",
    ("year", None): "{}-P{:02}",
}
# From here on, a number is a year and its week or month, as 202701 is.
_LEAST_CODED_PERIOD = 100 * YEARS.start


class LabelColumn(NamedTuple):
    title: Title
    cells: Sequence[Cell]

    @property
    def first_text(self) -> str:
        return text_of(self.cells[0])

    @property
    def has_dates(self) -> bool:
        """Of days, and not only of months or weeks."""
        return any(any(date_readings(cell)) and _names_a_day(cell) for cell in self.cells[:3])

    @property
    def has_years(self) -> bool:
        if self.has_dates or len(parts_of(self.first_text).numbers) == 2:
            return True
        return (whole_number(self.cells[0]) or 0) >= _LEAST_CODED_PERIOD

    @property
    def unit(self) -> str | None:
        return parts_of(self.first_text).unit or unit_of(self.title)

    @property
    def is_end(self) -> bool:
        # As a title of quantities, "to date" means a running total.
        return self.title.has("end", "cumulative")

    @property
    def is_fiscal(self) -> bool:
        return is_fiscal(f"{self.title.text} {self.first_text}")


def _names_a_day(cell: Cell) -> bool:
    numbers = parts_of(text_of(cell)).numbers
    return len(numbers) > 2 or len(numbers[0]) == len("20270112")


def _distinct_labels(*columns: LabelColumn) -> int:
    """How many different labels the columns make together."""
    return len(set(zip(*(column.cells for column in columns), strict=True)))


def with_dates(column: LabelColumn, time_unit: str | None, epoch: date) -> LabelColumn:
    """With dates in the place of serial numbers, and of words and a date."""
    words = words_before_date(column.cells[0])
    if words and not column.has_dates:
        cells = [text_of(cell).removeprefix(words).lstrip(" :") or None for cell in column.cells]
        bare = LabelColumn(title_of(f"{words} {column.title.text}"), cells)
        if bare.has_dates and bare.title.has("start", "end", "week"):
            return bare
    if column.title.has("date", "start", "end") or _are_serial_dates(column, time_unit, epoch):
        return LabelColumn(column.title, [serial_date(cell, epoch) or cell for cell in column.cells])
    return column


def _are_serial_dates(column: LabelColumn, time_unit: str | None, epoch: date) -> bool:
    days = [serial_date(cell, epoch) for cell in column.cells]
    if None in days:
        return False
    ordinals = sorted({day.toordinal() for day in days if day})
    run_on = any(later - earlier == 1 for earlier, later in pairwise(ordinals))
    # Numbers that run on are as good as days, and 20271 may be a quarter.
    return not (run_on and (unit_of(column.title) or time_unit in ("day", None)))


def with_ranges_apart(columns: list[LabelColumn]) -> list[LabelColumn]:
    """A lone column of ranges of dates becomes a start and an end."""
    if len(columns) > 1:
        return columns
    starts = []
    ends = []
    for cell in columns[0].cells:
        halves = range_of(cell)
        if halves is None:
            return columns
        starts.append(halves[0])
        ends.append(halves[1])
    return [LabelColumn(title_of("start"), starts), LabelColumn(title_of("end"), ends)]


def are_start_and_end(columns: Sequence[LabelColumn]) -> bool:
    if len(columns) != 2:
        return False
    start, end = columns
    return end.is_end and not start.title.has("end") and start.has_dates and end.has_dates


def without_redundant(rows: Sequence[int], columns: list[LabelColumn]) -> list[LabelColumn]:
    """Without the columns that add nothing: times of day, and what follows from a date. Raises to ask."""
    columns = [column for column in columns if not is_clock(column.title, column.cells)] or columns
    complete = _complete(columns)
    if len(columns) == 1 or not complete:
        return columns
    first_title = complete[0].title
    if are_start_and_end(complete) and (first_title.has("start") or not first_title.beyond("date", *DAYS_IN)):
        return complete
    finest = max(complete, key=_distinct_labels)
    rivals = [column for column in columns if column is not finest and _tells_another_time(column, finest)]
    if rivals:
        raise _column_question(rows[0], [column for column in columns if column is finest or column in rivals])
    return [finest]


def _complete(columns: list[LabelColumn]) -> list[LabelColumn]:
    """Those that need no other: of dates, or else of periods with their years. Ends come last."""
    complete = [column for column in columns if column.has_dates]
    if not complete:
        complete = [column for column in columns if column.has_years]
    return sorted(complete, key=lambda column: column.is_end)


def _tells_another_time(column: LabelColumn, finest: LabelColumn) -> bool:
    if _distinct_labels(finest, column) > _distinct_labels(finest):
        return True
    # A date that never changes says when the forecast was made. "Month" beside "Date" only repeats it.
    has_own_dates = column.has_dates and _distinct_labels(column) > 1 and not unit_of(column.title)
    return has_own_dates and column.cells != finest.cells


def _column_question(row: int, columns: Sequence[LabelColumn]) -> InstanceError:
    names = " or ".join(quoted(column.title.text) for column in columns)
    options = " or ".join(f'--column date="{column.title.text}"' for column in columns)
    return InstanceError(f"row {row}: the time may be in {names}; use {options}")


def joined(rows: Sequence[int], columns: Sequence[LabelColumn]) -> LabelColumn:
    """One column from a year, a month and a day, or the like. Raises to ask."""
    if len(columns) == 1:
        return columns[0]
    by_unit = _by_unit(columns)
    units = next((units for units in _JOINS if set(units) <= set(by_unit)), None)
    chosen = [by_unit[unit] for unit in units] if units else [min(columns, key=_days_in_unit)]
    if _distinct_labels(*chosen) < _distinct_labels(*columns):
        raise _column_question(rows[0], columns)
    if units is None:
        return chosen[0]
    years, *within_years = chosen
    # A fiscal year's January may follow its December, so only the order of the rows can tell.
    if units == ("year", "month") and years.is_fiscal and month_number(within_years[0].first_text):
        return within_years[0]
    cells = []
    for place, row in enumerate(rows):
        numbers = [_number(row, by_unit[unit].cells[place], unit) for unit in units]
        cells.append(_JOINS[units].format(*numbers))
    words = [column.title.text for column in within_years]
    if years.is_fiscal:
        words.append("fiscal")
    return LabelColumn(title_of(" ".join(words)), cells)


def _by_unit(columns: Sequence[LabelColumn]) -> dict[str | None, LabelColumn]:
    """The first column of each unit."""
    by_unit: dict[str | None, LabelColumn] = {}
    for column in columns:
        is_weekday = column.title.has("weekday") or (column.unit == "day" and weekday_number(column.first_text))
        by_unit.setdefault("weekday" if is_weekday else column.unit, column)
    return by_unit


def _days_in_unit(column: LabelColumn) -> float:
    return DAYS_IN[column.unit] if column.unit else float("inf")


def _number(row: int, cell: Cell, unit: str | None) -> int:
    text = text_of(cell)
    by_name = weekday_number(text) if unit == "weekday" else month_number(text)
    numbers = (str(by_name),) if by_name else parts_of(text).numbers
    if len(numbers) != 1:
        raise InstanceError(f"row {row}: {quoted(text)} is not a {unit or 'period'}")
    number = int(numbers[0])
    is_short_year = unit == "year" and number >= 10 and number not in YEARS
    return full_year(number) if is_short_year else number
