"""Fitting a table's columns to the page. Widths are in ems."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from invopt.tables.documents.blocks import CaptionedTable, DocumentCell, InlineMath, spans_of
from invopt.tables.documents.widths import SPACE, math_width, text_width, unbroken_math_width

# Between two columns.
GUTTER = 0.9
# The width of the report's text, in its usual type and in the smallest that a table should have.
PAGE_WIDTH = 46.5
_PAGE_IN_SMALL_TYPE = 58.0
# A word or a formula that is wider is broken or shrunk.
WIDEST_UNBROKEN = 16.0
# Text is not wrapped into a narrower column.
_NARROWEST_WRAPPED = 11.0
_NUMBER = re.compile(r"[-+\u2212]?(\d[\d.,]*(e[-+]?\d+| ?\\times ?10\^\{?-?\d+\}?)?|\\infty) ?(\\?%)?")
_NO_NUMBER = ("", "-", "\N{EN DASH}", "\N{EM DASH}")


@dataclass(frozen=True)
class ColumnSize:
    # With the cells on one line each, and with them wrapped as far as looks well.
    natural: float
    least: float
    # With the heading on one line too.
    with_heading: float


def holds_numbers(table: CaptionedTable, place: int) -> bool:
    texts = [_bare(row[place]) for row in table.rows]
    filled = [text for text in texts if text not in _NO_NUMBER]
    return bool(filled) and all(_NUMBER.fullmatch(text) for text in filled)


def column_sizes(table: CaptionedTable) -> list[ColumnSize]:
    sizes = []
    for place, heading in enumerate(table.headings):
        cells = [row[place] for row in table.rows]
        natural = max([_unbroken_width(heading), *map(cell_width, cells)])
        unbroken = max(map(_unbroken_width, [heading, *cells]))
        least = min(natural, max(unbroken, _NARROWEST_WRAPPED))
        sizes.append(ColumnSize(natural, least, max(natural, cell_width(heading))))
    return sizes


def total_width(widths: Sequence[float]) -> float:
    return sum(widths) + GUTTER * (len(widths) - 1)


def fitted_widths(sizes: Sequence[ColumnSize]) -> list[float]:
    """Each column gets its least width. What is left of the page goes to the cells that wrap, and then to headings."""
    widths = [size.least for size in sizes]
    for wanted in ([size.natural for size in sizes], [size.with_heading for size in sizes]):
        spare = max(0.0, PAGE_WIDTH - total_width(widths))
        lacking = sum(wanted) - sum(widths)
        share = 1.0 if lacking <= spare else spare / lacking
        widths = [width + share * (most - width) for width, most in zip(widths, wanted, strict=True)]
    return widths


def side_by_side(table: CaptionedTable) -> list[CaptionedTable]:
    """A table that is too wide even in small type is cut into several. Each repeats the first two columns."""
    widths = [size.least for size in column_sizes(table)]
    repeated = [0, 1]
    others = list(range(len(repeated), len(widths)))
    for count in range(1, len(others) + 1):
        groups = [
            repeated + others[len(others) * number // count : len(others) * (number + 1) // count]
            for number in range(count)
        ]
        if all(total_width([widths[place] for place in group]) <= _PAGE_IN_SMALL_TYPE for group in groups):
            return [_only(table, group, is_first=group is groups[0]) for group in groups]
    return [table]


def cell_width(cell: DocumentCell) -> float:
    return sum(math_width(span.latex) if isinstance(span, InlineMath) else text_width(span) for span in spans_of(cell))


def _only(table: CaptionedTable, places: Sequence[int], is_first: bool) -> CaptionedTable:
    return replace(
        table,
        caption=table.caption if is_first else "Further columns of the table before.",
        headings=[table.headings[place] for place in places],
        rows=[[row[place] for place in places] for row in table.rows],
    )


def _unbroken_width(cell: DocumentCell) -> float:
    """Spans with no space between them stay on one line."""
    words = [0.0]
    for span in spans_of(cell):
        if isinstance(span, InlineMath):
            words[-1] += unbroken_math_width(span.latex)
        else:
            first, *rest = map(text_width, span.split(" "))
            words[-1] += first
            words += rest
    return min(max(words), WIDEST_UNBROKEN) + SPACE


def _bare(cell: DocumentCell) -> str:
    return "".join(span.latex if isinstance(span, InlineMath) else span for span in spans_of(cell)).strip()
