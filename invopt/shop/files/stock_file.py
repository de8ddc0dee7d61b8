"""The rows of a stock file: one batch each, on the shelf or on its way."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from invopt.base.errors import FileError, quoted
from invopt.records.catalogue.item_list import NO_COLUMN, split_unit
from invopt.records.demand.forecast_rows import is_total
from invopt.records.demand.item_names import name_key
from invopt.records.demand.layouts import columns_of
from invopt.records.record import Reading
from invopt.tables.columns.dates import date_in, date_order_of, serial_date
from invopt.tables.columns.numbers import NumberReader, is_percentage
from invopt.tables.columns.sheet_columns import Column, column_option, find_column, is_number, listed
from invopt.tables.columns.titles import title_of, words_of
from invopt.tables.files.grid import Cell, Grid, Line, Unusable, cell_at, text_of
from invopt.tables.files.sheets import read_grid
from invopt.tables.time.calendars import DAYS_IN

_TIMES = ("age", "received", "expires", "arrives")
# For each column, the meanings of which its title has one, and what else that may say.
_TITLES = {
    "name": (("item", "name", "code"), ()),
    "on_order": (("on order",), ("quantity", "unit", "pack", "total")),
    "quantity": (("quantity", "on hand", "unit", "pack"), ("item", "total")),
    "age": (("age",), ("on hand", "size", *DAYS_IN)),
    "received": (("received",), ("date", "day")),
    "expires": (("expires",), ("date", "day", "end")),
    "arrives": (("arrives",), ("date", "day", "period", "delivery")),
}
_AMOUNTS = ("quantity", "on_order")
_DATES = {"received": "day of receipt", "expires": "last selling day", "arrives": "arrival of an open order"}
_NOUNS = {"on_order": "quantity on order", **_DATES}


@dataclass(frozen=True)
class Batch:
    row: int
    name: str
    quantity: float = 0.0
    # Which of `_TIMES` the row gives, if any, with its value. An age may name its unit of time.
    kind: str = ""
    when: date | float = 0.0
    unit: str | None = None
    in_packs: bool = False
    # What is wrong with the row.
    fault: str = ""


class StockFile:
    """Raises FileError if the whole file is at fault."""

    def __init__(self, path: Path, reading: Reading, items: Iterable[str]) -> None:
        self.reading, self.items = reading, set(map(name_key, items))
        self.chosen = {key: title for key in _TITLES if (title := reading.columns.get(f"stock.{key}"))}
        wanted = "the columns name and quantity, and perhaps age, received, expires or arrives"
        try:
            self.grid: Grid = read_grid(path, reading, self._header_score, wanted)
        except FileError as error:
            raise FileError(f"{path}: {error}") from None
        every = columns_of(self.grid)
        self.columns = {key: column for key in _TITLES if (column := self._column(key, every))}
        self.unused = [column.name for column in every if column.sample and column not in self.columns.values()]
        if "quantity" not in self.columns:
            raise self.question("quantity", "no column is plainly the quantity", self.unused)
        # Beside a count of packs, other numbers may be loose units.
        loose = [column.name for column in every if column.holds_numbers and column.name in self.unused]
        if loose and "quantity" not in self.chosen and _counts_packs((packs := self.columns["quantity"]).text):
            raise self.question("quantity", "more than one column may be the quantity", [packs.name, *loose])
        numeric = (self.columns[key].index for key in (*_AMOUNTS, "age") if key in self.columns)
        self.numbers = NumberReader(self.grid, numeric, reading)
        dated = (cell for key in _DATES if key in self.columns for cell in self.columns[key].cells)
        self.date_order = reading.date_order or date_order_of(dated)

    def question(self, key: str, doubt: str, titles: list[str]) -> FileError:
        options = " or ".join(column_option(f"stock.{key}", title) for title in titles[:4] or ["TITLE"])
        return FileError(f"{self.grid.place}, row {self.grid.header.number}: {doubt}; use {options}")

    def _column(self, key: str, every: list[Column]) -> Column | None:
        if (given := self.chosen.get(key)) is not None:
            self.reading.columns_used.add(f"stock.{key}")
            if (column := find_column(every, given)) is None and given != NO_COLUMN:
                raise self.question(key, f"there is no column {quoted(given)}", [other.name for other in every])
            return column
        taken = [find_column(every, title) for title in self.chosen.values()]
        fitting = [column for column in every if _key_of(column.text) == key and column not in taken]
        if key == "name":
            return max(fitting, key=self._items_named, default=None)
        if key in _AMOUNTS:
            counts = [column for column in fitting if column.holds_numbers]
            in_units = [column for column in counts if not _counts_packs(column.text)]
            fitting = in_units or counts or fitting * (key == "quantity")
        if len(fitting) > 1:
            doubt = f"more than one column may be the {_NOUNS.get(key, key)}"
            raise self.question(key, doubt, [column.name for column in fitting])
        return next(iter(fitting), None)

    def _items_named(self, column: Column) -> int:
        return len(self.items.intersection(name_key(text_of(cell)) for cell in column.sample))

    def _header_score(self, cells: list[Cell]) -> int:
        titles = {cell for cell in cells if isinstance(cell, str)}
        return len(set(map(_key_of, titles)) - {None}) + len(titles.intersection(self.chosen.values()))

    def understood(self) -> str:
        said = [
            f"{quoted(column.name)} is the {_NOUNS.get(key, key)}" + " in packs" * _counts_packs(column.text)
            for key, column in self.columns.items()
        ]
        return f"{self.grid.place}: {', '.join(said)}" + (f"; not used: {listed(self.unused)}" if self.unused else "")

    def batches(self) -> Iterator[Batch]:
        for line in self.grid.lines:
            if line.cells == self.grid.header.cells:
                continue
            name = text_of(self._cell(line, "name"))
            if is_total(name or line.cells[0]) and name_key(name) not in self.items:
                continue
            try:
                yield from self._batches(line, name)
            except ValueError as error:
                yield Batch(line.number, name, fault=str(error))

    def _cell(self, line: Line, key: str) -> Cell:
        return cell_at(line, self.columns[key].index) if key in self.columns else None

    def _batches(self, line: Line, name: str) -> list[Batch]:
        """Where a row has a quantity on order beside its own, the day of arrival is that order's."""
        if line.fault:
            raise ValueError(line.fault)
        kinds = [key for key in _TIMES if self._cell(line, key) is not None]
        if "on_order" not in self.columns:
            return [self._batch(line, name, "quantity", kinds)]
        is_due = self._cell(line, "on_order") is not None and bool(self._value(line, "on_order"))
        if is_due and "arrives" not in kinds:
            raise ValueError(
                f"column {self.columns['on_order'].name}: has no day of arrival; give it in a column arrives, "
                f"or leave the orders out with {column_option('stock.on_order', NO_COLUMN)}"
            )
        batches = [self._batch(line, name, "on_order", ["arrives"])] if is_due else []
        if not is_due or self._cell(line, "quantity") is not None:
            batches.append(self._batch(line, name, "quantity", [kind for kind in kinds if kind != "arrives"]))
        return batches

    def _batch(self, line: Line, name: str, amount: str, kinds: list[str]) -> Batch:
        if len(kinds) > 1:
            titles = " and ".join(self.columns[key].name for key in kinds)
            spare = column_option(f"stock.{kinds[0]}", NO_COLUMN)
            raise ValueError(f"gives both {titles}; keep one, or leave a column out with {spare}")
        quantity, in_packs = self._value(line, amount), _counts_packs(self.columns[amount].text)
        assert isinstance(quantity, float)
        if not kinds:
            return Batch(line.number, name, quantity, in_packs=in_packs)
        unit = split_unit(self._cell(line, kinds[0]))[1] or self.columns[kinds[0]].title.unit
        return Batch(line.number, name, quantity, kinds[0], self._value(line, kinds[0]), unit, in_packs)

    def _value(self, line: Line, key: str) -> date | float:
        cell, column = self._cell(line, key), self.columns[key]
        try:
            if isinstance(cell, Unusable):
                raise ValueError(cell.cause)
            is_period = key == "arrives" and is_number(cell) and len(text_of(cell)) < 5
            if key in _DATES and not is_period:
                return serial_date(cell, self.grid.epoch) or date_in(cell, self.date_order)
            number = self.numbers.number(split_unit(cell)[0] if key == "age" else cell, column.index)
            if number < 0 or is_percentage(cell):
                raise ValueError(f"must not be {'negative' if number < 0 else 'a percentage'}, but is {text_of(cell)}")
            return number
        except ValueError as error:
            raise ValueError(f"column {column.name}: {error}") from None


def _counts_packs(text: str) -> bool:
    """Only in the plural, since "Pack" and "Case quantity" may be the size of one."""
    plurals = (word for word in words_of(text) if word.endswith("s"))
    return any(title_of(word).has("pack") for word in plurals) and not title_of(text).has("unit")


def _key_of(text: str) -> str | None:
    title = title_of(text, "stock")
    if title.per or title.numbers or (title.has("pack") and not _counts_packs(text)):
        return None
    return next(
        (key for key, (own, rest) in _TITLES.items() if title.has(*own) and not title.beyond(*own, *rest)), None
    )
