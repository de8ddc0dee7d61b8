"""A slip as plain text, to paste into a message to the supplier."""

from datetime import date

from invopt.base.errors import counted
from invopt.shop.slips.slip import OrderedGoods, OrderSlip, quantity_text


def message_of(slip: OrderSlip, today: date | None) -> str:
    """It has no prices. It is empty if there is nothing to order, or a quantity is not understood."""
    if slip.faulty or not slip.goods:
        return ""
    heading = f"Order for {_on_one_line(slip.supplier.name)}" if slip.supplier.name else "Order"
    lines = [f"{heading}, {_in_words(today)} {today.year}" if today else heading]
    for due in sorted({goods.due for goods in slip.goods}, key=lambda due: due or date.max):
        lines.append("")
        if due:
            lines.append(f"For delivery on {_in_words(due)}:")
        lines += [f"- {_on_one_line(goods.name)}: {_amount(goods)}" for goods in slip.goods if goods.due == due]
    return "\n".join(lines)


def packs_in_words(goods: OrderedGoods) -> str:
    """Such as "2 packs of 6". It is empty unless the quantity is whole packs."""
    if not goods.packs or goods.pack is None:
        return ""
    return f"{counted(goods.packs, 'pack')} of {quantity_text(goods.pack)}"


def _amount(goods: OrderedGoods) -> str:
    units = quantity_text(goods.quantity)
    return f"{units} ({packs_in_words(goods)})" if goods.packs else units


def _in_words(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B}"


def _on_one_line(name: str) -> str:
    return " ".join(name.split())
