"""Which columns of a forecast tell the time, and which titles are themselves periods."""

import re
from collections.abc import Callable, Iterable, Sequence
from datetime import time, timedelta
from functools import lru_cache
from itertools import islice, pairwise
from typing import NamedTuple

from invopt.tables.columns.dates import date_readings, serial_date, unix_time
from invopt.tables.columns.titles import TIME_UNITS, Title, title_of, words_of
from invopt.tables.files.grid import Cell, text_of
from invopt.tables.time.period_labels import (
    AMOUNTS,
    YEARS,
    parts_of,
    range_of,
    split_label,
    whole_number,
    words_before_date,
)
from invopt.tables.time.yearless import is_plainly_a_day

_TIMES = ("date", "period", "hour", "weekday", "other period", *TIME_UNITS)
_BESIDE_TIMES = ("code", "start", "end", "per", "name")
_SAMPLE = 60
_DECIMAL = re.compile(r"\d+[.,]\d+")
_FRACTION = re.compile(r"\d+[.,]\d*[1-9]")
_MONTH_DOT_YEAR = re.compile(r"(0\d|1[0-2])\.20\d\d")
_YEAR_AND_NUMBER = re.compile(r"(19|20)\d\d[-/_](\d\d|\d{4})")
_CLOCK = re.compile(r"\d\d?(?:[:h]\d\d|\s?[AaPp][Mm]$)")
_LONGEST_HISTORY = timedelta(days=3653)


class _SampledColumn(NamedTuple):
    place: int
    title: Title
    cells: Sequence[Cell]  # the first that are filled


def time_columns(titles: Sequence[Cell], columns_of_cells: Sequence[Sequence[Cell]]) -> tuple[int, ...]:
    """With those that only repeat the time, as a weekday beside a date does, so that none is taken for an item."""
    columns = _sampled(titles, columns_of_cells)
    found = [column for column in columns if _tells_time(column.title, column.cells)]
    if any(_mostly(is_label, column.cells) for column in found):
        found = [column for column in found if not _may_be_an_item(column.title, column.cells)]
    # A year or a time of day needs another column, for which weaker evidence will do.
    if all(is_clock(column.title, column.cells) or column.title.meanings == ("year",) for column in found):
        found = [column for column in columns if column in found or _may_tell_time(column.title, column.cells)]
    if not found:
        found = [column for column in columns if holds_unix_times(column.title, column.cells)][:1]
    if not found and len(columns) > 1 and _counts_rows(columns[0].title, columns[0].cells):
        found = columns[:1]
    return tuple(column.place for column in found)


def _sampled(titles: Sequence[Cell], columns_of_cells: Sequence[Sequence[Cell]]) -> list[_SampledColumn]:
    """Without the empty columns."""
    columns = []
    for place, cells in enumerate(columns_of_cells):
        title = titles[place] if place < len(titles) else None
        sample = list(islice((cell for cell in cells if cell is not None), _SAMPLE))
        if sample:
            columns.append(_SampledColumn(place, title_of(text_of(title)), sample))
    return columns


def are_periods(titles: Sequence[Cell]) -> list[int]:
    """The places of the titles that are periods. Bare numbers are only if they count up, as 1, 2, 3 do."""
    labels = [split_label(title)[0] for title in titles]
    found = [place for place, label in enumerate(labels) if is_label(label)]
    numbers = {}
    for place, label in enumerate(labels):
        number = whole_number(label)
        # "Sales 2027" is a period, and "Price 2" is not.
        if number is not None and (label == titles[place] or number >= YEARS.start):
            numbers[place] = number
    # After months, a year is their total.
    if found and all(number in YEARS for number in numbers.values()):
        return found
    steps = set(_steps(numbers.values()))
    are_coded = all(_is_coded_date(labels[place]) for place in numbers)
    if steps == {1} or (are_coded and _are_steps_of_dates(steps)):
        return sorted({*found, *numbers})
    return found


def _are_steps_of_dates(steps: set[int]) -> bool:
    """Of a day, a week, a fortnight or a month."""
    return bool(steps) and (min(steps) in (1, 7, 14) or steps <= {28, 29, 30, 31})


@lru_cache(maxsize=8192, typed=True)
def is_label(cell: Cell) -> bool:
    """Whether it names a period with no title's help."""
    text = text_of(cell)
    if _DECIMAL.fullmatch(text) and not _MONTH_DOT_YEAR.fullmatch(text):
        return False
    for day in date_readings(cell):
        if day:
            return day.year in YEARS
    if is_plainly_a_day(text):
        return True
    words = words_before_date(cell)
    if words and title_of(words).has("start", "end", "week"):
        return True
    parts = parts_of(text)
    if len(parts.numbers) == 2 and not parts.unit and not parts.words:
        return bool(_YEAR_AND_NUMBER.fullmatch(text))
    names_its_unit = (parts.unit and not parts.words) or parts.words == ("period",)
    if names_its_unit and len(parts.numbers) in (1, 2):
        return True
    return range_of(cell) is not None


def is_clock(title: Title, cells: Sequence[Cell]) -> bool:
    """Whether a column holds only times of day."""
    sample = cells[:_SAMPLE]
    if title.has("hour") and not (_mostly(is_label, sample) or holds_unix_times(title, sample)):
        return True
    return _mostly(_is_time_of_day, sample)


def holds_unix_times(title: Title, cells: Sequence[Cell]) -> bool:
    """Receipt numbers and barcodes may be as long. As times, they would lie seconds or decades apart."""
    sample = [cell for cell in cells[:_SAMPLE] if cell is not None]
    moments = [moment for moment in map(unix_time, sample) if moment]
    if 2 * len(moments) <= len(sample):
        return False
    if title.has(*_TIMES):
        return True
    is_spread = timedelta(minutes=10) <= max(moments) - min(moments) <= _LONGEST_HISTORY
    return is_spread and not title.has("item", "name", "code", *AMOUNTS)


def _is_time_of_day(cell: Cell) -> bool:
    return isinstance(cell, time | timedelta) or bool(_CLOCK.match(text_of(cell)))


def _is_fraction(cell: Cell) -> bool:
    return bool(_FRACTION.fullmatch(text_of(cell)))


def _steps(numbers: Iterable[int]) -> list[int]:
    return [later - earlier for earlier, later in pairwise(numbers)]


def _steps_in(cells: Sequence[Cell]) -> list[int]:
    """From each distinct whole number to the next."""
    numbers = map(whole_number, dict.fromkeys(cells))
    return _steps(number for number in numbers if number is not None)


def _count_up(steps: list[int]) -> bool:
    """Whether there are steps, and at least half of them are 1."""
    return bool(steps) and 2 * steps.count(1) >= len(steps)


def _mostly(test: Callable[[Cell], bool], cells: Sequence[Cell]) -> bool:
    passed = [cell for cell in cells if test(cell)]
    return 2 * len(passed) > len(cells)


def _is_coded_date(cell: Cell) -> bool:
    """As a spreadsheet's serial number and 202701 are."""
    return bool(serial_date(cell) or re.fullmatch(r"(19|20)\d\d[0-5]\d", text_of(cell)))


def _tells_time(title: Title, cells: Sequence[Cell]) -> bool:
    if _mostly(is_label, cells):
        return title.has(*_TIMES) or not title.has("item", "name", "code", "supplier", *AMOUNTS)
    if title.has("date", "start", "end") and not title.has(*AMOUNTS, "on hand") and _mostly(_is_coded_date, cells):
        return True
    if title.has(*_TIMES) and holds_unix_times(title, cells):
        return True
    # "Days" counts days, and "week1" is one period's quantities.
    counts = any(word.removesuffix("s") in TIME_UNITS for word in words_of(title.text) if word.endswith("s"))
    return _names_time(title) and not counts and not title.beyond(*_TIMES, *_BESIDE_TIMES)


def _may_be_an_item(title: Title, cells: Sequence[Cell]) -> bool:
    """Beside a column of dates, "D" and "Dates" are goods, unless their numbers count up."""
    has_weak_title = len(title.text) == 1 or (title.meanings == ("date",) and title.text[-1] in "sS")
    steps = _steps_in(cells)
    mostly_count_up = 2 * steps.count(1) > len(steps)
    if not has_weak_title or not steps or mostly_count_up:
        return False
    return not _mostly(lambda cell: is_label(cell) or _is_coded_date(cell), cells)


def _names_time(title: Title) -> bool:
    return title.has(*_TIMES) and not title.per and all(number in YEARS for number in title.numbers)


def _may_tell_time(title: Title, cells: Sequence[Cell]) -> bool:
    """As "Fiscal week" and "Sales month" do, and "Week sales" does not."""
    if not _names_time(title):
        return False
    said = [meaning for meaning in title.meanings if meaning not in _BESIDE_TIMES]
    if set(said) <= set(_TIMES):
        return not _mostly(_is_fraction, cells)
    return said[-1] in _TIMES and _count_up(_steps_in(cells))


def _counts_rows(title: Title, cells: Sequence[Cell]) -> bool:
    """A first column of rising numbers, or of one word and a number, whose title says nothing else."""
    parts = [parts_of(text_of(cell)) for cell in dict.fromkeys(cells)]
    if set(title.meanings) - {"code"} or not all(len(part.numbers) in (1, 2) for part in parts):
        return False
    if len({part.words for part in parts}) > 1 or any(map(_is_fraction, cells)):
        return False
    steps = _steps(int(part.numbers[-1]) for part in parts)
    return not title.text or _count_up(steps) or _mostly(_is_coded_date, cells)
