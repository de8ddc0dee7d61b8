"""The keys of a catalogue's columns whose titles are not keys: from `--column`, or from everyday words."""

import re
import shlex
from collections.abc import Sequence
from typing import NamedTuple, NoReturn

from invopt.base.errors import FileError, quoted, suggestion
from invopt.base.questions import Inquiry, Question, Reply
from invopt.instance.keys import is_system_key
from invopt.instance.named import MODELS
from invopt.records.catalogue.everyday import BY_KEY, HOLDING_SHARE
from invopt.records.catalogue.item_column import ItemColumn
from invopt.records.catalogue.written import HOURS_A_DAY, item_title
from invopt.records.reading import Reading
from invopt.tables.columns.numbers import is_percentage
from invopt.tables.columns.titles import Title
from invopt.tables.files.grid import Cell, Grid, text_of
from invopt.tables.time.calendars import DAYS_IN

# In place of a title, this leaves a key without a column.
NO_COLUMN = "none"
DISCONTINUED = "deliveries.discontinued"
_CELLS_SHOWN = 3
_SHARES = (HOLDING_SHARE.key, "decay.rate", "service.fill_rate")
# What a shell would change between double quotes.
_EXPANDED = re.compile(r'\$[^ )/\]]|["`!\\]')


class ColumnUse(NamedTuple):
    """A column's key. Its title may be longer than in the file, where `--column` adds a unit."""

    key: str
    title: Title
    # Whether its numbers are for packs, as those under "MOQ (cases)" are.
    in_packs: bool = False

    @staticmethod
    def of(key: str, text: str) -> "ColumnUse":
        return ColumnUse(key, BY_KEY[key].title(text) if key in BY_KEY else item_title(text))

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
        return "day" if self._is_in_hours else self.title.per or self.title.unit

    @property
    def _is_in_hours(self) -> bool:
        return self.is_duration and self.title.has("hour") and not self.title.unit

    def in_unit(self, unit: str) -> "ColumnUse":
        """As if its title named this unit of time."""
        words = f"per {unit}" if self.is_rate else f"in {unit}s"
        return ColumnUse(self.key, item_title(f"{self.title.text} {words}"))

    def factor(self, cell: Cell, time_unit: str | None, written_unit: str | None = None) -> float:
        """From the cell's number to the key's, in `time_unit`. `written_unit` is one that the cell itself names."""
        own_unit = written_unit or self.unit
        length = DAYS_IN[own_unit] / DAYS_IN[time_unit] if own_unit and time_unit else 1.0
        if self._is_in_hours and not written_unit:
            length /= HOURS_A_DAY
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


class KeyChoice(NamedTuple):
    """One way to use a column: a key, and the title to read it under. With no column, the key is left out."""

    key: str
    title: str = NO_COLUMN
    column: ItemColumn | None = None

    @property
    def option(self) -> str:
        return option_for(self.key, self.title)

    def reply(self, names_key: bool) -> Reply:
        title = " ".join(self.title.split())
        noun = BY_KEY[self.key].noun
        meaning = f"{quoted(title)} is the {noun}" if self.column else f"no column is the {noun}"
        return Reply(f"{self.key}:{title}" if names_key else title, meaning, ("--column", f"{self.key}={title}"))


class ItemList:
    """What is settled of the columns so far. It starts with what `--column` says."""

    def __init__(self, grid: Grid, columns: list[ItemColumn], reading: Reading) -> None:
        self.grid = grid
        self.reading = reading
        self.columns = columns
        self.inquiry = Inquiry(reading.answers)
        self.uses: dict[ItemColumn, ColumnUse] = {}
        # Those that are accounted for, though they give no key a value of their own, each with what it is.
        self.set_aside: dict[ItemColumn, str] = {}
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
        return [column for column in self.columns if column not in self.uses and column not in self.set_aside]

    def has(self, key: str) -> bool:
        """Whether a column or `--set` gives it."""
        return key in self.used_keys or key in self.reading.settings

    @property
    def has_cost(self) -> bool:
        return self.has("costs.purchase") or self.has("costs.pack_price")

    def refuse(self, cause: str) -> NoReturn:
        """Stop at what no answer would mend."""
        raise FileError(f"row {self.grid.header.number}: {cause}")

    def ask(self, matter: str, text: str, replies: Sequence[Reply], columns: Sequence[ItemColumn] = ()) -> str:
        """The value of the user's reply, or of the first one while the question is open."""
        evidence = tuple(
            f"{quoted(column.label)} holds {', '.join(quoted(text_of(cell)) for cell in column.cells[:_CELLS_SHOWN])}"
            for column in columns
            if column.cells
        )
        return self.inquiry.ask(Question(f"items.{matter}", text, tuple(replies), evidence, self.grid.place))

    def is_open(self, matter: str) -> bool:
        return any(question.key == f"items.{matter}" for question in self.inquiry.open)

    def choose(self, matter: str, text: str, choices: Sequence[KeyChoice]) -> KeyChoice:
        """Ask which of the ways to use a column is meant, and use it so."""
        names_key = len({choice.key for choice in choices}) > 1
        replies = [choice.reply(names_key) for choice in choices]
        columns = list(dict.fromkeys(choice.column for choice in choices if choice.column))
        answer = self.ask(matter, text, replies, columns)
        chosen = choices[[reply.value for reply in replies].index(answer)]
        self.use(chosen)
        return chosen

    def choose_shop(self) -> None:
        """A till's export has a price, a count and a status for each shop."""
        shops = {column.shop.strip(" []"): column.shop for column in self.columns if column.shop}
        if len(shops) < 2:
            return
        replies = [Reply(name, f"order for {name}") for name in shops]
        chosen = shops[
            self.ask("shop", "The item list has columns for several shops. Which is this order for?", replies)
        ]
        self.set_aside |= {
            column: "column of another shop" for column in self.unused if column.shop not in ("", chosen)
        }

    def use(self, choice: KeyChoice) -> None:
        self.uses = {column: use for column, use in self.uses.items() if use.key != choice.key}
        if choice.column:
            text = choice.column.heading + choice.title.removeprefix(choice.column.label)
            is_longer = choice.title.startswith(choice.column.label)
            self.uses[choice.column] = ColumnUse.of(choice.key, text if is_longer else choice.title)

    def nouns(self) -> dict[ItemColumn, str]:
        """What each column that is accounted for was taken for."""
        return {column: use.noun for column, use in self.uses.items()} | self.set_aside

    def understood(self) -> str:
        nouns = self.nouns()
        meanings = ", ".join(
            f"{quoted(column.label)} is the {nouns[column]}" for column in self.columns if column in nouns
        )
        time = f"; time counts in {self.time_unit}s" if self.time_unit else ""
        return f"{self.grid.place}: {meanings}{time}"

    def _take(self, key: str, title: str) -> None:
        column = self._titled(title)
        if column is None and key == "name" and self.reading.seasons:
            return  # it may be a title of the forecast
        is_of_stock_file = key == "stock.on_order" or (column is None and key.startswith("stock."))
        if is_of_stock_file and self.reading.stock and _folded(title) != NO_COLUMN:
            return  # or of the stock file, even where the list has that title too
        self.reading.columns_used.add(key)
        if column is not None:
            self.uses[column] = ColumnUse.of(key, title)
        elif _folded(title) != NO_COLUMN:
            labels = (other.label for other in self.columns if other.label)
            self.refuse(f"--column {key}: there is no column {quoted(title)}; {suggestion(title, labels)}")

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
    title = item_title(words)
    return bool(title.per or title.meanings) and not title.beyond("percent", *DAYS_IN)
