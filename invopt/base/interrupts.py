"""Ctrl-C that reaches the caller, although the solvers would swallow it."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from traceback import walk_stack
from types import FrameType

# CasADi takes a KeyboardInterrupt for a failed start or a wrong type. cyipopt keeps it, and raises it in every later
# solve. Python prints and drops one that is raised in a finaliser, such as that of an import's lock.
_DEAF_MODULES = ("casadi", "invopt.numerics.solver.ipopt")
_FINALISERS = ("__del__", "_get_module_lock.<locals>.cb", "WeakSet.__init__.<locals>._remove", "Finalize.__call__")
# On Windows, Ctrl-C does not end a wait for another thread, so a long wait is made of short ones.
WAKE_SECONDS = 0.2


@contextmanager
def interruptible() -> Iterator[None]:
    """Ctrl-C waits for the end of a call that would swallow it. A program's own handler is left alone."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    ctrl_c = _CtrlC()
    signal.signal(signal.SIGINT, ctrl_c.on_signal)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        # A library may have turned it into an error of its own.
        if ctrl_c.happened and not isinstance(sys.exception(), KeyboardInterrupt):
            raise KeyboardInterrupt from None


class _CtrlC:
    """Raises KeyboardInterrupt at once, or else at the first step after the outermost deaf call has returned."""

    def __init__(self) -> None:
        self.happened = False
        self._awaited: FrameType | None = None

    def on_signal(self, _: int, frame: FrameType | None) -> None:
        self.happened = True
        deaf = [caller for caller, _ in walk_stack(frame) if _is_deaf(caller)]
        if not deaf:
            raise KeyboardInterrupt
        self._awaited = deaf[-1]
        sys.setprofile(self._watch)

    def _watch(self, frame: FrameType, event: str, _: object) -> None:
        """Python calls it at each call and return, and removes it once it raises."""
        if self._awaited is None:
            self.on_signal(signal.SIGINT, frame)
        elif frame is self._awaited and event == "return":
            self._awaited = None


def _is_deaf(frame: FrameType) -> bool:
    """Whether a KeyboardInterrupt that is raised within this call would be lost."""
    module = str(frame.f_globals.get("__name__"))
    return module.startswith(_DEAF_MODULES) or frame.f_code.co_qualname.endswith(_FINALISERS)
