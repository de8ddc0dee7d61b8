"""The rows of a stock file: one batch each, on the shelf or on its way."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from invopt.records.catalogue.item_column import split_unit
from invopt.records.catalogue.item_list import NO_COLUMN
from invopt.records.demand.item_names import name_key
from invopt.records.demand.totals import is_total
from invopt.records.reading import Reading
from invopt.shop.files.stock_columns import AMOUNT_KEYS, StockColumns, counts_packs
from invopt.tables.columns.dates import date_in, date_order_of, serial_date
from invopt.tables.columns.numbers import NumberReader, is_percentage
from invopt.tables.columns.sheet_columns import column_option, is_number
from invopt.tables.files.grid import Cell, Line, Unusable, cell_at, text_of

_DATE_KEYS = ("received", "expires", "arrives")
_TIME_KEYS = ("age", *_DATE_KEYS)
# A longer number is a date, as a spreadsheet counts them.
_MOST_DIGITS_OF_PERIOD = 4


@dataclass(frozen=True)
class CountedBatch:
    """A batch as its row gives it."""

    row: int
    name: str
    quantity: float = 0.0
    in_packs: bool = False
    # Which of `_TIME_KEYS` the row gives, if any, with its value. An age may name its unit of time.
    time_key: str | None = None
    when: date | float = 0.0
    time_unit: str | None = None
    # What is wrong with the row.
    fault: str = ""


class BatchReader:
    """Reads the rows of a stock file whose columns have their roles."""

    def __init__(self, roles: StockColumns, reading: Reading) -> None:
        self.grid = roles.grid
        self.columns = roles.by_key
        self.item_keys = roles.item_keys
        numeric = [self.columns[key].index for key in (*AMOUNT_KEYS, "age") if key in self.columns]
        self.numbers = NumberReader(self.grid, numeric, reading)
        dated = [self.columns[key] for key in _DATE_KEYS if key in self.columns]
        self.date_order = reading.date_order or date_order_of(cell for column in dated for cell in column.cells)

    def batches(self) -> Iterator[CountedBatch]:
        """A bad row gives a batch with a fault."""
        for line in self.grid.lines:
            if line.cells == self.grid.header.cells:
                continue
            name = text_of(self._cell(line, "name"))
            if is_total(name or line.cells[0]) and name_key(name) not in self.item_keys:
                continue
            try:
                yield from self._batches(line, name)
            except ValueError as error:
                yield CountedBatch(line.number, name, fault=str(error))

    def _cell(self, line: Line, key: str) -> Cell:
        return cell_at(line, self.columns[key].index) if key in self.columns else None

    def _batches(self, line: Line, name: str) -> list[CountedBatch]:
        """Where a row has a quantity on order beside its own, the day of arrival is that order's."""
        if line.fault:
            raise ValueError(line.fault)
        time_keys = [key for key in _TIME_KEYS if self._cell(line, key) is not None]
        if "on_order" not in self.columns:
            return [self._batch(line, name, "quantity", time_keys)]
        of_shelf = [key for key in time_keys if key != "arrives"]
        if self._cell(line, "on_order") is None or self._value(line, "on_order") == 0:
            return [self._batch(line, name, "quantity", of_shelf)]
        if "arrives" not in time_keys:
            raise ValueError(
                f"column {self.columns['on_order'].name}: has no day of arrival; give it in a column arrives, "
                f"or leave the orders out with {column_option('stock.on_order', NO_COLUMN)}"
            )
        batches = [self._batch(line, name, "on_order", ["arrives"])]
        if self._cell(line, "quantity") is not None:
            batches.append(self._batch(line, name, "quantity", of_shelf))
        return batches

    def _batch(self, line: Line, name: str, amount_key: str, time_keys: list[str]) -> CountedBatch:
        if len(time_keys) > 1:
            titles = " and ".join(self.columns[key].name for key in time_keys)
            option = column_option(f"stock.{time_keys[0]}", NO_COLUMN)
            raise ValueError(f"gives both {titles}; keep one, or leave a column out with {option}")
        quantity = self._value(line, amount_key)
        assert isinstance(quantity, float)
        in_packs = counts_packs(self.columns[amount_key].text)
        if not time_keys:
            return CountedBatch(line.number, name, quantity, in_packs)
        (key,) = time_keys
        _, unit_in_cell = split_unit(self._cell(line, key))
        time_unit = unit_in_cell or self.columns[key].title.unit
        return CountedBatch(line.number, name, quantity, in_packs, key, self._value(line, key), time_unit)

    def _value(self, line: Line, key: str) -> date | float:
        try:
            return self._read(self._cell(line, key), key)
        except ValueError as error:
            raise ValueError(f"column {self.columns[key].name}: {error}") from None

    def _read(self, cell: Cell, key: str) -> date | float:
        if isinstance(cell, Unusable):
            raise ValueError(cell.cause)
        is_period = key == "arrives" and is_number(cell) and len(text_of(cell)) <= _MOST_DIGITS_OF_PERIOD
        if key in _DATE_KEYS and not is_period:
            return serial_date(cell, self.grid.epoch) or date_in(cell, self.date_order)
        bare = split_unit(cell)[0] if key == "age" else cell
        number = self.numbers.number(bare, self.columns[key].index)
        if number < 0:
            raise ValueError(f"must not be negative, but is {text_of(cell)}")
        if is_percentage(cell):
            raise ValueError(f"must not be a percentage, but is {text_of(cell)}")
        return number
