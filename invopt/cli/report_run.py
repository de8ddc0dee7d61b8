"""Where `report` leaves the common road: its outputs are documents of several files."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from invopt.base.errors import UsageError
from invopt.base.progress import shown_as_busy
from invopt.batch.job import with_record
from invopt.cli.run import CommandRun
from invopt.cycles.views.solutions import Solutions
from invopt.records.reading import Reading
from invopt.records.record import Record
from invopt.tables.documents.markdown import markdown_document
from invopt.tables.documents.writing import check_document_path, write_document
from invopt.tables.output.report import Report
from invopt.tables.output.terminal import Terminal

if TYPE_CHECKING:
    from invopt.cycles.manuscript.building import Manuscript


class PrintedManuscript(Solutions):
    """The terminal shows the optimum as `solve` does, or with `in_full` the whole text as Markdown."""

    def __init__(self, record: Record, manuscript: Manuscript, in_full: bool) -> None:
        super().__init__([record], [with_record(manuscript.result, record)])
        self.manuscript = manuscript
        self._in_full = in_full

    def show(self, terminal: Terminal) -> None:
        if self._in_full:
            sys.stdout.write(markdown_document(self.manuscript.document, figure_links={}))
        else:
            super().show(terminal)

    def warnings(self) -> list[str]:
        return [*super().warnings(), *self.manuscript.warnings]


class ReportRun(CommandRun):
    _inputs: Sequence[Path] = ()

    def check_outputs(self, inputs: Sequence[Path] = ()) -> None:
        self._inputs = inputs
        for path in self.outputs:
            check_document_path(path, inputs)
        if not (self.outputs or self.as_json):
            self._done = ["for files with the figures, add -o paper.tex or -o paper.md"]

    def _check_records(self, records: Sequence[Record], reading: Reading) -> None:
        """No answer to a question about a list's columns would make it one model, so none is passed on."""
        if len(records) > 1 or any(record.questions for record in records):
            raise UsageError(
                f"{self._inputs[0]}: is a list of items, and a report is of one model; "
                "give that model a file of its own, such as `invopt new system` prints"
            )
        super()._check_records(records, reading)

    def _write_file(self, report: Report, path: Path) -> str:
        assert isinstance(report, PrintedManuscript)
        with shown_as_busy("Writing"):
            files, warnings = write_document(report.manuscript.document, path, self._inputs)
        self._warn(warnings)
        beside = ", ".join(file.name for file in files[1:])
        return f"{path}, and beside it {beside}" if beside else str(path)
