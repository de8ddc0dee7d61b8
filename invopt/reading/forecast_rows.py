"""Which row of a forecast is its header, and which rows below it are data."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import lru_cache
from itertools import islice, pairwise

from invopt.errors import InstanceError
from invopt.reading.dates import date_readings
from invopt.reading.demand_column import names_a_quantity
from invopt.reading.grid import Cell, Grid, Line, Unusable, cell_at, text_of
from invopt.reading.periods import are_periods
from invopt.reading.sheet_columns import Column, is_number
from invopt.reading.titles import TIME_UNITS, title_of

_LOOKED_AT = 200


def header_score(cells: list[Cell]) -> int:
    """Any row of two cells will do, if no row has the usual titles."""
    filled = [cell for cell in cells if cell is not None]
    quantities = [cell for cell in filled if isinstance(cell, str) and names_a_quantity(Column(0, cell, ()))]
    if len(cells) < 2:
        return 2 * bool(quantities) or int(is_number(cells[0]) and "," not in text_of(cells[0]))
    if len(filled) < 2 and not quantities:
        return 0
    width = min(len(filled), 4)
    is_wide = bool(period_titles(cells))
    if is_wide and not any(map(is_number, filled)):
        return 6 + width
    if is_data(cells):
        return 3 + is_wide
    has_time = any(_names_the_time(cell) for cell in filled if cell not in quantities)
    evidence = 3 * has_time + 2 * bool(quantities)
    return 3 + (evidence and evidence + width - 2)


def period_titles(cells: Sequence[Cell]) -> list[int]:
    """The columns of a header with a period above each. Bare numbers must count up, or they are a row of data."""
    found = are_periods(cells)
    bare = [text_of(cell) for cell in cells if is_number(cell)]
    if bare and (is_number(cells[0]) or _is_date(cells[0]) or len(bare) != len(found)):
        return []
    steps = [int(b) - int(a) for a, b in pairwise(bare) if a.isdecimal() and b.isdecimal() and len(a) < 5]
    return found if len(found) > 1 and all(step in (1, -11, -51, -52) for step in steps) else []


def is_data(cells: Sequence[Cell]) -> bool:
    filled = [cell for cell in cells if cell is not None]
    return any(is_number(cell) or _is_date(cell) for cell in filled) and not any(map(_names_the_time, filled))


def is_total(cell: Cell) -> bool:
    return isinstance(cell, str) and _total_words(cell) == ()


def data_rows(grid: Grid) -> tuple[Grid, list[int]]:
    """The grid with only its rows of data, and the numbers of the totals and notes that were left out."""
    header, lines = grid.header, [line for line in grid.lines if line.cells != grid.header.cells]
    if is_data(header.cells) and not period_titles(header.cells):
        header, lines = header._replace(cells=[]), [header, *grid.lines]
    end = len(lines)
    while end > 1 and _is_note(lines[end - 1], lines[: min(max(end // 2, 1), _LOOKED_AT)]):
        end -= 1
    totals = {line.number for above, line in pairwise([header, *lines[:end]]) if _is_total_row(line, above)}
    kept = [line for line in lines[:end] if line.number not in totals] or lines[:end]
    if not kept:
        raise InstanceError(f"has no rows below its header in row {header.number}")
    for line in kept:
        if line.fault:
            raise InstanceError(f"row {line.number}: {line.fault}")
    skipped = [*(sorted(totals) if len(kept) < end else ()), *(line.number for line in lines[end:])]
    return replace(grid, header=header, lines=kept), skipped


def _names_the_time(cell: Cell) -> bool:
    title = title_of(cell if isinstance(cell, str) else "")
    return title.has("date", "period", *TIME_UNITS) and not title.numbers


def _is_date(cell: Cell) -> bool:
    return isinstance(cell, date) or any(date_readings(cell))


@lru_cache(maxsize=1 << 14)
def _total_words(text: str) -> tuple[str, ...] | None:
    """What else a label of a total or an average says; None for any other label."""
    title = title_of(text)
    return title.beyond("total", "average", "plain", *TIME_UNITS) if title.has("total", "average") else None


def _is_total_row(line: Line, above: Line) -> bool:
    """It starts "Total" or "milk, Total", or it starts "Milk total" and leaves cells empty."""
    first = line.cells[0] if line.cells[0] is not None else next(cell for cell in line.cells if cell is not None)
    if not isinstance(first, str):
        return False
    if (words := _total_words(first)) is not None:
        return not words or len(line.cells) == 2 or line.cells.count(None) > above.cells.count(None)
    return is_total(cell_at(line, 1)) and not (is_number(first) or _is_date(first))


def _is_note(line: Line, data: Sequence[Line]) -> bool:
    """It has no number, and none of its cells is written like the data above it."""
    for column, cell in enumerate(line.cells):
        if is_number(cell) or isinstance(cell, Unusable) or (column == 0 and isinstance(cell, date)):
            return False
        above = (_shape(cell_at(other, column)) for other in islice(data, _LOOKED_AT))
        if cell is not None and _shape(cell) in above:
            return False
    return True


def _shape(cell: Cell) -> str:
    return re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "0", text_of(cell)[:100]))
