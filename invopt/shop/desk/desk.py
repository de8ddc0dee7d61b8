"""A shop's folder through a morning. Every answer is of the files as they are now."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path

from invopt.base.errors import UsageError, quoted
from invopt.batch.running import answer_records
from invopt.records.record import Record
from invopt.shop.desk.decided import DecidedSupplier, decided_suppliers
from invopt.shop.desk.figures import Changes, ItemOutlook, ShopSummary, SupplierEffect, SupplierToday, TodaysOrders
from invopt.shop.desk.listing import added_up, bare_plan, joined, supplier_today
from invopt.shop.desk.outlook import days_ahead, past_sales
from invopt.shop.desk.reading import FolderReader, ShopRead
from invopt.shop.desk.what_if import WhatIf
from invopt.shop.jobs import OrderJob
from invopt.shop.plan import OrderPlan
from invopt.shop.problem.supplier import groups_of, supplier_key
from invopt.shop.supplier_items import Ordering

# A larger quantity is a slip of the hand, and single precision could not follow it.
_MOST_UNITS = 1e9


@dataclass(frozen=True, eq=False)
class _KeptSupplier:
    decided: DecidedSupplier
    ordering: Ordering

    @cached_property
    def today(self) -> SupplierToday:
        return supplier_today(self.decided)

    @cached_property
    def what_if(self) -> WhatIf:
        return WhatIf(self.decided)

    def is_of(self, records: Sequence[Record], ordering: Ordering) -> bool:
        """Equal forecasts may differ in their distribution, so they must be the very same."""
        own = self.decided.records
        if ordering != self.ordering or list(records) != list(own):
            return False
        return all(new.forecast is old.forecast for new, old in zip(records, own, strict=True))


class OrderDesk:
    """It decides anew only for the suppliers whose items have changed. `day` is the command's `--today`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._reader = FolderReader(folder)
        # By the name of the supplier's first item.
        self._kept: dict[str, _KeptSupplier] = {}

    def read(self, day: date | None = None) -> ShopRead:
        return self._reader.read(day)

    def summary(self, day: date | None = None) -> ShopSummary:
        return self.read(day).summary

    def orders(self, day: date | None = None) -> TodaysOrders:
        read = self.read(day)
        listed = [supplier.today for supplier in self._suppliers(read)]
        named = [own for own in listed if own.name]
        unnamed = [own for own in listed if not own.name]
        return TodaysOrders(read.summary, [*named, joined(unnamed)] if unnamed else named)

    def effects(self, day: date | None, changes: Changes) -> list[SupplierEffect]:
        """One for each supplier whose order differs from the recommended one. Raises UsageError for a bad change."""
        changed = _by_supplier(self._suppliers(self.read(day)), changes)
        effects = [supplier.what_if.effect(own) for supplier, own in changed.items()]
        named = [own for own in effects if own.supplier]
        unnamed = [own for own in effects if not own.supplier]
        if not unnamed:
            return named
        others = [own for own in self._kept.values() if not own.today.name and own not in changed]
        return [*named, _joined_effect(unnamed, others)]

    def outlook(self, day: date | None, name: str, changes: Changes | None = None) -> ItemOutlook:
        """Raises UsageError if there is no such item."""
        read = self.read(day)
        suppliers = self._suppliers(read)
        supplier, place = _found(suppliers, name)
        record = supplier.decided.records[place]
        days = []
        if item := supplier.decided.items.get(place):
            changed = _by_supplier(suppliers, changes or {}).get(supplier, {})
            days = days_ahead(item, record.forecast, supplier.what_if.shelf_of(place, changed).run)
        return ItemOutlook(supplier.today.name, supplier.today.items[place], past_sales(record, read.summary.day), days)

    def plans_to_place(self, day: date | None, supplier: str | None, changes: Changes | None = None) -> list[OrderPlan]:
        """For an `OrderBook`. Each has only its stock and today's orders, with the buyer's quantities."""
        suppliers = self._suppliers(self.read(day))
        changed = _by_supplier(suppliers, changes or {})
        plans = []
        for own in suppliers:
            if supplier_key(own.today.name or "") != supplier_key(supplier or ""):
                continue
            for place in own.decided.items:
                quantities = changed.get(own, {}).get(place, own.decided.recommended(place))
                plans.append(bare_plan(own.decided, place, quantities))
        return plans

    def full_plans(self, day: date | None = None) -> list[OrderPlan]:
        """The command's own, for a workbook: one for each of the records."""
        read = self.read(day)
        return answer_records(read.records, OrderJob(replace(_ordering_of(read), trade_offs=True)))

    def _suppliers(self, read: ShopRead) -> list[_KeptSupplier]:
        ordering = _ordering_of(read)
        groups = [[read.records[place] for place in places] for places in groups_of(read.records)]
        kept = [self._unchanged(group, ordering) for group in groups]
        stale = [group for group, own in zip(groups, kept, strict=True) if own is None]
        decided = iter(decided_suppliers(stale, ordering))
        suppliers = [own or _KeptSupplier(next(decided), ordering) for own in kept]
        self._kept = {own.decided.records[0].name: own for own in suppliers}
        return suppliers

    def _unchanged(self, records: Sequence[Record], ordering: Ordering) -> _KeptSupplier | None:
        kept = self._kept.get(records[0].name)
        return kept if kept and kept.is_of(records, ordering) else None


def _ordering_of(read: ShopRead) -> Ordering:
    return Ordering(today=read.reading.today, periods=read.reading.periods)


def _found(suppliers: Sequence[_KeptSupplier], name: str) -> tuple[_KeptSupplier, int]:
    """The item's supplier, and its place there."""
    for supplier in suppliers:
        for place, record in enumerate(supplier.decided.records):
            if record.name == name:
                return supplier, place
    raise UsageError(f"there is no item called {quoted(name)} to order")


def _by_supplier(
    suppliers: Sequence[_KeptSupplier], changes: Changes
) -> dict[_KeptSupplier, dict[int, dict[int, float]]]:
    """All the deliveries of each item that has a quantity other than the recommended one."""
    changed: dict[_KeptSupplier, dict[int, dict[int, float]]] = {}
    for (name, period), quantity in changes.items():
        supplier, place = _found(suppliers, name)
        recommended = supplier.decided.recommended(place) if place in supplier.decided.items else {}
        if period not in recommended:
            raise UsageError(f"{quoted(name)} cannot be ordered today for that delivery")
        if not 0 <= quantity <= _MOST_UNITS:
            raise UsageError(f"the quantity of {quoted(name)} must be a number from 0 to {_MOST_UNITS:,.0f}")
        if quantity != recommended[period]:
            changed.setdefault(supplier, {}).setdefault(place, recommended)[period] = float(quantity)
    return changed


def _joined_effect(effects: Sequence[SupplierEffect], unchanged: Sequence[_KeptSupplier]) -> SupplierEffect:
    """Of the items that name no supplier. The sum is clear if most of it comes from those whose own effect is."""
    deliveries = [delivery for own in effects for delivery in own.deliveries]
    deliveries += [delivery for own in unchanged for delivery in own.today.deliveries]
    clear = sum(own.extra_cost for own in effects if own.is_clear)
    unclear = sum(abs(own.extra_cost) for own in effects if not own.is_clear)
    return SupplierEffect(
        supplier=None,
        items=[item for own in effects for item in own.items],
        deliveries=added_up(deliveries),
        extra_waste=sum(own.extra_waste for own in effects),
        extra_lost=sum(own.extra_lost for own in effects),
        extra_fee=sum(own.extra_fee for own in effects),
        extra_cost=sum(own.extra_cost for own in effects),
        is_clear=abs(clear) > unclear,
        notes=[note for own in effects for note in own.notes],
    )
