"""Which rows of a sheet only add up others."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from invopt.records.demand.header import is_date, period_titles
from invopt.tables.columns.arithmetic import is_sum, values_of
from invopt.tables.columns.sheet_columns import is_number
from invopt.tables.columns.titles import TIME_UNITS, pattern_of, title_of
from invopt.tables.files.grid import Cell, Line, cell_at, text_of
from invopt.tables.time.time_columns import is_label

_TIMESTAMP = re.compile(r"\d[-\d/.,:+ TZAPM]{7,}")


def is_total(cell: Cell) -> bool:
    """Whether it says "Total" or "Average", and nothing else."""
    return isinstance(cell, str) and _words_beside_total(cell) == ()


def total_rows(header: Line, lines: Sequence[Line]) -> set[int]:
    """The numbers of the rows that are totals, or further titles.

    They are known by their labels; and where those leave a doubt, as "Total dairy" and an empty one do, by their sums.
    """
    periods = period_titles(header.cells)
    totals: set[int] = set()
    group_start = 0  # the place of the first line that a subtotal would add up

    def adds_up(line: Line, parts: Sequence[Line]) -> bool:
        columns = periods or [column for column, cell in enumerate(line.cells) if is_number(cell)]
        rows = (_cells_at(part, columns) for part in parts if part.number not in totals)
        return is_sum(_cells_at(line, columns), rows)

    for place, (above, line) in enumerate(pairwise([header, *lines])):
        is_last = line is lines[-1]
        is_below_titles = place == len(totals)
        is_more_titles = is_below_titles and bool(periods) and _labels_periods(line, periods)
        is_statistic = above.number in totals and _is_statistic(line.cells[0])
        if is_more_titles or is_statistic or _is_labelled_total(line, above):
            is_found = True
        elif periods and _may_be_subtotal(line.cells[: periods[0]]):
            is_found = adds_up(line, lines[group_start:place]) or (is_last and adds_up(line, lines[:place]))
            group_start = place + 1
        else:
            is_found = is_last and _is_unlabelled(line, lines[0]) and adds_up(line, lines[:place])
        if is_found:
            totals.add(line.number)
            group_start = place + 1
    return totals


def _cells_at(line: Line, columns: Sequence[int]) -> list[Cell]:
    return [cell_at(line, column) for column in columns]


@lru_cache(maxsize=1 << 14)
def _words_beside_total(text: str) -> tuple[str, ...] | None:
    """What else a label of a total or an average says; None for any other label."""
    plain = text if text.isascii() else unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    if not pattern_of("total", "average").search(plain.lower()):
        return None
    title = title_of(text)
    if not title.has("total", "average"):
        return None
    return title.beyond("total", "average", "plain", "item", *TIME_UNITS)


def _is_labelled_total(line: Line, above: Line) -> bool:
    """It starts "Total" or "milk, Total", or it starts "Milk total" and leaves cells empty."""
    first = line.cells[0]
    if first is None:
        first = next(cell for cell in line.cells if cell is not None)
    if not isinstance(first, str):
        return False
    if _TIMESTAMP.fullmatch(first):  # a till has a million of them
        return False
    words = _words_beside_total(first)
    if words is None:
        return is_total(cell_at(line, 1)) and not (is_number(first) or is_date(first))
    return not words or len(line.cells) == 2 or line.cells.count(None) > above.cells.count(None)


def _is_statistic(cell: Cell) -> bool:
    return isinstance(cell, str) and title_of(cell).beyond() in (("minimum",), ("maximum",), ("deviation",))


def _may_be_subtotal(labels: Sequence[Cell]) -> bool:
    """As a row labelled "Total dairy" may."""
    return any(_words_beside_total(label) for label in labels if isinstance(label, str))


def _is_unlabelled(line: Line, first: Line) -> bool:
    """It has only numbers, and lacks the label that the first line has."""
    lacks_label = line.cells[0] is None and first.cells[0] is not None
    return lacks_label and all(cell is None or is_number(cell) for cell in line.cells)


def _labels_periods(line: Line, periods: Sequence[int]) -> bool:
    """Whether it is a second row of titles, as one of weekdays or week numbers below the dates is."""
    cells = _cells_at(line, periods)
    name = " ".join(map(text_of, line.cells[: periods[0]]))
    steps = [later - earlier for earlier, later in pairwise(values_of(cells))]
    counts_up = 2 * steps.count(1) >= len(steps)
    if counts_up and _names_one_period(name):
        return True
    return all(is_label(cell) and not is_number(cell) for cell in cells)


def _names_one_period(text: str) -> bool:
    """As "Week" and "Week no" do, but not "Weeks" or "W"."""
    title = title_of(text)
    times = ("period", "weekday", *TIME_UNITS)
    says_no_more = not (title.beyond(*times, "code") or title.numbers)
    return title.has(*times) and says_no_more and len(text.strip()) > 1 and not text.endswith("s")
