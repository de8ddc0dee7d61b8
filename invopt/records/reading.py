"""How to read the sources, and what reading them had to say."""

from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from invopt.base.errors import UsageError, quoted, suggestion
from invopt.instance.named import MODELS, SYSTEM
from invopt.records.events import Event
from invopt.records.forecast_rules import check_choices
from invopt.tables.files.options import SheetOptions


@dataclass(frozen=True)
class Reading(SheetOptions):
    """How to read files, and the warnings that reading them gave."""

    settings: dict[str, Any] = field(default_factory=dict)
    model: str | None = None
    # Whether seasons are wanted, and not cycles.
    seasons: bool = False
    forecast: Path | None = None
    date_order: str | None = None
    # The orders of day and month that the dates of past sales show.
    date_orders_seen: set[str] = field(default_factory=set)
    # From `--column KEY=TITLE`. Each reader takes the keys that are its own, and adds them to `columns_used`.
    columns: dict[str, str] = field(default_factory=dict)
    columns_used: set[str] = field(default_factory=set)
    # One line for each file whose meaning was inferred, to say what was understood.
    understood: list[str] = field(default_factory=list)
    # For "items", "sales", "forecast" and "stock": by its index, what each column that is used was taken for.
    column_uses: dict[str, dict[int, str]] = field(default_factory=dict)
    # From `--where COLUMN=VALUE`: only the rows with one of these values in each of these columns are read.
    where: dict[str, tuple[str, ...]] = field(default_factory=dict)
    # Those of its columns that picked rows, each with all its values there; and the titles of every file tried.
    where_used: dict[str, set[str]] = field(default_factory=dict)
    titles_seen: list[str] = field(default_factory=list)
    # By the key of a question: from `--answer KEY=VALUE`, from the terminal, or as kept in invopt.toml.
    answers: dict[str, str] = field(default_factory=dict)
    period: str | None = None
    missing: str | None = None
    negative: str | None = None
    repeats: str | None = None
    # Whether the seasons are for orders on a calendar. Only those have a stock file, which is counted `today`.
    orders: bool = False
    stock: Path | None = None
    today: date | None = None
    # The days on which that file says that its items were last counted.
    count_days: set[date] = field(default_factory=set)
    # Files or folders of past sales, from which a forecast of so many periods is made; and the demand that came.
    history: tuple[Path, ...] = ()
    periods: int | None = None
    # What the forecast may know ahead: a code such as DE-BY, and a file of events.
    holidays: str | None = None
    events: Path | None = None
    # What that file holds, once it is read.
    events_read: list[Event] = field(default_factory=list)
    # The orders that earlier runs have placed.
    placed: Path | None = None
    actual: Path | None = None
    # By their keys, the names of all the items in the files of demand, whether they are planned or not.
    demand_items: dict[str, str] = field(default_factory=dict)
    # The list's name of each item: by the key of that name, and then by each other column that identifies it.
    item_aliases: list[dict[str, str]] = field(default_factory=list)

    @property
    def demand_file(self) -> Path | None:
        """It takes the place of each instance's own demand. The first file of sales stands for them all."""
        return self.history[0] if self.history else self.forecast

    @property
    def named_files(self) -> list[Path]:
        return [
            file for file in (self.forecast, *self.history, self.stock, self.placed, self.events, self.actual) if file
        ]

    def called(self, role: str, place: Path | str) -> str:
        """A file in a message. A table's name says its role already."""
        return str(place) if Path(place) in self.tables else f"{role} {place}"

    def __post_init__(self) -> None:
        if self.forecast and self.history:
            raise UsageError("--history: takes the place of --forecast; give only one of the two")
        known = [*MODELS, SYSTEM]
        if self.model is not None and self.model not in known:
            raise UsageError(f"model: unknown model {quoted(self.model)}; {suggestion(self.model, known)}")
        super().__post_init__()
        check_choices(vars(self))
        if not all(isinstance(text, str) and text for pair in self.columns.items() for text in pair):
            raise UsageError(f"columns: needs a title for each key, not {quoted(self.columns)}")
