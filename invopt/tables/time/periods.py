"""From the labels of a forecast, in one column or several, to periods of time."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from invopt.base.errors import InstanceError, quoted
from invopt.tables.columns.date_names import month_number, weekday_number
from invopt.tables.columns.dates import EPOCH, date_readings, dates_of, full_year, serial_date
from invopt.tables.columns.titles import Title, title_of
from invopt.tables.files.grid import Cell, Unusable, text_of
from invopt.tables.time.calendars import DAYS_IN, Calendar, Period, period_named, row_numbers
from invopt.tables.time.numbering import calendar_of_numbers
from invopt.tables.time.period_labels import YEARS, is_fiscal, lead_of, parts_of, range_of, unit_of, whole_number
from invopt.tables.time.spacing import dated_calendar, spanned_calendar, step_of
from invopt.tables.time.time_columns import are_periods, is_clock, time_columns

__all__ = ["DAYS_IN", "Calendar", "Label", "are_periods", "period_named", "periods_of", "row_numbers", "time_columns"]

_JOINS: dict[tuple[str | None, ...], str] = {
    ("year", "month", "day"): "{}-{:02}-{:02}",
    ("year", "week", "weekday"): "{}-W{:02}-{}",
    ("year", "week", "day"): "{}-W{:02}-{}",
    ("year", "week"): "{}-W{:02}",
    ("year", "month"): "{}-M{:02}",
    ("year", "quarter"): "{}-Q{}",
    ("year", None): "{}-P{:02}",
}


class Label(NamedTuple):
    row: int
    cells: tuple[Cell, ...]  # one for each time column


class _Column(NamedTuple):
    title: Title
    cells: Sequence[Cell]

    @property
    def has_dates(self) -> bool:
        """Of days, and not only of months or weeks."""
        return any(any(date_readings(cell)) and _names_a_day(cell) for cell in self.cells[:3])

    @property
    def has_years(self) -> bool:
        return self.has_dates or len(parts_of(text_of(self.cells[0])).numbers) == 2 or self._first >= 190000

    @property
    def unit(self) -> str | None:
        return parts_of(text_of(self.cells[0])).unit or unit_of(self.title)

    @property
    def _first(self) -> int:
        return whole_number(self.cells[0]) or 0


def periods_of(
    labels: Sequence[Label],
    titles: Sequence[Cell],
    time_unit: str | None,
    date_order: str | None,
    period: str | None = None,
    *,
    epoch: date = EPOCH,
) -> Calendar:
    """Raises InstanceError with the row and the cause. Gaps and repeats are left to the caller."""
    if not labels:
        return row_numbers(0, time_unit, period)
    step = period_named(period) if period else None
    rows = [label.row for label in labels]
    columns = [
        _Column(title_of(text_of(title)), [label.cells[place] for label in labels])
        for place, title in enumerate(titles)
    ] or [_Column(title_of(""), [label.cells[0] for label in labels])]
    columns = _telling(rows, [_with_dates(column, time_unit, epoch) for column in columns])
    for column in columns:
        _check_filled(rows, column)
    if len(columns) == 1 and all(ranges := [range_of(cell) or [] for cell in columns[0].cells]):
        columns = [_Column(title_of(word), [both[n] for both in ranges]) for n, word in enumerate(("start", "end"))]
    if _are_start_and_end(columns):
        both = dates_of(rows * 2, [*columns[0].cells, *columns[1].cells], date_order)
        starts, ends = both[: len(rows)], both[len(rows) :]
        if step:
            return dated_calendar(rows, starts, step, time_unit)
        return spanned_calendar(rows, starts, ends, time_unit)
    column = columns[0] if len(columns) == 1 else _joined(rows, columns)
    if not column.has_dates:
        return calendar_of_numbers(rows, [text_of(cell) for cell in column.cells], column.title, time_unit, step)
    dates = dates_of(rows, column.cells, date_order)
    step = step or _step(rows, dates, column, time_unit)
    return dated_calendar(rows, dates, step, time_unit, column.title.has("end"))


def _step(rows: Sequence[int], dates: Sequence[date], column: _Column, time_unit: str | None) -> Period:
    hourly = len(set(dates)) == 1 and len(set(column.cells)) > 1
    return step_of(rows, dates, "day" if hourly else unit_of(column.title) or time_unit or "day")


def _names_a_day(cell: Cell) -> bool:
    numbers = parts_of(text_of(cell)).numbers
    return len(numbers) > 2 or len(numbers[0]) == 8


def _check_filled(rows: Sequence[int], column: _Column) -> None:
    for row, cell in zip(rows, column.cells, strict=True):
        if cell is None or isinstance(cell, Unusable):
            raise InstanceError(f"row {row}: the period or date {cell.cause if cell else 'is empty'}")


def _with_dates(column: _Column, time_unit: str | None, epoch: date) -> _Column:
    """With dates in the place of serial numbers, and of words and a date."""
    title, cells = column
    if (led := lead_of(cells[0])) and not column.has_dates:
        rest = _Column(
            title_of(f"{led} {title.text}"), [text_of(c).removeprefix(led).lstrip(" :") or None for c in cells]
        )
        if rest.has_dates and rest.title.has("start", "end", "week"):
            return rest
    if not title.has("date", "start", "end"):
        days = [serial_date(cell, epoch) for cell in cells]
        ordinals = sorted({day.toordinal() for day in days if day})
        running = any(later - earlier == 1 for earlier, later in pairwise(ordinals))
        # Numbers that run on are as good as days, and 20271 may be a quarter.
        if None in days or (running and (unit_of(title) or time_unit in ("day", None))):
            return column
    return _Column(title, [serial_date(cell, epoch) or cell for cell in cells])


def _are_start_and_end(columns: Sequence[_Column]) -> bool:
    # As a title of quantities, "to date" means a running total.
    ends = len(columns) == 2 and columns[1].title.has("end", "cumulative") and not columns[0].title.has("end")
    return ends and all(column.has_dates for column in columns)


def _telling(rows: Sequence[int], columns: list[_Column]) -> list[_Column]:
    """Without the columns that add nothing: times of day, and what follows from a date."""
    columns = [column for column in columns if not is_clock(*column)] or columns
    whole = [column for column in columns if column.has_dates] or [column for column in columns if column.has_years]
    if len(columns) == 1 or not whole:
        return columns
    whole.sort(key=lambda column: column.title.has("end", "cumulative"))
    if _are_start_and_end(whole) and (whole[0].title.has("start") or not whole[0].title.beyond("date", *DAYS_IN)):
        return whole
    finest = max(whole, key=lambda column: len(set(column.cells)))
    count = len(set(finest.cells))
    finer = [c for c in columns if c is not finest and len(set(zip(finest.cells, c.cells, strict=True))) > count]
    # A date that never changes says when the forecast was made. "Month" beside "Date" only repeats it.
    dates = [c for c in whole if c.has_dates and len(set(c.cells)) > 1 and (c is finest or not unit_of(c.title))]
    rivals = [c for c in dates if c.cells != finest.cells]
    if finer or rivals:
        raise _column_question(rows[0], [c for c in columns if c is finest or c in finer or c in rivals])
    return [finest]


def _column_question(row: int, columns: Sequence[_Column]) -> InstanceError:
    names = " or ".join(quoted(column.title.text) for column in columns)
    options = " or ".join(f'--column date="{column.title.text}"' for column in columns)
    return InstanceError(f"row {row}: the time may be in {names}; use {options}")


def _joined(rows: Sequence[int], columns: Sequence[_Column]) -> _Column:
    """One column from a year, a month and a day, or the like."""
    by_unit: dict[str | None, _Column] = {}
    for column in columns:
        is_weekday = column.title.has("weekday") or (column.unit == "day" and weekday_number(text_of(column.cells[0])))
        by_unit.setdefault("weekday" if is_weekday else column.unit, column)
    used = next((units for units in _JOINS if set(units) <= set(by_unit)), ())
    chosen = [by_unit[unit] for unit in used] or [min(columns, key=lambda c: DAYS_IN.get(c.unit or "", 1000))]
    if len(set(zip(*(c.cells for c in chosen), strict=True))) < len(set(zip(*(c.cells for c in columns), strict=True))):
        raise _column_question(rows[0], columns)
    if len(chosen) == 1:
        return chosen[0]
    # A fiscal year's January may follow its December, so only the order of the rows can tell.
    if used == ("year", "month") and month_number(text_of(chosen[1].cells[0])) and _is_fiscal(chosen[0]):
        return chosen[1]
    cells = [
        _JOINS[used].format(*(_number(row, cell, unit) for cell, unit in zip(own, used, strict=True)))
        for row, *own in zip(rows, *(column.cells for column in chosen), strict=True)
    ]
    words = [column.title.text for column in chosen[1:]] + ["fiscal"] * _is_fiscal(chosen[0])
    return _Column(title_of(" ".join(words)), cells)


def _is_fiscal(years: _Column) -> bool:
    return is_fiscal(f"{years.title.text} {text_of(years.cells[0])}")


def _number(row: int, cell: Cell, unit: str | None) -> int:
    text = text_of(cell)
    named = weekday_number(text) if unit == "weekday" else month_number(text)
    numbers = (str(named),) if named else parts_of(text).numbers
    if len(numbers) != 1:
        raise InstanceError(f"row {row}: {quoted(text)} is not a {unit or 'period'}")
    number = int(numbers[0])
    return full_year(number) if unit == "year" and number >= 10 and number not in YEARS else number
