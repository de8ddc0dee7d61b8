"""Reading a shop's files as they would be with a new one among them."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from invopt.base.errors import FileError, InstanceError, InvoptError
from invopt.records.asking import reading_of, waiting_names
from invopt.records.catalogue.everyday import BY_KEY
from invopt.records.catalogue.rows import catalogue_grid
from invopt.records.demand.forecast_file import demand_grid
from invopt.records.files import Input, read_instances
from invopt.records.forecast_rules import COLUMN_KEYS
from invopt.records.kept import KEPT_KEYWORDS, KeptFile
from invopt.records.reading import Reading
from invopt.records.record import Record
from invopt.records.shop_folder import FILE_NOUNS, events_files_in, files_of_kind
from invopt.records.till.exports import exports_in
from invopt.shop.files.sources import read_sales, read_shop, read_whole
from invopt.shop.files.stock_file.items import KnownItems
from invopt.shop.files.stock_file.sheet import stock_grid
from invopt.tables.files.grid import Grid

# An answer may bring up further questions, but not without end.
_MOST_ROUNDS = 6
# As messages call it, since it has no name in the folder yet.
NEW_FILE = Path("the new file")


def sheets_in(folder: Path) -> dict[str, list[Path]]:
    """By kind. A folder of sales stands for the files in it."""
    sheets = {kind: files_of_kind(folder, kind) for kind in FILE_NOUNS}
    exports: list[Path] = []
    for path in sheets["sales"]:
        with suppress(FileError):  # a folder with nothing in it
            exports += exports_in([path])
    return sheets | {"sales": exports}


def kept_reading(folder: Path, **fields: Any) -> Reading:
    """For orders, with the options and answers of the folder's invopt.toml. Raises FileError if that is bad."""
    keywords = dict.fromkeys(KEPT_KEYWORDS) | {"seasons": True, "orders": True} | fields
    reading = reading_of(**KeptFile.of([folder]).filled(keywords))
    return replace(reading, events=reading.events or next(iter(events_files_in(folder)), None))


def grid_of(kind: str, path: Path, reading: Reading) -> Grid:
    """All its rows, under the header that the reader of this kind finds. Raises FileError, with no name of a file."""
    if kind == "items":
        return catalogue_grid(path, reading)
    if kind != "stock":
        return demand_grid(path, reading)
    try:
        return stock_grid(path, replace(reading, where={}), KnownItems([]))
    except FileError as error:
        raise FileError(str(error).removeprefix(f"{path}: ")) from None


def read_sales_alone(paths: Sequence[Path], reading: Reading) -> Input:
    """Without an item list, and so without the options that are for one."""
    columns = {key: title for key, title in reading.columns.items() if key in COLUMN_KEYS or key.startswith("history.")}
    return read_sales(paths, replace(reading, columns=columns, settings={}))


def fault_of(record: Record, has_demand: bool = True) -> str:
    """Why it cannot be ordered for, if it cannot."""
    if record.error or not has_demand:
        return record.error
    try:
        record.instance()
    except InstanceError as error:
        return str(error)
    return ""


@dataclass(frozen=True)
class TrialOutcome:
    usable: list[Record] = field(default_factory=list)
    # By the item's name, or under "" for all.
    faults: dict[str, str] = field(default_factory=dict)
    # That of day and month, if the dates of sales show it.
    date_order: str | None = None
    # What the columns of the item list give, such as "unit cost".
    item_facts: frozenset[str] = frozenset()

    @property
    def names(self) -> set[str]:
        return {record.name for record in self.usable}

    def fault_among(self, names: Sequence[str]) -> list[str]:
        """That of the first of these items that has one, or else any. It is empty if there is none."""
        own = [self.faults[name] for name in names if name in self.faults]
        return [*own, *self.faults.values()][:1]


class FileTrial:
    """An open question gets its first choice, the same in each reading, so that the outcomes can be compared."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.sheets = sheets_in(folder)
        self._grids: dict[Path, Grid] = {}
        self._guesses: dict[str, str] = {}

    def opened(self, kind: str, path: Path) -> Grid:
        """Each file is parsed once."""
        if path not in self._grids:
            self._grids[path] = grid_of(kind, path, kept_reading(self.folder))
        return self._grids[path]

    def open_new(self, kind: str, path: Path) -> Grid:
        """From now on, `NEW_FILE` stands for it."""
        self._grids[NEW_FILE] = replace(self.opened(kind, path), place=str(NEW_FILE))
        return self._grids[NEW_FILE]

    def of_sales(self, paths: Sequence[Path], date_order: str | None = None) -> TrialOutcome:
        """Each item's sales in these files. The item list helps to find the items, if there is a usable one."""
        items = self.sheets["items"][:1]
        if items and self._of_list(items).usable:
            return self._read(lambda reading: read_sales(items, reading), history=tuple(paths), date_order=date_order)
        return self._read(lambda reading: read_sales_alone(paths, reading), date_order=date_order)

    def of_shop(self, kind: str, paths: list[Path]) -> TrialOutcome | None:
        """With these as the item list, the forecast or the stock count. None if the other files are too few to tell."""
        sheets = self.sheets | {kind: paths}
        items = sheets["items"][:1]
        demand: dict[str, Any] = {"history": tuple(sheets["sales"])}
        if sheets["forecast"]:
            demand = {"forecast": sheets["forecast"][0]}
        if not items or not any(demand.values()):
            return self._of_list(items) if kind == "items" else None
        if kind == "stock":
            return self._read(lambda reading: read_shop(items, reading), stock=paths[0], **demand)
        return self._read(lambda reading: read_whole(items, reading), **demand)

    def _of_list(self, items: list[Path]) -> TrialOutcome:
        stock = next(iter(self.sheets["stock"]), None)
        return self._read(lambda reading: read_instances(items, reading), has_demand=False, stock=stock)

    def _read(self, reader: Callable[[Reading], Input], has_demand: bool = True, **fields: Any) -> TrialOutcome:
        for _ in range(_MOST_ROUNDS):
            reading = kept_reading(self.folder, tables=dict(self._grids), **fields)
            reading.answers.update(self._guesses)
            try:
                records = reader(reading).records
            except InvoptError as error:
                return TrialOutcome(faults={"": str(error)})
            questions = waiting_names(records)
            if not questions:
                break
            self._guesses |= {question.key: question.choices[0].value for question in questions}
        causes = [(record, fault_of(record, has_demand)) for record in records]
        faults = {record.name: record.located(cause) for record, cause in causes if cause}
        usable = [record for record in records if record.name not in faults]
        nouns = frozenset(reading.column_uses.get("items", {}).values())
        item_facts = nouns.intersection(role.noun for role in BY_KEY.values())
        return TrialOutcome(usable, faults, next(iter(reading.date_orders_seen), None), item_facts)
