"""A document as a piece of a web page, with its mathematics in MathML and its figures inside it."""

from base64 import b64encode
from collections.abc import Iterable, Sequence
from html import escape
from typing import assert_never

from invopt.tables.documents import blocks
from invopt.tables.documents.columns import holds_numbers
from invopt.tables.documents.mathml import display_mathml, inline_mathml
from invopt.tables.output.table import readable


def html_parts(parts: Iterable[blocks.DocumentPart]) -> str:
    """A part's title is a heading of the third rank."""
    return "\n".join(f"<h3>{_prose(part.title)}</h3>\n{html_blocks(part.blocks)}" for part in parts if part.blocks)


def html_blocks(content: Iterable[blocks.DocumentBlock]) -> str:
    return "\n".join(map(_block, content))


def _block(block: blocks.DocumentBlock) -> str:
    match block:
        case blocks.Subheading():
            rank = min(block.level + 3, 6)
            return f"<h{rank}>{_prose(block.text)}</h{rank}>"
        case blocks.Paragraph():
            return f"<p>{_prose(block.text)}</p>"
        case blocks.Bullets():
            items = "".join(f"<li>{_prose(item)}</li>" for item in block.items)
            return f"<ul>{items}</ul>"
        case blocks.DisplayMath():
            return f'<div class="scrolls equation">{display_mathml(block.lines)}</div>'
        case blocks.CaptionedTable():
            return _table(block)
        case blocks.CaptionedFigure():
            return _figure(block)
        case _:
            assert_never(block)


def _table(table: blocks.CaptionedTable) -> str:
    """One with no headings has a label and a figure in each row."""
    numeric = [holds_numbers(table, place) for place in range(len(table.headings))] or [False, True]
    head = f"<thead>{_row('th', table.headings, numeric)}</thead>" if table.headings else ""
    body = "".join(_row("td", row, numeric) for row in table.rows)
    caption = f"<caption>{_prose(table.caption)}</caption>"
    kind = "columns" if table.headings else "facts"
    return f'<div class="scrolls {kind}"><table>{caption}{head}<tbody>{body}</tbody></table></div>'


def _row(tag: str, cells: Sequence[blocks.DocumentCell], numeric: Sequence[bool]) -> str:
    written = []
    for cell, is_number in zip(cells, numeric, strict=True):
        opening = f'{tag} class="number"' if is_number else tag
        written.append(f"<{opening}>{_prose(cell)}</{tag}>")
    return f"<tr>{''.join(written)}</tr>"


def _figure(figure: blocks.CaptionedFigure) -> str:
    from invopt.tables.output.figures import figure_bytes

    picture = b64encode(figure_bytes(figure.draw, "png")).decode()
    image = f'<img src="data:image/png;base64,{picture}" alt="Plot of the {escape(figure.name)}">'
    return f"<figure>{image}<figcaption>{_prose(figure.caption)}</figcaption></figure>"


def _prose(cell: blocks.DocumentCell) -> str:
    if isinstance(cell, int | float):
        return readable(cell)
    return "".join(
        escape(readable(span)) if isinstance(span, str) else inline_mathml(span.latex) for span in blocks.spans_of(cell)
    )
