"""The grid of a workbook: .xlsx, .xlsm, .xls or .ods, told apart by content."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import BinaryIO

from python_calamine import CalamineWorkbook, SheetMetadata, SheetTypeEnum, SheetVisibleEnum

from invopt.base import limits
from invopt.base.errors import FileError, InvoptError, quoted, suggestion
from invopt.tables.files.books.compound import SIGNATURE, CompoundFile
from invopt.tables.files.books.lines import sheet_lines
from invopt.tables.files.books.ods import survey_ods
from invopt.tables.files.books.survey import SheetNotes, WorkbookSurvey
from invopt.tables.files.books.xls import survey_xls
from invopt.tables.files.books.xlsx import survey_xlsx
from invopt.tables.files.grid import HEADER_WITHIN, Grid, HeaderScore, column_letter, find_header
from invopt.tables.files.options import SheetOptions
from invopt.tables.files.text import checked_size

_ROWS_NAMED = 5


def read_workbook(path: Path, options: SheetOptions, score: HeaderScore) -> Grid | None:
    """None if no sheet has a header."""
    checked_size(path)
    with _damage_explained(path), path.open("rb") as file:
        survey = _survey(file)
        file.seek(0)
        with CalamineWorkbook.from_filelike(file) as book:
            return _grid(path, book, survey, options, score)


@contextmanager
def _damage_explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (InvoptError, KeyboardInterrupt, SystemExit):
        raise
    except PermissionError as error:
        raise FileError(f"cannot be read ({error.strerror})") from None
    except BaseException as error:  # each parser has its own errors, and a panic in calamine is no Exception
        cause = " ".join(str(error).split())[:100]
        raise FileError(f"is not a readable {path.suffix.lower()} workbook ({cause}); save it again as .xlsx") from None


def _survey(file: BinaryIO) -> WorkbookSurvey:
    if file.read(len(SIGNATURE)) == SIGNATURE:
        return survey_xls(CompoundFile(SIGNATURE + file.read()))
    archive = zipfile.ZipFile(file)
    if sum(part.file_size for part in archive.infolist()) > limits.UNPACKED_BYTES:
        raise FileError(f"is too large unpacked; the limit is {limits.UNPACKED_BYTES // 10**9} GB")
    return survey_ods(archive) if "META-INF/manifest.xml" in archive.namelist() else survey_xlsx(archive)


def _grid(
    path: Path, book: CalamineWorkbook, survey: WorkbookSurvey, options: SheetOptions, score: HeaderScore
) -> Grid | None:
    """Of the first sheet that has a header. A warning names any others that have one."""
    has_several = len(list(filter(_has_cells, book.sheets_metadata))) > 1
    grid = None
    with_header = []
    for name in _candidates(book.sheets_metadata, options.sheet):
        notes = survey.notes_on(name)
        lines = sheet_lines(book.get_sheet_by_name(name).to_python(skip_empty_area=False), notes)
        first = list(islice(lines, HEADER_WITHIN))
        found = find_header(first, score)
        if not found.score:
            continue
        with_header.append(quoted(name))
        if grid is None:
            header, *rest = chain(first[found.place :], lines)
            where = f"{path}, sheet {name}" if has_several else str(path)
            grid = Grid(where, header, rest, epoch=survey.epoch, above=first[: found.place])
            options.warnings.extend(_hidden_rows(grid, notes))
            options.warnings.extend(_cut_text(grid))
    if len(with_header) > 1:
        chosen, *unread = with_header
        options.warnings.append(f"{path}: read sheet {chosen} and not {', '.join(unread)}; --sheet picks another")
    return grid


def _has_cells(tab: SheetMetadata) -> bool:
    return tab.typ == SheetTypeEnum.WorkSheet


def _candidates(tabs: list[SheetMetadata], wanted: str | None) -> list[str]:
    """The names of the sheets to look in. `wanted` is the name or number that the user gave."""
    sheets = list(filter(_has_cells, tabs))
    by_name = {tab.name.strip().casefold(): tab for tab in tabs}
    if wanted is None:
        if {"summary", "inputs", "about"} <= by_name.keys():  # our own output
            return [by_name["inputs"].name]
        if by_name.keys() == {"items", "help"}:  # our own template
            return [by_name["items"].name]
        return [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    tab = by_name.get(wanted.strip().casefold())
    if tab is None and wanted.isdecimal() and 1 <= int(wanted) <= len(tabs):
        tab = tabs[int(wanted) - 1]
    if tab is not None and _has_cells(tab):
        return [tab.name]
    cause = f"has no sheet {quoted(wanted)}" if tab is None else f"tab {quoted(tab.name)} is a chart and has no cells"
    raise FileError(f"{cause}; {suggestion('', (sheet.name for sheet in sheets))}")


def _hidden_rows(grid: Grid, notes: SheetNotes) -> Iterator[str]:
    hidden: set[int] = set()
    for rows in notes.hidden_rows:
        hidden.update(range(rows.start, min(rows.stop, notes.height + 1)))
    if found := [line.number for line in grid.lines if line.number in hidden]:
        listed = ", ".join(map(str, found[:_ROWS_NAMED]))
        more = f" and {len(found) - _ROWS_NAMED:,} more" if len(found) > _ROWS_NAMED else ""
        yield f"{grid.place}: hidden or filtered rows are read too: {listed}{more}; delete them to leave them out"


def _cut_text(grid: Grid) -> Iterator[str]:
    full = [
        f"row {line.number}, column {column_letter(line.cells.index(cell))}"
        for line in grid.lines
        for cell in line.cells
        if type(cell) is str and len(cell) == limits.CELL_CHARACTERS
    ]
    if full:
        more = f" (and {len(full) - 1:,} more)" if len(full) > 1 else ""
        yield f"{grid.place}, {full[0]}{more}: the text was probably cut at {limits.CELL_CHARACTERS:,} characters"
