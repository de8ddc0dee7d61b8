"""Which records share a supplier, and what that supplier charges for a delivery."""

import math
import unicodedata
from collections.abc import Sequence

from invopt.base.errors import InstanceError
from invopt.records.record import Record
from invopt.shop.problem.item import Item

_MOST_FEES_NAMED = 3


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
    fees = {item.supplier_cost: item.name for item in reversed(items) if item.supplier_cost is not None}
    if len(fees) > 1:
        named = [f"{fee:g} for {name}" for fee, name in reversed(fees.items())]
        given = " and ".join(named[:_MOST_FEES_NAMED])
        raise InstanceError(f"supplier.order: is {given}; one supplier has one cost")
    if fees:
        return float(next(iter(fees)))
    for record in left_out:
        fee = record.data["supplier"].get("order") if supplier_name(record) else None
        if isinstance(fee, int | float) and 0 <= fee < math.inf:
            return float(fee)
    return 0.0
