"""What each command has to show."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from invopt.tables.output.table import Table
from invopt.tables.output.terminal import Terminal

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Report(ABC):
    # How many of `sheets` come before the sheet of charts.
    sheets_before_charts = 1

    @abstractmethod
    def objects(self) -> Iterable[dict[str, Any]]:
        """The array that `--json` prints."""

    @abstractmethod
    def table(self) -> Table:
        """The one table of a CSV file or a DataFrame."""

    @abstractmethod
    def sheets(self) -> list[Table]:
        """The sheets of a workbook, the summary first."""

    @abstractmethod
    def show(self, terminal: Terminal) -> None:
        """Print the report for people."""

    def typeset_tables(self) -> list[Table]:
        """The tables of a Markdown or LaTeX file."""
        return [self.table().without()]

    def figure(self) -> Figure:
        """Only the commands that take `--plot` have one."""
        raise NotImplementedError

    def problems(self) -> list[str]:
        """One line for each thing that was not solved. Any makes the exit code 1."""
        return []

    def warnings(self) -> list[str]:
        return []
