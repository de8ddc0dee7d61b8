"""Matplotlib figures."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from invopt.report.table import readable

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a name with dollar signs is text
    "text.usetex": False,
    "font.size": 9.5,
    "axes.titlesize": 10.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "svg.hashsalt": "invopt",
}
_NO_DATE = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def save_figure(draw: Callable[[], Figure], path: Path) -> None:
    kind = path.suffix.lower()[1:]
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        draw().savefig(path, format=kind, dpi=130, metadata=_NO_DATE[kind])


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def label(text: str, width: int = 45) -> str:
    """A user's text, short enough not to push the axes aside."""
    text = readable(text)
    return text if len(text) <= width else text[: width - 1] + "…"


def say_nothing_solved(figure: Figure) -> Figure:
    figure.text(0.5, 0.5, "Nothing was solved, so there is nothing to draw.", ha="center")
    return figure
