"""The item list, as evidence about a stock file: the names and codes of the items, their packs and shelf lives."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from invopt.base.errors import InstanceError
from invopt.instance.schema import System
from invopt.records.demand.item_names import name_key
from invopt.records.forecast import Forecast
from invopt.records.record import Record
from invopt.tables.columns.sheet_columns import is_number
from invopt.tables.columns.titles import title_of, words_of
from invopt.tables.files.grid import Cell, text_of
from invopt.tables.time.calendars import DAYS_IN

# "[RYE-1] Rye loaf", "RYE-1: Rye loaf" and "Rye loaf (RYE-1)".
_CODE_FIRST = re.compile(r"\[([^\]]+)\] *(.+)|(\S*\d\S*)(?::| -) (.+)")
_CODE_LAST = re.compile(r"(.+?) [\[(]([^\W\d]*-?\d{3,}|[^\W\d]+-\d+)[\])]")
_SHORTEST_BARE_CODE = 4


@dataclass(frozen=True)
class ListedItem:
    record: Record
    # None if the record is invalid, or waits for an answer.
    system: System | None
    forecast: Forecast | None

    @staticmethod
    def of(record: Record) -> "ListedItem":
        try:
            system = record.instance().spec
        except InstanceError:
            return ListedItem(record, None, record.forecast)  # it is reported when it is planned
        if not isinstance(system, System):
            return ListedItem(record, None, None)
        return ListedItem(record, system, Forecast.written_in(system) or record.forecast)

    @property
    def first_day(self) -> date | None:
        return date.fromordinal(self.forecast.days[0]) if self.forecast and self.forecast.days else None

    @property
    def pack(self) -> float | None:
        if self.system:
            return self.system.quantity.multiple if self.system.quantity else None
        return self._written("quantity", "multiple")

    @property
    def days_in_unit(self) -> float:
        horizon = self.system.horizon if self.system else None
        return DAYS_IN[(horizon.time_unit if horizon else None) or "day"]

    @property
    def life(self) -> float | None:
        """The shelf life, in the item's unit of time."""
        if self.system:
            return self.system.decay.shelf_life if self.system.decay else None
        return self._written("decay", "shelf_life")

    @property
    def life_in_days(self) -> float:
        """0 if it has none."""
        return (self.life or 0.0) * self.days_in_unit

    def day_of_period(self, period: int, today: date) -> date:
        return today + timedelta(min(round(period * self.days_in_unit), (date.max - today).days))

    def is_counted_in(self, unit: str) -> bool:
        """Whether the item list itself gives this as the item's unit."""
        own = [text_of(cell) for title, cell in self.record.extras.items() if title_of(title).has("unit")]
        return name_key(unit) in map(name_key, own)

    def _written(self, section: str, key: str) -> float | None:
        keys = self.record.data.get(section)
        value = keys.get(key) if isinstance(keys, dict) else None
        return value if isinstance(value, int | float) else None


class KnownItems:
    """Each item goes by the `name_key` of its name."""

    def __init__(self, items: Sequence[ListedItem]) -> None:
        self.by_key = {name_key(item.record.name): item for item in items}
        self._by_words = {tuple(words_of(key)): key for key in self.by_key}
        self._by_code: dict[str, str] = {}
        for title in dict.fromkeys(title for item in items for title in item.record.extras):
            cells = {key: item.record.extras.get(title) for key, item in self.by_key.items()}
            self._by_code = _codes(title, cells) | self._by_code

    def named(self, cell: Cell) -> str | None:
        """The item whose name or code the cell holds."""
        text = text_of(cell)
        both = _CODE_FIRST.fullmatch(text) or _CODE_LAST.fullmatch(text)
        parts = filter(None, both.groups()) if both else ()
        for key in map(name_key, (text, *parts)):
            if key in self.by_key:
                return key
            if key in self._by_code:
                return self._by_code[key]
        return None

    def variant(self, name: Cell, variant: Cell) -> str | None:
        """The item that is listed under both, as "Plum tart (slice)" is."""
        if variant is None:
            return None
        return self._by_words.get(tuple(words_of(name_key(f"{text_of(name)} {text_of(variant)}"))))


def _codes(title: str, cells: dict[str, Any]) -> dict[str, str]:
    """The item of each code, if this column of the item list tells its items apart."""
    texts = {key: name_key(text_of(cell)) for key, cell in cells.items() if text_of(cell)}
    codes = {text: key for key, text in texts.items()}
    if len(codes) < len(texts):
        return {}
    words = title_of(title, "stock")
    if words.has("item", "name", "code") and not words.has("aside", "supplier", "place", "spot"):
        return codes
    has_digits = all(any(map(str.isdigit, code)) for code in codes)
    has_amounts = any(is_number(code) and (len(code) < _SHORTEST_BARE_CODE or not code.isdecimal()) for code in codes)
    return codes if has_digits and not has_amounts and not words.has("place", "spot", "size", "pack") else {}
