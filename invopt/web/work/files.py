"""The work of the Files page: taking files in and out, and keeping answers and corrections."""

import csv
import hashlib
import io
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from invopt.base.errors import FileError, InvoptError, UsageError, quoted
from invopt.shop.intake.findings import ADD, LEAVE_OUT, REPLACE, Arrival, FolderSurvey
from invopt.web.folder import ChangedOnDiskError, ServedFolder

# New files wait here until it is settled what to do with them. No reader of a shop looks into a hidden folder.
WAITING = ".waiting"
_WAITING_NAME = re.compile(r"(items|sales|stock|forecast)-[0-9a-f]{16}\.[a-z]{3,4}")
_DONE = {
    "items": "The item list was saved.",
    "sales": "The sales were saved.",
    "stock": "The stock count was saved.",
    "forecast": "The forecast was saved.",
}


@dataclass(frozen=True)
class WaitingFile:
    name: str
    kind: str
    # None if it can no longer be opened.
    arrival: Arrival | None
    problem: str = ""


@dataclass(frozen=True)
class FilesView:
    survey: FolderSurvey
    waiting: list[WaitingFile]
    # Of each file by its name, and of all the files of each kind.
    versions: dict[str, str]
    kept_version: str


@dataclass
class DropOutcome:
    done: list[str] = field(default_factory=list)
    refused: list[str] = field(default_factory=list)


def waiting_files(root: Path) -> list[str]:
    return sorted(path.name for path in root.glob(f"{WAITING}/*") if _WAITING_NAME.fullmatch(path.name))


def files_view(day: date | None) -> FilesView:
    from invopt.records.kept import KEPT_NAME
    from invopt.shop.intake.survey import survey_of
    from invopt.web.work.shop import desk

    folder = _folder()
    versions: dict[str, str] = {}
    for kind, names in _sheet_names().items():
        own = _versions(names)
        versions |= {**own, kind: _joint_version(own)}
    kept_version = _version(KEPT_NAME)
    waiting = [_judged(name) for name in waiting_files(folder.root)]
    return FilesView(survey_of(Path(), desk().read(day)), waiting, versions, kept_version)


def take_files(kind: str, files: Sequence[tuple[str, bytes]], version: str) -> DropOutcome:
    """Each file comes with the name that the browser gave. One that is refused does not stop the others."""
    _check_kind(kind, version)
    outcome = DropOutcome()
    for given_name, content in files:
        try:
            outcome.done += _take_file(kind, given_name, content)
        except (FileError, UsageError) as error:
            outcome.refused.append(f"The file was not taken in. {quoted(given_name)}: {error}")
    return outcome


def settle_waiting(name: str, action: str, version: str) -> str:
    if name not in waiting_files(Path()):
        raise ChangedOnDiskError("That file is no longer waiting, so nothing was changed.")
    waiting = _judged(name)
    path = Path(WAITING, name)
    if action == LEAVE_OUT:
        _discard(path)
        return "The new file was left out."
    if waiting.arrival is None or action not in [choice.value for choice in waiting.arrival.choices]:
        raise UsageError("Choose what to do with the new file.")
    _check_kind(waiting.kind, version)
    done = _put_in_place(waiting.kind, path, action, waiting.arrival.contains)
    _discard(path)
    return done


def remove_file(name: str, version: str) -> None:
    from invopt.records.kept import KEPT_NAME

    if name != KEPT_NAME and not any(name in names for names in _sheet_names().values()):
        raise ChangedOnDiskError(f"{quoted(name)} is not one of this shop's files now, so nothing was removed.")
    _remove(name, version)


def save_answers(answers: Mapping[str, str], version: str, day: date | None) -> None:
    from invopt.shop.intake.survey import survey_of
    from invopt.web.work.shop import desk

    kinds = survey_of(Path(), desk().read(day)).kinds.values()
    choices = {asked.question.key: asked.question.choices for own in kinds for asked in own.questions}
    for key, value in answers.items():
        if value not in [reply.value for reply in choices.get(key, ())]:
            raise ChangedOnDiskError("The questions have changed since this page was opened, so nothing was saved.")
    _keep({"answers": answers}, version)


def save_corrections(chosen: Mapping[str, str], where: Mapping[str, list[str]], version: str) -> None:
    from invopt.records.kept import KeptFile
    from invopt.shop.intake.corrections import changes_of

    if changes := changes_of(KeptFile.of([Path()]).options, chosen, where):
        _keep(changes, version)


def example_item_list() -> bytes:
    from invopt.shop.files.template import shop_tables

    text = io.StringIO()
    csv.writer(text).writerows(shop_tables(date.today())["items"])
    return text.getvalue().encode()


def _take_file(kind: str, given_name: str, content: bytes) -> list[str]:
    """What was done, in sentences. There are none if the file waits for the buyer's choice."""
    from invopt.shop.intake.arrivals import judge_arrival, suffix_of

    name = f"{kind}-{hashlib.sha256(content).hexdigest()[:16]}{suffix_of(given_name)}"
    path = Path(WAITING, name)
    if not content:
        raise FileError("is empty")
    is_waiting = False
    try:
        _write(_folder().path(f"{WAITING}/{name}"), content)
        arrival = judge_arrival(Path(), kind, path)
        if arrival.action is None:
            is_waiting = True
            return []
        if arrival.action == LEAVE_OUT:
            return [f"All that is in {quoted(given_name)} is here already, so nothing was changed."]
        return [_put_in_place(kind, path, arrival.action, arrival.contains), *arrival.notes]
    finally:
        if not is_waiting:
            _discard(path)


def _judged(name: str) -> WaitingFile:
    from invopt.shop.intake.arrivals import judge_arrival, with_choices

    kind = name.partition("-")[0]
    try:
        return WaitingFile(name, kind, with_choices(judge_arrival(Path(), kind, Path(WAITING, name))))
    except InvoptError as error:
        return WaitingFile(name, kind, None, str(error))


def _put_in_place(kind: str, path: Path, action: str, contains: Sequence[str]) -> str:
    """The new file is written before any other goes, so that a fault on the way loses nothing."""
    from invopt.shop.intake.arrivals import name_for
    from invopt.tables.output.outputs import check_output

    folder = _folder()
    name = name_for(Path(), kind, path.suffix, action)
    earlier = _sheet_names()[kind] if action == REPLACE else contains
    versions = {own: folder.version(own) for own in earlier}
    for own in {name, *earlier}:
        check_output(Path(own), (Path(own).suffix.lower(),))
    with folder.changing(name, folder.version(name)) as target:
        _write(target, path.read_bytes())
    for own, version in versions.items():
        if own != name:
            _remove(own, version)
    done = "The sales were added." if action == ADD else _DONE[kind]
    return f"{done} What they replace is kept as a copy." if earlier and kind == "sales" else done


def _remove(name: str, version: str) -> None:
    _folder().remove(name, version)
    _remove_if_empty(Path(name).parent)


def _discard(path: Path) -> None:
    _folder().path(path.as_posix()).unlink(missing_ok=True)
    _remove_if_empty(path.parent)


def _remove_if_empty(folder: Path) -> None:
    if folder != Path():
        with suppress(OSError):
            folder.rmdir()


def _write(path: Path, content: bytes) -> None:
    from invopt.tables.output.outputs import write_atomically

    with suppress(OSError):  # the writing then tells the cause
        path.parent.mkdir(exist_ok=True)
    write_atomically(path, lambda draft: draft.write_bytes(content))


def _keep(options: Mapping[str, Any], version: str) -> None:
    from invopt.records.kept import KEPT_NAME, keep_options

    with _folder().changing(KEPT_NAME, version):
        keep_options(Path(KEPT_NAME), options)


def _folder() -> ServedFolder:
    return ServedFolder(Path.cwd().resolve())


def _sheet_names() -> dict[str, list[str]]:
    from invopt.shop.intake.trial import sheets_in

    return {kind: [path.as_posix() for path in paths] for kind, paths in sheets_in(Path()).items()}


def _version(name: str) -> str:
    """A link that leads out of the folder has none. The reading tells of it."""
    try:
        return _folder().version(name)
    except FileError:
        return ""


def _versions(names: Sequence[str]) -> dict[str, str]:
    return {name: _version(name) for name in names}


def _joint_version(versions: Mapping[str, str]) -> str:
    return hashlib.sha256(repr(list(versions.items())).encode()).hexdigest()


def _check_kind(kind: str, version: str) -> None:
    if kind not in _DONE:
        raise UsageError(f"{quoted(kind)} is not a kind of file that a shop has.")
    if version != _joint_version(_versions(_sheet_names()[kind])):
        raise ChangedOnDiskError("The files were changed after this page was opened, so nothing was saved.")
