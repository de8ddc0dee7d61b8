"""A table in LaTeX. A short one stays in one piece, and a long one breaks across pages."""

import math
from collections.abc import Sequence

from invopt.tables.documents import columns
from invopt.tables.documents.blocks import CaptionedTable, DocumentCell
from invopt.tables.documents.latex_prose import SAFE_WIDTH, latex_prose, latex_titled, shrunk_to_fit

_MOST_LINES_IN_ONE_PIECE = 14
_SMALLER_TYPES = (r"\small", r"\footnotesize", r"\scriptsize", r"\tiny")
_GUTTER = f"\\setlength{{\\tabcolsep}}{{{columns.GUTTER / 2}em}}"


def latex_table(table: CaptionedTable) -> str:
    return "\n\n".join(map(_fitted, columns.side_by_side(table)))


def _fitted(table: CaptionedTable) -> str:
    sizes = columns.column_sizes(table)
    widths = columns.fitted_widths(sizes)
    if sum(_line_count(row, widths) for row in table.rows) > _MOST_LINES_IN_ONE_PIECE:
        return _long(table, sizes, widths)
    return _short(table, sizes, widths)


def _short(table: CaptionedTable, sizes: Sequence[columns.ColumnSize], widths: Sequence[float]) -> str:
    kinds = []
    for place, (size, width) in enumerate(zip(sizes, widths, strict=True)):
        is_numeric = columns.holds_numbers(table, place)
        if _is_narrower(width, size.with_heading):
            kinds.append(_wrapping(f"{width:.1f}em", is_numeric))
        else:
            kinds.append("r" if is_numeric else "l")
    lines = [f"\\begin{{tabular}}{{@{{}}{''.join(kinds)}@{{}}}}", _head(table), *map(_row, table.rows)]
    tabular = "\n".join([*lines, r"\bottomrule", r"\end{tabular}"])
    if columns.total_width(widths) > SAFE_WIDTH:
        tabular = shrunk_to_fit(f"%\n{tabular}")
    caption = latex_titled("caption", table.caption) + r"\smallskip"
    return "\n".join([r"\begin{table}[H]", r"\centering", _GUTTER, caption, tabular, r"\end{table}"])


def _long(table: CaptionedTable, sizes: Sequence[columns.ColumnSize], widths: Sequence[float]) -> str:
    """Every column has a stated width, so that one run of pdflatex aligns the pages.

    A long table cannot be scaled. On a narrow page, its wrapping columns give way first, and then its type.
    """
    least = columns.total_width([size.least for size in sizes])
    gains = [width - size.least for size, width in zip(sizes, widths, strict=True)]
    kinds = []
    for place, (size, gain) in enumerate(zip(sizes, gains, strict=True)):
        width = f"{size.least:.2f}em"
        if _is_narrower(0, gain):
            percent = math.floor(100 * gain / sum(gains))
            width = f"\\dimexpr{width}+(\\LTcapwidth-{least:.2f}em)*{percent}/100\\relax"
        kinds.append(_wrapping(width, columns.holds_numbers(table, place)))
    smaller = [f"\\ifdim\\linewidth<{least + 0.1:.2f}em {size}\\fi" for size in _SMALLER_TYPES if least > SAFE_WIDTH]
    # The caption's width is that of the table.
    room = f"{max(columns.total_width(widths), SAFE_WIDTH):.2f}em"
    lines = [
        r"\begingroup",
        *smaller,
        _GUTTER,
        f"\\setlength{{\\LTcapwidth}}{{\\ifdim\\linewidth<{room} \\linewidth\\else {room}\\fi}}",
        "\\begin{longtable}{@{}",
        *kinds,
        "@{}}",
        latex_titled("caption", table.caption) + r" \\",
        _head(table),
        r"\endfirsthead",
        _head(table),
        r"\endhead",
        r"\bottomrule",
        r"\endfoot",
        *map(_row, table.rows),
        r"\end{longtable}",
        r"\endgroup",
    ]
    return "\n".join(lines)


def _is_narrower(width: float, other: float) -> bool:
    """By more than rounding."""
    return width < other - 0.01


def _wrapping(width: str, is_numeric: bool) -> str:
    side = r"\raggedleft" if is_numeric else r"\raggedright"
    return f">{{{side}\\arraybackslash}}p{{{width}}}"


def _line_count(row: Sequence[DocumentCell], widths: Sequence[float]) -> int:
    return max(
        1, *(math.ceil(columns.cell_width(cell) / width - 0.01) for cell, width in zip(row, widths, strict=True))
    )


def _head(table: CaptionedTable) -> str:
    return "\n".join([r"\toprule", _row(table.headings), r"\midrule"])


def _row(cells: Sequence[DocumentCell]) -> str:
    return " & ".join(map(latex_prose, cells)) + r" \\"
