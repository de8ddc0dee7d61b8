"""CSV and TSV."""

import csv
import re
from collections.abc import Iterator
from functools import lru_cache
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
    _check_length(text, delimiters[0], skipped)
    headers = {mark: find_header(islice(_lines(text, mark), skipped, None), score) for mark in delimiters}
    delimiter = max(headers, key=lambda mark: headers[mark].score)
    if not headers[delimiter].score:
        return None
    rest = islice(_lines(text, delimiter), skipped, None)
    above = list(islice(rest, headers[delimiter].place))
    header, *lines = rest
    # Some programs end every row but the header with a delimiter.
    padded = all(line.width > header.width for line in lines)
    lines = [_checked(line, header, padded, delimiter) for line in lines]
    return Grid(str(path), header, lines, delimiter, above=above)


def _check_length(text: str, delimiter: str, skipped: int) -> None:
    """Refuse too many rows before they are held in memory. Empty rows and line breaks in a cell do not count."""
    if text.count("\n") <= limits.ROWS:
        return
    filled_rows = filter(any, csv.reader(_text_lines(text), delimiter=delimiter))
    enough = limits.ROWS + 3  # with the declaration, the header and one row too many
    check_row_count(sum(1 for _ in islice(filled_rows, enough)) - skipped)


def _text_lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r"[^\n]+\n?|\n", text))


def _lines(text: str, delimiter: str) -> Iterator[Line]:
    rows = csv.reader(_text_lines(text), delimiter=delimiter, skipinitialspace=delimiter != " ")
    lines = (Line(number, list(map(_cell, row)), width=len(row)) for number, row in enumerate(rows, start=1))
    try:
        yield from filled(lines)
    except csv.Error as error:
        raise FileError(f"line {rows.line_num}: is not valid CSV ({error})") from None


@lru_cache(maxsize=4096)  # items and dates repeat
def _cell(text: str) -> Cell:
    if not text:
        return None
    guarded = _GUARD.fullmatch(text) if text[0] in "'=" else None
    if guarded:
        return cleaned(guarded[1] or guarded[2])
    return cleaned(text)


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
