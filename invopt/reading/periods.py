"""From the first column of a forecast to periods of time."""

import calendar
import re
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from invopt.errors import InstanceError, quoted
from invopt.reading.dates import date_readings, month_number
from invopt.reading.grid import Cell, Unusable, text_of

DAYS_IN = {"day": 1.0, "week": 7.0, "month": 365 / 12, "quarter": 365 / 4, "year": 365.0}
_UNIT_WORDS = {
    **{unit: unit for unit in DAYS_IN},
    "w": "week",
    "wk": "week",
    "cw": "week",
    "kw": "week",
    "q": "quarter",
}
_LAST_IN_YEAR = {"week": (52, 53), "month": (12,), "quarter": (4,)}
_ENDING = {"end", "ending", "ended", "ends"}
_NUMBERED = re.compile(r"(?:[^\W\d]+[ .#-]*)?(-?\d{1,9})(?:[.,]0*)?")


class Label(NamedTuple):
    row: int
    cell: Cell


class Periods(NamedTuple):
    order: list[int]  # of the labels, earliest first
    edges: tuple[float, ...]
    days: tuple[int, ...] = ()


def periods_of(labels: Sequence[Label], title: str, time_unit: str | None, date_order: str | None) -> Periods:
    """Raises InstanceError with the row and the cause."""
    for row, cell in labels:
        if cell is None or isinstance(cell, Unusable):
            raise InstanceError(f"row {row}: the period or date {cell.cause if cell else 'is empty'}")
    labels = _with_full_years(labels)
    words = re.findall(r"[a-z]+", f"{text_of(labels[0].cell)} {title}".lower())
    if {"date", "datum", *_ENDING} & set(words):
        labels = [_from_serial(label) for label in labels]
    if any(any(date_readings(cell)) for _, cell in labels[:3]):
        return _dated(labels, _dates(labels, date_order), time_unit, bool(_ENDING & set(words)))
    # "Week 1, 2, 3" in an instance that counts in days is seven days each.
    units = ("month" if month_number(word) else _UNIT_WORDS.get(word.removesuffix("s")) for word in words)
    own_unit = next(filter(None, units), None)
    order = _in_steps(labels, _numbers(labels, own_unit), 1, lambda number: f"period {number}")
    length = DAYS_IN[own_unit] / DAYS_IN[time_unit] if own_unit and time_unit else 1.0
    return Periods(order, tuple(length * step for step in range(len(labels) + 1)))


def _from_serial(label: Label) -> Label:
    """A date that has lost its format is a count of days in a spreadsheet."""
    serial = re.fullmatch(r"([2-7]\d{4})(?:[.,]0*)?", text_of(label.cell))
    return Label(label.row, date(1899, 12, 30) + timedelta(int(serial[1]))) if serial else label


def _with_full_years(labels: Sequence[Label]) -> Sequence[Label]:
    """A spreadsheet writes months as Jan-27, Feb-27. Days would keep the same month from row to row."""
    found = [re.fullmatch(r"([A-Za-z]{3,9})[- '](\d\d)", text_of(cell)) for _, cell in labels]
    months = [match for match in found if match and month_number(match[1])]
    if len(months) < max(len(labels), 2) or any(first[1] == second[1] for first, second in pairwise(months)):
        return labels
    return [Label(label.row, f"{month[1]} 20{month[2]}") for label, month in zip(labels, months, strict=True)]


def _numbers(labels: Sequence[Label], unit: str | None) -> list[int]:
    """The numbers of weeks, months and quarters go on rising where a new year starts them again."""
    numbers: list[int] = []
    passed = 0
    for row, cell in labels:
        numbered = None if month_number(text_of(cell)[:3]) else _NUMBERED.fullmatch(text_of(cell))
        number = int(numbered[1]) if numbered else month_number(text_of(cell))
        if number is None:
            raise InstanceError(f"row {row}: {quoted(text_of(cell))} is neither a period's number nor a full date")
        if number == 1 and numbers and numbers[-1] - passed in _LAST_IN_YEAR.get(unit or "", ()):
            passed = numbers[-1]
        numbers.append(passed + number)
    return numbers


def _dates(labels: Sequence[Label], date_order: str | None) -> list[date]:
    readings = [date_readings(cell) for _, cell in labels]
    orders = [date_order] if date_order else ["dmy", "mdy"]
    candidates = [[getattr(reading, order) for reading in readings] for order in orders]
    dates = min(candidates, key=lambda found: found.count(None))
    if None in dates:
        row, cell = labels[dates.index(None)]
        raise InstanceError(f"row {row}: {quoted(text_of(cell))} is not a date like the others")
    short_years = all(re.fullmatch(r"\d\d\D\d\d\D\d\d", text_of(cell)) for _, cell in labels)
    if short_years and not date_order and len({day.year for day in dates}) > 1 and len({day.day for day in dates}) <= 2:
        row, cell = labels[0]
        raise InstanceError(f"row {row}: {quoted(cell)} is ambiguous: the year may come first; give it four digits")
    if None not in candidates[0] + candidates[-1] and candidates[0] != candidates[-1]:
        (row, cell), (dmy, mdy) = next(pair for pair in zip(labels, readings, strict=True) if pair[1][0] != pair[1][1])
        raise InstanceError(
            f"row {row}: {quoted(text_of(cell))} is ambiguous: it may be {dmy} or {mdy}; "
            "use --date-order dmy or mdy, or set demand.date_order"
        )
    return dates


def _dated(labels: Sequence[Label], dates: list[date], time_unit: str | None, at_end: bool) -> Periods:
    """With `at_end`, each date is the last day of its period."""
    if time_unit is None:
        raise InstanceError('has dates, so the instance must name its time_unit: "day", "week", "month" or "year"')
    if all(day.day == calendar.monthrange(day.year, day.month)[1] for day in dates) and len(dates) > 1:
        dates, at_end = [day.replace(day=1) for day in dates], True
    monthly = len({day.day for day in dates}) == 1 and (len(set(dates)) > 1 or time_unit in ("month", "year"))
    counts = [12 * day.year + day.month - 1 if monthly else day.toordinal() for day in dates]

    def day_of(count: int) -> date:
        if not monthly:
            return date.min + timedelta(min(count, date.max.toordinal()) - 1)
        return date(min(count // 12, date.max.year), count % 12 + 1, 1) + timedelta(dates[0].day - 1)

    steps = Counter(later - earlier for earlier, later in pairwise(sorted(set(counts))))
    lone = {"day": 1, "week": 7, "month": 1, "year": 12}[time_unit]
    step = min(steps, key=lambda size: (-steps[size], size), default=lone)
    # Daily rows with every other day missing are not periods of two days.
    step = min(steps) if steps and step % min(steps) == 0 else step
    order = _in_steps(labels, counts, step, lambda count: str(day_of(count)))
    first = max(min(counts) - (step - 1) * at_end, 12)
    days = tuple(day_of(first + step * number).toordinal() for number in range(len(dates) + 1))
    if monthly and time_unit in ("month", "year"):
        return Periods(order, tuple(step * k / (12 if time_unit == "year" else 1) for k in range(len(days))), days)
    return Periods(order, tuple((day - days[0]) / DAYS_IN[time_unit] for day in days), days)


def _in_steps(labels: Sequence[Label], counts: list[int], step: int, named: Callable[[int], str]) -> list[int]:
    order = sorted(range(len(counts)), key=lambda place: counts[place])
    for earlier, later in pairwise(order):
        row, apart = labels[later].row, counts[later] - counts[earlier]
        if apart == 0:
            raise InstanceError(f"row {row}: {named(counts[later])} is repeated from row {labels[earlier].row}")
        if apart != step:
            fault = "there is a gap" if apart > step else "the periods are uneven"
            raise InstanceError(
                f"row {row}: {fault}: {named(counts[earlier] + step)} should follow row {labels[earlier].row}, "
                f"not {named(counts[later])}; give a period with no demand a quantity of 0"
            )
    return order
