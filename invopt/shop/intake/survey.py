"""A shop's files as the readers see them: the first rows, each column's use, the questions and the faults."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from invopt.base.errors import FileError, InvoptError, counted
from invopt.base.questions import AnswerSheet, Question
from invopt.records.asking import waiting_names
from invopt.records.kept import KeptFile
from invopt.records.reading import Reading
from invopt.records.record import Record
from invopt.records.shop_folder import lacking_in
from invopt.records.till.joining import joined_places
from invopt.shop.desk.reading import ShopRead
from invopt.shop.intake.corrections import corrections_of
from invopt.shop.intake.findings import AskedQuestion, FileInView, FilesOfKind, FolderSurvey
from invopt.shop.intake.overlap import SalesTotals
from invopt.shop.intake.trial import fault_of, grid_of, kept_reading, read_sales_alone, sheets_in
from invopt.tables.columns.sheet_columns import SheetColumn, find_column


def survey_of(folder: Path, read: ShopRead) -> FolderSurvey:
    """`read` is the folder as the orders are made from it."""
    sheets = sheets_in(folder)
    try:
        kept = KeptFile.of([folder]).options
    except FileError as error:
        unread = {kind: [FileInView(_name(path, folder), None) for path in paths] for kind, paths in sheets.items()}
        kinds = {kind: FilesOfKind(kind, files, []) for kind, files in unread.items()}
        return FolderSurvey(kinds, lacking_in(folder), [str(error)], [], 0, None)

    reading = read.reading
    records = read.records or read.listed
    problems = [read.summary.problem]
    if sheets["sales"] and not sheets["items"]:
        reading = kept_reading(folder)
        try:
            records = read_sales_alone(sheets["sales"], reading).records
        except InvoptError as error:
            problems.append(str(error))
    faults = [(record, fault_of(record, read.summary.is_shop)) for record in records if not record.questions]
    problems += _causes([(record, fault) for record, fault in faults if fault])

    demand = "forecast" if sheets["forecast"] else "sales"
    questions = _questions(reading, records, demand)
    kinds = {}
    for kind, paths in sheets.items():
        files = _files_in_view(folder, kind, paths, reading)
        kinds[kind] = FilesOfKind(kind, files, questions.get(kind, []), _extent(kind, read, records))
    titles = {kind: _titles(kinds[kind].files) for kind in ("items", demand, "stock") if sheets[kind]}
    return FolderSurvey(
        kinds=kinds,
        lacking=lacking_in(folder),
        problems=list(dict.fromkeys(filter(None, problems))),
        warnings=list(dict.fromkeys(reading.warnings)),
        ready=len([record for record, fault in faults if not fault]) if read.records else 0,
        corrections=corrections_of(kept, titles),
    )


def _name(path: Path, folder: Path) -> str:
    return path.relative_to(folder).as_posix()


def _causes(faults: Sequence[tuple[Record, str]]) -> list[str]:
    """A cause that several items share is told once."""
    by_cause: dict[str, list[Record]] = {}
    for record, fault in faults:
        by_cause.setdefault(fault, []).append(record)
    return [
        own[0].located(cause) if len(own) == 1 else f"{cause} ({counted(len(own), 'item')})"
        for cause, own in by_cause.items()
    ]


def _questions(reading: Reading, records: Sequence[Record], demand: str) -> dict[str, list[AskedQuestion]]:
    """By the kind of file. A question's key begins with that, and any other is about the demand."""
    waiting = waiting_names(records)
    asked: dict[str, Question] = dict(reading.answers.asked) if isinstance(reading.answers, AnswerSheet) else {}
    asked |= {question.key: question for question in waiting}
    by_kind: dict[str, list[AskedQuestion]] = {}
    for key, question in asked.items():
        answer = next((reply for reply in question.choices if reply.value == reading.answers.get(key)), None)
        if answer or question in waiting:
            prefix = key.partition(".")[0]
            kind = prefix if prefix in ("items", "stock") else demand
            by_kind.setdefault(kind, []).append(AskedQuestion(question, answer))
    return by_kind


def _files_in_view(folder: Path, kind: str, paths: Sequence[Path], reading: Reading) -> list[FileInView]:
    files = [_opened(folder, kind, path, reading) for path in paths]
    uses = reading.column_uses.get(kind)
    previews = [file.preview for file in files if file.preview]
    if not uses or len(previews) < len(files):
        return files
    every_places = joined_places([preview.titles for preview in previews])
    judged = []
    for file, preview, places in zip(files, previews, every_places, strict=True):
        own = {index: uses[place] for index, place in enumerate(places) if place in uses}
        judged.append(replace(file, uses=_picking(preview.titles, reading) | own))
    return judged


def _opened(folder: Path, kind: str, path: Path, reading: Reading) -> FileInView:
    """A file that the reading did not come to is opened here."""
    name = _name(path, folder)
    if path in reading.previews:
        return FileInView(name, reading.previews[path])
    own = kept_reading(folder)
    try:
        grid_of(kind, path, own)
    except InvoptError as error:
        return FileInView(name, None, problem=f"{name}: {error}")
    return FileInView(name, own.previews[path])


def _picking(titles: Sequence[str], reading: Reading) -> dict[int, str]:
    header = [SheetColumn(index, title, ()) for index, title in enumerate(titles)]
    picking = (find_column(header, title) for title in reading.where_used)
    return {column.index: "choice of rows" for column in picking if column}


def _titles(files: Sequence[FileInView]) -> list[str]:
    return list(dict.fromkeys(name for file in files if file.preview for name in file.preview.names))


def _extent(kind: str, read: ShopRead, records: Sequence[Record]) -> str:
    if kind == "items" and read.summary.items:
        return counted(len(read.summary.items), "item")
    totals = SalesTotals.of(records if kind == "sales" else ())
    return totals.in_words() if totals.units else ""
