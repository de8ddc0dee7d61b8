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


def read_delimited(path: Path, reading: SheetOptions, score: HeaderScore) -> Grid | None:
    """None if no row is a header."""
    text = read_text(path, reading)
    if not text.strip():
        raise FileError("is empty")
    csv.field_size_limit(max(csv.field_size_limit(), limits.FILE_BYTES))
    declared = _DECLARED.match(text)
    delimiters = declared[1] if declared else "\t,;|" if path.suffix.lower() == ".tsv" else ",;\t|"
    skipped = 1 if declared else 0
    if text.count("\n") > limits.ROWS:
        rows = csv.reader(_text_lines(text), delimiter=delimiters[0])
        check_row_count(sum(1 for _ in islice(filter(any, rows), limits.ROWS + 3)) - skipped)
    headers = {mark: find_header(islice(_lines(text, mark), skipped, None), score) for mark in delimiters}
    delimiter = max(headers, key=lambda mark: headers[mark][0])
    best, place = headers[delimiter]
    if not best:
        return None
    rest = islice(_lines(text, delimiter), skipped, None)
    above = list(islice(rest, place))
    header, *lines = rest
    # Some programs end every row but the header with a delimiter.
    padded = all(line.width > header.width for line in lines)
    return Grid(
        str(path), header, [_checked(line, header, padded, delimiter) for line in lines], delimiter, above=above
    )


def _text_lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r"[^\n]+\n?|\n", text))


def _lines(text: str, delimiter: str) -> Iterator[Line]:
    rows = csv.reader(_text_lines(text), delimiter=delimiter, skipinitialspace=delimiter != " ")
    try:
        yield from filled(Line(number, list(map(_cell, row)), "", len(row)) for number, row in enumerate(rows, start=1))
    except csv.Error as error:
        raise FileError(f"line {rows.line_num}: is not valid CSV ({error})") from None


@lru_cache(maxsize=4096)  # items and dates repeat
def _cell(text: str) -> Cell:
    if not text:
        return None
    guarded = _GUARD.fullmatch(text) if text[0] in "'=" else None
    return cleaned(guarded[1] or guarded[2] if guarded else text)


def _checked(line: Line, header: Line, padded: bool, delimiter: str) -> Line:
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
