"""An item that is sold in grams on one line and in kilograms on the next."""

from invopt.base.errors import quoted
from invopt.records.demand.item_names import name_key
from invopt.records.till.lines import SaleLines
from invopt.tables.columns.sheet_columns import SheetColumn, listed
from invopt.tables.columns.titles import title_of
from invopt.tables.files.grid import Cell, Unusable, text_of

# Each spelling, with what it measures and how much of that it is.
_UNITS = {
    spelling: (measure, size)
    for measure, size, spellings in (
        ("weight", 1.0, "g gr gram gramm gramme gramo grammi"),
        ("weight", 1000.0, "kg kilo kilogram kilogramm kilogramme kilogramo"),
        ("weight", 28.349523125, "oz ounce"),
        ("weight", 453.59237, "lb pound"),
        ("volume", 1.0, "ml"),
        ("volume", 10.0, "cl"),
        ("volume", 1000.0, "l ltr litre liter litro"),
    )
    for spelling in spellings.split()
}


def holds_units(column: SheetColumn) -> bool:
    if column.holds_numbers or not column.sample:
        return False
    if column.title.has("unit") and not column.title.beyond("unit", "item", "on hand", "sales"):
        return True
    units = {_unit(cell) for cell in column.sample}
    measures = {measure for measure, _ in units}
    return measures <= {"weight", "volume", "piece"} and measures != {"piece"}


def _unit(cell: Cell) -> tuple[str, float]:
    key = name_key(text_of(cell))
    if title_of(key).beyond() == ("unit",):
        return "piece", 1.0
    return _UNITS.get(key.removesuffix("s"), (key.removesuffix("s"), 1.0))


def convert_units(sales: SaleLines, column: SheetColumn) -> None:
    """To the largest of an item's units. An item whose units do not convert is invalid."""
    cells = sales.cells(column)
    sales.reasons.append(column)
    by_item: dict[str | None, dict[Cell, tuple[str, float]]] = {}
    for name, cell in dict.fromkeys((sales.names[place], cells[place]) for place in sales.kept):
        if cell is not None:
            by_item.setdefault(name, {})[cell] = _unit(cell)
    mixed = {name: units for name, units in by_item.items() if len(set(units.values())) > 1}
    for place in sales.kept if mixed else ():
        units = mixed.get(sales.names[place])
        quantity = sales.quantities[place]
        if units and isinstance(quantity, float):
            sales.quantities[place] = _converted(quantity, cells[place], units, column)
    for name, units in mixed.items():
        if name in sales.listed and len({measure for measure, _ in units.values()}) == 1:
            largest = text_of(max(units, key=units.__getitem__))
            sales.doubts.append(f"{quoted(name)} is sold in {listed(map(text_of, units))}, and is counted in {largest}")


def _converted(quantity: float, unit: Cell, units: dict[Cell, tuple[str, float]], column: SheetColumn) -> Cell:
    if unit is None or len({measure for measure, _ in units.values()}) > 1:
        mixes = f"{quoted(column.name)} mixes {listed(map(text_of, units))} for this item"
        return Unusable(text_of(quantity), f"cannot be added up, since {mixes}; write all its rows in one unit")
    return quantity * units[unit][1] / max(size for _, size in units.values())
