"""Tables as the sheets of an Excel workbook."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import xlsxwriter
from rich.cells import cell_len
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.utility import xl_rowcol_to_cell

from invopt.base import limits
from invopt.tables.output.charts import draw_charts
from invopt.tables.output.number_formats import GENERAL, column_format, column_width, number_format
from invopt.tables.output.printing import PORTRAIT, fitted_columns, set_up_page
from invopt.tables.output.table import Table, is_number

_HEADER = {"bold": True, "font_color": "white", "bg_color": "#1F4E79"}
_UPRIGHT = {"rotation": 90, "align": "center", "text_wrap": True}
# Heights, in points.
_LINE_HEIGHT = 15
_TALLEST_TITLE = 190
_TALLEST_ROW = 400
_TALLEST_INPUT_ROW = 90  # an input may be a list of thousands of numbers
# Excel holds no larger number.
_LARGEST_NUMBER = 1e308
_MOST_ROWS_WITHOUT_FILTER = 20
# Excel's own limit. XlsxWriter drops later rows without a word.
_SHEET_ROWS = 1_048_576


class _ColumnStyle(NamedTuple):
    width: float
    number_format: str
    align: str
    is_wrapped: bool
    has_upright_title: bool


def write_workbook(sheets: Sequence[Table], path: Path, before_charts: int = 1) -> list[str]:
    """Returns a warning for each text and each sheet that was cut."""
    with TemporaryDirectory() as scratch:
        book = xlsxwriter.Workbook(path, {"constant_memory": True, "tmpdir": scratch})
        # A fixed date, so that the same input gives the same content.
        book.set_properties({"created": datetime(2000, 1, 1)})
        writer = _SheetWriter(book)
        sheets = [writer.fitted(table) for table in sheets]
        # A page stays beside the summary that it spells out.
        if before_charts < len(sheets) and sheets[before_charts].is_page:
            before_charts += 1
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

    def fitted(self, table: Table) -> Table:
        """Cut to the rows that a sheet holds, with a note above them and a warning."""
        if table.header_row + 1 + len(table.rows) <= _SHEET_ROWS:
            return table
        # The notes, the new one, an empty row and the header stand above the rows.
        room = _SHEET_ROWS - len(table.notes) - 3
        cut = f"only the first {room:,} of {len(table.rows):,} rows fit; a .csv or .json file has no such limit"
        self.warnings.append(f"sheet {table.title}: {cut}")
        charts = [chart for chart in table.charts if chart.rows is None or chart.rows.stop <= room]
        return replace(
            table, rows=table.rows[:room], charts=charts, notes=[*table.notes, f"This sheet is full: {cut}."]
        )

    def write(self, table: Table) -> None:
        sheet = self.book.add_worksheet(table.title)
        styles = _column_styles(table)
        width = sum(style.width for style in styles)
        self._write_notes(sheet, table, width)
        self._write_header(sheet, table, styles)
        self._write_rows(sheet, table, styles)
        _lay_out(sheet, table, width)

    def _write_header(self, sheet: Any, table: Table, styles: Sequence[_ColumnStyle]) -> None:
        columns = list(zip(table.columns, styles, strict=True))
        upright_lengths = [cell_len(name) for name, style in columns if style.has_upright_title]
        if upright_lengths:
            sheet.set_row(table.header_row, min(7 * max(upright_lengths) + _LINE_HEIGHT, _TALLEST_TITLE))
        for column, (name, style) in enumerate(columns):
            sheet.set_column(column, column, style.width)
            look = _UPRIGHT if style.has_upright_title else _aligned(style.align) | {"valign": "bottom"}
            self._write_text(sheet, table.header_row, column, name, self.book.add_format(_HEADER | look))

    def _write_rows(self, sheet: Any, table: Table, styles: Sequence[_ColumnStyle]) -> None:
        tallest = _TALLEST_INPUT_ROW if table.verbatim else _TALLEST_ROW
        wrapped = [column for column, style in enumerate(styles) if style.is_wrapped]
        for row, cells in enumerate(table.rows, start=table.header_row + 1):
            # LibreOffice does not fit the height of a row to its wrapped text.
            lines = max((_line_count(cells[column], styles[column].width) for column in wrapped), default=1)
            if lines > 1:
                sheet.set_row(row, min(_LINE_HEIGHT * lines, tallest))
            for column, cell in enumerate(cells):
                if cell is not None and cell != "":
                    self._write_cell(sheet, table, row, column, cell, styles[column])

    def _write_cell(self, sheet: Any, table: Table, row: int, column: int, cell: Any, style: _ColumnStyle) -> None:
        fill = table.fills.get((row - table.header_row - 1, column), "")
        if is_number(cell) and abs(cell) < _LARGEST_NUMBER:
            pattern = number_format(table, cell, style.number_format)
            sheet.write_number(row, column, cell, self._cell_format(style.align, pattern, fill=fill))
        elif isinstance(cell, datetime):
            sheet.write_datetime(row, column, cell, self._cell_format("left", "yyyy-mm-dd hh:mm"))
        elif isinstance(cell, date):
            pattern = "ddd yyyy-mm-dd" if table.everyday else "yyyy-mm-dd"
            sheet.write_datetime(row, column, cell, self._cell_format("left", pattern))
        elif isinstance(cell, bool):
            sheet.write_boolean(row, column, cell, self._cell_format(style.align))
        else:
            self._write_text(sheet, row, column, cell, self._cell_format(style.align, wrap=style.is_wrapped, fill=fill))

    def _write_notes(self, sheet: Any, table: Table, width: float) -> None:
        """Each is wrapped across the table's columns, so that none widens the printed page."""
        if not table.columns:
            width = PORTRAIT - 10
            sheet.set_column(0, 0, width)
        for row, note in enumerate(table.notes):
            is_headline = row == 0
            font_size = 13 if is_headline else 11
            look = _aligned("left") | {"text_wrap": True, "bold": is_headline, "font_size": font_size}
            form = self.book.add_format(look)
            lines = textwrap.wrap(note[:2000], int(width * 11 / font_size))
            sheet.set_row(row, (font_size + 5) * max(len(lines), 1))
            if len(table.columns) > 1:
                sheet.merge_range(row, 0, row, len(table.columns) - 1, "", form)
            self._write_text(sheet, row, 0, note, form)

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

    def _new_cell_format(self, align: str, pattern: str = GENERAL, wrap: bool = False, fill: str = "") -> Any:
        background = {"bg_color": fill} if fill else {}
        return self.book.add_format({**_aligned(align), **background, "num_format": pattern, "text_wrap": wrap})


def _column_styles(table: Table) -> list[_ColumnStyle]:
    patterns = []
    needs = []
    aligns = []
    for name in table.columns:
        cells = [cell for cell in table.column(name) if cell is not None]
        pattern = column_format(table, name, cells)
        patterns.append(pattern)
        needs.append(column_width(table, cells, pattern))
        # On a page, a number among sentences would stand far from its label.
        is_numeric = all(map(is_number, cells)) if table.is_page else any(map(is_number, cells))
        aligns.append("right" if is_numeric else "left")
    fitted = fitted_columns(table.columns, needs)
    return [
        _ColumnStyle(width, patterns[place], aligns[place], place in fitted.wrapped, place in fitted.upright)
        for place, width in enumerate(fitted.widths)
    ]


def _aligned(align: str) -> dict[str, Any]:
    return {"valign": "top", "align": align, "indent": 1 if align == "left" else 0}


def _lay_out(sheet: Any, table: Table, width: float) -> None:
    set_up_page(sheet, table, width)
    if table.is_page:
        sheet.hide_gridlines(2)
        return
    sheet.freeze_panes(table.header_row + 1, 0 if table.notes else 1)
    if len(table.rows) > _MOST_ROWS_WITHOUT_FILTER:
        sheet.autofilter(table.header_row, 0, table.header_row + len(table.rows), len(table.columns) - 1)


def _line_count(cell: object, width: float) -> int:
    room = int(width) - 3
    return len(textwrap.wrap(cell[:2000], room)) if isinstance(cell, str) and len(cell) > room else 1
