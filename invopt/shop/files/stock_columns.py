"""The role of each column of a stock file. A role goes by its key, as in `--column stock.KEY=TITLE`."""

from collections.abc import Iterable
from pathlib import Path

from invopt.base.errors import FileError, quoted
from invopt.records.catalogue.item_list import NO_COLUMN
from invopt.records.demand.columns import columns_of
from invopt.records.demand.item_names import name_key
from invopt.records.reading import Reading
from invopt.tables.columns.sheet_columns import SheetColumn, column_option, find_column, listed
from invopt.tables.columns.titles import title_of, words_of
from invopt.tables.files.grid import Cell, Grid, text_of
from invopt.tables.sheets import read_grid
from invopt.tables.time.calendars import DAYS_IN

# For each key, the meanings of which its title has one, and what else that may say.
_TITLES = {
    "name": (("item", "name", "code"), ()),
    "on_order": (("on order",), ("quantity", "unit", "pack", "total")),
    "quantity": (("quantity", "on hand", "unit", "pack"), ("item", "total")),
    "age": (("age",), ("on hand", "size", *DAYS_IN)),
    "received": (("received",), ("date", "day")),
    "expires": (("expires",), ("date", "day", "end")),
    "arrives": (("arrives",), ("date", "day", "period", "delivery")),
}
AMOUNT_KEYS = ("quantity", "on_order")
# What a message calls a role, where its key will not do.
_NOUNS = {
    "on_order": "quantity on order",
    "received": "day of receipt",
    "expires": "last selling day",
    "arrives": "arrival of an open order",
}


def stock_grid(path: Path, reading: Reading) -> Grid:
    """The cells of a stock file. Raises FileError if it cannot be read."""
    given = set(_given_titles(reading).values())

    def header_score(cells: list[Cell]) -> int:
        titles = {cell for cell in cells if isinstance(cell, str)}
        keys = {_key_of(title) for title in titles} - {None}
        return len(keys) + len(titles & given)

    wanted = "the columns name and quantity, and perhaps age, received, expires or arrives"
    try:
        return read_grid(path, reading, header_score, wanted)
    except FileError as error:
        raise FileError(f"{path}: {error}") from None


class StockColumns:
    """Raises FileError with a question where a role is in doubt."""

    def __init__(self, grid: Grid, reading: Reading, item_names: Iterable[str]) -> None:
        self.grid = grid
        self.item_keys = {name_key(name) for name in item_names}
        self._given = _given_titles(reading)
        self._columns = columns_of(grid)
        self.by_key: dict[str, SheetColumn] = {}
        for key in _TITLES:
            if key in self._given:
                reading.columns_used.add(f"stock.{key}")
                column = self._given_column(key)
            else:
                column = self._fitting_column(key)
            if column:
                self.by_key[key] = column
        self.unused = [column.name for column in self._columns if column.sample and column not in self.by_key.values()]
        self._check_quantity()

    def question(self, key: str, doubt: str, titles: list[str]) -> FileError:
        """It offers some of the `titles` for the `key`."""
        offered = titles[:4] or ["TITLE"]
        options = " or ".join(column_option(f"stock.{key}", title) for title in offered)
        return FileError(f"{self.grid.place}, row {self.grid.header.number}: {doubt}; use {options}")

    def understood(self) -> str:
        roles = []
        for key, column in self.by_key.items():
            in_packs = " in packs" if counts_packs(column.text) else ""
            roles.append(f"{quoted(column.name)} is the {_NOUNS.get(key, key)}{in_packs}")
        unused = f"; not used: {listed(self.unused)}" if self.unused else ""
        return f"{self.grid.place}: {', '.join(roles)}{unused}"

    def _given_column(self, key: str) -> SheetColumn | None:
        title = self._given[key]
        column = find_column(self._columns, title)
        if column is None and title != NO_COLUMN:
            raise self.question(key, f"there is no column {quoted(title)}", [other.name for other in self._columns])
        return column

    def _fitting_column(self, key: str) -> SheetColumn | None:
        taken = [find_column(self._columns, title) for title in self._given.values()]
        fitting = [column for column in self._columns if _key_of(column.text) == key and column not in taken]
        if key == "name":
            return max(fitting, key=self._items_named, default=None)
        if key in AMOUNT_KEYS:
            fitting = _likeliest_amounts(fitting, key)
        if len(fitting) > 1:
            doubt = f"more than one column may be the {_NOUNS.get(key, key)}"
            raise self.question(key, doubt, [column.name for column in fitting])
        return fitting[0] if fitting else None

    def _items_named(self, column: SheetColumn) -> int:
        return len(self.item_keys.intersection(name_key(text_of(cell)) for cell in column.sample))

    def _check_quantity(self) -> None:
        quantity = self.by_key.get("quantity")
        if quantity is None:
            raise self.question("quantity", "no column is plainly the quantity", self.unused)
        # Beside a count of packs, other numbers may be loose units.
        loose = [column.name for column in self._columns if column.holds_numbers and column.name in self.unused]
        if loose and "quantity" not in self._given and counts_packs(quantity.text):
            raise self.question("quantity", "more than one column may be the quantity", [quantity.name, *loose])


def _given_titles(reading: Reading) -> dict[str, str]:
    """By key, the titles that `--column` names."""
    return {key: reading.columns[f"stock.{key}"] for key in _TITLES if reading.columns.get(f"stock.{key}")}


def _likeliest_amounts(fitting: list[SheetColumn], key: str) -> list[SheetColumn]:
    """Units win over packs. A quantity with no numbers is kept, so that its bad cells are reported."""
    counts = [column for column in fitting if column.holds_numbers]
    if not counts:
        return fitting if key == "quantity" else []
    in_units = [column for column in counts if not counts_packs(column.text)]
    return in_units or counts


def counts_packs(text: str) -> bool:
    """Only in the plural, since "Pack" and "Case quantity" may be the size of one."""
    plurals = (word for word in words_of(text) if word.endswith("s"))
    return any(title_of(word).has("pack") for word in plurals) and not title_of(text).has("unit")


def _key_of(text: str) -> str | None:
    """The role that a title names."""
    title = title_of(text, "stock")
    if title.per or title.numbers or (title.has("pack") and not counts_packs(text)):
        return None
    for key, (needed, allowed) in _TITLES.items():
        if title.has(*needed) and not title.beyond(*needed, *allowed):
            return key
    return None
