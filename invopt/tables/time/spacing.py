"""From dates to periods, by how far apart they are."""

from calendar import monthrange
from collections import Counter
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise

from invopt.base.errors import InstanceError
from invopt.tables.time.calendars import (
    DAYS_IN,
    MONTHS_IN,
    Calendar,
    NoTimeUnitError,
    Period,
    check_span,
    period_question,
)

# Only these are taken for the period of a file that has gaps.
_USUAL = {*map(Period, DAYS_IN), Period("week", 2), Period("week", 4), Period("quarter", 2)}


def dated_calendar(
    rows: Sequence[int], dates: Sequence[date], step: Period, time_unit: str | None, at_end: bool = False
) -> Calendar:
    """With `at_end`, each date is the last day of its period. Dates out of step go to the period that holds them."""
    size = step.months or int(step.days)
    counts = [_month(day) if step.months else day.toordinal() for day in dates]
    earliest, first = min(dates), min(counts)
    in_step = all((count - first) % size == 0 for count in counts) and (not step.months or _monthly(dates))
    day_of_month, back, days_on = earliest.day, size * at_end, int(at_end)
    if not in_step:
        first -= first % MONTHS_IN[step.unit] if step.months else earliest.weekday() * (step.unit == "week")
        day_of_month, back, days_on = 1, 0, 0
    elif step.months and (_month_ends(dates) or (at_end and day_of_month == 1)):
        # Each date stands for the last month of its period.
        day_of_month, back, days_on = 1, size - 1, 0
    slots = tuple((count - first) // size for count in counts)
    check_span(max(slots) + 1)
    edges = [first - back + size * slot for slot in range(max(slots) + 2)]
    try:
        starts = [_day_in(edge, day_of_month) if step.months else date.fromordinal(edge) for edge in edges]
    except ValueError:
        raise InstanceError(
            f"row {rows[dates.index(max(dates))]}: the period of {max(dates)} is out of range"
        ) from None
    return _calendar(slots, [start.toordinal() + days_on for start in starts], step, time_unit)


def step_of(rows: Sequence[int], dates: Sequence[date], lone: str, named: bool = False) -> Period:
    """`lone` is the unit of a single date. With `named`, each label names one such unit, as "Jan 2027" does."""
    distinct = sorted(set(dates))
    if len(distinct) == 1:
        return Period(lone)
    monthly = _monthly(distinct) and not (named and lone == "week")
    apart = [later - earlier for earlier, later in pairwise(map(_month if monthly else date.toordinal, distinct))]
    (commonest, times), least = Counter(apart).most_common(1)[0], min(apart)
    step = _period(least, monthly)
    even = times == len(apart)
    if named:
        regular = (even and len(apart) > 1) or (monthly and step in _USUAL and all(n % least == 0 for n in apart))
        return step if regular else Period(lone)
    # Weekly dates with a stray one among them are not days with gaps.
    stray = not monthly and least == 1 and commonest >= 7 and times > apart.count(least)
    if even or (step in _USUAL and not stray and all(size % least == 0 for size in apart)):
        return step
    place = next(place for place, size in enumerate(apart) if size != commonest)
    earlier, later = distinct[place : place + 2]
    doubt = f"the dates are uneven: {later} follows {earlier}, but others are {_period(commonest, monthly)} apart"
    raise period_question(rows[dates.index(later)], doubt)


def spanned_calendar(
    rows: Sequence[int], starts: Sequence[date], ends: Sequence[date], time_unit: str | None
) -> Calendar:
    """An end is the last day of its period, or the first day of the next."""
    for row, start, end in zip(rows, starts, ends, strict=True):
        if end < start:
            raise InstanceError(f"row {row}: the period ends on {end}, before it starts on {start}")
    beyond = timedelta(_ends_included(starts, ends))
    # Hours within a day are that day.
    spans = [
        (start, max(min(end, date.max - beyond) + beyond, start + timedelta(start < date.max)))
        for start, end in zip(starts, ends, strict=True)
    ]
    ordered = sorted(set(spans))
    monthly = all(day.day == starts[0].day for span in ordered for day in span)
    count = _month if monthly else date.toordinal
    size = count(ordered[0][1]) - count(ordered[0][0])
    offsets = ((count(start) - count(ordered[0][0]), count(end) - count(start)) for start, end in ordered)
    if size and all(length == size and offset % size == 0 for offset, length in offsets):
        return dated_calendar(rows, starts, _period(size, monthly), time_unit)
    for earlier, later in pairwise(ordered):
        if later[0] < earlier[1]:
            raise InstanceError(
                f"row {rows[spans.index(later)]}: the period from {later[0]} overlaps that of row "
                f"{rows[spans.index(earlier)]}"
            )
    slots = {day: slot for slot, day in enumerate(sorted({day for span in ordered for day in span}))}
    check_span(len(slots) - 1)
    return _calendar(tuple(slots[start] for start in starts), [day.toordinal() for day in slots], None, time_unit)


def _ends_included(starts: Sequence[date], ends: Sequence[date]) -> bool:
    spans = {(start.toordinal(), end.toordinal()) for start, end in zip(starts, ends, strict=True)}
    firsts = {start for start, _ in spans}
    if any(end in firsts for start, end in spans if end > start):
        return False
    if any(end + 1 in firsts for _, end in spans):
        return True
    whole = (ends[0] - starts[0]).days % 7 == 0 or ends[0].day == starts[0].day
    return not whole or (starts[0].day == 1 and _month_ends(ends))


def _calendar(slots: tuple[int, ...], days: Sequence[int], step: Period | None, time_unit: str | None) -> Calendar:
    if time_unit is None:
        raise NoTimeUnitError('has dates, so the instance must name its time_unit: "day", "week", "month" or "year"')
    if step and step.months and time_unit in MONTHS_IN:
        edges = tuple(step.months * slot / MONTHS_IN[time_unit] for slot in range(len(days)))
    else:
        edges = tuple((day - days[0]) / DAYS_IN[time_unit] for day in days)
    return Calendar(slots, edges, tuple(days), step)


def _period(size: int, monthly: bool) -> Period:
    """So many months or days, in the longest unit that fits."""
    units = MONTHS_IN if monthly else {"day": 1, "week": 7}
    return next(Period(unit, size // each) for unit, each in reversed(units.items()) if size % each == 0)


def _month(day: date) -> int:
    return 12 * day.year + day.month - 1


def _day_in(month: int, day: int) -> date:
    year, index = divmod(month, 12)
    return date(year, index + 1, min(day, monthrange(year, index + 1)[1]))


def _month_ends(dates: Sequence[date]) -> bool:
    return all(day.day == monthrange(day.year, day.month)[1] for day in dates)


def _monthly(dates: Sequence[date]) -> bool:
    return len({day.day for day in dates}) == 1 or _month_ends(dates)
