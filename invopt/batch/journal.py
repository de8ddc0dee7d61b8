"""Finished work on disk, so that an interrupted run can go on.

Each line holds one group: the version of invopt, a digest of all that the answers depend on, and the answers as JSON.
So a changed row never gets an old answer.
"""

import hashlib
import json
import os
import time
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from types import GenericAlias
from typing import Any, BinaryIO, Generic, NamedTuple

from pydantic import TypeAdapter, ValidationError

from invopt.answers.status import Status
from invopt.base.errors import FileError
from invopt.base.version import __version__
from invopt.batch.job import AnswerT, Job, with_record
from invopt.records.record import Record

_SYNC_SECONDS = 5.0
_LINE_START = f"{__version__} ".encode()
_LINE_END = b"}]\n"


class PassedOver(NamedTuple):
    """What a journal holds and a run cannot use."""

    # How many saved answers fit no record any more.
    stale: int
    has_other_version: bool


def journal_path(first_input: Path | None, first_output: Path | None = None) -> Path:
    """Beside the first output. With no output, it is in the current folder and is named after the first input."""
    if first_output:
        return first_output.with_name(f"{first_output.name}.progress")
    name = first_input.resolve().name if first_input else ""
    return Path(f"{name or 'invopt'}.progress")


class Journal(Generic[AnswerT]):
    """The saved answers of one job. A file that cannot be written stops the saving, and not the run."""

    def __init__(self, path: Path, job: Job[AnswerT]) -> None:
        self.path = path
        self.job: Job[AnswerT] = job
        # The saved answers that fit, by the places of their records.
        self.finished: dict[int, AnswerT] = {}
        # Why saving stopped, if it did.
        self.failure = ""
        list_of_answers: Any = GenericAlias(list, job.answer_type)
        self._codec: TypeAdapter[list[AnswerT]] = TypeAdapter(list_of_answers)
        self._file: BinaryIO | None = None
        self._synced = time.monotonic()

    def resume(self, records: Sequence[Record]) -> str:
        """Fill `finished`, and return a line that says what was found."""
        try:
            passed_over = self.load(records)
        except FileNotFoundError:
            return f"nothing to resume in {self.path}; solving everything"
        except OSError as error:
            raise FileError(f"{self.path}: cannot be read ({error.strerror})") from None
        line = f"resuming: {len(self.finished):,} of {len(records):,} are done"
        if passed_over.stale:
            line += f"; the input or options changed, so {passed_over.stale:,} saved results are not used"
        if passed_over.has_other_version:
            line += f"; what another version of invopt saved in {self.path} is passed over"
        return line

    def load(self, records: Sequence[Record]) -> PassedOver:
        """Fill `finished` from the file."""
        groups_by_digest = defaultdict(list)
        for places in self.job.groups(records):
            groups_by_digest[self._digest([records[place] for place in places])].append(places)

        stale: dict[bytes, int] = {}
        has_other_version = False
        with self.path.open("rb") as file:
            for line in file:
                if not line.endswith(_LINE_END):  # a crash can cut a line short
                    continue
                if not line.startswith(_LINE_START):
                    has_other_version = True
                    continue
                digest, _, saved = line.removeprefix(_LINE_START).partition(b" ")
                try:
                    answers = self._codec.validate_json(saved)
                except ValidationError:
                    continue
                if digest not in groups_by_digest:
                    stale[digest] = len(answers)
                for places in groups_by_digest.get(digest, ()):
                    for place, answer in zip(places, answers, strict=True):
                        record = records[place]
                        self.finished[place] = with_record(replace(answer, name=record.name), record)
        return PassedOver(sum(stale.values()), has_other_version)

    def holds_unfinished_run(self) -> bool:
        """Whether this version of invopt has saved anything in the file."""
        with suppress(OSError), self.path.open("rb") as file:
            return any(line.startswith(_LINE_START) for line in file)
        return False

    def add(self, group: Sequence[Record], answers: Sequence[AnswerT]) -> None:
        """Save a group's answers as the job gave them. They get their records' parts on loading, as rows may move."""
        # Finding rows invalid is instant.
        if self.failure or all(answer.status is Status.INVALID for answer in answers):
            return
        saved = self._codec.dump_json([replace(answer, name="", source="", extra={}) for answer in answers])
        try:
            self._append(_LINE_START + self._digest(group) + b" " + saved + b"\n")
        except OSError as error:
            self.failure = f"{self.path}: progress could not be saved ({error.strerror})"

    def close(self, *, keep: bool) -> None:
        if self._file:
            self._file.close()
        if not keep:
            with suppress(OSError):
                self.path.unlink()

    def _append(self, line: bytes) -> None:
        if self._file is None:
            self._file = self.path.open("ab", buffering=0)
            self._file.write(b"\n")  # ends a line that a crash cut short
        self._file.write(line)
        if time.monotonic() - self._synced > _SYNC_SECONDS:
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()

    def _digest(self, group: Sequence[Record]) -> bytes:
        contents = [(record.data, record.warnings, record.error, record.forecast, record.actual) for record in group]
        inputs = json.dumps([repr(self.job), contents], sort_keys=True, default=str)
        return hashlib.sha256(inputs.encode()).hexdigest()[:32].encode()
