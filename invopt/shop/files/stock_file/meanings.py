"""What a title or a cell of a stock file says. That is a first hint, which the values then confirm or overrule."""

import re
from datetime import date

from invopt.tables.columns.dates import date_readings, serial_date
from invopt.tables.columns.sheet_columns import is_number
from invopt.tables.columns.titles import Title, title_of, words_of
from invopt.tables.files.grid import Cell
from invopt.tables.time.calendars import DAYS_IN

AMOUNTS = ("quantity", "on hand", "left", "unit", "pack", "available", "book", "expected", "counted", "loose")
# For each role, the meanings of which its title has one, and what else that may say.
_TITLES = {
    "name": (("item", "name", "code"), ()),
    "on_order": (("on order",), ("quantity", "on hand", "unit", "pack", "total")),
    "reserved": (("reserved", "unsellable"), ("quantity", "on hand", "unit", "total")),
    "age": (("age",), ("on hand", "size", *DAYS_IN)),
    "received": (("received",), ("date", "day")),
    "expires": (("expires",), ("date", "end", "left", *DAYS_IN)),
    "arrives": (("arrives", "due", "expected"), ("date", "day", "period", "delivery")),
    "quantity": (AMOUNTS, ("item", "total", "measure")),
}
# A number under a title with one of these is no part of the stock.
_NO_STOCK = (
    *("money", "price", "cost", "value", "rate", "percent", "code", "size", "multiple", "minimum", "maximum", "moq"),
    *("threshold", "error", "movement", "sales", "demand", "forecast", "received", "earlier", "average", "waste"),
    *("shelf life", "lead time", "supplier", "aside", "order", "date", "period", "hour", "week", "month", "year"),
)
_NUMBER_AND_UNIT = re.compile(r"(-?[\d.,]+) ?([^\W\d][^\d]*)")
_LEADING_DATE = re.compile(r"\d{4}-\d\d-\d\d(?= )")


def said_by(text: str) -> Title:
    """What stands in square brackets is the name of a shop."""
    return title_of(re.sub(r"(?<=\S) *\[[^\]]*\]$", _unit_only, text), "stock")


def _unit_only(bracket: re.Match[str]) -> str:
    title = title_of(bracket[0], "stock")
    return "" if title.beyond("unit", "pack", "money", *DAYS_IN) else bracket[0]


def role_of(text: str) -> str | None:
    """The role that a title plainly names."""
    title = said_by(text)
    if title.per or title.numbers or (title.has("pack") and not counts_packs(text)):
        return None
    if title.has("left") and title.has("day", "shelf life") and not title.beyond("left", "day", "shelf life"):
        return "days_left"
    for role, (needed, allowed) in _TITLES.items():
        if title.has(*needed) and not title.beyond(*needed, *allowed):
            return role
    return None


def counts_packs(text: str) -> bool:
    """Only in the plural, since "Pack" and "Case quantity" may be the size of one."""
    plurals = (word for word in words_of(text) if word.endswith(("s", "kisten", "cartoni")))
    return any(said_by(word).has("pack") for word in plurals) and not said_by(text).has("unit")


def is_pack_size(text: str) -> bool:
    title = said_by(text)
    return title.has("pack") and not counts_packs(text) and not title.beyond("pack", "size", "quantity", "unit", "per")


def is_no_stock(text: str) -> bool:
    """Whether the title says that its numbers are something else, such as a price or a bin."""
    title = said_by(text)
    is_label = title.has("item", "name", "place", "spot", "status", "variant", "pack") and not title.has(*AMOUNTS)
    return bool(title.has(*_NO_STOCK) or title.per or is_label or is_pack_size(text))


def number_and_unit(cell: Cell) -> tuple[Cell, str]:
    """The parts of a count such as "3 cases". Any other cell has no unit."""
    written = _NUMBER_AND_UNIT.fullmatch(cell) if isinstance(cell, str) and not is_number(cell) else None
    if written and said_by(written[2]).has("unit", "pack", "dozen", "measure", "bulk"):
        return written[1], written[2]
    return cell, ""


def without_remark(cell: Cell) -> Cell:
    """The date of a cell such as "2027-03-03 in 2 days"."""
    leading = _LEADING_DATE.match(cell) if isinstance(cell, str) else None
    return leading[0] if leading else cell


def is_date(cell: Cell) -> bool:
    """A bare number is none, since it may as well be a code."""
    return isinstance(cell, date) or (not is_number(cell) and any(date_readings(without_remark(cell))))


def is_date_or_serial(cell: Cell) -> bool:
    return serial_date(cell) is not None or any(date_readings(without_remark(cell)))
