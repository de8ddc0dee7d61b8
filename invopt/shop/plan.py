"""What `invopt order` returns for one item."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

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
class PlannedDay:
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
    days: list[PlannedDay] = field(default_factory=list)
    trade_offs: list[TradeOff] = field(default_factory=list)
    back_test: BackTest | None = None
    warnings: list[str] = field(default_factory=list)
    seed: int | None = None
    source: str = ""
    # The catalogue's other columns.
    extra: dict[str, Any] = field(default_factory=dict)
    # To judge today's order by: the stock, the open orders, and the sales if there is a history of days or weeks.
    on_hand: float | None = None
    on_order: float | None = None
    sold_last_7_days: float | None = None
    # By date, what moved the forecast of the days that today's orders are for, as in "promotion +30%".
    reasons: dict[str, list[str]] = field(default_factory=dict)
    # What must be answered before this item can be planned.
    questions: list[dict[str, Any]] = field(default_factory=list)

    @property
    def solved(self) -> bool:
        return self.status is Status.SOLVED

    @property
    def today(self) -> list[PlannedOrder]:
        """What to place now."""
        return [order for order in self.orders if order.place_period == 0 and order.quantity > 0]

    def with_warnings(self, *warnings: str) -> "OrderPlan":
        return replace(self, warnings=[*self.warnings, *warnings])

    def with_trade_offs_from(self, simulate: Callable[[], list[TradeOff]]) -> "OrderPlan":
        """A copy whose `trade_offs` are simulated when they are first read, or when it is copied or pickled."""
        plan = replace(self)
        del vars(plan)["trade_offs"]
        vars(plan)["_simulate_trade_offs"] = simulate
        return plan

    if not TYPE_CHECKING:  # or the type checker would allow any attribute

        def __getattr__(self, name: str) -> list[TradeOff]:
            if name != "trade_offs" or "_simulate_trade_offs" not in vars(self):
                raise AttributeError(f"'OrderPlan' object has no attribute {name!r}", name=name, obj=self)
            vars(self)[name] = self._simulate_trade_offs()
            return vars(self)[name]

    def __getstate__(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """The fields, and the slot that is behind `understood`."""
        state = {**vars(self), "trade_offs": self.trade_offs}
        state.pop("_simulate_trade_offs", None)
        return state, {"_understood": self.understood}

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return plain(self)  # type: ignore[no-any-return]
