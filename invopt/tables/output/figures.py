"""Matplotlib figures."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from invopt.tables.output.table import readable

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
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
    "svg.hashsalt": "invopt",
}
_NO_DATE = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_DOCUMENT_DPI = {"png": 130, "pdf": 300}


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


class _NotebookFigure(Figure):
    """A notebook shows a plain figure only once pyplot has chosen a back end."""

    def _repr_png_(self) -> bytes:
        picture = BytesIO()
        with styled():
            self.savefig(picture, format="png", dpi=100)
        return picture.getvalue()


def save_figure(draw: Callable[[], Figure], path: Path) -> None:
    kind = path.suffix.lower()[1:]
    with styled():
        draw().savefig(path, format=kind, dpi=130, metadata=_NO_DATE[kind])


def figure_bytes(draw: Callable[[], Figure], kind: str, note: str = "") -> bytes:
    """The content of a pdf or png file, with `note` among its properties."""
    picture = BytesIO()
    with styled():
        draw().savefig(picture, format=kind, dpi=_DOCUMENT_DPI[kind], metadata={**_NO_DATE[kind], "Subject": note})
    return picture.getvalue()


def new_figure(width: float, height: float) -> Figure:
    return _NotebookFigure(figsize=(width, height), layout="constrained")


def label(text: str, width: int = 45) -> str:
    """A user's text, short enough not to push the axes aside."""
    text = readable(text)
    return text if len(text) <= width else text[: width - 1] + "…"


def say_nothing_solved(figure: Figure) -> Figure:
    figure.text(0.5, 0.5, "Nothing was solved, so there is nothing to draw.", ha="center")
    return figure
