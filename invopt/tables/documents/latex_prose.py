"""Text and mathematics in LaTeX, kept within the line."""

import re
import unicodedata

from invopt.tables.documents.blocks import DisplayMath, DocumentCell, InlineMath, spans_of
from invopt.tables.documents.columns import WIDEST_UNBROKEN
from invopt.tables.documents.widths import math_width, text_width, unbroken_math_width
from invopt.tables.output.escaping import latex_text

# In ems: what fits beside its number in one column of a journal's two.
SAFE_WIDTH = 22.0
_BESIDE_A_NUMBER = r"0.9\linewidth"
# A display cannot break across pages, so a longer one is set as several.
_MOST_LINES = 12
_PIECE_OF_LONG_WORD = re.compile(r"[^._/-]{1,10}[._/-]?|.")
_BEYOND_ASCII = re.compile(r"[^\x00-\x7f]+")


def latex_prose(cell: DocumentCell) -> str:
    return "".join(_inline(span.latex) if isinstance(span, InlineMath) else _text(span) for span in spans_of(cell))


def latex_titled(command: str, title: DocumentCell) -> str:
    """A heading or a caption. TeX copies those to a list of contents, which a shrunk formula would not survive."""
    text = latex_prose(title)
    listed_as = "[]" if r"\resizebox" in text else ""
    return f"\\{command}{listed_as}{{{text}}}"


def latex_display(display: DisplayMath) -> str:
    starts = range(0, len(display.lines), _MOST_LINES)
    pieces = []
    for start in starts:
        lines = display.lines[start : start + _MOST_LINES]
        formula = _settable(" \\\\\n".join(lines))
        if len(display.lines) > 1:
            formula = f"\\begin{{aligned}}\n{formula}\n\\end{{aligned}}"
        if math_width(formula) > SAFE_WIDTH:
            formula = shrunk_to_fit(f"$\\displaystyle\n{formula}\n$", _BESIDE_A_NUMBER)
        environment = "equation" if display.numbered and start == starts[-1] else "equation*"
        pieces.append(f"\\begin{{{environment}}}\n{formula}\n\\end{{{environment}}}")
    return "\n".join(pieces)


def shrunk_to_fit(content: str, room: str = r"\linewidth") -> str:
    """TeX measures it, and leaves it as it is if it fits."""
    return f"\\resizebox{{\\ifdim\\width>{room} {room}\\else\\width\\fi}}{{!}}{{{content}}}"


def _inline(latex: str) -> str:
    formula = f"${_settable(latex) or '{}'}$"
    return shrunk_to_fit(formula, _BESIDE_A_NUMBER) if unbroken_math_width(latex) > WIDEST_UNBROKEN else formula


def _settable(latex: str) -> str:
    """Characters beyond ASCII come from users' names."""
    return _BEYOND_ASCII.sub(lambda run: f"\\text{{{latex_text(run[0])}}}", unicodedata.normalize("NFC", latex))


def _text(text: str) -> str:
    return " ".join(map(_word, unicodedata.normalize("NFC", text).split(" ")))


def _word(word: str) -> str:
    if text_width(word) <= WIDEST_UNBROKEN:
        return latex_text(word)
    return r"\allowbreak{}".join(map(latex_text, _PIECE_OF_LONG_WORD.findall(word)))
