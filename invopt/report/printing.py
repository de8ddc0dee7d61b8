"""How wide the columns of a sheet are, and on what paper it is printed."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from rich.cells import cell_len

from invopt.report.table import Table

A4, _A3 = 9, 8
# The most characters across a page. On either landscape page the print is then about 7 points.
PORTRAIT, _LANDSCAPE, _LARGE = 100, 230, 330
# Text is wrapped in a column that would be wider.
_WIDEST, _WIDEST_IF_TIGHT = 60, 28


class Columns(NamedTuple):
    widths: list[float]
    # The places of those whose text is wrapped.
    wrapped: list[int]
    upright_titles: bool


def fitted_columns(titles: Sequence[str], needs: Sequence[float]) -> Columns:
    """The roomiest layout that fits across a page. `needs` are the widths of the cells alone."""
    titled = [max(1.05 * cell_len(title[:200]) + 4.5, need) for title, need in zip(titles, needs, strict=True)]
    layouts = [
        Columns([min(width, most) for width in widths], [k for k, need in enumerate(needs) if need > most], upright)
        for widths, upright in ((titled, False), (list(needs), True))
        for most in (_WIDEST, _WIDEST_IF_TIGHT)
    ]
    return next((layout for layout in layouts if sum(layout.widths) <= _LANDSCAPE), layouts[-1])


def set_up_page(sheet: Any, table: Table, width: float) -> None:
    """Only a table that could not be read across A3 is split, with its first column on each page."""
    sheet.set_paper(A4 if width <= _LANDSCAPE else _A3)
    if width > PORTRAIT and not table.is_page:
        sheet.set_landscape()
    sheet.set_margins(0.4, 0.4, 0.7, 0.5)
    sheet.fit_to_pages(math.ceil(width / _LARGE) or 1, int(table.is_page and len(table.rows) <= 70))
    sheet.repeat_rows(table.header_row)
    sheet.repeat_columns(0)
    sheet.set_header("&L&A&RPage &P of &N")
