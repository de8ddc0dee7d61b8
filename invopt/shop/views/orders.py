"""The report of `invopt order`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from invopt.base.errors import counted
from invopt.records.record import Record
from invopt.shop.plan import OrderPlan
from invopt.shop.views import tables
from invopt.shop.views.backtest import back_test_days_table, back_test_table
from invopt.shop.views.days import MOST_CHARTS, days_table
from invopt.shop.views.inputs import as_planned
from invopt.shop.views.rules import rules_of, rules_table, trade_offs_table
from invopt.shop.views.terminal import show_orders
from invopt.shop.views.warnings import brief_warnings, every_warning
from invopt.shop.views.words import attention, headline, item_facts, remarks
from invopt.tables.output.report import Report
from invopt.tables.output.table import Row, Table, heading
from invopt.tables.output.terminal import Terminal
from invopt.views.about import about_sheet
from invopt.views.inputs import inputs_table
from invopt.views.page import page_table, part_facts
from invopt.views.words import problem_line

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass
class Orders(Report):
    records: Sequence[Record]
    plans: Sequence[OrderPlan]
    file_warnings: Sequence[str] = ()
    # Whether the terminal also shows the calendar, the rules and the costs.
    details: bool = False
    sheets_before_charts = 8

    def objects(self) -> Iterable[dict[str, Any]]:
        return (plan.to_dict() for plan in self.plans)

    def table(self) -> Table:
        return tables.orders_table(self.plans)

    def _overview(self, where: str) -> list[Table]:
        """The tables that a buyer reads. `where` says where in this kind of file the warnings are."""
        notes = [headline(self.plans), *remarks(self.plans), *attention(self.plans, where)]
        if self.file_warnings:
            notes.append(f"See {where} for {counted(len(self.file_warnings), 'warning')} about the files.")
        return [
            replace(tables.today_table(self.plans), notes=notes),
            tables.attention_table(self.plans, self.file_warnings),
            back_test_table(self.plans),
            tables.calendar_table(self.plans),
            rules_table(rules_of(self.plans)),
            tables.summary_table(self.plans),
            tables.costs_table(self.plans),
            tables.units_table(self.plans),
        ]

    def typeset_tables(self) -> list[Table]:
        return [table for table in self._overview("the next table") if table.rows or table.notes]

    def sheets(self) -> list[Table]:
        sheets = self._overview("the next sheet")
        if len(self.plans) == 1:
            sheets.append(order_page(self.plans[0]))
        return [
            *sheets,
            days_table(self.plans),
            trade_offs_table(self.plans),
            back_test_days_table(self.plans),
            inputs_table(map(as_planned, self.records, self.plans)),
            about_sheet(self._facts(), self.records),
        ]

    def _facts(self) -> Row:
        facts = {
            "seed": next((str(plan.seed) for plan in self.plans if plan.seed is not None), None),
            "value": "what an order's goods cost, without the cost of ordering or of the supplier's delivery",
            "total cost": "over the whole horizon, with the item's share of its supplier's delivery cost",
            "stock": "what is left at the end of the day; arriving includes the orders that were already open",
            "charts": f"for each planned item, up to the first {MOST_CHARTS}",
            "best found": "the cheapest plan that the search met, with no proof that none is cheaper",
        }
        if any(plan.sold_last_7_days is not None for plan in self.plans):
            facts["sold last 7 days"] = "in the last seven days that the history has before today"
            facts["sold-out days"] = "their sales understate demand, so an item that often sold out is forecast too low"
        if any(plan.lower_bound is not None for plan in self.plans):
            facts["lower bound"] = "no plan costs less; for a supplier's items, it and the gap are those of the group"
        if any(map(tables.is_uncertain, self.plans)):
            facts["expected values"] = "costs, units and fill rates are means over many simulated courses of demand"
            facts["standard error"] = "how exact the simulated mean cost is; your real cost will vary far more"
            facts["stock low, high"] = "the stock lies between these eight times in ten"
        return facts

    def figure(self) -> Figure:
        from invopt.shop.views.shelf_plot import shelves_figure

        return shelves_figure([plan for plan in self.plans if plan.solved])

    def show(self, terminal: Terminal) -> None:
        show_orders(terminal, self.plans, self.details)

    def problems(self) -> list[str]:
        failed = [plan for plan in self.plans if not plan.solved]
        return [problem_line(plan.status, plan.message, plan.source, plan.name) for plan in failed]

    def warnings(self) -> list[str]:
        return every_warning(self.plans) if self.details else brief_warnings(self.plans)


def order_page(plan: OrderPlan) -> Table:
    if not plan.solved:
        return page_table([f"{plan.name}: {plan.status}", plan.message], {"Item": plan.extra})
    sections = {
        "Item": {"supplier": plan.supplier, **plan.extra},
        "Today": {heading(name): figure for name, figure in tables.standing_of(plan).items()},
        "Plan": {**item_facts(plan), "cost parts": None, "units": None},
        "Cost": part_facts(plan.costs),
        "Units": part_facts(plan.units),
    }
    notes = [f"{plan.name}: {plan.assurance}", headline([plan]), *remarks([plan]), *plan.warnings]
    return replace(page_table(notes, sections), everyday=True)
