"""From numbered labels to periods: "W7", "Jan", or a year and a number, as in "2027-01" and "Q3/27"."""

from collections.abc import Sequence
from datetime import date
from itertools import accumulate, pairwise
from typing import NamedTuple

from invopt.base.errors import InstanceError, quoted
from invopt.tables.columns.dates import full_year
from invopt.tables.columns.titles import Title
from invopt.tables.time.calendars import DAYS_IN, MONTHS_IN, Calendar, Period, numbered_calendar, period_question
from invopt.tables.time.period_labels import YEARS, Parts, is_fiscal, parts_of, unit_of
from invopt.tables.time.spacing import dated_calendar, step_of

_IN_YEAR = {"week": 52, "month": 12, "quarter": 4}
_MOST_IN_YEAR = {**_IN_YEAR, "week": 53}
_PLAIN = ("period", "date", "code", "start", "end", "forecast", "demand", "sales")


class _InYear(NamedTuple):
    year: str  # as it is written
    number: int


def calendar_of_numbers(
    rows: Sequence[int], texts: Sequence[str], title: Title, time_unit: str | None, period: Period | None
) -> Calendar:
    parts = [_with_year_apart(parts_of(text), unit_of(title)) for text in texts]
    model = next((part for part in parts if part.unit), parts[0])
    for row, text, part in zip(rows, texts, parts, strict=True):
        alike = len(part.numbers) == len(model.numbers) and part.unit in (model.unit, None)
        if len(part.numbers) not in (1, 2) or not alike or (part.words and part.words != model.words):
            raise InstanceError(f"row {row}: {quoted(text)} is neither a period's number nor a full date")
    if len(model.numbers) == 1:
        return _counted(rows[0], texts[0], [int(part.numbers[0]) for part in parts], model, title, time_unit, period)
    if len(parts) > 1 and not model.by_name and all(_is_split_year(part) for part in parts):
        return numbered_calendar([int(part.numbers[0]) for part in parts], period or Period("year"), time_unit)
    return _within_years(rows, texts, parts, model, title, time_unit, period)


def _with_year_apart(part: Parts, unit: str | None) -> Parts:
    """202701 is a year and a number, and so is 20271 under a title such as "Quarter"."""
    digits = part.numbers[0] if len(part.numbers) == 1 else ""
    if (len(digits) == 6 or (len(digits) == 5 and unit in _IN_YEAR)) and int(digits[:4]) in YEARS:
        return part._replace(numbers=(digits[:4], digits[4:]), named=1)
    if len(digits) == 4 and 0 < int(digits[2:]) <= _MOST_IN_YEAR.get(part.unit or unit or "", 0):
        return part._replace(numbers=(digits[:2], digits[2:]), named=1, fiscal=True)
    return part


def _is_split_year(part: Parts) -> bool:
    """As 2026/27 is."""
    first, second = map(int, part.numbers)
    return part.unit in (None, "year") and first in YEARS and second in (first + 1, (first + 1) % 100)


def _counted(
    row: int, text: str, numbers: list[int], model: Parts, title: Title, time_unit: str | None, period: Period | None
) -> Calendar:
    unit = model.unit or unit_of(title)
    if time_unit and not (unit or period):
        if title.beyond(*_PLAIN) or title.numbers or title.meanings == ("code",) or set(model.words) - set(_PLAIN):
            under = f" under {quoted(title.text)}" if title.text else ""
            raise period_question(row, f"{quoted(text)}{under} names no known period")
        if time_unit != "year" and all(number in YEARS for number in numbers):
            raise period_question(
                row, f"{quoted(text)} may be a year, or the number of a {time_unit}", ("year", time_unit)
            )
    cycle = 7 if model.by_name and unit == "day" else _IN_YEAR.get(unit or (period.unit if period else ""), 0)
    if cycle and min(numbers) >= 1 and max(numbers) <= cycle + (cycle == 52):
        cycle = max(cycle, *numbers)
        numbers = _across_years(numbers, cycle)
    else:
        cycle = 0
    # Weeks 1, 5, 9 may each start a period of four weeks.
    stride = round(period.days / DAYS_IN[unit]) if period and unit else 1
    if stride > 1 and all((number - numbers[0]) % stride == 0 for number in numbers):
        numbers, cycle = [(number - 1) // stride + 1 for number in numbers], 0
    return numbered_calendar(numbers, period or (Period(unit) if unit else None), time_unit, cycle)


def _across_years(numbers: list[int], cycle: int) -> list[int]:
    """The numbers go on rising where a new year starts them again, unless they are only out of order."""
    for direction in (1, -1):
        ordered = numbers[::direction]
        steps = list(pairwise(ordered))
        # A year of 52 weeks may come before one of 53.
        added = (0 if later >= earlier else 52 if (earlier, later) == (52, 1) else cycle for earlier, later in steps)
        risen = [number + passed for number, passed in zip(ordered, accumulate(added, initial=0), strict=True)]
        unbroken = all(later - earlier == 1 for earlier, later in pairwise(risen))
        if unbroken or risen[-1] - risen[0] <= max(numbers) - min(numbers):
            return risen[::direction]
    return numbers


def _within_years(
    rows: Sequence[int],
    texts: Sequence[str],
    parts: Sequence[Parts],
    model: Parts,
    title: Title,
    time_unit: str | None,
    period: Period | None,
) -> Calendar:
    pairs = _years_and_numbers(parts, model.unit or unit_of(title))
    numbers = {pair.number for pair in pairs}
    full_years = all(len(pair.year) == 4 for pair in pairs)
    unit = model.unit if model.unit in _IN_YEAR else _unit_meant(numbers, unit_of(title), period)
    # 2027-01 is how months are written. 202701 is as often a week.
    if not (unit or period or model.words or title.has("other period")) and full_years:
        unit = time_unit if texts[0].isdecimal() else "month" if max(numbers) <= 12 else None
    if unit not in _IN_YEAR:
        if not (period or time_unit) and texts[0].isdecimal():
            return _undated(pairs, max(numbers), None, None)
        if not period or period.unit == "day":
            doubt = f"{quoted(texts[0])} is no full date, but may be a year and its week, month or quarter"
            raise period_question(rows[0], doubt, tuple(_IN_YEAR))
        return _undated(pairs, max(*numbers, round(365 / period.days)), period, time_unit)
    for row, text, pair in zip(rows, texts, pairs, strict=True):
        if not 1 <= pair.number <= _MOST_IN_YEAR[unit] or len(pair.year) not in (1, 2, 4):
            raise InstanceError(f"row {row}: {quoted(text)} is not a {unit} of a year")
    if model.by_name and not full_years and _may_be_days(pairs) and not (period and period.months):
        raise InstanceError(
            f"row {rows[0]}: {quoted(texts[0])} may be a day with no year; write the year with four digits, "
            "or if it is a month and its year use --period month"
        )
    # In "1-11" and "01-Jan" the years may only be counted.
    counted = not full_years and (any(len(pair.year) == 1 for pair in pairs) or (model.by_name and model.named == 1))
    if counted or (not model.by_name and (model.fiscal or is_fiscal(title.text))):
        return _undated(pairs, _IN_YEAR[unit], period or Period(unit), time_unit)
    if period and period.days < DAYS_IN[unit]:
        raise InstanceError(f"row {rows[0]}: {quoted(texts[0])} is a {unit}, but --period says {period}")
    dates = [_first_day(row, pair, unit) for row, pair in zip(rows, pairs, strict=True)]
    step = period or step_of(rows, dates, unit, named=True)
    at_end = unit == "month" and title.has("end")
    return dated_calendar(rows, dates, step, time_unit or (unit if texts[0].isdecimal() else None), at_end)


def _unit_meant(numbers: set[int], titled: str | None, period: Period | None) -> str | None:
    """What the number beside a year counts."""
    unit = period.unit if period and period.size == 1 and period.unit in _IN_YEAR else titled
    if unit == "quarter" and (max(numbers) > 4 or numbers == {1, 4}):
        return "month"
    return unit if unit in _IN_YEAR else "month" if period == Period("year") else None


def _years_and_numbers(parts: Sequence[Parts], unit: str | None) -> list[_InYear]:
    """A name or four digits show which is the year. Failing that, a letter does, or the order with fewest gaps."""

    def pair(part: Parts, place: int) -> _InYear:
        if part.by_name and part.named is not None:
            place = part.named
        elif 4 in map(len, part.numbers):
            place = int(len(part.numbers[0]) == 4)
        return _InYear(part.numbers[1 - place], int(part.numbers[place]))

    most = _MOST_IN_YEAR.get(unit or "", 53)

    def doubt(place: int) -> tuple[bool, bool, int]:
        pairs = [pair(part, place) for part in parts]
        counts = [most * full_year(int(year)) + number for year, number in pairs]
        return any(not 1 <= n <= most for _, n in pairs), parts[0].named != place, max(counts) - min(counts)

    place = min((1, 0), key=doubt)
    return [pair(part, place) for part in parts]


def _may_be_days(pairs: Sequence[_InYear]) -> bool:
    """Jan-27, Feb-27 are months. Days keep the same month from row to row, or leap about if read as years."""
    counts = sorted({12 * full_year(int(year)) + number for year, number in pairs})
    in_a_month = all(int(pair.year) <= 31 for pair in pairs)
    return in_a_month and (len(counts) < 2 or any(later - earlier >= 11 for earlier, later in pairwise(counts)))


def _undated(pairs: Sequence[_InYear], in_year: int, step: Period | None, time_unit: str | None) -> Calendar:
    longer = {full_year(int(year)) for year, number in pairs if number > in_year}
    years = [full_year(int(pair.year)) for pair in pairs]
    first = min(years)
    passed = {year: in_year * (year - first) + sum(long < year for long in longer) for year in set(years)}
    numbers = [passed[year] + pair.number for year, pair in zip(years, pairs, strict=True)]
    return numbered_calendar(numbers, step, time_unit)


def _first_day(row: int, pair: _InYear, unit: str) -> date:
    year = full_year(int(pair.year))
    try:
        if unit == "week":
            return date.fromisocalendar(year, pair.number, 1)
        return date(year, MONTHS_IN[unit] * (pair.number - 1) + 1, 1)
    except ValueError:
        raise InstanceError(f"row {row}: {year} has no ISO week {pair.number}; give each week its date") from None
