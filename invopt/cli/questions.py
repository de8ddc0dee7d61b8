"""The readers' questions on a terminal: asked one by one if someone is there, and otherwise printed together."""

import sys
from collections.abc import Mapping, Sequence

from invopt.base.errors import FileError, counted
from invopt.base.questions import Question, Reply
from invopt.records.asking import Interview, waiting_names
from invopt.records.files import Input
from invopt.records.kept import keep_answers
from invopt.records.reading import Reading
from invopt.tables.columns.sheet_columns import listed
from invopt.tables.output.terminal import Terminal


def someone_is_there() -> bool:
    return all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stderr))


def print_questions(terminal: Terminal, waiting: Mapping[Question, Sequence[str]]) -> None:
    """Each once, with the option that settles it each way."""
    for number, (question, names) in enumerate(waiting.items(), start=1):
        _introduce(terminal, question, f"Question {number} of {len(waiting)}")
        terminal.line(f"  Waiting for the answer: {listed(names)}", "dim")
        for reply in question.choices:
            terminal.line(f"    {question.option_for(reply)}  ({reply.meaning})")
    if waiting:
        terminal.line()
        which = "one of these options" if len(waiting) == 1 else "one option for each question"
        terminal.line(f"Run the command again with {which}.", "yellow")


def _introduce(terminal: Terminal, question: Question, heading: str) -> None:
    terminal.line()
    terminal.line(f"{heading}, about {question.file}" if question.file else heading, "dim")
    terminal.paragraph(question.text, "bold")
    for line in question.evidence:
        terminal.line(f"  {line}")


class Dialogue:
    """Asks until no new question comes. A question that is passed over stays open."""

    def __init__(self, interview: Interview, terminal: Terminal) -> None:
        self._interview = interview
        self._terminal = terminal
        self._asked: set[Question] = set()
        # By the key of its question: the option that says what the user replied.
        self._options: dict[str, str] = {}
        self._input_ended = False

    def read(self) -> tuple[Input, Reading]:
        """What `Interview.read` gives once the user has had their say."""
        try:
            found, reading = self._interview.read()
            while self._got_replies(list(waiting_names(found.records))):
                found, reading = self._interview.read()
            self._offer_to_keep()
        except KeyboardInterrupt:
            self._terminal.line()
            self._tell_options()
            raise
        return found, reading

    def _got_replies(self, questions: Sequence[Question]) -> bool:
        new = [question for question in questions if question not in self._asked]
        replied = set()
        for number, question in enumerate(new, start=1):
            if self._input_ended or question.key in replied:
                continue
            self._asked.add(question)
            _introduce(self._terminal, question, f"Question {number} of {len(new)}")
            reply = self._choice(question.choices)
            if reply is not None:
                self._interview.replies[question.key] = reply.value
                self._options[question.key] = question.option_for(reply)
                replied.add(question.key)
        return bool(replied)

    def _choice(self, choices: Sequence[Reply]) -> Reply | None:
        """There is no default, since a habit of pressing Enter must not choose a meaning."""
        by_number = {str(number): reply for number, reply in enumerate(choices, start=1)}
        for number, reply in by_number.items():
            self._terminal.line(f"    {number}. {reply.meaning}")
        numbers = "1" if len(choices) == 1 else f"a number from 1 to {len(choices)}"
        while True:
            typed = self._typed(f"Type {numbers}, or s to skip: ")
            if typed in (None, "s", "skip"):
                return None
            if typed in by_number:
                return by_number[typed]

    def _offer_to_keep(self) -> None:
        replies = self._interview.replies
        path = self._interview.kept.path
        if not replies:
            return
        self._terminal.line()
        if path is None or not self._agrees(f"Keep {counted(len(replies), 'answer')} in {path} for the next time?"):
            self._tell_options()
            return
        try:
            keep_answers(path, replies)
        except FileError as error:
            self._terminal.line(f"warning: {error}", "yellow")
            self._tell_options()
        else:
            self._terminal.line(f"wrote {path}", "dim")

    def _agrees(self, offer: str) -> bool:
        if self._input_ended:
            return False
        self._terminal.line(offer)
        while True:
            typed = self._typed("[Y/n] ")
            if typed in ("", "y", "yes"):
                return True
            if typed in (None, "n", "no"):
                return False

    def _tell_options(self) -> None:
        if self._options:
            self._terminal.line(f"To give the same answers again, add: {' '.join(self._options.values())}", "dim")

    def _typed(self, prompt: str) -> str | None:
        """None at the end of the input. The prompt goes to standard error, since standard output may be a file."""
        print(prompt, end="", file=sys.stderr, flush=True)
        try:
            line = sys.stdin.readline()
        except UnicodeDecodeError:
            return "?"
        except OSError:
            line = ""
        if not line:
            self._input_ended = True
            self._terminal.line()
            return None
        return line.strip().casefold()
