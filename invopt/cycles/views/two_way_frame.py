"""The table of a two-way study as Python gets it."""

from html import escape
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import pandas as pd

from invopt.base.errors import UsageError, quoted
from invopt.cycles.views.two_way import TwoWayReport, figure_or_status
from invopt.tables.output.outputs import PLOT_SUFFIXES, check_output, write_atomically
from invopt.tables.output.table import Table, readable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A notebook shows the matrix up to this size.
_MOST_CELLS_SHOWN = 900


class TwoWayFrame(pd.DataFrame):
    """A row for each pair of values. A notebook shows the matrix above it. Any frame made from it is a plain one."""

    _metadata: ClassVar[list[str]] = ["_report"]
    _report: TwoWayReport

    def heat_map(self, path: str | PathLike[str] | None = None) -> "Figure":
        """The plot as a matplotlib figure. With a `path` that ends in .png, .svg or .pdf, it is saved there too."""
        from invopt.tables.output.figures import save_figure, styled

        if not isinstance(path, str | PathLike | None):
            raise UsageError(f"heat_map: needs the path of a file, not {quoted(path)}")
        if path is not None:
            check_output(Path(path), PLOT_SUFFIXES)
            write_atomically(Path(path), lambda draft: save_figure(self._report.figure, draft))
        with styled():
            return self._report.figure()

    def _repr_html_(self) -> str | None:
        report = self._report
        rows: str | None = pd.DataFrame(self)._repr_html_()  # type: ignore[operator]
        if rows is None or len(report.study.cells) > _MOST_CELLS_SHOWN:
            return rows
        marks = report.study.marks
        matrix = report.matrix("", lambda cell: f"{readable(figure_or_status(cell))} {marks.get(cell.winner, '')}")
        matrix.fills = report.winner_colours()
        return f"<p><b>{escape(readable(report.headline))}</b></p>{_html(matrix)}{_html(report.legend())}{rows}"


def two_way_frame(report: TwoWayReport) -> TwoWayFrame:
    frame = TwoWayFrame(report.table().frame())
    frame._report = report
    return frame


def _html(table: Table) -> str:
    def cell(row: int, column: int) -> str:
        colour = table.fills.get((row, column))
        style = f' style="background: {colour}; color: black"' if colour else ""
        return f"<td{style}>{escape(readable(table.rows[row][column]))}</td>"

    head = "".join(f"<th>{escape(readable(words))}</th>" for words in table.headings())
    rows = ("".join(cell(row, column) for column in range(len(table.columns))) for row in range(len(table.rows)))
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
