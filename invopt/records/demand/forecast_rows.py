"""Which row of a forecast is its header, and which rows below it are data."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import lru_cache
from itertools import islice, pairwise

from invopt.base.errors import InstanceError
from invopt.records.demand.demand_column import names_a_quantity
from invopt.tables.columns.arithmetic import is_sum, values_of
from invopt.tables.columns.dates import date_readings
from invopt.tables.columns.sheet_columns import Column, is_number
from invopt.tables.columns.titles import TIME_UNITS, title_of
from invopt.tables.files.grid import Cell, Grid, Line, Unusable, carried_on, cell_at, text_of
from invopt.tables.time.period_labels import YEARS, split_label, whole_number
from invopt.tables.time.periods import are_periods
from invopt.tables.time.time_columns import is_label

_LOOKED_AT = 200


def header_score(cells: list[Cell]) -> int:
    """Any row of two cells will do, if no row has the usual titles."""
    filled = [cell for cell in cells if cell is not None]
    quantities = [cell for cell in filled if isinstance(cell, str) and names_a_quantity(Column(0, cell, ()))]
    if len(cells) < 2:
        return 2 * bool(quantities) or int(is_number(cells[0]) and "," not in text_of(cells[0]))
    if len(filled) < 2 and not quantities:
        return 0
    # Such a row stands above the header of a pivot table, or of a sheet with two rows of titles.
    titles = [title_of(cell) for cell in filled if isinstance(cell, str)]
    if any(title.has("caption") for title in titles) or (len(titles) == len(filled) > 1 and len(set(filled)) == 1):
        return 1
    width = min(len(filled), 4)
    is_wide = bool(period_titles(cells))
    corner = title_of(text_of(filled[0]))
    is_titled = len(filled) > 3 and corner.has("item") and not (corner.numbers or corner.unknown)
    if is_wide and (is_titled or not any(map(is_number, filled))):
        return 6 + width
    if not is_wide and any(_introduces_a_date(cell) and _is_date(after) for cell, after in pairwise(filled)):
        return 2
    if is_data(cells):
        # "Milk, 5, 6" counts up by chance.
        return 3 + (
            is_wide
            and (len(filled) > 3 or cells[0] is None or corner.has("item", "name", "code", "period", *TIME_UNITS))
        )
    has_time = any(
        _names_the_time(cell) for cell in filled if cell not in quantities or title_of(text_of(cell)).has("date")
    )
    evidence = 3 * has_time + 2 * bool(quantities)
    return 3 + (evidence and evidence + width - 2)


def period_titles(cells: Sequence[Cell]) -> list[int]:
    """The columns of a header with a period above each. Bare numbers must count up, or they are a row of data."""
    found = are_periods(cells)
    # "From, 1 March, To, 7 March" is a note.
    if all(place and place - 1 not in found and _introduces_a_date(cells[place - 1]) for place in found):
        return []
    bare = [text_of(cell) for cell in cells if is_number(cell)]
    if found and not any(is_number(cells[place]) for place in found) and not _is_date(cells[0]):
        bare = [text for text in bare if whole_number(text) not in YEARS]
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
    elif len(lines) > 1 and _names_the_index(lines[0]):
        above = [*grid.above, header._replace(cells=header.cells[:1])]
        grid, header = replace(grid, above=above), header._replace(cells=[*lines[0].cells, *header.cells[1:]])
        lines = lines[1:]
    header, lines = _with_measures(grid.above, header, lines)
    end = len(lines)
    while end > 1 and _is_note(lines[end - 1], lines[: min(max(end // 2, 1), _LOOKED_AT)]):
        end -= 1
    totals = _total_rows(header, lines[:end])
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


def _introduces_a_date(cell: Cell) -> bool:
    return isinstance(cell, str) and title_of(cell).has("date", "start", "end", "cumulative")


def _names_the_index(line: Line) -> bool:
    """pandas gives the name of a pivot's index a row of its own."""
    title = title_of(text_of(line.cells[0]))
    said = ("date", "period", "item", "name", "code", *TIME_UNITS)
    return len(line.cells) == 1 and title.has(*said) and not (title.beyond(*said) or title.numbers)


def _with_measures(above: Sequence[Line], header: Line, lines: list[Line]) -> tuple[Line, list[Line]]:
    """One header from a row of periods and a row such as "Qty, Value, Qty, Value" below or above it."""
    periods = period_titles(header.cells)
    for other, rest in [*((line, lines[1:]) for line in lines[:1]), *((line, lines) for line in above[-2:])]:
        words = other.cells[periods[0] :] if periods else []
        if len(set(words) - {None}) > 1 and all(cell is None or split_label(cell)[0] == "" for cell in words):
            width = range(periods[0], max(len(header.cells), len(other.cells)))
            both = (carried_on([cell_at(line, column) for column in width]) for line in (header, other))
            titles = [f"{text_of(period)} {text_of(measure)}" for period, measure in zip(*both, strict=True)]
            left = [cell_at(header, column) or cell_at(other, column) for column in range(periods[0])]
            # They were too long only for the row of periods.
            rest = [
                line._replace(fault="") if len(header.cells) < len(line.cells) <= width.stop else line for line in rest
            ]
            return header._replace(cells=[*left, *titles]), rest
    return header, lines


def _labels_periods(line: Line, periods: Sequence[int]) -> bool:
    """Whether it is a second row of titles, as one of weekdays or week numbers below the dates is."""
    name = title_of(" ".join(map(text_of, line.cells[: periods[0]])))
    times = ("period", "weekday", *TIME_UNITS)
    is_named = len(name.text.strip()) > 1 and name.has(*times) and not (name.beyond(*times, "code") or name.numbers)
    steps = [later - earlier for earlier, later in pairwise(values_of([cell_at(line, c) for c in periods]))]
    return (is_named and 2 * steps.count(1) >= len(steps) and not name.text.endswith("s")) or all(
        is_label(cell_at(line, column)) and not is_number(cell_at(line, column)) for column in periods
    )


def _total_rows(header: Line, lines: Sequence[Line]) -> set[int]:
    """By their labels; and where those leave a doubt, as "Total dairy" and an empty one do, by their sums."""
    periods = period_titles(header.cells)
    totals: set[int] = set()
    start = 0

    def adds_up(line: Line, parts: Sequence[Line]) -> bool:
        columns = periods or [column for column, cell in enumerate(line.cells) if is_number(cell)]
        rows = ([cell_at(part, column) for column in columns] for part in parts if part.number not in totals)
        return is_sum([cell_at(line, column) for column in columns], rows)

    for place, (above, line) in enumerate(pairwise([header, *lines])):
        is_found = _is_total_row(line, above) or (above.number in totals and _is_statistic(line.cells[0]))
        is_found = is_found or (bool(periods) and place == len(totals) and _labels_periods(line, periods))
        if not is_found and periods and any(_total_words(c) for c in line.cells[: periods[0]] if isinstance(c, str)):
            is_found, start = adds_up(line, lines[start:place]), place + 1
            is_found = is_found or (line is lines[-1] and adds_up(line, lines[:place]))
        elif not is_found and line is lines[-1] and line.cells[0] is None and lines[0].cells[0] is not None:
            is_bare = all(cell is None or is_number(cell) for cell in line.cells)
            is_found = is_bare and adds_up(line, lines[:place])
        if is_found:
            totals.add(line.number)
            start = place + 1
    return totals


def _is_statistic(cell: Cell) -> bool:
    return isinstance(cell, str) and title_of(cell).beyond() in (("minimum",), ("maximum",), ("deviation",))


def _is_date(cell: Cell) -> bool:
    return isinstance(cell, date) or any(date_readings(cell))


@lru_cache(maxsize=1 << 14)
def _total_words(text: str) -> tuple[str, ...] | None:
    """What else a label of a total or an average says; None for any other label."""
    title = title_of(text)
    return title.beyond("total", "average", "plain", "item", *TIME_UNITS) if title.has("total", "average") else None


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
