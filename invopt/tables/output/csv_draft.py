"""Adding rows to a user's CSV file and removing them. All else in it stays as the user saved it."""

import codecs
import csv
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time
from io import StringIO
from pathlib import Path

from invopt.tables.files.grid import Cell, Grid, Percent, text_of
from invopt.tables.files.options import SheetOptions
from invopt.tables.files.text import read_text
from invopt.tables.output.outputs import check_output, write_atomically
from invopt.tables.output.text_formats import as_text

# A value for each role, such as the item or the quantity.
NewRow = Mapping[str, str | float | date]


@dataclass
class CsvDraft:
    """The cells of a file as text, with the form in which to save them. With only a path, it is a new file."""

    path: Path
    rows: list[list[str]] = field(default_factory=lambda: [[]])
    # The place of each role's column.
    columns: dict[str, int] = field(default_factory=dict)
    header_place: int = 0
    delimiter: str = ","
    has_decimal_comma: bool = False
    line_end: str = "\r\n"
    has_mark: bool = False

    @staticmethod
    def of_file(path: Path, grid: Grid, columns: Mapping[str, int], encoding: str | None) -> "CsvDraft":
        """`grid` is what a reader made of the file."""
        delimiter = grid.delimiter or ","
        text = read_text(path, SheetOptions(encoding=encoding))
        data = path.read_bytes()
        return CsvDraft(
            path,
            rows=list(csv.reader(StringIO(text), delimiter=delimiter, skipinitialspace=True)),
            columns=dict(columns),
            header_place=grid.header.number - 1,
            delimiter=delimiter,
            line_end="\r\n" if b"\r" in data else "\n",
            has_mark=data.startswith(codecs.BOM_UTF8),
        )

    @staticmethod
    def of_workbook(path: Path, grid: Grid, columns: Mapping[str, int]) -> "CsvDraft":
        """A workbook's sheet, to be saved at `path`. Each row keeps its number."""
        lines = [*grid.above, grid.header, *grid.lines]
        rows: list[list[str]] = [[] for _ in range(lines[-1].number)]
        for line in lines:
            rows[line.number - 1] = [_cell_text(cell) for cell in line.cells]
        header = rows[grid.header.number - 1]
        header += [""] * (max(map(len, rows)) - len(header))
        return CsvDraft(path, rows, dict(columns), grid.header.number - 1)

    def add_columns(self, titles: Mapping[str, str]) -> None:
        """By role. One that the file lacks is added after its last."""
        header = self.rows[self.header_place]
        for role, title in titles.items():
            if role not in self.columns:
                self.columns[role] = len(header)
                header.append(title)

    def add(self, values: NewRow) -> None:
        row = [""] * len(self.rows[self.header_place])
        for role, value in values.items():
            row[self.columns[role]] = self._text(value)
        self.rows.append(row)

    def remove(self, numbers: Collection[int]) -> None:
        self.rows = [row for number, row in enumerate(self.rows, start=1) if number not in numbers]

    def _text(self, value: str | float | date) -> str:
        if isinstance(value, str):
            return as_text(value)
        if isinstance(value, date):
            return str(value)
        if isinstance(value, Percent):
            return f"{self._digits(100 * value)}%"
        return self._digits(value)

    def _digits(self, number: float) -> str:
        digits = f"{number:.7f}".rstrip("0").removesuffix(".")
        _, _, decimals = digits.partition(".")
        if len(decimals) == len("250"):
            digits += "0"  # 1.125 could be read as 1125
        return digits.replace(".", ",") if self.has_decimal_comma else digits

    def save(self, check: Callable[[Path], object] | None = None) -> None:
        """Whole or not at all. `check` may read the new file first, and refuse it by raising. Raises FileError."""
        buffer = StringIO()
        csv.writer(buffer, delimiter=self.delimiter, lineterminator=self.line_end).writerows(self.rows)
        text = buffer.getvalue()
        # Without the mark, Excel reads UTF-8 as a Windows code page.
        encoding = "utf-8-sig" if self.has_mark or not text.isascii() else "utf-8"

        def write(draft: Path) -> None:
            draft.write_bytes(text.encode(encoding, errors="replace"))
            if check:
                check(draft)

        check_output(self.path, (".csv", ".tsv"))
        write_atomically(self.path, write)


def _cell_text(cell: Cell) -> str:
    if isinstance(cell, Percent):
        return f"{100 * cell:.10g}%"
    if isinstance(cell, datetime) and cell.time() == time():
        return str(cell.date())
    return as_text(cell) if isinstance(cell, str) else text_of(cell)
