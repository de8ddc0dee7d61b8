"""A workbook's native charts, together on one sheet."""

from collections.abc import Sequence
from typing import Any

from invopt.tables.output.printing import A4
from invopt.tables.output.table import Chart, ChartSeries, Table, heading, readable

# In pixels.
_WIDTH = 700
_ROW_HEIGHT = 20
_COLUMN_WIDTH = 64
# In rows of the sheet.
_USUAL_HEIGHT = 16
_ROWS_A_PAGE = 50
# A line with more points than this has no markers.
_MOST_MARKERS = 20
_KINDS = {
    "line": {"type": "scatter", "subtype": "straight"},
    "tornado": {"type": "bar"},
    "stacked": {"type": "bar", "subtype": "stacked"},
    "daily": {"type": "column"},
}
# The other kinds have horizontal bars.
_UPRIGHT = ("line", "daily")
_GRID = {"visible": True, "line": {"color": "#E3E3E3"}}


def draw_charts(book: Any, sheet: Any, tables: Sequence[Table]) -> None:
    """One below the other, with none split by the end of a page."""
    row = 0
    page_starts = [0]
    for table in tables:
        for chart in table.charts:
            height = _height_in_rows(table, chart)
            if row + height > page_starts[-1] + _ROWS_A_PAGE:
                page_starts.append(row)
            native = _native_chart(book, table, chart)
            native.set_size({"width": _WIDTH, "height": height * _ROW_HEIGHT - 12})
            sheet.insert_chart(row, 0, native, {"x_offset": 4, "y_offset": 4})
            row += height
    sheet.hide_gridlines(2)
    sheet.set_paper(A4)
    sheet.set_margins(0.4, 0.4, 0.4, 0.4)
    sheet.print_area(0, 0, row - 1, _WIDTH // _COLUMN_WIDTH)
    # Fitting to the page would override the breaks in Excel. This scale leaves room for a font with wider columns.
    sheet.set_print_scale(80)
    sheet.center_horizontally()
    sheet.set_h_pagebreaks(page_starts[1:])


def _drawn_rows(table: Table, chart: Chart) -> range:
    return chart.rows or range(len(table.rows))


def _height_in_rows(table: Table, chart: Chart) -> int:
    if chart.kind in _UPRIGHT:
        return _USUAL_HEIGHT
    bars = len(_drawn_rows(table, chart))
    return min(max(_USUAL_HEIGHT, 8 + bars), _ROWS_A_PAGE)


def _native_chart(book: Any, table: Table, chart: Chart) -> Any:
    points = len(_drawn_rows(table, chart))
    native = book.add_chart(_KINDS[chart.kind])
    for series in chart.series:
        native.add_series(_source(table, chart, series) | _look(chart, series, points))
    if chart.lines:
        overlay = book.add_chart({"type": "line"})
        for number, series in enumerate(chart.lines):
            stroke = {"width": 2} if number == 0 else {"width": 1, "dash_type": "dash"}
            overlay.add_series(_source(table, chart, series) | {"line": {"color": series.colour, **stroke}})
        native.combine(overlay)
    native.set_title({"name": _text(chart.title), "name_font": {"size": 12}})
    native.set_legend({"position": "bottom", "none": len(chart.series) == 1 and chart.kind == "line"})
    _set_axes(native, chart, points)
    return native


def _source(table: Table, chart: Chart, series: ChartSeries) -> dict[str, Any]:
    """The name of a series, and the cells that it is drawn from."""
    rows = _drawn_rows(table, chart)
    top = table.header_row + 1

    def cells(name: str) -> list[Any]:
        column = table.columns.index(name)
        return [table.title, top + rows[0], column, top + rows[-1], column]

    label = heading(series.column).removesuffix(" %").removesuffix(" cost")
    return {"name": _text(label), "categories": cells(chart.x), "values": cells(series.column)}


def _look(chart: Chart, series: ChartSeries, points: int) -> dict[str, Any]:
    colour = {"color": series.colour}
    if chart.kind == "line":
        shape = {"type": "diamond", "size": 12} if series.highlighted else {"type": "circle", "size": 5}
        marker = {**shape, "fill": colour, "border": colour} if points <= _MOST_MARKERS else {"type": "none"}
        return {"line": {**colour, "width": 2}, "marker": marker}
    spacing = {"gap": 30, "overlap": 0} if chart.kind == "daily" else {"gap": 50, "overlap": 100}
    return {"fill": colour, "invert_if_negative": False, **spacing}


def _set_axes(native: Any, chart: Chart, points: int) -> None:
    plain: dict[str, Any] = {"name_font": {"bold": False}, "label_position": "low", "num_format": "General"}
    categories = {**plain, "name": _text(chart.x_label)}
    values = {**plain, "name": _text(chart.y_label), "major_gridlines": _GRID}
    if chart.kind == "daily":
        # At most eight labels, all on the same weekday unless each day has one.
        days_apart = 1 if points <= 8 else 7 * (points // 57 + 1)
        categories |= {"text_axis": True, "num_format": "ddd d mmm", "interval_unit": days_apart}
    if chart.kind in _UPRIGHT:
        native.set_x_axis(categories)
        native.set_y_axis(values)
    else:
        # In a bar chart XlsxWriter's y axis is the upright one, which holds the names.
        native.set_y_axis({**categories, "reverse": True, "interval_unit": 1, "crossing": "max"})
        native.set_x_axis({**values, "label_position": "next_to"})


def _text(text: str) -> str:
    """XlsxWriter takes a name such as Sheet!A1 for a reference."""
    return readable(text, 7)[:80].replace("!", "! ")
