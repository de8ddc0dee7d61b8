"""The form in which invopt saves a morning's count. It is known by its titles, so nothing in it is guessed."""

from collections.abc import Sequence

from invopt.base.errors import FileError, quoted
from invopt.records.demand.item_names import name_key
from invopt.records.reading import Reading
from invopt.tables.columns.sheet_columns import SheetColumn, find_column
from invopt.tables.columns.titles import words_of
from invopt.tables.files.grid import Grid, text_of

COUNT_NAME = "stock.csv"
# By role, in the order of the columns. Any further column names the shop that was counted.
COUNT_TITLES = {
    "name": "Item",
    "quantity": "Quantity",
    "counted_on": "Count date",
    "received": "Received",
    "expires": "Use by",
    "arrives": "Arrives",
    "delivered": "Delivery in count",
}
# The user may move the columns in a spreadsheet, and delete the others.
_NEEDED = {"name", "quantity", "counted_on", "delivered"}


def count_columns(grid: Grid) -> dict[str, int]:
    """The place of each role's column. There are none unless it is a morning's count."""
    titles = [words_of(text_of(cell)) for cell in grid.header.cells]
    found = {role: titles.index(words_of(title)) for role, title in COUNT_TITLES.items() if words_of(title) in titles}
    return found if found.keys() >= _NEEDED else {}


def shop_label(values: Sequence[str]) -> str:
    """The values of one `--where` column, as one cell."""
    return " + ".join(sorted(values, key=name_key))


def check_shop(grid: Grid, further: Sequence[SheetColumn], reading: Reading) -> list[int]:
    """Those of the further columns that stand for `--where`. Raises FileError if another shop was counted."""
    found = []
    for title, values in reading.where.items():
        column = find_column(further, title)
        if column is None:
            continue
        wanted = shop_label(values)
        for label in filter(None, map(text_of, column.cells)):
            if name_key(label) != name_key(wanted):
                raise FileError(f"{grid.place}: is the count of {quoted(label)}, not of {quoted(wanted)}; count again")
        reading.where_used.setdefault(title, set())
        found.append(column.index)
    return found
