"""The time limit of a search. Each step that only improves a plan first asks `is_late`."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass
class SearchClock:
    """`deadline` is a `time.monotonic`, and `cut_short` says that some step was left out for it."""

    seconds: float
    deadline: float
    cut_short: bool = False


_CLOCK: ContextVar[SearchClock | None] = ContextVar("clock", default=None)


@contextmanager
def limited_to(seconds: float) -> Iterator[SearchClock]:
    clock = SearchClock(seconds, time.monotonic() + seconds)
    token = _CLOCK.set(clock)
    try:
        yield clock
    finally:
        _CLOCK.reset(token)


def seconds_left() -> float:
    clock = _CLOCK.get()
    return clock.deadline - time.monotonic() if clock else float("inf")


def is_far_too_late() -> bool:
    """Whether twice the time has gone, so that even a first plan should be a rough one."""
    clock = _CLOCK.get()
    return clock is not None and is_late() and time.monotonic() >= clock.deadline + clock.seconds


def is_late() -> bool:
    """Ask only where the answer yes leaves work out, since the plan then gets a warning."""
    clock = _CLOCK.get()
    if clock is None or time.monotonic() < clock.deadline:
        return False
    clock.cut_short = True
    return True
