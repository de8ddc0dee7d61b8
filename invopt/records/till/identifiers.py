"""Columns that number the receipts or the items, and so hold no quantity."""

from collections.abc import Hashable, Sequence
from itertools import pairwise

from invopt.records.demand.demand_column import names_a_quantity
from invopt.records.till.lines import SaleLines, till_title
from invopt.records.till.moments import cells_in
from invopt.tables.columns.numbers import rough_number
from invopt.tables.columns.sheet_columns import SheetColumn
from invopt.tables.files.grid import text_of

_FEWEST_RISES = 5


def rises_row_by_row(column: SheetColumn) -> bool:
    """Or falls, where the newest line comes first. Several tills, or a new year, may break the run now and then."""
    if not all(text_of(cell).isdecimal() for cell in column.sample):
        return False
    numbers = [rough_number(cell) for cell in column.cells if cell is not None]
    rises = [later > earlier for earlier, later in pairwise(numbers) if later != earlier]
    return len(rises) >= _FEWEST_RISES and max(rises.count(True), rises.count(False)) >= 0.9 * len(rises)


def is_fixed_by(column: SheetColumn, groups: Sequence[Hashable]) -> bool:
    """Whether it never varies within a group, such as an item's lines."""
    return len(set(zip(groups, column.cells, strict=True))) == len(set(groups))


def is_titled_receipt(column: SheetColumn) -> bool:
    title = till_title(column.text)
    if title.has("order"):
        return title.has("code") and not title.beyond("order", "code")
    return title.has("receipt") and not title.beyond("receipt", "code")


def receipt_column(columns: Sequence[SheetColumn], periods: Sequence[int]) -> SheetColumn | None:
    """Each of its values belongs to one period, and there are more of them than periods."""
    titled = [column for column in columns if is_titled_receipt(column) and len(set(column.cells)) > 1]
    for column in titled:
        if not column.holds_numbers or rises_row_by_row(column) or column.title.has("code"):
            return column
    for column in columns:
        if None in column.cells or names_a_quantity(column) or column.title.has("cumulative", "on hand"):
            continue
        if column.holds_numbers and not (rises_row_by_row(column) or text_of(column.cells[0]).startswith("#")):
            continue
        receipts = len(set(column.cells))
        is_numbered = all(any(map(str.isdigit, text_of(cell))) for cell in column.sample)
        if is_numbered and len(set(periods)) <= receipts == len(set(zip(column.cells, periods, strict=True))):
            return column
    return None


def link_to_heads(sales: SaleLines, receipt: SheetColumn, columns: Sequence[SheetColumn]) -> None:
    """A web shop writes an order's status and date only on its first line."""
    later = [place for place, pair in enumerate(pairwise(receipt.cells), start=1) if pair[0] == pair[1]]
    blank_later = [column for column in columns if all(column.cells[place] is None for place in later)]
    if not later or not any(column.cells.count(None) == len(later) for column in blank_later):
        return
    sales.head_columns = {column.index for column in blank_later}
    for place, (above, own) in enumerate(pairwise(cells_in(sales.lines, receipt)), start=1):
        if own == above:
            sales.heads[place] = sales.heads.get(place - 1, place - 1)
    moments = sales.moments
    if moments.columns[0].index in sales.head_columns:
        for place, head in sales.heads.items():
            moments.label_places[place] = moments.label_places[head]
