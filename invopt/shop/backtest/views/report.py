"""The report of `invopt backtest`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from invopt.base.errors import counted
from invopt.records.record import Record
from invopt.shop.backtest.result import BacktestResult
from invopt.shop.backtest.views import tables
from invopt.shop.views.words import some
from invopt.tables.output.report import Report
from invopt.tables.output.table import Table
from invopt.tables.output.terminal import Terminal
from invopt.views.about import about_sheet
from invopt.views.words import problem_line

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ITEMS = 30


@dataclass
class Backtests(Report):
    records: Sequence[Record]
    results: Sequence[BacktestResult]
    file_warnings: Sequence[str] = ()
    sheets_before_charts = 3

    def objects(self) -> Iterable[dict[str, Any]]:
        return (result.to_dict() for result in self.results)

    def table(self) -> Table:
        return tables.rules_table(self.results)

    def typeset_tables(self) -> list[Table]:
        return tables.overview(self.results)

    def sheets(self) -> list[Table]:
        facts = {
            "seed": next((str(result.seed) for result in self.results), None),
            "forecast low, high": "the 10th and 90th percentiles of demand, as of that morning",
            "in range %": "the days with sales on which demand lay between those two",
            "ordered": "what was ordered that morning; arriving is what came that day",
            "stock": "what is left at the end of the day",
            "margin %": "what the rival adds to the weekday's mean",
        }
        return [
            tables.total_table(self.results),
            tables.attention_table(self.results, self.file_warnings),
            tables.rules_table(self.results).without(),
            tables.so_far_table(self.results),
            tables.days_table(self.results),
            about_sheet(facts, self.records),
        ]

    def figure(self) -> Figure:
        from invopt.shop.backtest.views.plot import backtests_figure

        return backtests_figure(self.results)

    def show(self, terminal: Terminal) -> None:
        terminal.paragraph(tables.headline(self.results), "bold")
        for verdict in tables.verdicts(self.results):
            terminal.paragraph(verdict)
        terminal.table(tables.total_table(self.results), optional=["left"], titled=True)
        items = tables.items_table(self.results)
        first = replace(items, rows=items.rows[:_MOST_ITEMS])
        if len(items.rows) > 1:
            terminal.table(first, optional=["in_range_percent", "fill_rate_percent"], titled=True)
        if len(items.rows) > _MOST_ITEMS:
            terminal.line(f"... and {counted(len(items.rows) - _MOST_ITEMS, 'more item')}; -o has them all", "dim")
        stretches = tables.stretches_table(self.results)
        if len(stretches.rows) > 1:
            terminal.table(stretches, titled=True)
        if items.rows:
            terminal.line()
        for explanation in tables.explanations(self.results):
            terminal.paragraph(explanation, "dim")

    def problems(self) -> list[str]:
        failed = [result for result in self.results if not result.solved]
        return [problem_line(result.status, result.message, result.source, result.name) for result in failed]

    def warnings(self) -> list[str]:
        """A line for each wording."""
        names: dict[str, list[str]] = {}
        for result in self.results:
            for warning in result.warnings:
                names.setdefault(warning, []).append(result.name)
        return [f"{some(own)}: {warning}" for warning, own in names.items()]
