"""The rows of a placed.csv, however a spreadsheet has saved it."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from invopt.base.errors import FileError, UsageError, quoted
from invopt.records.reading import Reading
from invopt.tables.columns.dates import date_in, date_order_of, date_readings, serial_date
from invopt.tables.columns.numbers import NumberReader, is_percentage, says_nothing
from invopt.tables.columns.titles import words_of
from invopt.tables.files.grid import Cell, Grid, Line, cell_at, text_of
from invopt.tables.files.options import SheetOptions
from invopt.tables.files.text import read_text
from invopt.tables.sheets import read_grid

PLACED_NAME = "placed.csv"
# By role: the title that is written, and then the others that are read, the likeliest first.
TITLES = {
    "placed": ("Placed", "placed on", "date placed", "place date", "ordered on", "order date", "date ordered"),
    "item": ("Item", "name", "item name", "product", "product name", "article"),
    "supplier": ("Supplier", "vendor"),
    "quantity": ("Quantity", "units", "qty", "quantity ordered", "order quantity"),
    "due": ("Due", "due date", "due on", "arrives", "arrival", "arrival date", "delivery date", "expected"),
    "stock_before": ("Stock before",),
}
_NEEDED = ("item", "quantity", "due")
# The latest order of a shop that uses the file lies within so many days of today.
_RECENT_DAYS = 14


@dataclass(frozen=True)
class PlacedOrder:
    # As a spreadsheet numbers it.
    row: int
    item: str
    supplier: str = ""
    quantity: float = 0.0
    placed: date | None = None
    due: date | None = None
    # The units on hand and on order when it was placed. They tell whether a count of that day includes it.
    stock_before: float | None = None
    # What is wrong with the row.
    fault: str = ""

    @property
    def is_by_hand(self) -> bool:
        """Every row that invopt writes has the stock before it."""
        return self.stock_before is None


@dataclass(frozen=True)
class PlacedSheet:
    grid: Grid
    # The place of each role's column.
    columns: dict[str, int]
    orders: list[PlacedOrder]
    has_decimal_comma: bool


def read_placed(path: Path, reading: Reading, today: date | None) -> PlacedSheet | None:
    """None if there is no such file, or nothing in it. Raises FileError with the place and the cause."""
    if not os.path.lexists(path):
        return None
    try:
        if not read_text(path, SheetOptions(encoding=reading.encoding)).strip(",; \t\n"):
            return None
        grid = read_grid(path, reading, _header_score, "the columns Item, Quantity and Due", may_be_empty=True)
        return _PlacedReader(grid, reading, today).sheet()
    except FileError as error:
        raise FileError(f"{path}: {error}") from None


def refuse_as_other_file(sources: Sequence[object], reading: Reading) -> None:
    """Its columns would pass for those of items, sales or stock. Raises UsageError if it is named as one."""
    named = [Path(source) for source in sources if isinstance(source, str | os.PathLike)]
    for path in (*named, *reading.named_files):
        if path.name.casefold() == PLACED_NAME and _holds_placed_orders(path):
            raise UsageError(f"{path}: holds placed orders and nothing else; name the shop's folder to count them")


def _holds_placed_orders(path: Path) -> bool:
    try:
        grid = read_grid(path, SheetOptions(), _header_score, "", may_be_empty=True)
    except FileError:
        return False
    return "placed" in _columns_in(grid.header.cells)


def _columns_in(header: Sequence[Cell]) -> dict[str, int]:
    titles = [" ".join(words_of(text_of(cell).casefold())) for cell in header]
    columns = {}
    for role, known in TITLES.items():
        found = [title for title in map(str.casefold, known) if title in titles]
        if found:
            columns[role] = titles.index(found[0])
    return columns


def _header_score(cells: list[Cell]) -> int:
    columns = _columns_in(cells)
    return len(columns) if all(role in columns for role in _NEEDED) else 0


class _PlacedReader:
    def __init__(self, grid: Grid, reading: Reading, today: date | None) -> None:
        self.grid = grid
        self.columns = _columns_in(grid.header.cells)
        self.lines = [line for line in grid.lines if line.cells != grid.header.cells]
        for line in self.lines:
            if line.fault:
                raise FileError(f"row {line.number}: {line.fault}")
        numeric = [self.columns[role] for role in ("quantity", "stock_before") if role in self.columns]
        self.numbers = NumberReader(grid, numeric, reading)
        self.reading = reading
        self.date_order = self._date_order(today)

    def sheet(self) -> PlacedSheet:
        """A row with neither a quantity nor a date is the user's own note."""
        filled = [line for line in self.lines if self._cell(line, "quantity") or self._cell(line, "due")]
        marks = {self.reading.decimal} if self.reading.decimal else self.numbers.all_marks
        has_decimal_comma = marks == {","} if marks else self.grid.delimiter == ";"
        return PlacedSheet(self.grid, self.columns, [self._order(line) for line in filled], has_decimal_comma)

    def _cell(self, line: Line, role: str) -> Cell:
        cell = cell_at(line, self.columns[role]) if role in self.columns else None
        return None if role != "item" and says_nothing(cell) else cell

    def _order(self, line: Line) -> PlacedOrder:
        item = text_of(self._cell(line, "item"))
        supplier = text_of(self._cell(line, "supplier"))
        due = None
        try:
            due = self._date(line, "due")
            placed = self._date(line, "placed")
            quantity = self._quantity(line)
        except ValueError as error:
            return PlacedOrder(line.number, item, supplier, due=due, fault=str(error))
        fault = ""
        if due is None and quantity:
            fault = f"{self._title('due')}: is empty; give the day on which the order comes"
        elif due and placed and due < placed:
            fault = f"is due on {due}, before it was placed on {placed}"
            due = None
        return PlacedOrder(line.number, item, supplier, quantity, placed, due, self._stock_before(line), fault)

    def _title(self, role: str) -> str:
        return f"column {text_of(self.grid.header.cells[self.columns[role]])}"

    def _quantity(self, line: Line) -> float:
        cell = self._cell(line, "quantity")
        try:
            quantity = self.numbers.number(cell, self.columns["quantity"])
        except ValueError as error:
            raise ValueError(f"{self._title('quantity')}: {error}") from None
        if quantity < 0 or is_percentage(cell):
            raise ValueError(f"{self._title('quantity')}: must be a number of units from 0, not {text_of(cell)}")
        return quantity

    def _stock_before(self, line: Line) -> float | None:
        cell = self._cell(line, "stock_before")
        try:
            return None if cell is None else self.numbers.number(cell, self.columns["stock_before"])
        except ValueError:
            return None  # the order itself is clear without it

    def _date(self, line: Line, role: str) -> date | None:
        cell = self._cell(line, role)
        if cell is None:
            return None
        try:
            return serial_date(cell) or date_in(cell, self.date_order)
        except ValueError as error:
            raise ValueError(f"{self._title(role)}: {error}") from None

    def _date_order(self, today: date | None) -> str | None:
        """The file's own dates come before `--date-order`, since a spreadsheet need not write them as the till does."""
        cells = [self._cell(line, role) for line in self.lines for role in ("placed", "due")]
        known = date_order_of(cells) or self.reading.date_order
        unclear = [cell for cell in cells if len(set(date_readings(cell)) - {None}) > 1]
        if known or not unclear or today is None:
            return known
        if all("." in text_of(cell)[:3] for cell in unclear):
            return "dmy"  # no country writes the month first between points
        likely = [order for order in ("dmy", "mdy") if _ends_near(today, unclear, order)]
        if len(likely) != 1:
            return None
        day = getattr(date_readings(unclear[-1]), likely[0])
        self.reading.warnings.append(
            f"{self.grid.place}: {quoted(text_of(unclear[-1]))} is {day}, since that is near today; "
            "if not, give --date-order"
        )
        return likely[0]


def _ends_near(today: date, cells: Sequence[Cell], order: str) -> bool:
    last: date = max(getattr(date_readings(cell), order) for cell in cells)
    return abs((last - today).days) <= _RECENT_DAYS
