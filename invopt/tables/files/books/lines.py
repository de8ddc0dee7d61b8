"""A sheet's lines, from calamine's values and the notes of the survey."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, time
from itertools import chain, repeat
from typing import Any, NamedTuple

from invopt.tables.files.books.survey import MONEY, PERCENT, Mark, SheetNotes
from invopt.tables.files.grid import Cell, Line, Money, Percent, Unusable, cleaned


class _MergedCell(NamedTuple):
    column: int
    last_row: int
    value: Cell


def sheet_lines(rows: list[list[Any]], notes: SheetNotes) -> Iterator[Line]:
    """The rows that have something in them. A cell that is merged over several rows holds for each of them."""
    merged_from = defaultdict(list)
    for area in notes.merged:
        merged_from[area.top].append(area)
    from_above: list[_MergedCell] = []
    # calamine leaves out the last rows if they have only formulas with no value.
    left_out = max(notes.marks, default=0) - len(rows)
    for number, row in enumerate(chain(rows, repeat([], left_out)), start=1):
        cells = _cells(row, notes.marks.get(number, {}))
        if not cells:
            continue
        from_above = [merged for merged in from_above if merged.last_row >= number]
        line = Line(number, cells)
        if from_above:
            for merged in from_above:
                _widen(cells, merged.column)
                cells[merged.column] = merged.value
            line = line._replace(merged=frozenset(merged.column for merged in from_above))
        for area in merged_from.get(number, ()):
            if area.left < len(cells) and cells[area.left] is not None:
                from_above.append(_MergedCell(area.left, area.bottom, cells[area.left]))
        yield line


def _cells(row: list[Any], marks: dict[int, Mark]) -> list[Cell]:
    """Without the empty ones at the end."""
    is_empty = row.count("") == len(row)
    cells = [] if is_empty else list(map(_cell, row))
    for column, mark in marks.items():
        _widen(cells, column)
        cells[column] = _marked(cells[column], mark)
    while cells and cells[-1] is None:
        cells.pop()
    return cells


def _widen(cells: list[Cell], column: int) -> None:
    cells.extend([None] * (column + 1 - len(cells)))


def _cell(value: Any) -> Cell:
    kind = type(value)
    if kind is str:
        return cleaned(value)
    if kind is float:
        return int(value) if value.is_integer() and abs(value) < 1e16 else float(value)
    if kind is datetime and value.time() == time():
        value = value.date()
    return value  # type: ignore[no-any-return]


def _marked(cell: Cell, mark: Mark) -> Cell:
    if isinstance(mark, Unusable):
        return mark
    if isinstance(cell, bool) or not isinstance(cell, int | float):
        return cell
    if mark == PERCENT:
        return Percent(cell)
    if mark == MONEY:
        return Money(cell)
    return f"{cell:0{len(mark)}d}" if isinstance(cell, int) and cell >= 0 else cell
