"""The dates, weekdays and batches of a shop, as they are written in a cell or after `--set`."""

import json
import re
from collections.abc import Callable
from datetime import date, timedelta
from typing import Any

from invopt.base import limits
from invopt.base.errors import quoted
from invopt.tables.columns.dates import date_in, range_ends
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
# With or without quotes, and with the midnight that a spreadsheet adds.
_ISO_DATE = re.compile(r"""["']?(\d{4}-\d\d-\d\d)[ T0:]*["']?""")


def shop_value(key: str, cell: Cell, number: Callable[[Cell], float], date_order: str | None) -> Any:
    """The value of one of `SHOP_KEYS`. Raises ValueError with the cause."""
    text = text_of(cell)
    if key == "stock.on_order" or (key in _EXAMPLES and text.startswith("[")):
        return _list(key, text)
    if key == "deliveries.closed":
        return [str(day) for day in _closed_dates(cell, date_order)]
    if key == "demand.start":
        return str(date_in(cell, date_order))
    if key == "stock.on_hand" or (key == "demand.error" and not text.isalpha()):
        return number(cell)
    return text


def _closed_dates(cell: Cell, date_order: str | None) -> list[date]:
    if isinstance(cell, date):
        return [date_in(cell, date_order)]
    days = []
    for part in _BETWEEN_DATES.split(text_of(cell)):
        if part.strip():
            days += _dates(part.strip(), date_order)
    return days


def _dates(text: str, date_order: str | None) -> list[date]:
    """One date, or all from one to another."""
    ends = range_ends(text)
    if len(ends) > 2:
        raise ValueError(f"{quoted(text)} is not a date such as 2027-03-01")
    first = date_in(ends[0], date_order)
    last = date_in(ends[-1], date_order)
    span = (last - first).days
    if not 0 <= span < limits.ORDER_PERIODS:
        raise ValueError(f"{quoted(text)} must run forwards, and for at most {limits.ORDER_PERIODS:,} days")
    return [first + timedelta(day) for day in range(span + 1)]


def _list(key: str, text: str) -> list[Any]:
    """From JSON whose dates need no quotes."""
    try:
        found = json.loads(_ISO_DATE.sub(r'"\1"', text))
    except (ValueError, RecursionError):
        found = None
    if not isinstance(found, list):
        raise ValueError(f"must be written like {_EXAMPLES[key]}, not {quoted(text)}")
    return found
