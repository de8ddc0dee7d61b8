"""A model's TOML text: its data, the line of a key, and the same text with other numbers."""

import math
import re
import secrets
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Table

from invopt.base import limits
from invopt.base.errors import InstanceError
from invopt.cycles.drafts.draft import TOO_LONG, LineFault
from invopt.instance.instance import changed, full_key
from invopt.instance.keys import HORIZON_SHORTHAND, InvalidKeysError, KeyFault

# A key of a table, or a place in a list.
_Step = str | int

# Before Python 3.14, tomllib gives the place only in these words.
_SYNTAX_PLACE = re.compile(r" \(at (?:line (\d+), column (\d+)|end of document)\)$")
_PLACE_IN_LIST = re.compile(r"\[(\d{1,9})\]|\.(\d{1,9})")
# A list or a long text, which may go on over several lines.
_LONG_VALUE = re.compile(r"""[^=]*=.*(\[|"{3}|'{3})""")
_MOST_OPENINGS_TRIED = 10
_LARGEST_WHOLE = 1e15


class UnreadableTextError(InstanceError):
    """The text gives no data at all."""

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(message)
        self.line = line


def data_of(text: str) -> dict[str, Any]:
    """Raises UnreadableTextError."""
    if len(text) > limits.MODEL_CHARACTERS:
        raise UnreadableTextError(TOO_LONG)
    try:
        data = tomllib.loads(_plain_spaces(text))
    except RecursionError:
        raise UnreadableTextError("This is not valid TOML: it is nested too deeply") from None
    except ValueError as error:
        raise _syntax_error(text, str(error)) from None
    if not data:
        raise UnreadableTextError("The text has no keys yet. Choose an example to start from.")
    return data


def _plain_spaces(text: str) -> str:
    return text.replace("\N{NO-BREAK SPACE}", " ")


def _syntax_error(text: str, message: str) -> UnreadableTextError:
    cause = _SYNTAX_PLACE.sub("", message)[:200]
    place = _SYNTAX_PLACE.search(message)
    if place is None:
        return UnreadableTextError(f"This is not valid TOML: {cause}")
    lines = _plain_spaces(text).rstrip().replace("\r\n", "\n").split("\n")
    line = min(int(place[1] or len(lines)), len(lines))
    # A value that is left open is noticed only at the end, or in a line that has no fault of its own.
    if not place[1] or _is_toml([lines[line - 1]]):
        opening = _opening_line(lines[: line - 1] if place[1] else lines)
        if opening:
            return UnreadableTextError("This is not valid TOML: a bracket or a quote here is not closed", opening)
    column = f" at column {place[2]}" if place[2] else ""
    return UnreadableTextError(f"This is not valid TOML{column}: {cause}", line)


def _opening_line(lines: Sequence[str]) -> int | None:
    """That of the value which is still open after these lines."""
    if _is_toml(lines):
        return None
    places = [place for place, line in enumerate(lines) if _LONG_VALUE.match(line)]
    return next((place + 1 for place in reversed(places[-_MOST_OPENINGS_TRIED:]) if _is_toml(lines[:place])), None)


def _is_toml(lines: Sequence[str]) -> bool:
    try:
        tomllib.loads("\n".join(lines))
    except (ValueError, RecursionError):
        return False
    return True


def faults_in(text: str, error: Exception) -> list[LineFault]:
    """What the error says of this text, each fault with its line."""
    if isinstance(error, UnreadableTextError):
        return [LineFault(str(error), error.line)]
    faults = error.faults if isinstance(error, InvalidKeysError) else [KeyFault("", str(error))]
    placed = [LineFault(fault.message, line_of(text, _key_of(fault))) for fault in faults]
    return sorted(placed, key=lambda fault: fault.line or math.inf)


def _key_of(fault: KeyFault) -> str:
    """A check across keys, and one by the solver, puts the key to mend first in its message."""
    first_word = fault.message.partition(" ")[0].rstrip(":,")
    return first_word if first_word.startswith(fault.key) else fault.key


def line_of(text: str, key: str) -> int | None:
    """For a key that the text lacks, that of the nearest table around it."""
    data = data_of(text)
    if key.removeprefix("horizon.") in HORIZON_SHORTHAND:
        key = full_key(data, key) or key
    path = _path_in(data, key) or _path_in(data.get("parameters"), key, before=["parameters"])
    if not path:
        return None
    # tomlkit knows no lines, but it writes a text back as it was. So the key gets a mark, which is then looked for.
    mark = secrets.token_hex(16)
    with suppress(TOMLKitError, RecursionError):
        document = tomlkit.parse(_plain_spaces(text))
        _mark(_entry_at(document, path[:-1]), path[-1], mark)
        before, found, _ = document.as_string().partition(mark)
        if found:
            return before.count("\n") + 1
    return None


def _path_in(data: object, key: str, before: Sequence[_Step] = ()) -> list[_Step]:
    """As much of the dotted key as the data has."""
    path: list[_Step] = []
    rest = f".{key}"
    while found := _next_step(_entry_at(data, path), rest):
        step, rest = found
        path.append(step)
    return [*before, *path] if path else []


def _next_step(entry: object, rest: str) -> tuple[_Step, str] | None:
    """With what is left of the key. A name in quotes may have dots, and "[1]" is the place ".0" of a list."""
    if isinstance(entry, dict):
        names = [name for name in entry if f"{rest}.".startswith((f".{name}.", f".{name}["))]
        if names:
            longest = max(names, key=len)
            return longest, rest.removeprefix(f".{longest}")
    elif isinstance(entry, list) and (number := _PLACE_IN_LIST.match(rest)):
        place = int(number[1]) - 1 if number[1] else int(number[2])
        if 0 <= place < len(entry):
            return place, rest[number.end() :]
    return None


def _entry_at(data: Any, path: Sequence[_Step]) -> Any:
    for step in path:
        data = data[step]
    return data


def _mark(holder: Any, step: _Step, mark: str) -> None:
    """A table is marked at its header and at its first key, since it may have only one of the two."""
    entry = holder[step]
    if isinstance(entry, AoT):
        _mark(entry, 0, mark)
    elif isinstance(entry, dict):
        if isinstance(entry, Table):
            entry.trivia.comment = f"#{mark}"
        if entry:
            _mark(entry, next(iter(entry)), mark)
        elif not isinstance(entry, Table):
            holder[step] = mark
    else:
        holder[step] = mark


def with_numbers(text: str, numbers: Mapping[str, float]) -> str:
    """The text with these numbers in the place of its own, and its comments kept. The keys are those of `--set`."""
    data = data_of(text)
    wanted = changed(data, numbers)
    with suppress(TOMLKitError, RecursionError):
        document = tomlkit.parse(_plain_spaces(text))
        for key, number in numbers.items():
            if path := _path_in(data, full_key(data, key) or key):
                is_whole = number.is_integer() and abs(number) < _LARGEST_WHOLE
                _entry_at(document, path[:-1])[path[-1]] = int(number) if is_whole else number
        written = document.as_string()
        if data_of(written) == wanted:
            return written
    raise InstanceError(f"{', '.join(numbers)}: the number could not be written into the text; type it there")
