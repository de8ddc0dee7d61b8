"""What the desk tells of a shop. It is plain data, and loads no solver."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field

from invopt.base.questions import Question
from invopt.shop.plan import PlannedOrder

# The quantities that the buyer wants, by the item's name and the period of arrival.
Changes = Mapping[tuple[str, int], float]


@dataclass(frozen=True)
class ItemFacts:
    """One row of the item list. `problem` is why it cannot be used, whatever the stock is."""

    name: str
    supplier: str | None
    pack: float | None
    shelf_life_days: float | None
    discontinued: bool
    problem: str


@dataclass(frozen=True)
class ShopSummary:
    """What was read. If there is a `problem`, nothing can be ordered, but the items may still be known."""

    # Whether the folder has the files of a shop.
    is_shop: bool
    day: datetime.date | None = None
    items: list[ItemFacts] = field(default_factory=list)
    # Each open question, with the names of the items that wait for it.
    questions: dict[Question, list[str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    understood: list[str] = field(default_factory=list)
    problem: str = ""


@dataclass(frozen=True)
class DemandAhead:
    """The demand of some days together. It lies between `low` and `high` eight times in ten."""

    first: datetime.date | None
    last: datetime.date | None
    periods: int
    expected: float
    low: float
    high: float


@dataclass(frozen=True)
class ItemToday:
    """If there is a `problem`, the item cannot be planned, and has no figures."""

    name: str
    problem: str = ""
    # Whether that problem is an open question.
    waits: bool = False
    # One for each delivery that can be ordered today, the earlier first. Its quantity may be 0.
    orders: list[PlannedOrder] = field(default_factory=list)
    pack: float | None = None
    on_hand: float = 0.0
    on_order: float = 0.0
    sold_last_7_days: float | None = None
    # From the first of those deliveries until the next that can be ordered later. With none, from today.
    demand: DemandAhead | None = None
    # By date, as in "promotion +30%".
    reasons: dict[str, list[str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    # The first day after today on which it can be ordered.
    next_order_day: datetime.date | None = None


@dataclass(frozen=True)
class SupplierDelivery:
    """What one delivery's goods are worth, the fee that is due on it, and what it lacks of the minimum."""

    period: int
    date: datetime.date | None
    value: float
    fee: float
    below_minimum: float = 0.0


@dataclass(frozen=True)
class SupplierToday:
    """The items that name no supplier are listed together, with no name."""

    name: str | None
    items: list[ItemToday]
    # Only those that bring something.
    deliveries: list[SupplierDelivery]
    fee: float = 0.0
    min_value: float = 0.0
    free_from: float | None = None
    next_order_day: datetime.date | None = None


@dataclass(frozen=True)
class TodaysOrders:
    shop: ShopSummary
    suppliers: list[SupplierToday]


@dataclass(frozen=True)
class OutlookDay:
    """One period. `stock` is what is left at its end. Each range holds eight times in ten."""

    period: int
    date: datetime.date | None
    demand: float
    demand_low: float
    demand_high: float
    arriving: float
    stock: float
    stock_low: float
    stock_high: float
    spoiled: float
    lost: float
    reasons: list[str]


@dataclass(frozen=True)
class ItemOutlook:
    """`days` is empty if the item has a problem."""

    supplier: str | None
    item: ItemToday
    # The first day and the sales of each recent period.
    past: list[tuple[datetime.date, float]]
    days: list[OutlookDay]


@dataclass(frozen=True)
class ItemEffect:
    """What an item's changed quantities are expected to add. A figure below 0 is a saving."""

    name: str
    # With the buyer's quantities. `packs` is None for a part of a pack.
    orders: list[PlannedOrder]
    # In units.
    extra_waste: float
    extra_lost: float
    # Without the supplier's fee.
    extra_cost: float
    # Such as that the quantity is no whole number of packs.
    notes: list[str]
    # As for the supplier. A saving is clear only if the supplier's whole order has one too.
    is_clear: bool = True


@dataclass(frozen=True)
class SupplierEffect:
    """A supplier's changed order against the recommended one."""

    supplier: str | None
    # Only those that were changed.
    items: list[ItemEffect]
    deliveries: list[SupplierDelivery]
    extra_waste: float
    extra_lost: float
    extra_fee: float
    # With the fee.
    extra_cost: float
    # If not, the difference in money is too small to tell from none.
    is_clear: bool
    notes: list[str]
