"""A stock file while it is judged: its rows of known items, the roles given so far, and the open questions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

from invopt.base.errors import FileError, InstanceError, quoted
from invopt.base.questions import Inquiry, Question, Reply
from invopt.records.catalogue.item_list import NO_COLUMN
from invopt.records.demand.columns import columns_of
from invopt.records.reading import Reading
from invopt.records.where import rows_where
from invopt.shop.files.stock_file.count_form import check_shop, count_columns
from invopt.shop.files.stock_file.items import KnownItems, ListedItem
from invopt.shop.files.stock_file.meanings import counts_packs, is_date, role_of
from invopt.tables.columns.sheet_columns import SheetColumn, column_option, find_column, is_number, listed
from invopt.tables.columns.titles import words_of
from invopt.tables.files.grid import Cell, Grid, Line, cell_at, text_of
from invopt.tables.sheets import read_grid

# Each role as in `--column stock.ROLE=TITLE`, and what a message calls it.
NOUNS = {
    "name": "name",
    "quantity": "quantity",
    "book": "quantity where none was counted",
    "packs": "count of whole packs",
    "pack_size": "size of a pack",
    "unit": "unit",
    "reserved": "quantity that is not for sale",
    "on_order": "quantity on order",
    "age": "age",
    "received": "day of receipt",
    "expires": "last selling day",
    "days_left": "number of selling days left",
    "arrives": "arrival of an open order",
    "counted_on": "day of the count",
    "delivered": "part of that day's delivery that had come",
}
# Only a morning's count has this one.
NAMEABLE = [role for role in NOUNS if role != "delivered"]
_MOST_OFFERED = 4
_MOST_SHOWN = 5
# A known title says more for a header than any number of unknown ones.
_WEIGHT_OF_KNOWN_TITLE = 100


@dataclass(frozen=True)
class StockRow:
    line: Line
    item: str

    def at(self, column: SheetColumn | None) -> Cell:
        return cell_at(self.line, column.index) if column else None


@dataclass(frozen=True)
class Interpretation:
    """A reply, and the roles that follow from it."""

    reply: Reply
    roles: dict[str, SheetColumn] = field(default_factory=dict)
    # Columns that are added to the quantity.
    added: Sequence[SheetColumn] = ()


def as_role(role: str, column: SheetColumn, value: str | None = None) -> Interpretation:
    option = ("--column", f"stock.{role}={' '.join(column.name.split())}")
    meaning = f"{quoted(column.name)} is the {NOUNS[role]}"
    # The item list has a key stock.on_order too, and would look for the column among its own.
    return Interpretation(Reply(value or role, meaning, None if role == "on_order" else option), {role: column})


def stock_grid(path: Path, reading: Reading, items: KnownItems) -> Grid:
    """The cells of a stock file. Raises FileError if it cannot be read."""
    given = {title for key, title in reading.columns.items() if key.startswith("stock.")}

    def header_score(cells: list[Cell]) -> int:
        titles = {cell for cell in cells if isinstance(cell, str)}
        known = len({role_of(title) for title in titles} - {None}) + len(titles & given)
        if any(is_number(cell) or is_date(cell) or items.named(cell) for cell in cells if cell is not None):
            return known
        if len(titles) < 2:
            return 2 * known
        return _WEIGHT_OF_KNOWN_TITLE * known + len(titles)

    wanted = "the columns name and quantity, and perhaps age, received, expires or arrives"
    try:
        grid = read_grid(path, reading, header_score, wanted, may_be_empty=True)
        if not grid.lines and not any(role_of(text_of(cell)) for cell in grid.header.cells):
            raise FileError(f"has no rows below its header in row {grid.header.number}")
        return grid if count_columns(grid) else rows_where(grid, reading)
    except (FileError, InstanceError) as error:
        raise FileError(f"{path}: {error}") from None


class StockSheet:
    """Raises FileError if `--column` names a column that it lacks."""

    def __init__(self, grid: Grid, reading: Reading, items: KnownItems, today: date | None) -> None:
        self.grid = grid
        self.reading = reading
        self.items = items
        self.today = today
        self.inquiry = Inquiry(reading.answers)
        self.rows: list[StockRow] = []
        self.columns = columns_of(grid)
        self.roles: dict[str, SheetColumn] = {}
        self.added: list[SheetColumn] = []
        self.date_order = reading.date_order
        # The indices of the columns that are accounted for, though they have no role.
        self.explained: set[int] = set()
        # The roles that the user has settled, perhaps with no column.
        self.given = {role for role in NAMEABLE if reading.columns.get(f"stock.{role}")}
        self.is_morning_count = bool(count_columns(grid))
        if self.is_morning_count:
            self._take_count_columns()
            return
        for role in self.given:
            self._take_given(role, reading.columns[f"stock.{role}"])

    def keep(self, rows: list[StockRow]) -> None:
        """From now on, only these rows are evidence."""
        self.rows = rows
        self.columns = [replace(column, cells=[row.at(column) for row in rows]) for column in self.columns]
        self.roles = {role: self.columns[column.index] for role, column in self.roles.items()}

    def item_of(self, row: StockRow) -> ListedItem:
        return self.items.by_key[row.item]

    def free(self) -> list[SheetColumn]:
        """The columns that are not yet accounted for."""
        taken = self.explained | {column.index for column in (*self.roles.values(), *self.added)}
        return [column for column in self.columns if column.index not in taken]

    def lacks(self, role: str) -> bool:
        return role not in self.roles and role not in self.given

    def warn(self, doubt: str) -> None:
        self.reading.warnings.append(f"{self.grid.place}: {doubt}")

    def ask(self, matter: str, text: str, replies: Sequence[Reply], about: Sequence[SheetColumn]) -> str:
        evidence = tuple(f"{quoted(column.name)} holds {listed(values_in(column)[:_MOST_SHOWN])}" for column in about)
        return self.inquiry.ask(Question(f"stock.{matter}", text, tuple(replies), evidence, self.grid.place))

    def choose(self, matter: str, text: str, choices: Sequence[Interpretation], about: Sequence[SheetColumn]) -> None:
        """Gives the roles that the user has chosen. With one choice there is nothing to ask."""
        chosen = choices[0]
        if len(choices) > 1:
            answer = self.ask(matter, text, [choice.reply for choice in choices], about)
            chosen = next(choice for choice in choices if choice.reply.value == answer)
        self.roles |= chosen.roles
        self.added += chosen.added

    def choose_among(self, role: str, columns: Sequence[SheetColumn]) -> None:
        """Gives the role to one of the columns, unless it is settled."""
        if columns and self.lacks(role):
            differing = distinct(columns)
            choices = [as_role(role, column, column.name) for column in differing]
            self.choose(role, f"Which column is the {NOUNS[role]}?", choices, differing)
            self.explained.update(column.index for column in columns)

    def refusal(self, role: str, doubt: str, columns: Sequence[SheetColumn]) -> FileError:
        titles = [column.name for column in columns[:_MOST_OFFERED]] or ["TITLE"]
        options = " or ".join(column_option(f"stock.{role}", title) for title in titles)
        return FileError(f"{self.grid.place}, row {self.grid.header.number}: {doubt}; use {options}")

    def uses(self) -> dict[int, str]:
        """By its index, what each column that is used was taken for."""
        uses = {column.index: noun for column, noun in self._nouns()}
        return uses | {column.index: "further quantity, which is added" for column in self.added}

    def _nouns(self) -> Iterator[tuple[SheetColumn, str]]:
        for role in filter(self.roles.__contains__, NOUNS):
            column = self.roles[role]
            in_packs = " in packs" if role != "packs" and counts_packs(column.text) else ""
            yield column, f"{NOUNS[role]}{in_packs}"

    def understood(self) -> str:
        told = [f"{quoted(column.name)} is the {noun}" for column, noun in self._nouns()]
        told += [f"{quoted(column.name)} is added" for column in self.added]
        used = self.uses()
        unused = [column.name for column in self.columns if column.sample and column.index not in used]
        rest = f"; not used: {listed(unused)}" if unused else ""
        return f"{self.grid.place}: {', '.join(told) or 'has no rows'}{rest}"

    def _take_count_columns(self) -> None:
        """The columns that the user has named are those of another stock file, which may come again tomorrow."""
        self.reading.columns_used.update(f"stock.{role}" for role in self.given)
        self.given = set(NOUNS)
        self.roles = {role: self.columns[place] for role, place in count_columns(self.grid).items()}
        self.explained.update(check_shop(self.grid, self.free(), self.reading))
        title = self.reading.columns.get("stock.on_order")
        if title and any(title in item.record.extras for item in self.items.by_key.values()):
            self.warn(f"the orders under {quoted(title)} in the item list are not counted; list them in placed.csv")

    def _take_given(self, role: str, title: str) -> None:
        self.reading.columns_used.add(f"stock.{role}")
        column = find_column(self.columns, title)
        if column:
            self.roles[role] = column
        elif title == NO_COLUMN:
            self.explained.update(other.index for other in self.columns if role_of(other.text) == role != "quantity")
        else:
            raise self.refusal(role, f"there is no column {quoted(title)}", self.columns)


def values_in(column: SheetColumn) -> list[str]:
    return list(dict.fromkeys(text_of(cell) for cell in column.cells if cell is not None))


def distinct(columns: Sequence[SheetColumn]) -> list[SheetColumn]:
    """Without those that only repeat an earlier one."""
    by_cells: dict[tuple[str, ...], SheetColumn] = {}
    for column in columns:
        by_cells.setdefault(tuple(map(text_of, column.cells)), column)
    return list(by_cells.values())


def slug(text: str) -> str:
    """As part of a question's key."""
    return "_".join(words_of(text)) or text.encode().hex()
