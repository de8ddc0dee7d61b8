"""How wide the columns of a sheet are, and on what paper it is printed."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

from rich.cells import cell_len

from invopt.tables.output.table import Table

A4, _A3 = 9, 8
# The most characters across a page. Either landscape page is then printed at about half size.
PORTRAIT, _LANDSCAPE, _LARGE = 100, 220, 320
# A wider table is tightened.
_EASY = 190
# Text is wrapped in a column that would be wider.
_WIDEST, _WIDEST_IF_TIGHT = 60, 28


class Columns(NamedTuple):
    widths: list[float]
    # The places of those whose text is wrapped.
    wrapped: list[int]
    # The places of those that are narrower than their title, which is turned upright.
    upright: list[int]


def fitted_columns(titles: Sequence[str], needs: Sequence[float]) -> Columns:
    """The roomiest layout that reads well across a page, or else the tightest. `needs` are the cells' own widths."""
    titled = [max(1.05 * cell_len(title[:200]) + 4.5, need) for title, need in zip(titles, needs, strict=True)]
    for wanted, most in product((titled, needs), (_WIDEST, _WIDEST_IF_TIGHT)):
        if sum(widths := [min(width, most) for width in wanted]) <= _EASY:
            break
    wrapped = [place for place, need in enumerate(needs) if need > most]
    upright = [place for place, title in enumerate(titles) if 1.05 * cell_len(title[:200]) + 2 > widths[place]]
    return Columns(widths, wrapped, upright)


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
