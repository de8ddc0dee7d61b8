"""The meaning of a catalogue's columns where their titles are not keys: from everyday words, or from `--column`."""

import re
import shlex
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple, NoReturn

from invopt.base.errors import FileError, quoted, suggestion
from invopt.instance.keys import is_system_key
from invopt.instance.named import MODELS
from invopt.records.catalogue.everyday import BY_KEY, HOLDING_SHARE, NAME, Role, role_of
from invopt.records.record import Reading
from invopt.tables.columns.numbers import is_percentage, readings_of
from invopt.tables.columns.titles import Title, title_of, words_of
from invopt.tables.files.grid import Cell, Grid, Money, cell_at, text_of
from invopt.tables.time.periods import DAYS_IN

# In place of a title, this leaves a key without a column.
NO_COLUMN = "none"
_NEEDED = ("demand.rate", "costs.order", "costs.holding")
_SHARES = (HOLDING_SHARE.key, "decay.rate", "service.fill_rate")
_CURRENCIES = {"€": "eur", "euro": "eur", "£": "gbp", **{code: code for code in ("eur", "gbp", "usd", "chf")}}
# What a shell would change between double quotes.
_EXPANDED = re.compile(r'\$[^ )/\]]|["`!\\]')
_WITH_UNIT = re.compile(r"([\d.,]+) ?([^\W\d]+)\.?")


class Use(NamedTuple):
    """A column's key. Its title may be longer than in the file, where `--column` adds a unit."""

    key: str
    title: Title

    @property
    def time_power(self) -> int:
        return BY_KEY[self.key].time_power if self.key in BY_KEY else 0

    @property
    def unit(self) -> str | None:
        return self.title.per or self.title.unit if self.time_power else None

    def factor(self, cell: Cell, base: str | None, unit: str | None = None) -> float:
        """From the cell's number to the key's, in the unit of time `base`. `unit` is one that the cell itself names."""
        hundredths = self.key in _SHARES and self.title.has("percent") and not is_percentage(cell)
        own = unit or self.unit
        span = self.title.span if self.time_power < 0 else 1
        length = span * (DAYS_IN[own] / DAYS_IN[base] if own and base else 1.0)
        return length**self.time_power / (100 if hundredths else 1)


def _use(key: str, text: str) -> Use:
    return Use(key, BY_KEY[key].title(text) if key in BY_KEY else title_of(text))


def split_unit(cell: Cell) -> tuple[Cell, str | None]:
    """A length of time that is written like "7 days"."""
    written = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) else None
    return (written[1], unit) if written and (unit := title_of(written[2]).unit) else (cell, None)


def _is_number(cell: Cell) -> bool:
    cell = split_unit(cell)[0]
    return readings_of(cell) != (None, None) if isinstance(cell, str) else isinstance(cell, int | float)


def option_for(key: str, title: str) -> str:
    title = " ".join(title.split())
    return f"--column {key}={shlex.quote(title)}" if _EXPANDED.search(title) else f'--column {key}="{title}"'


class ItemList:
    """`uses` has the key of each such column, and `base` the unit of time that their values are put into."""

    def __init__(self, grid: Grid, labels: Sequence[str], reading: Reading) -> None:
        self.grid, self.labels, self.reading = grid, labels, reading
        self.uses: dict[int, Use] = {}
        self.base: str | None = None
        self._settled = set(reading.columns)
        for key, given in reading.columns.items():
            self._take(key, given)
        self._settled |= {"costs.holding"} if HOLDING_SHARE.key in self._settled else set()

    def _ask(self, column: int | None, question: str) -> NoReturn:
        place = f"row {self.grid.header.number}" + ("" if column is None else f", column {quoted(self.labels[column])}")
        raise FileError(f"{place}: {question}")

    def _cells(self, column: int) -> list[Cell]:
        return [cell for line in self.grid.lines if (cell := cell_at(line, column)) is not None]

    def _take(self, key: str, given: str) -> None:
        if not (key == "name" or is_system_key(key) or any(key in model.model_fields for model in MODELS.values())):
            return
        folded = " ".join(given.casefold().split())
        labels = {" ".join(label.casefold().split()): column for column, label in enumerate(self.labels) if label}
        longer = (
            label for label in labels if folded.startswith(f"{label} ") and _only_units(folded.removeprefix(label))
        )
        label = folded if folded in labels else max(longer, key=len, default=None)
        if label is None and key == "name" and self.reading.seasons:
            return  # it may be a title of the forecast
        self.reading.columns_used.add(key)
        if label is not None:
            self.uses[labels[label]] = _use(key, given)
        elif folded != NO_COLUMN:
            self._ask(
                None,
                f"--column {key}: there is no column {quoted(given)}; {suggestion(given, filter(None, self.labels))}",
            )

    def _role(self, column: int) -> Role | None:
        role = role_of(title_of(self.labels[column]), self.reading)
        cells = self._cells(column) if role and role.holds_numbers else []
        return role if role and (not cells or any(map(_is_number, cells)) or role.key in _NEEDED[:2]) else None

    def has_everyday_titles(self) -> bool:
        return bool(self.uses) or any(self._role(column) for column in range(len(self.labels)))

    def hint_for(self, column: int) -> str:
        """The option that would use a column, if its title suggests one."""
        role = self._role(column)
        return option_for(*self._choices(role, column)[-1]) if role else ""

    def _options(self, role: Role, columns: Iterable[int]) -> list[str]:
        return [option_for(*choice) for column in columns for choice in self._choices(role, column)]

    def infer(self, named: bool) -> None:
        """Find the keys that the everyday titles name, and ask where that is unclear. `named` if a column is "name"."""
        free = [column for column in range(len(self.labels)) if column not in self.uses]
        roles = {column: role for column in free if (role := self._role(column)) and role.key not in self._settled}
        for role in dict.fromkeys(roles.values()):
            if role.key == "demand.rate" and self.reading.demand_file:
                continue
            column = self._choose(role, [column for column in roles if roles[column] is role])
            (key, _), *others = self._choices(role, column)
            if others:
                options = " or ".join(self._options(role, [column]))
                self._ask(column, f"may be money for each unit or a share of the price; use {options}")
            self.uses[column] = _use(key, self.labels[column])
            self._check_share(column)
        if not named and "name" not in (use.key for use in self.uses.values()):
            self._find_name([column for column in free if column not in self.uses and self.labels[column]])
        self._check_measures(roles)
        self._check_limits(roles)
        self._check_complete()

    def _choose(self, role: Role, columns: list[int]) -> int:
        titles = {column: title_of(self.labels[column]) for column in columns}
        strong = [c for c in columns if titles[c].has("purchase", "cost") or not titles[c].has(role.weaker)]
        # A bare price must not stand in for a cost whose title is in doubt.
        columns = strong if strong and role.holds_numbers else columns
        plain = [column for column in columns if not self._doubts(role, column)]
        plain = [column for column in plain if column in strong] or plain
        if len(plain) == 1:
            return plain[0]
        options = " or ".join(self._options(role, plain or columns))
        if plain:
            self._ask(None, f"more than one column may be the {role.noun}; choose with {options}")
        words = ", ".join(map(quoted, self._doubts(role, columns[0])))
        self._ask(
            columns[0],
            f"may be the {role.noun}, but {words} may change its meaning; "
            f"use it as it is with {options}, or leave it out with --column {role.key}={NO_COLUMN}",
        )

    def _doubts(self, role: Role, column: int) -> tuple[str, ...]:
        in_money = "money" not in role.harmless and any(
            isinstance(c, Money) or title_of(text_of(c)).has("money") for c in self._cells(column)[:50]
        )
        return (*role.doubts(role.title(self.labels[column])), *["money"] * in_money)

    def _has_percent(self, column: int) -> bool:
        return title_of(self.labels[column]).has("percent") or any(map(is_percentage, self._cells(column)))

    def _sizes(self, column: int) -> list[float]:
        """The numbers that are not written as percentages."""
        cells = (cell for cell in self._cells(column) if _is_number(cell) and not is_percentage(cell))
        found = (next(filter(None, readings_of(c)), 0.0) if isinstance(c, str) else c for c in cells)
        return [size for size in found if isinstance(size, int | float) and size]

    def _choices(self, role: Role, column: int) -> list[tuple[str, str]]:
        """The keys and titles under which a column may fill a role. A holding cost is money or a share of the price."""
        label, title = self.labels[column], title_of(self.labels[column])
        if role.key != "costs.holding":
            return [(role.key, label)]
        sizes, is_rate = self._sizes(column), title.has("rate", "share", "interest")
        if title.has("percent") or (self._has_percent(column) and not sizes):
            return [(HOLDING_SHARE.key, label)]
        if not self._has_percent(column) and (not is_rate or title.has("money")):
            return [(role.key, label)]
        if is_rate and (title.has("share") or not title.has("cost")) and max(sizes, default=0) < 1:
            return [(HOLDING_SHARE.key, label)]
        return [(role.key, label), (HOLDING_SHARE.key, label + " %" * (min(sizes, default=0) >= 1))]

    def _check_share(self, column: int) -> None:
        """Under "%", 0.25 a year is more often a quarter than a quarter of one percent."""
        use, sizes = self.uses[column], self._sizes(column)
        if use.key in _SHARES and use.title.has("percent") and sizes and max(sizes) < 1 and use.unit in (None, "year"):
            self._ask(
                column,
                f"{sizes[0]:g} may be {100 * sizes[0]:g}% or {sizes[0]:g}%; for the first take the percent out of the "
                f"title, and for the second use {option_for(use.key, self.labels[column])}",
            )

    def _find_name(self, columns: list[int]) -> None:
        titles = {column: title_of(self.labels[column]) for column in columns}
        names = [column for column, title in titles.items() if NAME.fits(title) and not NAME.doubts(title)]
        codes = [column for column, title in titles.items() if title.meanings == ("code",) and not title.unknown]
        first = self._cells(0) if 0 in columns else []
        is_named = len(set(first)) == len(self.grid.lines) and all(
            isinstance(c, str) and not _is_number(c) for c in first
        )
        for column in (names or codes or [0] * is_named)[:1]:
            self.uses[column] = Use("name", titles[column])

    def _check_measures(self, inferred: Collection[int]) -> None:
        """Demand in kg and a cost per kg go together, but not demand in tonnes and that cost."""
        words = [(column, word) for column, use in self.uses.items() for word in words_of(use.title.text)]
        named = [(column, word.removesuffix("s")) for column, word in words if title_of(word).has("measure", "bulk")]
        measures = {word: column for column, word in named}
        demand = next((column for column, use in self.uses.items() if use.key == "demand.rate"), None)
        # A bare demand may well be in kg, but hardly in pallets. The kg of a pack are more often its weight.
        if demand is not None and demand not in dict(named):
            for column, word in named:
                if title_of(word).has("bulk") or self.uses[column].key == "quantity.multiple":
                    measures.setdefault("unit", column)
        currencies = {_CURRENCIES[word]: column for column, word in words if word in _CURRENCIES}
        for kinds in (measures, currencies):
            if len(kinds) > 1 and (columns := [c for c in dict.fromkeys(kinds.values()) if c in inferred]):
                options = " ".join(option_for(self.uses[column].key, self.labels[column]) for column in columns)
                self._ask(
                    None,
                    f"the titles count in {' and '.join(kinds)}; convert them, or use them as they are with {options}",
                )

    def _check_limits(self, inferred: Collection[int]) -> None:
        """A pair such as "Min qty" and "Max qty" is as often the levels of a min-max policy."""
        limits = {use.key: c for c, use in self.uses.items() if use.key in ("quantity.min", "quantity.max")}
        ordered = ("order", "moq", "size", "purchase", "supplier")
        if len(limits) == 2 and all(c in inferred and not self.uses[c].title.has(*ordered) for c in limits.values()):
            used = " ".join(option_for(key, self.labels[column]) for key, column in limits.items())
            left = " ".join(f"--column {key}={NO_COLUMN}" for key in limits)
            self._ask(
                limits["quantity.min"],
                f"may limit an order or the stock; for an order use {used}, and for the stock {left}",
            )

    def _check_complete(self) -> None:
        given = {*(use.key for use in self.uses.values()), *self.reading.settings}
        if HOLDING_SHARE.key in given and not given & {"costs.purchase", "price_breaks.points"}:
            self._missing(BY_KEY["costs.purchase"], ", of which the holding cost is a share")
        given |= {"costs.holding"} if HOLDING_SHARE.key in given else set()
        for key in () if self.reading.seasons else _NEEDED:
            if key not in given:
                self._missing(BY_KEY[key])

    def _missing(self, role: Role, why: str = "") -> NoReturn:
        free = (column for column, label in enumerate(self.labels) if label and column not in self.uses)
        numeric = [column for column in free if any(map(_is_number, self._cells(column)[:50]))]
        options = [*self._options(role, numeric[:6]), f"--set {role.key}=VALUE"]
        self._ask(None, f"no column is plainly the {role.noun}{why}; use {' or '.join(options)}")

    def settle_units(self, keyed: bool) -> None:
        """Choose `base`. `keyed` if other columns are dotted keys, whose unit of time nothing tells."""
        timed = {column: use for column, use in self.uses.items() if use.time_power and self._cells(column)}
        units = {column: use.unit or self._written_unit(column) for column, use in timed.items()}
        stated = [unit for unit in units.values() if unit]
        settings = self.reading.settings
        asked = str(settings.get("time_unit") or settings.get("horizon.time_unit") or "").lower().removesuffix("s")
        if asked in DAYS_IN:
            self.base = asked
            return
        if keyed:
            if len(set(stated)) > 1:
                self._ask(
                    None, f"the titles count in {' and '.join(dict.fromkeys(stated))}, and the keys in no stated unit"
                )
            return
        rates = [unit for column, unit in units.items() if unit and timed[column].time_power < 0]
        self.base = next(
            iter([*(units[c] for c in timed if timed[c].key == "demand.rate" and units[c]), *rates, *stated]), None
        )
        for column in (column for column, unit in units.items() if unit is None and self.base):
            self._assume_unit(column, set(stated), set(rates))
        if self.reading.seasons and self.base:
            self.uses |= {column: _in_unit(use, self.base) for column, use in timed.items() if not use.unit}
            self.base = "day"

    def _written_unit(self, column: int) -> str | None:
        units = [split_unit(cell)[1] for cell in self._cells(column)]
        return units[0] if all(units) else None

    def _units_in_cells(self) -> set[str]:
        """Of the columns that hold nothing else, as one titled "Period" may."""
        found: set[str] = set()
        for column in range(len(self.labels)):
            titles = [title_of(text_of(cell)) for cell in self._cells(column)[:50] if column not in self.uses]
            if all(len(t.text) > 2 and (t.per or t.unit) and not (t.numbers or t.beyond(*DAYS_IN)) for t in titles):
                found |= {title.per or title.unit or "" for title in titles}
        return found

    def _assume_unit(self, column: int, stated: Collection[str], rates: Collection[str]) -> None:
        """A title with no unit takes the only one that the others name, unless custom speaks for another."""
        use, label = self.uses[column], self.labels[column]
        customary = "day" if use.time_power > 0 else "year" if use.key == HOLDING_SHARE.key else None
        units = set(rates) if use.time_power < 0 and rates else set(stated)
        written = self._units_in_cells() if use.key == "demand.rate" else set()
        unclear = len(units | written) > 1 or (customary or self.base) != self.base
        # Days of shelf life say nothing of the period that demand is counted over.
        if (
            unclear
            or (not rates and use.key == "demand.rate")
            or (use.time_power < 0 and len(set(stated)) > 1 and self.base != "year")
        ):
            choices = dict.fromkeys(
                filter(None, [customary, self.base, *stated, *sorted(written), "year" if use.time_power < 0 else "day"])
            )
            options = (option_for(use.key, _in_unit(use, unit).title.text) for unit in choices)
            self._ask(
                column, f"names no unit of time, and the other titles do not settle it; use {' or '.join(options)}"
            )
        if use.time_power < 0 and self.base != "year":
            self.reading.warnings.append(
                f"{self.grid.place}: {quoted(label)} names no unit of time, and was taken as per {self.base}; "
                f"if not, use {option_for(use.key, f'{label} per year')}"
            )

    def understood(self) -> str:
        said = (
            f"{quoted(self.labels[c])} is the {BY_KEY[use.key].noun if use.key in BY_KEY else use.key}"
            for c, use in sorted(self.uses.items())
        )
        return f"{self.grid.place}: {', '.join(said)}" + (f"; time counts in {self.base}s" if self.base else "")


def _only_units(words: str) -> bool:
    title = title_of(words)
    return bool(title.per or title.meanings) and not title.beyond("percent", *DAYS_IN)


def _in_unit(use: Use, unit: str) -> Use:
    return use._replace(title=title_of(f"{use.title.text} {f'per {unit}' if use.time_power < 0 else f'in {unit}s'}"))
