"""Solve on a Dask cluster. The scheduler gives a lost worker's chunks to the others."""

import logging
from concurrent.futures import CancelledError
from typing import Any

from invopt import __version__
from invopt.batch.chunks import Chunk, Solved, chunks_of, crashed, solve_chunk
from invopt.errors import UsageError
from invopt.options import Options
from invopt.result import Result

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60


def solve_on_cluster(waiting: Chunk, options: Options, address: str) -> Solved:
    try:
        import distributed
    except ImportError:
        raise UsageError('scheduler: needs Dask, the optional extra; run pip install "dask[distributed]"') from None
    # Dask logs a traceback for each failure that is reported here in one line.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise UsageError(f"scheduler: cannot connect to {address} ({str(error)[:100]})") from None
    try:
        with client.as_current():
            yield from _gathered(distributed, client, waiting, options)
    except TimeoutError:
        raise UsageError(f"scheduler: {address} has had no worker for {_WORKER_SECONDS} s") from None
    except (CancelledError, OSError, distributed.client.ClosedClientError):
        raise UsageError(f"scheduler: the connection to {address} was lost") from None
    except (ImportError, RuntimeError) as error:
        raise UsageError(f"scheduler: install invopt {__version__} on every worker ({str(error)[:200]})") from None
    finally:
        client.close()


def _gathered(distributed: Any, client: Any, waiting: Chunk, options: Options) -> Solved:
    running: dict[Any, Chunk] = {}
    chunks = chunks_of(waiting, _threads(client), options)
    while chunks or running:
        room = 4 * _threads(client) - len(running)
        for chunk in [chunks.popleft() for _ in range(min(room, len(chunks)))]:
            running[client.submit(_solve_parcel, _Parcel(chunk, options), pure=False)] = chunk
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
                    chunks.extendleft([item] for item in chunk)
                else:
                    yield chunk[0][0], crashed(chunk[0][1], options)


def _threads(client: Any) -> int:
    if not (threads := sum(client.nthreads().values())):
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    return int(threads or 1)


class _Parcel:
    """Dask searches lists and dataclasses for tasks, and leaves a plain object alone."""

    def __init__(self, chunk: Chunk, options: Options) -> None:
        self.chunk, self.options, self.version = chunk, options, __version__


def _solve_parcel(parcel: _Parcel) -> list[tuple[int, Result]]:
    if parcel.version != __version__:
        raise ImportError(f"a worker has invopt {__version__}")
    return solve_chunk(parcel.chunk, parcel.options)
