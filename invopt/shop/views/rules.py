"""Under uncertain demand: the rule for each later delivery, and what more or less stock would give."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date

from invopt.shop.plan import OrderPlan
from invopt.shop.views.days import MOST_CHARTS
from invopt.shop.views.tables import Line, arrival, by_arrival, everyday_table, placing, units_of
from invopt.tables.output.table import Chart, Column, Table

HOW_TO_APPLY = (
    "Count before the day's first sale. Add what is due up to the day of arrival, and take off the forecast sales "
    "before it and what will expire. If the rest is below the first level, order up to the second, in whole packs."
)


def is_uncertain(plan: OrderPlan) -> bool:
    return bool(plan.days) and plan.days[0].stock_low is not None


def rules_of(plans: Iterable[OrderPlan]) -> list[Line]:
    """By the day of counting. Today's are firm orders, and so are no rules to a buyer."""
    lines = [(plan, order) for plan in plans for order in plan.orders if order.place_period > 0 and is_uncertain(plan)]
    return sorted(lines, key=lambda line: (line[1].place_date or date.max, line[1].place_period, by_arrival(line)))


def rules_table(rules: Iterable[Line]) -> Table:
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
    notes = ["What to order on later days", HOW_TO_APPLY]
    if table.rows and 0 in table.column("units_on_forecast"):
        notes.append("A rule with 0 units on the forecast is a reserve: it orders only if stock runs low.")
    return replace(table, notes=notes) if table.rows else table


def trade_offs_table(plans: Sequence[OrderPlan]) -> Table:
    columns = ["name", "safety", "fill_rate_percent", "waste", "total_cost", "this_plan"]
    table = Table("Trade-offs", columns, [], everyday=True)
    for plan in (plan for plan in plans if plan.trade_offs):
        rows = range(len(table.rows), len(table.rows) + len(plan.trade_offs))
        table.rows += (
            [
                plan.name,
                one.safety,
                100 * one.fill_rate,
                one.spoiled,
                one.total_cost,
                None if one.safety else one.spoiled,
            ]
            for one in plan.trade_offs
        )
        if len(table.charts) < MOST_CHARTS:
            title, series = f"{plan.name}: waste against availability", ["waste", "this_plan"]
            table.charts.append(
                Chart("line", title, "fill_rate_percent", series, "% of demand met", "units wasted", rows)
            )
    table.notes = [
        "What more or less stock would give",
        "Safety moves every level of the plan by so many standard deviations of demand. The plan itself is at 0, and "
        "the last column repeats its waste for the chart.",
    ]
    return table
