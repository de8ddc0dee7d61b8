"""A document in Markdown, with mathematics between dollar signs."""

import re
from base64 import b64encode
from collections.abc import Mapping, Sequence
from typing import assert_never

from invopt.tables.documents import blocks
from invopt.tables.documents.columns import holds_numbers
from invopt.tables.output.escaping import markdown_text
from invopt.tables.output.table import readable

# GitHub reads Markdown inside mathematics too. It drops a backslash before punctuation, takes | for the end of a cell,
# * for emphasis and < for a tag, and forbids \operatorname. These spellings mean the same, and hold none of that.
_RESPELLED = {
    r"\{": r"\lbrace ",
    r"\}": r"\rbrace ",
    r"\,": r"\thinspace ",
    r"\:": r"\ ",
    r"\;": r"\ ",
    r"\!": "",
    r"\|": r"\Vert ",
    r"\_": r"\underline{\ }",
    r"\%": "\\text{\N{FULLWIDTH PERCENT SIGN}}",
    r"\&": "\\text{\N{FULLWIDTH AMPERSAND}}",
    r"\#": "\\text{\N{FULLWIDTH NUMBER SIGN}}",
    r"\$": "\\text{\N{FULLWIDTH DOLLAR SIGN}}",
    r"\operatorname": r"\mathrm",
    "|": r"\vert ",
    "*": r"\ast ",
    "<": " < ",
}
_MATH_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|.")
# The space that a row asks for below it would be printed, once it stood on the next line.
_SPACED_ROW_END = re.compile(r"(?<=\\\\)\[[\d.]+[a-z]{2}\]")
# An underscore after punctuation would begin emphasis, unless a space follows it.
_OPENING_UNDERSCORE = re.compile(r"(?<![a-zA-Z0-9])_")
# What would make a list, a quotation or a rule of a line that begins with it.
_BLOCK_MARK = re.compile(r"^(\d+(?=[.)](?: |$))|(?=[-+>=]))")


def markdown_document(document: blocks.Document, figure_links: Mapping[str, str]) -> str:
    """`figure_links` has the address of each figure, by its name. A figure with none is left out."""
    pieces = [f"# {_prose(document.title)}"]
    for part in document.parts:
        texts = [_block(block, figure_links) for block in part.blocks]
        if any(texts):
            pieces += [f"## {_prose(part.title)}", *filter(None, texts)]
    return "\n\n".join(pieces) + "\n"


def notebook_markdown(document: blocks.Document) -> str:
    """With the figures inside it."""
    from invopt.tables.output.figures import figure_bytes

    links = {
        figure.name: "data:image/png;base64," + b64encode(figure_bytes(figure.draw, "png")).decode()
        for figure in blocks.figures_in(document)
    }
    return markdown_document(document, links)


def _block(block: blocks.DocumentBlock, figure_links: Mapping[str, str]) -> str:
    match block:
        case blocks.Subheading():
            return f"{'#' * (block.level + 2)} {_prose(block.text)}"
        case blocks.Paragraph():
            return _line(block.text)
        case blocks.Bullets():
            return "\n".join(f"- {_line(item)}" for item in block.items)
        case blocks.DisplayMath():
            return _display(block.lines)
        case blocks.CaptionedTable():
            return _table(block)
        case blocks.CaptionedFigure():
            if block.name not in figure_links:
                return ""
            return f"![{block.name}]({figure_links[block.name]})\n\n**Figure.** {_prose(block.caption)}"
        case _:
            assert_never(block)


def _table(table: blocks.CaptionedTable) -> str:
    rule = ["--:" if holds_numbers(table, place) else "---" for place in range(len(table.headings))]
    header, *rows = (list(map(_prose, row)) for row in (table.headings, *table.rows))
    lines = [f"| {' | '.join(row)} |" for row in (header, rule, *rows)]
    return "\n".join([f"**Table.** {_prose(table.caption)}", "", *lines])


def _line(prose: blocks.Prose) -> str:
    return _BLOCK_MARK.sub(r"\1\\", _prose(prose).strip())


def _prose(cell: blocks.DocumentCell) -> str:
    if isinstance(cell, int | float):
        return markdown_text(readable(cell, 6))
    spans = blocks.spans_of(cell)
    dollars = sum(span.count("$") if isinstance(span, str) else 2 for span in spans)
    # Jupyter pairs dollar signs once their backslashes are gone, but never across a tag.
    dollar = r"<span>\$</span>" if dollars > 1 else r"\$"
    text = ""
    for span in spans:
        if not isinstance(span, blocks.InlineMath):
            text += markdown_text(span).replace(r"\$", dollar)
        elif span.latex:
            # GitHub sees mathematics only after a space or a bracket.
            gap = "" if not text or text.endswith((" ", "(")) else " "
            formula = _math(span.latex, row_end=r"\cr ")
            text += f"{gap}${formula}$"
    return text


def _display(lines: Sequence[str]) -> str:
    formula = _math(r" \\ ".join(lines), row_end="\\\\\n")
    # A line that began with a sign and a space would be an item of a list.
    formula = re.sub(r"(?m)^ *([-+]?) *", r"\1", formula)
    if len(lines) > 1:
        formula = f"\\begin{{aligned}}\n{formula}\n\\end{{aligned}}"
    return f"$$\n{formula}\n$$"


def _math(latex: str, row_end: str) -> str:
    spellings = {**_RESPELLED, "\\\\": row_end}
    formula = _SPACED_ROW_END.sub("", latex.replace("\n", " "))
    formula = _MATH_TOKEN.sub(lambda token: spellings.get(token[0], token[0]), formula)
    formula = _OPENING_UNDERSCORE.sub("_ ", formula)
    # A space before the closing dollar sign would undo it, and so would a backslash.
    return re.sub(" +", " ", formula).lstrip().rstrip("\\ ")
