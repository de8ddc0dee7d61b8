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
    # Time is counted in whole months if the step is, and else in days.
    monthly = bool(step.months)
    size = step.months or int(step.days)
    counts = [_count(day, monthly) for day in dates]
    earliest = min(dates)
    first = min(counts)
    in_step = all((count - first) % size == 0 for count in counts) and (not monthly or _monthly(dates))
    day_of_month = 1
    starts_before = 0  # by how many months or days a period starts before its date
    days_later = 0
    if not in_step:
        first = _start_of_unit(earliest, step)
    elif monthly and (_month_ends(dates) or (at_end and earliest.day == 1)):
        # Each date stands for the last month of its period.
        starts_before = size - 1
    else:
        day_of_month = earliest.day
        if at_end:
            # A period starts on the day after the one before it ends.
            starts_before = size
            days_later = 1
    slots = tuple((count - first) // size for count in counts)
    periods = max(slots) + 1
    check_span(periods)
    edges = [first - starts_before + size * slot for slot in range(periods + 1)]
    try:
        starts = [_day_in(edge, day_of_month) if monthly else date.fromordinal(edge) for edge in edges]
    except ValueError:
        latest = max(dates)
        raise InstanceError(f"row {rows[dates.index(latest)]}: the period of {latest} is out of range") from None
    return _calendar(slots, [start.toordinal() + days_later for start in starts], step, time_unit)


def _start_of_unit(day: date, step: Period) -> int:
    """The count at which the calendar's week, month, quarter or year begins."""
    if step.months:
        month = _count(day, monthly=True)
        return month - month % MONTHS_IN[step.unit]
    if step.unit == "week":
        return day.toordinal() - day.weekday()
    return day.toordinal()


def step_of(rows: Sequence[int], dates: Sequence[date], lone_unit: str) -> Period:
    """How far apart the dates are. A single date is one `lone_unit`. Raises InstanceError to ask."""
    distinct = sorted(set(dates))
    if len(distinct) == 1:
        return Period(lone_unit)
    monthly = _monthly(distinct)
    gaps = _gaps(distinct, monthly)
    least = min(gaps)
    commonest, times = Counter(gaps).most_common(1)[0]
    # Weekly dates with a stray one among them are not days with gaps.
    has_stray = not monthly and least == 1 and commonest >= 7 and times > gaps.count(least)
    if times == len(gaps) or (_is_usual_with_gaps(gaps, monthly) and not has_stray):
        return _period(least, monthly)
    place = next(place for place, gap in enumerate(gaps) if gap != commonest)
    earlier, later = distinct[place : place + 2]
    doubt = f"the dates are uneven: {later} follows {earlier}, but others are {_period(commonest, monthly)} apart"
    raise period_question(rows[dates.index(later)], doubt)


def named_step(dates: Sequence[date], unit: str) -> Period:
    """For labels that each name one `unit`, as "Jan 2027" does: that unit, unless they are regularly further apart."""
    distinct = sorted(set(dates))
    if len(distinct) == 1:
        return Period(unit)
    monthly = unit != "week" and _monthly(distinct)
    gaps = _gaps(distinct, monthly)
    is_even = len(gaps) > 1 and len(set(gaps)) == 1
    if is_even or (monthly and _is_usual_with_gaps(gaps, monthly)):
        return _period(min(gaps), monthly)
    return Period(unit)


def _gaps(ordered: Sequence[date], monthly: bool) -> list[int]:
    return [_count(later, monthly) - _count(earlier, monthly) for earlier, later in pairwise(ordered)]


def _is_usual_with_gaps(gaps: Sequence[int], monthly: bool) -> bool:
    """Whether the least gap is a usual period, of which every other is a multiple."""
    least = min(gaps)
    return _period(least, monthly) in _USUAL and all(gap % least == 0 for gap in gaps)


def spanned_calendar(
    rows: Sequence[int], starts: Sequence[date], ends: Sequence[date], time_unit: str | None
) -> Calendar:
    """An end is the last day of its period, or the first day of the next."""
    for row, start, end in zip(rows, starts, ends, strict=True):
        if end < start:
            raise InstanceError(f"row {row}: the period ends on {end}, before it starts on {start}")
    if _ends_included(starts, ends):
        ends = [_day_after(end) for end in ends]
    # Hours within a day are that day.
    spans = [(start, max(end, _day_after(start))) for start, end in zip(starts, ends, strict=True)]
    ordered = sorted(set(spans))
    edges = sorted({day for span in ordered for day in span})
    monthly = len({day.day for day in edges}) == 1
    if step := _common_length(ordered, monthly):
        return dated_calendar(rows, starts, step, time_unit)
    for earlier, later in pairwise(ordered):
        if later[0] < earlier[1]:
            raise InstanceError(
                f"row {rows[spans.index(later)]}: the period from {later[0]} overlaps that of row "
                f"{rows[spans.index(earlier)]}"
            )
    check_span(len(edges) - 1)
    slots = {day: slot for slot, day in enumerate(edges)}
    return _calendar(tuple(slots[start] for start in starts), [day.toordinal() for day in edges], None, time_unit)


def _day_after(day: date) -> date:
    return day + timedelta(1) if day < date.max else day


def _common_length(spans: Sequence[tuple[date, date]], monthly: bool) -> Period | None:
    """The length of every span, if they are alike and in step."""
    counts = [(_count(start, monthly), _count(end, monthly)) for start, end in spans]
    first_start, first_end = counts[0]
    size = first_end - first_start
    if size and all(end - start == size and (start - first_start) % size == 0 for start, end in counts):
        return _period(size, monthly)
    return None


def _ends_included(starts: Sequence[date], ends: Sequence[date]) -> bool:
    """Whether each end is the last day of its period."""
    spans = {(start.toordinal(), end.toordinal()) for start, end in zip(starts, ends, strict=True)}
    firsts = {start for start, _ in spans}
    if any(end in firsts for start, end in spans if end > start):
        return False
    if any(end + 1 in firsts for _, end in spans):
        return True
    if starts[0].day == 1 and _month_ends(ends):
        return True
    is_whole_without_end = (ends[0] - starts[0]).days % 7 == 0 or ends[0].day == starts[0].day
    return not is_whole_without_end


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


def _count(day: date, monthly: bool) -> int:
    """The months or the days since the calendar began."""
    return 12 * day.year + day.month - 1 if monthly else day.toordinal()


def _day_in(month: int, day: int) -> date:
    year, index = divmod(month, 12)
    return date(year, index + 1, min(day, monthrange(year, index + 1)[1]))


def _month_ends(dates: Sequence[date]) -> bool:
    return all(day.day == monthrange(day.year, day.month)[1] for day in dates)


def _monthly(dates: Sequence[date]) -> bool:
    """Whether they are whole months apart."""
    return len({day.day for day in dates}) == 1 or _month_ends(dates)
