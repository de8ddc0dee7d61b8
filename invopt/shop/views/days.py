"""Each item's stock, waste and lost sales by day, as one sheet with charts."""

from collections.abc import Sequence

from invopt.shop.plan import OrderPlan
from invopt.shop.views.tables import is_uncertain, when
from invopt.tables.output.table import Table
from invopt.views.charts import daily_chart

MOST_CHARTS = 30
# A sheet ends at 1,048,576 rows.
MOST_DAYS = 1_000_000
_FLOWS = ("demand", "arriving", "sold", "spoiled", "lost", "stock", "stock_low", "stock_high")


def days_table(plans: Sequence[OrderPlan]) -> Table:
    table = Table("Days", ["name", "day", *_FLOWS], [], everyday=True)
    for plan in plans:
        rows = range(len(table.rows), len(table.rows) + len(plan.days))
        if rows.stop > MOST_DAYS:
            table.notes = [sheet_is_full(plan)]
            break
        for day in plan.days:
            flows = [getattr(day, flow) for flow in _FLOWS]
            table.rows.append([plan.name, when(day.date, day.period), *flows])
        if rows and len(table.charts) < MOST_CHARTS:
            lines = ["stock", "stock_low", "stock_high"] if is_uncertain(plan) else ["stock"]
            table.charts.append(daily_chart(plan.name, ["arriving", "spoiled", "lost"], lines, rows))
    return table.without()


def sheet_is_full(first_left_out: OrderPlan) -> str:
    return f"The sheet is full, and ends before {first_left_out.name}. --json has every item's days."
