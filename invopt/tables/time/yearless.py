"""Days that are written with no year, as "Tue 16 Feb" and "16.02." are."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from functools import lru_cache
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from invopt.tables.columns.date_names import month_number, possible_weekdays

_PADDING = re.compile(r"(?<=\d)(st|nd|rd|th|er|º|°)(?!\w)|\b(de|del|of|den)\b|-feira", re.IGNORECASE)
_DOTTED = re.compile(r"\d\d?\.\d\d?\.")
_LONGEST = 40  # characters
_LEAP_YEAR = 2000


class DayOfYear(NamedTuple):
    month: int
    day: int
    weekdays: frozenset[int]  # those that its name may stand for, if it has one; Monday is 1

    def in_year(self, year: int) -> date | None:
        with suppress(ValueError):
            return date(year, self.month, self.day)
        return None

    @property
    def ordinal(self) -> int:
        """From 1 to 366."""
        return date(_LEAP_YEAR, self.month, self.day).timetuple().tm_yday


@lru_cache(maxsize=4096)
def day_of_year(text: str, order: str) -> DayOfYear | None:
    """`order` is "dmy" or "mdy", for a month that is given by its number."""
    if len(text) > _LONGEST or ":" in text:
        return None
    bare = _PADDING.sub("", text)
    words = re.findall(r"[^\W\d_]+", bare)
    numbers = [int(number) for number in re.findall(r"\d+", bare)]
    month = None
    if len(numbers) == 2:
        month = numbers.pop(1 if order == "dmy" else 0)
    elif months := [word for word in words if month_number(word)]:
        # In "mar 16 feb", the first word is a Tuesday.
        month = month_number(months[-1])
        words.remove(months[-1])
    weekdays = possible_weekdays(words[0]) if len(words) == 1 else frozenset()
    if not month or len(numbers) != 1 or (words and not weekdays) or max(month, *numbers) > 31:
        return None
    found = DayOfYear(month, numbers[0], weekdays)
    return found if found.in_year(_LEAP_YEAR) else None


def is_plainly_a_day(text: str) -> bool:
    """A weekday or a last point shows that it is no month with its year, and no number."""
    found = day_of_year(text, "dmy") or day_of_year(text, "mdy")
    return found is not None and bool(found.weekdays or _DOTTED.fullmatch(text))


def are_close(days: Sequence[DayOfYear]) -> bool:
    """Whether they are mostly a week apart at most, which "Jan-27, Feb-27" read as days are not."""
    gaps = [later - earlier for earlier, later in pairwise(sorted({day.ordinal for day in days}))]
    return len(gaps) > 1 and median(gaps) <= 7


def dates_from(year: int, days: Sequence[DayOfYear]) -> list[date]:
    """The first is in `year`, and each other is near the one before it. Empty if a 29 February does not fit."""
    dates = []
    for before, day in pairwise([days[0], *days]):
        year += round((before.ordinal - day.ordinal) / 366)
        found = day.in_year(year)
        if found is None:
            return []
        dates.append(found)
    return dates


def wrong_weekdays(days: Sequence[DayOfYear], dates: Sequence[date]) -> list[int]:
    """The places of the days whose weekday is not that of their date."""
    return [place for place, day in enumerate(days) if day.weekdays and dates[place].isoweekday() not in day.weekdays]
