"""A pandas table as a grid, so that it is read as a sheet is."""

import json
import math
import numbers
import re
import sys
import warnings
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

import numpy as np

from invopt.base.errors import FileError
from invopt.tables.files.grid import Cell, Grid, Line, Unusable, check_row_count, cleaned, filled, text_of

# The name of an index that says itself whether its dates start or end their periods.
_NAMES_AN_EDGE = re.compile(
    r"start|begin|commencing|anfang|d[eé]but|in[ií][cz]io|w/[ce]"
    r"|(?<![a-z])(from|von|desde|end|ending|ended|until|to|bis|ende|fin|fim|hasta|einde?)(?![a-z])|weekending",
    re.IGNORECASE,
)


def is_frame(given: object) -> bool:
    """Without loading pandas, which is slow: whoever has a table has loaded it."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(given, pandas.DataFrame | pandas.Series)


def frame_grid(frame: Any, place: str, index_title: str | None = None) -> Grid:
    """Its first row is row 1. `index_title` is for an index of labels that has no name."""
    if frame.ndim == 1:
        frame = frame.to_frame(frame.name or "quantity")
    try:
        check_row_count(len(frame))
    except FileError as error:
        raise FileError(f"{place}: {error}") from None
    frame = frame.set_axis(_with_plain_periods(frame.index, place), axis="index")
    frame = frame.set_axis(_with_plain_periods(frame.columns, place), axis="columns")
    columns = _index_columns(frame)
    titles = [_index_title(level, index_title) for level in columns]
    titles += _titles(frame.columns)
    columns += [frame.iloc[:, column] for column in range(frame.shape[1])]
    rows = zip(*map(_cells, columns), strict=True)
    lines = (Line(number, list(cells), width=len(cells)) for number, cells in enumerate(rows, start=1))
    return Grid(place, Line(0, titles, width=len(titles)), list(filled(lines)))


def _with_plain_periods(axis: Any, place: str) -> Any:
    """pandas labels a period by its last day. Weeks get their first day, and business months their true end."""
    if axis.nlevels > 1:
        return axis.set_levels([_with_plain_periods(level, place) for level in axis.levels])
    step = getattr(axis, "freq", None)
    if axis.dtype.kind != "M" or step is None or _NAMES_AN_EDGE.search(str(axis.name)):
        return axis
    offsets = sys.modules["pandas"].offsets
    if isinstance(step, offsets.BMonthEnd | offsets.BQuarterEnd | offsets.BYearEnd):
        return axis + offsets.MonthEnd(0)
    if not isinstance(step, offsets.Week) or step.weekday is None:
        return axis
    if step.weekday == 0:
        # A range of Mondays is how weeks are listed by their starts, but resample("W-MON") gives the same index.
        warnings.warn(
            f"{place}: each Monday is taken as the first day of its week; name the index "
            "'week ending' if it is the last, as after resample('W-MON'), or else 'week starting'",
            stacklevel=2,
        )
        return axis
    return axis.tz_localize(None) - timedelta(days=7 * abs(step.n) - 1)


def _index_columns(frame: Any) -> list[Any]:
    """The levels of the index that neither just count the rows nor repeat a column."""
    levels = []
    for level in map(frame.index.get_level_values, range(frame.index.nlevels)):
        only_counts = level.name is None and level.dtype.kind in "iu"
        repeats_column = level.name is not None and level.name in list(frame.columns)
        if not (only_counts or repeats_column):
            levels.append(level)
    return levels


def _index_title(level: Any, default: str | None) -> Cell:
    if name := _cell(level.name):
        return name
    return "date" if level.dtype.kind == "M" else default


def _titles(columns: Any) -> list[Cell]:
    """Of several levels, as a pivot leaves them, those that tell the columns apart."""
    levels = [_cells(columns.get_level_values(level)) for level in range(columns.nlevels)]
    telling = [level for level in levels if len(set(level)) > 1] or levels[-1:]
    if len(telling) == 1:
        return telling[0]
    return [cleaned(" ".join(map(text_of, parts))) for parts in zip(*telling, strict=True)]


def _cells(column: Any) -> list[Cell]:
    return [None if missing else _cell(value) for value, missing in zip(column.array, column.isna(), strict=True)]


def _cell(value: Any) -> Cell:
    if value is None or isinstance(value, str):
        return cleaned(str(value or ""))
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, timedelta):
        return f"{value / timedelta(1):.12g} days"
    if isinstance(value, numbers.Real | Decimal):
        return _number_cell(value)
    value = getattr(value, "start_time", value)  # a period stands for its start
    if isinstance(value, datetime):
        return value.date() if value.time() == time() else datetime.combine(value.date(), value.time())
    if isinstance(value, list) and set(map(type, value)) == {str}:
        return ", ".join(value)
    if isinstance(value, list | tuple | dict):
        return json.dumps(value, default=str)
    return value if isinstance(value, date | time) else str(value)


def _number_cell(value: Any) -> Cell:
    # By way of its text, so that a 32-bit 0.1 stays 0.1.
    number = float(str(value)) if isinstance(value, np.floating) else float(value)
    if isinstance(value, numbers.Integral) and abs(number) > 2**53:  # a float would lose the digits of a long code
        return str(value)
    return number if math.isfinite(number) else Unusable(str(value), "is not a finite number")
