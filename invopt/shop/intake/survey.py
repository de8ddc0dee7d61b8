"""A shop's files as the readers see them: the first rows, each column's use, the questions and the faults."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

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


class _Read(NamedTuple):
    records: list[Record]
    reading: Reading
    problem: str


def survey_of(folder: Path, read: ShopRead) -> FolderSurvey:
    """`read` is the folder as the orders are made from it."""
    sheets = sheets_in(folder)
    try:
        kept = KeptFile.of([folder]).options
    except FileError as error:
        kinds = {kind: _unread(folder, kind, paths) for kind, paths in sheets.items()}
        return FolderSurvey(kinds, lacking_in(folder), [str(error)], [], 0, None)

    if sheets["sales"] and not sheets["items"]:
        records, reading, problem = _sales_alone(folder, sheets["sales"])
    else:
        records, reading, problem = _Read(read.records or read.listed, read.reading, read.summary.problem)
    by_fault = _by_fault(records, read.summary.is_shop)
    ready = by_fault.pop("", [])
    problems = [problem, *(_cause(fault, own) for fault, own in by_fault.items())]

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
        warnings=list(dict.fromkeys([*_of_costs(read.records), *reading.warnings])),
        ready=len(ready) if read.records else 0,
        corrections=corrections_of(kept, titles),
    )


def _name(path: Path, folder: Path) -> str:
    return path.relative_to(folder).as_posix()


def _unread(folder: Path, kind: str, paths: Sequence[Path]) -> FilesOfKind:
    return FilesOfKind(kind, [FileInView(_name(path, folder), None) for path in paths], [])


def _sales_alone(folder: Path, paths: Sequence[Path]) -> _Read:
    reading = kept_reading(folder)
    try:
        return _Read(read_sales_alone(paths, reading).records, reading, "")
    except InvoptError as error:
        return _Read([], reading, str(error))


def _by_fault(records: Sequence[Record], has_demand: bool) -> dict[str, list[Record]]:
    """Those that wait for no answer. The sound ones are under no fault."""
    by_fault: dict[str, list[Record]] = {}
    for record in records:
        if not record.questions:
            by_fault.setdefault(fault_of(record, has_demand), []).append(record)
    return by_fault


def _cause(fault: str, records: Sequence[Record]) -> str:
    """One that several items share is told once."""
    return records[0].located(fault) if len(records) == 1 else f"{fault} ({counted(len(records), 'item')})"


def _of_costs(records: Sequence[Record]) -> list[str]:
    sound = [record for record in records if not record.error]
    if not sound or any(any(record.data.get("costs", {}).values()) for record in sound):
        return []
    return [
        "The item list has no costs or prices, so waste cannot be weighed against lost sales. "
        "Add the columns Unit cost and Selling price."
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
    with_sales = [record for record in records if record.sales]
    return f"{totals.in_words()}, of {counted(len(with_sales), 'item')}" if totals.units else ""
