"""Which rows of a demand file are data: without further titles, totals and notes."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from invopt.base.errors import InstanceError
from invopt.records.demand.header import is_data, is_date, period_titles
from invopt.records.demand.totals import total_rows
from invopt.tables.columns.numbers import says_nothing
from invopt.tables.columns.sheet_columns import is_number
from invopt.tables.columns.titles import TIME_UNITS, title_of
from invopt.tables.files.grid import Cell, Grid, Line, Unusable, carried_on, cell_at, text_of
from invopt.tables.time.period_labels import split_label

# A line at the end is compared with so many of the first lines, to see whether it is a note.
_LINES_COMPARED = 200
_CHARACTERS_COMPARED = 100
# Units that leave a column's numbers what they are, and those that make them something else.
_PLAIN_UNITS = ("unit", "measure", "quantity")
_OTHER_UNITS = ("money", "percent", "scale", "bulk", "pack")


def data_rows(grid: Grid) -> tuple[Grid, list[int]]:
    """The grid with only its rows of data, and the numbers of the totals and notes that were left out."""
    grid, units = _without_row_of_units(_with_one_header(grid))
    body, notes = _split_off_notes(grid.lines)
    if not body:
        raise InstanceError(f"has no rows below its header in row {grid.header.number}")
    totals = total_rows(grid.header, body)
    kept = [line for line in body if line.number not in totals]
    if not kept:
        # Where every row is a total, the totals are the data.
        kept = body
        totals = set()
    for line in kept:
        if line.fault:
            raise InstanceError(f"row {line.number}: {line.fault}")
    return replace(grid, lines=kept), units + sorted(totals) + [line.number for line in notes]


def _with_one_header(grid: Grid) -> Grid:
    """All its titles in one header, which is empty if the file has none."""
    header = grid.header
    lines = [line for line in grid.lines if line.cells != header.cells]
    if is_data(header.cells) and not period_titles(header.cells):
        return replace(grid, header=header._replace(cells=[]), lines=[header, *grid.lines])
    above = grid.above
    if len(lines) > 1 and _names_the_index(lines[0]):
        above = [*above, header._replace(cells=header.cells[:1])]
        header = header._replace(cells=lines[0].cells + header.cells[1:])
        lines = lines[1:]
    return _with_measures(replace(grid, header=header, lines=lines, above=above))


def _without_row_of_units(grid: Grid) -> tuple[Grid, list[int]]:
    """Without a row such as ", pcs, kg, €" below the header, and its number. A unit such as € joins its title."""
    if len(grid.lines) < 2 or not grid.header.cells or not _gives_units(grid.lines[0], grid.lines[1:_LINES_COMPARED]):
        return grid, []
    units = grid.lines[0]
    titles = list(grid.header.cells)
    for column, unit in enumerate(map(text_of, units.cells[: len(titles)])):
        said = title_of(unit)
        if said.has(*_OTHER_UNITS) or said.per:
            titles[column] = f"{text_of(titles[column])} ({unit})"
    if period_titles(titles) != period_titles(grid.header.cells):
        return grid, []
    return replace(grid, header=grid.header._replace(cells=titles), lines=grid.lines[1:]), [units.number]


def _gives_units(line: Line, data: Sequence[Line]) -> bool:
    """It has words above the numbers; and they are known units, or it lacks the date that the other lines have."""
    if any(is_number(cell) or is_date(cell) or isinstance(cell, Unusable) for cell in line.cells):
        return False
    words = [
        text_of(cell)
        for column, cell in enumerate(line.cells)
        if cell is not None and not says_nothing(cell) and any(is_number(cell_at(other, column)) for other in data)
    ]
    above_dates = [text_of(cell_at(line, column)) for column, cell in enumerate(data[0].cells) if is_date(cell)]
    is_dated_below = any(not re.search(r"\d", text) for text in above_dates)
    return bool(words) and (is_dated_below or all(title_of(word).has(*_PLAIN_UNITS, *_OTHER_UNITS) for word in words))


def _names_the_index(line: Line) -> bool:
    """pandas gives the name of a pivot's index a row of its own."""
    title = title_of(text_of(line.cells[0]))
    said = ("date", "period", "item", "name", "code", *TIME_UNITS)
    return len(line.cells) == 1 and title.has(*said) and not (title.beyond(*said) or title.numbers)


def _with_measures(grid: Grid) -> Grid:
    """One header from a row of periods and a row such as "Qty, Value, Qty, Value" below or above it."""
    periods = period_titles(grid.header.cells)
    if not periods:
        return grid
    start = periods[0]
    if grid.lines and _are_measures(grid.lines[0].cells[start:]):
        return _joined_titles(replace(grid, lines=grid.lines[1:]), grid.lines[0], start)
    for line in grid.above[-2:]:
        if _are_measures(line.cells[start:]):
            return _joined_titles(grid, line, start)
    return grid


def _are_measures(cells: Sequence[Cell]) -> bool:
    words = [cell for cell in cells if cell is not None]
    return len(set(words)) > 1 and all(split_label(word)[0] == "" for word in words)


def _joined_titles(grid: Grid, measures: Line, start: int) -> Grid:
    """From the column `start` on, each title is a period and its measure."""
    header = grid.header
    width = max(len(header.cells), len(measures.cells))
    titles = [cell_at(header, column) or cell_at(measures, column) for column in range(start)]
    periods = carried_on([cell_at(header, column) for column in range(start, width)])
    words = carried_on([cell_at(measures, column) for column in range(start, width)])
    titles += [f"{text_of(period)} {text_of(word)}" for period, word in zip(periods, words, strict=True)]
    # Some lines were too long only for the row of periods.
    lines = [line._replace(fault="") if len(header.cells) < len(line.cells) <= width else line for line in grid.lines]
    return replace(grid, header=header._replace(cells=titles), lines=lines)


def _split_off_notes(lines: list[Line]) -> tuple[list[Line], list[Line]]:
    """The lines before the notes at the end, and those notes."""
    end = len(lines)
    while end > 1 and _is_note(lines[end - 1], lines[: min(end // 2, _LINES_COMPARED)]):
        end -= 1
    return lines[:end], lines[end:]


def _is_note(line: Line, data: Sequence[Line]) -> bool:
    """It has no number, and none of its cells is written like the data above it."""
    for column, cell in enumerate(line.cells):
        if is_number(cell) or isinstance(cell, Unusable) or (column == 0 and isinstance(cell, date)):
            return False
        shapes_above = (_shape(cell_at(other, column)) for other in data)
        if cell is not None and _shape(cell) in shapes_above:
            return False
    return True


def _shape(cell: Cell) -> str:
    """The text with "0" for each number and "a" for each word."""
    without_numbers = re.sub(r"\d+", "0", text_of(cell)[:_CHARACTERS_COMPARED])
    return re.sub(r"[^\W\d]+", "a", without_numbers)
