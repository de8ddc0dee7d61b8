"""The start of a sheet as text, to show beside what was understood of it."""

from dataclasses import dataclass

from invopt.tables.files.grid import Grid, Line, cell_at, column_letter, text_of

_ROWS = 5
_LONGEST_CELL = 60


@dataclass(frozen=True)
class SheetPreview:
    place: str
    # One for each column. It is empty where the column has none.
    titles: tuple[str, ...]
    first_rows: tuple[tuple[str, ...], ...]
    # Of all the rows below the header.
    row_count: int

    @staticmethod
    def of(grid: Grid) -> "SheetPreview":
        lines = grid.lines[:_ROWS]
        columns = range(max(len(line.cells) for line in (grid.header, *lines)))
        titles = tuple(text_of(cell_at(grid.header, column)) for column in columns)
        rows = tuple(tuple(_shown(line, column) for column in columns) for line in lines)
        return SheetPreview(grid.place, titles, rows, len(grid.lines))

    @property
    def names(self) -> list[str]:
        """A column with no title goes by its letter."""
        return [title or column_letter(index) for index, title in enumerate(self.titles)]


def _shown(line: Line, column: int) -> str:
    text = text_of(cell_at(line, column)).removesuffix(" 00:00:00")
    return text if len(text) <= _LONGEST_CELL else f"{text[:_LONGEST_CELL]}…"
