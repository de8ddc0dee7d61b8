"""An instance as it was read, before it is validated."""

import re
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from invopt.base.errors import InstanceError, UsageError, quoted, suggestion
from invopt.instance.instance import Instance
from invopt.instance.keys import HORIZON_SHORTHAND
from invopt.instance.named import MODELS, SYSTEM
from invopt.records.demand.forecast import Forecast
from invopt.records.demand.forecast_rules import check_choices
from invopt.tables.files.options import SheetOptions


@dataclass(frozen=True, slots=True)
class Record:
    name: str
    source: str
    data: dict[str, Any] = field(default_factory=dict)
    folder: Path = Path()
    # A catalogue's other columns, which are carried through to the output.
    extras: dict[str, Any] = field(default_factory=dict)
    # Why it could not be read. `unreadable` says that the whole file is at fault.
    error: str = ""
    unreadable: bool = False
    is_row: bool = False
    forecast: Forecast | None = None
    # Whether its demand file holds past sales, and no forecast.
    is_from_sales: bool = False
    # The demand that really came, for a back-test.
    actual: Forecast | None = None
    # What was understood of its files, and what is doubtful about its own row. The warnings go into its result.
    understood: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @staticmethod
    def of(instance: Instance) -> "Record":
        return Record(instance.name, instance.source, instance.data, instance.folder)

    def instance(self) -> Instance:
        """Raises InstanceError with the key and the cause."""
        if self.error:
            raise InstanceError(self.error)
        return Instance.from_dict(self.data, name=self.name, source=self.source, folder=self.folder)

    def located(self, message: str) -> str:
        if self.is_row:
            message = re.sub(r"(^|; )parameters\.(?=\w+:)", r"\1column ", message)
        return f"{self.source}: {message}" if self.source else message

    @property
    def is_season(self) -> bool:
        demand = self.data.get("demand")
        has_forecast = self.forecast_file is not None or (isinstance(demand, dict) and "values" in demand)
        return bool({"horizon", *HORIZON_SHORTHAND} & self.data.keys()) or has_forecast

    @property
    def is_for_orders(self) -> bool:
        return not self.data.keys().isdisjoint(("stock", "deliveries", "supplier", "service"))

    @property
    def forecast_file(self) -> Path | None:
        demand = self.data.get("demand")
        file = demand.get("file") if isinstance(demand, dict) else None
        return self.folder / file if isinstance(file, str) else None


@dataclass(frozen=True)
class Reading(SheetOptions):
    """How to read files, and the warnings that reading them gave."""

    settings: dict[str, Any] = field(default_factory=dict)
    model: str | None = None
    # Whether seasons are wanted, and not cycles.
    seasons: bool = False
    forecast: Path | None = None
    date_order: str | None = None
    # From `--column KEY=TITLE`. Each reader takes the keys that are its own, and adds them to `columns_used`.
    columns: dict[str, str] = field(default_factory=dict)
    columns_used: set[str] = field(default_factory=set)
    # One line for each file whose meaning was inferred, to say what was understood.
    understood: list[str] = field(default_factory=list)
    period: str | None = None
    missing: str | None = None
    negative: str | None = None
    repeats: str | None = None
    # Whether the seasons are for orders on a calendar. Only those have a stock file, which is counted `today`.
    orders: bool = False
    stock: Path | None = None
    today: date | None = None
    # Past sales, from which a forecast of so many periods is made, and the demand that really came.
    history: Path | None = None
    periods: int | None = None
    actual: Path | None = None

    @property
    def demand_file(self) -> Path | None:
        """It takes the place of each instance's own demand."""
        return self.forecast or self.history

    @property
    def named_files(self) -> list[Path]:
        return [file for file in (self.demand_file, self.stock, self.actual) if file]

    def called(self, role: str, place: Path | str) -> str:
        """A file in a message. A table's name says its role already."""
        return str(place) if Path(place) in self.tables else f"{role} {place}"

    def __post_init__(self) -> None:
        if self.forecast and self.history:
            raise UsageError("--history: takes the place of --forecast; give only one of the two")
        if self.model is not None and self.model not in (known := [*MODELS, SYSTEM]):
            raise UsageError(f"model: unknown model {quoted(self.model)}; {suggestion(self.model, known)}")
        super().__post_init__()
        check_choices(vars(self))
        if not all(isinstance(text, str) and text for pair in self.columns.items() for text in pair):
            raise UsageError(f"columns: needs a title for each key, not {quoted(self.columns)}")
