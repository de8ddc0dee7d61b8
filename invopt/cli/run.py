"""The road that every computing command takes: sources, records, a job, answers, views."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

from invopt.base import limits
from invopt.base.errors import FileError, UsageError, quoted
from invopt.base.questions import Question
from invopt.batch.job import AnswerT, Job
from invopt.batch.journal import Journal, journal_path
from invopt.batch.running import Workers, answer_records
from invopt.cli.exit_codes import ExitCode
from invopt.cli.questions import Dialogue, print_questions, someone_is_there
from invopt.records.asking import Interview, Reader, waiting_names
from invopt.records.files import read_sources
from invopt.records.kept import KeptFile
from invopt.records.reading import Reading
from invopt.records.record import Record
from invopt.records.settings import split_assignment
from invopt.tables.output.outputs import PLOT_SUFFIXES, TABLE_SUFFIXES, check_output, write_report
from invopt.tables.output.report import Report
from invopt.tables.output.terminal import Terminal
from invopt.tables.output.text_formats import write_json

_View = Callable[[Sequence[Record], Sequence[AnswerT]], Report]

# Acts on the answers before they are shown. It gives those to show, and a line that says what it did.
_Action = Callable[[Sequence[AnswerT]], tuple[Sequence[AnswerT], str]]

_MOST_LINES = 20
_BRIEF_ROWS = 2
_CUT = "... (more with --details)"


class CommandRun:
    """One call of a command. It calls `read`, and then `answer`, or `finish` with a report of its own."""

    def __init__(
        self,
        as_json: bool,
        outputs: Sequence[Path] | None,
        plot: Path | None = None,
        brief: bool = False,
        plots_each: bool = True,
    ) -> None:
        """If `brief`, what was understood of each file is cut short on a screen.

        If the plot has a panel for each record, as `plots_each` says, too many records are refused.
        """
        self._plots_each = plots_each
        self.brief = brief
        self.as_json = as_json
        self.outputs = list(outputs or ())
        self.plot = plot
        # What was doubtful about the files as a whole.
        self.file_warnings: Sequence[str] = ()
        self.reading = Reading()
        self._done: list[str] = []
        self._first_input: Path | None = None
        self._has_unreadable_file = False
        # The open questions, each with the names of the items that wait for it.
        self._waiting: dict[Question, list[str]] = {}
        self._all_wait = False
        self._all_written = False
        self._errors = Terminal(stderr=True)

    def read(
        self,
        paths: Sequence[Path],
        settings: Sequence[str] | None,
        columns: Sequence[str] | None = None,
        where: Sequence[str] | None = None,
        answers: Sequence[str] | None = None,
        reader: Reader = read_sources,
        kept: KeptFile | None = None,
        **fields: Any,
    ) -> list[Record]:
        """The records, once it is known that the outputs can be written. `fields` are those of `Reading`.

        A command that gives the `kept` file also asks the readers' questions, if someone is there to answer.
        """
        self.check_outputs()
        keywords = {
            "set": dict(split_assignment("--set", text) for text in settings or ()),
            "columns": dict(split_assignment("--column", text) for text in columns or ()),
            "where": _values_by_column(where or ()),
            "answers": dict(split_assignment("--answer", text) for text in answers or ()),
            **fields,
        }
        interview = Interview(paths, reader, keywords, kept or KeptFile())
        if kept and not self.as_json and someone_is_there():
            (records, files), reading = Dialogue(interview, self._errors).read()
        else:
            (records, files), reading = interview.read()
        self.check_outputs(files)
        self._tell_understood(reading.understood)
        self._warn(reading.warnings)

        if kept:
            self._waiting = waiting_names(records)
            self._all_wait = all(record.questions for record in records)
        self._check_records(records, reading)
        self.file_warnings = reading.warnings
        self.reading = reading
        self._first_input = paths[0]
        return records

    def _check_records(self, records: Sequence[Record], reading: Reading) -> None:
        if not records:
            raise UsageError(f"there is nothing to {_verb(reading)}")
        if len(records) == 1 and records[0].unreadable and not self._all_wait:
            raise FileError(records[0].located(records[0].error))
        if self.plot and self._plots_each and len(records) > limits.PLOTTED:
            raise UsageError(f"--plot: there are {len(records):,} instances; the limit is {limits.PLOTTED} in a plot")
        self._has_unreadable_file = any(record.unreadable for record in records)

    def read_one(self, path: Path, settings: Sequence[str] | None, **fields: Any) -> Record:
        """The one record of a study."""
        records = self.read([path], settings, **fields)
        if len(records) > 1:
            raise UsageError(f"{path}: holds {len(records):,} instances, and this command takes one")
        return records[0]

    def check_outputs(self, inputs: Sequence[Path] = ()) -> None:
        for path in self.outputs:
            check_output(path, TABLE_SUFFIXES, inputs)
        if self.plot:
            check_output(self.plot, PLOT_SUFFIXES, inputs)

    def answer(
        self,
        job: Job[AnswerT],
        records: Sequence[Record],
        view: _View[AnswerT],
        workers: Workers,
        resume: bool,
        action: _Action[AnswerT] | None = None,
    ) -> NoReturn:
        """Run the job, and finish with the view of its answers."""
        if len(records) == 1 and not resume:  # there would be nothing to go on from
            self.finish_job(records, answer_records(records, job, workers), view, action)
        with self._journal(job, records, resume) as journal:
            self.finish_job(records, answer_records(records, job, workers, journal), view, action)

    def finish_job(
        self,
        records: Sequence[Record],
        answers: Sequence[AnswerT],
        view: _View[AnswerT],
        action: _Action[AnswerT] | None = None,
    ) -> NoReturn:
        """An item that waits for an answer is named under its question, and not among the problems."""
        if action:
            answers, done = action(answers)
            self._done.append(done)
        report = view(records, answers)
        if not self._waiting:
            self.finish(report)
        ready = [place for place, record in enumerate(records) if not record.questions]
        rest = view([records[place] for place in ready], [answers[place] for place in ready])
        self._finish(report, rest.problems())

    def finish(self, report: Report) -> NoReturn:
        """Write the files, print the report and the open questions, and exit."""
        self._finish(report, report.problems())

    def _finish(self, report: Report, problems: Sequence[str]) -> NoReturn:
        # Files come first, so that a closed pipe cannot lose them. A failed one must not hide the results either.
        written, failures = self._write_files(report)
        if self.as_json:
            write_json(report.objects(), sys.stdout)
        elif not self._all_wait:
            report.show(Terminal())
        sys.stdout.flush()
        self._all_written = not failures

        self._warn(report.warnings())
        self._tell("", problems, "red")
        self._tell("", self._done, "bold")
        self._tell("wrote ", written, "dim")
        self._tell("error: ", failures, "red")
        print_questions(self._errors, self._waiting)
        if failures or self._has_unreadable_file:
            sys.exit(ExitCode.ERROR)
        sys.exit(ExitCode.UNSOLVED if problems or self._waiting else ExitCode.SOLVED)

    @contextmanager
    def _journal(self, job: Job[AnswerT], records: Sequence[Record], resume: bool) -> Iterator[Journal[AnswerT]]:
        """Keeps the finished work until the outputs are written."""
        first_output = self.outputs[0] if self.outputs else None
        journal = Journal(journal_path(self._first_input, first_output), job)
        if resume:
            self._tell("", [journal.resume(records)], "dim")
        elif journal.holds_unfinished_run():
            self._warn([f"{journal.path}: holds an unfinished run, which --resume would use"])
        try:
            yield journal
        finally:
            stopped = not self._all_written
            journal.close(keep=stopped)
            if stopped and journal.failure:
                self._warn([journal.failure])
            elif stopped and journal.holds_unfinished_run():
                self._tell("", [f"stopped; finished work is in {journal.path}. Add --resume to go on"], "yellow")

    def _write_files(self, report: Report) -> tuple[list[str], list[str]]:
        """The paths that were written, and the message of each that was not."""
        paths = [*self.outputs, self.plot] if self.plot else self.outputs
        written = []
        failures = []
        for path in paths:
            try:
                written.append(self._write_file(report, path))
            except FileError as error:
                failures.append(str(error))
        return written, failures

    def _write_file(self, report: Report, path: Path) -> str:
        """Returns what was written, in words."""
        self._warn(write_report(report, path))
        return str(path)

    def _tell_understood(self, lines: Sequence[str]) -> None:
        lines = [f"understood: {line}" for line in lines]
        if self.brief:
            # In a pipe or a file, the width has no limit.
            room = _BRIEF_ROWS * self._errors.width
            lines = [line if len(line) <= room else line[: room - len(_CUT)] + _CUT for line in lines]
        self._tell("", lines, "dim")

    def _warn(self, lines: Sequence[str]) -> None:
        self._tell("warning: ", lines, "yellow")

    def _tell(self, prefix: str, lines: Sequence[str], style: str) -> None:
        for line in lines[:_MOST_LINES]:
            self._errors.line(prefix + line, style)
        if len(lines) > _MOST_LINES:
            self._errors.line(f"... and {len(lines) - _MOST_LINES:,} more; --json and -o have every row", style)


def _values_by_column(texts: Sequence[str]) -> dict[str, list[str]]:
    """`Status=` asks for the rows where that cell is empty."""
    values: dict[str, list[str]] = {}
    for text in texts:
        column, equals, value = (part.strip() for part in text.partition("="))
        if not (column and equals):
            raise UsageError(f"--where: needs the form COLUMN=VALUE, not {quoted(text)}")
        values.setdefault(column, []).append(value)
    return values


def _verb(reading: Reading) -> str:
    if reading.orders:
        return "order"
    return "plan" if reading.seasons else "solve"
