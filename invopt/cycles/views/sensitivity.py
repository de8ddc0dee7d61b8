"""The report of `invopt sensitivity`."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from invopt.answers.plain import plain
from invopt.cycles.objective import summary_of
from invopt.cycles.studies.sensitivity import Sensitivity, Trial
from invopt.cycles.views import result_tables as tables
from invopt.cycles.views.policy_columns import (
    assurance_groups,
    choice_groups,
    decision_columns,
    figure_groups,
    value_groups,
)
from invopt.cycles.views.stock_rows import stock_columns, stocks_sheets
from invopt.records.record import Record
from invopt.tables.output.report import Report
from invopt.tables.output.table import Column, Row, Table, assignments, readable
from invopt.tables.output.terminal import Terminal
from invopt.views.charts import tornado_chart
from invopt.views.inputs import inputs_table
from invopt.views.words import problem_line

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass
class SensitivityReport(Report):
    record: Record
    study: Sensitivity

    def objects(self) -> Iterable[dict[str, Any]]:
        ranks = self._ranks()
        for trial in self.study.trials:
            against_base = {
                "change_percent": trial.changes,
                "case_changed": trial.case_changed,
                "rank": ranks.get(trial.parameter),
                "base_cost": self.study.base.cost,
                "base_profit": self.study.base.profit,
            }
            yield plain(_change(trial)) | trial.result.to_dict() | plain(against_base)

    def _ranks(self) -> dict[str, int]:
        return {influence.parameter: rank for rank, influence in enumerate(self.study.ranking(), start=1)}

    def table(self) -> Table:
        ranks = self._ranks()

        def groups(trial: Trial) -> list[Row]:
            result = trial.result
            changes = {f"{key}_change_percent": change for key, change in trial.changes.items()}
            figures = [*figure_groups(result), *choice_groups(result), stock_columns(result.stocks)]
            policy = [*figures, changes, *assurance_groups(result)]
            notes = {"case_changed": trial.case_changed, "rank": ranks.get(trial.parameter)}
            return [_change(trial), *policy, notes, {"message": result.message}]

        return Table.of("Sensitivity", map(groups, self.study.trials))

    def _compact(self) -> Table:
        """The table of a paper: few columns, and percentages for most."""
        objective = self.study.objective
        # The cycle length is one of the times, or fixed. The decisions are shown by their values.
        percents = {objective: objective, "order_quantity": "quantity"}
        percents |= {time: time for time in self.study.base.times}
        stock_percents = self._stock_percents()

        def row(trial: Trial) -> list[Row]:
            result = trial.result
            return [
                {"parameter": trial.parameter, "change_percent": trial.percent, "value": trial.value},
                {objective: getattr(result, objective)},
                decision_columns(result.decisions),
                {f"{title}_percent": trial.changes.get(key) for key, title in percents.items()},
                {column: trial.changes.get(key) for key, column in stock_percents.items()},
                {"note": _note(trial)},
            ]

        return Table.of(f"Sensitivity: {self.record.name}", map(row, self.study.trials)).rounded().without()

    def _stock_percents(self) -> dict[str, Column]:
        """The column for the change of each stock's cycle and quantity."""
        return {
            f"{name}.{figure}": Column(f"{name}.{figure}_percent", f"{name} {words} %")
            for name in self.study.base.stocks
            for figure, words in (("cycle_length", "cycle"), ("order_quantity", "quantity"))
        }

    def _ranking(self) -> Table:
        objective = self.study.objective
        changing = {trial.parameter for trial in self.study.trials if trial.case_changed}
        rows = (
            {
                "parameter": influence.parameter,
                "rank": rank,
                f"largest_{objective}_change_percent": influence.largest,
                "lowest_value": influence.lowest.value,
                "at_lowest_percent": influence.lowest.changes[objective],
                "highest_value": influence.highest.value,
                "at_highest_percent": influence.highest.changes[objective],
                "case_changes": "yes" if influence.parameter in changing else None,
            }
            for rank, influence in enumerate(self.study.ranking(), start=1)
        )
        return Table.of("Ranking", rows)

    def typeset_tables(self) -> list[Table]:
        tables = (self._compact(), self._ranking().rounded().without(), self._policies())
        return [table for table in tables if table.rows]

    def _policies(self) -> Table:
        """The values that the compact table has the percentages of."""

        def row(trial: Trial) -> list[Row]:
            change = {"parameter": trial.parameter, "change_percent": trial.percent, "value": trial.value}
            return [change, *value_groups(trial.result), {"note": _note(trial)}]

        return Table.of("Best policies", map(row, self.study.trials)).rounded().without()

    def sheets(self) -> list[Table]:
        base = self.study.base
        summary = replace(self._ranking(), title="Summary")
        if summary.rows:
            objective = self.study.objective
            ends = ["at_lowest_percent", "at_highest_percent"]
            drawn = range(min(len(summary.rows), tables.MOST_BARS))
            summary.charts = [tornado_chart(f"What moves the {objective}", ends, f"change in {objective}, %", drawn)]
        policy = replace(tables.summary_table([base]), title="Base policy")
        about = tables.about_table([base], [self.record])
        return [summary, self.table(), policy, *stocks_sheets([base]), inputs_table([self.record]), about]

    def figure(self) -> Figure:
        from invopt.cycles.views.plots.studies import tornado_figure

        return tornado_figure(self.record.name, self.study)

    def show(self, terminal: Terminal) -> None:
        base = self.study.base
        case = "" if base.stocks else f" in case {base.case}"
        found = f"{summary_of(base)}{case}, {base.assurance}" if base.solved else base.status
        terminal.line(f"{base.name} as given: {found}", "bold")
        if base.decisions:
            terminal.line(f"with {assignments(base.decisions)}")
        stocks = list(self._stock_percents().values())
        cycles_then_quantities = [*stocks[-2::-2], *stocks[::-2]]
        optional = ["value", *(f"{time}_percent" for time in base.times), *cycles_then_quantities]
        terminal.table(self._compact(), optional=optional)
        terminal.table(self._ranking().rounded(), optional=("lowest_value", "highest_value"), titled=True)

    def problems(self) -> list[str]:
        labelled = [(self.record.source or self.record.name, self.study.base)]
        labelled += [(f"{trial.parameter} = {readable(trial.value)}", trial.result) for trial in self.study.trials]
        return [
            problem_line(result.status, result.message, "", label) for label, result in labelled if not result.solved
        ]

    def warnings(self) -> list[str]:
        warnings = list(self.study.base.warnings)
        if self.study.zeros:
            warnings.append(
                f"{', '.join(self.study.zeros)}: left out, since a percentage of zero is zero; use --values"
            )
        return warnings


def _change(trial: Trial) -> dict[str, Any]:
    return {"parameter": trial.parameter, "value": trial.value, "percent": trial.percent}


def _note(trial: Trial) -> str:
    if trial.case_changed:
        return f"now {trial.result.case}"
    return "" if trial.result.solved else trial.result.status.value
