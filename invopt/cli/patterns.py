"""`--history sales-*.csv`. A shell gives the option the first match, and leaves the others among the items' paths."""

import glob
import os
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path

from invopt.base.errors import UsageError

_LONGEST_HEADER = 100_000
# Names that begin with so many of the same characters may have come from one pattern.
_SHARED_START = 3


def items_and_history(
    paths: Sequence[Path], history: Sequence[Path], arguments: Sequence[str]
) -> tuple[list[Path], tuple[Path, ...]]:
    """The paths of the items and those of the sales. `arguments` are the words of the command line."""
    items = list(paths)
    sales = [match for path in history for match in matching_paths(path)]
    for first in history:
        for path in _following(first, arguments):
            if len(items) == 1 or path not in items:
                break
            if _have_one_header(first, path):
                items.remove(path)
                sales.append(path)
            elif path != items[0] and _are_named_alike(first, path):
                raise UsageError(
                    f"--history: takes one path, so it is unclear whether {path} holds sales or items. For sales, put "
                    f"the pattern in quotes, or --history before each file. For items, name {path} before --history"
                )
    return items, tuple(sales)


def matching_paths(path: Path) -> list[Path]:
    """A pattern comes as it was typed if it is in quotes, and always on Windows."""
    if os.path.exists(path):
        return [path]
    return [Path(match) for match in sorted(glob.glob(str(path)))] or [path]


def _following(first: Path, arguments: Sequence[str]) -> list[Path]:
    """The words between `--history FIRST` and the next option."""
    for place, word in enumerate(arguments[:-1]):
        if word == "--history" and Path(arguments[place + 1]) == first:
            words = takewhile(lambda later: not later.startswith("-"), arguments[place + 2 :])
            return [Path(word) for word in words]
    return []


def _have_one_header(first: Path, other: Path) -> bool:
    """A first line with one cell may be the shop's name, which a list of items could have too."""
    if not all(path.suffix.lower() in (".csv", ".tsv") and os.path.isfile(path) for path in (first, other)):
        return False
    try:
        header = _first_line(first)
        cells = header.replace(b";", b",").replace(b"\t", b",").strip(b",")
        return b"," in cells and header == _first_line(other)
    except OSError:
        return False


def _first_line(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.readline(_LONGEST_HEADER).strip()


def _are_named_alike(first: Path, other: Path) -> bool:
    if first.suffix != other.suffix:
        return False
    starts_alike = first.stem[:_SHARED_START] == other.stem[:_SHARED_START]
    ends_alike = first.stem[-_SHARED_START:] == other.stem[-_SHARED_START:]
    return starts_alike or ends_alike
