"""The dates, weekdays and batches of a shop, as they are written in a cell or after `--set`."""

import json
import re
from collections.abc import Callable
from datetime import date, timedelta
from typing import Any

from invopt.base import limits
from invopt.base.errors import quoted
from invopt.tables.columns.dates import date_in
from invopt.tables.files.grid import Cell, text_of

_EXAMPLES = {
    "deliveries.closed": '["2027-03-26", "2027-03-29"]',
    "stock.on_hand": "[[20, 2], [36, 0]], each a quantity and its age",
    "stock.on_order": '[[24, "2027-03-02"]], each a quantity and its arrival',
}
# Text in these is never a formula.
SHOP_KEYS = ("deliveries.days", "deliveries.order_days", "supplier.name", "demand.start", "demand.error", *_EXAMPLES)
# A comma before a bare year is part of a date, as in "March 5, 2027".
_BETWEEN_DATES = re.compile(r"[;\n]|,(?! ?\d{4} *(?:[,;\n]|$))")
_UNTIL = re.compile(r" (?:-|to) |–")


def shop_value(key: str, cell: Cell, number: Callable[[Cell], float], date_order: str | None) -> Any:
    """The value of one of `SHOP_KEYS`. Raises ValueError with the cause."""
    text = text_of(cell)
    if key == "stock.on_order" or (key in _EXAMPLES and text.startswith("[")):
        return _list(key, text)
    if key == "deliveries.closed":
        parts = [cell] if isinstance(cell, date) else filter(None, map(str.strip, _BETWEEN_DATES.split(text)))
        return [str(day) for part in parts for day in _dates(part, date_order)]
    if key == "demand.start":
        return str(date_in(cell, date_order))
    if key == "stock.on_hand" or (key == "demand.error" and not text.isalpha()):
        return number(cell)
    return text


def _dates(part: str | date, date_order: str | None) -> list[date]:
    """One date, or all from one to another."""
    ends = [part] if isinstance(part, date) else map(str.strip, _UNTIL.split(part, maxsplit=1))
    days = [date_in(end, date_order) for end in ends]
    if not 0 <= (later := (days[-1] - days[0]).days) < limits.ORDER_PERIODS:
        raise ValueError(f"{quoted(part)} must run forwards, and for at most {limits.ORDER_PERIODS:,} days")
    return [days[0] + timedelta(day) for day in range(later + 1)]


def _list(key: str, text: str) -> list[Any]:
    try:
        if isinstance(found := json.loads(re.sub(r"""["']?(\d{4}-\d\d-\d\d)[ T0:]*["']?""", r'"\1"', text)), list):
            return found
    except (ValueError, RecursionError):
        pass
    raise ValueError(f"must be written like {_EXAMPLES[key]}, not {quoted(text)}")
