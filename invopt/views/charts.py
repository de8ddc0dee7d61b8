"""The kinds of chart in a workbook, each with the colours of its series."""

from collections.abc import Sequence

from invopt.tables.output.table import Chart, ChartSeries
from invopt.views.colours import colour_of


def line_chart(
    title: str, x: str, columns: Sequence[str], *, x_label: str, y_label: str, rows: range | None = None
) -> Chart:
    return Chart("line", title, x, _coloured(columns), x_label=x_label, y_label=y_label, rows=rows)


def cost_parts_chart(columns: Sequence[str], y_label: str) -> Chart:
    """One stacked bar for each item."""
    return Chart("stacked", "Cost parts", "name", _coloured(columns), y_label=y_label)


def tornado_chart(title: str, columns: Sequence[str], y_label: str, rows: range) -> Chart:
    """Bars to either side for each parameter."""
    return Chart("tornado", title, "parameter", _coloured(columns), y_label=y_label, rows=rows)


def daily_chart(title: str, bars: Sequence[str], lines: Sequence[str], rows: range) -> Chart:
    """Units by day."""
    return Chart("daily", title, "day", _coloured(bars), y_label="units", rows=rows, lines=_coloured(lines))


def _coloured(columns: Sequence[str]) -> list[ChartSeries]:
    return [
        ChartSeries(column, colour_of(column.removesuffix("_percent"), number), highlighted=column == "this_plan")
        for number, column in enumerate(columns)
    ]
