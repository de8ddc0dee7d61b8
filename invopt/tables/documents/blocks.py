"""A document as data. A plain string is always text, and each writer escapes it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from invopt.tables.output.escaping import latex_number

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class InlineMath:
    """LaTeX that invopt wrote itself, without the dollar signs. It is never a user's text."""

    latex: str


Span = str | InlineMath
# A run of text with mathematics in it.
Prose = Span | tuple[Span, ...]
DocumentCell = Prose | float | None


@dataclass(frozen=True)
class Subheading:
    text: Prose
    # 1 is just below the title of a part.
    level: int = 1


@dataclass(frozen=True)
class Paragraph:
    text: Prose


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Prose]


@dataclass(frozen=True)
class DisplayMath:
    """One equation. If it has several lines, each has one `&` at which they align."""

    lines: Sequence[str]
    numbered: bool = True


@dataclass(frozen=True)
class CaptionedTable:
    caption: Prose
    headings: Sequence[Prose]
    rows: Sequence[Sequence[DocumentCell]]


@dataclass(frozen=True)
class CaptionedFigure:
    # Letters, digits and hyphens. It goes into the name of the figure's file.
    name: str
    caption: Prose
    draw: Callable[[], Figure]


DocumentBlock = Subheading | Paragraph | Bullets | DisplayMath | CaptionedTable | CaptionedFigure


@dataclass(frozen=True)
class DocumentPart:
    """A section that can stand alone, so it refers to no number of another."""

    # Letters, digits and hyphens. It goes into the name of the part's file.
    name: str
    title: str
    blocks: Sequence[DocumentBlock]


@dataclass(frozen=True)
class Document:
    title: str
    parts: Sequence[DocumentPart]


def spans_of(cell: DocumentCell) -> tuple[Span, ...]:
    if cell is None:
        return ()
    if isinstance(cell, int | float):
        return (InlineMath(latex_number(cell)),)
    return cell if isinstance(cell, tuple) else (cell,)


def figures_in(document: Document) -> list[CaptionedFigure]:
    return [block for part in document.parts for block in part.blocks if isinstance(block, CaptionedFigure)]
