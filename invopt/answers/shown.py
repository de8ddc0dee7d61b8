"""What lets an answer, or a list of answers, show itself in a notebook and draw its plot."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import replace
from importlib import import_module
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple, SupportsIndex, TypeVar, overload

from invopt.base import limits

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from invopt.records.record import Record


def _notebook_view(module: str, function: str) -> Callable[..., Any]:
    """The one place where anything reaches up to a view.

    An answer is data, and the views import it. So that `.plot()` and a notebook's table still work, the view is
    looked up by name when it is first wanted. Tests of each kind of answer hold these names.
    """
    view: Callable[..., Any] = getattr(import_module(f"invopt.notebook.{module}"), function)
    return view


class Subject(NamedTuple):
    """What was solved. With `changed`, the model had more in it than the record says."""

    record: Record
    changed: bool


class Shown:
    """The base of every answer."""

    # Slots and no fields, so that equality, `vars`, `asdict` and JSON never see them.
    __slots__ = ("_subject", "_understood")

    @property
    def understood(self) -> list[str]:
        """What the call that gave this answer took its files' columns for, a line for each file."""
        return list(getattr(self, "_understood", ()))

    def plot(self, path: str | PathLike[str] | None = None) -> Figure:
        """The plot as a matplotlib figure. With a `path` that ends in .png, .svg or .pdf, it is saved there too."""
        return Answers([self]).plot(path)

    def _repr_html_(self) -> str:
        html: str = _notebook_view("html", "answer_html")(self)
        return html

    def __setstate__(self, state: Any) -> None:
        """Pickle's own way to fill a slot is refused by a frozen dataclass."""
        fields_and_slots = state if isinstance(state, tuple) else [state]
        for part in fields_and_slots:
            for name, value in part.items():
                object.__setattr__(self, name, value)


Answer = TypeVar("Answer", bound=Shown)


class Answers(list[Answer]):
    """A list that shows as a table in a notebook. So do its slices."""

    @property
    def understood(self) -> list[str]:
        """What the call that gave these answers took its files' columns for, a line for each file."""
        return list(dict.fromkeys(line for answer in self for line in answer.understood))

    def plot(self, path: str | PathLike[str] | None = None) -> Figure:
        """One matplotlib figure of all. With a `path` that ends in .png, .svg or .pdf, it is saved there too."""
        figure: Figure = _notebook_view("plots", "plot_answers")(self, path)
        return figure

    def _repr_html_(self) -> str | None:
        html: str | None = _notebook_view("html", "list_html")(self)
        return html

    @overload
    def __getitem__(self, place: SupportsIndex, /) -> Answer: ...
    @overload
    def __getitem__(self, place: slice, /) -> Answers[Answer]: ...
    def __getitem__(self, place: SupportsIndex | slice, /) -> Answer | Answers[Answer]:
        return Answers(super().__getitem__(place)) if isinstance(place, slice) else super().__getitem__(place)


def drawable(answer: Answer, record: Record, *, changed: bool = False) -> Answer:
    """The same answer, which now keeps what its plot needs."""
    # A copy, since the caller may go on to edit the dict that it gave.
    kept = replace(record, data=deepcopy(record.data))
    object.__setattr__(answer, "_subject", Subject(kept, changed))
    return answer


def all_drawable(answers: Sequence[Answer], records: Sequence[Record]) -> Answers[Answer]:
    """The answers to a large catalogue do not keep its records in memory."""
    if len(answers) > limits.DRAWABLE:
        return Answers(answers)
    return Answers(map(drawable, answers, records))


def with_understood(answer: Answer, lines: Sequence[str]) -> Answer:
    """The same answer, which now gives these lines as `.understood`."""
    object.__setattr__(answer, "_understood", lines)
    return answer


def subject_of(answer: Shown) -> Subject | None:
    return getattr(answer, "_subject", None)
