"""Solve many records: here, on all cores or on a Dask cluster."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass

from invopt.batch.chunks import Chunk, Solved, chunks_of, solve_chunk
from invopt.batch.interrupts import interruptions
from invopt.batch.journal import Journal
from invopt.batch.pool import cores, solve_in_pool
from invopt.errors import UsageError
from invopt.options import Options
from invopt.progress import with_progress
from invopt.reading.record import Record
from invopt.result import Result

# With fewer items than this, starting more processes costs more than it saves.
_MANY, _MANY_PROOFS = 200, 10


@dataclass(frozen=True)
class Workers:
    """Where to solve. The results do not depend on it."""

    jobs: int | None = 1
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1:
            raise UsageError(f"jobs: must be at least 1, not {self.jobs}")


def solve_records(
    records: Sequence[Record], options: Options, workers: Workers | None = None, journal: Journal | None = None
) -> list[Result]:
    """One result for each record, in their order."""
    results = dict(journal.finished) if journal else {}
    waiting = [(index, record) for index, record in enumerate(records) if index not in results]
    with closing(_solved(waiting, options, workers or Workers())) as stream:
        for index, result in with_progress(stream, len(records), "Solving", len(results)):
            results[index] = result
            if journal:
                journal.add(records[index], result)
    return [results[index] for index in range(len(records))]


def _solved(waiting: Chunk, options: Options, workers: Workers) -> Solved:
    jobs = min(
        workers.jobs or (cores() if len(waiting) >= (_MANY_PROOFS if options.prove else _MANY) else 1),
        len(waiting),
        4 * cores(),
    )
    if workers.scheduler:
        from invopt.batch.cluster import solve_on_cluster

        return solve_on_cluster(waiting, options, workers.scheduler)
    return (
        solve_in_pool(chunks_of(waiting, jobs, options), options, jobs) if jobs > 1 else _solve_here(waiting, options)
    )


def _solve_here(waiting: Chunk, options: Options) -> Solved:
    with interruptions() as check:
        for chunk in chunks_of(waiting, 1, options):
            solved = solve_chunk(chunk, options)
            check()
            yield from solved
