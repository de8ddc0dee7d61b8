"""From any file of sales to one that the reader of forecasts can finish: for till lines, a row an item and day."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date

from invopt.base.errors import InstanceError
from invopt.records.demand.demand_column import names_a_quantity
from invopt.records.demand.header import period_titles
from invopt.records.demand.layouts import layout_of
from invopt.records.demand.measures import measure_in
from invopt.records.forecast_rules import ForecastRules
from invopt.records.reading import Reading
from invopt.records.till.identifiers import is_titled_receipt
from invopt.records.till.joining import files_of, overlaid, with_files_named
from invopt.records.till.mark_columns import MarkColumns
from invopt.records.till.marks import DayMarks, first_planned_day, planned_places
from invopt.records.till.moments import cells_in
from invopt.records.till.naming import NamingColumn
from invopt.records.till.quantity import outflow_among
from invopt.records.till.reader import TidySales, TillReader
from invopt.records.till.sheet import SalesSheet, sales_sheet
from invopt.tables.columns.dates import date_order_of
from invopt.tables.columns.sheet_columns import find_column
from invopt.tables.files.grid import Grid, collector_paused


def tidied(grid: Grid, reading: Reading, rules: ForecastRules, today: date | None) -> TidySales:
    """Questions go to `rules.inquiry`, and warnings to `reading`. Of the lines from `today` on, only plans are read."""
    files = files_of(grid)
    with collector_paused():
        sheet = sales_sheet(grid, rules, today)
        if not sheet.sampled:
            tidy = TidySales(_overlaid(grid, sheet) if files else grid, rules, end=today)
        else:
            tidy = _tidied_sheet(grid, sheet, reading, rules, today)
    return replace(tidy, grid=with_files_named(tidy.grid, files))


def _tidied_sheet(
    grid: Grid, sheet: SalesSheet, reading: Reading, rules: ForecastRules, today: date | None
) -> TidySales:
    assert sheet.moments
    if date_order := date_order_of({cell for column in sheet.moments.columns for cell in column.cells}):
        reading.date_orders_seen.add(date_order)
    item = sheet.item(rules, list(reading.item_aliases))
    columns = MarkColumns(sheet, item.column if item else None, reading, rules)
    columns.judge()
    planned = first_planned_day(columns)
    if planned and planned < (today or date.max):
        today = planned
        sheet = columns.sheet = sheet.before(planned)
        item = item._replace(column=sheet.columns[item.column.index]) if item else None
    # The price stays in sight, since it helps to tell the quantity from the money.
    hidden = {column.index for column in columns.every if column is not columns.found.get("price")}
    price = sheet.columns[columns.found["price"].index] if "price" in columns.found else None
    plain = replace(sheet, columns=[column for column in sheet.columns if column.index not in hidden])

    if _has_sale_lines(replace(plain, grid=_without(sheet, hidden, sheet.sampled)), item, rules):
        reader = TillReader(plain, item, reading, rules, bool(files_of(grid)), price)
        tidy = reader.tidied()
        if columns.found and tidy.sales:
            places = [*tidy.sales.kept, *planned_places(columns, reader.are_till_lines)]
            tidy.marks = DayMarks(columns, tidy.sales.names, places, tidy.sales.quantities, reader.are_till_lines)
    else:
        tidy = _left_as_it_is(grid, columns, item)
    return replace(tidy, facts=[*tidy.facts, *columns.facts()], end=today, uses=tidy.uses | columns.uses())


def _left_as_it_is(grid: Grid, columns: MarkColumns, item: NamingColumn | None) -> TidySales:
    """But for its marks, which must not be taken for items."""
    sheet = columns.sheet
    rules = replace(columns.rules, item=item.column.name) if item else columns.rules
    are_joined = bool(files_of(grid))
    marks = None
    if columns.every:
        lines = sheet.grid.lines
        names = item.names_of(cells_in(lines, item.column)) if item else [None] * len(lines)
        marks = DayMarks(columns, names, range(len(lines)), None, are_till_lines=False)
        hidden = {column.index for column in columns.every}
        grid = _without(sheet, hidden, range(len(lines)))
        sheet = replace(sheet, grid=grid, columns=[one for one in sheet.columns if one.index not in hidden])
    return TidySales(_overlaid(grid, sheet) if are_joined else grid, rules, marks=marks)


def _without(sheet: SalesSheet, hidden: set[int], places: Iterable[int]) -> Grid:
    """Its grid, with these columns emptied in the lines at these places."""
    if not hidden:
        return sheet.grid
    lines = list(sheet.grid.lines)
    for place in places:
        cells = [None if index in hidden else cell for index, cell in enumerate(lines[place].cells)]
        lines[place] = lines[place]._replace(cells=cells)
    return replace(sheet.grid, lines=lines)


def _has_sale_lines(sheet: SalesSheet, item: NamingColumn | None, rules: ForecastRules) -> bool:
    """Otherwise it has a column for each item, merged cells, or a row for each of several measures."""
    assert sheet.moments
    others = [column for column in sheet.beside_time if not item or column is not item.column]
    texts = [column for column in others if not column.holds_numbers]
    if any(line.merged for line in sheet.sample.lines):
        return False
    if rules.quantity and not find_column(sheet.columns, rules.quantity):
        return False
    if item is None:
        if outflow_among(others) and not rules.item:
            return True
        may_name_items = any(len(set(column.cells)) > 1 for column in texts)
        return sheet.moments.clock is not None and not may_name_items and "" in layout_of(sheet.sample, rules).items
    if sheet.moments.clock or any(map(is_titled_receipt, others)):
        return True
    if any(column.title.has("quantity", "sales", "demand") for column in others if column not in texts):
        return True
    return not any(map(names_a_quantity, texts)) and not measure_in(texts, rules, is_untitled=True)


def _overlaid(grid: Grid, sheet: SalesSheet) -> Grid:
    if sheet.moments:
        return overlaid(sheet.grid, sheet.moments, [column for column in sheet.beside_time if not column.holds_numbers])
    periods = period_titles(grid.header.cells)
    if not periods:
        raise InstanceError("has no dates, by which to join the files")
    labelling = [column for column in sheet.columns[: periods[0]] if column.index == 0 or not column.holds_numbers]
    return overlaid(grid, None, labelling)
