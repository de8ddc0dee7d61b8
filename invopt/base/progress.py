"""The progress of long work: a bar on a terminal's standard error, or calls to a listener."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Timer
from typing import NamedTuple, TypeVar

StepT = TypeVar("StepT")
_QUIET_SECONDS = 1.0


class StepsDone(NamedTuple):
    label: str
    done: int
    total: int


# Where it is set, it hears of each step, and there is no bar.
progress_listener: ContextVar[Callable[[StepsDone], None] | None] = ContextVar("progress_listener", default=None)


def with_progress(items: Iterable[StepT], total: int, label: str, done: int = 0) -> Iterator[StepT]:
    """Yield `items`. The bar appears only once they have taken a while."""
    listener = progress_listener.get()
    if listener:
        for count, item in enumerate(items, start=done):
            listener(StepsDone(label, count, total))
            yield item
        return
    if not (sys.stderr and sys.stderr.isatty()):
        yield from items
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = (label, BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False, refresh_per_second=4)
    task = bar.add_task(label, total=total, completed=done)
    began = time.monotonic()
    try:
        for item in items:
            bar.advance(task)
            if not bar.live.is_started and time.monotonic() - began > _QUIET_SECONDS:
                bar.start()
            yield item
    finally:
        if bar.live.is_started:
            bar.stop()


@contextmanager
def shown_as_busy(label: str) -> Iterator[None]:
    """For work on all items at once, which has no steps to count. The bar pulses beside the time taken."""
    if progress_listener.get() or not (sys.stderr and sys.stderr.isatty()):
        yield
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TimeElapsedColumn

    columns = (label, BarColumn(), TimeElapsedColumn())
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False, refresh_per_second=4)
    bar.add_task(label, total=None)
    start = Timer(_QUIET_SECONDS, bar.start)
    start.start()
    try:
        yield
    finally:
        start.cancel()
        start.join()
        if bar.live.is_started:
            bar.stop()
