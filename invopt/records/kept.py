"""A shop's invopt.toml: the options that it needs on every run, and its answers to the readers' questions."""

import os
import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from invopt.base.confinement import may_be_file
from invopt.base.errors import FileError, UsageError, quoted, suggestion
from invopt.records.reading import Reading
from invopt.tables.files.options import SheetOptions
from invopt.tables.files.text import read_text

KEPT_NAME = "invopt.toml"
_HEADING = "# Options and answers that invopt uses for the files in this folder. The command line wins over them.\n"


def _text(key: str, value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise UsageError(f"{key}: needs text in quotes, not {quoted(value)}")
    return str(value)


def _texts(key: str, value: object) -> list[str]:
    entries = value if isinstance(value, list) and value else [value]
    return [_text(key, entry) for entry in entries]


def _count(key: str, value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, int) or value < 1:
        raise UsageError(f"{key}: needs a whole number from 1, not {quoted(value)}")
    return value


def _any_value(key: str, value: object) -> object:
    return value


# Takes a key and its value in the file, and gives the value of the keyword.
_Check = Callable[[str, object], Any]


def _table_of(check: _Check) -> _Check:
    def checked(key: str, table: object) -> dict[str, Any]:
        if not isinstance(table, dict):
            raise UsageError(f"{key}: needs a table, such as [{key}] with KEY = VALUE below it, not {quoted(table)}")
        entries = {".".join(path): value for path, value in _leaves(table)}
        return {name: check(f"{key}.{name}", value) for name, value in entries.items()}

    return checked


# Each is a keyword of `order`.
_OPTIONS: dict[str, _Check] = {
    "answers": _table_of(_text),
    "columns": _table_of(_text),
    "where": _table_of(_texts),
    "set": _table_of(_any_value),
    "date_order": _text,
    "decimal": _text,
    "encoding": _text,
    "sheet": _text,
    "period": _text,
    "periods": _count,
    "missing": _text,
    "negative": _text,
    "repeats": _text,
    "holidays": _text,
    "events": _text,
}
KEPT_KEYWORDS = tuple(_OPTIONS)


@dataclass(frozen=True)
class KeptFile:
    """What an invopt.toml says. It need not exist yet. `path` is None where there is no place for one."""

    path: Path | None = None
    options: Mapping[str, Any] = field(default_factory=dict)

    @staticmethod
    def of(sources: Sequence[object]) -> "KeptFile":
        """That of the first source: in it if it is a folder, or else beside it. Raises FileError for a bad one."""
        if not (sources and isinstance(sources[0], str | os.PathLike)):
            return KeptFile()
        first = Path(sources[0])
        path = (first if os.path.isdir(first) else first.parent) / KEPT_NAME
        if not may_be_file(path):
            return KeptFile(path)
        if not is_kept_file(path):
            return KeptFile()
        try:
            return KeptFile(path, _checked(_parsed(_text_in(path))))
        except (FileError, UsageError) as error:
            raise FileError(f"{path}: {error}") from None

    def filled(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The keywords, with the file's value for each that is None. Tables are joined key by key."""
        keywords = dict(given)
        for name in given.keys() & self.options.keys():
            kept = self.options[name]
            if given[name] is None:
                # A file is named from where the invopt.toml is.
                keywords[name] = self.path.parent / kept if self.path and name == "events" else kept
            elif isinstance(kept, dict) and isinstance(given[name], Mapping):
                keywords[name] = {**kept, **given[name]}
        return keywords

    def in_force(self, given: Mapping[str, Any], only: str | None = None) -> list[str]:
        """The options that `filled` adds, in words. Answers are left out, since they count only if asked for.

        `only` picks one option, or one key of a table.
        """
        values: dict[str, Any] = {}
        for name, kept in self.options.items():
            if name == "answers" or name not in given:
                continue
            if isinstance(kept, dict):
                overruled = given[name] or {}
                values |= {f"{name}.{key}": value for key, value in kept.items() if key not in overruled}
            elif given[name] is None:
                values[name] = kept
        return [f"{key} = {quoted(value)}" for key, value in values.items() if only in (None, key)]


def is_kept_file(path: Path) -> bool:
    """An instance may have been saved under this name. It has a model or a demand, which are not options."""
    if path.name.casefold() != KEPT_NAME:
        return False
    try:
        return _parsed(_text_in(path)).keys().isdisjoint(("model", "demand"))
    except FileError:
        return True


def keep_answers(path: Path, answers: Mapping[str, str]) -> None:
    """Add them to the file, and leave all else in it as it is. Raises FileError, and then nothing is changed."""
    keep_options(path, {"answers": answers})


def keep_options(path: Path, options: Mapping[str, Any]) -> None:
    """Set them, a table key by key, and leave all else in the file as it is. None removes an option or a key.

    Raises FileError for a bad file and UsageError for a bad value, and then nothing is changed.
    """
    import tomlkit

    from invopt.tables.output.outputs import check_output, write_atomically

    check_output(path, (".toml",))
    try:
        text = _text_in(path) if path.exists() else _HEADING
        before = _parsed(text)
        _checked(before)
    except (FileError, UsageError) as error:
        raise FileError(f"{path}: {error}") from None
    document: Any = tomlkit.parse(text)
    for name, value in options.items():
        if not isinstance(value, Mapping):
            _put(document, name, value)
            continue
        if name not in document and any(entry is not None for entry in value.values()):
            document[name] = tomlkit.table()
        if name in document:
            _put_entries(document[name], before.get(name, {}), value)
    changed = tomlkit.dumps(document)
    _checked(_parsed(changed))
    write_atomically(path, lambda draft: draft.write_text(changed, encoding="utf-8"))


def _put_entries(table: Any, before: Mapping[str, Any], entries: Mapping[str, Any]) -> None:
    """A key with dots stays where the file has it."""
    places = {".".join(place): place for place, _ in _leaves(before)}
    for key, value in entries.items():
        *parents, last = places.get(key, (key,))
        inner = table
        for parent in parents:
            inner = inner[parent]
        _put(inner, last, value)


def _put(table: Any, key: str, value: object) -> None:
    if value is not None:
        table[key] = value
    elif key in table:
        del table[key]


def _text_in(path: Path) -> str:
    return read_text(path, SheetOptions())


def _parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise FileError(f"is not valid TOML: {error}") from None
    except RecursionError:
        raise FileError("is not valid TOML: it is nested too deeply") from None


def _checked(data: Mapping[str, Any]) -> dict[str, Any]:
    options = {}
    for key, value in data.items():
        if key not in _OPTIONS:
            raise UsageError(f"unknown key {quoted(key)}; {suggestion(key, _OPTIONS)}")
        options[key] = _OPTIONS[key](key, value)
    # A wrong word, such as date_order = "ymd", is reported as this file's fault.
    words: dict[str, Any] = {key: value for key, value in options.items() if isinstance(value, str)}
    Reading(**words)
    return options


def _leaves(table: Mapping[str, Any], above: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    """TOML reads `history.quantity = ...` as a table within a table. This gives each value with its whole key."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _leaves(value, (*above, key))
        else:
            yield (*above, key), value
