"""Keeping the readers to one folder, for the page in the browser. The commands may read any file."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from invopt.base.errors import FileError

# With its links resolved.
only_folder: ContextVar[Path | None] = ContextVar("only_folder", default=None)


@contextmanager
def confined_to(folder: Path) -> Iterator[None]:
    before = only_folder.set(folder.resolve())
    try:
        yield
    finally:
        only_folder.reset(before)


def leads_out(path: Path, folder: Path) -> bool:
    """Whether it is outside the folder once links are followed. It need not exist.

    A way that goes out and comes back by `..` counts too, since it would work only if that place outside exists.
    """
    turning_points = [step.parent for step in (path, *path.parents) if step.name == ".."]
    try:
        return not all(Path(os.path.realpath(place)).is_relative_to(folder) for place in (path, *turning_points))
    except (OSError, ValueError):  # no file can have such a name
        return True


def is_out_of_bounds(path: Path) -> bool:
    folder = only_folder.get()
    return folder is not None and leads_out(path, folder)


def may_be_file(path: Path) -> bool:
    """What is out of bounds counts as a file whether or not it is there, and is refused when it is read."""
    return is_out_of_bounds(path) or os.path.isfile(path)


def is_open_folder(path: Path) -> bool:
    """Whether it is a folder whose files may be listed."""
    return not is_out_of_bounds(path) and os.path.isdir(path)


def check_readable(path: Path) -> None:
    """Call it before any other look at the path, so that no message tells whether a file outside exists."""
    if only_folder.get() is None:
        return
    if is_out_of_bounds(path):
        raise FileError("is outside the folder, so the page does not read it")
    is_special = os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))
    if is_special:  # a pipe or a device may never answer
        raise FileError("is not an ordinary file, so the page does not read it")
