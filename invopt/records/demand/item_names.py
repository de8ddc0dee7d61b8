"""Which column names a forecast's items, and which rows and spellings are one item's."""

import unicodedata
from collections.abc import Sequence
from itertools import pairwise

from invopt.base.errors import InstanceError
from invopt.records.demand.forecast_rows import is_total
from invopt.records.forecast_rules import ForecastRules
from invopt.tables.columns.sheet_columns import Column, column_titled
from invopt.tables.files.grid import Cell, Grid, carried_on, text_of


def name_key(name: str) -> str:
    """Names that differ only in letter case, spaces, the encoding of letters or a last full stop are one item's."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).removesuffix(".")


def item_column(columns: list[Column], others: list[Column], rules: ForecastRules, several: bool) -> Column | None:
    """A bare "name" or "id" counts only where there must be `several` items."""
    if rules.item:
        return column_titled(columns, "item", rules.item)
    naming = [column for column in others if not column.title.beyond("item", "name", "code")]
    items = [column for column in naming if column.title.has("item")]
    # "Item 1", "Item 2" and "Product A", "Product B" are items themselves.
    counts = [c for c in others if c.title.has("item") and c.holds_numbers and len(set(c.sample)) > 1]
    items = [column for column in items if several or len(counts) < 2 or column not in counts]
    if several:
        items += [column for column in naming if column.title.has("name")]
        items += [
            c for c in naming if c.title.has("code") and (len(set(c.cells)) < len(c.cells) or not c.holds_numbers)
        ]
    # Under "Items", a file's only numbers are a count.
    numbers = sum(column.holds_numbers for column in others) + bool(several or rules.quantity)
    return next((column for column in items if not column.holds_numbers or numbers > 1), None)


def lines_by_item(grid: Grid, item: Column | None, rules: ForecastRules) -> dict[str, Sequence[int]]:
    if item is None:
        return {"": range(len(grid.lines))}
    by_cell: dict[object, list[int]] = {}
    for line, cell in enumerate(filled_down(item.cells, rules)):
        by_cell.setdefault(cell, []).append(line)
    if None in by_cell:
        if len(by_cell) > 2:
            raise InstanceError(f"row {grid.lines[by_cell[None][0]].number}: column {item.name}: is empty")
        return {text_of(next(iter(item.sample), None)): range(len(grid.lines))}
    names: dict[str, str] = {}
    lines: dict[str, Sequence[int]] = {}
    for own in by_cell.values():
        written = text_of(item.cells[own[0]])
        name = names.setdefault(name_key(written), written)
        if len(by_cell) == 1 or not is_total(name):
            lines[name] = sorted([*lines.get(name, ()), *own])
    return lines


def filled_down(cells: Sequence[Cell], rules: ForecastRules) -> Sequence[Cell]:
    """A pivot table writes a label once for all its rows. Past sales are cut by date, which could take that row."""
    labels = [cell for cell in cells if cell is not None]
    if rules.sales or cells[0] is None or 2 * len(labels) > len(cells) or any(a == b for a, b in pairwise(labels)):
        return cells
    return carried_on(cells)
