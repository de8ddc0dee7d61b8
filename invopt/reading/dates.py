"""Dates as people write them."""

import re
from contextlib import suppress
from datetime import date, datetime
from typing import NamedTuple

from invopt.reading.grid import Cell, text_of

_NUMERIC = re.compile(r"(\d{1,2})[-/. ]+(\d{1,2})[-/. ]+(\d{4}|\d{2})\.?")
_CLOCK = re.compile(r"[ T]\d{1,2}:\d\d.*$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* ", re.IGNORECASE)
_ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th)\b")
_WEEK = re.compile(r"(\d{4})[- ]?W(\d{1,2})", re.IGNORECASE)
_QUARTER = re.compile(r"(?P<year>\d{4})[- ]?Q(?P<n>[1-4])|Q(?P<m>[1-4])[- /]?(?P<later>\d{4})", re.IGNORECASE)
_MONTH = re.compile(
    r"jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|(nov|dec)(ember)?",
    re.IGNORECASE,
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


class DateReadings(NamedTuple):
    """What a cell means with the day first, and with the month first."""

    dmy: date | None
    mdy: date | None


def date_readings(cell: Cell) -> DateReadings:
    if isinstance(cell, date):
        day = cell.date() if isinstance(cell, datetime) else cell
        return DateReadings(day, day)
    text = _ORDINAL.sub("", _WEEKDAY.sub("", _CLOCK.sub("", text_of(cell)[:60])))
    if numeric := _NUMERIC.fullmatch(text):
        first, second, year = map(int, numeric.groups())
        return DateReadings(_date(year, second, first), _date(year, first, second))
    only = _unambiguous(text)
    return DateReadings(only, only)


def month_number(text: str) -> int | None:
    """For a bare month name."""
    return _MONTHS.index(text[:3].lower()) + 1 if _MONTH.fullmatch(text.rstrip(".")) else None


def _unambiguous(text: str) -> date | None:
    if week := _WEEK.fullmatch(text):
        with suppress(ValueError):
            return date.fromisocalendar(int(week[1]), int(week[2]), 1)
    if quarter := _QUARTER.fullmatch(text):
        return _date(int(quarter["year"] or quarter["later"]), 3 * int(quarter["n"] or quarter["m"]) - 2, 1)
    if re.fullmatch(r"(19|20)\d{6}", text):
        return _date(int(text[:4]), int(text[4:6]), int(text[6:]))
    words = re.split(r"[-/.,\s年月日]+", text.strip("., 日月"))
    numbers, named = [word for word in words if word.isdecimal()], next(filter(None, map(month_number, words)), None)
    if len(numbers) + (named is not None) != len(words) or not numbers:
        return None
    year = numbers.pop(0) if len(numbers[0]) == 4 else numbers.pop()
    # "Jan 15" may be a day or a year.
    if len(year) != 4 and not (named and numbers):
        return None
    rest = [*([named] if named else []), *map(int, numbers)]
    return _date(int(year), *rest, *[1] * (2 - len(rest))) if len(rest) in (1, 2) else None


def _date(year: int, month: int, day: int) -> date | None:
    try:
        return date(year + 2000 * (year < 100), month, day)
    except (ValueError, OverflowError):
        return None
