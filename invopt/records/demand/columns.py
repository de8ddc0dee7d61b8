"""From the lines of a sheet to its columns, each of which knows what kind of values it holds."""

from itertools import zip_longest

from invopt.tables.columns.sheet_columns import SheetColumn
from invopt.tables.files.grid import Grid, text_of


def columns_of(grid: Grid) -> list[SheetColumn]:
    """Each has one cell for each line, and "" for a title that it lacks."""
    cells_by_column = zip_longest(*(line.cells for line in grid.lines))
    columns = []
    for index, (title, cells) in enumerate(zip_longest(grid.header.cells, cells_by_column)):
        columns.append(SheetColumn(index, text_of(title), cells or [None] * len(grid.lines)))
    return columns
