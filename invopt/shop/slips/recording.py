"""Marking a slip as placed, and undoing that."""

from collections.abc import Sequence
from datetime import date

from invopt.base.errors import UsageError
from invopt.records.demand.item_names import name_key
from invopt.shop.desk.desk import OrderDesk
from invopt.shop.files.placed.sheet import PlacedOrder
from invopt.shop.slips.filling import book_of, changes_in, todays_slips
from invopt.shop.slips.slip import OrderSlip, Typed, quantity_text


def slip_with_id(desk: OrderDesk, day: date | None, slip_id: str, typed: Typed) -> OrderSlip:
    for slip in todays_slips(desk, day, typed):
        if slip.id == slip_id:
            return slip
    raise UsageError("That supplier is no longer in today's order.")


def place_slip(desk: OrderDesk, day: date | None, slip: OrderSlip) -> None:
    """All of it is recorded, or none. Raises UsageError and FileError."""
    if slip.faulty:
        line = slip.faulty[0]
        raise UsageError(f"Nothing was placed, because of the quantity of {line.item.name}. {line.fault}")
    if not slip.to_order:
        raise UsageError("Nothing was placed, because every quantity is 0.")
    today = desk.summary(day).day
    if today is None or any(goods.due is None for goods in slip.to_order):
        raise UsageError("Nothing was placed, because the forecast has no dates. Give it dates first.")
    book = book_of(desk, day)
    _refuse_second_order(slip, book.placed_on(today))
    book.place(desk.plans_to_place(day, slip.supplier.name, changes_in([slip])))


def _refuse_second_order(slip: OrderSlip, placed: Sequence[PlacedOrder]) -> None:
    """The book would leave such a line out, and the supplier would be told more than it holds."""
    earlier = {(name_key(order.item), order.due) for order in placed}
    for goods in slip.to_order:
        if (name_key(goods.name), goods.due) in earlier:
            raise UsageError(
                f"Nothing was placed, because placed.csv already has today's order of {goods.name} for that delivery. "
                "Set it to 0 here, and raise it there if you want more."
            )


def take_back_slip(desk: OrderDesk, day: date | None, slip: OrderSlip) -> dict[str, str]:
    """Returns the quantities that were placed, as if typed, so that the buyer can amend them."""
    today = desk.summary(day).day
    assert today is not None
    book_of(desk, day).take_back(today, slip.supplier.name)
    placed = {(name_key(goods.name), goods.due): goods.quantity for goods in slip.placed}
    lines = [line for opened in todays_slips(desk, day, {}) if opened.id == slip.id for line in opened.lines]
    typed = {}
    for line in lines:
        text = quantity_text(placed.get((name_key(line.item.name), line.order.date), 0.0))
        if text != line.suggested_text:
            typed[line.id] = text
    return typed
