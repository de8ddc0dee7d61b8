"""One column for each item, and one row for each period.

Date,       Milk, Rye
2027-03-01, 40,   12
2027-03-02, 44,   9
"""

from invopt.base.errors import InstanceError
from invopt.records.demand.layouts.interface import DemandMap, DemandSheet, ItemCells
from invopt.records.demand.roles import ColumnRoles
from invopt.records.forecast_rules import EACH_TITLE
from invopt.tables.columns.date_names import month_number, weekday_number
from invopt.tables.columns.sheet_columns import column_option, listed


def fits(sheet: DemandSheet) -> bool:
    return len(sheet.roles.demand) > 1 or sheet.roles.is_each_an_item


def read(sheet: DemandSheet) -> DemandMap:
    roles = sheet.roles
    titles_are_times = all(month_number(column.text) or weekday_number(column.text) for column in roles.demand)
    if titles_are_times and not roles.is_each_an_item:
        raise InstanceError(f"row {sheet.grid.header.number}: time runs both down and across; give each period a row")
    names = [roles.names_above.get(column, column.name) for column in roles.demand]
    every_line = range(len(sheet.grid.lines))
    items: dict[str, list[ItemCells]] = {}
    for name, column in zip(names, roles.demand, strict=True):
        items.setdefault(name, []).append(ItemCells(column, every_line, roles.label_places))
    return DemandMap(
        demand=f"each of {listed(names)}",
        items=items,
        labels=roles.labels,
        time_titles=roles.time_titles,
        item=roles.item_option,
        unused=roles.unused_numbers,
        doubts=_doubts(roles),
        labelling=roles.labelling,
    )


def _doubts(roles: ColumnRoles) -> list[str]:
    """A column such as "Chicken stock" is left out for one of its words, but may be an item."""
    if roles.names_above or roles.is_each_an_item:
        return []
    left_out = [column.name for column in roles.numeric if column not in roles.demand and column.title.unknown]
    if not left_out:
        return []
    return [f"to plan {listed(left_out)} as items too, use {column_option('item', EACH_TITLE)}"]
