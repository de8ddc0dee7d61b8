"""Who has which symbol. No two things share one, and invopt's own give way to a user's."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, count

from invopt.base.errors import quoted, suggestion
from invopt.cycles.equations.notation.letters import ADVICE, Letter, read_letter
from invopt.instance.keys import SYMBOLS, error_at


def _choices(proposed: Sequence[Letter], mark: str) -> Iterator[Letter]:
    for letter in proposed:
        yield letter.with_subscript(mark)
    for accent in ("tilde", "hat"):
        yield replace(proposed[0], accent=accent).with_subscript(mark)
    for number in count(1):
        yield proposed[0].with_subscript(str(number)).with_subscript(mark)


class SymbolRegister:
    """Each thing has a default symbol, which no renaming changes, so that a user can rename it by that symbol."""

    def __init__(self, renames: Mapping[str, object], has_stocks: bool) -> None:
        self._has_stocks = has_stocks
        self._renames = {key: _read(key, symbol) for key, symbol in renames.items()}
        self._by_symbol: dict[Letter | None, list[str]] = {}
        for key in renames:
            self._by_symbol.setdefault(read_letter(key), []).append(key)
        self._matched: set[str] = set()
        self._names: set[str] = set()
        self._defaults: set[Letter] = set()
        self._holders: dict[Letter, str] = {}

    def know(self, names: Sequence[str]) -> None:
        """These name something in the file. Renaming one is no error, and it is not read as a default symbol."""
        self._names.update(names)

    def is_users(self, letter: Letter) -> bool:
        """For a letter that invopt never proposes."""
        return letter in self._holders or letter in self._renames.values()

    def take(
        self,
        names: Sequence[str],
        proposed: Sequence[Letter],
        mark: str = "",
        *,
        own: bool = False,
        in_every_stock: str = "",
    ) -> Letter:
        """The symbol of the thing with these names, of which messages use the first.

        `mark` is that of its stock, and `own` says that the user wrote the first proposal, so it cannot give way.
        A renaming by the name `in_every_stock` keeps the mark, and any other renaming wins over it.
        """
        default = next(letter for letter in _choices(proposed, mark) if letter not in self._defaults)
        self._defaults.add(default)
        self.know([*names, in_every_stock])
        letter = self._renamed(names, default)
        if letter is None and in_every_stock in self._renames:
            letter = self._renames[in_every_stock].with_subscript(mark)
        if letter is None:
            letter = default if own else self._first_free(chain([default], _choices(proposed, mark)))
        if letter in self._holders:
            askers = [key for key, wanted in self._renames.items() if wanted == letter]
            raise error_at(
                f"{SYMBOLS}.{askers[-1]}" if askers else SYMBOLS,
                f"symbols: {self._holders[letter]} and {names[0]} would both be {letter.text}; "
                "give one of them another symbol",
            )
        self._holders[letter] = names[0]
        return letter

    def _renamed(self, names: Sequence[str], default: Letter) -> Letter | None:
        """The last renaming that means this thing."""
        by_symbol = [key for key in self._by_symbol.get(default, ()) if key not in self._names]
        keys = [key for key in self._renames if key in names or key in by_symbol]
        self._matched.update(keys)
        return self._renames[keys[-1]] if keys else None

    def _first_free(self, choices: Iterable[Letter]) -> Letter:
        """A symbol that a user asked for is not free, and neither is that symbol with the mark of a stock."""
        wanted = set(self._renames.values())
        for letter in choices:
            unmarked = replace(letter, subscripts=letter.subscripts[:-1])
            is_wanted = letter in wanted or (self._has_stocks and unmarked in wanted)
            if letter not in self._holders and not is_wanted:
                return letter
        raise AssertionError("the choices have no end")

    def check_all_matched(self, formulas: Mapping[str, str]) -> None:
        """`formulas` has the text of each key that is a formula."""
        for key in self._renames:
            if key in self._matched or key in self._names:
                continue
            if key in formulas:
                raise error_at(
                    f"{SYMBOLS}.{key}",
                    f"symbols: {key} is the formula {quoted(formulas[key])}, which is written out and has no symbol; "
                    "rename the names in it",
                )
            names = sorted(name for name in self._names if name and " " not in name)
            known = dict.fromkeys([*names, *sorted(letter.text for letter in self._defaults)])
            raise error_at(
                f"{SYMBOLS}.{key}",
                f"symbols: this model has no key, name or symbol {quoted(key)}; {suggestion(key, known)}",
            )


def _read(key: str, symbol: object) -> Letter:
    letter = read_letter(symbol) if isinstance(symbol, str) else None
    if letter is None:
        raise error_at(f"{SYMBOLS}.{key}", f"symbols: {quoted(symbol)}, for {quoted(key)}, is no symbol; {ADVICE}")
    return letter
