"""Solve or order for many records: here, on all cores or on a Dask cluster."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass

from invopt.base.errors import UsageError
from invopt.base.options import Options
from invopt.base.progress import with_progress
from invopt.batch.chunks import Group, Solved, chunks_of, records_in, solve_chunk
from invopt.batch.journal import Journal
from invopt.batch.pool import cores, most_jobs, solve_in_pool
from invopt.batch.work import Answer, SolveWork, Work
from invopt.cycles.result import Result
from invopt.records.record import Record


@dataclass(frozen=True)
class Workers:
    """Where to solve. The results do not depend on it."""

    jobs: int | None = 1
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1:
            raise UsageError(f"jobs: must be at least 1, not {self.jobs}")


def solve_records(records: Sequence[Record], options: Options, workers: Workers | None = None) -> list[Result]:
    return answer_records(records, SolveWork(options), workers)


def answer_records(
    records: Sequence[Record],
    work: Work[Answer],
    workers: Workers | None = None,
    journal: Journal[Answer] | None = None,
) -> list[Answer]:
    """One answer for each record, in their order."""
    answers = dict(journal.finished) if journal else {}
    waiting = [{place: records[place] for place in group} for group in work.groups(records) if group[0] not in answers]

    def saved(stream: Solved[Answer]) -> Iterator[tuple[int, Answer]]:
        for group in stream:
            if journal:
                journal.add([records[place] for place in group], list(group.values()))
            yield from group.items()

    with closing(_solved(waiting, work, workers or Workers())) as stream:
        answers.update(with_progress(saved(stream), len(records), work.label, len(answers)))
    return [answers[place] for place in range(len(records))]


def _solved(waiting: list[Group], work: Work[Answer], workers: Workers) -> Solved[Answer]:
    if workers.scheduler:
        from invopt.batch.cluster import solve_on_cluster

        return solve_on_cluster(waiting, work, workers.scheduler)
    records = records_in(waiting)
    jobs = min(workers.jobs or (cores() if len(records) >= work.pace(records).many else 1), len(waiting), most_jobs())
    return solve_in_pool(chunks_of(waiting, jobs, work), work, jobs) if jobs > 1 else _solve_here(waiting, work)


def _solve_here(waiting: list[Group], work: Work[Answer]) -> Solved[Answer]:
    for chunk in chunks_of(waiting, 1, work):
        yield from solve_chunk(chunk, work)
