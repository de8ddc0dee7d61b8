"""Whose each row of a stock file is. The column of names is the one that matches the item list."""

from collections.abc import Sequence

from invopt.base.errors import FileError, quoted
from invopt.records.demand.totals import is_total
from invopt.shop.files.stock_file.meanings import role_of, said_by
from invopt.shop.files.stock_file.sheet import StockRow, StockSheet, values_in
from invopt.tables.columns.sheet_columns import SheetColumn, listed
from invopt.tables.files.grid import Line, cell_at, text_of

_MOST_ROWS_NAMED = 12
# Shorter numbers match a code by chance.
_SHORTEST_CODE = 4


def match_rows(sheet: StockSheet) -> None:
    """Keeps the rows of known items, and warns of the rest. Raises FileError if there are none."""
    lines = [line for line in sheet.grid.lines if line.cells != sheet.grid.header.cells]
    columns = _naming_columns(sheet)
    if not columns:
        sheet.keep(_rows_of_only_item(sheet, lines))
        return
    name = columns[0]
    sheet.roles["name"] = name
    found = _items_of(sheet, lines, columns)
    others = [line for line in lines if line.number not in found]
    others = [line for line in others if not is_total(cell_at(line, name.index) or line.cells[0])]
    texts = [text_of(cell_at(line, name.index)) for line in others]
    unknown = list(dict.fromkeys(filter(None, texts)))
    if others and not found:
        raise _no_match(sheet, f"column {quoted(name.name)} has {listed(unknown) or 'no names'}")
    if unknown:
        sheet.warn(f"not counted, since no item has the name: {listed(unknown)}")
    nameless = [str(line.number) for line, text in zip(others, texts, strict=True) if not text]
    if nameless:
        sheet.warn(f"not counted, since the name is empty: row {', '.join(nameless[:_MOST_ROWS_NAMED])}")
    sheet.explained.update(column.index for column in columns)
    sheet.keep([StockRow(line, found[line.number]) for line in lines if line.number in found])


def _naming_columns(sheet: StockSheet) -> list[SheetColumn]:
    """Those that name some item, the best first. If none does, the one whose title says that it should."""
    if "name" in sheet.given:
        return [sheet.roles["name"]] if "name" in sheet.roles else []
    candidates = [column for column in sheet.free() if _may_name(column)]
    named = {column: set(map(sheet.items.named, values_in(column))) - {None} for column in candidates}
    candidates.sort(key=lambda column: (len(named[column]), role_of(column.text) == "name"), reverse=True)
    matching = [column for column in candidates if named[column]]
    if matching:
        return [matching[0], *(column for column in matching[1:] if role_of(column.text) == "name")]
    titled = [column for column in candidates if role_of(column.text) == "name"]
    return sorted(titled, key=lambda column: not said_by(column.text).has("name"))[:1]


def _may_name(column: SheetColumn) -> bool:
    role = role_of(column.text)
    if role == "name" or not column.holds_numbers:
        return True
    is_long = all(len(text_of(cell)) >= _SHORTEST_CODE for cell in column.sample)
    return role is None and (is_long or column.index == 0)


def _items_of(sheet: StockSheet, lines: Sequence[Line], columns: Sequence[SheetColumn]) -> dict[int, str]:
    """By the number of a line. A further column finds only the items that the better ones never name."""
    variants = [column for column in sheet.free() if said_by(column.text).has("variant")]
    found: dict[int, str] = {}
    for column in columns:
        already = set(found.values())
        for line in lines:
            cell = cell_at(line, column.index)
            as_variants = (sheet.items.variant(cell, cell_at(line, variant.index)) for variant in variants)
            item = next(filter(None, as_variants), None) or sheet.items.named(cell)
            is_nameless = cell_at(line, columns[0].index) is None
            if item and (is_nameless or item not in already):
                found.setdefault(line.number, item)
    return found


def _rows_of_only_item(sheet: StockSheet, lines: Sequence[Line]) -> list[StockRow]:
    if lines and len(sheet.items.by_key) > 1:
        raise _no_match(sheet, "no column has their names or codes")
    item = next(iter(sheet.items.by_key))
    return [StockRow(line, item) for line in lines if not is_total(line.cells[0])]


def _no_match(sheet: StockSheet, found: str) -> FileError:
    names = listed(item.record.name for item in sheet.items.by_key.values())
    return FileError(
        f"{sheet.grid.place}: matches none of the items {names}: {found}; "
        "write the same names in both files, or add this file's codes to the item list in a column SKU"
    )
