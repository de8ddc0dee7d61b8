"""The report of `invopt order`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from invopt.ordering.plan import OrderPlan
from invopt.reading.record import Record
from invopt.report import order_tables as tables
from invopt.report.base import Report
from invopt.report.inputs import findable, inputs_table
from invopt.report.order_terminal import show_orders
from invopt.report.result_tables import about_sheet
from invopt.report.solutions import problem_line
from invopt.report.table import Table
from invopt.report.terminal import Terminal

if TYPE_CHECKING:
    pass


@dataclass
class Orders(Report):
    records: Sequence[Record]
    plans: Sequence[OrderPlan]

    def objects(self) -> Iterable[dict[str, Any]]:
        return (plan.to_dict() for plan in self.plans)

    def table(self) -> Table:
        return tables.orders_table(self.plans)

    def typeset_tables(self) -> list[Table]:
        parts = (tables.today_table, tables.attention_table, tables.calendar_table, tables.summary_table)
        return [table for part in parts if (table := part(self.plans)).rows]

    def sheets(self) -> list[Table]:
        return [
            tables.today_table(self.plans),
            tables.attention_table(self.plans),
            tables.calendar_table(self.plans),
            tables.summary_table(self.plans),
            tables.parts_table(self.plans),
            inputs_table(map(findable, self.records)),
            about_sheet({}, self.records),
        ]

    def show(self, terminal: Terminal) -> None:
        show_orders(terminal, self.plans)

    def problems(self) -> list[str]:
        return [
            problem_line(plan.status, plan.message, plan.source, plan.name) for plan in self.plans if not plan.solved
        ]

    def warnings(self) -> list[str]:
        return [f"{plan.name}: {warning}" for plan in self.plans for warning in plan.warnings]
