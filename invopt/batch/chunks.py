"""The pieces of work that go to other processes."""

from collections import deque
from collections.abc import Generator
from dataclasses import replace

from invopt.options import Options
from invopt.reading.record import Record
from invopt.result import Result, Status
from invopt.studies.item import invalid_result, solve_record

# Records with their places in the input.
Chunk = list[tuple[int, Record]]
Solved = Generator[tuple[int, Result], None, None]

# Large enough to hide the cost of sending, and small enough that an interruption loses under a second.
_LARGEST = 25


def chunks_of(waiting: Chunk, workers: int, options: Options) -> deque[Chunk]:
    size = 1 if options.prove else max(1, min(_LARGEST, len(waiting) // (8 * workers)))
    return deque(waiting[first : first + size] for first in range(0, len(waiting), size))


def solve_chunk(chunk: Chunk, options: Options) -> list[tuple[int, Result]]:
    return [(index, solve_record(record, options)) for index, record in chunk]


def crashed(record: Record, options: Options) -> Result:
    cause = "the process that solved it died each time, perhaps for lack of memory"
    return replace(invalid_result(record, cause, options), status=Status.FAILED)
