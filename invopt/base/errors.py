"""The errors that invopt raises on purpose. Each message names the place and the cause."""

from collections.abc import Iterable
from difflib import get_close_matches

_LONGEST_COMPARED = 80
_LONGEST_QUOTED = 60


class InvoptError(Exception):
    """Base class of every error that invopt raises on purpose."""


class FileError(InvoptError):
    """A file cannot be read or written."""


class UsageError(InvoptError):
    """An argument or option is wrong."""


class OptionError(UsageError):
    """The value of an option that invopt.toml may hold is wrong. `option` is its key there, as in columns.date."""

    def __init__(self, message: str, option: str = "") -> None:
        super().__init__(message)
        self.option = option


class InstanceError(InvoptError):
    """An instance has a missing, unknown or impossible value."""


class InfeasibleError(InstanceError):
    """The values are valid one by one, but no policy can meet them."""


class ComputationError(InvoptError):
    """The instance is valid, but its answer cannot be computed. It becomes a result with the status `failed`."""


class SimulationError(Exception):
    """The integrator gave up."""


def nearest(word: str, known: Iterable[str], cutoff: float = 0.55) -> str | None:
    """The known word that `word` is most likely a misspelling of."""
    by_folded = {name.casefold(): name for name in sorted(known)}
    folded = word.casefold()[:_LONGEST_COMPARED]
    with_zero = folded.replace("o", "0")
    if with_zero in by_folded and folded not in by_folded:
        return by_folded[with_zero]
    matches = get_close_matches(folded, by_folded, n=3, cutoff=cutoff)
    matches.sort(key=lambda match: sorted(match) != sorted(folded))  # swapped letters are the likeliest slip
    return by_folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or all of them."""
    names = list(known)
    match = nearest(word, names)
    return f"did you mean {match!r}?" if match else f"use one of: {', '.join(names)}"


def quoted(value: object) -> str:
    """A user's value for a message, on one short line."""
    text = f"{value:.12g}" if isinstance(value, float) else repr(value)
    if len(text) <= _LONGEST_QUOTED:
        return text
    return text[: _LONGEST_QUOTED - len("...")] + "..."


def counted(count: int, noun: str) -> str:
    """Such as "1 item" or "1,200 items"."""
    ending = "" if count == 1 else "s"
    return f"{count:,} {noun}{ending}"
