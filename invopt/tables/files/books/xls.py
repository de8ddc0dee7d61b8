"""The survey of .xls, from its BIFF8 records. calamine loads all its sheets at once, so all are checked at once."""

from collections.abc import Iterator
from struct import iter_unpack, unpack_from

from invopt.base.errors import FileError
from invopt.tables.files.books.compound import CompoundFile
from invopt.tables.files.books.survey import (
    BUILT_IN_FORMATS,
    PASSWORD,
    UNCOMPUTED,
    Area,
    Mark,
    SheetNotes,
    WorkbookSurvey,
    cell_error,
    format_mark,
)
from invopt.tables.files.grid import EPOCH_1900, EPOCH_1904

# The kinds of record.
_BEGIN = 0x809
_END = 0x0A
_PASSWORD = 0x2F
_DATE_MODE = 0x22
_FORMAT = 0x41E
_STYLE = 0xE0
_SHEET = 0x85
_ROW = 0x208
_MERGED = 0xE5
_FORMULA = 0x06
_TRUTH_OR_ERROR = 0x205
_NUMBER_RUN = 0xBD
_NUMBERS = (0x203, 0x27E)
_TEXTS = (0xFD, 0x204, 0xD6)
_SINGLE_CELLS = (*_NUMBERS, *_TEXTS, _FORMULA, _TRUTH_OR_ERROR)

_HIDDEN_ROW = 0x20
# A formula's result is a double, unless it ends in these bytes; then its first byte gives its type.
_NO_NUMBER = b"\xff\xff"
_ERROR_RESULT = 2
_EMPTY_RESULT = 3
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


def survey_xls(file: CompoundFile) -> WorkbookSurvey:
    if "encryptedpackage" in file.streams:
        raise FileError(PASSWORD)
    if "workbook" not in file.streams:
        raise FileError("is not a workbook of Excel 97 or later; save it as .xlsx")
    stream = file.read("workbook")
    epoch = EPOCH_1900
    formats = dict(BUILT_IN_FORMATS)
    style_formats = []
    starts = {}  # where each sheet's records begin
    for kind, data in _records(stream, 0):
        if kind == _PASSWORD:
            raise FileError(PASSWORD)
        if kind == _DATE_MODE and data[0]:
            epoch = EPOCH_1904
        elif kind == _FORMAT:
            number, length = unpack_from("<2H", data)
            formats[number] = _text(data[4:], length)
        elif kind == _STYLE:
            style_formats.append(unpack_from("<H", data, 2)[0])
        elif kind == _SHEET:
            starts[_text(data[7:], data[6])] = unpack_from("<I", data)[0]
    styles = {style: format_mark(formats.get(number, "")) for style, number in enumerate(style_formats)}
    # Spreadsheet programs save a summary, and the libraries that leave formulas uncomputed do not.
    is_computed = "\x05summaryinformation" in file.streams
    sheets = {name: _notes(name, _records(stream, start), styles, is_computed) for name, start in starts.items()}
    return WorkbookSurvey(epoch, sheets.__getitem__)


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Those of the part that begins at `at`, without the charts that are nested in it."""
    depth = 0
    while True:
        kind, length = unpack_from("<2H", stream, at)
        if kind == _BEGIN:
            depth += 1
        elif kind == _END:
            depth -= 1
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + length]
        at += 4 + length


def _text(data: bytes, length: int) -> str:
    is_wide = data[:1] and data[0] & 1
    return data[1 : 1 + 2 * length].decode("utf-16-le") if is_wide else data[1 : 1 + length].decode("latin-1")


def _notes(
    name: str, records: Iterator[tuple[int, bytes]], styles: dict[int, str | None], is_computed: bool
) -> SheetNotes:
    notes = SheetNotes(name)

    def note(row: int, column: int, mark: Mark | None) -> None:
        notes.count(row + 1, column)
        if mark:
            notes.marks[row + 1][column] = mark

    for kind, data in records:
        if kind in _SINGLE_CELLS:
            row, column, style = unpack_from("<3H", data)
            note(row, column, _fault(kind, data[6:14], is_computed) or styles.get(style))
        elif kind == _NUMBER_RUN:
            row, first = unpack_from("<2H", data)
            for column, (style,) in enumerate(iter_unpack("<H4x", data[4:-2]), first):
                note(row, column, styles.get(style))
        elif kind == _ROW and data[12] & _HIDDEN_ROW:
            row = unpack_from("<H", data)[0] + 1
            notes.hidden_rows.append(range(row, row + 1))
        elif kind == _MERGED:
            areas = iter_unpack("<4H", data[2:])
            notes.merged += [Area(top + 1, left, bottom + 1, right) for top, bottom, left, right in areas]
    notes.check_size()
    return notes


def _fault(kind: int, value: bytes, is_computed: bool) -> Mark | None:
    if kind == _TRUTH_OR_ERROR and value[1]:
        return cell_error(_ERRORS.get(value[0], ""))
    if kind != _FORMULA:
        return None
    result = value[0] if value.endswith(_NO_NUMBER) else None
    if result == _ERROR_RESULT:
        return cell_error(_ERRORS.get(value[2], ""))
    is_empty_or_zero = result == _EMPTY_RESULT or not any(value)
    return UNCOMPUTED if is_empty_or_zero and not is_computed else None
