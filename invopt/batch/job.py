"""What a command does with its records. Each wing has its own jobs, and the batch runs any of them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import Field, replace
from typing import Any, ClassVar, Generic, NamedTuple, Protocol, TypeVar

from invopt.answers.status import Status, fault_of
from invopt.base.errors import UsageError
from invopt.base.version import __version__
from invopt.records.record import Record


class RecordAnswer(Protocol):
    """A job's answer for one record: a dataclass that also has the fields `name`, `source` and `extra`."""

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]

    @property
    def status(self) -> Status: ...
    @property
    def message(self) -> str: ...
    @property
    def warnings(self) -> list[str]: ...


AnswerT = TypeVar("AnswerT", bound=RecordAnswer)


class Pace(NamedTuple):
    """How a job's records are best shared among processes."""

    # With fewer items than this, starting more processes costs more than it saves.
    parallel_from: int
    # So many items repay sending them, and are so few that an interruption loses about a second.
    chunk_size: int


# For items that take about a second each.
SLOW_PACE = Pace(parallel_from=10, chunk_size=1)


class Job(ABC, Generic[AnswerT]):
    """Turns records into answers.

    A job is sent to other processes. Its `repr` must hold all that the answers depend on, beside the records, since
    a journal knows saved answers by it. A frozen dataclass does both.
    """

    # The word beside the progress bar.
    label: ClassVar[str]
    answer_type: type[AnswerT]
    # A cluster's workers are asked for this before they get any work.
    version: ClassVar[str] = __version__

    def groups(self, records: Sequence[Record]) -> list[list[int]]:
        """The places of the records whose answers depend on each other."""
        return [[place] for place in range(len(records))]

    def pace(self, records: Sequence[Record]) -> Pace:
        return SLOW_PACE

    @property
    def runs_users_code(self) -> bool:
        """If so, the job stays in the calling process, and a fault keeps its traceback."""
        return False

    @abstractmethod
    def answers(self, groups: Sequence[Sequence[Record]]) -> list[AnswerT]:
        """One answer for each record, in order, without what `with_record` adds."""

    @abstractmethod
    def failed(self, record: Record, cause: str) -> AnswerT:
        """The answer, with the status `failed`, for a record that a fault or a crash left without one."""


def with_record(answer: AnswerT, record: Record) -> AnswerT:
    """With what belongs to its record: its source, other columns, warnings and questions, and its fault's place."""
    message = record.located(answer.message) if answer.status is Status.INVALID else answer.message
    warnings = [*record.warnings, *answer.warnings]
    # `replace` would read every field, and so compute one that an answer has put off until it is wanted.
    copy = object.__new__(type(answer))
    vars(copy).update(vars(answer), message=message, warnings=warnings, source=record.source, extra=record.extras)
    if record.questions and "questions" in answer.__dataclass_fields__:
        vars(copy)["questions"] = [question.to_dict() for question in dict.fromkeys(record.questions)]
    return copy


def answers_despite_faults(job: Job[AnswerT], groups: Sequence[Sequence[Record]]) -> list[AnswerT]:
    """`job.answers`, except that one item never stops the rest, not even by a fault in invopt."""
    try:
        return job.answers(groups)
    except Exception as error:
        if job.runs_users_code or isinstance(error, UsageError):
            raise
        cause = fault_of(error)
    if len(groups) > 1:
        return [answer for group in groups for answer in answers_despite_faults(job, [group])]
    return _without_the_faulty(job, groups[0], cause)


def _without_the_faulty(job: Job[AnswerT], group: Sequence[Record], cause: str) -> list[AnswerT]:
    """The items that fail even alone are left out, as bad rows are. If none does, the whole group fails."""
    faulty: dict[int, AnswerT] = {}
    if len(group) > 1:
        for place, record in enumerate(group):
            (alone,) = answers_despite_faults(job, [[record]])
            # A record that is marked already was not the cause.
            if alone.status is Status.FAILED and not record.error:
                faulty[place] = alone
    if not faulty:
        return [job.failed(record, cause) for record in group]

    marked = list(group)
    for place, answer in faulty.items():
        marked[place] = replace(group[place], error=answer.message)
    answers = answers_despite_faults(job, [marked])
    return [faulty.get(place, answer) for place, answer in enumerate(answers)]
