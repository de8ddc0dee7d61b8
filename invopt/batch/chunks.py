"""The pieces of work that go to other processes."""

from collections import deque
from collections.abc import Generator
from dataclasses import replace

from invopt.options import Options
from invopt.reading.record import Record
from invopt.result import Result, Status
from invopt.solving import invalid_result, solve_records_here

# Records with their places in the input.
Chunk = list[tuple[int, Record]]
Solved = Generator[tuple[int, Result], None, None]

# Large enough that like items share their arrays, and small enough that an interruption loses about a second.
_LARGEST = 350
# Each of several workers gets at least this many chunks, so that they finish together.
_SHARES = 4


def chunks_of(waiting: Chunk, workers: int, options: Options) -> deque[Chunk]:
    size = 1 if options.prove else max(1, min(_LARGEST, len(waiting) // (_SHARES * workers if workers > 1 else 1)))
    waiting = sorted(waiting, key=lambda entry: str(entry[1].data.get("model", "")))
    return deque(waiting[first : first + size] for first in range(0, len(waiting), size))


def solve_chunk(chunk: Chunk, options: Options) -> list[tuple[int, Result]]:
    return list(
        zip((index for index, _ in chunk), solve_records_here([record for _, record in chunk], options), strict=True)
    )


def crashed(record: Record, options: Options) -> Result:
    cause = "the process that solved it died each time, perhaps for lack of memory"
    return replace(invalid_result(record, cause, options), status=Status.FAILED)
