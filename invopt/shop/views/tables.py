"""The tables that describe planned orders."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from itertools import groupby

from invopt.shop.plan import OrderPlan, PlannedOrder
from invopt.tables.output.table import Row, Table

Line = tuple[OrderPlan, PlannedOrder]


def supplier_key(plan: OrderPlan) -> tuple[bool, str]:
    """The spellings of one supplier sort together, and items with no supplier come last."""
    return plan.supplier is None, " ".join((plan.supplier or "").casefold().split())


def lines_of(plans: Iterable[OrderPlan]) -> list[Line]:
    """A rule that orders nothing on the forecast is no order."""
    return [(plan, order) for plan in plans for order in plan.orders if order.quantity > 0]


def todays_lines(plans: Iterable[OrderPlan]) -> list[list[Line]]:
    """What to place today, one list for each supplier."""
    lines = [(plan, order) for plan in sorted(plans, key=supplier_key) for order in plan.today]
    return [list(own) for _, own in groupby(lines, lambda line: supplier_key(line[0]))]


def value_of(lines: Iterable[Line]) -> float:
    return sum(order.value for _, order in lines)


def units_of(order: PlannedOrder) -> float:
    """A whole quantity is shown with no decimals."""
    return int(order.quantity) if order.quantity == int(order.quantity) else order.quantity


def when(day: date | None, period: int) -> date | str:
    return day or f"period {period}"


def arrival(order: PlannedOrder) -> date | str:
    return when(order.date, order.period)


def placing(order: PlannedOrder) -> date | str:
    return when(order.place_date, order.place_period)


def by_arrival(line: Line) -> tuple[date, int, tuple[bool, str]]:
    plan, order = line
    return order.date or date.max, 0 if order.date else order.period, supplier_key(plan)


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
        }
        return [{"supplier": plan.supplier, "name": plan.name}, plan.extra, figures]

    rows = (
        groups(*line, value_of(lines) if line is lines[-1] and line[0].supplier else None)
        for lines in todays_lines(plans)
        for line in lines
    )
    return everyday_table("Today", rows)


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
            "amount": None if order.order_up_to is None else "by rule" if order.place_period else "firm",
        }
        for plan, order in sorted(lines_of(plans), key=by_arrival)
    )
    return everyday_table("Calendar", rows)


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
            "fill_rate_percent": None if plan.fill_rate is None else 100 * plan.fill_rate,
            "assurance": plan.assurance,
            "lower_bound": plan.lower_bound,
            "gap_percent": None if plan.gap is None else 100 * plan.gap,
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
    none = dict.fromkeys(PlannedOrder.__dataclass_fields__)
    rows: Iterable[list[Row]] = (
        [
            {"name": plan.name},
            plan.extra,
            {"supplier": plan.supplier, "status": plan.status.value, **order, "message": plan.message},
        ]
        for plan in plans
        for order in [vars(order) for order in plan.orders] or [none]
    )
    return Table.of("Orders", rows)
