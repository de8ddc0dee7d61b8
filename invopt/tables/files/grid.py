"""The cells below the header of a sheet, whatever file they came from."""

import gc
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import islice
from typing import NamedTuple

from invopt.base import limits
from invopt.base.errors import FileError

# A header must be among this many first rows that have something in them.
HEADER_WITHIN = 50
EPOCH_1900 = date(1899, 12, 30)
EPOCH_1904 = date(1904, 1, 1)


class Percent(float):
    """A number that its cell shows as a percentage: 0.25 for 25%."""

    __slots__ = ()


class Money(float):
    """A number that its cell shows with a currency."""

    __slots__ = ()


class Unusable(NamedTuple):
    """A cell that holds no value, though it is not empty."""

    shown: str
    cause: str


Cell = str | float | bool | date | time | timedelta | Unusable | None


class Line(NamedTuple):
    """A row of a sheet, with its number from 1 as a spreadsheet program shows it."""

    number: int
    cells: list[Cell]
    # Why the row as a whole cannot be trusted.
    fault: str = ""
    # How many cells it had, with the empty ones at its end.
    width: int = 0
    # The columns whose value only repeats a cell that is merged from a line above.
    merged: frozenset[int] = frozenset()


# How much a row looks like the header that a reader wants; 0 if not at all.
HeaderScore = Callable[[list[Cell]], int]


class HeaderMatch(NamedTuple):
    score: int
    place: int  # among the rows that have something in them, from 0


@dataclass
class Grid:
    """One table: its header and the lines below. `place` names its file and sheet in messages."""

    place: str
    header: Line
    lines: list[Line]
    delimiter: str | None = None  # None in a workbook
    # The day that a bare serial number counts from.
    epoch: date = EPOCH_1900
    # The lines that were skipped to reach the header.
    above: Sequence[Line] = ()


@contextmanager
def collector_paused() -> Iterator[None]:
    """Lines form no cycles, and the collector would search them for some again and again as they pile up."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def filled(lines: Iterable[Line]) -> Iterator[Line]:
    """Without empty rows, and without the empty cells at the end of each."""
    for line in lines:
        while line.cells and line.cells[-1] is None:
            line.cells.pop()
        if line.cells:
            yield line


def find_header(lines: Iterable[Line], score: HeaderScore) -> HeaderMatch:
    """The earliest of the first rows that has the best score."""
    scores = [score(line.cells) for line in islice(lines, HEADER_WITHIN)]
    if not scores:
        return HeaderMatch(0, 0)
    best = max(scores)
    return HeaderMatch(best, scores.index(best))


def check_row_count(count: int) -> None:
    if count > limits.ROWS + 1:
        raise FileError(f"has too many rows; the limit is {limits.ROWS:,} rows a file")


def cell_at(line: Line, column: int) -> Cell:
    return line.cells[column] if column < len(line.cells) else None


def carried_on(cells: Sequence[Cell]) -> list[Cell]:
    """Each empty cell takes the value before it."""
    last: Cell = None
    carried = []
    for cell in cells:
        if cell is not None:
            last = cell
        carried.append(last)
    return carried


def cleaned(text: str) -> str | None:
    """Without the spaces and invisible marks around it, or None if nothing is left."""
    return text.strip().strip("\u200b\u200e\u200f\ufeff").strip() or None


def text_of(cell: Cell) -> str:
    if isinstance(cell, Unusable):
        return cell.shown
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16:
        return str(int(cell))
    if isinstance(cell, datetime):
        return cell.isoformat(" ")
    return "" if cell is None else str(cell)


def column_letter(index: int) -> str:
    """A for 0, and AA for 26."""
    before = column_letter(index // 26 - 1) if index >= 26 else ""
    return before + chr(ord("A") + index % 26)
