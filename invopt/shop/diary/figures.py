"""What the diary tells of a shop. It is plain data, and loads no reader."""

from dataclasses import dataclass, field
from datetime import date


@dataclass(frozen=True)
class NewEvent:
    name: str
    first: date
    last: date
    # None is for all items.
    items: tuple[str, ...] | None = None
    # As a share, such as 0.3 for +30%.
    effect: float | None = None


@dataclass(frozen=True)
class DiaryEntry:
    """The rows of the file that differ only in their item."""

    rows: tuple[int, ...]
    name: str
    first: date
    last: date
    is_closure: bool
    # None is for all items. It is empty if none of its items is ordered.
    items: tuple[str, ...] | None
    effect: float | None
    # What the user wrote in other columns.
    notes: tuple[str, ...]
    # What it does to the orders, in a sentence.
    consequence: str


@dataclass(frozen=True)
class UnreadRow:
    number: int
    text: str
    problem: str


@dataclass(frozen=True)
class HolidayChoice:
    """Codes are those of the option `holidays`, such as DE and DE-BY. Each dict gives the name of a code."""

    countries: dict[str, str]
    country: str = ""
    regions: dict[str, str] = field(default_factory=dict)
    region: str = ""
    coming: list[tuple[date, str]] = field(default_factory=list)
    problem: str = ""


@dataclass(frozen=True)
class DiaryContents:
    today: date
    items: list[str]
    # The names that events have had, each with the number of its days that the sales cover.
    names: dict[str, int]
    # The nearest to today is first in each.
    coming: list[DiaryEntry]
    past: list[DiaryEntry]
    unread: list[UnreadRow]
    holidays: HolidayChoice
    # Why events and holidays do less for this shop than they could, or "".
    limit: str
    has_questions: bool
    warnings: list[str]
    # Why the file of events cannot be used at all, or "".
    problem: str
