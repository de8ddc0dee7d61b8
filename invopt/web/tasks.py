"""Work that runs off the request. A page waits a moment for its answer, and else shows that it is working."""

import asyncio
import secrets
import threading
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Generic, TypeVar

from invopt.base.progress import StepsDone
from invopt.web.worker import CancelledError, WorkerProcess

OutcomeT = TypeVar("OutcomeT")

_PATIENCE_SECONDS = 2.0
_REMEMBERED = 32


class PageTask(Generic[OutcomeT]):
    def __init__(self, doing: str) -> None:
        """`doing` tells the user what is going on, as in "Working out today's orders"."""
        self.id = secrets.token_hex(8)
        self.doing = doing
        self.progress: StepsDone | None = None
        self.cancelled = threading.Event()
        self.future: Future[OutcomeT] = Future()

    async def outcome(self) -> OutcomeT:
        """However long it takes. Raises the work's InvoptError."""
        return await asyncio.shield(asyncio.wrap_future(self.future))

    async def outcome_if_soon(self) -> OutcomeT:
        """Raises StillWorkingError otherwise, which shows a page that asks again."""
        try:
            return await asyncio.wait_for(self.outcome(), _PATIENCE_SECONDS)
        except TimeoutError:
            raise StillWorkingError(self) from None


class StillWorkingError(Exception):
    def __init__(self, task: PageTask[Any]) -> None:
        super().__init__(task.doing)
        self.task = task


class Lane:
    """One worker, with the tasks that wait for it and the latest outcomes."""

    def __init__(self, prepare: Callable[[], object], time_limit: float) -> None:
        self._worker = WorkerProcess(prepare)
        self._time_limit = time_limit
        self._queue = ThreadPoolExecutor(max_workers=1)
        self._tasks: dict[Hashable, PageTask[Any]] = {}

    def warm_up(self) -> None:
        self._queue.submit(self._worker.start)

    def task(self, doing: str, work: Callable[[], OutcomeT], key: Hashable = None) -> PageTask[OutcomeT]:
        """`work` is a `partial` of a function in `web/work/`. The same `key` gives the same task again.

        So a key holds all that the outcome depends on, the state of the folder too. Work that writes has none.
        """
        if key in self._tasks:
            return self._tasks[key]
        task: PageTask[OutcomeT] = PageTask(doing)
        task.future = self._queue.submit(self._run, task, work)
        self._tasks[task.id if key is None else key] = task
        finished = [known for known, kept in self._tasks.items() if kept.future.done()]
        for known in finished[:-_REMEMBERED]:
            del self._tasks[known]
        return task

    def known(self, key: Hashable) -> PageTask[Any] | None:
        return self._tasks.get(key)

    def forget(self, key: Hashable) -> None:
        self._tasks.pop(key, None)

    def cancel(self, task_id: str) -> None:
        for key, task in list(self._tasks.items()):
            if task.id == task_id:
                task.cancelled.set()
                self.forget(key)

    def close(self) -> None:
        for task in self._tasks.values():
            task.cancelled.set()
        self._queue.shutdown()
        self._worker.stop()

    def _run(self, task: PageTask[OutcomeT], work: Callable[[], OutcomeT]) -> OutcomeT:
        def on_progress(progress: StepsDone) -> None:
            task.progress = progress

        if task.cancelled.is_set():
            raise CancelledError("This was cancelled.")
        outcome: OutcomeT = self._worker.call(work, self._time_limit, task.cancelled, on_progress)
        return outcome
