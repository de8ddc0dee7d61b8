"""xlsx. It is read with openpyxl, which, unlike faster readers, tells a cell error from an empty cell."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime, time
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from invopt import limits
from invopt.errors import FileError, InvoptError, quoted, suggestion
from invopt.reading.grid import (
    Cell,
    Grid,
    HeaderScore,
    Line,
    Unusable,
    check_row_count,
    cleaned,
    filled,
    find_header,
)
from invopt.reading.record import Reading
from invopt.reading.text import checked_size

_ZERO_PADDED = re.compile(r"00+")
_ESCAPED = re.compile(r"_x(00[01][0-9A-F]|005F)_")
_FORMULA_WITH_NO_VALUE = re.compile(rb'<c r="([A-Z]+\d+)"[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')
_EMPTY_TEXT = b't="str"'
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')


class _Notes(NamedTuple):
    uncomputed: set[str]  # formula cells with no saved value
    merged: set[str]


def read_workbook(path: Path, reading: Reading, score: HeaderScore) -> Grid | None:
    """None if no sheet has a header."""
    import openpyxl

    checked_size(path)
    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that do not matter here
            notes = _survey(file)
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)) as book:
                return _grid(path, book, notes, reading, score)
    except InvoptError:
        raise
    except PermissionError as error:
        raise FileError(f"cannot be read ({error.strerror})") from None
    except Exception as error:  # a damaged file fails in the zip, XML or openpyxl code, each with its own errors
        raise FileError(f"is not a readable .xlsx workbook ({str(error)[:100]}); save it again as .xlsx") from None


def _survey(file: Any) -> dict[str, _Notes]:
    """Enforce the limits before anything is parsed, and note what a streaming read does not show."""
    if file.read(4) == b"\xd0\xcf\x11\xe0":
        raise FileError("has a password, or is in the old .xls format; save it as a plain .xlsx")
    notes: dict[str, _Notes] = {}
    with zipfile.ZipFile(file) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.UNPACKED_BYTES:
            raise FileError(f"is too large unpacked; the limit is {limits.UNPACKED_BYTES // 10**9} GB")
        for name in archive.namelist():
            if "worksheets/" in name and name.endswith(".xml"):
                rows, tail, notes[name] = 0, b"", _Notes(set(), set())
                with archive.open(name) as part:
                    while block := part.read(1 << 22):
                        rows += (tail[-5:] + block).count(b"</row>")
                        check_row_count(rows)
                        if b"<f" in (text := tail + block):
                            found = _FORMULA_WITH_NO_VALUE.finditer(text)
                            notes[name].uncomputed.update(
                                cell[1].decode() for cell in found if _EMPTY_TEXT not in cell[0]
                            )
                        if b"mergeCell" in text:
                            notes[name].merged.update(area.decode() for area in _MERGED.findall(text))
                        tail = block[-10_000:]
    return notes


def _grid(path: Path, book: Any, notes: dict[str, _Notes], reading: Reading, score: HeaderScore) -> Grid | None:
    def lines(sheet: Any) -> Iterator[Line]:
        return filled(_lines(sheet, notes.get(getattr(sheet, "_worksheet_path", ""), _Notes(set(), set()))))

    headers = [(sheet, *find_header(lines(sheet), score)) for sheet in _candidates(book, reading.sheet)]
    usable = [(sheet, place) for sheet, best, place in headers if best]
    if not usable:
        return None
    (sheet, place), *others = usable
    if others:
        unread = ", ".join(quoted(other.title) for other, _ in others)
        reading.warnings.append(f"{path}: read sheet {quoted(sheet.title)} and not {unread}; --sheet picks another")
    header, *rest = islice(lines(sheet), place, None)
    name = f"{path}, sheet {sheet.title}" if len(book.worksheets) > 1 else str(path)
    return Grid(name, header, rest, epoch=book.epoch.date())


def _candidates(book: Any, wanted: str | None) -> list[Any]:
    by_name = {sheet.title.strip().casefold(): sheet for sheet in book.worksheets}
    if wanted is None:
        is_our_output = {"summary", "inputs", "about"} <= by_name.keys()
        return [by_name["inputs"]] if is_our_output else [s for s in book.worksheets if s.sheet_state == "visible"]
    if wanted.strip().casefold() in by_name:
        return [by_name[wanted.strip().casefold()]]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(book.worksheets):
        return [book.worksheets[int(wanted) - 1]]
    raise FileError(f"has no sheet {quoted(wanted)}; {suggestion('', (sheet.title for sheet in book.worksheets))}")


def _lines(sheet: Any, notes: _Notes) -> Iterator[Line]:
    """A cell that is merged over several rows holds for each of them."""
    from openpyxl.utils import range_boundaries

    merged_from: dict[int, list[tuple[int, int]]] = {}
    for left, top, _, bottom in map(range_boundaries, notes.merged):
        merged_from.setdefault(top, []).append((left - 1, bottom))
    held: list[tuple[int, int, Cell]] = []
    sheet.reset_dimensions()  # the stated size is often wrong
    for number, row in enumerate(sheet.rows, start=1):
        cells = [_cell(cell, notes.uncomputed) for cell in row]
        held = [(column, bottom, value) for column, bottom, value in held if bottom >= number]
        for column, _, value in held if any(cell is not None for cell in cells) else ():
            cells += [None] * (column + 1 - len(cells))
            cells[column] = value
        merged = frozenset(column for column, _, _ in held)
        held += [(column, end, cells[column]) for column, end in merged_from.get(number, ()) if column < len(cells)]
        yield Line(number, cells, merged=merged)


def _cell(cell: Any, uncomputed: set[str]) -> Cell:
    value = cell.value
    if value is None:
        if uncomputed and getattr(cell, "coordinate", "") in uncomputed:
            return Unusable("", "is a formula with no saved value; open the workbook and save it again")
        return None
    if isinstance(value, str):
        if cell.data_type == "e":
            return Unusable(value, f"is the cell error {value}")
        return cleaned(_ESCAPED.sub(lambda code: chr(int(code[1], 16)), value))
    if isinstance(value, datetime):
        return value.date() if value.time() == time() else value
    if type(value) is int and value >= 0 and _ZERO_PADDED.fullmatch(cell.number_format or ""):
        return f"{value:0{len(cell.number_format)}d}"
    return value  # type: ignore[no-any-return]
