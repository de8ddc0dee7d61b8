"""What every computing command does around its work: read, check the outputs, report and exit."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn

from invopt.base import limits
from invopt.base.errors import FileError, InstanceError, UsageError
from invopt.base.options import Options
from invopt.records.files import check_columns_used, read_input
from invopt.records.record import Reading, Record
from invopt.records.settings import parse_settings, split_assignment
from invopt.tables.output.outputs import PLOT_SUFFIXES, TABLE_SUFFIXES, check_output, write_report
from invopt.tables.output.report import Report
from invopt.tables.output.terminal import Terminal
from invopt.tables.output.text_formats import write_json

_MOST_LINES = 20


@dataclass
class Run:
    as_json: bool
    outputs: Sequence[Path] | None
    plot: Path | None = None
    # Whether every output has been written.
    delivered: bool = False
    # What was doubtful about the files as a whole.
    file_warnings: Sequence[str] = ()
    _unreadable: bool = False
    _errors: Terminal = field(default_factory=lambda: Terminal(stderr=True))

    def read(
        self, paths: Sequence[Path], settings: Sequence[str] | None, columns: Sequence[str] | None = None, **how: Any
    ) -> list[Record]:
        self.check_outputs()
        titles = dict(split_assignment("--column", text) for text in columns or ())
        reading = Reading(parse_settings(settings or (), how.get("date_order")), columns=titles, **how)
        records, files = read_input(paths, reading)
        self.check_outputs(files)
        check_columns_used(records, reading)
        self.tell("understood: ", reading.understood, "dim")
        self.file_warnings = reading.warnings
        self.tell("warning: ", reading.warnings, "yellow")
        if not records:
            raise UsageError(
                f"there is nothing to {'order' if reading.orders else 'plan' if reading.seasons else 'solve'}"
            )
        if len(records) == 1 and records[0].unreadable:
            raise FileError(records[0].located(records[0].error))
        if self.plot and len(records) > limits.PLOTTED:
            raise UsageError(f"--plot: there are {len(records):,} instances; the limit is {limits.PLOTTED} in a plot")
        self._unreadable = any(record.unreadable for record in records)
        return records

    @contextmanager
    def one_record(self, path: Path, settings: Sequence[str] | None, options: Options, **how: Any) -> Iterator[Record]:
        """The one record of a study. If the study finds it invalid, that is reported and no file is written."""
        record, *others = self.read([path], settings, **how)
        if others:
            raise UsageError(f"{path}: holds {len(others) + 1:,} instances, and this command takes one")
        try:
            yield record
        except InstanceError as error:
            from invopt.cycles.solving import invalid_result
            from invopt.cycles.views.solutions import Solutions

            result = invalid_result(record, record.located(str(error)), options)
            Run(self.as_json, None).finish(Solutions([record], [result]))

    def check_outputs(self, inputs: Sequence[Path] = ()) -> None:
        for path in self.outputs or ():
            check_output(path, TABLE_SUFFIXES, inputs)
        if self.plot:
            check_output(self.plot, PLOT_SUFFIXES, inputs)

    def finish(self, report: Report) -> NoReturn:
        # Files come first, so that a closed pipe cannot lose them. A failed one must not hide the results either.
        written, failures = [], []
        for path in [*(self.outputs or ()), *([self.plot] if self.plot else [])]:
            try:
                self.tell("warning: ", write_report(report, path), "yellow")
                written.append(str(path))
            except FileError as error:
                failures.append(str(error))
        if self.as_json:
            write_json(report.objects(), sys.stdout)
        else:
            report.show(Terminal())
        sys.stdout.flush()
        problems, self.delivered = report.problems(), not failures
        self.tell("warning: ", report.warnings(), "yellow")
        self.tell("", problems, "red")
        self.tell("wrote ", written, "dim")
        self.tell("error: ", failures, "red")
        sys.exit(2 if failures or self._unreadable else 1 if problems else 0)

    def tell(self, prefix: str, lines: Sequence[str], style: str) -> None:
        for line in lines[:_MOST_LINES]:
            self._errors.line(prefix + line, style)
        if len(lines) > _MOST_LINES:
            self._errors.line(f"... and {len(lines) - _MOST_LINES:,} more; --json and -o have every row", style)
