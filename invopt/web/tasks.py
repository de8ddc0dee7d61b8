"""Work that runs off the request. A page waits a moment for its answer, and else shows that it is working."""

import asyncio
import pickle
import secrets
import threading
import traceback
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, Generic, TypeVar

from invopt.base.errors import InvoptError
from invopt.base.progress import StepsDone
from invopt.web.work.preparing import done_in
from invopt.web.worker import OWN_FAULT, CancelledError, UnfinishedError, WorkerProcess

OutcomeT = TypeVar("OutcomeT")

_PATIENCE_SECONDS = 2.0
_MOST_WAITING = 8
_REMEMBERED = 32
_REMEMBERED_BYTES = 50 * 10**6


class PageTask(Generic[OutcomeT]):
    def __init__(self, doing: str, key: Hashable = None, replaces: str | None = None) -> None:
        """`doing` tells the user what is going on, as in "Working out today's orders"."""
        self.id = secrets.token_hex(8)
        self.doing = doing
        self.key = key
        self.replaces = replaces
        self.progress: StepsDone | None = None
        self.cancelled = threading.Event()
        self.future: Future[OutcomeT] = Future()
        # Its place in the lane's queue.
        self.turn: Future[None] = Future()
        self.outcome_bytes = 0
        # Once a page has been told that it did not finish, its key gives a new try.
        self.is_spent = False

    @property
    def is_waiting(self) -> bool:
        return not (self.turn.running() or self.turn.done())

    async def ends_within(self, seconds: float | None) -> bool:
        if not self.future.done():
            ending = asyncio.wrap_future(self.future)
            ending.add_done_callback(asyncio.Future.exception)  # or asyncio logs an error that nobody waited for
            await asyncio.wait([ending], timeout=seconds)
        return self.future.done()

    async def outcome(self) -> OutcomeT:
        """However long it takes. Raises the work's InvoptError."""
        await self.ends_within(None)
        error = self.future.exception()
        if error is None:
            return self.future.result()
        self.is_spent = isinstance(error, UnfinishedError)
        raise error.with_traceback(None)

    async def outcome_if_soon(self) -> OutcomeT:
        """Raises StillWorkingError otherwise, which shows a page that asks again."""
        if not await self.ends_within(_PATIENCE_SECONDS):
            raise StillWorkingError(self)
        return await self.outcome()

    def drop(self) -> None:
        """If it has not begun."""
        if self.is_waiting and self.turn.cancel():
            self.is_spent = True
            self.future.set_exception(CancelledError())

    def cancel(self) -> None:
        if self.future.done():
            return
        self.is_spent = True
        self.cancelled.set()
        self.drop()


class StillWorkingError(Exception):
    def __init__(self, task: PageTask[Any]) -> None:
        super().__init__(task.doing)
        self.task = task


class Lane:
    """One worker, with the tasks that wait for it and the latest outcomes. Only the server's thread may use it."""

    def __init__(self, folder: Path, prepare: Callable[[], object], time_limit: float) -> None:
        self._folder = folder
        self._worker = WorkerProcess(prepare)
        self._time_limit = time_limit
        self._queue = ThreadPoolExecutor(max_workers=1)
        # The one that was last asked for is last.
        self._tasks: list[PageTask[Any]] = []
        self._is_closed = False

    def warm_up(self) -> None:
        if not self._is_closed:
            self._queue.submit(self._worker.start)

    def task(
        self, doing: str, work: Callable[[], OutcomeT], key: Hashable = None, replaces: str | None = None
    ) -> PageTask[OutcomeT]:
        """`work` is a `partial` of a function in `web/work/`. The same `key` gives the same task again.

        So a key holds all that the outcome depends on, the state of the folder too. Work that writes has none.
        Tasks with the same `replaces`, such as a slider's earlier positions, are dropped if they have not begun.
        """
        if self._is_closed:
            raise CancelledError("The page is being stopped.")
        task = self.known(key)
        if task is None:
            task = PageTask(doing, key, replaces)
            task.turn = self._queue.submit(self._run, task, partial(done_in, self._folder, work))
        else:
            self._tasks.remove(task)
        self._drop_superseded(replaces)
        self._tasks.append(task)
        self._forget_the_oldest()
        return task

    def known(self, key: Hashable) -> PageTask[Any] | None:
        if key is None:
            return None
        return next((task for task in self._tasks if task.key == key and not task.is_spent), None)

    def with_id(self, task_id: str) -> PageTask[Any] | None:
        return next((task for task in self._tasks if task.id == task_id), None)

    def cancel(self, task_id: str) -> None:
        task = self.with_id(task_id)
        if task:
            task.cancel()

    def close(self) -> None:
        self._is_closed = True
        for task in reversed(self._tasks):
            task.cancel()
        self._queue.shutdown()
        self._worker.stop()

    def _drop_superseded(self, replaces: str | None) -> None:
        for task in self._tasks:
            if replaces is not None and task.replaces == replaces:
                task.drop()
        # Work with a key only reads, and can be asked for again.
        waiting = [task for task in self._tasks if task.key is not None and task.is_waiting]
        for task in waiting[:-_MOST_WAITING]:
            task.drop()

    def _forget_the_oldest(self) -> None:
        finished = [task for task in self._tasks if task.future.done()]
        kept_bytes = sum(task.outcome_bytes for task in finished)
        while len(finished) > _REMEMBERED or (len(finished) > 1 and kept_bytes > _REMEMBERED_BYTES):
            oldest = finished.pop(0)
            kept_bytes -= oldest.outcome_bytes
            self._tasks.remove(oldest)

    def _run(self, task: PageTask[Any], work: Callable[[], object]) -> None:
        def on_progress(progress: StepsDone) -> None:
            task.progress = progress

        try:
            reply = self._worker.call(work, self._time_limit, task.cancelled, on_progress)
            task.outcome_bytes = len(reply)
            outcome = pickle.loads(reply)
        except UnfinishedError as error:
            outcome = error.with_traceback(None)
        except Exception:
            traceback.print_exc()
            outcome = UnfinishedError(OWN_FAULT)
        if isinstance(outcome, InvoptError):
            task.future.set_exception(outcome)
        else:
            task.future.set_result(outcome)
