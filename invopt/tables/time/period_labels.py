"""What one label or title says of time, short of a full date: "W7", "Q3/27", "Jan", "Fiscal week"."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from invopt.tables.columns.date_names import month_number, weekday_number
from invopt.tables.columns.dates import date_readings, range_ends
from invopt.tables.columns.titles import TIME_UNITS, Title, title_of
from invopt.tables.files.grid import Cell, text_of

AMOUNTS = ("demand", "forecast", "sales", "quantity", "unit")
# What a wide file may give for each period.
_MEASURES = (
    *AMOUNTS,
    "actual",
    "waste",
    "lost",
    "on hand",
    "movement",
    "error",
    "cumulative",
    "money",
    "price",
    "cost",
    "value",
)
YEARS = range(1900, 2200)
_LONGEST_LABEL = 60
_LONGEST_DATED_LABEL = 80
# Too short to mean this in a title.
_LETTERS = {"m": "month", "p": "period", "y": "year", "年": "year", "月": "month"}
_WORD = re.compile(r"[^\W\d_]+")
_WHOLE = re.compile(r"(-?\d{1,9})(?:[.,]0*)?")
_ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th|er|e|º|°)(?!\w)")
_WORDS_AND_DATE = re.compile(r"((?:[^\W\d]|/)+(?: [^\W\d]+)?)[ :]+(\d.*|[^\W\d]+\.? \d.*)")


class LabelParts(NamedTuple):
    """A label taken apart: "Q3 FY27" has the numbers 3 and 27, of which the first counts quarters."""

    numbers: tuple[str, ...]  # as they are written, with a name as its number
    unit: str | None = None
    unit_place: int | None = None  # the place of the number that the unit belongs to
    by_name: bool = False  # "Jan" or "Monday"
    fiscal: bool = False
    words: tuple[str, ...] = ()  # what else it says


class NumberedLabels(NamedTuple):
    """A column of labels that are no dates."""

    rows: Sequence[int]
    texts: Sequence[str]
    parts: Sequence[LabelParts]
    model: LabelParts  # the first that names its unit, or else the first of all
    title: Title

    @property
    def unit(self) -> str | None:
        return self.model.unit or unit_of(self.title)

    @property
    def are_digits(self) -> bool:
        """As 202701 is."""
        return self.texts[0].isdecimal()


def unit_of(title: Title) -> str | None:
    """The shortest unit that a title names: "year_month" is a month. "Half year" and "4 weeks" name none."""
    if title.has("other period") or any(number not in YEARS for number in title.numbers):
        return None
    named = {*title.meanings, title.per}
    if title.has("weekday"):
        named.add("day")
    return next((unit for unit in TIME_UNITS if unit in named), None)


def is_duration(title: Title) -> bool:
    """The unit in "Lead time (days)" is not that of the periods."""
    return title.has("lead time", "shelf life", "on hand")


def is_fiscal(text: str) -> bool:
    """A fiscal year need not start in January, so its periods have no dates."""
    return bool(re.search(r"fiscal|financial|geschäfts|(?<![a-z])fy", text, re.IGNORECASE))


def whole_number(cell: Cell) -> int | None:
    whole = _WHOLE.fullmatch(text_of(cell))
    return int(whole[1]) if whole else None


@lru_cache(maxsize=8192, typed=True)
def split_label(cell: Cell) -> tuple[Cell, str]:
    """In a wide file, "Sales Jan 2027" is a label and a measure."""
    if not isinstance(cell, str):
        return cell, ""
    words = [word for word in _WORD.findall(cell) if _is_measure(word)]
    if not words:
        return cell, ""
    label = _WORD.sub(lambda word: "" if word[0] in words else word[0], cell)
    return label.strip(" _-:()"), " ".join(words)


def words_before_date(cell: Cell) -> str | None:
    """The words with which "Week ending 10/01/2027" carries its own title."""
    match = _WORDS_AND_DATE.fullmatch(text_of(cell)[:_LONGEST_DATED_LABEL])
    if not match:
        return None
    words, day = match.groups()
    return words if any(date_readings(day)) and not title_of(words).unknown else None


def range_of(cell: Cell) -> list[str] | None:
    """The two dates of "2027-01-04/2027-01-10"."""
    halves = range_ends(cell[:_LONGEST_DATED_LABEL]) if isinstance(cell, str) else []
    return halves if len(halves) == 2 and all(any(date_readings(half)) for half in halves) else None


@lru_cache(maxsize=8192)
def parts_of(text: str) -> LabelParts:
    whole = whole_number(text)
    if whole is not None:
        return LabelParts((str(whole),))
    weekday = weekday_number(text)
    if weekday and not month_number(text):
        return LabelParts((str(weekday),), "day", unit_place=0, by_name=True)
    numbers: list[str] = []
    unit_places: dict[str, int] = {}  # for each unit that is named, the place of the number that follows it
    words: list[str] = []
    by_name = False
    for token in re.findall(r"\d{1,9}|[^\W\d_]+", _ORDINAL.sub("", text[:_LONGEST_LABEL])):
        if token.isdecimal():
            numbers.append(token)
            continue
        month = month_number(token)
        title = title_of(_LETTERS.get(token.lower(), token))
        unit = unit_of(title)
        if month:
            by_name = True
            unit_places["month"] = len(numbers)
            numbers.append(str(month))
        elif unit:
            unit_places.setdefault(unit, len(numbers))
        else:
            words += title.beyond("code", "per")
    shortest = next((unit for unit in TIME_UNITS if unit in unit_places), None)
    # A unit at the end belongs to the number before it.
    unit_place = min(unit_places[shortest], len(numbers) - 1) if shortest else None
    return LabelParts(tuple(numbers), shortest, unit_place, by_name, is_fiscal(text), tuple(words))


def _is_measure(word: str) -> bool:
    title = title_of(word)
    return len(word) > 1 and title.has(*_MEASURES) and not title.beyond(*_MEASURES)
