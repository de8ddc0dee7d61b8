"""The report of `invopt learn`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from invopt.cycles.objective import figure_of, objective_of
from invopt.cycles.result import Result
from invopt.cycles.studies.sensitivity import percent_change
from invopt.cycles.views import result_tables as tables
from invopt.cycles.views.policy_columns import assurance_groups, choice_groups, figure_groups, part_groups
from invopt.records.record import Record
from invopt.tables.output.report import Report
from invopt.tables.output.table import Row, Table
from invopt.tables.output.terminal import Terminal
from invopt.views.charts import line_chart
from invopt.views.inputs import inputs_table
from invopt.views.words import problem_line

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass
class LearningCurve(Report):
    record: Record
    results: Sequence[Result]

    @property
    def _objective(self) -> str:
        return objective_of(*self.results)

    def objects(self) -> Iterable[dict[str, Any]]:
        return ({"cycle": cycle, **result.to_dict()} for cycle, result in enumerate(self.results, start=1))

    def table(self) -> Table:
        return self._table("Learning", parts=True)

    def _table(self, title: str, *, parts: bool = False) -> Table:
        """A row for each cycle, with its change since the first."""
        first = figure_of(self.results[0])
        change_column = f"{self._objective}_change_percent"
        rows: list[list[Row]] = []
        for cycle, result in enumerate(self.results, start=1):
            change = {change_column: percent_change(first, figure_of(result))}
            policy = [*figure_groups(result), change, *choice_groups(result), *assurance_groups(result)]
            details = part_groups(result.costs, result.units) if parts else []
            rows.append([{"cycle": cycle}, *policy, *details, {"message": result.message}])
        return Table.of(title, rows)

    def typeset_tables(self) -> list[Table]:
        return [tables.brief(self._table(f"Learning: {self.record.name}"))]

    def sheets(self) -> list[Table]:
        summary = self._table("Summary")
        if any(result.solved for result in self.results):
            labels = {self._objective: f"{self._objective} per unit time", "order_quantity": "order quantity"}
            for column, label in labels.items():
                title = f"{label.capitalize()} by cycle"
                summary.charts.append(line_chart(title, "cycle", [column], x_label="cycle", y_label=label))
        details = self.table().without("status", "case", "assurance", "message")
        return [summary, details, inputs_table([self.record]), tables.about_table(self.results, [self.record])]

    def figure(self) -> Figure:
        from invopt.cycles.views.plots.studies import learning_figure

        return learning_figure(self.record.name, self.results)

    def show(self, terminal: Terminal) -> None:
        terminal.line(f"{self.record.name}: the best policy found for each cycle", "bold")
        table = tables.brief(self._table("")).rounded().without("message")
        terminal.table(table, optional=("case", "revenue", *self.results[0].times))

    def problems(self) -> list[str]:
        return [
            problem_line(result.status, result.message, "", f"cycle {cycle}")
            for cycle, result in enumerate(self.results, start=1)
            if not result.solved
        ]

    def warnings(self) -> list[str]:
        return list(dict.fromkeys(warning for result in self.results for warning in result.warnings))
