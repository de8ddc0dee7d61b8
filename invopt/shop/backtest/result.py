"""What `invopt backtest` returns for one item."""

import datetime
from dataclasses import dataclass, field
from typing import Any

from invopt.answers.plain import plain
from invopt.answers.shown import Shown
from invopt.answers.status import Status

# The names of the rivals.
WEEKDAY_MEAN = "weekday_mean"
OWN_ORDERS = "own_orders"


@dataclass(frozen=True, slots=True)
class ShelfDay:
    """One day under one way of ordering. `stock` is what is left at its end."""

    date: datetime.date
    arriving: float
    sold: float
    spoiled: float
    lost: float
    stock: float
    # The purchase price of what spoiled, and the margin on what was lost.
    loss: float


@dataclass(frozen=True, slots=True)
class BacktestDay(ShelfDay):
    """The forecast and its 10th and 90th percentiles are those of that morning, and None if there was none."""

    demand: float
    forecast: float | None
    forecast_low: float | None
    forecast_high: float | None
    # What was ordered that morning, whenever it was to arrive.
    ordered: float


@dataclass(frozen=True)
class Rival:
    """What another way of ordering gives on the same days and the same shelf."""

    total_cost: float
    costs: dict[str, float]
    units: dict[str, float]
    fill_rate: float
    loss: float
    days: list[ShelfDay] = field(repr=False)
    # The share that is added to the weekday's mean.
    margin: float | None = None


@dataclass(frozen=True)
class BacktestResult(Shown):
    """One item's back-test. Unless `status` is solved, `message` has the cause and there are no figures."""

    name: str
    status: Status
    message: str = ""
    warnings: list[str] = field(default_factory=list)
    total_cost: float | None = None
    costs: dict[str, float] = field(default_factory=dict)
    units: dict[str, float] = field(default_factory=dict)
    fill_rate: float | None = None
    loss: float | None = None
    # The share of the days with demand on which it fell inside the 80% range.
    coverage: float | None = None
    rivals: dict[str, Rival] = field(default_factory=dict)
    days: list[BacktestDay] = field(default_factory=list, repr=False)
    sees: str = "demand"
    # The most days that pass before the model is trained again.
    trained_every: int | None = None
    seed: int | None = None
    source: str = ""
    # The catalogue's other columns.
    extra: dict[str, Any] = field(default_factory=dict)
    # What must be answered before this item can be tested.
    questions: list[dict[str, Any]] = field(default_factory=list)

    @property
    def solved(self) -> bool:
        return self.status is Status.SOLVED

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return plain(self)  # type: ignore[no-any-return]


def inside_range(days: list[BacktestDay]) -> list[bool]:
    """For each day with demand and a forecast, whether the demand fell inside the 80% range."""
    return [
        day.forecast_low <= day.demand <= day.forecast_high
        for day in days
        if day.demand > 0 and day.forecast_low is not None and day.forecast_high is not None
    ]
