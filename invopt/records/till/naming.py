"""The column that names the items is the one that matches the item list."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from invopt.records.demand.demand_column import names_a_quantity
from invopt.records.demand.item_names import name_key
from invopt.records.record import Record
from invopt.tables.columns.sheet_columns import SheetColumn
from invopt.tables.columns.titles import title_of
from invopt.tables.files.grid import Cell, text_of

# The list's name of each item, by the key of something that identifies it.
Aliases = Mapping[str, str]


class NamingColumn(NamedTuple):
    column: SheetColumn
    aliases: Aliases

    def names_of(self, cells: Sequence[Cell]) -> list[str | None]:
        """As the list has them, or else as the file first spells them."""
        spellings = dict(self.aliases)
        names: dict[Cell, str | None] = {None: None}
        for cell in dict.fromkeys(cells):
            if cell is not None:
                names[cell] = spellings.setdefault(name_key(text_of(cell)), text_of(cell))
        return [names[cell] for cell in cells]


def aliases_of(records: Sequence[Record]) -> list[dict[str, str]]:
    """By the names first, and then by each other column of the list that tells its items apart, such as "SKU"."""
    found = [{name_key(record.name): record.name for record in records}]
    for title in dict.fromkeys(title for record in records for title in record.extras):
        coded = [record for record in records if record.extras.get(title) not in (None, "")]
        aliases = {name_key(text_of(record.extras[title])): record.name for record in coded}
        if len(aliases) == len(coded) and title_of(title).has("item", "code", "name"):
            found.append(aliases)
    return found


def item_column_among(
    columns: Sequence[SheetColumn], by_title: SheetColumn | None, lists: Sequence[Aliases]
) -> NamingColumn | None:
    """The one that has the most of the list's items. Names win over codes, and then the one whose title says so."""
    best = NamingColumn(by_title, {}) if by_title else None
    best_score = (0, True, True)
    for column in columns:
        keys = {name_key(text_of(cell)) for cell in set(column.cells)}
        for aliases in lists:
            matches = len(keys & aliases.keys())
            score = (matches, aliases is lists[0], column is by_title)
            if score > best_score and (column is by_title or not _matches_by_chance(column, matches / len(keys))):
                best = NamingColumn(column, aliases)
                best_score = score
    return best


def _matches_by_chance(column: SheetColumn, share_matched: float) -> bool:
    """Quantities and receipt numbers run through the small numbers that items may have for names."""
    if not column.holds_numbers or column.title.has("item"):
        return False
    return names_a_quantity(column) or share_matched < 0.5
