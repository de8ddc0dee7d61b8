"""A table of plain values, which every kind of output can write."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    import pandas as pd

Row = Mapping[str, Any]
# From here on, a float has too few exact digits to be written out in full.
_LARGEST_IN_FULL = 1e13
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
# Control characters, direction overrides and lone surrogates.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


class Column(str):
    """The name of a column, with its own heading. An `optional` one is left out where it has only zeros."""

    heading: str
    optional: bool

    def __new__(cls, name: str, heading: str = "", *, optional: bool = False) -> Column:
        column = super().__new__(cls, name)
        column.heading = heading or name
        column.optional = optional
        return column


@dataclass(frozen=True)
class ChartSeries:
    """A column as it is drawn. A `highlighted` one has large markers in a line chart."""

    column: str
    colour: str
    highlighted: bool = False


@dataclass(frozen=True)
class Chart:
    """A native workbook chart of the columns `series` against the column `x`."""

    kind: Literal["line", "tornado", "stacked", "daily"]
    title: str
    x: str
    series: Sequence[ChartSeries]
    x_label: str = ""
    y_label: str = ""
    # The rows of the table that are drawn, if not all.
    rows: range | None = None
    # In a daily chart, these are drawn as lines over the columns of `series`. All but the first are dashed.
    lines: Sequence[ChartSeries] = ()


@dataclass
class Table:
    title: str
    columns: list[str]
    rows: list[list[Any]]
    charts: list[Chart] = field(default_factory=list)
    # Numbers are shown as they were given, with no format.
    verbatim: bool = False
    # The columns are named by users' text, which is shown as it is.
    named_by_user: bool = False
    # It is for a buyer: fractions are shown to two decimals, and dates with their weekday.
    everyday: bool = False
    # Sentences that stand above the table. The first is its headline.
    notes: Sequence[str] = ()
    # It has a row for each figure of one answer, so a column holds numbers of every kind, and text.
    is_page: bool = False
    # The background colours of cells on a sheet, by their places in `rows`.
    fills: Mapping[tuple[int, int], str] = field(default_factory=dict)

    @staticmethod
    def of(title: str, rows: Iterable[Row | Sequence[Row]]) -> Table:
        """A row may come in groups. The columns of a group stay together, whichever row first has them."""
        grouped_rows = [[row] if isinstance(row, Mapping) else row for row in rows]
        places: list[tuple[int, str]] = []
        for group_number, groups in enumerate(zip(*grouped_rows, strict=True)):
            places += [(group_number, name) for name in _columns_of(groups)]
        cells = [[row[group_number].get(name) for group_number, name in places] for row in grouped_rows]
        return Table(title, _distinct([name for _, name in places]), cells)

    @property
    def header_row(self) -> int:
        """On a sheet, counted from 0. An empty row follows the notes."""
        return len(self.notes) + 1 if self.notes else 0

    def column(self, name: str) -> list[Any]:
        index = self.columns.index(name)
        return [row[index] for row in self.rows]

    def only(self, names: Iterable[str]) -> Table:
        """The named columns that have something in them."""
        kept = [name for name in names if name in self.columns and any(map(_is_filled, self.column(name)))]
        places = [self.columns.index(name) for name in kept]
        return replace(self, columns=kept, rows=[[row[place] for place in places] for row in self.rows])

    def without(self, *names: str) -> Table:
        """The other columns that have something in them."""
        return self.only(name for name in self.columns if name not in names)

    def rounded(self) -> Table:
        """With percentages to two decimals."""
        rows = [list(row) for row in self.rows]
        for place, name in enumerate(self.columns):
            if not name.endswith("percent"):
                continue
            for row in rows:
                if row[place]:
                    row[place] = round(row[place], 2) + 0.0  # adding zero turns -0.0 into 0.0
        return replace(self, rows=rows)

    def headings(self) -> list[str]:
        return self.columns if self.named_by_user else list(map(heading, self.columns))

    def text(self, cell: object, digits: int = 7) -> str:
        """A cell as this table shows it to people."""
        if self.everyday and isinstance(cell, date):
            return in_words(cell)
        if self.everyday and isinstance(cell, float) and abs(cell) < _LARGEST_IN_FULL:
            return f"{cell:.2g}" if 1e-4 <= abs(cell) < 0.01 else f"{cell:z,.2f}"
        return readable(cell, digits)

    def is_numeric(self, name: str) -> bool:
        cells = [cell for cell in self.column(name) if _is_filled(cell)]
        return bool(cells) and all(map(is_number, cells))

    def frame(self) -> pd.DataFrame:
        import pandas as pd

        frame = pd.DataFrame(self.rows, columns=list(map(str, self.columns)))
        empty = [name for name in self.columns if all(cell is None for cell in self.column(name))]
        return frame.astype(dict.fromkeys(empty, float))


def _columns_of(rows: Sequence[Row]) -> list[str]:
    """In the order in which they first appear, without the optional ones that have only zeros."""
    columns = []
    for name in dict.fromkeys(name for row in rows for name in row):
        is_optional = isinstance(name, Column) and name.optional
        if not is_optional or any(row.get(name) for row in rows):
            columns.append(name)
    return columns


def _distinct(names: list[str]) -> list[str]:
    """A carried column comes before the result's own, so of two with one name the first is renamed."""
    distinct: dict[str, None] = {}
    for name in reversed(names):
        while name in distinct:
            name = f"input_{name}"
        distinct[name] = None
    return list(reversed(distinct))


def _is_filled(cell: object) -> bool:
    return cell is not None and cell != ""


def is_number(cell: object) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def heading(column: str) -> str:
    return column.heading if isinstance(column, Column) else column.replace("_percent", " %").replace("_", " ")


def readable(cell: object, digits: int = 7) -> str:
    """A cell for people: a number to a few digits, or text on one line with nothing that a terminal would obey."""
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, float):
        whole = math.isfinite(cell) and 10**digits <= abs(cell) < _LARGEST_IN_FULL
        return f"{cell:.0f}" if whole else f"{cell + 0.0:.{digits}g}"
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], str(cell))


def in_words(day: date | str) -> str:
    """Such as "Mon 2027-03-01"."""
    return f"{_WEEKDAYS[day.weekday()]} {day}" if isinstance(day, date) else day


def assignments(values: Mapping[str, float]) -> str:
    """Such as "t1 = 0.4, T = 1.2"."""
    return ", ".join(f"{name} = {readable(value, 6)}" for name, value in values.items())
