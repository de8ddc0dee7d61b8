"""An instance as it was read, before it is validated."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from invopt.base.errors import InstanceError
from invopt.base.questions import Question, QuestionError
from invopt.instance.instance import Instance
from invopt.instance.keys import HORIZON_SHORTHAND
from invopt.records.forecast import Forecast
from invopt.records.sales import SalesHistory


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
    # What must be answered before it can be used. `error` has them in words.
    questions: tuple[Question, ...] = ()
    is_row: bool = False
    forecast: Forecast | None = None
    # The past sales that its forecast is made from.
    sales: SalesHistory | None = None
    # Its own `demand.rate`, to plan by where the past sales give no forecast.
    estimate: float | None = None
    # Whether its demand file holds past sales, and no forecast.
    is_from_sales: bool = False
    # The demand that really came, for a back-test.
    actual: SalesHistory | None = None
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

    def with_warnings(self, *warnings: str) -> "Record":
        return replace(self, warnings=(*self.warnings, *warnings))

    def with_error(self, cause: str, error: Exception) -> "Record":
        """It keeps its first cause, but gathers the questions about every file."""
        if not isinstance(error, QuestionError):
            return replace(self, error=self.error or cause)
        causes = f"{self.error}; {cause}" if self.error else cause
        return replace(self, error=causes, questions=(*self.questions, *error.questions))

    def located(self, message: str) -> str:
        """The message with the record's file and row before it."""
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
    def is_discontinued(self) -> bool:
        deliveries = self.data.get("deliveries")
        return isinstance(deliveries, dict) and deliveries.get("discontinued") is True

    @property
    def forecast_file(self) -> Path | None:
        demand = self.data.get("demand")
        file = demand.get("file") if isinstance(demand, dict) else None
        return self.folder / file if isinstance(file, str) else None


def first_fault(records: Sequence[Record]) -> str:
    """Empty if none has one. A cause that several share is no fault of one row, so it is told without a row."""
    faulty = [record for record in records if record.error]
    if not faulty:
        return ""
    first, *others = faulty
    return first.error if any(other.error == first.error for other in others) else first.located(first.error)
