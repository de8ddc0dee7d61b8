"""Finished work on disk, a line for each group, so that an interrupted run can go on."""

import hashlib
import json
import os
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from types import GenericAlias
from typing import Any, BinaryIO, Generic

from pydantic import TypeAdapter, ValidationError

from invopt.answers.status import Status
from invopt.base.version import __version__
from invopt.batch.work import Answer, Work
from invopt.records.record import Record

_SYNC_SECONDS = 5.0


class Journal(Generic[Answer]):
    """A line is known by a digest of all that its answers depend on, so a changed row never gets an old answer."""

    def __init__(self, path: Path, work: Work[Answer]) -> None:
        self.path, self.failure = path, ""
        self.work: Work[Answer] = work
        self.finished: dict[int, Answer] = {}
        lines: Any = GenericAlias(list, work.answer_type)
        self._codec: TypeAdapter[list[Answer]] = TypeAdapter(lines)
        self._file: BinaryIO | None = None
        self._synced = time.monotonic()

    def load(self, records: Sequence[Record]) -> int:
        """Fill `finished`, and return how many saved answers fit no record any more."""
        groups: dict[bytes, list[list[int]]] = {}
        for group in self.work.groups(records):
            groups.setdefault(self._digest([records[place] for place in group]), []).append(group)
        stale = {}
        with self.path.open("rb") as file:
            for line in file:
                digest, _, saved = line.partition(b" ")
                with suppress(ValidationError):  # a crash can cut the last line short
                    answers = self._codec.validate_json(saved)
                    for group in groups.get(digest, ()):
                        for place, answer in zip(group, answers, strict=True):
                            self.finished[place] = _placed(answer, records[place])
                    if digest not in groups:
                        stale[digest] = len(answers)
        return sum(stale.values())

    def add(self, group: Sequence[Record], answers: Sequence[Answer]) -> None:
        # Finding rows invalid is instant.
        if all(answer.status is Status.INVALID for answer in answers) or self.failure:
            return
        try:
            if self._file is None:
                self._file = self.path.open("ab", buffering=0)
                self._file.write(b"\n")
            saved = self._codec.dump_json([_unplaced(answer) for answer in answers])
            self._file.write(self._digest(group) + b" " + saved + b"\n")
            if time.monotonic() - self._synced > _SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            self.failure = f"{self.path}: progress could not be saved ({error.strerror})"

    def close(self, *, keep: bool) -> None:
        if self._file:
            self._file.close()
        if not keep:
            with suppress(OSError):
                self.path.unlink()

    def _digest(self, group: Sequence[Record]) -> bytes:
        own = [(record.data, record.warnings, record.error, record.forecast, record.actual) for record in group]
        inputs = json.dumps([__version__, repr(self.work), own], sort_keys=True, default=str)
        return hashlib.sha256(inputs.encode()).hexdigest()[:32].encode()


def _unplaced(answer: Answer) -> Answer:
    """Without what belongs to its row, which may move."""
    return replace(answer, name="", source="", extra={}, message=answer.message.removeprefix(f"{answer.source}: "))


def _placed(answer: Answer, record: Record) -> Answer:
    message = record.located(answer.message) if answer.status is Status.INVALID else answer.message
    return replace(answer, name=record.name, source=record.source, extra=record.extras, message=message)
