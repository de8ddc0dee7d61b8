"""How wide the columns of a sheet are, and on what paper it is printed."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

from rich.cells import cell_len

from invopt.tables.output.table import Table

# Excel's numbers for the sizes of paper.
A4 = 9
_A3 = 8
# The most characters across a page. Either landscape page is then printed at about half size.
PORTRAIT = 100
_LANDSCAPE = 220
_LARGE = 320
# A wider table is tightened.
_EASY = 190
# Text is wrapped in a column that would be wider.
_WIDEST = 60
_WIDEST_IF_TIGHT = 28
# One answer with up to this many rows is shrunk to fit one page.
_MOST_ROWS_ON_ONE_PAGE = 70


class ColumnWidths(NamedTuple):
    widths: list[float]
    # The places of those whose text is wrapped.
    wrapped: list[int]
    # The places of those that are narrower than their title, which is turned upright.
    upright: list[int]


def fitted_columns(titles: Sequence[str], needs: Sequence[float]) -> ColumnWidths:
    """The roomiest layout that reads well across a page, or else the tightest. `needs` are the cells' own widths."""
    title_widths = [1.05 * cell_len(title[:200]) for title in titles]  # bold letters are wider
    needs_with_titles = [max(title + 4.5, need) for title, need in zip(title_widths, needs, strict=True)]
    for wanted, widest in product((needs_with_titles, needs), (_WIDEST, _WIDEST_IF_TIGHT)):
        widths = [min(width, widest) for width in wanted]
        if sum(widths) <= _EASY:
            break
    wrapped = [place for place, need in enumerate(needs) if need > widest]
    upright = [place for place, title in enumerate(title_widths) if title + 2 > widths[place]]
    return ColumnWidths(widths, wrapped, upright)


def set_up_page(sheet: Any, table: Table, width: float) -> None:
    """Only a table that could not be read across A3 is split, with its first column on each page."""
    sheet.set_paper(A4 if width <= _LANDSCAPE else _A3)
    if width > PORTRAIT and not table.is_page:
        sheet.set_landscape()
    sheet.set_margins(0.4, 0.4, 0.7, 0.5)
    pages_across = max(math.ceil(width / _LARGE), 1)
    pages_down = 1 if table.is_page and len(table.rows) <= _MOST_ROWS_ON_ONE_PAGE else 0  # 0 sets no limit
    sheet.fit_to_pages(pages_across, pages_down)
    sheet.repeat_rows(table.header_row)
    sheet.repeat_columns(0)
    sheet.set_header("&L&A&RPage &P of &N")
