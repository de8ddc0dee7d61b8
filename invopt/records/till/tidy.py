"""From any file of sales to one that the reader of forecasts can finish: for till lines, a row an item and day."""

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
from invopt.records.till.naming import NamingColumn
from invopt.records.till.quantity import outflow_among
from invopt.records.till.reader import TidySales, TillReader
from invopt.records.till.sheet import SalesSheet, sales_sheet
from invopt.tables.columns.sheet_columns import find_column
from invopt.tables.files.grid import Grid, collector_paused


def tidied(grid: Grid, reading: Reading, rules: ForecastRules, today: date | None) -> TidySales:
    """Questions go to `rules.inquiry`, and warnings to `reading`. Lines from `today` on are left unread."""
    files = files_of(grid)
    with collector_paused():
        sheet = sales_sheet(grid, rules, today)
        item = sheet.item(rules, list(reading.item_aliases)) if sheet.sampled else None
        if sheet.sampled and _has_sale_lines(sheet, item, rules):
            tidy = TillReader(sheet, item, reading, rules, are_joined=bool(files)).tidied()
        else:
            grid = _overlaid(grid, sheet) if files else grid
            tidy = TidySales(grid, replace(rules, item=item.column.name) if item else rules)
    return replace(tidy, grid=with_files_named(tidy.grid, files))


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
