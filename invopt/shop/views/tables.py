"""The tables that describe planned orders."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from itertools import groupby
from typing import NamedTuple

from invopt.shop.plan import OrderPlan, PlannedOrder
from invopt.tables.output.table import Column, Row, Table


class OrderLine(NamedTuple):
    """One order, with the plan of its item."""

    plan: OrderPlan
    order: PlannedOrder


def is_uncertain(plan: OrderPlan) -> bool:
    """Whether its demand has an error, so that its later orders are rules."""
    return bool(plan.days) and plan.days[0].stock_low is not None


def supplier_key(plan: OrderPlan) -> tuple[bool, str]:
    """The spellings of one supplier sort together, and items with no supplier come last."""
    return plan.supplier is None, " ".join((plan.supplier or "").casefold().split())


def lines_of(plans: Iterable[OrderPlan]) -> list[OrderLine]:
    """A rule that orders nothing on the forecast is no order."""
    return [OrderLine(plan, order) for plan in plans for order in plan.orders if order.quantity > 0]


def todays_lines(plans: Iterable[OrderPlan]) -> list[list[OrderLine]]:
    """What to place today, one list for each supplier."""
    lines = [OrderLine(plan, order) for plan in sorted(plans, key=supplier_key) for order in plan.today]
    return [list(own) for _, own in groupby(lines, lambda line: supplier_key(line.plan))]


def value_of(lines: Iterable[OrderLine]) -> float:
    return sum(order.value for _, order in lines)


def units_of(order: PlannedOrder) -> float | None:
    return _plainly(order.quantity)


def _plainly(quantity: float | None) -> float | None:
    """A whole quantity is shown with no decimals."""
    return int(quantity) if quantity is not None and quantity == int(quantity) else quantity


def standing_of(plan: OrderPlan) -> Row:
    """What a buyer judges today's order by."""
    return {
        "on_hand": _plainly(plan.on_hand),
        "on_order": _plainly(plan.on_order),
        Column("sold_last_7_days", "7-day sales"): _plainly(plan.sold_last_7_days),
    }


def when(day: date | None, period: int) -> date | str:
    return day or f"period {period}"


def arrival(order: PlannedOrder) -> date | str:
    return when(order.date, order.period)


def placing(order: PlannedOrder) -> date | str:
    return when(order.place_date, order.place_period)


def by_arrival(line: OrderLine) -> tuple[date, int, tuple[bool, str]]:
    """A key to sort by: dated orders first, then the others by period, and within a day by supplier."""
    plan, order = line
    if order.date:
        return order.date, 0, supplier_key(plan)
    return date.max, order.period, supplier_key(plan)


def by_placing(line: OrderLine) -> tuple[date, int]:
    """A key to sort by the day on which the order is placed."""
    return line.order.place_date or date.max, line.order.place_period


def percent(share: float | None) -> float | None:
    return None if share is None else 100 * share


def everyday_table(title: str, rows: Iterable[Row | Sequence[Row]]) -> Table:
    return replace(Table.of(title, rows).without(), everyday=True)


def today_table(plans: Sequence[OrderPlan]) -> Table:
    def groups(plan: OrderPlan, order: PlannedOrder, total: float | None) -> list[Row]:
        figures = {
            "units": units_of(order),
            "packs": order.packs,
            "place": placing(order),
            "arrives": arrival(order),
            "value": order.value,
            "supplier_total": total,
            **standing_of(plan),
            "allowed_for": _reasons_of(plan),
        }
        return [{"supplier": plan.supplier, "name": plan.name}, plan.extra, figures]

    rows = []
    for lines in todays_lines(plans):
        for line in lines:
            closes_supplier = line is lines[-1] and line.plan.supplier
            rows.append(groups(line.plan, line.order, value_of(lines) if closes_supplier else None))
    return everyday_table("Today", rows)


def _reasons_of(plan: OrderPlan) -> str:
    return "; ".join(f"{day}: {', '.join(reasons)}" for day, reasons in plan.reasons.items())


def calendar_table(plans: Sequence[OrderPlan]) -> Table:
    rows = (
        {
            "arrives": arrival(order),
            "place": placing(order),
            "supplier": plan.supplier,
            "name": plan.name,
            "units": units_of(order),
            "packs": order.packs,
            "value": order.value,
            "amount": _firmness(order),
        }
        for plan, order in sorted(lines_of(plans), key=by_arrival)
    )
    return everyday_table("Calendar", rows)


def _firmness(order: PlannedOrder) -> str | None:
    """Only a plan with rules has orders of both kinds."""
    if order.order_up_to is None:
        return None
    return "by rule" if order.place_period else "firm"


def attention_table(plans: Sequence[OrderPlan], file_warnings: Sequence[str] = ()) -> Table:
    """What concerns a whole file comes first, and then the items that have no plan."""
    notes = [(plan, f"not planned: {plan.message}") for plan in plans if not plan.solved]
    notes += [(plan, warning) for plan in plans for warning in plan.warnings]
    rows: list[Row] = [{"name": None, "supplier": None, "note": warning} for warning in file_warnings]
    rows += ({"name": plan.name, "supplier": plan.supplier, "note": note} for plan, note in notes)
    return everyday_table("Needs attention", rows)


def summary_table(plans: Sequence[OrderPlan]) -> Table:
    def groups(plan: OrderPlan) -> list[Row]:
        figures = {
            "supplier": plan.supplier,
            "status": plan.status.value,
            "total_cost": plan.total_cost,
            "standard_error": plan.standard_error or None,
            "deliveries": len(lines_of([plan])) if plan.solved else None,
            "fill_rate_percent": percent(plan.fill_rate),
            "assurance": plan.assurance,
            "lower_bound": plan.lower_bound,
            "gap_percent": percent(plan.gap),
            "message": plan.message,
        }
        return [{"name": plan.name}, plan.extra, figures]

    return everyday_table("Summary", map(groups, plans))


def costs_table(plans: Sequence[OrderPlan]) -> Table:
    rows = ({"name": plan.name, **plan.costs, "total": plan.total_cost} for plan in plans if plan.solved)
    return everyday_table("Costs", rows)


def units_table(plans: Sequence[OrderPlan]) -> Table:
    return everyday_table("Units", ({"name": plan.name, **plan.units} for plan in plans if plan.solved))


def orders_table(plans: Sequence[OrderPlan]) -> Table:
    """A row for each order, and one for each item that has none. The columns do not depend on the result."""
    no_order = dict.fromkeys(PlannedOrder.__dataclass_fields__)
    rows: list[list[Row]] = []
    for plan in plans:
        orders = [vars(order) for order in plan.orders] if plan.orders else [no_order]
        for order in orders:
            figures = {"supplier": plan.supplier, "status": plan.status.value, **order, "message": plan.message}
            rows.append([{"name": plan.name}, plan.extra, figures, standing_of(plan)])
    return Table.of("Orders", rows)
