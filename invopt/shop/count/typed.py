"""From what was typed for an item to its count. Whatever is in doubt is refused, with the cause in plain words."""

import re
from dataclasses import replace
from datetime import date, timedelta

from invopt.base.errors import counted, quoted
from invopt.shop.count.ages import batches_of
from invopt.shop.count.lines import CountLine, DatedUnits, ItemCount, TypedBatch, TypedCount, typed_number
from invopt.tables.columns.numbers import readings_of

# More than this is a barcode or a slip.
MOST_UNITS = 1_000_000
_MOST_DAYS = 3650
_DIGITS = re.compile(r"[\d.,]+")
_ROUNDING = 1e-6


def count_of(line: CountLine, typed: TypedCount) -> ItemCount | None:
    """None if it was left blank. Raises ValueError with the cause."""
    units = _number(typed.units)
    packs = _number(typed.packs)
    given = [batch for batch in typed.batches if batch != TypedBatch()]
    if units is None and packs is None:
        if given:
            raise ValueError("Type how many there are in all, too.")
        return None
    if packs and not line.pack:
        raise ValueError("This item has no pack size, so count its units.")
    total = (units or 0.0) + (packs or 0.0) * (line.pack or 0.0)
    if total > MOST_UNITS:
        raise ValueError(f"That is more than {MOST_UNITS:,} units. Check the number.")
    delivered = min(typed.delivered, line.due_today)
    dated = _dated_batches(line, given, total)
    return ItemCount(line.day, batches_of(line, total, delivered, dated), delivered)


def _number(text: str) -> float | None:
    if not text:
        return None
    if text.startswith(("-", "\N{MINUS SIGN}")):
        raise ValueError("This cannot be below 0. Type 0 if there are none.")
    point, comma = readings_of(text) if _DIGITS.fullmatch(text) else (None, None)
    if point is not None and comma is not None and point != comma:
        whole = typed_number(max(point, comma))
        raise ValueError(f"{quoted(text)} can be read in two ways. Type {whole}, or {text}0 if it has decimals.")
    number = comma if point is None else point
    if number is None:
        raise ValueError(f"{quoted(text)} is not a number. Type one such as 12 or 1.5.")
    return number


def _dated_batches(line: CountLine, given: list[TypedBatch], total: float) -> list[DatedUnits]:
    sizes = [_number(batch.units) for batch in given]
    rest = total - sum(filter(None, sizes))
    if rest < -_ROUNDING:
        raise ValueError(f"The batches add up to {total - rest:g}, but the whole count is {total:g}.")
    if sizes.count(None) > 1:
        raise ValueError("Type how many there are in each batch.")
    pairs = zip(given, sizes, strict=True)
    return [replace(_dates_of(line, batch), units=rest if size is None else size) for batch, size in pairs]


def _dates_of(line: CountLine, batch: TypedBatch) -> DatedUnits:
    if bool(batch.use_by) == bool(batch.age):
        raise ValueError("Give each batch either a use-by date or an age.")
    if batch.use_by:
        return DatedUnits(0, expires=_use_by(line, batch.use_by))
    age = _number(batch.age) or 0.0
    if not age.is_integer() or age > _MOST_DAYS:
        raise ValueError("Give the age in whole days, such as 0 for today and 1 for yesterday.")
    if age > line.oldest_age:
        raise ValueError(f"It keeps for {_life(line)}, so that batch is too old to sell. Leave it out of the count.")
    return DatedUnits(0, received=line.day - timedelta(age))


def _use_by(line: CountLine, text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise ValueError(f"{quoted(text)} is not a date. Type one such as {line.day}.") from None
    if line.latest_expiry is None:
        raise ValueError("This item has no shelf life, so give an age in place of a use-by date.")
    if day < line.day:
        raise ValueError("That use-by date has passed. Leave what cannot be sold out of the count.")
    if day > line.latest_expiry:
        raise ValueError(
            f"It keeps for {_life(line)}, so even a fresh one lasts only until {line.latest_expiry}. "
            "Check the date, or the shelf life in the item list."
        )
    return day


def _life(line: CountLine) -> str:
    return counted(int(line.oldest_age) + 1, "day")
