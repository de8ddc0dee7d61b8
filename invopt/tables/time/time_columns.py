"""Which columns of a forecast tell the time, and which titles are themselves periods."""

import re
from collections.abc import Callable, Sequence
from datetime import time, timedelta
from itertools import islice, pairwise

from invopt.tables.columns.dates import date_readings, serial_date
from invopt.tables.columns.titles import TIME_UNITS, Title, title_of, words_of
from invopt.tables.files.grid import Cell, text_of
from invopt.tables.time.period_labels import AMOUNTS, YEARS, lead_of, parts_of, range_of, split_label, whole_number

_TIMES = ("date", "period", "hour", "weekday", "other period", *TIME_UNITS)
_BESIDE_TIMES = ("code", "start", "end", "per", "name")
_SAMPLE = 60


def time_columns(titles: Sequence[Cell], columns_of_cells: Sequence[Sequence[Cell]]) -> tuple[int, ...]:
    """With those that only repeat the time, as a weekday beside a date does, so that none is taken for an item."""
    padded = [*titles, *[None] * len(columns_of_cells)]
    columns = {
        place: (title_of(text_of(padded[place])), sample)
        for place, cells in enumerate(columns_of_cells)
        if (sample := list(islice((cell for cell in cells if cell is not None), _SAMPLE)))
    }
    plain = [place for place, column in columns.items() if _tells_time(*column)]
    if any(_mostly(is_label, columns[place][1]) for place in plain):
        plain = [place for place in plain if not _may_be_an_item(*columns[place])]
    if not all(is_clock(*columns[place]) or columns[place][0].meanings == ("year",) for place in plain):
        return tuple(plain)
    likely = [place for place, (title, cells) in columns.items() if place not in plain and _may_tell_time(title, cells)]
    if plain or likely:
        return tuple(sorted(plain + likely))
    first = min(columns, default=0)
    return (first,) if len(columns) > 1 and _counts_rows(*columns[first]) else ()


def are_periods(titles: Sequence[Cell]) -> list[int]:
    """Bare numbers are periods only if they count up, as 1, 2, 3 and 2027, 2028 do."""
    labels = [split_label(title)[0] for title in titles]
    found = [place for place, label in enumerate(labels) if is_label(label)]
    numbers = {
        place: number
        for place, label in enumerate(labels)
        if (number := whole_number(label)) is not None and (label == titles[place] or number >= YEARS.start)
    }
    # After months, a year is their total.
    if found and all(number in YEARS for number in numbers.values()):
        return found
    steps = {later - earlier for earlier, later in pairwise(numbers.values())}
    coded = all(_is_coded_date(labels[place]) for place in numbers) and min(steps, default=0) > 0
    counting = steps == {1} or (coded and (min(steps) in (1, 7, 14) or steps <= {28, 29, 30, 31}))
    return sorted({*found, *numbers}) if counting else found


def is_label(cell: Cell) -> bool:
    """Whether it names a period with no title's help."""
    text = text_of(cell)
    if re.fullmatch(r"\d+[.,]\d+", text) and not re.fullmatch(r"(0\d|1[0-2])\.20\d\d", text):
        return False
    if day := next(filter(None, date_readings(cell)), None):
        return day.year in YEARS
    if (led := lead_of(cell)) and title_of(led).has("start", "end", "week"):
        return True
    parts = parts_of(text)
    if len(parts.numbers) == 2 and not parts.unit and not parts.words:
        return bool(re.fullmatch(r"(19|20)\d\d[-/_](\d\d|\d{4})", text))
    named = (parts.unit and not parts.words) or parts.words == ("period",)
    return bool((named and len(parts.numbers) in (1, 2)) or range_of(cell))


def is_clock(title: Title, cells: Sequence[Cell]) -> bool:
    """Whether a column holds only times of day."""
    sample = cells[:_SAMPLE]
    if title.has("hour") and not _mostly(is_label, sample):
        return True
    return _mostly(lambda c: isinstance(c, time | timedelta) or bool(re.match(r"\d\d?:\d\d", text_of(c))), sample)


def _mostly(test: Callable[[Cell], bool], cells: Sequence[Cell]) -> bool:
    return 2 * sum(map(test, cells)) > len(cells)


def _is_coded_date(cell: Cell) -> bool:
    return bool(serial_date(cell) or re.fullmatch(r"(19|20)\d\d[0-5]\d", text_of(cell)))


def _tells_time(title: Title, cells: Sequence[Cell]) -> bool:
    if _mostly(is_label, cells):
        return title.has(*_TIMES) or not title.has("item", "name", "code", "supplier", *AMOUNTS)
    if title.has("date", "start", "end") and not title.has(*AMOUNTS, "on hand") and _mostly(_is_coded_date, cells):
        return True
    # "Days" counts days, and "week1" is one period's quantities.
    counts = any(word.removesuffix("s") in TIME_UNITS for word in words_of(title.text) if word.endswith("s"))
    return _names_time(title) and not counts and not title.beyond(*_TIMES, *_BESIDE_TIMES)


def _may_be_an_item(title: Title, cells: Sequence[Cell]) -> bool:
    """Beside a column of dates, "D" and "Dates" are goods, unless their numbers count up."""
    numbers = [number for cell in dict.fromkeys(cells) if (number := whole_number(cell)) is not None]
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    is_weak = len(title.text) == 1 or (title.meanings == ("date",) and title.text[-1] in "sS")
    is_count = 2 * steps.count(1) > len(steps)
    return is_weak and bool(steps) and not is_count and not _mostly(lambda c: is_label(c) or _is_coded_date(c), cells)


def _names_time(title: Title) -> bool:
    return title.has(*_TIMES) and not title.per and all(number in YEARS for number in title.numbers)


def _may_tell_time(title: Title, cells: Sequence[Cell]) -> bool:
    """As "Fiscal week" and "Sales month" do, and "Week sales" does not."""
    if not _names_time(title):
        return False
    said = [meaning for meaning in title.meanings if meaning not in _BESIDE_TIMES]
    if set(said) <= set(_TIMES):
        return not _mostly(lambda cell: bool(re.fullmatch(r"\d+[.,]\d*[1-9]", text_of(cell))), cells)
    numbers = [number for cell in dict.fromkeys(cells) if (number := whole_number(cell)) is not None]
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    return said[-1] in _TIMES and 2 * steps.count(1) >= len(steps) > 0


def _counts_rows(title: Title, cells: Sequence[Cell]) -> bool:
    """A first column of rising numbers, or of one word and a number, whose title says nothing else."""
    parts = [parts_of(text_of(cell)) for cell in dict.fromkeys(cells)]
    if set(title.meanings) - {"code"} or not all(len(part.numbers) in (1, 2) for part in parts):
        return False
    if len({part.words for part in parts}) > 1 or any(re.fullmatch(r"\d+[.,]\d*[1-9]", text_of(c)) for c in cells):
        return False
    steps = [int(later.numbers[-1]) - int(earlier.numbers[-1]) for earlier, later in pairwise(parts)]
    return not title.text or (bool(steps) and 2 * steps.count(1) >= len(steps)) or _mostly(_is_coded_date, cells)
