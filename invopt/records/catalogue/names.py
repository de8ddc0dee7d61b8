"""Which column names the items of a list, and the names of an item's variants."""

from collections import Counter
from dataclasses import replace

from invopt.base.confinement import is_open_folder
from invopt.base.errors import FileError
from invopt.records.catalogue.everyday import NAME
from invopt.records.catalogue.item_column import ItemColumn
from invopt.records.catalogue.item_list import ItemList
from invopt.records.catalogue.written import is_amount, item_title
from invopt.records.demand.item_names import name_key
from invopt.records.reading import Reading
from invopt.tables.files.grid import Cell, Line, cell_at, text_of
from invopt.tables.sheets import SHEET_READERS, read_grid

_ROWS_SEEN = 5_000


def name_column(items: ItemList, titled_name: ItemColumn | None) -> ItemColumn | None:
    """The first that could be it, unless the sales or the forecast know the items by another."""
    found = _naming_columns(items)
    if titled_name:
        found = [titled_name, *(column for column in found if column is not titled_name)]
    if items.reading.orders and len(found) > 1:
        known = _names_in_demand_file(items.reading)
        # Half of the best is enough, since an item may not have sold yet.
        counts = {column: len(known & {name_key(text_of(cell)) for cell in column.cells}) for column in found}
        found = [column for column in found if 2 * counts[column] >= max(counts.values())]
    return next(iter(found), None)


def _naming_columns(items: ItemList) -> list[ItemColumn]:
    """Those of names, then those of codes, or else a first column that tells the rows apart."""
    titled = [column for column in items.unused if column.label]
    found = [column for column in titled if NAME.fits(column.title) and not NAME.doubts(column.title)]
    found += [column for column in titled if column.title.meanings == ("code",) and not column.title.unknown]
    found.sort(key=lambda column: not column.cells or column.title.has("variant"))
    return found or [column for column in titled if column.index == 0 and column.could_name_rows()]


def _names_in_demand_file(reading: Reading) -> set[str]:
    """The keys of what may be names in its first rows. Its own reader reports what is wrong with it."""
    path = reading.demand_file
    if path and is_open_folder(path):
        path = min((file for file in path.glob("[!.~]*") if file.suffix.lower() in SHEET_READERS), default=None)
    if path is None:
        return set()
    try:
        grid = read_grid(path, replace(reading, first_rows=_ROWS_SEEN, warnings=[]), len, "")
    except FileError:
        return set()
    titles = [item_title(text_of(cell)) for cell in grid.header.cells]
    # Elsewhere a number is a quantity or a receipt, and equals an item's code by chance.
    of_codes = {place for place, title in enumerate(titles) if title.has("item") or title.meanings == ("code",)}
    seen = {(place, cell) for line in grid.lines[:_ROWS_SEEN] for place, cell in enumerate(line.cells)}
    cells = [cell for place, cell in seen if place in of_codes or not is_amount(cell)]
    return {name_key(text_of(cell)) for cell in (*grid.header.cells, *cells) if cell is not None}


def with_variants_filled(lines: list[Line], columns: list[ItemColumn]) -> list[Line]:
    """A web shop writes a product's name, supplier and status only in the first of the rows that share its handle."""
    handle = next((column.index for column in columns if column.title.meanings == ("handle",)), None)
    if handle is None:
        return lines
    shared = [column.index for column in columns if _is_of_the_product(column)]
    own = [column.index for column in columns if column.title.has("variant", "price", "cost")]
    firsts: dict[Cell, Line] = {}
    filled = []
    for line in lines:
        first = firsts.setdefault(cell_at(line, handle), line)
        if first is line or cell_at(line, handle) is None:
            filled.append(line)
        elif not own or any(cell_at(line, index) is not None for index in own):  # the others only add a picture
            cells = [cell_at(line, index) for index in range(len(columns))]
            for index in shared:
                if cells[index] is None:
                    cells[index] = cell_at(first, index)
            filled.append(line._replace(cells=cells))
    return filled


def _is_of_the_product(column: ItemColumn) -> bool:
    return column.title.has("name", "supplier", "status") and not column.title.has("variant", "cost", "price", "code")


def variant_names(items: ItemList, name_index: int) -> dict[int, str]:
    """By row number, a name such as "Plum tart (Slice)" for each row that shares its name with another variant."""
    columns = [column for column in items.unused if _names_a_variant(column)]
    lines = items.columns[name_index].lines
    names = {line.number: text_of(cell_at(line, name_index)) for line in lines}
    counts = Counter(names.values())
    longer = {}
    for line in lines:
        name = names[line.number]
        variants = dict.fromkeys(text_of(cell_at(line, column.index)) for column in columns)
        variant = ", ".join(filter(None, variants))
        if name and variant and counts[name] > 1:
            longer[line.number] = f"{name} ({variant})"
    return longer


def _names_a_variant(column: ItemColumn) -> bool:
    """Under "Option1 Name" stands the kind of variant, such as Size."""
    title = column.title
    names_the_kind = title.has("name") and bool(title.numbers)
    return title.has("variant", "size") and not title.beyond("variant", "size", "name", "value") and not names_the_kind
