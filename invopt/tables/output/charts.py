"""A workbook's native charts, together on one sheet."""

from collections.abc import Sequence
from typing import Any

from invopt.views.colours import colour_of
from invopt.tables.output.printing import A4
from invopt.tables.output.table import Chart, Table, heading, readable

_WIDTH, _ROW_HEIGHT, _ROWS_A_PAGE = 700, 20, 50
_KINDS = {
    "line": {"type": "scatter", "subtype": "straight"},
    "tornado": {"type": "bar"},
    "stacked": {"type": "bar", "subtype": "stacked"},
    "daily": {"type": "column"},
}
_UPRIGHT = ("line", "daily")
_GRID = {"visible": True, "line": {"color": "#E3E3E3"}}


def draw_charts(book: Any, sheet: Any, tables: Sequence[Table]) -> None:
    row, breaks = 0, [0]
    for table in tables:
        for chart in table.charts:
            count = len(chart.rows or table.rows)
            rows = 16 if chart.kind in _UPRIGHT else min(max(16, 8 + count), _ROWS_A_PAGE)
            if row + rows > breaks[-1] + _ROWS_A_PAGE:
                breaks.append(row)
            native = _native(book, table, chart)
            native.set_size({"width": _WIDTH, "height": rows * _ROW_HEIGHT - 12})
            sheet.insert_chart(row, 0, native, {"x_offset": 4, "y_offset": 4})
            row += rows
    sheet.hide_gridlines(2)
    sheet.set_paper(A4)
    sheet.set_margins(0.4, 0.4, 0.4, 0.4)
    sheet.print_area(0, 0, row - 1, _WIDTH // 64)
    # Fitting to the page would override the breaks in Excel. This scale leaves room for a font with wider columns.
    sheet.set_print_scale(80)
    sheet.center_horizontally()
    sheet.set_h_pagebreaks(breaks[1:])


def _native(book: Any, table: Table, chart: Chart) -> Any:
    rows, native = chart.rows or range(len(table.rows)), book.add_chart(_KINDS[chart.kind])

    def cells(name: str) -> list[Any]:
        column = table.columns.index(name)
        return [table.title, rows[0] + table.header_row + 1, column, rows[-1] + table.header_row + 1, column]

    def add(target: Any, name: str, look: dict[str, Any]) -> None:
        label = _text(heading(name).removesuffix(" %").removesuffix(" cost"))
        target.add_series({"name": label, "categories": cells(chart.x), "values": cells(name), **look})

    for number, name in enumerate(chart.series):
        colour = colour_of(name.removesuffix("_percent"), number)
        look: dict[str, Any] = {"fill": {"color": colour}, "gap": 50, "overlap": 100, "invert_if_negative": False}
        if chart.kind == "line":
            shape = {"type": "diamond", "size": 12} if name == "this_plan" else {"type": "circle", "size": 5}
            marker = {**shape, "fill": {"color": colour}, "border": {"color": colour}}
            look = {"line": {"color": colour, "width": 2}, "marker": marker if len(rows) <= 20 else {"type": "none"}}
        add(native, name, look | ({"overlap": 0, "gap": 30} if chart.kind == "daily" else {}))
    if chart.lines:
        over = book.add_chart({"type": "line"})
        for number, name in enumerate(chart.lines):
            stroke = {"width": 1, "dash_type": "dash"} if number else {"width": 2}
            add(over, name, {"line": {"color": colour_of(name), **stroke}})
        native.combine(over)
    native.set_title({"name": _text(chart.title), "name_font": {"size": 12}})
    native.set_legend({"position": "bottom", "none": len(chart.series) == 1 and chart.kind == "line"})
    plain: dict[str, Any] = {"name_font": {"bold": False}, "label_position": "low", "num_format": "General"}
    across = {**plain, "name": _text(chart.x_label)}
    values = {**plain, "name": _text(chart.y_label), "major_gridlines": _GRID}
    if chart.kind == "daily":
        apart = 1 if len(rows) <= 8 else 7 * (len(rows) // 57 + 1)
        across |= {"text_axis": True, "num_format": "ddd d mmm", "interval_unit": apart}
    if chart.kind in _UPRIGHT:
        native.set_x_axis(across)
        native.set_y_axis(values)
    else:
        # In a bar chart XlsxWriter's y axis is the upright one, which holds the names.
        native.set_y_axis({**across, "reverse": True, "interval_unit": 1, "crossing": "max"})
        native.set_x_axis({**values, "label_position": "next_to"})
    return native


def _text(text: str) -> str:
    """XlsxWriter takes a name such as Sheet!A1 for a reference."""
    return readable(text, 7)[:80].replace("!", "! ")
