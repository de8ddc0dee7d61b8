"""A process that stays, so that what it has loaded and worked out is there for the next call."""

import multiprocessing
import os
import signal
import threading
import time
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any

from invopt.base.errors import ComputationError, InvoptError
from invopt.base.progress import StepsDone, progress_listener

_WAKE_SECONDS = 0.05


class CancelledError(InvoptError):
    """The user stopped the work."""


class WorkerProcess:
    """It runs one call at a time. A call that is stopped takes the process with it, and the next starts another."""

    def __init__(self, prepare: Callable[[], object]) -> None:
        """`prepare` runs first in each new process."""
        self._prepare = prepare
        self._process: BaseProcess | None = None
        self._pipe: Any = None

    def start(self) -> None:
        if self._process is not None:
            return
        context = multiprocessing.get_context("spawn")
        self._pipe, workers_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(workers_end, self._prepare))
        with workers_end:
            self._process.start()

    def call(
        self,
        work: Callable[[], Any],
        seconds: float,
        cancelled: threading.Event,
        on_progress: Callable[[StepsDone], None],
    ) -> Any:
        """What `work` returns there. Whatever goes wrong is raised as an InvoptError."""
        self.start()
        try:
            self._pipe.send(work)
            reply = self._reply(seconds, cancelled, on_progress)
        except (EOFError, OSError):
            self.stop()
            raise ComputationError("The work stopped without an answer. The files may be too large.") from None
        if isinstance(reply, InvoptError):
            raise reply
        return reply

    def _reply(self, seconds: float, cancelled: threading.Event, on_progress: Callable[[StepsDone], None]) -> Any:
        deadline = time.monotonic() + seconds
        while not cancelled.is_set() and time.monotonic() < deadline:
            if not self._pipe.poll(_WAKE_SECONDS):
                continue
            message = self._pipe.recv()
            if not isinstance(message, StepsDone):
                return message
            on_progress(message)
        self.stop()
        if cancelled.is_set():
            raise CancelledError("This was cancelled.")
        raise ComputationError(f"This took longer than the limit of {seconds:g} seconds, and was stopped.")

    def stop(self) -> None:
        if self._process is None:
            return
        self._process.kill()
        self._process.join()
        self._pipe.close()
        self._process = None


def _serve(pipe: Connection, prepare: Callable[[], object]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    prepare()
    progress_listener.set(pipe.send)
    while True:
        try:
            work = pipe.recv()
        except (EOFError, OSError):  # the server has gone
            return
        pipe.send(_outcome_of(work))


def _outcome_of(work: Callable[[], Any]) -> Any:
    try:
        return work()
    except InvoptError as error:
        return error
    except Exception:
        traceback.print_exc()
        return ComputationError("invopt met a fault of its own. The window in which it was started has the details.")


def _end_with_the_server() -> None:
    server = multiprocessing.parent_process()
    assert server is not None
    server.join()
    os._exit(0)
