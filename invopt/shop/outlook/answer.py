"""What `invopt forecast` returns for one item."""

import datetime
from dataclasses import dataclass, field
from typing import Any

from invopt.answers.plain import plain
from invopt.answers.shown import Shown
from invopt.answers.status import Status

LOW = "0.1"
MEDIAN = "0.5"
HIGH = "0.9"


@dataclass(frozen=True)
class DayAhead:
    """The demand of one period to come, which is a day unless the sales are by week or month."""

    period: int
    date: datetime.date | None
    mean: float
    # By the chance that demand is no more than it.
    quantiles: dict[str, float]
    # What moved it, the largest first, as in "Christmas Eve +40%".
    reasons: list[str] = field(default_factory=list)
    # The names of its holiday and its events, whether or not they moved it.
    occasions: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class DayPast:
    """The sales of one period. The last before the forecast is period -1."""

    period: int
    date: datetime.date | None
    sold: float | None
    sold_out: bool = False
    occasions: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class ItemForecast(Shown):
    """The demand to come for one item. Unless `status` is solved, `message` has the cause and there are no days."""

    name: str
    status: Status
    message: str = ""
    days: list[DayAhead] = field(default_factory=list)
    # The latest sales, to judge the forecast by.
    recent: list[DayPast] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    source: str = ""
    # The item list's other columns.
    extra: dict[str, Any] = field(default_factory=dict)
    # What must be answered before this item can be forecast.
    questions: list[dict[str, Any]] = field(default_factory=list)

    @property
    def solved(self) -> bool:
        return self.status is Status.SOLVED

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return plain(self)  # type: ignore[no-any-return]
