"""From the labels of a forecast, in one column or several, to periods of time."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from invopt.base.errors import InstanceError
from invopt.tables.columns.dates import dates_of
from invopt.tables.columns.titles import title_of
from invopt.tables.files.grid import EPOCH_1900, Cell, Unusable, text_of
from invopt.tables.time.calendars import Calendar, Period, period_named, row_numbers
from invopt.tables.time.label_columns import (
    LabelColumn,
    are_start_and_end,
    joined,
    with_dates,
    with_ranges_apart,
    without_redundant,
)
from invopt.tables.time.numbering import calendar_of_numbers
from invopt.tables.time.period_labels import unit_of
from invopt.tables.time.spacing import dated_calendar, spanned_calendar, step_of


class PeriodLabel(NamedTuple):
    """What a file calls a period, and the row where it first does."""

    row: int
    cells: tuple[Cell, ...]  # one for each time column; None in every label for a column that adds nothing
    # Whether the file's rows have a time of day, as a till's lines do.
    timed: bool = False
    # A warning of how it was read.
    note: str = ""


def periods_of(
    labels: Sequence[PeriodLabel],
    titles: Sequence[Cell],
    time_unit: str | None,
    date_order: str | None,
    period: str | None = None,
    *,
    epoch: date = EPOCH_1900,
) -> Calendar:
    """Raises InstanceError with the row and the cause. Gaps and repeats are left to the caller."""
    if not labels:
        return row_numbers(0, time_unit, period)
    step = period_named(period) if period else None
    rows = [label.row for label in labels]
    columns = [with_dates(column, time_unit, epoch) for column in _columns_of(labels, titles)]
    columns = without_redundant(rows, columns)
    for column in columns:
        _check_filled(rows, column)
    columns = with_ranges_apart(columns)
    if are_start_and_end(columns):
        return _from_start_to_end(rows, columns, time_unit, date_order, step)
    column = joined(rows, columns)
    if not column.has_dates:
        return calendar_of_numbers(rows, [text_of(cell) for cell in column.cells], column.title, time_unit, step)
    dates = dates_of(rows, column.cells, date_order)
    are_hours_of_one_day = len(set(dates)) == 1 and (labels[0].timed or len(set(column.cells)) > 1)
    lone_unit = "day" if are_hours_of_one_day else unit_of(column.title) or time_unit or "day"
    step = step or step_of(rows, dates, lone_unit)
    return dated_calendar(rows, dates, step, time_unit, at_end=column.title.has("end"))


def _columns_of(labels: Sequence[PeriodLabel], titles: Sequence[Cell]) -> list[LabelColumn]:
    """With no titles, there is one column."""
    columns = []
    for place, title in enumerate(titles or [None]):
        cells = [label.cells[place] for label in labels]
        columns.append(LabelColumn(title_of(text_of(title)), cells))
    return [column for column in columns if any(cell is not None for cell in column.cells)] or columns


def _check_filled(rows: Sequence[int], column: LabelColumn) -> None:
    for row, cell in zip(rows, column.cells, strict=True):
        if cell is None:
            raise InstanceError(f"row {row}: the period or date is empty")
        if isinstance(cell, Unusable):
            raise InstanceError(f"row {row}: the period or date {cell.cause}")


def _from_start_to_end(
    rows: list[int], columns: list[LabelColumn], time_unit: str | None, date_order: str | None, step: Period | None
) -> Calendar:
    start_column, end_column = columns
    # They are read together, since either may show the order of day and month.
    dates = dates_of(rows + rows, [*start_column.cells, *end_column.cells], date_order)
    starts = dates[: len(rows)]
    ends = dates[len(rows) :]
    if step:
        return dated_calendar(rows, starts, step, time_unit)
    return spanned_calendar(rows, starts, ends, time_unit)
