"""What a reader asks where the evidence in a file is too thin. A question is data, and each entry point words it."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from invopt.base.errors import InstanceError, quoted


@dataclass(frozen=True)
class Reply:
    """One way to answer a question. It is offered only if it gives a sensible result."""

    # As it is kept in invopt.toml, such as a column's title.
    value: str
    # What choosing it means, in plain words.
    meaning: str
    # An option of its own that says the same, such as ("--column", "quantity=Qty").
    option: tuple[str, str] | None = None
    # Whether the meaning speaks of the value, as "that column" does, and so cannot stand alone.
    needs_value: bool = False

    @property
    def label(self) -> str:
        """For a choice that is shown without its option."""
        return f"{quoted(self.value)}: {self.meaning}" if self.needs_value else self.meaning


@dataclass(frozen=True)
class Question:
    # It names the kind of file and the matter, such as "history.quantity", and is the same on every run.
    key: str
    # In plain words, with no key or option in it.
    text: str
    choices: tuple[Reply, ...]
    # What in the file led to the question.
    evidence: tuple[str, ...] = ()
    file: str = ""

    def option_for(self, reply: Reply) -> str:
        """What to add to the command line for this reply."""
        flag, value = reply.option or ("--answer", f"{self.key}={reply.value}")
        return f"{flag} {shlex.quote(value)}"

    def in_words(self) -> str:
        """On one line, with the option that settles it each way."""
        choices = ", or ".join(f"{self.option_for(reply)} ({reply.meaning})" for reply in self.choices)
        return f"{self.text} Give {choices}"

    def to_dict(self) -> dict[str, Any]:
        """As `--json` prints it."""
        choices = [
            {"value": reply.value, "meaning": reply.meaning, "option": self.option_for(reply)} for reply in self.choices
        ]
        return {
            "key": self.key,
            "text": self.text,
            "file": self.file,
            "evidence": list(self.evidence),
            "choices": choices,
        }


class QuestionError(InstanceError):
    """A file cannot be used until these questions are answered."""

    def __init__(self, questions: Sequence[Question]) -> None:
        super().__init__(tuple(questions))
        self.questions = tuple(questions)

    def __str__(self) -> str:
        return "; ".join(question.in_words() for question in self.questions)


class AnswerSheet(dict[str, str]):
    """The user's answers by key. It notes each question that is put to it, so that an idle answer can be told."""

    def __init__(self, answers: Mapping[str, str]) -> None:
        super().__init__(answers)
        self.asked: dict[str, Question] = {}


@dataclass
class Inquiry:
    """The questions about one file. A reader goes on after each, so that the user gets them all at once."""

    # By key: what the user has answered, now or on an earlier day.
    answers: Mapping[str, str]
    open: list[Question] = field(default_factory=list)

    def ask(self, question: Question) -> str:
        """The user's answer, if it is still one of the choices. Otherwise the first choice, to read on with."""
        if isinstance(self.answers, AnswerSheet):
            self.answers.asked[question.key] = question
        answer = self.answers.get(question.key)
        if any(reply.value == answer for reply in question.choices):
            return str(answer)
        self.open.append(question)
        return question.choices[0].value

    def settle(self) -> None:
        """Raises QuestionError if any question is open, since what was read then rests on a guess."""
        if self.open:
            raise QuestionError(self.open)
