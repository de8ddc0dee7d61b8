"""Several exports as one sheet. What two of them share counts once, as the later one has it."""

from collections import Counter
from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from invopt.base.errors import FileError
from invopt.records.demand.header import period_titles
from invopt.records.demand.item_names import name_key
from invopt.records.till.lines import SaleLines
from invopt.records.till.moments import Moments, cells_in
from invopt.tables.columns.sheet_columns import SheetColumn, listed
from invopt.tables.files.grid import Cell, Grid, Line, cell_at, text_of

# A joined line's number is its row, plus this for each file before its own.
_ROWS_A_FILE = 10**8


@dataclass
class JoinedGrid(Grid):
    files: Sequence[str] = ()


class RowOfFile(int):
    """A joined line's number, which a message shows as "12 of march.csv"."""

    file = ""

    def __str__(self) -> str:
        return f"{self % _ROWS_A_FILE} of {self.file}"

    def __format__(self, spec: str) -> str:
        return str(self)


def joined(grids: Sequence[Grid], item_keys: Collection[str]) -> Grid:
    """Columns are matched by their titles. Raises FileError if the files are not of one kind."""
    if len(grids) == 1:
        return grids[0]
    header: dict[tuple[str, int], Cell] = {}
    for grid in grids:
        _check_alike(grids[0], grid, item_keys)
        header |= {key: title for key, title in zip(_keys(grid), grid.header.cells, strict=True) if key not in header}
    lines = []
    for order, grid in enumerate(grids):
        own = _keys(grid)
        columns = [own.index(key) if key in own else None for key in header]
        is_in_order = own == list(header)[: len(own)]
        for line in grid.lines:
            cells = line.cells if is_in_order else [None if at is None else cell_at(line, at) for at in columns]
            lines.append(Line(order * _ROWS_A_FILE + line.number, cells, line.fault, line.width))
    first = grids[0]
    files = [grid.place for grid in grids]
    titles = first.header._replace(cells=list(header.values()))
    return JoinedGrid(joint_name(files), titles, lines, first.delimiter, first.epoch, first.above, files=files)


def joint_name(files: Sequence[str]) -> str:
    return " and ".join(files) if len(files) < 3 else f"{files[0]} and {len(files) - 1} more"


def joined_places(headers: Sequence[Sequence[str]]) -> list[list[int]]:
    """For each file's titles, the index of each one's column in the joined sheet."""
    keys = [_title_keys(titles) for titles in headers]
    every = dict.fromkeys(key for own in keys for key in own)
    places = {key: place for place, key in enumerate(every)}
    return [[places[key] for key in own] for own in keys]


def _keys(grid: Grid) -> list[tuple[str, int]]:
    return _title_keys(grid.header.cells)


def _title_keys(cells: Sequence[Cell]) -> list[tuple[str, int]]:
    """Each title, and how often it has come before."""
    titles = [name_key(text_of(cell)) for cell in cells]
    return [(title, titles[:place].count(title)) for place, title in enumerate(titles)]


def _check_alike(first: Grid, other: Grid, item_keys: Collection[str]) -> None:
    """One may have more columns than the other. Only items and periods may differ both ways."""

    def own_titles(grid: Grid, beside: Grid) -> list[str]:
        periods = period_titles(grid.header.cells)
        shared = _keys(beside)
        own = [place for place, key in enumerate(_keys(grid)) if key not in shared and key[0] not in item_keys]
        return [text_of(grid.header.cells[place]) for place in own if place not in periods]

    if own_titles(first, other) and own_titles(other, first):
        raise FileError(
            f"{first.place} has {listed(own_titles(first, other))}, but {other.place} has "
            f"{listed(own_titles(other, first))}; give the files the same titles to join them"
        )


def files_of(grid: Grid) -> Sequence[str]:
    """None unless it joins several."""
    return grid.files if isinstance(grid, JoinedGrid) else ()


def with_files_named(grid: Grid, files: Sequence[str]) -> Grid:
    """So that a message about a row names its file."""
    if not files:
        return grid
    lines = []
    for line in grid.lines:
        number = RowOfFile(line.number)
        number.file = files[line.number // _ROWS_A_FILE]
        lines.append(line._replace(number=number))
    return replace(grid, lines=lines)


def leave_out_overlap(sales: SaleLines, identifying: Sequence[SheetColumn]) -> None:
    """Sales are matched one by one, so a day that is cut in two between exports has both its parts."""
    parts: list[Sequence[Hashable]] = [sales.names, *(cells_in(sales.lines, column) for column in identifying)]
    twins = _twins(sales.lines, sales.kept, sales.moments, parts)
    sales.leave_out(twins, "that a later file has too")
    changed = [old for old, new in twins.items() if sales.quantities[old] != sales.quantities[new]]
    if changed:
        sales.doubts.append(f"the files disagree in {len(changed):,} of the rows that they share; the later one counts")


def overlaid(grid: Grid, moments: Moments | None, labelling: Sequence[SheetColumn]) -> Grid:
    """For a column to each item or period: the rows of the same label become one."""
    lines = list(grid.lines)
    twins = _twins(lines, range(len(lines)), moments, [cells_in(lines, column) for column in labelling])
    for old, new in twins.items():
        pairs = zip_longest(lines[old].cells, lines[new].cells)
        lines[new] = lines[new]._replace(cells=[older if newer is None else newer for older, newer in pairs])
    return replace(grid, lines=[line for place, line in enumerate(lines) if place not in twins])


def _twins(
    lines: Sequence[Line], places: Sequence[int], moments: Moments | None, parts: Sequence[Sequence[Hashable]]
) -> dict[int, int]:
    """For each line that a later file has too, the place of that file's. A file is later if it ends later."""

    def day(place: int) -> int:
        return (moments.day_of(place) or -moments.label_places[place]) if moments else 0

    def moment(place: int) -> tuple[int, int]:
        return day(place), (moments.minute_of(lines[place]) or 0) if moments else 0

    def end(own: list[int]) -> tuple[int, int]:
        last = max(map(day, own))
        return max((0, 0), *(moment(place) for place in own if day(place) == last))

    by_file: dict[int, list[int]] = {}
    for place in places:
        by_file.setdefault(lines[place].number // _ROWS_A_FILE, []).append(place)
    files_by_day = Counter(one for own in by_file.values() for one in set(map(day, own)))
    twins = {}
    newest: dict[Hashable, int] = {}
    in_order = sorted(by_file.values(), key=end)
    for own in reversed(in_order):
        seen: Counter[Hashable] = Counter()
        for place in own:
            if files_by_day[day(place)] > 1:
                sale = (moment(place), *(part[place] for part in parts))
                seen[sale] += 1
                if newest.setdefault((sale, seen[sale]), place) != place:
                    twins[place] = newest[sale, seen[sale]]
    return twins
