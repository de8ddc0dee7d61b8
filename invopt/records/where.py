"""Only the rows that `--where COLUMN=VALUE` picks."""

from dataclasses import replace

from invopt.base.errors import InstanceError, OptionError, quoted
from invopt.records.reading import Reading
from invopt.tables.columns.sheet_columns import SheetColumn, find_column, listed
from invopt.tables.files.grid import Grid, Line, cell_at, text_of


def rows_where(grid: Grid, reading: Reading) -> Grid:
    """A condition on a column that it lacks is left to the other files. Raises InstanceError to list choices."""
    header = [SheetColumn(index, text_of(cell), ()) for index, cell in enumerate(grid.header.cells)]
    reading.titles_seen.extend(column.text for column in header if column.text)
    lines = grid.lines
    for title, values in reading.where.items():
        column = find_column(header, title)
        if column is None:
            continue
        own = {_key(text_of(cell)) for cell in {cell_at(line, column.index) for line in grid.lines}} - {""}
        # "Location" may be the shop in a till's file, and the shelf in a stock count.
        if title in reading.where_used and own.isdisjoint(reading.where_used[title]):
            reading.warnings.append(
                f"{grid.place}: --where is not applied, since {quoted(column.name)} has quite other values here "
                "than in the other files, so all rows count"
            )
            continue
        lines = _lines_with(lines, column, values)
        reading.where_used.setdefault(title, set()).update(own)
    return replace(grid, lines=lines)


def check_where_used(reading: Reading) -> None:
    """Once every file is read. Raises UsageError for a column that none of them has."""
    for title in reading.where:
        if title not in reading.where_used:
            choices = f"; the columns are {listed(dict.fromkeys(reading.titles_seen))}" if reading.titles_seen else ""
            raise OptionError(
                f"--where: no file of sales, forecasts or stock has a column {quoted(title)}{choices}", f"where.{title}"
            )


def _lines_with(lines: list[Line], column: SheetColumn, values: tuple[str, ...]) -> list[Line]:
    """A faulty line stays, since its cells may have slipped out of their columns."""
    cells = [cell_at(line, column.index) for line in lines]
    keys = {cell: _key(text_of(cell)) for cell in dict.fromkeys(cells)}
    for value in values:
        if lines and _key(value) not in keys.values():
            raise InstanceError(
                f"has no row where {quoted(column.name)} is {quoted(value)}; it has {listed(map(text_of, keys))}"
            )
    wanted = set(map(_key, values))
    return [line for line, cell in zip(lines, cells, strict=True) if keys[cell] in wanted or line.fault]


def _key(value: str) -> str:
    return " ".join(value.casefold().split())
