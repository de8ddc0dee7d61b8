"""`report`, and its answer."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Unpack

from invopt.answers.shown import drawable, with_understood
from invopt.api.keywords import SolveKeywords, reading_and_options
from invopt.api.loading import read_one, warn
from invopt.base.errors import InstanceError, UsageError, quoted
from invopt.base.interrupts import interruptible
from invopt.batch.job import with_record
from invopt.batch.running import Workers
from invopt.cycles.manuscript.building import manuscript_of
from invopt.cycles.result import Result
from invopt.records.files import Source
from invopt.tables.documents.blocks import Document
from invopt.tables.documents.markdown import notebook_markdown
from invopt.tables.documents.writing import check_document_path, write_document


class ModelReport:
    """The pages of one model. A notebook shows them, and `result` is the optimum that they print."""

    def __init__(self, result: Result, document: Document, inputs: Sequence[Path]) -> None:
        self.result = result
        self._document = document
        self._inputs = inputs

    def write(self, path: str | PathLike[str]) -> list[Path]:
        """Write a .tex or .md file with its parts and figures beside it. Returns their paths, the main one first."""
        files, warnings = write_document(self._document, _path_of(path), self._inputs)
        for warning in warnings:
            warn(warning)
        return files

    def _repr_markdown_(self) -> str:
        return notebook_markdown(self._document)

    def __repr__(self) -> str:
        return f"<report of {self.result.name!r}: {', '.join(part.name for part in self._document.parts)}>"


@interruptible()
def report(
    source: Source,
    output: str | PathLike[str] | Iterable[str | PathLike[str]] | None = None,
    *,
    symbols: Mapping[str, str] | None = None,
    percent: Sequence[float] | None = None,
    values: Mapping[str, Iterable[float]] | None = None,
    parameters: Sequence[str] = (),
    jobs: int | None = 1,
    **settings: Unpack[SolveKeywords],
) -> ModelReport:
    """A model's equations, optimum, sensitivity table and figures, as the pages of a paper.

    A notebook shows the answer. It has `.write(path)`, and the optimum as `.result`.

    Args:
        source: As for `solve`.
        output: A path that ends in .tex or .md, or several. The parts and figures are written beside it.
        symbols: New symbols by key, as in {"costs.order": "K"}.
        percent, values, parameters, jobs: As for `sensitivity`.
        **settings: Those of `solve`, except `in_turn` and `formulation`. With `prove`, the bound is printed.

    >>> import invopt
    >>> flour = {"demand": {"type": "constant", "rate": 1300}, "costs": {"order": 8, "holding": 0.225}}
    >>> pages = invopt.report(flour, symbols={"costs.order": "K"}, percent=[10])
    >>> round(pages.result.cost, 2)
    68.41
    """
    reading, options = reading_and_options(settings)
    inputs = [Path(source).absolute()] if isinstance(source, str | PathLike) else []
    paths = _paths_of(output)
    for path in paths:
        check_document_path(path, inputs)
    record, instance = read_one(source, reading)
    try:
        manuscript = manuscript_of(
            instance,
            options,
            symbols=symbols,
            percent=percent,
            parameters=[parameters] if isinstance(parameters, str) else parameters,
            values=values,
            workers=Workers(jobs),
        )
    except InstanceError as error:
        raise InstanceError(record.located(str(error))) from None
    for warning in manuscript.warnings:
        warn(warning)

    result = with_understood(with_record(manuscript.result, record), reading.understood)
    pages = ModelReport(drawable(result, record), manuscript.document, inputs)
    for path in paths:
        pages.write(path)
    return pages


def _paths_of(output: object) -> list[Path]:
    if output is None:
        return []
    if isinstance(output, Iterable) and not isinstance(output, str):
        return [_path_of(path) for path in output]
    return [_path_of(output)]


def _path_of(given: object) -> Path:
    if not isinstance(given, str | PathLike):
        raise UsageError(f"output: needs a path that ends in .tex or .md, not {quoted(given)}")
    return Path(given)
