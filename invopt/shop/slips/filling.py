"""From today's suggestions, the buyer's quantities and placed.csv to the slips."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from invopt.records.demand.item_names import name_key
from invopt.records.record import Record
from invopt.shop.desk.desk import OrderDesk
from invopt.shop.desk.figures import Changes, ItemToday, SupplierEffect, SupplierToday
from invopt.shop.files.placed.sheet import PlacedOrder
from invopt.shop.files.stock_file.items import ListedItem
from invopt.shop.placing import OrderBook, is_from
from invopt.shop.plan import PlannedOrder
from invopt.shop.simulation import bill
from invopt.shop.slips.slip import OrderedGoods, OrderSlip, SlipLine, Typed, quantity_text, short_id

# A browser's field for a number sends a point, whatever the user's language.
_QUANTITY = re.compile(r"[0-9]{1,7}(\.[0-9]{0,3})?|\.[0-9]{1,3}")
_NO_QUANTITY = "Type a number from 0 to 9,999,999, with at most three decimals."


def book_of(desk: OrderDesk, day: date | None) -> OrderBook:
    return OrderBook.in_folder(desk.folder, desk.read(day).reading)


def todays_slips(desk: OrderDesk, day: date | None, typed: Typed) -> list[OrderSlip]:
    """What was typed for a slip that is placed, or for no line of today, is left out."""
    today = desk.orders(day)
    if today.shop.problem or not today.suppliers:
        return []
    placed = book_of(desk, day).placed_on(today.shop.day) if today.shop.day else []
    suppliers = _with_unlisted(today.suppliers, placed)
    values = _values_of(placed, desk.read(day).listed)
    slips = [_slip(supplier, placed, values, typed) for supplier in suppliers]
    changes = changes_in(slips)
    effects = {effect.supplier: effect for effect in desk.effects(day, changes)} if changes else {}
    return [_with_effect(slip, effects.get(slip.supplier.name)) for slip in slips]


def changes_in(slips: Sequence[OrderSlip]) -> Changes:
    changed = [line for slip in slips for line in slip.lines if line.typed is not None and not line.fault]
    return {(line.item.name, line.order.period): line.order.quantity for line in changed}


def _with_unlisted(suppliers: Sequence[SupplierToday], placed: Sequence[PlacedOrder]) -> list[SupplierToday]:
    """An order stays in view, and can be undone, after its supplier has left the item list."""
    found = list(suppliers)
    for name in dict.fromkeys(order.supplier for order in placed if not order.is_by_hand):
        if not any(is_from(name, supplier.name) for supplier in found):
            found.append(SupplierToday(name or None, [], []))
    return found


def _values_of(placed: Sequence[PlacedOrder], records: Sequence[Record]) -> dict[int, float]:
    """By the row of placed.csv."""
    by_name = {name_key(record.name): record for record in records}
    values = {}
    for order in placed:
        record = by_name.get(name_key(order.item))
        system = ListedItem.of(record).system if record else None
        if system:
            values[order.row] = float(bill(system, np.asarray(order.quantity)))
    return values


def _slip(
    supplier: SupplierToday, placed: Sequence[PlacedOrder], values: Mapping[int, float], typed: Typed
) -> OrderSlip:
    items = {name_key(item.name): item for item in supplier.items}

    def goods_of(order: PlacedOrder) -> OrderedGoods:
        item = items.get(name_key(order.item))
        if item is None:
            return OrderedGoods(order.item, order.quantity, None, order.due, is_listed=False)
        return OrderedGoods(item.name, order.quantity, item.pack, order.due, values.get(order.row))

    own = [goods_of(order) for order in placed if not order.is_by_hand and is_from(order.supplier, supplier.name)]
    by_hand = [goods_of(order) for order in placed if order.is_by_hand and name_key(order.item) in items]
    lines = [_line(item, order, {} if own else typed) for item in supplier.items for order in item.orders]
    return OrderSlip(short_id(supplier.name), supplier, lines, placed=own, by_hand=by_hand)


def _line(item: ItemToday, suggested: PlannedOrder, typed: Typed) -> SlipLine:
    line = SlipLine(short_id(item.name, suggested.place_date, suggested.period), item, suggested, suggested)
    if line.id not in typed:
        return line
    text = typed[line.id].strip()
    if not _QUANTITY.fullmatch(text):
        return replace(line, typed=text, fault=_NO_QUANTITY)
    quantity = float(text)
    if quantity_text(quantity) == line.suggested_text:
        return line
    return replace(line, typed=text, order=replace(suggested, quantity=quantity))


def _with_effect(slip: OrderSlip, effect: SupplierEffect | None) -> OrderSlip:
    if effect is None:
        return slip
    by_name = {item.name: item for item in effect.items}
    orders = {(item.name, order.period): order for item in effect.items for order in item.orders}
    last_changed = {line.item.name: line.id for line in slip.lines if line.typed is not None}
    lines = []
    for line in slip.lines:
        name = line.item.name
        order = orders.get((name, line.order.period), line.order)
        own_effect = by_name.get(name) if last_changed.get(name) == line.id else None
        lines.append(replace(line, order=order, effect=own_effect))
    return replace(slip, lines=lines, effect=effect)
