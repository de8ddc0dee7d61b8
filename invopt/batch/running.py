"""From records to their answers, wherever the job runs."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass

from invopt.base.errors import UsageError
from invopt.base.progress import with_progress
from invopt.batch.chunks import AnswerStream, RecordGroup, answer_chunk, chunks_of, records_in
from invopt.batch.job import AnswerT, Job, with_record
from invopt.batch.journal import Journal
from invopt.batch.pool import answer_in_pool, cores, most_processes
from invopt.records.record import Record


@dataclass(frozen=True)
class Workers:
    """Where a job runs. The answers do not depend on it."""

    # How many processes. None stands for all cores, if there are enough records to repay starting them.
    jobs: int | None = 1
    # The address of a Dask cluster.
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1:
            raise UsageError(f"jobs: must be at least 1, not {self.jobs}")


THIS_PROCESS = Workers()


def answer_records(
    records: Sequence[Record],
    job: Job[AnswerT],
    workers: Workers = THIS_PROCESS,
    journal: Journal[AnswerT] | None = None,
) -> list[AnswerT]:
    """One answer for each record, in their order. Those that `journal` has are not found again, and it gets the new."""
    answers = dict(journal.finished) if journal else {}
    waiting: list[RecordGroup] = []
    for places in job.groups(records):
        if places[0] not in answers:
            waiting.append({place: records[place] for place in places})

    def saved(stream: AnswerStream[AnswerT]) -> Iterator[tuple[int, AnswerT]]:
        for found in stream:
            if journal:
                journal.add([records[place] for place in found], list(found.values()))
            yield from found.items()

    with closing(_answer_stream(waiting, job, workers)) as stream:
        for place, answer in with_progress(saved(stream), len(records), job.label, done=len(answers)):
            answers[place] = with_record(answer, records[place])
    return [answers[place] for place in range(len(records))]


def _answer_stream(waiting: list[RecordGroup], job: Job[AnswerT], workers: Workers) -> AnswerStream[AnswerT]:
    if job.runs_users_code:
        return _answer_here(waiting, job)
    if workers.scheduler:
        from invopt.batch.cluster import answer_on_cluster

        return answer_on_cluster(waiting, job, workers.scheduler)

    records = records_in(waiting)
    wanted = workers.jobs
    if wanted is None:
        wanted = cores() if len(records) >= job.pace(records).parallel_from else 1
    processes = min(wanted, len(waiting), most_processes())
    if processes > 1:
        return answer_in_pool(chunks_of(waiting, processes, job), job, processes)
    return _answer_here(waiting, job)


def _answer_here(waiting: list[RecordGroup], job: Job[AnswerT]) -> AnswerStream[AnswerT]:
    for chunk in chunks_of(waiting, 1, job):
        yield from answer_chunk(chunk, job)
