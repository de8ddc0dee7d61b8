"""A grid from any kind of spreadsheet file."""

from pathlib import Path

from invopt.base.errors import FileError, quoted
from invopt.tables.columns.titles import Title, title_of
from invopt.tables.files.delimited import read_delimited
from invopt.tables.files.grid import HEADER_WITHIN, Grid, HeaderScore, collector_paused
from invopt.tables.files.options import SheetOptions
from invopt.tables.files.workbook import read_workbook

SHEET_READERS = {
    **dict.fromkeys((".csv", ".tsv"), read_delimited),
    **dict.fromkeys((".xlsx", ".xlsm", ".xls", ".ods"), read_workbook),
}


def read_grid(path: Path, reading: SheetOptions, score: HeaderScore, wanted: str) -> Grid:
    """`wanted` describes the header, for when there is none."""
    grid = reading.tables.get(path) or _file_grid(path, reading, score)
    if grid is None:
        raise FileError(f"has no header in its first {HEADER_WITHIN} rows; it needs {wanted}")
    if not grid.lines:
        raise FileError(f"has no rows below its header in row {grid.header.number}")
    for title in headings_of(grid):
        if title.has("scale") and not any(number < 1900 for number in title.numbers):
            said = quoted(title.text)
            reading.warnings.append(f"{grid.place}: {said} stands above the header, but no number is scaled")
    return grid


def headings_of(grid: Grid) -> list[Title]:
    return [title_of(cell) for line in grid.above for cell in line.cells if isinstance(cell, str)]


def _file_grid(path: Path, reading: SheetOptions, score: HeaderScore) -> Grid | None:
    if path.suffix.lower() not in SHEET_READERS:
        raise FileError(f"has an unknown file type; use one of: {', '.join(SHEET_READERS)}")
    with collector_paused():
        return SHEET_READERS[path.suffix.lower()](path, reading, score)
