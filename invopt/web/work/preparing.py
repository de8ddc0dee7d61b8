"""What a new worker does before its first task, and where each task runs."""

import os
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import TypeVar

from invopt.base.confinement import confined_to
from invopt.base.errors import FileError

OutcomeT = TypeVar("OutcomeT")


def prepare_for_orders() -> None:
    """The browser takes a moment to open, and the forecaster loads meanwhile."""
    import_module("invopt.shop.jobs")
    import_module("invopt.shop.forecasting.for_records")


def prepare_for_models() -> None:
    import_module("invopt.cycles.jobs")


def prepare_for_studies() -> None:
    """A back-test loads what it needs."""


def done_in(folder: Path, work: Callable[[], OutcomeT]) -> OutcomeT:
    """From there, messages name a file as the user knows it, with no path. The readers refuse any file outside."""
    try:
        os.chdir(folder)  # each time, since the folder may have been replaced by another of its name
    except OSError as error:
        raise FileError(f"The shop's folder cannot be opened ({error.strerror}).") from None
    with confined_to(folder):
        return work()
