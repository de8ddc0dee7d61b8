"""The keys of a catalogue's columns whose titles are not keys: from `--column`, or from everyday words."""

import re
import shlex
from collections.abc import Sequence
from typing import NamedTuple, NoReturn

from invopt.base.errors import FileError, quoted, suggestion
from invopt.instance.keys import is_system_key
from invopt.instance.named import MODELS
from invopt.records.catalogue.everyday import BY_KEY, HOLDING_SHARE
from invopt.records.catalogue.item_column import ItemColumn
from invopt.records.reading import Reading
from invopt.tables.columns.numbers import is_percentage
from invopt.tables.columns.titles import Title, title_of
from invopt.tables.files.grid import Cell, Grid
from invopt.tables.time.calendars import DAYS_IN

# In place of a title, this leaves a key without a column.
NO_COLUMN = "none"
_SHARES = (HOLDING_SHARE.key, "decay.rate", "service.fill_rate")
# What a shell would change between double quotes.
_EXPANDED = re.compile(r'\$[^ )/\]]|["`!\\]')


class ColumnUse(NamedTuple):
    """A column's key. Its title may be longer than in the file, where `--column` adds a unit."""

    key: str
    title: Title

    @staticmethod
    def of(key: str, text: str) -> "ColumnUse":
        return ColumnUse(key, BY_KEY[key].title(text) if key in BY_KEY else title_of(text))

    @property
    def noun(self) -> str:
        return BY_KEY[self.key].noun if self.key in BY_KEY else self.key

    @property
    def time_power(self) -> int:
        return BY_KEY[self.key].time_power if self.key in BY_KEY else 0

    @property
    def is_rate(self) -> bool:
        return self.time_power < 0

    @property
    def is_duration(self) -> bool:
        return self.time_power > 0

    @property
    def is_share_in_percent(self) -> bool:
        return self.key in _SHARES and self.title.has("percent")

    @property
    def unit(self) -> str | None:
        """The unit of time that its title names, if time matters to its key."""
        if not self.time_power:
            return None
        return self.title.per or self.title.unit

    def in_unit(self, unit: str) -> "ColumnUse":
        """As if its title named this unit of time."""
        words = f"per {unit}" if self.is_rate else f"in {unit}s"
        return ColumnUse(self.key, title_of(f"{self.title.text} {words}"))

    def factor(self, cell: Cell, time_unit: str | None, written_unit: str | None = None) -> float:
        """From the cell's number to the key's, in `time_unit`. `written_unit` is one that the cell itself names."""
        own_unit = written_unit or self.unit
        length = DAYS_IN[own_unit] / DAYS_IN[time_unit] if own_unit and time_unit else 1.0
        if self.is_rate:
            length *= self.title.span
        factor = length**self.time_power
        if self.is_share_in_percent and not is_percentage(cell):
            return factor / 100
        return factor


def option_for(key: str, title: str) -> str:
    """The option that gives a column its key, ready to paste into a shell."""
    title = " ".join(title.split())
    return f"--column {key}={shlex.quote(title)}" if _EXPANDED.search(title) else f'--column {key}="{title}"'


class ItemList:
    """What is settled of the columns so far. It starts with what `--column` says."""

    def __init__(self, grid: Grid, labels: Sequence[str], reading: Reading) -> None:
        self.grid = grid
        self.reading = reading
        self.columns = [ItemColumn(index, label, grid.lines) for index, label in enumerate(labels)]
        self.uses: dict[ItemColumn, ColumnUse] = {}
        # The unit of time that all values are put into.
        self.time_unit: str | None = None
        for key, title in reading.columns.items():
            if _is_catalogue_key(key):
                self._take(key, title)

    @property
    def used_keys(self) -> set[str]:
        return {use.key for use in self.uses.values()}

    @property
    def unused(self) -> list[ItemColumn]:
        return [column for column in self.columns if column not in self.uses]

    def ask(self, question: str, column: ItemColumn | None = None) -> NoReturn:
        """Stop at what only the user can settle, of one column or of the whole header."""
        place = f"row {self.grid.header.number}"
        if column is not None:
            place += f", column {quoted(column.label)}"
        raise FileError(f"{place}: {question}")

    def understood(self) -> str:
        used = (column for column in self.columns if column in self.uses)
        meanings = ", ".join(f"{quoted(column.label)} is the {self.uses[column].noun}" for column in used)
        time = f"; time counts in {self.time_unit}s" if self.time_unit else ""
        return f"{self.grid.place}: {meanings}{time}"

    def _take(self, key: str, title: str) -> None:
        column = self._titled(title)
        if column is None and key == "name" and self.reading.seasons:
            return  # it may be a title of the forecast
        self.reading.columns_used.add(key)
        if column is not None:
            self.uses[column] = ColumnUse.of(key, title)
        elif _folded(title) != NO_COLUMN:
            labels = (other.label for other in self.columns if other.label)
            self.ask(f"--column {key}: there is no column {quoted(title)}; {suggestion(title, labels)}")

    def _titled(self, title: str) -> ItemColumn | None:
        """The column with this title, to which the user may have added a unit."""
        wanted = _folded(title)
        by_label = {_folded(column.label): column for column in self.columns if column.label}
        if wanted in by_label:
            return by_label[wanted]
        beginnings = [label for label in by_label if wanted.startswith(f"{label} ")]
        fitting = [label for label in beginnings if _only_units(wanted.removeprefix(label))]
        return by_label[max(fitting, key=len)] if fitting else None


def _is_catalogue_key(key: str) -> bool:
    return key == "name" or is_system_key(key) or any(key in model.model_fields for model in MODELS.values())


def _folded(title: str) -> str:
    return " ".join(title.casefold().split())


def _only_units(words: str) -> bool:
    title = title_of(words)
    return bool(title.per or title.meanings) and not title.beyond("percent", *DAYS_IN)
