"""From numbered labels to periods. Those with one number, as "W7" and "Jan" have, are counted here."""

from collections.abc import Sequence
from itertools import pairwise

from invopt.base.errors import InstanceError, quoted
from invopt.tables.columns.titles import Title
from invopt.tables.time.calendars import DAYS_IN, Calendar, Period, numbered_calendar, period_question
from invopt.tables.time.period_labels import YEARS, LabelParts, NumberedLabels, parts_of, unit_of
from invopt.tables.time.within_years import IN_YEAR, MOST_IN_YEAR, calendar_within_years

# Words that do not hint at a period of some other length.
_PLAIN = ("period", "date", "code", "start", "end", "forecast", "demand", "sales")


def calendar_of_numbers(
    rows: Sequence[int], texts: Sequence[str], title: Title, time_unit: str | None, period: Period | None
) -> Calendar:
    """Raises InstanceError with the row and the cause."""
    parts = [_with_year_apart(parts_of(text), unit_of(title)) for text in texts]
    model = next((part for part in parts if part.unit), parts[0])
    for row, text, part in zip(rows, texts, parts, strict=True):
        if not _is_written_like(part, model):
            raise InstanceError(f"row {row}: {quoted(text)} is neither a period's number nor a full date")
    labels = NumberedLabels(rows, texts, parts, model, title)
    if len(model.numbers) == 1:
        return _counted(labels, time_unit, period)
    if len(parts) > 1 and not model.by_name and all(map(_is_split_year, parts)):
        return numbered_calendar([int(part.numbers[0]) for part in parts], period or Period("year"), time_unit)
    return calendar_within_years(labels, time_unit, period)


def _is_written_like(part: LabelParts, model: LabelParts) -> bool:
    """It may leave out the model's unit and words."""
    has_its_numbers = len(part.numbers) == len(model.numbers) and len(part.numbers) in (1, 2)
    return has_its_numbers and part.unit in (model.unit, None) and part.words in (model.words, ())


def _with_year_apart(part: LabelParts, titled_unit: str | None) -> LabelParts:
    """202701 is a year and a number, and so are 20271 under "Quarter" and 2701 under "Week"."""
    if len(part.numbers) != 1:
        return part
    (digits,) = part.numbers
    has_full_year = len(digits) == 6 or (len(digits) == 5 and titled_unit in IN_YEAR)
    if has_full_year and int(digits[:4]) in YEARS:
        return part._replace(numbers=(digits[:4], digits[4:]), unit_place=1)
    most = MOST_IN_YEAR.get(part.unit or titled_unit or "", 0)
    if len(digits) == 4 and 0 < int(digits[2:]) <= most:
        return part._replace(numbers=(digits[:2], digits[2:]), unit_place=1, fiscal=True)
    return part


def _is_split_year(part: LabelParts) -> bool:
    """As 2026/27 is."""
    first, second = map(int, part.numbers)
    return part.unit in (None, "year") and first in YEARS and second in (first + 1, (first + 1) % 100)


def _counted(labels: NumberedLabels, time_unit: str | None, period: Period | None) -> Calendar:
    numbers = [int(part.numbers[0]) for part in labels.parts]
    unit = labels.unit
    step = period or (Period(unit) if unit else None)
    if time_unit and not step:
        _check_unit_of_time(labels, numbers, time_unit)
    cycle = _cycle(labels, numbers, period)
    if cycle:
        numbers = _across_cycles(numbers, cycle)
    # Weeks 1, 5, 9 may each start a period of four weeks.
    stride = round(period.days / DAYS_IN[unit]) if period and unit else 1
    if stride > 1 and all((number - numbers[0]) % stride == 0 for number in numbers):
        return numbered_calendar([(number - 1) // stride + 1 for number in numbers], step, time_unit)
    return numbered_calendar(numbers, step, time_unit, cycle)


def _check_unit_of_time(labels: NumberedLabels, numbers: Sequence[int], time_unit: str) -> None:
    """Asks unless it is safe to take each number for one unit of time."""
    title = labels.title
    first = quoted(labels.texts[0])
    title_says_more = title.beyond(*_PLAIN) or title.numbers or title.meanings == ("code",)
    if title_says_more or not set(labels.model.words).issubset(_PLAIN):
        under = f" under {quoted(title.text)}" if title.text else ""
        raise period_question(labels.rows[0], f"{first}{under} names no known period")
    if time_unit != "year" and all(number in YEARS for number in numbers):
        doubt = f"{first} may be a year, or the number of a {time_unit}"
        raise period_question(labels.rows[0], doubt, ("year", time_unit))


def _cycle(labels: NumberedLabels, numbers: Sequence[int], period: Period | None) -> int:
    """The number after which they start again at 1, as months do after 12; or 0 if they do not."""
    unit = labels.unit or (period.unit if period else "")
    if labels.model.by_name and labels.unit == "day":
        usual = most = 7
    elif unit in IN_YEAR:
        usual = IN_YEAR[unit]
        most = MOST_IN_YEAR[unit]
    else:
        return 0
    if min(numbers) < 1 or max(numbers) > most:
        return 0
    return max(usual, max(numbers))


def _across_cycles(numbers: list[int], cycle: int) -> list[int]:
    """The numbers go on rising where a new year starts them again, unless they are only out of order."""
    for direction in (1, -1):
        risen = _rising(numbers[::direction], cycle)
        is_unbroken = all(later - earlier == 1 for earlier, later in pairwise(risen))
        if is_unbroken or risen[-1] - risen[0] <= max(numbers) - min(numbers):
            return risen[::direction]
    return numbers


def _rising(numbers: list[int], cycle: int) -> list[int]:
    """Each fall is taken for the start of a new cycle."""
    passed = 0
    risen = numbers[:1]
    for earlier, later in pairwise(numbers):
        if (earlier, later) == (52, 1):
            passed += 52  # a year of 52 weeks may come before one of 53
        elif later < earlier:
            passed += cycle
        risen.append(later + passed)
    return risen
