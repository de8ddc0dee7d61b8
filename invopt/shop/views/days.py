"""Each item's stock, waste and lost sales by day, as one sheet with charts."""

from collections.abc import Sequence

from invopt.shop.plan import OrderPlan
from invopt.shop.views.tables import when
from invopt.tables.output.table import Chart, Table

MOST_CHARTS = 30
# A sheet ends at 1,048,576 rows.
MOST_DAYS = 1_000_000
_FLOWS = ("demand", "arriving", "sold", "spoiled", "lost", "stock", "stock_low", "stock_high")


def days_table(plans: Sequence[OrderPlan]) -> Table:
    table = Table("Days", ["name", "day", *_FLOWS], [], everyday=True)
    for plan in plans:
        rows = range(len(table.rows), len(table.rows) + len(plan.days))
        if rows.stop > MOST_DAYS:
            table.notes = [f"The sheet is full, and ends before {plan.name}. --json has every item's days."]
            break
        table.rows += (
            [plan.name, when(day.date, day.period), *(getattr(day, flow) for flow in _FLOWS)] for day in plan.days
        )
        if rows and len(table.charts) < MOST_CHARTS:
            band = ["stock_low", "stock_high"] if plan.days[0].stock_low is not None else []
            lines = ["stock", *band]
            table.charts.append(
                Chart("daily", plan.name, "day", ["arriving", "spoiled", "lost"], "", "units", rows, lines)
            )
    return table.without()
