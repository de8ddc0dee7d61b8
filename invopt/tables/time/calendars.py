"""The periods of a forecast, laid out in time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from invopt.base import limits
from invopt.base.errors import InstanceError, UsageError, quoted
from invopt.tables.columns.titles import title_of

DAYS_IN = {"day": 1.0, "week": 7.0, "month": 365 / 12, "quarter": 365 / 4, "year": 365.0}
MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}


class NoTimeUnitError(InstanceError):
    """Dates can be laid out only in a known unit of time."""


class UnknownPeriodError(InstanceError):
    """The labels do not show how long a period is. It may be any of `units`."""

    def __init__(self, doubt: str, units: Sequence[str]) -> None:
        super().__init__(doubt, units)
        self.doubt = doubt
        self.units = units

    def __str__(self) -> str:
        *others, last = (f"--period {unit}" for unit in self.units)
        return f"{self.doubt}; say how long a period is with {', '.join(others)} or {last}"


class Period(NamedTuple):
    """A length of time, such as 4 weeks."""

    unit: str
    size: int = 1

    def __str__(self) -> str:
        return f"a {self.unit}" if self.size == 1 else f"{self.size} {self.unit}s"

    @property
    def months(self) -> int:
        """0 for days and weeks."""
        return self.size * MONTHS_IN.get(self.unit, 0)

    @property
    def days(self) -> float:
        return self.size * DAYS_IN[self.unit]


@dataclass(frozen=True)
class Calendar:
    """A file's periods, one after another with none left out. A period's index is its slot."""

    slots: tuple[int, ...]  # for each label, the index of its period
    edges: tuple[float, ...]  # in the instance's unit of time, from 0
    days: tuple[int, ...] = ()  # the date of each edge as an ordinal, if the labels have dates
    step: Period | None = None  # None if it is not known, or if the periods differ
    numbers: tuple[int, ...] = ()  # what the file calls each period, if it has no dates

    @property
    def count(self) -> int:
        return len(self.edges) - 1

    @property
    def period(self) -> str:
        """In words, how long one is."""
        if self.step:
            return str(self.step)
        return "from its start to its end" if self.days else "one unit of time"

    def length_in(self, unit: str) -> tuple[float, ...] | None:
        """Of each period. None if it is not known."""
        counts_months = self.step and self.step.months and unit in MONTHS_IN
        if self.days and not counts_months:
            return tuple((end - start) / DAYS_IN[unit] for start, end in pairwise(self.days))
        return (self.step.days / DAYS_IN[unit],) * self.count if self.step else None

    def name(self, slot: int) -> str:
        return str(date.fromordinal(self.days[slot])) if self.days else f"period {self.numbers[slot]}"


def period_named(text: str) -> Period:
    """The value of `--period`."""
    parts = re.fullmatch(r"([1-9]\d{0,2})?[ -]*([^\W\d]+|an? \w+)", text.strip())
    title = title_of(parts[2] if parts else "")
    unit = title.unit or title.per
    if not parts or not unit or title.beyond(unit):
        raise UsageError(f'--period {quoted(text)} is no period; use {", ".join(DAYS_IN)} or a count, as in "4 weeks"')
    return Period(unit, int(parts[1] or 1))


def period_question(row: int, doubt: str, units: Sequence[str] = tuple(DAYS_IN)) -> UnknownPeriodError:
    return UnknownPeriodError(f"row {row}: {doubt}", units)


def check_span(count: int) -> None:
    if count > limits.DEMAND_POINTS:
        raise InstanceError(f"spans {count:,} periods; the limit is {limits.DEMAND_POINTS:,} demand points")


def numbered_calendar(numbers: Sequence[int], step: Period | None, time_unit: str | None, cycle: int = 0) -> Calendar:
    """With no `step`, a period is one unit of time. The numbers in the file start again at 1 after `cycle`."""
    first = min(numbers, default=1)
    last = max(numbers, default=0)
    count = last - first + 1
    check_span(count)
    length = step.days / DAYS_IN[time_unit] if step and time_unit else 1.0
    if time_unit and not step:
        step = Period(time_unit)
    as_written = tuple(range(first, last + 1))
    if cycle:
        as_written = tuple((number - 1) % cycle + 1 for number in as_written)
    return Calendar(
        slots=tuple(number - first for number in numbers),
        edges=tuple(length * slot for slot in range(count + 1)),
        step=step,
        numbers=as_written,
    )


def row_numbers(count: int, time_unit: str | None, period: str | None = None) -> Calendar:
    """For a file with no time column: each row is a period."""
    check_span(count)
    return numbered_calendar(range(1, count + 1), period_named(period) if period else None, time_unit)
