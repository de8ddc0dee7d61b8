"""The survey of .ods. calamine loads all its sheets at once, so all are checked at once."""

import re
from datetime import date
from itertools import product
from xml.parsers import expat
from zipfile import ZipFile

from invopt.base.errors import FileError
from invopt.tables.files.books.survey import (
    MONEY,
    PASSWORD,
    PERCENT,
    UNCOMPUTED,
    Area,
    Mark,
    SheetNotes,
    WorkbookSurvey,
    cell_error,
)
from invopt.tables.files.grid import EPOCH_1900, check_row_count

_TABLE = "urn:oasis:names:tc:opendocument:xmlns:table:1.0 "
_OFFICE = "urn:oasis:names:tc:opendocument:xmlns:office:1.0 "
_PARAGRAPH = "urn:oasis:names:tc:opendocument:xmlns:text:1.0 p"
_LIBREOFFICE_TYPE = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0 value-type"
_CELLS = (_TABLE + "table-cell", _TABLE + "covered-table-cell")
_ERROR = re.compile(r"#[A-Z][A-Z/0]+[!?]?|Err:\d+")
_PADDED = re.compile(r"0\d+")


def survey_ods(archive: ZipFile) -> WorkbookSurvey:
    if b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise FileError(PASSWORD)
    content = _ContentParser()
    with archive.open("content.xml") as part:
        content.parser.ParseFile(part)
    return WorkbookSurvey(content.epoch, content.sheets.__getitem__)


class _ContentParser:
    def __init__(self) -> None:
        self.epoch = EPOCH_1900
        self.sheets: dict[str, SheetNotes] = {}
        self.notes = SheetNotes("")
        self.rows = range(1, 1)  # that the open row stands for, since equal rows are saved once
        self.column = 0
        self.filled_rows = 0
        self.cell: dict[str, str] = {}
        self.shown: list[str] | None = None
        self.depth = 0  # of the open element within its cell, where the cell itself is 1
        self.parser = expat.ParserCreate(namespace_separator=" ")
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if self.depth:
            self.depth += 1
            if self.depth == 2 and tag == _PARAGRAPH:  # deeper ones are comments
                self.shown = self.shown or []
                self.parser.CharacterDataHandler = self.shown.append
        elif tag in _CELLS:
            self.cell = attributes
            self.shown = None
            self.depth = 1
        elif tag == _TABLE + "table-row":
            repeats = int(attributes.get(_TABLE + "number-rows-repeated", 1))
            self.rows = range(self.rows.stop, self.rows.stop + repeats)
            self.column = 0
            if attributes.get(_TABLE + "visibility", "visible") != "visible":
                self.notes.hidden_rows.append(self.rows)
        elif tag == _TABLE + "table":
            self.notes = SheetNotes(attributes.get(_TABLE + "name", ""))
            self.rows = range(1, 1)
            self.filled_rows = 0
            self.sheets[self.notes.name] = self.notes
        elif tag == _TABLE + "null-date":
            self.epoch = date.fromisoformat(attributes.get(_TABLE + "date-value", str(EPOCH_1900))[:10])

    def _end(self, tag: str) -> None:
        if self.depth == 1:
            self._note_cell()
        elif self.depth == 2:
            self.parser.CharacterDataHandler = None
        elif tag == _TABLE + "table":
            self.notes.check_size()
        self.depth = max(self.depth - 1, 0)

    def _note_cell(self) -> None:
        cell = self.cell
        rows = self.rows
        notes = self.notes
        columns = range(self.column, self.column + int(cell.get(_TABLE + "number-columns-repeated", 1)))
        self.column = columns.stop
        if _OFFICE + "value-type" not in cell and _OFFICE + "value" not in cell and _TABLE + "formula" not in cell:
            return
        if notes.height < rows[-1]:
            self.filled_rows += len(rows)
            check_row_count(self.filled_rows)
        notes.count(rows[-1], columns[-1], len(rows) * len(columns))
        spanned = int(cell.get(_TABLE + "number-rows-spanned", 1))
        if spanned > 1:
            notes.merged += [Area(rows[0], column, rows[0] + spanned - 1, column) for column in columns]
        shown = None if self.shown is None else "".join(self.shown).strip()
        if mark := _mark(cell, shown):
            notes.check_size()
            for row, column in product(rows, columns):
                notes.marks[row][column] = mark


def _mark(cell: dict[str, str], shown: str | None) -> Mark | None:
    kind = cell.get(_OFFICE + "value-type")
    value = cell.get(_OFFICE + "value")
    is_formula = _TABLE + "formula" in cell
    # OpenOffice saves an error as the number 0, and only its text tells.
    if "error" in (kind, cell.get(_LIBREOFFICE_TYPE)) or (is_formula and _ERROR.fullmatch(shown or "")):
        return cell_error(shown or "")
    # A program that computes a formula also saves the text that the cell shows.
    if is_formula and shown is None:
        saved = (cell.get(f"{_OFFICE}{prefix}value", "") for prefix in ("", "string-", "date-", "time-", "boolean-"))
        if all(text in ("", "0", "0.0") for text in saved):
            return UNCOMPUTED
    if kind == "percentage":
        return PERCENT
    if kind == "currency":
        return MONEY
    if value and shown and _PADDED.fullmatch(shown) and int(shown) == float(value):
        return "0" * len(shown)
    return None
