"""Run a job on a Dask cluster. The scheduler gives a lost worker's chunks to the others."""

import logging
from concurrent.futures import CancelledError
from typing import Any, Generic

from invopt.base.errors import UsageError
from invopt.base.version import __version__
from invopt.batch.chunks import AnswerStream, Chunk, RecordGroup, answer_chunk, chunks_of, crashed
from invopt.batch.installs import Installs
from invopt.batch.job import AnswerT, Job

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60
# How often to look for workers that have joined.
_POLL_SECONDS = 5
# So many chunks are submitted ahead, so that no thread is idle.
_CHUNKS_PER_THREAD = 4


def answer_on_cluster(waiting: list[RecordGroup], job: Job[AnswerT], address: str) -> AnswerStream[AnswerT]:
    try:
        import distributed
    except ImportError:
        raise UsageError('scheduler: needs Dask, the optional extra; run pip install "dask[distributed]"') from None
    # Dask logs a traceback for each failure that is reported here in one line.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise UsageError(f"scheduler: cannot connect to {address} ({str(error)[:100]})") from None
    try:
        with client.as_current():
            yield from _gathered(distributed, client, waiting, job)
    except Exception as error:
        # Each of Dask's calls fails in its own way once the scheduler is gone.
        if client.status != "running" or isinstance(error, CancelledError | distributed.comm.CommClosedError):
            raise UsageError(f"scheduler: the connection to {address} was lost") from None
        if isinstance(error, TimeoutError):
            raise UsageError(f"scheduler: {address} has had no worker for {_WORKER_SECONDS} s") from None
        if isinstance(error, ImportError | OSError | RuntimeError):
            raise UsageError(f"scheduler: {address} could not run the work ({str(error)[:200]})") from None
        raise
    finally:
        client.close()


def _gathered(distributed: Any, client: Any, waiting: list[RecordGroup], job: Job[AnswerT]) -> AnswerStream[AnswerT]:
    running: dict[Any, Chunk] = {}
    installs = Installs(client, type(job))
    chunks = chunks_of(waiting, _threads(client, installs), job)
    while chunks or running:
        most_running = _CHUNKS_PER_THREAD * _threads(client, installs)
        while chunks and len(running) < most_running:
            chunk = chunks.popleft()
            running[client.submit(_answer_parcel, _Parcel(chunk, job), pure=False)] = chunk
        try:
            done = distributed.wait(list(running), timeout=_POLL_SECONDS, return_when="FIRST_COMPLETED").done
        except TimeoutError:
            continue
        for future in done:
            chunk = running.pop(future)
            try:
                yield from future.result()
            except distributed.KilledWorker:
                if len(chunk) > 1:
                    chunks.extendleft([group] for group in chunk)
                else:
                    yield crashed(chunk[0], job)


def _threads(client: Any, installs: Installs) -> int:
    """How many threads the cluster has now. It waits for a first worker, and checks each new one."""
    while True:
        threads = client.nthreads()
        installs.check(list(threads))
        if threads:
            return int(sum(threads.values()))
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)


class _Parcel(Generic[AnswerT]):
    """Dask searches lists and dataclasses for tasks, and leaves a plain object alone."""

    def __init__(self, chunk: Chunk, job: Job[AnswerT]) -> None:
        self.chunk = chunk
        self.version = __version__
        self.job: Job[AnswerT] = job


def _answer_parcel(parcel: _Parcel[AnswerT]) -> list[dict[int, AnswerT]]:
    if parcel.version != __version__:
        raise ImportError(f"a worker has invopt {__version__}, not {parcel.version}")
    return answer_chunk(parcel.chunk, parcel.job)
