"""The workbook of `invopt order`, behind a sheet with what the buyer changed or placed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

from invopt.base.errors import UsageError
from invopt.shop.desk.desk import OrderDesk
from invopt.shop.slips.filling import todays_slips
from invopt.shop.slips.slip import OrderedGoods, OrderSlip, Typed
from invopt.shop.views.orders import Orders
from invopt.shop.views.tables import everyday_table
from invopt.tables.output.table import Row, Table

_TITLE = "Your order"
_NOTES = (
    "Today's order, as you changed or placed it.",
    "The other sheets have the suggested plan. It counts what is placed as on order, and has no other change of yours.",
)
_NOT_THE_ORDER = f"This is only what is suggested. What you changed or placed is on the sheet {_TITLE}."


@dataclass
class OrdersWithSlips(Orders):
    slips: Sequence[OrderSlip] = ()
    sheets_before_charts = Orders.sheets_before_charts + 1

    def sheets(self) -> list[Table]:
        own = everyday_table(_TITLE, (row for slip in self.slips for row in _rows(slip)))
        today, *others = super().sheets()
        return [replace(own, notes=_NOTES), replace(today, notes=[_NOT_THE_ORDER, *today.notes]), *others]


def workbook_report(desk: OrderDesk, day: date | None, typed: Typed) -> Orders:
    """With nothing changed or placed, it is the command's own. Raises UsageError."""
    slips = todays_slips(desk, day, typed)
    if not slips:
        raise UsageError("There is no order yet, and so no workbook.")
    for slip in slips:
        for line in slip.faulty:
            raise UsageError(f"There is no workbook, because of the quantity of {line.item.name}. {line.fault}")
    read = desk.read(day)
    plans = desk.full_plans(day)
    if any(slip.placed or slip.by_hand or slip.typed for slip in slips):
        return OrdersWithSlips(read.records, plans, read.reading.warnings, slips=slips)
    return Orders(read.records, plans, read.reading.warnings)


def _rows(slip: OrderSlip) -> Iterator[Row]:
    def row(goods: OrderedGoods, status: str, suggested: float | None = None) -> Row:
        return {
            "supplier": slip.supplier.name,
            "name": goods.name,
            "units": goods.quantity,
            "packs": goods.packs,
            "arrives": goods.due,
            "value": goods.value,
            "status": status,
            "suggested": suggested,
        }

    yield from (row(goods, "placed") for goods in slip.placed)
    yield from (row(goods, "placed by hand") for goods in slip.by_hand)
    if slip.placed:
        return
    for line in slip.lines:
        if line.typed is not None:
            yield row(line.goods, "changed, not placed", line.suggested.quantity)
        elif line.order.quantity > 0:
            yield row(line.goods, "not placed", line.suggested.quantity)
