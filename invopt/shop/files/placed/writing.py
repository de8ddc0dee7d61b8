"""Adding rows to a placed.csv and removing them. All else in it stays as the user saved it."""

import codecs
import csv
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from io import StringIO
from pathlib import Path

from invopt.shop.files.placed.sheet import TITLES, PlacedSheet
from invopt.tables.files.options import SheetOptions
from invopt.tables.files.text import read_text
from invopt.tables.output.outputs import check_output, write_atomically
from invopt.tables.output.text_formats import as_text

# A value for each role of `TITLES`.
NewRow = Mapping[str, str | float | date]


@dataclass
class PlacedDraft:
    """The cells of the file as text, with the form in which to save them."""

    path: Path
    rows: list[list[str]]
    columns: dict[str, int]
    header_place: int = 0
    delimiter: str = ","
    has_decimal_comma: bool = False
    line_end: str = "\r\n"
    has_mark: bool = False

    @staticmethod
    def of(path: Path, sheet: PlacedSheet | None, encoding: str | None) -> "PlacedDraft":
        if sheet is None:
            return PlacedDraft(path, [[]], {})
        delimiter = sheet.grid.delimiter or ","
        text = read_text(path, SheetOptions(encoding=encoding))
        data = path.read_bytes()
        return PlacedDraft(
            path,
            rows=list(csv.reader(StringIO(text), delimiter=delimiter, skipinitialspace=True)),
            columns=dict(sheet.columns),
            header_place=sheet.grid.header.number - 1,
            delimiter=delimiter,
            has_decimal_comma=sheet.has_decimal_comma,
            line_end="\r\n" if b"\r" in data else "\n",
            has_mark=data.startswith(codecs.BOM_UTF8),
        )

    def add(self, new_rows: Sequence[NewRow]) -> None:
        """A column that the file lacks is added after its last."""
        header = self.rows[self.header_place]
        for role, titles in TITLES.items():
            if role not in self.columns:
                self.columns[role] = len(header)
                header.append(titles[0])
        for values in new_rows:
            row = [""] * len(header)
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
        digits = f"{value:.7f}".rstrip("0").removesuffix(".")
        _, _, decimals = digits.partition(".")
        if len(decimals) == len("250"):
            digits += "0"  # 1.125 could be read as 1125
        return digits.replace(".", ",") if self.has_decimal_comma else digits

    def save(self) -> None:
        """Whole or not at all. Raises FileError."""
        buffer = StringIO()
        csv.writer(buffer, delimiter=self.delimiter, lineterminator=self.line_end).writerows(self.rows)
        text = buffer.getvalue()
        # Without the mark, Excel reads UTF-8 as a Windows code page.
        encoding = "utf-8-sig" if self.has_mark or not text.isascii() else "utf-8"
        check_output(self.path, (".csv",))
        write_atomically(self.path, lambda draft: draft.write_bytes(text.encode(encoding, errors="replace")))
