"""The report of `invopt sensitivity --grid`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from invopt.cycles.objective import figure_of
from invopt.cycles.studies.two_way import TwoWayCell, TwoWayStudy
from invopt.cycles.views.policy_columns import assurance_groups, choice_groups, figure_groups, value_groups
from invopt.cycles.views.result_tables import about_table
from invopt.cycles.views.stock_rows import stock_columns
from invopt.records.record import Record
from invopt.tables.output.report import Report
from invopt.tables.output.table import Column, Row, Table, assignments, readable
from invopt.tables.output.terminal import Terminal
from invopt.views.colours import UNSOLVED, pale_colour, shade_of
from invopt.views.inputs import inputs_table
from invopt.views.words import problem_line

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# On a terminal, between the columns of a table.
_GAP = 2


@dataclass
class TwoWayReport(Report):
    record: Record
    study: TwoWayStudy

    def objects(self) -> Iterable[dict[str, Any]]:
        return ({"grid": cell.values} | cell.result.to_dict() for cell in self.study.cells)

    def table(self) -> Table:
        def groups(cell: TwoWayCell) -> list[Row]:
            result = cell.result
            policy = [*figure_groups(result), *choice_groups(result), stock_columns(result.stocks)]
            return [_parameter_columns(cell), *policy, *assurance_groups(result), {"message": result.message}]

        return Table.of("Grid", map(groups, self.study.cells))

    @property
    def headline(self) -> str:
        study = self.study
        return f"{self.record.name}: the best {study.objective} found, by {study.down.name} and {study.across.name}"

    def matrix(self, title: str, content: Callable[[TwoWayCell], object]) -> Table:
        """A row for each value of the first parameter, and a column for each of the second."""
        study = self.study
        columns = [f"{study.down.name} \\ {study.across.name}", *map(value_text, study.across.values)]
        rows = [[value, *map(content, row)] for value, row in zip(study.down.values, study.rows, strict=True)]
        return Table(title, [Column(name) for name in columns], rows)

    def marked_matrix(self, places: range) -> Table:
        """These columns of the objective, each followed by a column of marks."""
        figures = self.matrix(self.headline, figure_or_status)
        columns = figures.columns[:1]
        for place in places:
            columns += [figures.columns[1 + place], Column(f"mark {place}", " ")]
        rows = []
        for value, cells in zip(self.study.down.values, self.study.rows, strict=True):
            row: list[object] = [value]
            for place in places:
                row += [figure_or_status(cells[place]), self.study.marks.get(cells[place].winner)]
            rows.append(row)
        return Table(figures.title, columns, rows).without()

    def legend(self) -> Table:
        noun = self.study.winner_noun
        counts = Counter(cell.winner for cell in self.study.cells)
        rows = ({"mark": mark, noun: winner, "cells": counts[winner]} for winner, mark in self.study.marks.items())
        return Table.of(f"Winning {noun}", rows)

    def winner_colours(self) -> dict[tuple[int, int], str]:
        """By the row and the column of a matrix."""
        colours = {winner: pale_colour(number) for number, winner in enumerate(self.study.marks)}
        return self._fills(lambda cell: colours.get(cell.winner, "#FFFFFF"))

    def _figure_colours(self) -> dict[tuple[int, int], str]:
        figures = [figure_of(cell.result) or 0.0 for cell in self.study.cells if cell.result.solved]
        low = min(figures, default=0.0)
        spread = max(max(figures, default=0.0) - low, 1e-6 * abs(low)) or 1.0
        return self._fills(lambda cell: shade_of(((figure_of(cell.result) or 0.0) - low) / spread))

    def _fills(self, colour: Callable[[TwoWayCell], str]) -> dict[tuple[int, int], str]:
        return {
            (row, column): colour(cell) if cell.result.solved else UNSOLVED
            for row, cells in enumerate(self.study.rows)
            for column, cell in enumerate(cells, start=1)
        }

    def typeset_tables(self) -> list[Table]:
        def groups(cell: TwoWayCell) -> list[Row]:
            note = self.study.marks.get(cell.winner) if cell.result.solved else cell.result.status.value
            return [_parameter_columns(cell), *value_groups(cell.result), {"mark": note}]

        policies = Table.of("Best policies", map(groups, self.study.cells)).without()
        tables = [self.marked_matrix(range(len(self.study.across.values))), self.legend(), policies]
        return [table for table in tables if table.rows]

    def sheets(self) -> list[Table]:
        summary = self.matrix("Summary", figure_or_status)
        notes = [self.headline, f"The darker a cell, the higher its {self.study.objective} per unit time."]
        matrices = [replace(summary, notes=notes, fills=self._figure_colours())]
        if self.study.marks:
            winners = self.matrix(self.legend().title, lambda cell: cell.winner or cell.result.status.value)
            matrices.append(replace(winners, fills=self.winner_colours()))
        about = about_table([cell.result for cell in self.study.cells], [self.record])
        return [*matrices, self.table(), inputs_table([self.record]), about]

    def figure(self) -> Figure:
        from invopt.cycles.views.plots.heat_map import heat_map

        return heat_map(self.record.name, self.study)

    def show(self, terminal: Terminal) -> None:
        terminal.line(self.headline, "bold")
        for places in self._pages(terminal.width):
            if places.start:
                terminal.line()
            terminal.table(self.marked_matrix(places))
        terminal.table(self.legend(), titled=True)

    def _pages(self, width: int) -> list[range]:
        """The columns in runs that fit the terminal, so that no number is wrapped."""
        figures = self.matrix("", figure_or_status)
        first, *others = (
            max(len(readable(cell)) for cell in [name, *figures.column(name)]) for name in figures.columns
        )
        mark = max(map(len, self.study.marks.values()), default=0)
        count = max(1, (width - first - _GAP) // (max(others) + mark + 2 * _GAP))
        return [range(start, min(start + count, len(others))) for start in range(0, len(others), count)]

    def problems(self) -> list[str]:
        return [
            problem_line(cell.result.status, cell.result.message, "", assignments(cell.values))
            for cell in self.study.cells
            if not cell.result.solved
        ]

    def warnings(self) -> list[str]:
        """Each once, with the first cell that it is about."""
        about: dict[str, list[TwoWayCell]] = {}
        for cell in self.study.cells:
            for warning in dict.fromkeys(cell.result.warnings):
                about.setdefault(warning, []).append(cell)
        lines = []
        for warning, (first, *others) in about.items():
            more = f" and {len(others):,} more" if others else ""
            is_general = 1 + len(others) == len(self.study.cells)
            lines.append(warning if is_general else f"{assignments(first.values)}{more}: {warning}")
        return lines


def figure_or_status(cell: TwoWayCell) -> float | str | None:
    return figure_of(cell.result) if cell.result.solved else cell.result.status.value


def value_text(value: float) -> str:
    """In full, so that no two values look alike."""
    return repr(value).removesuffix(".0")


def _parameter_columns(cell: TwoWayCell) -> Row:
    return {Column(name): value for name, value in cell.values.items()}
