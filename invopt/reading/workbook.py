"""xlsx. It is read with openpyxl, which, unlike faster readers, tells a cell error from an empty cell."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime, time
from itertools import islice
from pathlib import Path
from typing import Any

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


def read_workbook(path: Path, reading: Reading, score: HeaderScore) -> Grid | None:
    """None if no sheet has a header."""
    import openpyxl

    checked_size(path)
    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that do not matter here
            uncomputed = _survey(file)
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)) as book:
                return _grid(path, book, uncomputed, reading, score)
    except InvoptError:
        raise
    except PermissionError as error:
        raise FileError(f"cannot be read ({error.strerror})") from None
    except Exception as error:  # a damaged file fails in the zip, XML or openpyxl code, each with its own errors
        raise FileError(f"is not a readable .xlsx workbook ({str(error)[:100]}); save it again as .xlsx") from None


def _survey(file: Any) -> dict[str, set[str]]:
    """Enforce the limits before anything is parsed, and find the formulas that were never calculated."""
    if file.read(4) == b"\xd0\xcf\x11\xe0":
        raise FileError("has a password, or is in the old .xls format; save it as a plain .xlsx")
    uncomputed: dict[str, set[str]] = {}
    with zipfile.ZipFile(file) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.UNPACKED_BYTES:
            raise FileError(f"is too large unpacked; the limit is {limits.UNPACKED_BYTES // 10**9} GB")
        for name in archive.namelist():
            if "worksheets/" in name and name.endswith(".xml"):
                rows, tail, uncomputed[name] = 0, b"", set()
                with archive.open(name) as part:
                    while block := part.read(1 << 22):
                        rows += (tail[-5:] + block).count(b"</row>")
                        check_row_count(rows)
                        if b"<f" in (text := tail + block):
                            found = _FORMULA_WITH_NO_VALUE.finditer(text)
                            uncomputed[name].update(cell[1].decode() for cell in found if _EMPTY_TEXT not in cell[0])
                        tail = block[-10_000:]
    return uncomputed


def _grid(path: Path, book: Any, uncomputed: dict[str, set[str]], reading: Reading, score: HeaderScore) -> Grid | None:
    def lines(sheet: Any) -> Iterator[Line]:
        return filled(_lines(sheet, uncomputed.get(getattr(sheet, "_worksheet_path", ""), set())))

    headers = [(sheet, *find_header(lines(sheet), score)) for sheet in _candidates(book, reading.sheet)]
    usable = [(sheet, place) for sheet, best, place in headers if best]
    if not usable:
        return None
    (sheet, place), *others = usable
    if others:
        unread = ", ".join(quoted(other.title) for other, _ in others)
        reading.warnings.append(f"{path}: read sheet {quoted(sheet.title)} and not {unread}; --sheet picks another")
    header, *rest = islice(lines(sheet), place, None)
    return Grid(f"{path}, sheet {sheet.title}" if len(book.worksheets) > 1 else str(path), header, rest)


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


def _lines(sheet: Any, uncomputed: set[str]) -> Iterator[Line]:
    sheet.reset_dimensions()  # the stated size is often wrong
    for number, row in enumerate(sheet.rows, start=1):
        yield Line(number, [_cell(cell, uncomputed) for cell in row])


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
