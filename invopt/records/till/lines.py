"""The lines of a file of sales, as they are sifted."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from invopt.base.errors import counted
from invopt.records.till.moments import Moments, cells_in
from invopt.tables.columns.sheet_columns import SheetColumn
from invopt.tables.columns.titles import Title, title_of
from invopt.tables.files.grid import Cell, Line, text_of


def till_title(text: Cell) -> Title:
    """What a title or a cell says in the words of a till."""
    return title_of(text_of(text), "till")


@dataclass
class SaleLines:
    """Each list has one entry for each line. A line is known by its place in them."""

    lines: Sequence[Line]
    moments: Moments
    names: list[str | None]
    # A number, or else the cell that is none.
    quantities: list[Cell]
    # The places of the lines that still count.
    kept: list[int]
    # Those of the names that will be ordered.
    listed: set[str | None]
    # For a line that leaves its receipt's cells to an earlier line, the place of that; and those cells' columns.
    heads: dict[int, int] = field(default_factory=dict)
    head_columns: set[int] = field(default_factory=set)
    # The columns that explain why an item has several lines in one period.
    reasons: list[SheetColumn] = field(default_factory=list)
    facts: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def cells(self, column: SheetColumn) -> list[Cell]:
        """Those of every line. The column itself has only a sample."""
        cells = cells_in(self.lines, column)
        if column.index in self.head_columns:
            for place, head in self.heads.items():
                cells[place] = cells[head]
        return cells

    def leave_out(self, places: Iterable[int], why: str) -> None:
        unwanted = set(places)
        kept = [place for place in self.kept if place not in unwanted]
        if len(kept) < len(self.kept):
            self.facts.append(f"{counted(len(self.kept) - len(kept), 'row')} left out {why}")
        self.kept = kept

    def periods_recur(self) -> bool:
        """Whether any item has several lines in one period."""
        numbers = {name: number for number, name in enumerate(set(self.names))}
        items = np.array([numbers[name] for name in self.names])
        pairs = np.sort(np.array(self.moments.label_places) * len(numbers) + items)
        return bool(np.any(pairs[1:] == pairs[:-1]))

    def of_listed_items(self) -> list[int]:
        return [place for place in self.kept if self.names[place] in self.listed]
