"""Under uncertain demand: the rule for each later delivery, and what more or less stock would give."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from invopt.shop.plan import OrderPlan
from invopt.shop.views.days import MOST_CHARTS
from invopt.shop.views.tables import (
    OrderLine,
    arrival,
    by_arrival,
    by_placing,
    everyday_table,
    is_uncertain,
    placing,
    units_of,
)
from invopt.tables.output.table import Column, Table
from invopt.views.charts import line_chart

HOW_TO_APPLY = (
    "Count before the day's first sale. Add what is due up to the day of arrival, and take off the forecast sales "
    "before it and what will expire. If the rest is below the first level, order up to the second, in whole packs."
)


def rules_of(plans: Iterable[OrderPlan]) -> list[OrderLine]:
    """By the day of counting. Today's are firm orders, and so are no rules to a buyer."""
    rules = []
    for plan in filter(is_uncertain, plans):
        rules += [OrderLine(plan, order) for order in plan.orders if order.place_period > 0]
    return sorted(rules, key=lambda rule: (by_placing(rule), by_arrival(rule)))


def rules_table(rules: Iterable[OrderLine]) -> Table:
    rows = (
        {
            "count_on": placing(order),
            "supplier": plan.supplier,
            "name": plan.name,
            "arrives": arrival(order),
            "sales_before": float(sum(plan.forecast[order.place_period : order.period])),
            "if_below": order.reorder_point,
            "order_up_to": order.order_up_to,
            Column("units_on_forecast", "units"): units_of(order),
        }
        for plan, order in rules
    )
    table = everyday_table("Rules", rows)
    if not table.rows:
        return table
    notes = ["What to order on later days", HOW_TO_APPLY]
    if 0 in table.column("units_on_forecast"):
        notes.append("A rule with 0 units on the forecast is a reserve: it orders only if stock runs low.")
    return replace(table, notes=notes)


def trade_offs_table(plans: Sequence[OrderPlan]) -> Table:
    columns = ["name", "safety", "fill_rate_percent", "waste", "total_cost", "this_plan"]
    notes = [
        "What more or less stock would give",
        "Safety moves every level of the plan by so many standard deviations of demand. The plan itself is at 0, and "
        "the last column repeats its waste for the chart.",
    ]
    table = Table("Trade-offs", columns, [], everyday=True, notes=notes)
    for plan in plans:
        first_row = len(table.rows)
        for point in plan.trade_offs:
            this_plan = point.spoiled if point.safety == 0 else None
            table.rows.append(
                [plan.name, point.safety, 100 * point.fill_rate, point.spoiled, point.total_cost, this_plan]
            )
        if plan.trade_offs and len(table.charts) < MOST_CHARTS:
            chart = line_chart(
                f"{plan.name}: waste against availability",
                "fill_rate_percent",
                ["waste", "this_plan"],
                x_label="% of demand met",
                y_label="units wasted",
                rows=range(first_row, len(table.rows)),
            )
            table.charts.append(chart)
    return table
