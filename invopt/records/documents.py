"""Instances in TOML and JSON."""

import json
import tomllib
from itertools import pairwise
from pathlib import Path
from typing import Any

from invopt.base import limits
from invopt.base.errors import FileError, quoted
from invopt.records.reading import Reading
from invopt.records.record import Record
from invopt.tables.files.text import read_text


def read_toml(path: Path, reading: Reading) -> list[Record]:
    try:
        data = tomllib.loads(_plain_spaces(read_text(path, reading)))
    except (ValueError, RecursionError) as error:
        raise FileError(f"is not valid TOML: {_cause(error)}") from None
    if not data:
        raise FileError("is empty; `invopt new MODEL` prints an instance to start from")
    return [record_of(data, path.stem, str(path), path.parent)]


def read_json(path: Path, reading: Reading) -> list[Record]:
    try:
        data = json.loads(_plain_spaces(read_text(path, reading)), object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise FileError(f"is not valid JSON: {_cause(error)}") from None
    if not isinstance(data, list):
        return [record_of(data, path.stem, str(path), path.parent)]
    if not 0 < len(data) <= limits.ROWS:
        raise FileError(f"has {len(data):,} instances; it needs at least one, and the limit is {limits.ROWS:,} rows")
    return [
        record_of(entry, f"{path.stem}-{number}", f"{path}, item {number}", path.parent)
        for number, entry in enumerate(data, start=1)
    ]


def record_of(data: object, name: str, source: str = "", folder: Path = Path()) -> Record:
    """`name` serves if the data has none. `folder` is where its forecast file is looked for."""
    if not isinstance(data, dict):
        return Record(name, source, error=f"must be an object with the keys of an instance, not {quoted(data)}")
    given = data.get("name")
    return Record(str(given) if isinstance(given, str | int | float) else name, source, data, folder)


def _plain_spaces(text: str) -> str:
    """Text that is pasted from a web page has no-break spaces between its keys and values."""
    return text.replace("\xa0", " ")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = dict(pairs)
    if len(table) < len(pairs):
        keys = sorted(key for key, _ in pairs)
        repeated = next(key for key, following in pairwise(keys) if key == following)
        raise ValueError(f"the key {quoted(repeated)} is given twice")
    return table


def _cause(error: Exception) -> str:
    return "it is nested too deeply" if isinstance(error, RecursionError) else str(error)[:200]
