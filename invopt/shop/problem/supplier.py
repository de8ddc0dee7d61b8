"""Which records share a supplier, and what that supplier charges for a delivery."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import replace

from invopt.instance.shop import Supplier
from invopt.records.record import Record
from invopt.shop.problem.item import Item
from invopt.shop.problem.terms import agreed


def supplier_name(record: Record) -> str | None:
    """As it is written, whether or not the record is valid."""
    section = record.data.get("supplier")
    name = section.get("name") if isinstance(section, dict) else None
    if name is None or not str(name).strip():
        return None
    return str(name)


def supplier_key(name: str) -> str:
    """Names that differ only in case, spacing and punctuation have one key."""
    folded = "".join(unicodedata.normalize("NFKC", name).casefold().split())
    letters = "".join(letter for letter in folded if not unicodedata.category(letter).startswith("P"))
    return letters or folded


def groups_of(records: Sequence[Record]) -> list[list[int]]:
    """The places of the records that are planned together."""
    groups: dict[str | int, list[int]] = {}
    for place, record in enumerate(records):
        name = supplier_name(record)
        groups.setdefault(supplier_key(name) if name else place, []).append(place)
    return list(groups.values())


def delivery_fee(items: Sequence[Item], left_out: Sequence[Record]) -> float:
    """The items must agree on it. If none gives it, a row that was left out as faulty may."""
    return _term(items, left_out, "order") or 0.0


def with_shared_thresholds(items: Sequence[Item], left_out: Sequence[Record]) -> list[Item]:
    """Each with the supplier's least value and that of free delivery, which are found as the fee is."""
    given = {key: _term(items, left_out, key) for key in ("min_value", "free_from")}
    if all(amount is None for amount in given.values()):
        return list(items)
    shared = []
    for item in items:
        supplier = (item.system.supplier or Supplier()).model_copy(update=given)
        shared.append(replace(item, system=item.system.model_copy(update={"supplier": supplier})))
    return shared


def with_fee(items: Sequence[Item], fee: float) -> list[Item]:
    """So that they tell the fee even if only a row that was left out gave it."""
    first, *others = items
    if not fee or agreed(items, "order") is not None:
        return list(items)
    supplier = (first.system.supplier or Supplier()).model_copy(update={"order": fee})
    return [replace(first, system=first.system.model_copy(update={"supplier": supplier})), *others]


def _term(items: Sequence[Item], left_out: Sequence[Record], key: str) -> float | None:
    amount = agreed(items, key)
    if amount is not None:
        return amount
    for record in left_out:
        written = record.data["supplier"].get(key) if supplier_name(record) else None
        if isinstance(written, int | float) and 0 <= written < math.inf:
            return float(written)
    return None
