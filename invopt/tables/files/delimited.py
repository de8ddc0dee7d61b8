"""CSV and TSV."""

import csv
import re
from collections.abc import Iterator
from io import StringIO
from itertools import islice
from pathlib import Path

from invopt.base import limits
from invopt.base.errors import FileError
from invopt.tables.files.grid import Cell, Grid, HeaderScore, Line, check_row_count, cleaned, filled, find_header
from invopt.tables.files.options import SheetOptions
from invopt.tables.files.text import read_text

_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
# The apostrophe that keeps a spreadsheet from running text, and the ="007" that keeps its zeros.
_GUARD = re.compile(r"""'(?='*\s*[=+\-@])(.*)|="(.*)\"""", re.DOTALL)
_MOST_REMEMBERED = 200_000
_BLOCK = 1_000_000  # characters


class _CellsByText(dict[str, Cell]):
    """Items, dates and prices repeat. Each is cleaned once, and its rows share one string."""

    has_line_breaks = False

    def __missing__(self, text: str) -> Cell:
        if len(self) >= _MOST_REMEMBERED:
            self.clear()
        if "\n" in text:
            self.has_line_breaks = True
        guarded = _GUARD.fullmatch(text) if text.startswith(("'", "=")) else None
        cell = cleaned(guarded[1] or guarded[2] or "") if guarded else cleaned(text)
        self[text] = cell
        return cell


def read_delimited(path: Path, options: SheetOptions, score: HeaderScore) -> Grid | None:
    """The grid under the delimiter that gives the best header, or None if no row is a header."""
    text = read_text(path, options)
    if not text.strip():
        raise FileError("is empty")
    csv.field_size_limit(max(csv.field_size_limit(), limits.FILE_BYTES))
    if declared := _DECLARED.match(text):
        delimiters = declared[1]
        skipped = 1
    else:
        delimiters = "\t,;|" if path.suffix.lower() == ".tsv" else ",;\t|"
        skipped = 0
    if options.first_rows is None:
        _check_length(text, delimiters[0], skipped)
    cells = _CellsByText()
    headers = {mark: find_header(islice(_lines(text, mark, cells), skipped, None), score) for mark in delimiters}
    # Under the wrong delimiter, a row with decimal commas may score as well as unknown titles above it.
    delimiter = max(headers, key=lambda mark: (headers[mark].score, -headers[mark].place))
    if not headers[delimiter].score:
        return None
    rest = islice(_lines(text, delimiter, cells), skipped, None)
    above = list(islice(rest, headers[delimiter].place))
    header = next(rest)
    lines = list(islice(rest, options.first_rows))
    # Some programs end every row but the header with a delimiter.
    padded = all(line.width > header.width for line in lines)
    width = len(header.cells)
    for place, line in enumerate(lines):
        if line.width > width or cells.has_line_breaks:
            lines[place] = _checked(line, header, padded, delimiter)
    return Grid(str(path), header, lines, delimiter, above=above)


def _check_length(text: str, delimiter: str, skipped: int) -> None:
    """Refuse too many rows before they are held in memory. Empty rows and line breaks in a cell do not count."""
    if text.count("\n", 0, -1) <= limits.ROWS:  # a break before each row below the header
        return
    filled_rows = filter(any, csv.reader(_text_lines(text), delimiter=delimiter))
    enough = limits.ROWS + 3  # with the declaration, the header and one row too many
    check_row_count(sum(1 for _ in islice(filled_rows, enough)) - skipped)


def _text_lines(text: str) -> Iterator[str]:
    """A block at a time, so that a long file is never held twice."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK) + 1 or len(text)
        yield from StringIO(text[start:end])
        start = end


def _lines(text: str, delimiter: str, cells: _CellsByText) -> Iterator[Line]:
    rows = csv.reader(_text_lines(text), delimiter=delimiter, skipinitialspace=delimiter != " ")
    cell_of = cells.__getitem__
    # A slice has no room to spare, as a list that grew has.
    lines = (Line(number, list(map(cell_of, row))[:], "", len(row)) for number, row in enumerate(rows, start=1))
    try:
        yield from filled(lines)
    except csv.Error as error:
        raise FileError(f"line {rows.line_num}: is not valid CSV ({error})") from None


def _checked(line: Line, header: Line, padded: bool, delimiter: str) -> Line:
    """The line, with a fault if its cells have slipped out of their columns."""
    width = len(header.cells)
    for cell in line.cells:
        if isinstance(cell, str) and "\n" in cell and cell.count(delimiter) >= max(width - 1, 2):
            swallowed = cell.count("\n")
            return line._replace(
                fault=f"a quotation mark is not closed, so the next {swallowed:,} lines were lost in it"
            )
    # A stray delimiter pushes a number into the last column, where an empty note would hide it.
    last = line.cells[-1]
    is_pushed = len(line.cells) == width and line.width > header.width and isinstance(last, str) and last[-1].isdigit()
    if len(line.cells) > width or (is_pushed and not padded):
        cause = f"has {line.width} cells, but the header has {header.width}; quote a value that contains {delimiter!r}"
        return line._replace(fault=cause)
    return line
