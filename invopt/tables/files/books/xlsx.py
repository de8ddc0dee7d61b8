"""The survey of .xlsx and .xlsm. Namespaces are ignored, since strict OOXML differs only in them."""

import posixpath
import re
from collections.abc import Iterator
from functools import cache
from itertools import product
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from invopt.tables.files.books.survey import (
    BUILT_IN_FORMATS,
    UNCOMPUTED,
    Area,
    SheetNotes,
    WorkbookSurvey,
    cell_error,
    format_mark,
)
from invopt.tables.files.grid import EPOCH_1900, EPOCH_1904, check_row_count

_TRUE = ("1", "true")
_DIGITS = "0123456789"
_ROW_END = re.compile(rb"</(?:\w+:)?row>")
_XLSXWRITER_CALC_ID = "124519"


def survey_xlsx(archive: ZipFile) -> WorkbookSurvey:
    main = next(part for _, kind, part in _relations(archive, "") if kind == "officeDocument")
    book = ElementTree.fromstring(archive.read(main))
    relations = list(_relations(archive, main))
    by_id = {key: part for key, _, part in relations}
    parts = {}  # by the name of the sheet
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        for attribute, value in sheet.items():
            if attribute.endswith("}id"):
                parts[sheet.get("name")] = by_id.get(value, "")
    styles = next((_styles(archive.read(part)) for _, kind, part in relations if kind == "styles"), {})

    def notes_on(name: str) -> SheetNotes:
        _check_rows(archive, parts[name])
        sheet = _SheetParser(SheetNotes(name), styles, _awaits_calculation(book))
        with archive.open(parts[name]) as part:
            sheet.parser.ParseFile(part)
        return sheet.finished()

    is_1904 = any(settings.get("date1904") in _TRUE for settings in book.iterfind("{*}workbookPr"))
    return WorkbookSurvey(EPOCH_1904 if is_1904 else EPOCH_1900, notes_on)


def _relations(archive: ZipFile, source: str) -> Iterator[tuple[str, str, str]]:
    """The id, kind and path of each part that `source` refers to."""
    folder, name = posixpath.split(source)
    paths = {path.lower(): path for path in archive.namelist()}
    for relation in ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels"))):
        target = posixpath.normpath(posixpath.join(folder, relation.attrib["Target"])).lstrip("/")
        if target.lower() in paths:
            yield relation.attrib["Id"], relation.attrib["Type"].rpartition("/")[2], paths[target.lower()]


def _styles(xml: bytes) -> dict[str, str]:
    """The mark of each style that has one."""
    styles = ElementTree.fromstring(xml)
    formats = BUILT_IN_FORMATS | {
        int(own.attrib["numFmtId"]): own.get("formatCode", "") for own in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    used = (formats.get(int(style.get("numFmtId", 0)), "") for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(index): mark for index, mark in enumerate(map(format_mark, used)) if mark}


def _awaits_calculation(book: ElementTree.Element) -> bool:
    """Whether a library wrote it and left the formulas to Excel, with 0 in place of each value."""
    return any(
        settings.get("fullCalcOnLoad") in _TRUE
        or (settings.get("calcOnSave") == "0" and settings.get("calcId") == _XLSXWRITER_CALC_ID)
        for settings in book.iterfind("{*}calcPr")
    )


def _check_rows(archive: ZipFile, name: str) -> None:
    """Counting is much quicker than parsing, so a sheet that is too long is refused at once."""
    rows = 0
    with archive.open(name) as part:
        while block := part.read(1 << 22):
            rows += len(_ROW_END.findall(block))
            check_row_count(rows)


@cache
def _column(letters: str) -> int:
    """0 for A, and 26 for AA."""
    before = 26 * (_column(letters[:-1]) + 1) if len(letters) > 1 else 0
    return before + int(letters[-1], 36) - 10  # in base 36, A is 10 in either case


def _area(reference: str) -> Area:
    corners = re.findall(r"([A-Za-z]+)\$?(\d+)", reference)
    left, top = corners[0]
    right, bottom = corners[-1]
    return Area(int(top), _column(left), int(bottom), _column(right))


@cache
def _local(tag: str) -> str:
    return tag.rpartition(":")[2]


class _SheetParser:
    """Ends and text are followed only inside formulas and errors, which halves the time for plain cells."""

    def __init__(self, notes: SheetNotes, styles: dict[str, str], awaits_calculation: bool) -> None:
        self.notes = notes
        self.styles = styles
        self.awaits_calculation = awaits_calculation
        self.row = 0
        self.column = -1
        self.cell: dict[str, str] = {}
        self.formula: dict[str, str] = {}
        self.value: list[str] | None = None
        self.uncomputed_arrays: list[Area] = []
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._start

    def finished(self) -> SheetNotes:
        self.notes.check_size()
        for top, left, bottom, right in self.uncomputed_arrays:
            for row, column in product(range(top, bottom + 1), range(left, right + 1)):
                self.notes.marks[row][column] = UNCOMPUTED
        return self.notes

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = _local(tag)
        if tag == "c":
            self.cell = attributes
            self.column = _column(attributes["r"].rstrip(_DIGITS)) if "r" in attributes else self.column + 1
            if attributes.get("t") == "e":
                self._follow({})
        elif tag == "v" or tag == "is":
            self.notes.count(self.row, self.column)
            if mark := self.styles.get(self.cell.get("s", "0")):
                self.notes.marks[self.row][self.column] = mark
        elif tag == "row":
            self.row = int(float(attributes.get("r", self.row + 1)))
            self.column = -1
            if attributes.get("hidden") in _TRUE:
                self.notes.hidden_rows.append(range(self.row, self.row + 1))
        elif tag == "f" and self.column >= 0:
            self._follow(attributes)
        elif tag == "mergeCell":
            self.notes.merged.append(_area(attributes["ref"]))
        elif tag == "extLst":
            self.column = -1  # the formulas of extensions belong to no cell

    def _follow(self, formula: dict[str, str]) -> None:
        self.formula = formula
        self.value = None
        self.parser.StartElementHandler = self._start_within
        self.parser.EndElementHandler = self._end_within

    def _start_within(self, tag: str, attributes: dict[str, str]) -> None:
        if _local(tag) in ("v", "is"):
            self.value = []
            self.parser.CharacterDataHandler = self.value.append
            self._start(tag, attributes)

    def _end_within(self, tag: str) -> None:
        if _local(tag) != "c":
            return
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = None
        self.parser.CharacterDataHandler = None
        kind = self.cell.get("t", "n")
        text = "".join(self.value or ()).strip()
        is_placeholder = not text or (self.awaits_calculation and text in ("0", "0.0"))
        if kind == "e":
            self.notes.marks[self.row][self.column] = cell_error(text)
        elif self.value is None or (kind == "n" and is_placeholder):
            self._note_uncomputed()

    def _note_uncomputed(self) -> None:
        self.notes.marks[self.row][self.column] = UNCOMPUTED
        self.notes.count(self.row, self.column, cells=0)
        if self.formula.get("t") in ("array", "dataTable") and "ref" in self.formula:
            area = _area(self.formula["ref"])
            self.uncomputed_arrays.append(area)
            self.notes.count(area.bottom, area.right, cells=0)
