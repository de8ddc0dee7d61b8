"""The report of `invopt compare`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from invopt.cycles.result import Result
from invopt.cycles.studies.objective import figure_of, loss_of, objective_of
from invopt.cycles.studies.sensitivity import percent_change
from invopt.cycles.views import result_tables as tables
from invopt.cycles.views.policy_columns import (
    assurance_groups,
    choice_groups,
    figure_groups,
    part_groups,
)
from invopt.cycles.views.solutions import Solutions
from invopt.tables.output.table import Row, Table, heading
from invopt.tables.output.terminal import Terminal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SIDE_BY_SIDE = 4


class Comparison(Solutions):
    def table(self) -> Table:
        # A cost and a profit are not comparable, so each item is set against the best of its own kind.
        ranked = sorted((result for result in self.results if result.solved), key=loss_of, reverse=True)
        best = {objective_of(result): figure_of(result) for result in ranked}

        def behind(result: Result) -> Row:
            change = percent_change(best.get(objective_of(result)), figure_of(result))
            if objective_of(result) == "profit":
                return {"below_best_profit_percent": change and -change}
            return {"above_cheapest_percent": change} if "cost" in best or not best else {}

        def groups(result: Result) -> list[Row]:
            policy = [*figure_groups(result), behind(result), *choice_groups(result), *assurance_groups(result)]
            parts = part_groups(result.costs, result.units)
            return [*tables.identity_groups(result), *policy, *parts, {"message": result.message}]

        return Table.of("Comparison", map(groups, self.results))

    def _side_by_side(self, first: int = 0, last: int | None = None) -> Table:
        table = self.table().rounded()
        names = _numbered(table.column("name"))[first:last]
        rows = [[heading(column), *table.column(column)[first:last]] for column in table.columns[1:]]
        return Table("Comparison", ["figure", *names], [row for row in rows if any(row[1:])], named_by_user=True)

    def typeset_tables(self) -> list[Table]:
        return [self._side_by_side()]

    def sheets(self) -> list[Table]:
        summary, *others = super().sheets()
        if len(self.results) <= tables.MOST_BARS:
            summary = self._side_by_side()
            summary.title = "Summary"
        return [summary, *others]

    def figure(self) -> Figure:
        from invopt.cycles.views.plots.studies import comparison_figure

        return comparison_figure(self.records, self.results)

    def show(self, terminal: Terminal) -> None:
        if len(self.results) > tables.MOST_BARS:
            super().show(terminal)
            return
        widest = max(len(text) for result in self.results for text in (result.name, result.model, result.assurance))
        count = min(max((terminal.width - 22) // (widest + 2), 2), _SIDE_BY_SIDE)
        for first in range(0, len(self.results), count):
            table = self._side_by_side(first, first + count)
            table.rows = [row for row in table.rows if row[0] != "message"]
            terminal.table(table, titled=True)


def _numbered(names: list[str]) -> list[str]:
    """Two columns must not share a name."""
    return [
        f"{name} ({number})" if ["figure", *names].count(name) > 1 else name for number, name in enumerate(names, 1)
    ]
