"""What planning a season returns."""

from __future__ import annotations

import datetime
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from invopt.answers.plain import plain
from invopt.answers.shown import Shown
from invopt.answers.status import Status

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Order:
    """A delivery or a run. Its quantity includes the backlog that it clears, and its cost the shortage before it."""

    number: int
    time: float
    date: datetime.date | None
    place_at: float
    place_date: datetime.date | None
    quantity: float
    covers_from: float
    covers_until: float
    rented_until: float | None
    spoiled: float
    backlogged: float
    lost: float
    cost: float
    # When production stops. It is None for a delivery.
    runs_until: float | None = None


@dataclass(frozen=True)
class Alternative:
    """Another plan that was tried, by its number of orders."""

    order_count: int
    total_cost: float


@dataclass(frozen=True)
class Plan(Shown):
    """The best schedule found. Unless `status` is solved, `message` has the cause and there is no cost."""

    name: str
    status: Status
    message: str = ""
    total_cost: float | None = None
    order_count: int | None = None
    costs: dict[str, float] = field(default_factory=dict)
    units: dict[str, float] = field(default_factory=dict)
    orders: list[Order] = field(default_factory=list)
    horizon: float | None = None
    # The best plan for each number of orders that was tried.
    counts: list[Alternative] = field(default_factory=list)
    evenly_spaced: Alternative | None = None
    saving: float | None = None
    saving_percent: float | None = None
    simulation_error: float | None = None
    warnings: list[str] = field(default_factory=list)
    solver: str | None = None
    seed: int | None = None
    source: str = ""
    # The catalogue's other columns.
    extra: dict[str, Any] = field(default_factory=dict)
    # What must be answered before this item can be planned.
    questions: list[dict[str, Any]] = field(default_factory=list)

    @property
    def solved(self) -> bool:
        return self.status is Status.SOLVED

    @property
    def assurance(self) -> str:
        return "best found" if self.solved else ""

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return {**plain(self), "assurance": self.assurance}

    def to_frame(self) -> pd.DataFrame:
        """One row for each order."""
        import pandas as pd

        return pd.DataFrame(map(vars, self.orders), columns=list(Order.__dataclass_fields__))
