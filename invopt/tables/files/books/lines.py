"""A sheet's lines, from calamine's values and the notes of the survey."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, time
from itertools import chain, repeat
from typing import Any

from invopt.tables.files.books.survey import MONEY, PERCENT, Mark, SheetNotes
from invopt.tables.files.grid import Cell, Line, Money, Percent, Unusable, cleaned


def sheet_lines(rows: list[list[Any]], notes: SheetNotes) -> Iterator[Line]:
    """The rows that have something in them. A cell that is merged over several rows holds for each of them."""
    merged_from = defaultdict(list)
    for area in notes.merged:
        merged_from[area.top].append(area)
    held: list[tuple[int, int, Cell]] = []
    # calamine leaves out the last rows if they have only formulas with no value.
    for number, row in enumerate(chain(rows, repeat([], max(notes.marks, default=0) - len(rows))), start=1):
        cells = list(map(_cell, row)) if row.count("") < len(row) else []
        if number in notes.marks:
            for column, mark in notes.marks[number].items():
                cells += [None] * (column + 1 - len(cells))
                cells[column] = _marked(cells[column], mark)
        while cells and cells[-1] is None:
            cells.pop()
        if not cells:
            continue
        line = Line(number, cells)
        if held := held and [(column, bottom, value) for column, bottom, value in held if bottom >= number]:
            for column, _, value in held:
                cells += [None] * (column + 1 - len(cells))
                cells[column] = value
            line = line._replace(merged=frozenset(column for column, _, _ in held))
        for area in merged_from.get(number, ()):
            if area.left < len(cells) and cells[area.left] is not None:
                held.append((area.left, area.bottom, cells[area.left]))
        yield line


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
