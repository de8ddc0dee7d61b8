"""A progress bar on standard error, for long work on a terminal."""

import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from threading import Timer
from typing import TypeVar

StepT = TypeVar("StepT")
_QUIET_SECONDS = 1.0


def with_progress(items: Iterable[StepT], total: int, label: str, done: int = 0) -> Iterator[StepT]:
    """Yield `items`. The bar appears only once they have taken a while."""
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
    if not (sys.stderr and sys.stderr.isatty()):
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
