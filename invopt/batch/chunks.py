"""The pieces of work that go to other processes."""

from collections import deque
from collections.abc import Generator, Sequence

from invopt.batch.work import Answer, Work
from invopt.records.record import Record

# Records that are answered together, by their places in the input.
Group = dict[int, Record]
Chunk = list[Group]
# The answers of one group at a time, by the same places.
Solved = Generator[dict[int, Answer], None, None]

# Each of several workers gets at least this many chunks, so that they finish together.
_SHARES = 4


def records_in(groups: Sequence[Group]) -> list[Record]:
    return [record for group in groups for record in group.values()]


def chunks_of(waiting: Sequence[Group], workers: int, work: Work[Answer]) -> deque[Chunk]:
    """No group is split. The largest go first, so that none is left to run alone at the end."""
    records = records_in(waiting)
    size = min(work.pace(records).chunk, len(records) // (_SHARES * workers if workers > 1 else 1))
    chunks, room = deque[Chunk](), 0
    for group in sorted(waiting, key=lambda group: (-len(group), str(group[min(group)].data.get("model", "")))):
        if len(group) > room:
            chunks.append([])
            room = size
        chunks[-1].append(group)
        room -= len(group)
    return chunks


def solve_chunk(chunk: Chunk, work: Work[Answer]) -> list[dict[int, Answer]]:
    answers = iter(work.answers([list(group.values()) for group in chunk]))
    return [{place: next(answers) for place in group} for group in chunk]


def crashed(group: Group, work: Work[Answer]) -> dict[int, Answer]:
    cause = "the process that solved it died each time, perhaps for lack of memory"
    return {place: work.failed(record, cause) for place, record in group.items()}
