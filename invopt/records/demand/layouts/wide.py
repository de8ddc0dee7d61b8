"""One column for each period, and one row for each item or for each measure, such as "Forecast" and "Waste".

Item, Jan 2027, Feb 2027
Milk, 1200,     1100
Rye,  360,      340
"""

import re
from collections.abc import Sequence
from dataclasses import replace

from invopt.base.errors import InstanceError, quoted
from invopt.records.demand.demand_column import demand_column, names_a_quantity
from invopt.records.demand.item_names import item_column, lines_by_item, name_key
from invopt.records.demand.layouts.interface import DemandMap, DemandSheet, ItemCells
from invopt.records.demand.measures import may_name_measures, measure_in, names_measures
from invopt.records.demand.time_axis import labels_across
from invopt.records.demand.wide_titles import PeriodColumns, demand_periods, time_title
from invopt.records.forecast_rules import ForecastRules
from invopt.tables.columns.sheet_columns import SheetColumn, column_option, column_titled
from invopt.tables.columns.titles import words_of

# The title of a row that counts time, and the words that say which time.
_COUNTS_TIME = re.compile(r"\b(\w*days|\w*tage|jours|dias|giorni|\w*dagen|hours|\w*stunden|heures|horas|ore|\w*uren)\b")
_NUMBER_OF = re.compile(r"^(no|nr|number|anzahl|nombre|numero|aantal) (of |de |di )?")
_OF_OPENING = re.compile(
    r"\b(work|open|trading|business|selling|arbeits|werk|offnung|oeffnung|verkauf|geoffnet|ouvr|ouvert|travaill|labora"
    r"|habil|abiert|apert|lavorat|uteis|abert)"
)


def fits(sheet: DemandSheet) -> bool:
    return bool(sheet.period_columns)


def read(sheet: DemandSheet) -> DemandMap:
    periods = demand_periods(sheet.period_columns, sheet.rules)
    # `--column quantity` names either a word in the titles or a row.
    rules = replace(sheet.rules, quantity=None) if periods.is_given else sheet.rules
    others = _other_columns(sheet, periods)
    item = _item_column(sheet, others, periods)
    others = [column for column in others if column is not item]
    found = DemandMap(
        demand=f"the columns {quoted(periods.columns[0].name)} to {quoted(periods.columns[-1].name)}",
        items={},
        labels=labels_across(sheet.grid, periods.columns, rules),
        time_titles=time_title(sheet.grid),
        title=periods.title,
        unused=[column.name for column in others if column.holds_numbers],
        labelling={item.index: "item"} if item else {},
    )
    by_item = lines_by_item(sheet.grid, item, rules)
    not_items = _rows_of_no_item(_rows_as_columns(by_item, periods), rules)
    by_item = {name: lines for name, lines in by_item.items() if name not in not_items}
    found.unused += not_items
    texts = [column for column in others if not column.holds_numbers]
    candidates = [column for column in texts if may_name_measures(column, by_item)]
    measure = measure_in(candidates, rules, is_untitled=not periods.title.text, across=True)
    if measure:
        by_item = measure.among(by_item)
        found.demand += f" {measure.condition}"
        found.unused += measure.others
        found.labelling[measure.column.index] = "kind of row"
        found.title = measure.title
    else:
        found.possible_items = [column.name for column in texts]
        rows = _rows_as_columns(by_item, periods)
        if row := _row_of_demand(rows, item, rules):
            return _with_one_row(found, row, rows, item, _cells_in(by_item[row.text], periods))
        if item and not (periods.is_given or rules.item):
            _check_quantities(sheet, rows, item)
        if item and names_a_quantity(item) and not periods.title.text:
            found.title = item.title
    if item:
        found.demand += f", for each {quoted(item.name)}"
    found.items = {name: _cells_in(lines, periods) for name, lines in by_item.items()}
    return found


def _other_columns(sheet: DemandSheet, periods: PeriodColumns) -> list[SheetColumn]:
    taken = {column.index for column in periods.columns}
    return [
        column for column in sheet.columns if column.index not in taken and column.sample and not column.counts_rows
    ]


def _item_column(sheet: DemandSheet, others: list[SheetColumn], periods: PeriodColumns) -> SheetColumn | None:
    """By its title; or else the most varied column of words; or else the first column before the periods."""
    if titled := item_column(sheet.columns, others, sheet.rules, several=True):
        return titled
    if texts := [column for column in others if not column.holds_numbers]:
        return max(texts, key=_variety)
    if len(sheet.grid.lines) > 1 and others and others[0].index < periods.columns[0].index:
        return others[0]
    return None


def _variety(column: SheetColumn) -> tuple[bool, int]:
    """A flavour names an item better than its category does, and a note that only some rows have does not."""
    return None not in column.cells, len(set(column.cells))


def _cells_in(lines: Sequence[int], periods: PeriodColumns) -> list[ItemCells]:
    return [ItemCells(column, lines, [place] * len(lines)) for place, column in enumerate(periods.columns)]


def _rows_as_columns(by_item: dict[str, Sequence[int]], periods: PeriodColumns) -> list[SheetColumn]:
    """The first row of each name, so that it can be judged as a column would be."""
    rows = []
    for name, lines in by_item.items():
        cells = [column.cells[lines[0]] for column in periods.columns]
        rows.append(SheetColumn(lines[0], name, cells))
    return rows


def _rows_of_no_item(rows: list[SheetColumn], rules: ForecastRules) -> list[str]:
    """Such as "Working days" and "Temperature". Whatever the item list or the user names is an item."""
    lists_some = any(name_key(row.text) in rules.listed for row in rows)
    names = []
    for row in rows:
        if name_key(row.text) in rules.listed or row.text == rules.quantity:
            continue
        words = " ".join(words_of(row.text))
        counts_open_time = _COUNTS_TIME.search(words) and _OF_OPENING.search(words)
        may_be_circumstance = _COUNTS_TIME.fullmatch(_NUMBER_OF.sub("", words)) or _is_driver(row)
        if counts_open_time or (lists_some and may_be_circumstance):
            names.append(row.text)
    return names if len(names) < len(rows) else []


def _is_driver(row: SheetColumn) -> bool:
    return row.title.has("driver") and not row.title.unknown


def _row_of_demand(rows: list[SheetColumn], item: SheetColumn | None, rules: ForecastRules) -> SheetColumn | None:
    """None if the rows are items. Rows such as "Forecast" and "Waste" are measures of one item."""
    if rules.quantity:
        return column_titled(rows, "quantity", rules.quantity)
    if not rules.item and names_measures(rows, item):
        return demand_column(rows, sales=rules.sales)
    return None


def _with_one_row(
    found: DemandMap, row: SheetColumn, rows: list[SheetColumn], names: SheetColumn | None, cells: list[ItemCells]
) -> DemandMap:
    """The map of a file with one item, whose demand is in `row`."""
    time_titles = found.time_titles
    # With no items to name, the corner of "Sprint, 1, 2, 3" can only title the periods.
    if names and names.title.unknown and not (names.title.meanings or time_titles):
        time_titles = (names.text,)
    return replace(
        found,
        demand=f"the row {quoted(row.name)}",
        items={"": cells},
        time_titles=time_titles,
        title=row.title,
        unused=found.unused + [other.name for other in rows if other is not row],
    )


def _check_quantities(sheet: DemandSheet, rows: Sequence[SheetColumn], item: SheetColumn) -> None:
    """Asks before money or percentages are planned as if they were goods."""
    if not all(row.written_as for row in rows):
        return
    kind = "percentages" if rows[0].written_as == "percent" else rows[0].written_as
    raise InstanceError(
        f"row {sheet.grid.header.number}: the cells hold {kind}, and no quantities; "
        f"to plan them as they are use {column_option('item', item.name)}"
    )
