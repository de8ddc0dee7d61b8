"""Dates as people write them."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from invopt.base.errors import InstanceError, quoted
from invopt.tables.columns.date_names import month_number, possible_weekdays
from invopt.tables.files.grid import EPOCH_1900, Cell, text_of

_NUMERIC = re.compile(r"(\d{1,2})[-/. ]+(\d{1,2})[-/. ]+(\d{4}|\d{2})\.?")
_CLOCK = re.compile(r"[ T]\d\d?(?:[:h]\d\d|\s?[AaPp]\.?[Mm]\.?$)")
_BEFORE_CLOCK = re.compile(r"(?:,? (?:at|um|à|a las?|alle|ore|om|às|-)|,)? *$")
_TIME_OF_DAY = re.compile(r"(\d\d?)(?:[:h](\d\d)(?::\d\d)?)?\s?(?:([AaPp])\.?\s?[Mm])?")
# Seconds since 1970, or their thousandths down to nanoseconds, from 2001 to 2039.
_UNIX = re.compile(r"((?:1\d|2[01])\d{8})(?:\d{3}){0,3}(?:\.\d+)?")
_UNIX_EPOCH = datetime(1970, 1, 1)
# So many dates, none more than a week from the next, show the order of day and month.
_SHORTEST_RUN = 4
_FIRST_WORD = re.compile(r"([^\W\d]+(?:-feira)?)[.,]* (.+)")
_LAST_WORD = re.compile(r"(.+?),? \(?([^\W\d]+)\.?\)?")
_PADDING = re.compile(r"(?<=\d)(st|nd|rd|th|er|º|°)(?!\w)| (de|del|of)(?= )")
_WEEK = re.compile(r"(\d{4})[- ]?W(\d{1,2})(?:-([1-7]))?", re.IGNORECASE)
_SERIAL = re.compile(r"([2-7]\d{4})(?:[.,]\d*)?")
_UNTIL = re.compile(r"\s+(?:-|to|bis|au|al|tot)\s+|\s*–\s*|(?<=\d{4}-\d\d-\d\d)/")


class DateReadings(NamedTuple):
    """What a cell means with the day first, and with the month first."""

    dmy: date | None
    mdy: date | None


def date_readings(cell: Cell) -> DateReadings:
    if isinstance(cell, date):
        day = cell.date() if isinstance(cell, datetime) else cell
        return DateReadings(day, day)
    return _readings(text_of(without_clock(text_of(cell)[:60])))


def without_clock(cell: Cell) -> Cell:
    """The day as it is written, so an offset such as +0100 changes nothing."""
    if isinstance(cell, str):
        clock = _CLOCK.search(cell)
        return _without_joint(cell[: clock.start()]) if clock else cell
    return cell.date() if isinstance(cell, datetime) else cell


@lru_cache(maxsize=8192)
def _without_joint(text: str) -> str:
    return _BEFORE_CLOCK.sub("", text[:100], count=1)


def clock_of(cell: Cell) -> time | None:
    """The time of day that stands alone, after a date, or in a Unix time."""
    cell = unix_time(cell) or cell
    if isinstance(cell, datetime):
        return cell.time()
    if isinstance(cell, time):
        return cell
    text = f" {text_of(cell)}"
    clock = _CLOCK.search(text)
    parts = _TIME_OF_DAY.match(text, clock.start() + 1) if clock else None
    if not parts:
        return None
    hour = int(parts[1])
    if parts[3]:
        hour = hour % 12 + (12 if parts[3] in "Pp" else 0)
    minute = int(parts[2] or 0)
    return time(hour, minute) if hour < 24 and minute < 60 else None


def unix_time(cell: Cell) -> datetime | None:
    """In UTC. Any long number may look like one, so the caller must know that it tells the time."""
    digits = _UNIX.fullmatch(text_of(cell))
    return _UNIX_EPOCH + timedelta(seconds=int(digits[1])) if digits else None


def serial_date(cell: Cell, epoch: date = EPOCH_1900) -> date | None:
    """A date that has lost its format is a count of days in a spreadsheet."""
    serial = _SERIAL.fullmatch(text_of(cell))
    return epoch + timedelta(int(serial[1])) if serial else None


def range_ends(text: str) -> list[str]:
    """The parts of a range such as "1 March 2027 to 5 March 2027". Text that is no range is its only part."""
    return _UNTIL.split(text)


def full_year(year: int) -> int:
    """Two digits stand for 1969 to 2068."""
    if year >= 100:
        return year
    return year + (1900 if year >= 69 else 2000)


def date_in(cell: Cell, date_order: str | None) -> date:
    """One date that stands alone. Raises ValueError with the cause."""
    readings = date_readings(cell)
    possible = {getattr(readings, date_order)} if date_order else set(readings)
    days = [day for day in possible if isinstance(day, date)]
    if len(days) == 1:
        return days[0]
    if not days:
        raise ValueError(f"{quoted(text_of(cell))} is not a date such as 2027-03-01")
    raise ValueError(_ambiguity(cell))


def _ambiguity(cell: Cell) -> str:
    dmy, mdy = date_readings(cell)
    return f"{quoted(text_of(cell))} is ambiguous: it may be {dmy} or {mdy}; use --date-order dmy or --date-order mdy"


def date_order_of(cells: Iterable[Cell]) -> str | None:
    """The one order that cells such as 25/03/2027 show, if they agree."""
    orders = {"dmy" if dmy else "mdy" for dmy, mdy in map(date_readings, cells) if bool(dmy) != bool(mdy)}
    return orders.pop() if len(orders) == 1 else None


def order_of_run(cells: Iterable[Cell], may_be_months: bool = True) -> str | None:
    """The one order in which the dates make a run of days. Firsts of months make as good a series."""
    readings = [date_readings(cell) for cell in cells]
    day_first = {reading.dmy for reading in readings if reading.dmy}
    month_first = {reading.mdy for reading in readings if reading.mdy}
    if _is_run(day_first) == _is_run(month_first):
        return None
    order, other = ("dmy", month_first) if _is_run(day_first) else ("mdy", day_first)
    return None if may_be_months and all(day.day == 1 for day in other) else order


def _is_run(days: set[date]) -> bool:
    return len(days) >= _SHORTEST_RUN and all((later - earlier).days <= 7 for earlier, later in pairwise(sorted(days)))


def dates_of(rows: Sequence[int], cells: Sequence[Cell], date_order: str | None) -> list[date]:
    """The cells of a column, all read in one order of day and month. `rows` has their numbers, for messages."""
    readings = [date_readings(cell) for cell in cells]
    orders = [date_order] if date_order else ["dmy", "mdy"]
    candidates = [[getattr(reading, order) for reading in readings] for order in orders]
    dates = min(candidates, key=lambda found: found.count(None))
    if None in dates:
        place = dates.index(None)
        raise InstanceError(f"row {rows[place]}: {quoted(text_of(cells[place]))} is not a date like the others")
    if date_order:
        return dates
    if year_may_come_first(cells, dates):
        raise InstanceError(
            f"row {rows[0]}: {quoted(cells[0])} is ambiguous: the year may come first; give it four digits, "
            "or if it comes last use --date-order dmy or --date-order mdy"
        )
    day_first, month_first = candidates
    if None not in day_first and None not in month_first and day_first != month_first:
        place = next(place for place, both in enumerate(readings) if both.dmy != both.mdy)
        raise InstanceError(f"row {rows[place]}: {_ambiguity(cells[place])}, or set demand.date_order")
    return dates


def year_may_come_first(cells: Sequence[Cell], dates: Sequence[date]) -> bool:
    """Read with the year last, 27-03-01 and 27-03-02 are the same day of different years."""
    if not all(re.fullmatch(r"\d\d\D\d\d\D\d\d", text_of(cell)) for cell in cells):
        return False
    return len({day.year for day in dates}) > 1 and len({day.day for day in dates}) <= 2


@lru_cache(maxsize=8192)
def _readings(text: str) -> DateReadings:
    text = _PADDING.sub("", text)
    if numeric := _NUMERIC.fullmatch(text):
        first, second, year = map(int, numeric.groups())
        return DateReadings(_date(year, second, first), _date(year, first, second))
    only = _unambiguous(text)
    if only:
        return DateReadings(only, only)
    # A weekday is dropped only now, since "mar" is also a month.
    leading = _FIRST_WORD.fullmatch(text)
    if leading and possible_weekdays(leading[1]):
        return _readings(leading[2])
    trailing = _LAST_WORD.fullmatch(text)
    if trailing and possible_weekdays(trailing[2]):
        return _readings(trailing[1])
    return DateReadings(None, None)


def _unambiguous(text: str) -> date | None:
    if week := _WEEK.fullmatch(text):
        with suppress(ValueError):
            return date.fromisocalendar(int(week[1]), int(week[2]), int(week[3] or 1))
    if re.fullmatch(r"(19|20)\d{6}", text):
        return _date(int(text[:4]), int(text[4:6]), int(text[6:]))
    return _from_words(re.findall(r"\d+|[^-/.,_\s\d年月日]+", text))


def _from_words(words: list[str]) -> date | None:
    """A year, a month by name or number, and perhaps a day."""
    numbers = [word for word in words if word.isdecimal()]
    months = [month for month in map(month_number, words) if month][:1]
    if not numbers or len(numbers) + len(months) != len(words):
        return None
    year = numbers.pop(0) if len(numbers[0]) == 4 else numbers.pop()
    # "Jan 15" may be a day or a year.
    if len(year) != 4 and not (months and numbers):
        return None
    match months + [int(number) for number in numbers]:
        case [month]:
            return _date(int(year), month, 1)
        case [month, day]:
            return _date(int(year), month, day)
    return None


def _date(year: int, month: int, day: int) -> date | None:
    try:
        return date(full_year(year), month, day)
    except (ValueError, OverflowError):
        return None
