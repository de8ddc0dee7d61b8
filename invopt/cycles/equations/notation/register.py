"""Who has which symbol. No two things share one, and invopt's own give way to a user's."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count

from invopt.base.errors import InstanceError, quoted, suggestion
from invopt.cycles.equations.notation.letters import ADVICE, Letter, read_letter


def _choices(proposed: Sequence[Letter], mark: str) -> Iterator[Letter]:
    for letter in proposed:
        yield letter.with_subscript(mark)
    for accent in ("tilde", "hat"):
        yield replace(proposed[0], accent=accent).with_subscript(mark)
    for number in count(1):
        yield proposed[0].with_subscript(str(number)).with_subscript(mark)


class SymbolRegister:
    """Each thing has a default symbol, which no renaming changes, so that a user can rename it by that symbol."""

    def __init__(self, renames: Mapping[str, object]) -> None:
        self._renames = {key: _read(key, symbol) for key, symbol in renames.items()}
        self._by_symbol = {letter: key for key in renames if (letter := read_letter(key))}
        self._matched: set[str] = set()
        self._names: set[str] = set()
        self._defaults: set[Letter] = set()
        self._holders: dict[Letter, str] = {}

    def know(self, names: Sequence[str]) -> None:
        """These name something in the file. Renaming one is no error, and it is not read as a default symbol."""
        self._names.update(names)

    def take(self, names: Sequence[str], proposed: Sequence[Letter], mark: str = "", own: bool = False) -> Letter:
        """The symbol of the thing with these names, of which the first is unique.

        `mark` is that of its stock, and `own` says that the user wrote the first proposal as a name.
        """
        default = next(letter for letter in _choices(proposed, mark) if letter not in self._defaults)
        self._defaults.add(default)
        letter = self._renamed(names, default, mark)
        if letter is None and own:
            letter = default
        if letter is None:
            wanted = self._renames.values()
            choices = (default,), _choices(proposed, mark)
            letter = next(
                choice for group in choices for choice in group if choice not in self._holders and choice not in wanted
            )
        if letter in self._holders:
            raise InstanceError(
                f"symbols: {self._holders[letter]} and {names[0]} would both be {letter.text}; "
                "give one of them another symbol"
            )
        self._holders[letter] = names[0]
        self.know(names)
        return letter

    def _renamed(self, names: Sequence[str], default: Letter, mark: str) -> Letter | None:
        """A name without its stock renames the thing in every stock, so there the mark stays."""
        keys = [name for name in names if name in self._renames]
        by_symbol = self._by_symbol.get(default)
        if by_symbol and by_symbol not in self._names:
            keys.append(by_symbol)
        self._matched.update(keys)
        if not keys:
            return None
        # The command line comes after the file, and wins.
        key = max(keys, key=list(self._renames).index)
        is_for_all = key in names and not key.startswith("stocks.") and names[0].startswith("stocks.")
        if is_for_all and names[0] in keys:
            return self._renames[names[0]]
        return self._renames[key].with_subscript(mark) if is_for_all else self._renames[key]

    def check_all_matched(self) -> None:
        for key in self._renames:
            if key not in self._matched and key not in self._names:
                known = [*sorted(self._names), *sorted(letter.text for letter in self._defaults)]
                raise InstanceError(
                    f"symbols: this model has no key, name or symbol {quoted(key)}; {suggestion(key, known)}"
                )


def _read(key: str, symbol: object) -> Letter:
    letter = read_letter(symbol) if isinstance(symbol, str) else None
    if letter is None:
        raise InstanceError(f"symbols: {quoted(symbol)}, for {quoted(key)}, is no symbol; {ADVICE}")
    return letter
