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
_NUMBERED = re.compile(r"(?:[^\W\d]+[ .#]*)?(-?\d{1,9})(?:[.,]0*)?")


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
    if any(any(date_readings(cell)) for _, cell in labels[:3]):
        return _dated(labels, _dates(labels, date_order), time_unit)
    numbers = _numbers(labels)
    order = _in_steps(labels, numbers, 1, lambda number: f"period {number}")
    # "Week 1, 2, 3" in an instance that counts in days is seven days each.
    words = re.findall(r"[a-z]+", f"{title} {text_of(labels[0].cell)}".lower())
    own_unit = next((unit for unit in DAYS_IN if unit in words or f"{unit}s" in words), None)
    length = DAYS_IN[own_unit] / DAYS_IN[time_unit] if own_unit and time_unit else 1.0
    return Periods(order, tuple(length * step for step in range(len(labels) + 1)))


def _numbers(labels: Sequence[Label]) -> list[int]:
    numbers: list[int] = []
    for row, cell in labels:
        if month := month_number(text_of(cell)):
            numbers.append(numbers[-1] + (month - numbers[-1]) % 12 if numbers else month)
        elif numbered := _NUMBERED.fullmatch(text_of(cell)):
            numbers.append(int(numbered[1]))
        else:
            raise InstanceError(f"row {row}: {quoted(text_of(cell))} is neither a period's number nor a full date")
    return numbers


def _dates(labels: Sequence[Label], date_order: str | None) -> list[date]:
    readings = [date_readings(cell) for _, cell in labels]
    orders = [date_order] if date_order else ["dmy", "mdy"]
    candidates = [[getattr(reading, order) for reading in readings] for order in orders]
    dates = min(candidates, key=lambda found: found.count(None))
    if None in dates:
        row, cell = labels[dates.index(None)]
        raise InstanceError(f"row {row}: {quoted(text_of(cell))} is not a date like the others")
    if None not in candidates[0] + candidates[-1] and candidates[0] != candidates[-1]:
        (row, cell), (dmy, mdy) = next(pair for pair in zip(labels, readings, strict=True) if pair[1][0] != pair[1][1])
        raise InstanceError(
            f"row {row}: {quoted(text_of(cell))} is ambiguous: it may be {dmy} or {mdy}; "
            "use --date-order dmy or mdy, or set demand.date_order"
        )
    return dates


def _dated(labels: Sequence[Label], dates: list[date], time_unit: str | None) -> Periods:
    if time_unit is None:
        raise InstanceError('has dates, so the instance must name its time_unit: "day", "week", "month" or "year"')
    if all(day.day == calendar.monthrange(day.year, day.month)[1] for day in dates) and len(dates) > 1:
        dates = [day.replace(day=1) for day in dates]  # the last day of a month stands for that month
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
    days = tuple(day_of(min(counts) + step * number).toordinal() for number in range(len(dates) + 1))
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
