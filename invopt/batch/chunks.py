"""The pieces of work that go to other processes."""

from collections import deque
from collections.abc import Generator, Sequence

from invopt.batch.job import AnswerT, Job, answers_despite_faults
from invopt.records.record import Record

# Records that are answered together, by their places in the input.
RecordGroup = dict[int, Record]
Chunk = list[RecordGroup]
# The answers of one group at a time, by the same places.
AnswerStream = Generator[dict[int, AnswerT], None, None]

# Each of several workers gets at least this many chunks, so that they finish together.
_CHUNKS_PER_WORKER = 4


def records_in(groups: Sequence[RecordGroup]) -> list[Record]:
    return [record for group in groups for record in group.values()]


def chunks_of(waiting: Sequence[RecordGroup], workers: int, job: Job[AnswerT]) -> deque[Chunk]:
    """The groups in chunks of the job's size. No group is split."""
    records = records_in(waiting)
    fewest_chunks = _CHUNKS_PER_WORKER * workers if workers > 1 else 1
    size = min(job.pace(records).chunk_size, len(records) // fewest_chunks)
    chunks: deque[Chunk] = deque()
    room = 0
    for group in sorted(waiting, key=_turn):
        if len(group) > room:
            chunks.append([])
            room = size
        chunks[-1].append(group)
        room -= len(group)
    return chunks


def _turn(group: RecordGroup) -> tuple[int, str]:
    """The largest go first, so that none is left to run alone at the end. Items of one model stay together."""
    first = group[min(group)]
    return -len(group), str(first.data.get("model", ""))


def answer_chunk(chunk: Chunk, job: Job[AnswerT]) -> list[dict[int, AnswerT]]:
    """The answers of each group, by their places."""
    groups = [list(group.values()) for group in chunk]
    answers = iter(answers_despite_faults(job, groups))
    return [{place: next(answers) for place in group} for group in chunk]


def crashed(group: RecordGroup, job: Job[AnswerT]) -> dict[int, AnswerT]:
    """The answers of a group that kills its process."""
    cause = "the process that solved it died each time, perhaps for lack of memory"
    return {place: job.failed(record, cause) for place, record in group.items()}
