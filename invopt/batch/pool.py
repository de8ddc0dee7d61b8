"""Run a job on this machine's cores. A process that dies costs only the group that killed it.

Each worker has a pipe of its own, and the main process uses no thread and no lock. `ProcessPoolExecutor` has both,
and hangs if Ctrl-C arrives just after one of its locks is taken.
"""

import math
import multiprocessing
import multiprocessing.util
import os
import sys
from collections import deque
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any, Generic

from invopt.base.errors import UsageError
from invopt.base.interrupts import WAKE_SECONDS
from invopt.batch.chunks import AnswerStream, Chunk, answer_chunk, crashed
from invopt.batch.job import AnswerT, Job
from invopt.batch.processes import become_a_worker, ctrl_c_blocked

_MOST_PER_CORE = 4
# Windows cannot wait for many more pipes at once.
_MOST_ON_WINDOWS = 61


def cores() -> int:
    """How many cores this process may use."""
    count = os.cpu_count() or 1
    if hasattr(os, "sched_getaffinity"):
        count = len(os.sched_getaffinity(0))
    with suppress(OSError, ValueError):  # a container may be allowed fewer than it sees
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        count = min(count, math.ceil(quota / period))
    return count


def most_processes() -> int:
    most = _MOST_PER_CORE * cores()
    return min(most, _MOST_ON_WINDOWS) if sys.platform == "win32" else most


def answer_in_pool(chunks: deque[Chunk], job: Job[AnswerT], processes: int) -> AnswerStream[AnswerT]:
    """The answers as they arrive. However this ends, no worker is left running."""
    pool = _ProcessPool(chunks, job)
    try:
        for _ in range(processes):
            pool.start_worker()
        yield from pool.answers()
    finally:
        pool.stop()


class _ProcessPool(Generic[AnswerT]):
    """A worker is known by the main process's end of its pipe. Each reply asks for the next chunk."""

    def __init__(self, chunks: deque[Chunk], job: Job[AnswerT]) -> None:
        self._job: Job[AnswerT] = job
        self._waiting = chunks
        self._workers: dict[Any, BaseProcess] = {}
        self._running: dict[Any, Chunk] = {}
        # The places of the records that were in a process when it died.
        self._suspects: set[int] = set()

    def start_worker(self) -> None:
        context = multiprocessing.get_context("spawn")
        pipe, workers_end = context.Pipe()
        worker = context.Process(target=_serve, args=(workers_end, self._job), daemon=True)
        with workers_end, ctrl_c_blocked():
            worker.start()
            self._workers[pipe] = worker

    def answers(self) -> AnswerStream[AnswerT]:
        while self._waiting or self._running:
            for pipe in wait(list(self._workers), WAKE_SECONDS):
                yield from self._reply_from(pipe)
        self.stop()  # a worker that was slow to start has not been dismissed

    def stop(self) -> None:
        for worker in self._workers.values():
            worker.kill()
        for pipe in list(self._workers):
            self._dismiss(pipe)

    def _reply_from(self, pipe: Any) -> list[dict[int, AnswerT]]:
        try:
            reply: list[dict[int, AnswerT]] | UsageError = pipe.recv()
        except (EOFError, OSError):
            return self._after_death(pipe)
        if isinstance(reply, UsageError):
            raise reply
        self._running.pop(pipe, None)
        if self._waiting:
            self._running[pipe] = self._waiting.popleft()
            with suppress(OSError):  # if it has died, the next wait finds that
                pipe.send(self._running[pipe])
        else:
            self._dismiss(pipe)
        return reply

    def _after_death(self, pipe: Any) -> list[dict[int, AnswerT]]:
        """Each group of the lost chunk is tried once more, alone. Returns the answers of one that has had its try."""
        self._dismiss(pipe)
        if pipe not in self._running:
            raise UsageError(
                'jobs: worker processes cannot start; in a script, call invopt under if __name__ == "__main__"'
            )
        given_up = []
        for group in self._running.pop(pipe):
            if self._suspects.isdisjoint(group):
                self._suspects.update(group)
                self._waiting.appendleft([group])
            else:
                given_up.append(crashed(group, self._job))
        if self._waiting:
            self.start_worker()
        return given_up

    def _dismiss(self, pipe: Any) -> None:
        worker = self._workers[pipe]
        worker.kill()
        worker.join()
        del self._workers[pipe]
        pipe.close()


def _serve(pipe: Connection, job: Job[AnswerT]) -> None:
    """A worker's life. Its first reply has no answers, and says that it is ready."""
    become_a_worker()
    reply: list[dict[int, AnswerT]] | UsageError = []
    while True:
        # Importing Pyomo makes a lock, which has a name unless the default start method is fork (Linux before 3.14).
        # Only an orderly exit would remove that name, so it is removed now. The lock still works.
        multiprocessing.util._run_finalizers(0)  # type: ignore[attr-defined]
        try:
            pipe.send(reply)
            chunk = pipe.recv()
        except (EOFError, OSError):  # the main process has gone
            return
        try:
            reply = answer_chunk(chunk, job)
        except UsageError as error:
            reply = error
