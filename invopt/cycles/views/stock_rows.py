"""The stocks of an instance that has several: as a row for each, or as further columns of the instance's row."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from invopt.cycles.result import Result, StockResult
from invopt.cycles.views.policy_columns import inner_times, money_groups, part_groups
from invopt.tables.output.table import Column, Row, Table, assignments, heading
from invopt.tables.output.terminal import Terminal
from invopt.views.charts import cost_parts_chart
from invopt.views.words import listed

_MOST_CHARTS = 30


def _figure_groups(stock: StockResult) -> list[Row]:
    sizes = {"cycle_length": stock.cycle_length, "order_quantity": stock.order_quantity}
    return [*money_groups(stock), sizes]


def stock_columns(stocks: Mapping[str, StockResult], *, parts: bool = False) -> Row:
    """Such as `shop.cycle_length`. With `parts`, each stock's cost parts and units too."""
    columns: dict[str, object] = {}
    for name, stock in stocks.items():
        details = part_groups(stock.costs, stock.units) if parts else []
        for group in [*_figure_groups(stock), inner_times(stock), *details]:
            for key, value in group.items():
                is_optional = isinstance(key, Column) and key.optional
                columns[Column(f"{name}.{key}", f"{name} {heading(key)}", optional=is_optional)] = value
    return columns


def stocks_table(results: Sequence[Result], *, parts: bool = False) -> Table:
    """A row for each stock. It has none for an instance of a single stock."""

    def groups(result: Result, name: str, stock: StockResult) -> list[Row]:
        details = part_groups(stock.costs, stock.units) if parts else []
        return [{"name": result.name, "stock": name}, *_figure_groups(stock), inner_times(stock), *details]

    rows = (groups(result, name, stock) for result in results for name, stock in result.stocks.items())
    return Table.of("Stocks", rows)


def stocks_sheets(results: Sequence[Result]) -> list[Table]:
    """The sheet of stocks, if there are any, with a chart of each instance's costs by stock."""
    groups = [result for result in results if result.stocks]
    if not groups:
        return []
    table = stocks_table(groups, parts=True)
    parts = [column for column in table.columns if column.endswith("_cost") and any(table.column(column))]
    if not parts or len(groups) > _MOST_CHARTS:
        return [table]
    chart = cost_parts_chart(parts, "cost per unit time")
    first = 0
    for result in groups:
        rows = range(first, first + len(result.stocks))
        table.charts.append(replace(chart, title=f"Costs by stock: {result.name}", x="stock", rows=rows))
        first = rows.stop
    return [table]


def stock_sections(stocks: Mapping[str, StockResult]) -> dict[str, Row]:
    """The sections of a page, each with a row for each stock."""
    return {
        "Profit per unit time": {name: stock.profit for name, stock in stocks.items()},
        "Cycle length": {name: stock.cycle_length for name, stock in stocks.items()},
        "Order quantity": {name: stock.order_quantity for name, stock in stocks.items()},
    }


def show_stocks(terminal: Terminal, result: Result) -> None:
    def groups(name: str, stock: StockResult) -> list[Row]:
        details = {"times": assignments(inner_times(stock)), "spoiled": stock.units.get("spoiled") or None}
        return [{"stock": name}, *_figure_groups(stock), details]

    table = Table.of("Stocks", (groups(name, stock) for name, stock in result.stocks.items()))
    terminal.table(table, optional=("spoiled", "revenue", "times"), titled=True)
    terminal.line()
    terminal.line("Cost parts", "bold")
    terminal.facts({name: listed(stock.costs) for name, stock in result.stocks.items()})
