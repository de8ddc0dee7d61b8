"""What `invopt order` returns for one item."""

import datetime
from dataclasses import dataclass, field
from typing import Any

from invopt.answers.plain import plain
from invopt.answers.shown import Shown
from invopt.answers.status import Status

COST_PARTS = ("order", "supplier", "purchase", "holding", "deterioration", "lost_sale")
UNIT_PARTS = ("opening", "supplied", "sold", "spoiled", "lost", "left")


@dataclass(frozen=True)
class PlannedOrder:
    """One delivery. Under uncertain demand, `quantity` is what its rule orders if demand comes as forecast."""

    period: int
    date: datetime.date | None
    place_period: int
    place_date: datetime.date | None
    quantity: float
    packs: int | None = None
    # What the goods cost.
    value: float = 0.0
    reorder_point: float | None = None
    order_up_to: float | None = None


@dataclass(frozen=True)
class Day:
    """One period of a plan. `arriving` includes open orders, and `stock` is what is left at its end."""

    period: int
    date: datetime.date | None
    demand: float
    arriving: float
    sold: float
    spoiled: float
    lost: float
    stock: float
    # Each batch at the start of the period, oldest first: its age and its quantity.
    batches: list[tuple[float, float]] = field(default_factory=list)
    # Under uncertain demand, `stock` lies between these on eight paths in ten.
    stock_low: float | None = None
    stock_high: float | None = None


@dataclass(frozen=True)
class TradeOff:
    """What the same deliveries give with every level moved by `safety` deviations of its stretch's demand."""

    safety: float
    fill_rate: float
    spoiled: float
    total_cost: float


@dataclass(frozen=True)
class Actual:
    """What a plan gives on the demand that came. `ordered` is by the period of arrival, and `stock` at its end."""

    total_cost: float
    costs: dict[str, float]
    spoiled: float
    lost: float
    fill_rate: float
    ordered: list[float]
    stock: list[float]


@dataclass(frozen=True)
class BackTest:
    """The plan's rules beside the fixed orders that ignore the error, over the periods whose demand is known."""

    periods: int
    demand: list[float]
    rules: Actual
    ignoring_error: Actual


@dataclass(frozen=True)
class OrderPlan(Shown):
    """The orders for one item. Unless `status` is solved, `message` has the cause and there is no cost."""

    name: str
    status: Status
    message: str = ""
    total_cost: float | None = None
    costs: dict[str, float] = field(default_factory=dict)
    units: dict[str, float] = field(default_factory=dict)
    orders: list[PlannedOrder] = field(default_factory=list)
    forecast: list[float] = field(default_factory=list)
    fill_rate: float | None = None
    standard_error: float | None = None
    # From a proof. For a supplier's items they are those of the group.
    lower_bound: float | None = None
    gap: float | None = None
    assurance: str = ""
    supplier: str | None = None
    time_unit: str | None = None
    days: list[Day] = field(default_factory=list)
    trade_offs: list[TradeOff] = field(default_factory=list)
    back_test: BackTest | None = None
    warnings: list[str] = field(default_factory=list)
    seed: int | None = None
    source: str = ""
    # The catalogue's other columns.
    extra: dict[str, Any] = field(default_factory=dict)

    @property
    def solved(self) -> bool:
        return self.status is Status.SOLVED

    @property
    def today(self) -> list[PlannedOrder]:
        """What to place now."""
        return [order for order in self.orders if order.place_period == 0 and order.quantity > 0]

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return plain(self)  # type: ignore[no-any-return]
