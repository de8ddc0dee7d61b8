"""A shop's folder, read as far as its events need: its items and their demand, and its file of events."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

from invopt.base.confinement import check_readable
from invopt.base.errors import FileError
from invopt.records.asking import Interview
from invopt.records.events import CLOSED, Event
from invopt.records.events_file import EventRow, EventSheet, event_sheet
from invopt.records.files import Input
from invopt.records.kept import KeptFile
from invopt.records.reading import Reading
from invopt.records.record import Record
from invopt.records.shop_folder import ShopFiles, shop_in
from invopt.shop.diary.consequences import EventConsequences
from invopt.shop.diary.figures import DiaryContents, DiaryEntry, UnreadRow
from invopt.shop.diary.holidays import holiday_choice
from invopt.shop.files.events import item_names
from invopt.shop.files.sources import read_whole
from invopt.tables.files.grid import cell_at, text_of


def events_path(folder: Path) -> Path:
    """The file that the commands read, or the one to make. Raises FileError."""
    if named := KeptFile.of([folder]).filled({"events": None})["events"]:
        return Path(named)
    found = _shop_in(folder).events
    if len(found) > 1:
        raise FileError(f"The folder has {' and '.join(file.name for file in found)}. Keep only one of them.")
    return found[0] if found else folder / "events.csv"


def _shop_in(folder: Path) -> ShopFiles:
    shop = shop_in(folder)
    if shop is None:
        raise FileError("The folder does not have the files of a shop yet.")
    return shop


def _without_events(shop: ShopFiles, reading: Reading) -> Input:
    """A fault in the events or the holidays must not keep the user from mending it."""
    columns = {key: title for key, title in reading.columns.items() if not key.startswith("events.")}
    demand: dict[str, Any] = {"forecast": shop.demands[0]} if shop.has_forecast else {"history": shop.demands}
    return read_whole([shop.items], replace(reading, events=None, holidays=None, columns=columns, **demand))


@dataclass(frozen=True)
class ShopDiary:
    folder: Path
    shop: ShopFiles
    records: list[Record]
    reading: Reading
    today: date

    @staticmethod
    def of(folder: Path, day: date | None = None) -> "ShopDiary":
        """Raises InvoptError if the items cannot be read."""
        shop = _shop_in(folder)
        kept = KeptFile.of([folder])
        keywords = {**dict.fromkeys(kept.options), "seasons": True, "orders": True}
        (records, _), reading = Interview(shop, _without_events, keywords, kept).read()
        for record in records:
            if record.unreadable and not record.questions:
                raise FileError(record.located(record.error))
        return ShopDiary(folder, shop, records, replace(reading, warnings=[]), day or _first_day_ahead(records))

    def read_again(self) -> "ShopDiary":
        """After its events were changed. The items and their sales are not read again."""
        return replace(self, reading=replace(self.reading, warnings=[]))

    @cached_property
    def path(self) -> Path:
        return events_path(self.folder)

    @cached_property
    def sheet(self) -> EventSheet | None:
        """None if there is no file, or an empty one. Raises FileError."""
        check_readable(self.path)
        if not self.path.exists() or self.path.stat().st_size == 0:
            return None
        return self.sheet_at(self.path)

    def sheet_at(self, path: Path) -> EventSheet:
        knows_every_item = not all(record.error for record in self.records)
        return event_sheet(path, self.reading, item_names(self.records, self.reading), knows_every_item)

    @property
    def items(self) -> list[str]:
        return list(dict.fromkeys(record.name for record in self.records if not record.unreadable))

    def contents(self) -> DiaryContents:
        try:
            sheet = self.sheet
            problem = ""
        except FileError as error:
            sheet = None
            problem = str(error)
        rows = sheet.rows if sheet else []
        consequences = EventConsequences(self.records, [event for row in rows for event in row.events], self.today)
        entries = sorted(_entries(sheet, consequences), key=lambda entry: entry.first) if sheet else []
        return DiaryContents(
            self.today,
            self.items,
            consequences.names,
            coming=[entry for entry in entries if entry.last >= self.today],
            past=[entry for entry in reversed(entries) if entry.last < self.today],
            unread=list(_unread(sheet)) if sheet else [],
            holidays=holiday_choice(self.reading.holidays, self.today),
            limit=consequences.limit,
            has_questions=any(record.questions for record in self.records),
            warnings=[*self.reading.warnings, *self._missing_file()],
            problem=problem,
        )

    def _missing_file(self) -> Iterator[str]:
        if self.reading.events and not self.path.exists():
            yield (
                f"Your settings name {self.path.name} for your events, but it is not there, so nothing can be ordered. "
                "Put it back, or add an event here to start a new one."
            )


def _first_day_ahead(records: list[Record]) -> date:
    """The day after the sales, or the first of the forecast."""
    days = [record.sales.days[-1] for record in records if record.sales and record.sales.days]
    days += [record.forecast.days[0] for record in records if record.forecast and record.forecast.days]
    return date.fromordinal(max(days)) if days else date.today()


def _entries(sheet: EventSheet, consequences: EventConsequences) -> Iterator[DiaryEntry]:
    lines = {line.number: line for line in sheet.grid.lines}
    groups: dict[tuple[tuple[date, date], str, float | None, tuple[str, ...]], list[EventRow]] = {}
    for row in sheet.rows:
        if row.days is None:
            continue
        line = lines[row.number]
        name = " ".join(text_of(cell_at(line, sheet.columns["event"])).split())
        effect = row.events[0].effect if row.events else None
        others = (text_of(cell) for place, cell in enumerate(line.cells) if place not in sheet.columns.values())
        groups.setdefault((row.days, name, effect, tuple(filter(None, others))), []).append(row)
    for ((first, last), name, effect, notes), rows in groups.items():
        events = [event for row in rows for event in row.events]
        is_closure = any(event.name == CLOSED for event in events)
        numbers = tuple(row.number for row in rows)
        yield DiaryEntry(
            numbers, name, first, last, is_closure, _items_of(events), effect, notes, consequences.of(events)
        )


def _items_of(events: list[Event]) -> tuple[str, ...] | None:
    if any(event.item is None for event in events):
        return None
    return tuple(dict.fromkeys(event.item for event in events if event.item))


def _unread(sheet: EventSheet) -> Iterator[UnreadRow]:
    lines = {line.number: line for line in sheet.grid.lines}
    for row in sheet.rows:
        if row.problem:
            texts = filter(None, map(text_of, lines[row.number].cells))
            yield UnreadRow(row.number, ", ".join(texts), row.problem)
