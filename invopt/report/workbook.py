"""Tables as the sheets of an Excel workbook."""

import math
import textwrap
from collections.abc import Sequence
from datetime import date, datetime
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import xlsxwriter
from rich.cells import cell_len
from xlsxwriter.exceptions import FileCreateError

from invopt import limits
from invopt.report.charts import draw_charts
from invopt.report.table import Table, is_number

_WIDEST = 60
# The widest table, in characters, that is printed on one page each way.
_PORTRAIT, _LANDSCAPE = 100, 280
_SCIENTIFIC = "0.000E+00"
_HEADER = {"bold": True, "font_color": "white", "bg_color": "#1F4E79"}
_UPRIGHT = {"rotation": 90, "align": "center"}


def write_workbook(sheets: Sequence[Table], path: Path, before_charts: int = 1) -> None:
    with TemporaryDirectory() as scratch:
        book = xlsxwriter.Workbook(path, {"constant_memory": True, "tmpdir": scratch})
        # A fixed date, so that the same input gives the same content.
        book.set_properties({"created": datetime(2000, 1, 1)})
        writer = _SheetWriter(book)
        for number, table in enumerate(sheets, start=1):
            if table.rows or number == 1:
                writer.write(table)
            if number == before_charts and any(other.charts for other in sheets):
                draw_charts(book, book.add_worksheet("Charts"), sheets)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None


class _SheetWriter:
    def __init__(self, book: Any) -> None:
        self.book = book
        self._cell_format = cache(self._new_cell_format)

    def write(self, table: Table) -> None:
        sheet = self.book.add_worksheet(table.title)
        filled = {name: [cell for cell in table.column(name) if cell is not None] for name in table.columns}
        patterns = [_pattern(table, name, cells) for name, cells in filled.items()]
        bare = [_width(table, cells, form) for cells, form in zip(filled.values(), patterns, strict=True)]
        widths = [max(1.05 * cell_len(name[:200]) + 4.5, least) for name, least in zip(filled, bare, strict=True)]
        # Upright titles, where they save the page from being split.
        upright = _total(bare) <= _LANDSCAPE < _total(widths) and table.verbatim
        if upright:
            widths = bare
            sheet.set_row(table.header_row, min(7 * max(map(cell_len, table.columns)) + 15, 400))
        aligns = ["right" if any(map(is_number, cells)) else "left" for cells in filled.values()]
        width = _total(widths)
        self._write_notes(sheet, table, width)
        for column, name in enumerate(table.columns):
            sheet.set_column(column, column, min(widths[column], _WIDEST))
            _write_text(
                sheet,
                table.header_row,
                column,
                name,
                self.book.add_format(_HEADER | (_UPRIGHT if upright else _aligned(aligns[column]))),
            )
        day_pattern = "ddd yyyy-mm-dd" if table.everyday else "yyyy-mm-dd"
        wrapped = [column for column, width in enumerate(widths) if width > _WIDEST and not table.verbatim]
        for number, row in enumerate(table.rows, start=table.header_row + 1):
            # LibreOffice does not fit the height of a row to its wrapped text.
            if (lines := max((_line_count(row[column]) for column in wrapped), default=1)) > 1:
                sheet.set_row(number, min(15 * lines, 400))
            for column, cell in enumerate(row):
                if cell is None or cell == "":
                    continue
                if is_number(cell) and abs(cell) < 1e308:
                    pattern = patterns[column]
                    if (
                        _is_extreme(cell)
                        and pattern != "General"
                        and (abs(cell) > 1 or not (pattern == "0.00" or table.everyday))
                    ):
                        pattern = _SCIENTIFIC
                    sheet.write_number(number, column, cell, self._cell_format(aligns[column], pattern))
                elif isinstance(cell, date):
                    pattern = "yyyy-mm-dd hh:mm" if isinstance(cell, datetime) else day_pattern
                    sheet.write_datetime(number, column, cell, self._cell_format("left", pattern))
                elif isinstance(cell, bool):
                    sheet.write_boolean(number, column, cell, self._cell_format(aligns[column]))
                else:
                    _write_text(sheet, number, column, cell, self._cell_format(aligns[column], wrap=column in wrapped))
        _lay_out(sheet, table, width)

    def _write_notes(self, sheet: Any, table: Table, width: float) -> None:
        """Each is wrapped across the table's columns, so that none widens the printed page."""
        if not table.columns:
            sheet.set_column(0, 0, width := _PORTRAIT - 10)
        for number, note in enumerate(table.notes):
            size = 11 if number else 13
            form = self.book.add_format(_aligned("left") | {"text_wrap": True, "bold": not number, "font_size": size})
            sheet.set_row(number, (size + 5) * max(len(textwrap.wrap(note[:2000], int(width * 11 / size))), 1))
            if len(table.columns) > 1:
                sheet.merge_range(number, 0, number, len(table.columns) - 1, "", form)
            _write_text(sheet, number, 0, note, form)

    def _new_cell_format(self, align: str, pattern: str = "General", wrap: bool = False) -> Any:
        return self.book.add_format({**_aligned(align), "num_format": pattern, "text_wrap": wrap})


def _aligned(align: str) -> dict[str, Any]:
    return {"valign": "top", "align": align, "indent": int(align == "left")}


def _lay_out(sheet: Any, table: Table, width: float) -> None:
    sheet.freeze_panes(table.header_row + 1, 0 if table.notes else 1)
    sheet.set_paper(9)
    if width > _PORTRAIT:
        sheet.set_landscape()
    sheet.set_margins(0.4, 0.4, 0.7, 0.5)
    sheet.fit_to_pages(math.ceil(width / _LANDSCAPE) or 1, 0)
    sheet.repeat_rows(table.header_row)
    sheet.repeat_columns(0)
    sheet.set_header("&L&A&RPage &P of &N")
    if len(table.rows) > 20:
        sheet.autofilter(table.header_row, 0, table.header_row + len(table.rows), len(table.columns) - 1)


def _write_text(sheet: Any, row: int, column: int, cell: object, form: Any) -> None:
    text = str(cell).encode(errors="replace").decode()
    if len(text) >= limits.CELL_CHARACTERS:
        notice = f"... [cut from {len(text):,} characters to fit the cell]"
        text = text[: limits.CELL_CHARACTERS - len(notice)] + notice
    if text.startswith("<r>") and text.endswith("</r>"):
        text += " "  # XlsxWriter would copy it into the sheet as XML, taking it for its own rich text
    sheet.write_string(row, column, text, form)


def _line_count(cell: object) -> int:
    return len(textwrap.wrap(cell[:2000], _WIDEST - 2)) if isinstance(cell, str) else 1


def _is_extreme(number: float) -> bool:
    return number != 0 and not 1e-3 <= abs(number) < 1e12


def _pattern(table: Table, name: str, cells: list[Any]) -> str:
    if table.verbatim:
        return "General"
    if name.endswith("percent"):
        return "0.00"
    numbers = [cell for cell in cells if is_number(cell) and not _is_extreme(cell)]
    if all(isinstance(number, int) for number in numbers):
        return "0"
    if table.everyday and not 0 < max(map(abs, numbers)) < 0.1:
        return "#,##0.00"
    return "#,##0.00" if min((abs(number) for number in numbers if number), default=100) >= 10 else "#,##0.0000"


def _total(widths: Sequence[float]) -> float:
    return sum(min(width, _WIDEST) for width in widths)


def _width(table: Table, cells: list[Any], pattern: str) -> float:
    decimals = len(pattern.partition(".")[2])

    def length(cell: Any) -> int:
        if type(cell) is date and table.everyday:
            return len(table.text(cell))
        if not is_number(cell):
            return cell_len(str(cell)[:200])
        if _is_extreme(cell):
            return 11
        return len(f"{cell:.11g}" if pattern == "General" else f"{cell:,.{decimals}f}")

    return max([4, *map(length, set(cells))]) + 3.5
