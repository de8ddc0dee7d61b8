"""The report of `invopt compare`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from invopt.cycles.objective import figure_of, loss_of, objective_of
from invopt.cycles.result import Result
from invopt.cycles.studies.sensitivity import percent_change
from invopt.cycles.views import result_tables as tables
from invopt.cycles.views.policy_columns import (
    assurance_groups,
    choice_groups,
    figure_groups,
    part_groups,
)
from invopt.cycles.views.solutions import Solutions
from invopt.cycles.views.stock_rows import stock_columns
from invopt.tables.output.table import Row, Table, heading
from invopt.tables.output.terminal import Terminal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_SIDE_BY_SIDE = 4
# The characters that the names of the figures take on a terminal.
_LABEL_WIDTH = 22


class ComparisonReport(Solutions):
    def table(self) -> Table:
        # A cost and a profit are not comparable, so each item is set against the best of its own kind.
        best: dict[str, float | None] = {}
        for result in sorted(self.results, key=loss_of):
            if result.solved:
                best.setdefault(objective_of(result), figure_of(result))

        def groups(result: Result) -> list[Row]:
            policy = [*figure_groups(result), _behind(result, best), *choice_groups(result), *assurance_groups(result)]
            costs = {part: cost for part, cost in result.costs.items() if part not in result.stocks}
            parts = [*part_groups(costs, result.units), stock_columns(result.stocks)]
            return [*tables.identity_groups(result), *policy, *parts, {"message": result.message}]

        return Table.of("Comparison", map(groups, self.results))

    def _side_by_side(self, first: int = 0, last: int | None = None) -> Table:
        """A column for each of these items, and a row for each figure that any of them has."""
        table = self.table().rounded()
        names = _numbered(table.column("name"))[first:last]
        rows = []
        for column in table.columns[1:]:
            cells = table.column(column)[first:last]
            if any(cells):
                rows.append([heading(column), *cells])
        return Table("Comparison", ["figure", *names], rows, named_by_user=True)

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
        fitting = (terminal.width - _LABEL_WIDTH) // (widest + 2)
        count = min(max(fitting, 2), _MOST_SIDE_BY_SIDE)
        for first in range(0, len(self.results), count):
            table = self._side_by_side(first, first + count)
            table.rows = [row for row in table.rows if row[0] != "message"]
            terminal.table(table, titled=True)


def _behind(result: Result, best: dict[str, float | None]) -> Row:
    """How far it falls behind the best figure for its objective."""
    objective = objective_of(result)
    change = percent_change(best.get(objective), figure_of(result))
    if objective == "profit":
        return {"below_best_profit_percent": -change if change else change}
    if best.keys() == {"profit"}:
        return {}  # an unsolved item among priced ones adds no column
    return {"above_cheapest_percent": change}


def _numbered(names: list[str]) -> list[str]:
    """Two columns must not share a name."""
    taken = ["figure", *names]
    return [f"{name} ({number})" if taken.count(name) > 1 else name for number, name in enumerate(names, 1)]
