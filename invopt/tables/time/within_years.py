"""From labels with a year and a number, as "2027-01" and "Q3/27" have, to periods."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from invopt.base.errors import InstanceError, quoted
from invopt.tables.columns.dates import full_year
from invopt.tables.time.calendars import DAYS_IN, MONTHS_IN, Calendar, Period, numbered_calendar, period_question
from invopt.tables.time.period_labels import LabelParts, NumberedLabels, is_fiscal, unit_of
from invopt.tables.time.spacing import dated_calendar, named_step

IN_YEAR = {"week": 52, "month": 12, "quarter": 4}
MOST_IN_YEAR = {**IN_YEAR, "week": 53}


class _YearAndNumber(NamedTuple):
    written_year: str
    number: int

    @property
    def year(self) -> int:
        return full_year(int(self.written_year))


def calendar_within_years(labels: NumberedLabels, time_unit: str | None, period: Period | None) -> Calendar:
    """Raises InstanceError with the row and the cause."""
    pairs = _years_and_numbers(labels.parts, labels.unit)
    unit = _unit_counted(labels, pairs, time_unit, period)
    if unit is None or unit not in IN_YEAR:
        return _of_other_periods(labels, pairs, time_unit, period)
    _check_numbers(labels, pairs, unit, period)
    if not _follow_the_calendar(labels, pairs):
        return _undated(pairs, IN_YEAR[unit], period or Period(unit), time_unit)
    if period and period.days < DAYS_IN[unit]:
        raise InstanceError(f"row {labels.rows[0]}: {quoted(labels.texts[0])} is a {unit}, but --period says {period}")
    dates = [_first_day(row, pair, unit) for row, pair in zip(labels.rows, pairs, strict=True)]
    if not time_unit and labels.are_digits:
        time_unit = unit
    at_end = unit == "month" and labels.title.has("end")
    return dated_calendar(labels.rows, dates, period or named_step(dates, unit), time_unit, at_end)


def _years_and_numbers(parts: Sequence[LabelParts], unit: str | None) -> list[_YearAndNumber]:
    """A name or four digits show which is the year. Failing that, a letter does, or the order with fewest gaps."""
    most = MOST_IN_YEAR.get(unit or "", MOST_IN_YEAR["week"])

    def doubt(place: int) -> tuple[bool, bool, int]:
        pairs = [_year_and_number(part, place) for part in parts]
        is_out_of_range = any(not 1 <= pair.number <= most for pair in pairs)
        is_against_its_letter = parts[0].unit_place != place
        counts = [most * pair.year + pair.number for pair in pairs]
        return is_out_of_range, is_against_its_letter, max(counts) - min(counts)

    place = min((1, 0), key=doubt)
    return [_year_and_number(part, place) for part in parts]


def _year_and_number(part: LabelParts, place: int) -> _YearAndNumber:
    """The number is at `place`, unless the label itself shows otherwise."""
    first, second = part.numbers
    if part.by_name and part.unit_place is not None:
        place = part.unit_place
    elif len(first) == 4:
        place = 1
    elif len(second) == 4:
        place = 0
    return _YearAndNumber(part.numbers[1 - place], int(part.numbers[place]))


def _have_full_years(pairs: Sequence[_YearAndNumber]) -> bool:
    return all(len(pair.written_year) == 4 for pair in pairs)


def _unit_counted(
    labels: NumberedLabels, pairs: Sequence[_YearAndNumber], time_unit: str | None, period: Period | None
) -> str | None:
    """What the number beside a year counts: by the labels, by `--period`, by the title, or else by custom."""
    if labels.model.unit in IN_YEAR:
        return labels.model.unit
    numbers = {pair.number for pair in pairs}
    unit = period.unit if period and period.size == 1 and period.unit in IN_YEAR else unit_of(labels.title)
    # A quarter may go by its first month.
    if unit == "quarter" and (max(numbers) > 4 or numbers == {1, 4}):
        return "month"
    if unit in IN_YEAR:
        return unit
    if period == Period("year"):
        return "month"
    if period or labels.model.words or labels.title.has("other period") or not _have_full_years(pairs):
        return None
    # 2027-01 is how months are written. 202701 is as often a week.
    if labels.are_digits:
        return time_unit
    return "month" if max(numbers) <= 12 else None


def _of_other_periods(
    labels: NumberedLabels, pairs: Sequence[_YearAndNumber], time_unit: str | None, period: Period | None
) -> Calendar:
    """The numbers count no weeks, months or quarters, but perhaps the 13 periods of a year."""
    highest = max(pair.number for pair in pairs)
    if labels.are_digits and not (period or time_unit):
        return _undated(pairs, highest, None, None)
    if not period or period.unit == "day":
        doubt = f"{quoted(labels.texts[0])} is no full date, but may be a year and its week, month or quarter"
        raise period_question(labels.rows[0], doubt, tuple(IN_YEAR))
    return _undated(pairs, max(highest, round(DAYS_IN["year"] / period.days)), period, time_unit)


def _check_numbers(labels: NumberedLabels, pairs: Sequence[_YearAndNumber], unit: str, period: Period | None) -> None:
    for row, text, pair in zip(labels.rows, labels.texts, pairs, strict=True):
        if not 1 <= pair.number <= MOST_IN_YEAR[unit] or len(pair.written_year) not in (1, 2, 4):
            raise InstanceError(f"row {row}: {quoted(text)} is not a {unit} of a year")
    is_settled = _have_full_years(pairs) or (period and period.months)
    if labels.model.by_name and not is_settled and _may_be_days(pairs):
        raise InstanceError(
            f"row {labels.rows[0]}: {quoted(labels.texts[0])} may be a day with no year; "
            "write the year with four digits, or if it is a month and its year use --period month"
        )


def _may_be_days(pairs: Sequence[_YearAndNumber]) -> bool:
    """Jan-27, Feb-27 are months. Days keep the same month from row to row, or leap about if read as years."""
    if any(int(pair.written_year) > 31 for pair in pairs):
        return False
    months = sorted({12 * pair.year + pair.number for pair in pairs})
    return len(months) < 2 or any(later - earlier >= 11 for earlier, later in pairwise(months))


def _follow_the_calendar(labels: NumberedLabels, pairs: Sequence[_YearAndNumber]) -> bool:
    """Fiscal years do not, and in "1-11" and "01-Jan" the years may only be counted."""
    model = labels.model
    if any(len(pair.written_year) == 1 for pair in pairs):
        return False
    if model.by_name:
        return _have_full_years(pairs) or model.unit_place != 1
    return not (model.fiscal or is_fiscal(labels.title.text))


def _undated(pairs: Sequence[_YearAndNumber], in_year: int, step: Period | None, time_unit: str | None) -> Calendar:
    """A year has `in_year` periods, or one more if a label shows that."""
    long_years = {pair.year for pair in pairs if pair.number > in_year}
    years = {pair.year for pair in pairs}
    first_year = min(years)
    periods_before = {}
    for year in years:
        long_years_before = [other for other in long_years if other < year]
        periods_before[year] = in_year * (year - first_year) + len(long_years_before)
    return numbered_calendar([periods_before[pair.year] + pair.number for pair in pairs], step, time_unit)


def _first_day(row: int, pair: _YearAndNumber, unit: str) -> date:
    try:
        if unit == "week":
            return date.fromisocalendar(pair.year, pair.number, 1)
        return date(pair.year, MONTHS_IN[unit] * (pair.number - 1) + 1, 1)
    except ValueError:
        raise InstanceError(f"row {row}: {pair.year} has no ISO week {pair.number}; give each week its date") from None
