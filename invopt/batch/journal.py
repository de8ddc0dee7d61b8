"""Finished work on disk, a line for each item, so that an interrupted run can go on."""

import hashlib
import json
import os
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from pydantic import TypeAdapter, ValidationError

from invopt import __version__
from invopt.options import Options
from invopt.reading.record import Record
from invopt.result import Result, Status

_SYNC_SECONDS = 5.0


class Journal:
    """A line is known by a digest of all that its result depends on, so a changed row never gets an old answer."""

    def __init__(self, path: Path, options: Options) -> None:
        self.path, self.options = path, options
        self.finished: dict[int, Result] = {}
        self.failure = ""
        self._codec = TypeAdapter(Result)
        self._file: BinaryIO | None = None
        self._synced = time.monotonic()

    def load(self, records: Sequence[Record]) -> int:
        """Fill `finished`, and return how many saved results fit no record any more."""
        places: dict[bytes, list[int]] = {}
        for index, record in enumerate(records):
            if not record.error:
                places.setdefault(self._digest(record), []).append(index)
        stale = set()
        with self.path.open("rb") as file:
            for line in file:
                digest, _, saved = line.partition(b" ")
                with suppress(ValidationError):  # a crash can cut the last line short
                    result = self._codec.validate_json(saved)
                    for index in places.get(digest, ()):
                        record = records[index]
                        self.finished[index] = replace(
                            result, name=record.name, source=record.source, extra=record.extras
                        )
                    if digest not in places:
                        stale.add(digest)
        return len(stale)

    def add(self, record: Record, result: Result) -> None:
        # Finding a row invalid is instant, and its message names a place that may change.
        if result.status is Status.INVALID or self.failure:
            return
        try:
            if self._file is None:
                self._file = self.path.open("ab", buffering=0)
                self._file.write(b"\n")
            saved = self._codec.dump_json(replace(result, name="", source="", extra={}))
            self._file.write(self._digest(record) + b" " + saved + b"\n")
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

    def _digest(self, record: Record) -> bytes:
        inputs = json.dumps(
            [__version__, repr(self.options), record.data, record.warnings], sort_keys=True, default=str
        )
        return hashlib.sha256(inputs.encode()).hexdigest()[:32].encode()
