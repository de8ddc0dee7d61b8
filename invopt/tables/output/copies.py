"""Replacing a file with care: a last check before it goes, and the name of the copy that is kept of it."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime
from pathlib import Path

COPIES = "earlier"
_ENDS_IN_A_MOMENT = re.compile(r".*-\d{4}-\d\d-\d\d-\d{6}-\d{6}")
_LONGEST_STEM = 50

_last_checks: ContextVar[tuple[Callable[[Path], None], ...]] = ContextVar("last_checks", default=())


def name_for_copy(path: Path) -> str:
    return f"{path.stem[:_LONGEST_STEM]}-{datetime.now():%Y-%m-%d-%H%M%S-%f}{path.suffix}"


def is_earlier_copy(path: Path) -> bool:
    """A command that reads a whole folder passes over these."""
    return path.parent.name == COPIES and _ENDS_IN_A_MOMENT.fullmatch(path.stem) is not None


@contextmanager
def checking_last(check: Callable[[Path], None]) -> Iterator[None]:
    """Within it, `check` gets each file whose new content is ready to take its place, and may raise."""
    before = _last_checks.set((*_last_checks.get(), check))
    try:
        yield
    finally:
        _last_checks.reset(before)


def run_last_checks(target: Path) -> None:
    for check in _last_checks.get():
        check(target)
