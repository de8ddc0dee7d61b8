"""Reading and changing the folder's events and holidays."""

from __future__ import annotations

import os
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from invopt.base.errors import FileError, InvoptError
from invopt.shop.diary.figures import DiaryContents, DiaryEntry, NewEvent
from invopt.web import formats
from invopt.web.folder import ChangedOnDiskError, ServedFolder

if TYPE_CHECKING:
    from invopt.shop.diary.book import ShopDiary
    from invopt.shop.diary.editing import EventsChange

_HERE = Path()


@dataclass(frozen=True)
class EventsView:
    """Without a diary, `problems` says what keeps the folder from having one."""

    problems: list[str]
    diary: DiaryContents | None = None
    # Of the file of events, and of the kept options.
    version: str = ""
    options_version: str = ""


def events_view(folder: ServedFolder, day: date | None) -> EventsView:
    from invopt.records.kept import KEPT_NAME
    from invopt.records.shop_folder import lacking_in
    from invopt.shop.diary.book import ShopDiary

    if lacking := lacking_in(_HERE):
        return EventsView(lacking)
    try:
        options_version = folder.version(KEPT_NAME)
        diary = ShopDiary.of(_HERE, day)
        version = folder.version(_name_of(diary.path))
    except InvoptError as error:
        return EventsView([str(error)])
    return EventsView([], diary.contents(), version, options_version)


def add_event(folder: ServedFolder, day: date | None, version: str, wanted: NewEvent) -> str:
    """Returns what was done, and what it does to the orders."""
    from invopt.shop.diary.editing import adding

    diary = _diary_as_shown(folder, day, version)
    change = adding(diary, wanted)
    moved = _save(folder, change, version)
    contents = diary.read_again().contents()
    added = max([*contents.coming, *contents.past], key=lambda entry: max(entry.rows))
    sentences = [f"{_called(added)} was added.", added.consequence]
    if added.is_closure and added.last >= contents.today:
        sentences.append("If you have already ordered for then, tell your supplier.")
    return " ".join(filter(None, [*sentences, moved]))


def remove_event(folder: ServedFolder, version: str, rows: list[int]) -> str:
    from invopt.shop.diary.editing import removing

    diary = _diary_as_shown(folder, None, version)
    contents = diary.contents()
    moved = _save(folder, removing(diary, rows), version)
    entries = (entry for entry in (*contents.coming, *contents.past) if rows[0] in entry.rows)
    return f"{next(map(_called, entries), 'The row')} was removed. {moved}".strip()


def set_holidays(folder: ServedFolder, version: str, country: str, region: str) -> str:
    from invopt.records.kept import KEPT_NAME, keep_options
    from invopt.shop.diary.holidays import holiday_code

    code = holiday_code(country, region)
    with folder.changing(KEPT_NAME, version):
        keep_options(Path(KEPT_NAME), {"holidays": code})
    return "The public holidays were saved." if code else "No public holidays are used now."


def _called(entry: DiaryEntry) -> str:
    what = "The closure" if entry.is_closure else f"“{entry.name}”"
    if entry.first == entry.last:
        return f"{what} on {formats.day(entry.first)}"
    return f"{what} from {formats.day(entry.first)} to {formats.day(entry.last)}"


def _name_of(path: Path) -> str:
    return os.path.relpath(path)


def _diary_as_shown(folder: ServedFolder, day: date | None, version: str) -> ShopDiary:
    """The numbers of its rows mean nothing in another version of the file."""
    from invopt.shop.diary.book import ShopDiary

    diary = ShopDiary.of(_HERE, day)
    if folder.version(_name_of(diary.path)) != version:
        raise ChangedOnDiskError(
            "Your events were changed after this page was opened, so nothing was saved. "
            "The list is now up to date. Check it, and try again."
        )
    return diary


def _save(folder: ServedFolder, change: EventsChange, version: str) -> str:
    """Returns what became of a workbook, or ""."""
    from invopt.records.kept import KEPT_NAME, KeptFile, keep_options

    name = _name_of(change.path)
    if change.workbook is None:
        with folder.changing(name, version):
            change.save()
        return ""
    options_version = folder.version(KEPT_NAME)
    named = KeptFile.of([_HERE]).options.get("events")
    with folder.changing(name, folder.version(name)) as path:
        change.save()
    try:
        if named:
            with folder.changing(KEPT_NAME, options_version):
                keep_options(Path(KEPT_NAME), {"events": name})
        if not change.workbook.exists():
            return f"Your events are now in {name}."
        folder.remove(_name_of(change.workbook), version)
    except FileError:
        # With two files of events, nothing could be ordered.
        if KeptFile.of([_HERE]).options.get("events") != named:
            keep_options(Path(KEPT_NAME), {"events": named})
        path.unlink()
        raise
    return f"Your events are now in {name}, and {change.workbook.name} is kept among the earlier copies."
