"""What lets an answer, or a list of answers, show itself in a notebook and draw its plot."""

from __future__ import annotations

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple, SupportsIndex, TypeVar, overload

from invopt.base import limits

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from invopt.records.record import Record


class Subject(NamedTuple):
    """What was solved. With `changed`, the model had more in it than the record says."""

    record: Record
    changed: bool


class Shown:
    # A slot and no field, so that equality, `vars`, `asdict` and JSON never see it.
    __slots__ = ("_subject",)

    def plot(self, path: str | PathLike[str] | None = None) -> Figure:
        """The plot as a matplotlib figure. With a `path` that ends in .png, .svg or .pdf, it is saved there too."""
        return Answers([self]).plot(path)

    def _repr_html_(self) -> str:
        from invopt.notebook.html import answer_html

        return answer_html(self)

    def __setstate__(self, state: Any) -> None:
        """Pickle's own way to fill a slot is refused by a frozen dataclass."""
        for part in state if isinstance(state, tuple) else [state]:
            for name, value in part.items():
                object.__setattr__(self, name, value)


Answer = TypeVar("Answer", bound=Shown)


class Answers(list[Answer]):
    """A list that shows as a table in a notebook. So do its slices."""

    def plot(self, path: str | PathLike[str] | None = None) -> Figure:
        """One matplotlib figure of all. With a `path` that ends in .png, .svg or .pdf, it is saved there too."""
        from invopt.notebook.plots import plot_answers

        return plot_answers(self, path)

    def _repr_html_(self) -> str | None:
        from invopt.notebook.html import list_html

        return list_html(self)

    @overload
    def __getitem__(self, place: SupportsIndex, /) -> Answer: ...
    @overload
    def __getitem__(self, place: slice, /) -> Answers[Answer]: ...
    def __getitem__(self, place: SupportsIndex | slice, /) -> Answer | Answers[Answer]:
        return Answers(super().__getitem__(place)) if isinstance(place, slice) else super().__getitem__(place)


def drawable(answer: Answer, record: Record, *, changed: bool = False) -> Answer:
    # A copy, since the caller may go on to edit the dict that it gave.
    object.__setattr__(answer, "_subject", Subject(replace(record, data=deepcopy(record.data)), changed))
    return answer


def all_drawable(answers: Sequence[Answer], records: Sequence[Record]) -> Answers[Answer]:
    """The answers to a large catalogue do not keep its records in memory."""
    if len(answers) > limits.DRAWABLE:
        return Answers(answers)
    return Answers(map(drawable, answers, records))


def subject_of(answer: Shown) -> Subject | None:
    return getattr(answer, "_subject", None)
