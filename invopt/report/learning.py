"""The report of `invopt learn`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from invopt.reading.record import Record
from invopt.report import result_tables as tables
from invopt.report.base import Report
from invopt.report.solutions import problem_line
from invopt.report.table import Chart, Row, Table
from invopt.report.terminal import Terminal
from invopt.result import Result
from invopt.studies.sensitivity import percent_change

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass
class LearningCurve(Report):
    record: Record
    results: Sequence[Result]

    def objects(self) -> Iterable[dict[str, Any]]:
        return ({"cycle": cycle, **result.to_dict()} for cycle, result in enumerate(self.results, start=1))

    def table(self) -> Table:
        return self._table("Learning", parts=True)

    def _table(self, title: str, parts: bool = False) -> Table:
        def groups(cycle: int, result: Result) -> list[Row]:
            change = {"cost_change_percent": percent_change(self.results[0].cost, result.cost)}
            figures, *policy = tables.policy_groups(result)
            details = tables.part_groups(result.costs, result.units) if parts else []
            return [{"cycle": cycle}, figures, change, *policy, *details, {"message": result.message}]

        return Table.of(title, (groups(cycle, result) for cycle, result in enumerate(self.results, start=1)))

    def typeset_tables(self) -> list[Table]:
        return [self._table(f"Learning: {self.record.name}").brief()]

    def sheets(self) -> list[Table]:
        summary = self._table("Summary")
        if any(result.solved for result in self.results):
            summary.charts = [
                Chart("line", f"{label.capitalize()} by cycle", "cycle", [column], "cycle", label)
                for column, label in (("cost", "cost per unit time"), ("order_quantity", "order quantity"))
            ]
        details = self.table().without("status", "case", "assurance", "message")
        return [summary, details, tables.inputs_table([self.record]), tables.about_table(self.results)]

    def figure(self) -> Figure:
        from invopt.report.plots.studies import learning_figure

        return learning_figure(self.record.name, self.results)

    def show(self, terminal: Terminal) -> None:
        terminal.line(f"{self.record.name}: the best policy found for each cycle", "bold")
        terminal.table(self._table("").brief().rounded().without("message"), optional=("case", *self.results[0].times))

    def problems(self) -> list[str]:
        return [
            problem_line(result.status, result.message, "", f"cycle {cycle}")
            for cycle, result in enumerate(self.results, start=1)
            if not result.solved
        ]

    def warnings(self) -> list[str]:
        return list(dict.fromkeys(warning for result in self.results for warning in result.warnings))
