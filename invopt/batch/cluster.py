"""Solve on a Dask cluster. The scheduler gives a lost worker's chunks to the others."""

import logging
from concurrent.futures import CancelledError
from typing import Any, Generic

from invopt.base.errors import UsageError
from invopt.base.version import __version__
from invopt.batch.chunks import Chunk, Solved, chunks_of, crashed, solve_chunk
from invopt.batch.installs import Installs
from invopt.batch.work import Answer, Work

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60


def solve_on_cluster(waiting: Chunk, work: Work[Answer], address: str) -> Solved[Answer]:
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
            yield from _gathered(distributed, client, waiting, work)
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


def _gathered(distributed: Any, client: Any, waiting: Chunk, work: Work[Answer]) -> Solved[Answer]:
    running: dict[Any, Chunk] = {}
    installs = Installs(client)
    chunks = chunks_of(waiting, _threads(client, installs), work)
    while chunks or running:
        room = 4 * _threads(client, installs) - len(running)
        for chunk in [chunks.popleft() for _ in range(min(room, len(chunks)))]:
            running[client.submit(_solve_parcel, _Parcel(chunk, work), pure=False)] = chunk
        try:
            done = distributed.wait(list(running), timeout=5, return_when="FIRST_COMPLETED").done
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
                    yield crashed(chunk[0], work)


def _threads(client: Any, installs: Installs) -> int:
    while True:
        threads = client.nthreads()
        installs.check(list(threads))
        if threads:
            return int(sum(threads.values()))
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)


class _Parcel(Generic[Answer]):
    """Dask searches lists and dataclasses for tasks, and leaves a plain object alone."""

    def __init__(self, chunk: Chunk, work: Work[Answer]) -> None:
        self.chunk, self.version = chunk, __version__
        self.work: Work[Answer] = work


def _solve_parcel(parcel: _Parcel[Answer]) -> list[dict[int, Answer]]:
    if parcel.version != __version__:
        raise ImportError(f"a worker has invopt {__version__}, not {parcel.version}")
    return solve_chunk(parcel.chunk, parcel.work)
