"""One column of demand, and one row for each item and period. The item and the date may each be left out.

Date,       Item, Quantity
2027-03-01, Milk, 40
2027-03-01, Rye,  12
"""

from collections.abc import Sequence
from dataclasses import replace

from invopt.base.errors import quoted
from invopt.records.demand.demand_column import is_in_doubt, names_a_quantity
from invopt.records.demand.item_names import lines_by_item, name_key
from invopt.records.demand.layouts.interface import DemandMap, DemandSheet, ItemCells
from invopt.records.demand.measures import DemandMeasure, may_name_measures, measure_in
from invopt.records.demand.roles import ColumnRoles
from invopt.records.demand.spread_columns import spread_columns
from invopt.tables.columns.sheet_columns import SheetColumn, listed
from invopt.tables.files.grid import text_of


def fits(sheet: DemandSheet) -> bool:
    return len(sheet.roles.demand) == 1


def read(sheet: DemandSheet) -> DemandMap:
    roles = sheet.roles
    (demand,) = roles.demand
    found = DemandMap(
        demand=f"column {quoted(demand.name)}",
        items={},
        labels=roles.labels,
        time_titles=roles.time_titles,
        item=roles.item_option,
        unused=roles.unused_numbers,
        possible_items=_possible_items(roles),
        labelling=roles.labelling,
    )
    by_item = lines_by_item(sheet.grid, roles.item, sheet.rules)
    if measure := _measure(sheet, demand, by_item):
        by_item = measure.among(by_item)
        found.demand += f" {measure.condition}"
        found.unused += measure.others
        found.labelling[measure.column.index] = "kind of row"
        if measure.title.per or measure.title.has("cumulative"):
            found.title = measure.title
    if roles.item:
        found.demand += f", for each {quoted(roles.item.name)}"
    if not sheet.rules.sales:
        found.spread = spread_columns(demand, roles.numeric)
    for name, lines in by_item.items():
        # With no column of time, each of an item's lines is its next period.
        labels = [roles.label_places[line] for line in lines] if roles.times else range(len(lines))
        found.items[name] = [ItemCells(demand, lines, labels)]
    found.doubts = _doubts_of_units(roles.texts, by_item)
    if not roles.is_demand_given and is_in_doubt(demand):
        found.doubts.append(f"{quoted(demand.name)} is taken for the demand only because no other column can be it")
    return found


def _measure(sheet: DemandSheet, demand: SheetColumn, by_item: dict[str, Sequence[int]]) -> DemandMeasure | None:
    """The lines of demand, if a column such as "Type" says that others are stock or waste."""
    # A title such as "Sales" holds for all its rows.
    if demand.title.has("demand", "forecast", "sales"):
        return None
    texts = [column for column in sheet.roles.texts if may_name_measures(column, by_item)]
    if sheet.roles.is_demand_given:
        return measure_in(texts, replace(sheet.rules, quantity=None), is_untitled=False)
    return measure_in(texts, sheet.rules, is_untitled=not names_a_quantity(demand))


def _possible_items(roles: ColumnRoles) -> list[str]:
    """Where periods recur and no column names the items, the columns that might."""
    periods_recur = 0 < len(roles.labels) < len(roles.label_places)
    if roles.item or not periods_recur:
        return []
    numeric = [column for column in roles.numeric if column not in roles.demand]
    codes = [column for column in numeric if _may_hold_codes(column, roles.label_places)]
    return [column.name for column in roles.texts + codes if len(set(column.cells)) > 1]


def _may_hold_codes(column: SheetColumn, label_places: Sequence[int]) -> bool:
    """Whether its numbers may be those of items or shops: they recur, but never in one period."""
    lines = len(label_places)
    recur = 2 * len(set(column.cells)) <= lines
    return recur and len(set(zip(column.cells, label_places, strict=True))) == lines


def _doubts_of_units(texts: Sequence[SheetColumn], by_item: dict[str, Sequence[int]]) -> list[str]:
    """One for each column of units that has, say, both "kg" and "g" for an item."""
    doubts = []
    for column in texts:
        if not column.title.has("unit") or column.title.beyond("unit", "item"):
            continue
        mixed = [name for name, lines in by_item.items() if _mixes_units(column, lines)]
        if mixed:
            whose = f" for {listed(mixed)}" if any(mixed) else ""
            doubts.append(f"{quoted(column.name)} differs between rows{whose}, but no quantity is converted")
    return doubts


def _mixes_units(column: SheetColumn, lines: Sequence[int]) -> bool:
    cells = {column.cells[line] for line in lines}
    units = {name_key(text_of(cell)) for cell in cells if cell is not None}
    return len(units) > 1
