"""Which of the columns that an item list's orders do not use are worth a warning."""

from collections.abc import Iterator

from invopt.base.errors import quoted
from invopt.records.catalogue.everyday import role_of
from invopt.records.catalogue.item_column import ItemColumn
from invopt.records.catalogue.item_list import ItemList
from invopt.records.catalogue.written import flag_of, is_amount, is_error
from invopt.tables.files.grid import Line, cell_at, text_of

# Identifiers, descriptions, and the levels of another way of ordering.
_HARMLESS = (
    "aside",
    "code",
    "name",
    "note",
    "handle",
    "till code",
    "variant",
    "lower",
    "upper",
    "date",
    "status",
    "stopped",
    "current",
)


def may_matter(column: ItemColumn, items: ItemList) -> bool:
    """Whether it holds figures that could be a term of buying, which no other column gives."""
    title = column.title
    if not column.cells:
        return False
    if role := role_of(title, items.reading):
        if role.key == "demand.rate" and items.reading.demand_file:
            return False
        if role.key in ("costs.purchase", "costs.pack_price") and items.has_cost:
            return not (items.has("costs.lost_sale") or title.has("cost", "purchase", "pack"))
        return not (items.has(role.key) or role.key in items.reading.columns)
    is_a_level = title.has("on hand") and title.has("minimum", "maximum")
    if is_a_level or title.has(*_HARMLESS) or not title.beyond("item", "minimum", "maximum", "money", "percent"):
        return False
    is_flags = all(flag_of(cell) is not None and not is_amount(cell) for cell in column.sample)
    if is_flags:  # it may say which items to order
        return title.has("order", "sales", "purchase") and len(set(column.cells)) > 1
    return any(is_amount(cell) or is_error(cell) for cell in column.sample)


def unit_columns(items: ItemList) -> list[ItemColumn]:
    """Those that name the unit in which an item is bought, stocked or sold."""
    about_units = (column for column in items.unused if column.title.has("unit"))
    beside = ("unit", "purchase", "order", "on hand", "sales", "selling", "plain", "quantity")
    named = (column for column in about_units if not column.title.beyond(*beside))
    return [column for column in named if not any(map(is_amount, column.sample))]


def other_units(columns: list[ItemColumn], line: Line) -> Iterator[str]:
    """A warning if a row with no pack size is bought in one unit and sold in another."""
    cells = (text_of(cell_at(line, column.index)) for column in columns)
    units = list({text.casefold(): text for text in cells if text}.values())
    if len(units) > 1:
        yield (
            f"counts in both {quoted(units[0])} and {quoted(units[1])}, but has no pack size; its order is in the "
            "units that it sells in, so add a column 'Pack size' with the number of those in a pack"
        )
