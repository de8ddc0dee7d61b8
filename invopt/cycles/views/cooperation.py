"""The report of `invopt compare` on one chain."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from invopt.base.options import Options
from invopt.batch.running import answer_records
from invopt.cycles.jobs import SolveJob
from invopt.cycles.result import Result
from invopt.cycles.studies.cooperation import Cooperation, PartyGain, cooperation_study, is_one_chain
from invopt.cycles.views import result_tables as tables
from invopt.cycles.views.comparison import ComparisonReport
from invopt.cycles.views.policy_columns import decision_columns, money_groups
from invopt.cycles.views.stock_rows import stock_columns, stocks_sheets
from invopt.cycles.views.stock_table import cycle_stock_table
from invopt.records.record import Record
from invopt.tables.output.report import Report
from invopt.tables.output.table import Column, Row, Table, heading, readable
from invopt.tables.output.terminal import Terminal
from invopt.views.charts import tornado_chart
from invopt.views.inputs import inputs_table
from invopt.views.words import problem_line

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_IN_TURN = "in turn"
_TOGETHER = "together"
# No stock's name has a space.
_WHOLE = "the whole"


def compared(records: Sequence[Record], options: Options) -> Report:
    """One chain is set against itself without cooperation. Any other instances are set against each other."""
    if is_one_chain(records):
        return CooperationReport(records[0], cooperation_study(records[0], options))
    return ComparisonReport(records, answer_records(records, SolveJob(options)))


@dataclass
class CooperationReport(Report):
    record: Record
    study: Cooperation

    @property
    def _policies(self) -> dict[str, Result]:
        return {_IN_TURN: self.study.in_turn, _TOGETHER: self.study.together}

    def objects(self) -> Iterable[dict[str, Any]]:
        whole = self.study.whole()
        gains = {name: party.gain for name, party in self.study.parties().items()}
        yield {"policy": _IN_TURN, **self.study.in_turn.to_dict(), "gain": None, "gains": {}}
        yield {"policy": _TOGETHER, **self.study.together.to_dict(), "gain": whole and whole.gain, "gains": gains}

    def table(self) -> Table:
        def groups(policy: str, result: Result) -> list[Row]:
            return [
                *tables.identity_groups(result),
                {"policy": policy, "status": result.status.value},
                *money_groups(result),
                self._gain_columns() if policy == _TOGETHER else {},
                decision_columns(result.decisions),
                stock_columns(result.stocks, parts=True),
                {"assurance": result.assurance, "message": result.message},
            ]

        return Table.of("Comparison", (groups(policy, result) for policy, result in self._policies.items()))

    def _gain_columns(self) -> Row:
        whole = self.study.whole()
        if not whole:
            return {}
        parties: Row = {Column(f"{name}.gain", f"{name} gain"): own.gain for name, own in self.study.parties().items()}
        return {"gain": whole.gain, "gain_percent": whole.percent, **parties}

    def _side_by_side(self) -> Table:
        rows = (
            [*money_groups(result), decision_columns(result.decisions), stock_columns(result.stocks)]
            for result in self._policies.values()
        )
        table = Table.of("", rows).without()
        figures = [[heading(column), *table.column(column)] for column in table.columns]
        return Table("Policies", ["figure", *self._policies], figures)

    def _gains(self) -> Table:
        whole = self.study.whole()
        parties = {**self.study.parties(), _WHOLE: whole} if whole else {}
        return Table.of("What cooperating gains", (_gain_row(name, party) for name, party in parties.items()))

    def typeset_tables(self) -> list[Table]:
        return [table for table in (self._side_by_side(), self._gains().rounded()) if table.rows] or [self.table()]

    def sheets(self) -> list[Table]:
        summary = self._gains()
        if summary.rows:
            chart = tornado_chart(summary.title, ["gain"], "gain per unit time", range(len(summary.rows)))
            summary.charts.append(replace(chart, x="party"))
        else:
            summary = self.table()
        results = [replace(result, name=policy) for policy, result in self._policies.items()]
        return [
            replace(summary, title="Summary"),
            self._side_by_side(),
            *stocks_sheets(results),
            inputs_table([self.record]),
            cycle_stock_table([self.record] * len(results), results),
            tables.about_table(results, [self.record]),
        ]

    def figure(self) -> Figure:
        from invopt.cycles.views.plots.stocks import policies_figure

        return policies_figure(self.record, self._policies)

    def show(self, terminal: Terminal) -> None:
        terminal.line(self.record.name, "bold")
        terminal.facts({policy: result.assurance or result.status.value for policy, result in self._policies.items()})
        terminal.table(self._side_by_side(), titled=True)
        terminal.table(self._gains().rounded(), titled=True)
        if self.study.whole():
            terminal.line()
            terminal.paragraph(self._verdict())

    def _verdict(self) -> str:
        whole = self.study.whole()
        assert whole
        if whole.gain < 0:
            return "The policy in turn is the better, so the search for the best one together fell short."
        if not whole.gain:
            return "Cooperating gains nothing."
        losers = [
            f" {name} loses {readable(-party.gain, 6)}, which the others would have to make good."
            for name, party in self.study.parties().items()
            if party.gain < 0
        ]
        return f"Cooperating gains {readable(whole.gain, 6)} per unit time.{''.join(losers)}"

    def problems(self) -> list[str]:
        return [
            f"{problem_line(result.status, result.message, result.source, result.name)} ({policy})"
            for policy, result in self._policies.items()
            if not result.solved
        ]

    def warnings(self) -> list[str]:
        return [
            f"{result.name}, {policy}: {warning}"
            for policy, result in self._policies.items()
            for warning in result.warnings
        ]


def _gain_row(name: str, party: PartyGain) -> Row:
    return {
        "party": name,
        "figure": party.objective,
        "in_turn": party.in_turn,
        "together": party.together,
        "gain": party.gain,
        "gain_percent": party.percent,
    }
