"""Solve on this machine's cores. A process that dies costs only the group that killed it."""

import math
import multiprocessing
import multiprocessing.util
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from pathlib import Path

from invopt.base.errors import UsageError
from invopt.base.interrupts import WAKE_SECONDS
from invopt.batch.chunks import Chunk, Solved, crashed, solve_chunk
from invopt.batch.work import Answer, Work

# ProcessPoolExecutor refuses more.
_MOST_ON_WINDOWS = 61
_STOPS = {signal.SIGINT, signal.SIGTERM}


def cores() -> int:
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):  # a container may be allowed fewer than it sees
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        count = min(count, math.ceil(quota / period))
    return count


def most_jobs() -> int:
    most = 4 * cores()
    return min(most, _MOST_ON_WINDOWS) if sys.platform == "win32" else most


def solve_in_pool(chunks: deque[Chunk], work: Work[Answer], jobs: int) -> Solved[Answer]:
    while chunks:
        running: dict[Future[list[dict[int, Answer]]], Chunk] = {}
        with suppress(BrokenProcessPool), _pool(jobs) as pool:
            while chunks or running:
                while chunks and len(running) < 2 * jobs:
                    future = pool.submit(solve_chunk, chunks[0], work)
                    running[future] = chunks.popleft()
                for future in wait(running, WAKE_SECONDS, return_when=FIRST_COMPLETED).done:
                    yield from future.result()
                    del running[future]
        yield from _one_by_one([group for chunk in running.values() for group in chunk], work)


def _one_by_one(suspects: Chunk, work: Work[Answer]) -> Solved[Answer]:
    while suspects:
        try:
            with _pool(1) as pool:
                while suspects:
                    yield from pool.submit(solve_chunk, suspects[-1:], work).result()
                    suspects.pop()
        except BrokenProcessPool:
            yield crashed(suspects.pop(), work)


@contextmanager
def _pool(jobs: int) -> Iterator[ProcessPoolExecutor]:
    context = multiprocessing.get_context("spawn")
    lifeline, held_end = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(jobs, context, _start_worker, (lifeline,))
    try:
        try:
            # Workers inherit the blocked signals, so nothing breaks into their imports.
            with _stops_blocked():
                ready = [pool.submit(os.getpid) for _ in range(jobs)]
            ready[0].result()
        except BrokenProcessPool:
            raise UsageError(
                'jobs: worker processes cannot start; in a script, call invopt under if __name__ == "__main__"'
            ) from None
        yield pool
    finally:
        held_end.close()
        # A worker may end halfway through an answer. The pool would wait for the rest while it holds this end too.
        pool._result_queue._writer.close()  # type: ignore[attr-defined]
        pool.shutdown(cancel_futures=True)


@contextmanager
def _stops_blocked() -> Iterator[None]:
    before = signal.pthread_sigmask(signal.SIG_BLOCK, _STOPS) if hasattr(signal, "pthread_sigmask") else None
    try:
        yield
    finally:
        if before is not None:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(lifeline: Connection) -> None:
    """A worker ends as soon as the main process lets go of the pipe, by choice or by dying."""

    def watch() -> None:
        with suppress(OSError):
            lifeline.poll(None)
        os._exit(0)

    # Importing Pyomo makes a lock, which has a name unless the default start method is fork (Linux before 3.14).
    # Only an orderly exit would remove that name, so it is removed now. The lock still works.
    multiprocessing.util._run_finalizers(0)  # type: ignore[attr-defined]
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOPS)
    threading.Thread(target=watch, daemon=True).start()
