"""From the keywords of the public functions to how to read and how to solve."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict

from invopt.base.errors import UsageError, quoted
from invopt.base.options import Options
from invopt.records.asking import reading_of
from invopt.records.files import listed_sources
from invopt.records.kept import KeptFile
from invopt.records.reading import Reading
from invopt.tables.files.frames import frame_grid, is_frame
from invopt.tables.files.grid import Grid

if TYPE_CHECKING:
    import pandas as pd

PathOrFrame: TypeAlias = "str | PathLike[str] | pd.DataFrame"


class FileKeywords(TypedDict, total=False):
    """How to read instances. Each is the command-line option of its name, as `columns` is `--column`."""

    set: Mapping[str, Any] | None
    columns: Mapping[str, str] | None
    answers: Mapping[str, str] | None
    model: str | None
    sheet: str | None
    encoding: str | None
    decimal: str | None


class SearchKeywords(TypedDict, total=False):
    """How to solve a cycle: the fields of `Options`."""

    starts: int | None
    seed: int
    case: str | None
    backend: str
    formulation: str
    prove: bool
    gap: float
    time_limit: float
    in_turn: bool


class SolveKeywords(FileKeywords, SearchKeywords, total=False):
    """How to read instances and solve them."""


def reading_and_options(keywords: Mapping[str, Any]) -> tuple[Reading, Options]:
    """What `SolveKeywords` say. Any other keyword raises TypeError."""
    for_search = {key: value for key, value in keywords.items() if key in SearchKeywords.__annotations__}
    for_files = {key: value for key, value in keywords.items() if key not in for_search}
    return file_reading(for_files), Options(**for_search)


def file_reading(keywords: Mapping[str, Any]) -> Reading:
    """What `FileKeywords` say. Any other keyword raises TypeError."""
    for key in keywords:
        if key not in FileKeywords.__annotations__:
            raise TypeError(f"unexpected keyword argument {key!r}")
    return reading_of(**keywords)


def items_and_kept(sources: Any, tables: dict[Path, Grid]) -> tuple[list[Any], KeptFile]:
    """A shop's sources of items, and the invopt.toml beside them. A DataFrame has none."""
    if is_frame(sources):
        return [path_of(sources, "items", tables)], KeptFile()
    items = listed_sources(sources)
    return items, KeptFile.of(items)


def paths_of(
    sheets: PathOrFrame | Iterable[PathOrFrame] | None, role: str, tables: dict[Path, Grid]
) -> tuple[Path, ...]:
    """As `path_of`, for one sheet or several. Several DataFrames are numbered."""
    if sheets is None:
        return ()
    given: Any = sheets
    is_several = isinstance(given, Iterable) and not (isinstance(given, str) or is_frame(given))
    each = list(given) if is_several else [given]
    if not (each and all(isinstance(sheet, str | PathLike) or is_frame(sheet) for sheet in each)):
        raise UsageError(f"{role}: needs a path or a pandas DataFrame, or a list of them, not {quoted(given)}")
    names = [f"{role} {number}" for number in range(1, len(each) + 1)] if len(each) > 1 else [role]
    paths = [path_of(sheet, name, tables) for sheet, name in zip(each, names, strict=True)]
    return tuple(path for path in paths if path)


def path_of(sheet: PathOrFrame | None, role: str, tables: dict[Path, Grid]) -> Path | None:
    """The path of the forecast, the stock or another `role`. A DataFrame goes into `tables`, under a path for it."""
    if sheet is None:
        return None
    if isinstance(sheet, str | PathLike):
        return Path(sheet)
    if not is_frame(sheet):
        raise UsageError(f"{role}: needs a path or a pandas DataFrame, not {quoted(sheet)}")
    path = Path(f"{role} table")
    index_title = "name" if role in ("items", "stock") else None
    tables[path] = frame_grid(sheet, str(path), index_title)
    return path
