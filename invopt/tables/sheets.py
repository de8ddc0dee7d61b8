"""A grid from any kind of spreadsheet file: `files` gives the cells, and `columns` reads the headings above them."""

from pathlib import Path

from invopt.base.confinement import check_readable
from invopt.base.errors import FileError, quoted
from invopt.tables.columns.titles import Title, title_of
from invopt.tables.files.delimited import read_delimited
from invopt.tables.files.grid import HEADER_WITHIN, Grid, HeaderScore, collector_paused
from invopt.tables.files.options import SheetOptions
from invopt.tables.files.preview import SheetPreview

_EARLIEST_YEAR = 1900


def _read_workbook(path: Path, options: SheetOptions, score: HeaderScore) -> Grid | None:
    from invopt.tables.files.workbook import read_workbook  # only a workbook pays for loading its parsers

    return read_workbook(path, options, score)


SHEET_READERS = {
    **dict.fromkeys((".csv", ".tsv"), read_delimited),
    **dict.fromkeys((".xlsx", ".xlsm", ".xls", ".ods"), _read_workbook),
}


def read_grid(path: Path, options: SheetOptions, score: HeaderScore, wanted: str, may_be_empty: bool = False) -> Grid:
    """`wanted` describes the header, for when there is none."""
    grid = options.tables.get(path) or _file_grid(path, options, score)
    if grid is None:
        raise FileError(f"has no header in its first {HEADER_WITHIN} rows; it needs {wanted}")
    options.previews[path] = SheetPreview.of(grid)
    if not grid.lines and not may_be_empty:
        raise FileError(f"has no rows below its header in row {grid.header.number}")
    for title in headings_of(grid):
        if title.has("scale") and all(number >= _EARLIEST_YEAR for number in title.numbers):
            said = quoted(title.text)
            options.warnings.append(f"{grid.place}: {said} stands above the header, but no number is scaled")
    return grid


def headings_of(grid: Grid) -> list[Title]:
    """The texts that stand above the header."""
    return [title_of(cell) for line in grid.above for cell in line.cells if isinstance(cell, str)]


def _file_grid(path: Path, options: SheetOptions, score: HeaderScore) -> Grid | None:
    check_readable(path)
    if path.suffix.lower() not in SHEET_READERS:
        raise FileError(f"has an unknown file type; use one of: {', '.join(SHEET_READERS)}")
    with collector_paused():
        return SHEET_READERS[path.suffix.lower()](path, options, score)
