"""A process that stays, so that what it has loaded and worked out is there for the next call."""

import multiprocessing
import os
import pickle
import shutil
import tempfile
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any

from invopt.base.errors import ComputationError, InvoptError
from invopt.base.progress import StepsDone, progress_listener
from invopt.batch.processes import become_a_worker, ctrl_c_blocked

OWN_FAULT = "The fault is in invopt itself. The window in which it was started has the details."
_WAKE_SECONDS = 0.05
_START_SECONDS = 300.0


class UnfinishedError(ComputationError):
    """The work did not come to its end. Another try may."""


class CancelledError(UnfinishedError):
    """The work is no longer wanted."""

    def __init__(self, message: str = "This was cancelled.") -> None:
        super().__init__(message)


class WorkerProcess:
    """It runs one call at a time. A call that is stopped takes the process with it, and the next starts another."""

    def __init__(self, prepare: Callable[[], object]) -> None:
        """`prepare` runs first in each new process."""
        self._prepare = prepare
        self._process: BaseProcess | None = None
        self._pipe: Any = None
        self._is_ready = False
        # For its temporary files, which it cannot remove when it is killed.
        self._scratch = ""

    def start(self) -> None:
        """Unless it is running. After some days, the system may have cleared its temporary folder away."""
        if self._process is not None and self._process.is_alive() and os.path.isdir(self._scratch):
            return
        self.stop()
        context = multiprocessing.get_context("spawn")
        self._pipe, workers_end = context.Pipe()
        self._scratch = tempfile.mkdtemp(prefix="invopt-")
        process = context.Process(target=_serve, args=(workers_end, self._prepare, self._scratch))
        with workers_end, ctrl_c_blocked():
            process.start()
        self._process = process

    def call(
        self,
        work: Callable[[], Any],
        seconds: float,
        cancelled: threading.Event,
        on_progress: Callable[[StepsDone], None],
    ) -> bytes:
        """The pickle of what `work` returns there, or of its InvoptError. The start does not count in `seconds`."""
        request = pickle.dumps(work)
        try:
            self.start()
            if not self._is_ready:
                self._reply(_START_SECONDS, cancelled, on_progress)
                self._is_ready = True
            self._pipe.send_bytes(request)
            return self._reply(seconds, cancelled, on_progress)
        except (EOFError, OSError):
            self.stop()
            raise UnfinishedError("The work stopped without an answer. The files may be too large.") from None

    def _reply(self, seconds: float, cancelled: threading.Event, on_progress: Callable[[StepsDone], None]) -> bytes:
        deadline = time.monotonic() + seconds
        while not cancelled.is_set() and time.monotonic() < deadline:
            if not self._pipe.poll(_WAKE_SECONDS):
                continue
            message: StepsDone | bytes = self._pipe.recv()
            if isinstance(message, bytes):
                return message
            on_progress(message)
        self.stop()
        if cancelled.is_set():
            raise CancelledError
        unit = "second" if seconds == 1 else "seconds"
        raise UnfinishedError(f"This took longer than the limit of {seconds:g} {unit}, and was stopped.")

    def stop(self) -> None:
        if self._process is None:
            return
        self._process.kill()
        self._process.join()
        self._pipe.close()
        shutil.rmtree(self._scratch, ignore_errors=True)
        self._process = None
        self._is_ready = False


def _serve(pipe: Connection, prepare: Callable[[], object], scratch: str) -> None:
    """A worker's life. Its first reply is empty, and says that it is ready."""
    become_a_worker()
    tempfile.tempdir = scratch
    # Importing Pyomo makes a lock. Under any other start method it has a name, which a killed process leaves behind.
    if "fork" in multiprocessing.get_all_start_methods():
        multiprocessing.set_start_method("fork", force=True)
    prepare()
    progress_listener.set(pipe.send)
    with suppress(EOFError, OSError):  # the server has gone
        pipe.send(b"")
        while True:
            pipe.send(_reply_to(pipe.recv_bytes()))


def _reply_to(request: bytes) -> bytes:
    try:
        return pickle.dumps(_outcome_of(pickle.loads(request)))
    except MemoryError:
        return pickle.dumps(UnfinishedError("This computer has too little free memory for that."))
    except Exception:
        traceback.print_exc()
        return pickle.dumps(UnfinishedError(OWN_FAULT))


def _outcome_of(work: Callable[[], Any]) -> Any:
    try:
        return work()
    except InvoptError as error:
        return error
