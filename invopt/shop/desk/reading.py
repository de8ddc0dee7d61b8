"""A shop's folder, read as `invopt order FOLDER` reads it. A new count does not read and forecast the sales again."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

from invopt.base.errors import InvoptError
from invopt.base.questions import AnswerSheet
from invopt.records.asking import Interview, reading_of, waiting_names
from invopt.records.files import Input
from invopt.records.kept import KEPT_KEYWORDS, KeptFile
from invopt.records.reading import Reading
from invopt.records.record import Record
from invopt.records.shop_folder import files_of_kind, shop_in
from invopt.shop.desk.figures import ItemFacts, ShopSummary
from invopt.shop.desk.versions import shop_version, versions_of
from invopt.shop.files.sources import forecasted_items
from invopt.shop.files.stock_file.items import ListedItem
from invopt.shop.placing import read_to_order
from invopt.shop.problem.supplier import supplier_name
from invopt.tables.files.grid import collector_paused

# The items and forecasts of so many readings are kept, so that a look at another day does not lose today's.
_REMEMBERED = 2


@dataclass(frozen=True)
class ShopRead:
    # With their forecasts, before the stock file and placed.csv are read.
    listed: list[Record]
    # As the command has them. There are none if the folder cannot be ordered for.
    records: list[Record]
    reading: Reading
    summary: ShopSummary


@dataclass(frozen=True)
class _ForecastItems:
    """What the slow step gave, and all that it left in its `Reading`."""

    found: Input
    notes: dict[str, Any]
    facts: list[ItemFacts]


class FolderReader:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._remembered: dict[str, _ForecastItems] = {}
        # How far the reading that is under way has come.
        self._items: _ForecastItems | None = None
        self._reading = reading_of()
        self._last: tuple[object, ShopRead] | None = None

    def read(self, day: date | None) -> ShopRead:
        """A fault in a file becomes the summary's `problem`."""
        # Taken first, so that a file which changes during the reading is read again next time.
        version = shop_version(self._folder)
        if version is None or self._last is None or self._last[0] != (day, version):
            self._last = ((day, version), self._read_anew(day))
        read = self._last[1]
        notes = {name: own for name, own in _notes_in(read.reading).items() if name != "answers"}
        return replace(read, reading=replace(read.reading, **notes))

    def _read_anew(self, day: date | None) -> ShopRead:
        self._items = None
        self._reading = reading_of()
        is_shop = shop_in(self._folder) is not None
        records: list[Record] = []
        problem = ""
        try:
            if is_shop:
                records = self._records(day)
            else:
                self._read_item_list(day)
        except InvoptError as error:
            problem = str(error)
        return self._outcome(is_shop, day, records, problem)

    def _records(self, day: date | None) -> list[Record]:
        def reader(sources: Any, reading: Reading) -> Input:
            return read_to_order(sources, reading, self._items_step)

        found, _ = Interview([self._folder], reader, _keywords(day), KeptFile.of([self._folder])).read()
        return found.records

    def _read_item_list(self, day: date | None) -> None:
        """The items can be counted before the folder has all the files of a shop."""
        if items := self._only_file("items"):
            keywords = {**_keywords(day), "forecast": self._only_file("forecast")}
            Interview([items], self._items_step, keywords, KeptFile.of([self._folder])).read()

    def _only_file(self, kind: str) -> Path | None:
        found = files_of_kind(self._folder, kind)
        return found[0] if len(found) == 1 else None

    def _items_step(self, sources: list[Any], reading: Reading) -> Input:
        self._reading = reading
        key = _key(sources, reading)
        items = self._remembered.pop(key, None)
        if items:
            _restore(reading, items.notes)
        else:
            with collector_paused():
                found = forecasted_items(sources, reading)
            facts = [_facts(record) for record in found.records if not _stands_for_its_file(record)]
            items = _ForecastItems(found, _notes_in(reading), facts)
        self._remembered[key] = items
        for old in list(self._remembered)[:-_REMEMBERED]:
            del self._remembered[old]
        self._items = items
        return items.found

    def _outcome(self, is_shop: bool, day: date | None, records: list[Record], problem: str) -> ShopRead:
        listed = self._items.found.records if self._items else []
        furthest = records or listed
        if len(furthest) == 1 and furthest[0].unreadable and not furthest[0].questions:
            problem = furthest[0].located(furthest[0].error)
        elif is_shop and not furthest and not problem:
            problem = "there is nothing to order"
        summary = ShopSummary(
            is_shop=is_shop,
            day=day or _first_day(listed),
            items=self._items.facts if self._items else [],
            questions=waiting_names(furthest),
            warnings=list(self._reading.warnings),
            understood=list(self._reading.understood),
            problem=problem,
        )
        return ShopRead(listed, [] if problem else records, self._reading, summary)


def _keywords(day: date | None) -> dict[str, Any]:
    return {**dict.fromkeys(KEPT_KEYWORDS), "seasons": True, "orders": True, "today": day}


def _key(sources: Sequence[Path], reading: Reading) -> str:
    """All that the slow step depends on: the options and answers, and what the files that it opens hold."""
    # The item list leaves a column of this kind to the stock file, if there is one.
    minds_stock = any(key.startswith("stock.") for key in reading.columns)
    options = replace(reading, stock=None, placed=None)
    files = [*sources, *options.named_files]
    return repr((options, reading.stock if minds_stock else None, versions_of(files)))


def _containers(reading: Reading) -> dict[str, Any]:
    """Those in which a reader leaves what it has to say."""
    containers = {name: own for name, own in vars(reading).items() if isinstance(own, list | set | dict)}
    assert isinstance(reading.answers, AnswerSheet)
    return {**containers, "answers": reading.answers.asked}


def _notes_in(reading: Reading) -> dict[str, Any]:
    return {name: _copied(own) for name, own in _containers(reading).items()}


def _restore(reading: Reading, notes: dict[str, Any]) -> None:
    for name, own in _containers(reading).items():
        kept = _copied(notes[name])
        if isinstance(own, list):
            own[:] = kept
        else:
            own.update(kept)


def _copied(container: Any) -> Any:
    """With its values too, since a later step may add to one."""
    if isinstance(container, dict):
        return {key: copy(value) for key, value in container.items()}
    return copy(container)


def _stands_for_its_file(record: Record) -> bool:
    """An item list that cannot be read, or that waits for an answer, gives one record and no item."""
    return not record.is_row and not record.data


def _facts(record: Record) -> ItemFacts:
    item = ListedItem.of(record)
    return ItemFacts(
        name=record.name,
        supplier=supplier_name(record),
        pack=item.pack,
        shelf_life_days=item.life_in_days or None,
        discontinued=record.is_discontinued,
        problem=record.located(record.error) if record.error else "",
    )


def _first_day(records: Sequence[Record]) -> date | None:
    firsts = [record.forecast.days[0] for record in records if record.forecast and record.forecast.days]
    return date.fromordinal(min(firsts)) if firsts else None
