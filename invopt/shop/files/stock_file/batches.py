"""From the rows of a stock file whose columns have their roles to batches, on the shelf or on their way."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from invopt.base.errors import quoted
from invopt.base.questions import Reply
from invopt.records.catalogue.written import split_unit
from invopt.shop.files.stock_file.meanings import counts_packs, number_and_unit, said_by, without_remark
from invopt.shop.files.stock_file.sheet import StockRow, StockSheet, slug
from invopt.shop.files.stock_file.times import DATE_ROLES, SHELF_ROLES
from invopt.tables.columns.dates import date_in, serial_date
from invopt.tables.columns.numbers import NumberReader, is_percentage, rough_number, says_nothing
from invopt.tables.columns.sheet_columns import SheetColumn, is_number
from invopt.tables.files.grid import Cell, Unusable, text_of
from invopt.tables.time.calendars import DAYS_IN

# A longer number is a date, as a spreadsheet counts them.
_MOST_DIGITS_OF_PERIOD = 4
_DOZEN = 12


@dataclass(frozen=True)
class CountedBatch:
    """A batch as its row gives it."""

    row: StockRow
    # In the item's units. None if the cell is empty.
    units: float | None = None
    is_on_order: bool = False
    # By role, what the row says of time.
    dates: dict[str, date] = field(default_factory=dict)
    # An age or the days left, in days if the file names a unit of time; or the number of the period of arrival.
    lengths: dict[str, float] = field(default_factory=dict)
    is_age_in_days: bool = False
    # What it counts, if that is a weight or a volume.
    measure: str = ""
    # In a morning's count: the units that were due on its day, and had come.
    delivered: float = 0.0
    # What is wrong with the row.
    fault: str = ""


class BatchReader:
    def __init__(self, sheet: StockSheet, rows_on_order: set[int]) -> None:
        self.sheet = sheet
        self.roles = sheet.roles
        self.rows_on_order = rows_on_order
        numeric = [column for role, column in self.roles.items() if role not in ("name", "unit", *DATE_ROLES)]
        self.numbers = NumberReader(sheet.grid, [column.index for column in (*numeric, *sheet.added)], sheet.reading)
        self._differences = [column for column in sheet.columns if said_by(column.text).has("error")]
        self._is_pack: dict[str, bool] = {}

    def by_item(self) -> dict[str, list[CountedBatch]]:
        """A bad row gives a batch with a fault."""
        batches: dict[str, list[CountedBatch]] = {}
        for row in self.sheet.rows:
            try:
                found = self._batches(row)
            except ValueError as error:
                found = [CountedBatch(row, fault=str(error))]
            batches.setdefault(row.item, []).extend(found)
        return batches

    def _batches(self, row: StockRow) -> list[CountedBatch]:
        """Where a row has a quantity on order beside its own, the day of arrival is that order's."""
        if row.line.fault:
            raise ValueError(row.line.fault)
        on_shelf = self._on_shelf(row)
        if "on_order" not in self.roles:
            is_expected = self._has(row, "arrives") and not self._has(row, "received")
            if is_expected or row.line.number in self.rows_on_order:
                return [self._batch(row, on_shelf, ["arrives"], is_on_order=True)]
        batches = []
        ordered = self._units(row, self.roles.get("on_order"))
        if ordered:
            batches.append(self._batch(row, ordered, ["arrives"], is_on_order=True))
        quantity = self.roles.get("quantity")
        if quantity and quantity.index in row.line.merged:
            if any(self._has(row, role) and self.roles[role].index not in row.line.merged for role in SHELF_ROLES):
                raise ValueError(f"column {quantity.name}: is merged over several batches; give each its own count")
        elif on_shelf is not None or not ordered:
            batches.append(self._batch(row, on_shelf, SHELF_ROLES, is_on_order=False))
        return batches

    def _has(self, row: StockRow, role: str) -> bool:
        return not _is_empty(row.at(self.roles.get(role)))

    def _on_shelf(self, row: StockRow) -> float | None:
        counted = self._units(row, self.roles.get("quantity"))
        # A count of 0 that differs by 0 from the books was never made.
        shows_no_difference = any(_is_zero(row.at(column)) for column in self._differences)
        if "book" in self.roles and (counted is None or (counted == 0 and shows_no_difference)):
            counted = self._units(row, self.roles["book"])
        parts = [counted, *(self._units(row, column) for column in (self.roles.get("packs"), *self.sheet.added))]
        if all(part is None for part in parts):
            return None
        return sum(part or 0.0 for part in parts) - (self._units(row, self.roles.get("reserved")) or 0.0)

    def _units(self, row: StockRow, column: SheetColumn | None) -> float | None:
        cell, unit = number_and_unit(row.at(column))
        if column is None or _is_empty(cell) or column.index in row.line.merged:
            return None
        count = self._number(cell, column)
        if not count:
            return 0.0
        if column is self.roles.get("packs") or counts_packs(column.text):
            return count * self._pack(row, "count units")
        if "packs" in self.roles and not unit:
            return count
        return count * self._size_of(unit or text_of(row.at(self.roles.get("unit"))), row)

    def _pack(self, row: StockRow, other_way: str) -> float:
        if self._has(row, "pack_size"):
            size = self._number(row.at(self.roles["pack_size"]), self.roles["pack_size"])
        else:
            size = self.sheet.item_of(row).pack or 0.0
        if size <= 0:
            raise ValueError(f"counts packs, but the item has no pack size; give it one, or {other_way}")
        return size

    def _size_of(self, unit: str, row: StockRow) -> float:
        """How many of the item's units one of these is."""
        said = said_by(unit)
        item = self.sheet.item_of(row)
        if not unit or item.is_counted_in(unit) or said.has("measure"):
            return 1.0
        if said.has("dozen"):
            return _DOZEN
        if said.has("pack", "bulk") and len(said.numbers) == 1:
            return said.numbers[0]
        if said.has("pack"):
            return self._pack(row, "give --column stock.unit=none if you sell it by the pack")
        if said.has("unit") or (item.pack or 1) == 1:
            return 1.0
        if slug(unit) not in self._is_pack:
            replies = [Reply("unit", "one unit, as you sell it"), Reply("pack", "one pack, as you order it")]
            about = [self.roles.get("unit") or self.roles["quantity"]]
            answer = self.sheet.ask(f"unit.{slug(unit)}", f"What is one {quoted(unit)}?", replies, about)
            self._is_pack[slug(unit)] = answer == "pack"
        return self._pack(row, "count units") if self._is_pack[slug(unit)] else 1.0

    def _batch(self, row: StockRow, units: float | None, roles: Sequence[str], is_on_order: bool) -> CountedBatch:
        dates = {}
        lengths = {}
        is_age_in_days = False
        for role in (*roles, "counted_on"):
            if not self._has(row, role):
                continue
            column = self.roles[role]
            cell = row.at(column)
            is_period = role == "arrives" and is_number(cell) and len(text_of(cell)) <= _MOST_DIGITS_OF_PERIOD
            if role in DATE_ROLES and not is_period:
                dates[role] = self._date(cell, column)
                continue
            bare, time_unit = split_unit(cell)
            time_unit = None if is_period else time_unit or said_by(column.text).unit
            lengths[role] = self._number(bare, column) * DAYS_IN[time_unit or "day"]
            if lengths[role] < 0 and role != "days_left":
                raise ValueError(f"column {column.name}: must not be negative, but is {text_of(cell)}")
            if role == "age":
                is_age_in_days = time_unit is not None
        unit = number_and_unit(row.at(self.roles.get("quantity")))[1] or text_of(row.at(self.roles.get("unit")))
        measure = unit.casefold().removesuffix("s") if said_by(unit).has("measure") else ""
        delivered = max(self._units(row, self.roles.get("delivered")) or 0.0, 0.0)
        return CountedBatch(row, units, is_on_order, dates, lengths, is_age_in_days, measure, delivered)

    def _number(self, cell: Cell, column: SheetColumn) -> float:
        try:
            if is_percentage(cell):
                raise ValueError(f"must not be a percentage, but is {text_of(cell)}")
            return self.numbers.number(cell, column.index)
        except ValueError as error:
            raise ValueError(f"column {column.name}: {error}") from None

    def _date(self, cell: Cell, column: SheetColumn) -> date:
        try:
            if isinstance(cell, Unusable):
                raise ValueError(cell.cause)
            return serial_date(cell, self.sheet.grid.epoch) or date_in(without_remark(cell), self.sheet.date_order)
        except ValueError as error:
            raise ValueError(f"column {column.name}: {error}") from None


def _is_empty(cell: Cell) -> bool:
    return cell is None or says_nothing(cell) or text_of(cell).casefold() in ("not stocked", "never")


def _is_zero(cell: Cell) -> bool:
    return is_number(cell) and rough_number(cell) == 0
