"""The list to count by, and what is typed into it. It is plain data, and loads no reader."""

import hashlib
import math
from dataclasses import dataclass, field
from datetime import date, timedelta
from enum import StrEnum


@dataclass(frozen=True)
class DatedUnits:
    """Units of one age. It has one of the two dates, or none if its age is not known."""

    units: float
    received: date | None = None
    expires: date | None = None


@dataclass(frozen=True)
class ItemCount:
    # None if its file did not say.
    day: date | None
    batches: list[DatedUnits]
    # The units that were due on that day, and had come when it was counted.
    delivered: float = 0.0

    @property
    def units(self) -> float:
        return sum(batch.units for batch in self.batches)


@dataclass(frozen=True)
class CountLine:
    """One item, and all that is known of its stock before it is counted on `day`."""

    name: str
    day: date
    supplier: str | None = None
    pack: float | None = None
    # 0 if it has none.
    life_in_days: float = 0.0
    # For goods that spoil: when stock of unknown age is taken to have come.
    likely_arrival: date | None = None
    last: ItemCount | None = None
    # What was due after that count and before today.
    come_since: list[DatedUnits] = field(default_factory=list)
    # By day, from today on: what all files have on order, whether it has come or not.
    due: dict[date, float] = field(default_factory=dict)
    # What the stock file must go on listing: what only it has, with what placed.csv has by hand for the same day.
    carried: dict[date, float] = field(default_factory=dict)
    # The part of today's delivery that the stock file has on the shelf.
    delivered: float = 0.0
    notes: list[str] = field(default_factory=list)
    # Whether a row of the stock file is left out that may hold an open order.
    may_lose_order: bool = False

    @property
    def key(self) -> str:
        """It stands for the name in a form, wherever the item is in the list."""
        return hashlib.sha256(self.name.encode(errors="replace")).hexdigest()[:16]

    @property
    def counted_today(self) -> float | None:
        """The units that can be sold, if they were already counted on this day."""
        if self.last is None or self.last.day != self.day:
            return None
        return sum(batch.units for batch in self.last.batches if self.age_of(batch) <= self.oldest_age)

    @property
    def due_today(self) -> float:
        return self.due.get(self.day, 0.0)

    @property
    def oldest_age(self) -> float:
        """In days, of a unit that can still be sold today."""
        return max(math.floor(self.life_in_days) - 1, 0) if self.life_in_days else math.inf

    @property
    def latest_expiry(self) -> date | None:
        """That of a unit that came today."""
        return self.expiry_of(DatedUnits(0, received=self.day))

    def expiry_of(self, batch: DatedUnits) -> date | None:
        if batch.received and self.life_in_days:
            return batch.received + timedelta(min(self.oldest_age, (date.max - batch.received).days))
        return batch.expires

    def age_of(self, batch: DatedUnits) -> float:
        """In days. It is 0 if it is not known."""
        if batch.expires:
            return self.oldest_age - (batch.expires - self.day).days
        return (self.day - batch.received).days if batch.received else 0


@dataclass(frozen=True)
class CountList:
    day: date
    lines: list[CountLine]
    # Why the present stock file could not be used. Its dates and open orders are then not in the lines.
    stock_problem: str = ""
    # By the title of a `--where` column that the stock file has: the shop that is counted.
    shop: dict[str, str] = field(default_factory=dict)
    has_decimal_comma: bool = False

    @property
    def may_lose_orders(self) -> bool:
        """Whether saving would drop what the stock file may have on its way."""
        return bool(self.stock_problem) or any(line.may_lose_order for line in self.lines)

    @property
    def packs_version(self) -> str:
        """It differs whenever a typed number of packs would mean other units."""
        packs = sorted((line.key, line.pack) for line in self.lines if line.pack)
        return hashlib.sha256(repr(packs).encode()).hexdigest()[:16]

    def by_supplier(self) -> dict[str | None, list[CountLine]]:
        groups: dict[str | None, list[CountLine]] = {}
        for line in self.lines:
            groups.setdefault(line.supplier, []).append(line)
        return groups


@dataclass(frozen=True)
class TypedBatch:
    """Some of an item's count, with a date or an age. With no units, it is all the rest."""

    units: str = ""
    use_by: str = ""
    age: str = ""


@dataclass(frozen=True)
class TypedCount:
    units: str = ""
    # Beside the units.
    packs: str = ""
    batches: tuple[TypedBatch, ...] = ()
    # How much of what is due today has come, and is in the count.
    delivered: float = 0.0


class BlankMeans(StrEnum):
    """What the user wants for an item with no count."""

    NO_ORDER = "no-order"
    LAST_COUNT = "last-count"
    NONE_LEFT = "none-left"


def typed_number(number: float) -> str:
    """As it could be typed: 1.125 would not do, since it may be 1125."""
    digits = f"{number:.7f}".rstrip("0").removesuffix(".")
    _, _, decimals = digits.partition(".")
    return f"{digits}0" if len(decimals) == len("125") else digits
