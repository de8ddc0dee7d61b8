"""The work of the Models page. The solvers are loaded within each function, so that the server does without them."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING
from zipfile import ZIP_DEFLATED, ZipFile

from invopt.base.errors import UsageError
from invopt.cycles.drafts.draft import LineFault, ModelDraft, Slider
from invopt.cycles.drafts.names import download_stem, is_place_of_model
from invopt.web.folder import ServedFolder
from invopt.web.words import model_words

if TYPE_CHECKING:
    from invopt.cycles.result import Result
    from invopt.cycles.seasons.plan import Plan


@dataclass(frozen=True)
class OptimumView:
    name: str
    solved: bool
    verdict: str
    figures: dict[str, str]
    warnings: list[str]
    # From the HTML writer, which escapes all text.
    details_html: str


@dataclass(frozen=True)
class ModelView:
    text: str
    faults: list[LineFault] = field(default_factory=list)
    sliders: list[Slider] = field(default_factory=list)
    without_slider: int = 0
    notes: list[str] = field(default_factory=list)
    optima: list[OptimumView] = field(default_factory=list)
    is_season: bool = False

    def with_answer(self, solved: ModelView) -> ModelView:
        faults = solved.faults or self.faults
        return replace(solved, faults=faults, sliders=self.sliders, without_slider=self.without_slider)


@dataclass(frozen=True)
class ModelDownload:
    name: str
    content: bytes
    warnings: list[str]


def unsolved_view(draft: ModelDraft) -> ModelView:
    """All that can be shown while the search goes on."""
    from invopt.cycles.drafts.answering import read_draft, symbol_faults
    from invopt.cycles.drafts.sliders import parameters_of, sliders_of

    answer = read_draft(draft, Path())
    faults = _worded_faults(answer.faults or symbol_faults(answer))
    if answer.instance is None:
        return ModelView(answer.text, faults)
    sliders = sliders_of(answer.instance)
    return ModelView(answer.text, faults, sliders, len(parameters_of(answer.instance)) - len(sliders))


def solved_view(draft: ModelDraft) -> ModelView:
    """It has no sliders."""
    from invopt.cycles.drafts.answering import answer_draft

    answer = answer_draft(draft, Path())
    faults = _worded_faults(answer.faults)
    optima = [_optimum_view(answer.result)] if answer.result else list(map(_optimum_view, answer.plans))
    return ModelView(answer.text, faults, notes=_worded(answer.notes), optima=optima, is_season=bool(answer.plans))


def _optimum_view(answer: Result | Plan) -> OptimumView:
    from invopt.cycles.drafts.shown import details_of, key_figures, verdict_on
    from invopt.tables.documents.html import html_parts

    details = html_parts(details_of(answer))
    verdict = model_words(verdict_on(answer))
    return OptimumView(answer.name, answer.solved, verdict, key_figures(answer), _worded(answer.warnings), details)


def _worded_faults(faults: list[LineFault]) -> list[LineFault]:
    return [LineFault(model_words(fault.message), fault.line) for fault in faults]


def _worded(messages: list[str]) -> list[str]:
    return list(filter(None, map(model_words, messages)))


def plots_html(draft: ModelDraft) -> str:
    from invopt.cycles.drafts.answering import answer_draft
    from invopt.cycles.drafts.shown import plots_of
    from invopt.tables.documents.html import html_blocks

    return html_blocks(plots_of(answer_draft(draft, Path())))


def equations_html(draft: ModelDraft) -> str:
    from invopt.cycles.drafts.answering import answer_draft
    from invopt.cycles.drafts.shown import equations_document
    from invopt.tables.documents.html import html_parts

    return html_parts(equations_document(answer_draft(draft, Path())).parts)


def model_download(draft: ModelDraft, suffix: str) -> ModelDownload:
    """A workbook, or a zip of a report's files."""
    from invopt.cycles.drafts.answering import answer_draft
    from invopt.cycles.drafts.shown import write_answer

    answer = answer_draft(draft, Path())
    stem = download_stem(draft.name)
    with TemporaryDirectory() as folder:
        files, warnings = write_answer(answer, Path(folder, stem + suffix))
        warnings = [warning.replace(str(files[0]), files[0].name) for warning in warnings]
        if suffix == ".xlsx":
            return ModelDownload(files[0].name, files[0].read_bytes(), warnings)
        packed = BytesIO()
        with ZipFile(packed, "w", ZIP_DEFLATED) as archive:
            for file in files:
                archive.write(file, file.name)
    return ModelDownload(f"{stem}-{suffix[1:]}.zip", packed.getvalue(), warnings)


def opened_model(folder: ServedFolder, name: str) -> tuple[str, str]:
    """The file's text, and its version. That is taken first, so a change in between cannot be overwritten."""
    from invopt.cycles.drafts.files import model_text

    version = folder.version(name)
    return model_text(folder.path(name)), version


def save_model(folder: ServedFolder, draft: ModelDraft, name: str, version: str | None) -> None:
    """Without a `version`, the file must be a new one."""
    from invopt.cycles.drafts.answering import text_of_draft
    from invopt.cycles.drafts.files import check_not_ordered
    from invopt.tables.output.outputs import write_atomically

    if not is_place_of_model(folder.path(name)):
        raise UsageError(f"{name} is a link to a file that is no model. Choose another name.")
    text = text_of_draft(draft)
    if version is None:
        version = folder.version(name)
        if folder.path(name).exists():
            raise UsageError(f"The folder already has {name}. Choose another name, or open that file to change it.")
    check_not_ordered(text, folder.path(name))
    with folder.changing(name, version) as path:
        write_atomically(path, lambda file: file.write_bytes(text.encode()))
