"""A supplier's order slip. It is plain data, and loads no solver."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from invopt.shop.desk.figures import ItemEffect, ItemToday, SupplierDelivery, SupplierEffect, SupplierToday
from invopt.shop.plan import PlannedOrder

# What the buyer typed in place of the suggested quantities, by the id of the line.
Typed = Mapping[str, str]

_ID_LENGTH = 12
_DECIMALS = 3


def short_id(*parts: object) -> str:
    """Fit for an address or a form, whatever a name holds."""
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:_ID_LENGTH]


def quantity_text(units: float) -> str:
    return f"{units:.{_DECIMALS}f}".rstrip("0").removesuffix(".")


@dataclass(frozen=True)
class OrderedGoods:
    """What one line asks of the supplier."""

    name: str
    quantity: float
    pack: float | None
    due: date | None
    # That of a placed order is at the item list's present prices. None if the list has no sound row for it.
    value: float | None = None
    # Whether the item list has it under this name.
    is_listed: bool = True

    @property
    def packs(self) -> int | None:
        """None unless it is a whole number of packs of several units."""
        if not self.pack or self.pack == 1:
            return None
        whole = round(self.quantity / self.pack)
        return whole if quantity_text(whole * self.pack) == quantity_text(self.quantity) else None


@dataclass(frozen=True)
class SlipLine:
    """One item, for one of the deliveries that can be ordered today."""

    # It holds the days too, so that a change of one morning is never taken for the next's.
    id: str
    item: ItemToday
    suggested: PlannedOrder
    # With the buyer's quantity, unless that has a `fault`.
    order: PlannedOrder
    # None if the suggestion stands.
    typed: str | None = None
    fault: str = ""
    # That of all the item's changes. It stands on the last line that was changed.
    effect: ItemEffect | None = None

    @property
    def suggested_text(self) -> str:
        return quantity_text(self.suggested.quantity)

    @property
    def goods(self) -> OrderedGoods:
        return OrderedGoods(self.item.name, self.order.quantity, self.item.pack, self.order.date, self.order.value)


@dataclass(frozen=True)
class OrderSlip:
    id: str
    supplier: SupplierToday
    lines: list[SlipLine]
    effect: SupplierEffect | None = None
    # Today's rows of placed.csv: those that invopt wrote, and those that the user did.
    placed: list[OrderedGoods] = field(default_factory=list)
    by_hand: list[OrderedGoods] = field(default_factory=list)

    @property
    def title(self) -> str:
        return self.supplier.name or "No supplier"

    @property
    def to_order(self) -> list[OrderedGoods]:
        """Once the slip is placed, these are what is suggested on top of it."""
        return [line.goods for line in self.lines if line.order.quantity > 0]

    @property
    def goods(self) -> list[OrderedGoods]:
        """What the supplier is told."""
        return self.placed or self.to_order

    @property
    def deliveries(self) -> list[SupplierDelivery]:
        return self.effect.deliveries if self.effect else self.supplier.deliveries

    @property
    def has_joint_effect(self) -> bool:
        """Whether the effect on the whole order is other than that of one item."""
        return self.effect is not None and (len(self.effect.items) > 1 or bool(self.effect.extra_fee))

    @property
    def value(self) -> float:
        return sum(line.order.value for line in self.lines)

    @property
    def placed_value(self) -> float | None:
        """None if that of any of the goods is not known."""
        values = [goods.value for goods in self.placed if goods.value is not None]
        return sum(values) if len(values) == len(self.placed) else None

    @property
    def faulty(self) -> list[SlipLine]:
        return [line for line in self.lines if line.fault]

    @property
    def typed(self) -> dict[str, str]:
        return {line.id: line.typed for line in self.lines if line.typed is not None}

    @property
    def has_plan(self) -> bool:
        return any(not item.problem for item in self.supplier.items)

    @property
    def is_due(self) -> bool:
        """Whether it waits for the buyer."""
        return not self.placed and bool(self.to_order or self.typed)
