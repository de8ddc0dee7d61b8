"""Which row of a demand file is its header, and which of its titles are periods."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise

from invopt.records.demand.demand_column import names_a_quantity
from invopt.tables.columns.dates import date_readings
from invopt.tables.columns.sheet_columns import SheetColumn, is_number
from invopt.tables.columns.titles import TIME_UNITS, title_of
from invopt.tables.files.grid import Cell, text_of
from invopt.tables.time.period_labels import YEARS, whole_number
from invopt.tables.time.time_columns import are_periods

# How much a row looks like the header. The first row with the highest score is taken.
_NO_HEADER = 0
_BARELY = 1
_PERHAPS = 2
_ANY_ROW = 3
_ROW_THAT_COUNTS_UP = 4
_ROW_OF_PERIODS = 6
# What a row of words gains by a title of each kind. It also gains a point for each cell, up to so many cells.
_TITLE_OF_TIME = 3
_TITLE_OF_QUANTITY = 2
_MOST_CELLS_SCORED = 4
# To the next number, or back to 1 after month 12, week 52 or week 53.
_STEPS_OF_PERIODS = (1, -11, -51, -52)


def header_score(cells: list[Cell]) -> int:
    """Any row of two cells will do, if no row has the usual titles."""
    filled = [cell for cell in cells if cell is not None]
    quantities = [cell for cell in filled if isinstance(cell, str) and names_a_quantity(SheetColumn(0, cell, ()))]
    if len(cells) < 2:
        return _PERHAPS if quantities else _lone_cell_score(cells[0])
    if len(filled) < 2 and not quantities:
        return _NO_HEADER
    if _is_caption(filled):
        return _BARELY
    if period_titles(cells):
        return _wide_score(cells, filled, quantities)
    if any(_introduces_a_date(cell) and is_date(after) for cell, after in pairwise(filled)):
        return _PERHAPS
    return _ANY_ROW if is_data(cells) else _titles_score(filled, quantities)


def _lone_cell_score(cell: Cell) -> int:
    """A lone column of quantities may have no title."""
    return _BARELY if is_number(cell) and "," not in text_of(cell) else _NO_HEADER


def _is_caption(filled: Sequence[Cell]) -> bool:
    """Such a row stands above the header of a pivot table, or of a sheet with two rows of titles."""
    texts = [cell for cell in filled if isinstance(cell, str)]
    repeats_one_text = len(texts) == len(filled) > 1 and len(set(texts)) == 1
    return repeats_one_text or any(title_of(text).has("caption") for text in texts)


def _wide_score(cells: Sequence[Cell], filled: Sequence[Cell], quantities: Sequence[Cell]) -> int:
    """The score of a row whose cells may be periods."""
    corner = title_of(text_of(filled[0]))
    is_long = len(filled) > 3
    titles_items = is_long and corner.has("item") and not (corner.numbers or corner.unknown)
    if titles_items or not any(map(is_number, filled)):
        return _ROW_OF_PERIODS + min(len(filled), _MOST_CELLS_SCORED)
    if not is_data(cells):
        return _titles_score(filled, quantities)
    # "Milk, 5, 6" counts up by chance.
    if is_long or cells[0] is None or corner.has("item", "name", "code", "period", *TIME_UNITS):
        return _ROW_THAT_COUNTS_UP
    return _ANY_ROW


def _titles_score(filled: Sequence[Cell], quantities: Sequence[Cell]) -> int:
    others = [cell for cell in filled if cell not in quantities or title_of(text_of(cell)).has("date")]
    evidence = 0
    if any(map(_names_the_time, others)):
        evidence += _TITLE_OF_TIME
    if quantities:
        evidence += _TITLE_OF_QUANTITY
    if not evidence:
        return _ANY_ROW
    cells_beyond_two = min(len(filled), _MOST_CELLS_SCORED) - 2
    return _ANY_ROW + evidence + cells_beyond_two


def period_titles(cells: Sequence[Cell]) -> list[int]:
    """The columns of a header with a period above each. Bare numbers must count up, or they are a row of data."""
    found = are_periods(cells)
    if len(found) < 2 or _is_note_of_dates(cells, found):
        return []
    bare = [text_of(cell) for cell in cells if is_number(cell)]
    starts_with_date = is_date(cells[0])
    if not starts_with_date and not any(is_number(cells[place]) for place in found):
        # Beside periods that have names, a year titles their total.
        bare = [text for text in bare if whole_number(text) not in YEARS]
    if bare and (is_number(cells[0]) or starts_with_date or len(bare) != len(found)):
        return []
    return found if _count_up(bare) else []


def _is_note_of_dates(cells: Sequence[Cell], periods: Sequence[int]) -> bool:
    """As "From, 1 March, To, 7 March" is."""
    return all(place > 0 and place - 1 not in periods and _introduces_a_date(cells[place - 1]) for place in periods)


def _count_up(numbers: Sequence[str]) -> bool:
    for earlier, later in pairwise(numbers):
        # A number of five digits or more is a date.
        is_count = earlier.isdecimal() and later.isdecimal() and len(earlier) < 5
        if is_count and int(later) - int(earlier) not in _STEPS_OF_PERIODS:
            return False
    return True


def is_data(cells: Sequence[Cell]) -> bool:
    """Whether a row has a number or a date, and no title of time."""
    filled = [cell for cell in cells if cell is not None]
    return any(is_number(cell) or is_date(cell) for cell in filled) and not any(map(_names_the_time, filled))


def is_date(cell: Cell) -> bool:
    return isinstance(cell, date) or any(date_readings(cell))


def _names_the_time(cell: Cell) -> bool:
    title = title_of(cell if isinstance(cell, str) else "")
    return title.has("date", "period", *TIME_UNITS) and not title.numbers


def _introduces_a_date(cell: Cell) -> bool:
    return isinstance(cell, str) and title_of(cell).has("date", "start", "end", "cumulative")
