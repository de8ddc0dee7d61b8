"""Tables as the sheets of an Excel workbook."""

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
from xlsxwriter.utility import xl_rowcol_to_cell

from invopt.base import limits
from invopt.tables.output.charts import draw_charts
from invopt.tables.output.printing import PORTRAIT, fitted_columns, set_up_page
from invopt.tables.output.table import Table, is_number

_SCIENTIFIC = "0.000E+00"
_HEADER = {"bold": True, "font_color": "white", "bg_color": "#1F4E79"}
_UPRIGHT = {"rotation": 90, "align": "center", "text_wrap": True}
_TALLEST_TITLE = 190


def write_workbook(sheets: Sequence[Table], path: Path, before_charts: int = 1) -> list[str]:
    """Returns a warning for each text that was cut."""
    with TemporaryDirectory() as scratch:
        book = xlsxwriter.Workbook(path, {"constant_memory": True, "tmpdir": scratch})
        # A fixed date, so that the same input gives the same content.
        book.set_properties({"created": datetime(2000, 1, 1)})
        writer = _SheetWriter(book)
        # A page stays beside the summary that it spells out.
        before_charts += any(table.is_page for table in sheets[before_charts : before_charts + 1])
        for number, table in enumerate(sheets, start=1):
            if table.rows or table.is_page or number == 1:
                writer.write(table)
            if number == before_charts and any(other.charts for other in sheets):
                draw_charts(book, book.add_worksheet("Charts"), sheets)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
    return writer.warnings


class _SheetWriter:
    def __init__(self, book: Any) -> None:
        self.book = book
        self.warnings: list[str] = []
        self._cell_format = cache(self._new_cell_format)

    def write(self, table: Table) -> None:
        sheet = self.book.add_worksheet(table.title)
        filled = {name: [cell for cell in table.column(name) if cell is not None] for name in table.columns}
        patterns = [_pattern(table, name, cells) for name, cells in filled.items()]
        needs = [_width(table, cells, form) for cells, form in zip(filled.values(), patterns, strict=True)]
        widths, wrapped, upright = fitted_columns(table.columns, needs)
        # On a page, a number among sentences would stand far from its label.
        has_numbers = all if table.is_page else any
        aligns = ["right" if has_numbers(map(is_number, cells)) else "left" for cells in filled.values()]
        self._write_notes(sheet, table, sum(widths))
        if upright:
            longest = max(cell_len(table.columns[column]) for column in upright)
            sheet.set_row(table.header_row, min(7 * longest + 15, _TALLEST_TITLE))
        for column, name in enumerate(table.columns):
            sheet.set_column(column, column, widths[column])
            look = _UPRIGHT if column in upright else _aligned(aligns[column]) | {"valign": "bottom"}
            form = self.book.add_format(_HEADER | look)
            self._write_text(sheet, table.header_row, column, name, form)
        day_pattern = "ddd yyyy-mm-dd" if table.everyday else "yyyy-mm-dd"
        # An input may be a list of thousands of numbers.
        tallest = 90 if table.verbatim else 400
        for number, row in enumerate(table.rows, start=table.header_row + 1):
            # LibreOffice does not fit the height of a row to its wrapped text.
            if (lines := max((_line_count(row[column], widths[column]) for column in wrapped), default=1)) > 1:
                sheet.set_row(number, min(15 * lines, tallest))
            for column, cell in enumerate(row):
                if cell is None or cell == "":
                    continue
                if is_number(cell) and abs(cell) < 1e308:
                    pattern = _pattern(table, "", [cell]) if table.is_page else patterns[column]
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
                    form = self._cell_format(aligns[column], wrap=column in wrapped)
                    self._write_text(sheet, number, column, cell, form)
        _lay_out(sheet, table, sum(widths))

    def _write_notes(self, sheet: Any, table: Table, width: float) -> None:
        """Each is wrapped across the table's columns, so that none widens the printed page."""
        if not table.columns:
            sheet.set_column(0, 0, width := PORTRAIT - 10)
        for number, note in enumerate(table.notes):
            size = 11 if number else 13
            form = self.book.add_format(_aligned("left") | {"text_wrap": True, "bold": not number, "font_size": size})
            sheet.set_row(number, (size + 5) * max(len(textwrap.wrap(note[:2000], int(width * 11 / size))), 1))
            if len(table.columns) > 1:
                sheet.merge_range(number, 0, number, len(table.columns) - 1, "", form)
            self._write_text(sheet, number, 0, note, form)

    def _write_text(self, sheet: Any, row: int, column: int, cell: object, form: Any) -> None:
        text = str(cell).encode(errors="replace").decode()
        if len(text) >= limits.CELL_CHARACTERS:
            cut = f"cut from {len(text):,} characters to fit the cell"
            self.warnings.append(f"sheet {sheet.name}, cell {xl_rowcol_to_cell(row, column)}: the text was {cut}")
            notice = f"... [{cut}]"
            text = text[: limits.CELL_CHARACTERS - len(notice)] + notice
        if text.startswith("<r>") and text.endswith("</r>"):
            text += " "  # XlsxWriter would copy it into the sheet as XML, taking it for its own rich text
        sheet.write_string(row, column, text, form)

    def _new_cell_format(self, align: str, pattern: str = "General", wrap: bool = False) -> Any:
        return self.book.add_format({**_aligned(align), "num_format": pattern, "text_wrap": wrap})


def _aligned(align: str) -> dict[str, Any]:
    return {"valign": "top", "align": align, "indent": int(align == "left")}


def _lay_out(sheet: Any, table: Table, width: float) -> None:
    set_up_page(sheet, table, width)
    if table.is_page:
        sheet.hide_gridlines(2)
        return
    sheet.freeze_panes(table.header_row + 1, 0 if table.notes else 1)
    if len(table.rows) > 20:
        sheet.autofilter(table.header_row, 0, table.header_row + len(table.rows), len(table.columns) - 1)


def _line_count(cell: object, width: float) -> int:
    room = int(width) - 3
    return len(textwrap.wrap(cell[:2000], room)) if isinstance(cell, str) and len(cell) > room else 1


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
