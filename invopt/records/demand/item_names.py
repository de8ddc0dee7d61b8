"""Which column names a forecast's items, and which rows and spellings are one item's."""

import unicodedata
from collections.abc import Sequence
from itertools import pairwise

from invopt.base.errors import InstanceError
from invopt.records.demand.totals import is_total
from invopt.records.forecast_rules import ForecastRules
from invopt.tables.columns.sheet_columns import SheetColumn, column_titled
from invopt.tables.files.grid import Cell, Grid, carried_on, text_of


def name_key(name: str) -> str:
    """Names that differ only in letter case, spaces, the encoding of letters or a last full stop are one item's."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).removesuffix(".")


def item_column(
    columns: list[SheetColumn], unassigned: list[SheetColumn], rules: ForecastRules, several: bool
) -> SheetColumn | None:
    """The column that names the items. A bare "name" or "id" counts only where there must be `several` items."""
    if rules.item:
        return column_titled(columns, "item", rules.item)
    naming = [column for column in unassigned if not column.title.beyond("item", "name", "code")]
    candidates = [column for column in naming if column.title.has("item")]
    if several:
        candidates += [column for column in naming if column.title.has("name")]
        candidates += [column for column in naming if _holds_item_codes(column)]
    else:
        # "Item 1", "Item 2" and "Product A", "Product B" are items themselves.
        items = [column for column in unassigned if _may_be_an_item(column, rules)]
        if len(items) > 1:
            candidates = [column for column in candidates if column not in items]
    # Under "Items", a file's only numbers are a count.
    numeric = [column for column in unassigned if column.holds_numbers]
    has_other_demand = several or rules.quantity or len(numeric) > 1
    return next((column for column in candidates if has_other_demand or not column.holds_numbers), None)


def _holds_item_codes(column: SheetColumn) -> bool:
    """Numbers that never recur are those of the rows."""
    return column.title.has("code") and (len(set(column.cells)) < len(column.cells) or not column.holds_numbers)


def _may_be_an_item(column: SheetColumn, rules: ForecastRules) -> bool:
    """One number all the way down is an item's code, unless the title is that of an item with a steady demand."""
    if not (column.title.has("item") and column.holds_numbers):
        return False
    return len(set(column.sample)) > 1 or bool(column.title.numbers) or name_key(column.text) in rules.listed


def lines_by_item(grid: Grid, item: SheetColumn | None, rules: ForecastRules) -> dict[str, Sequence[int]]:
    """The places of each item's lines, under its name as it is first written. With no `item`, the name is ""."""
    every_line = range(len(grid.lines))
    if item is None:
        return {"": every_line}
    by_cell: dict[object, list[int]] = {}
    for line, cell in enumerate(filled_down(item.cells, rules)):
        by_cell.setdefault(cell, []).append(line)
    if None in by_cell:
        if len(by_cell) > 2:
            first_empty = grid.lines[by_cell[None][0]]
            raise InstanceError(f"row {first_empty.number}: column {item.name}: is empty")
        only_name = text_of(item.sample[0]) if item.sample else ""
        return {only_name: every_line}
    first_spellings: dict[str, str] = {}
    by_name: dict[str, Sequence[int]] = {}
    for lines in by_cell.values():
        written = text_of(item.cells[lines[0]])
        name = first_spellings.setdefault(name_key(written), written)
        if len(by_cell) == 1 or not is_total(name):
            by_name[name] = sorted([*by_name.get(name, ()), *lines])
    return by_name


def filled_down(cells: Sequence[Cell], rules: ForecastRules) -> Sequence[Cell]:
    """A pivot table writes a label once for all its rows. Past sales are cut by date, which could take that row."""
    if rules.sales or cells[0] is None:
        return cells
    labels = [cell for cell in cells if cell is not None]
    is_mostly_filled = 2 * len(labels) > len(cells)
    if is_mostly_filled or any(label == following for label, following in pairwise(labels)):
        return cells
    return carried_on(cells)


def names_each_line(column: SheetColumn) -> bool:
    """Whether it has several cells, all of them filled and all different."""
    return None not in column.cells and len(set(column.cells)) == len(column.cells) > 1
