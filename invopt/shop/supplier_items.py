"""From the records of a supplier to its checked items, and to their orders of this morning."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from invopt.answers.status import FAILURES, failure
from invopt.base import limits
from invopt.base.errors import InstanceError
from invopt.base.options import Options, check_whole
from invopt.records.forecast import Forecast
from invopt.records.record import Record
from invopt.shop.decision import choices_today
from invopt.shop.ordering.clock import limited_to
from invopt.shop.ordering.today.orders import TodaysChoice
from invopt.shop.plan import OrderPlan
from invopt.shop.problem.item import Item, in_units_of, item_of
from invopt.shop.problem.periods import forecast_of
from invopt.shop.problem.supplier import delivery_fee, with_fee, with_shared_thresholds
from invopt.shop.problem.terms import SupplierTerms, open_days
from invopt.shop.simulation import Shelf


@dataclass(frozen=True)
class Ordering:
    """How to order. Of `options`, the seed and those of a proof apply."""

    options: Options = Options()  # noqa: RUF009 (immutable)
    today: date | None = None
    periods: int | None = None
    # Whether the plans' trade-offs are wanted. If that is not known, they are simulated when they are first read.
    trade_offs: bool | None = None

    def __post_init__(self) -> None:
        if self.periods is not None:
            check_whole("periods", self.periods, 1, limits.ORDER_PERIODS)


class SupplierItems(NamedTuple):
    """One group's records, with the items that can be planned and the plans of the others, by the record's place."""

    records: Sequence[Record]
    items: dict[int, Item]
    failures: dict[int, OrderPlan]
    fee: float = 0.0

    @property
    def is_from_sales(self) -> bool:
        return any(item.distribution for item in self.items.values())

    def failing(self, error: Exception) -> "SupplierItems":
        failures = {place: OrderPlan(item.name, *failure(error)) for place, item in self.items.items()}
        return SupplierItems(self.records, {}, self.failures | failures)


def checked_items(records: Sequence[Record], ordering: Ordering) -> SupplierItems:
    supplier = SupplierItems(records, *_items_and_failures(records, ordering))
    faulty = [records[place] for place in supplier.failures]
    try:
        items = with_shared_thresholds(list(supplier.items.values()), faulty)
        fee = delivery_fee(items, faulty)
        if supplier.is_from_sales:
            open_days(items, SupplierTerms.of(items, fee))
            items = with_fee(items, fee)
    except FAILURES as error:
        return supplier.failing(error)
    return supplier._replace(items=dict(zip(supplier.items, items, strict=True)), fee=fee)


def choices_at_once(suppliers: Sequence[SupplierItems], ordering: Ordering) -> list[list[TodaysChoice] | None]:
    """Today's orders of those that are forecast from sales. After a fault all are None, and each should ask alone."""
    from_sales = [place for place, supplier in enumerate(suppliers) if supplier.is_from_sales]
    try:
        found = _choices([suppliers[place] for place in from_sales], ordering)
    except FAILURES:
        return [None] * len(suppliers)
    by_place = dict(zip(from_sales, found, strict=True))
    return [by_place.get(place) for place in range(len(suppliers))]


def choices_alone(supplier: SupplierItems, ordering: Ordering) -> list[TodaysChoice]:
    return _choices([supplier], ordering)[0]


def _choices(suppliers: Sequence[SupplierItems], ordering: Ordering) -> list[list[TodaysChoice]]:
    if not suppliers:
        return []
    pairs = [(item, supplier.records[place]) for supplier in suppliers for place, item in supplier.items.items()]
    shelves = [Shelf(item) for item, _ in pairs]
    forecasts = [_forecast_from_today(item, record) for item, record in pairs]
    with limited_to(ordering.options.time_limit * len(suppliers)):
        orders = iter(choices_today(shelves, forecasts, ordering.options.seed))
    return [[next(orders) for _ in supplier.items] for supplier in suppliers]


def _forecast_from_today(item: Item, record: Record) -> Forecast:
    """The record's own if it begins with the item's periods, since it may reach beyond them."""
    own = record.forecast
    of_item = forecast_of(item.periods)
    if own and own.days[: item.count + 1] == of_item.days and own.quantities[: item.count] == of_item.quantities:
        return own
    return of_item


def _items_and_failures(records: Sequence[Record], ordering: Ordering) -> tuple[dict[int, Item], dict[int, OrderPlan]]:
    """Both by the record's place."""
    items: dict[int, Item] = {}
    failures: dict[int, OrderPlan] = {}
    for place, record in enumerate(records):
        try:
            item = item_of(record.instance(), record.forecast, ordering.today, ordering.periods)
            items[place] = in_units_of(item, record.sales.quantities) if record.sales else item
        except FAILURES as error:
            failures[place] = OrderPlan(record.name, *failure(error))
    for place, fault in _out_of_step(items).items():
        failures[place] = OrderPlan(items.pop(place).name, *failure(fault))
    return items, failures


def _out_of_step(items: dict[int, Item]) -> dict[int, InstanceError]:
    """Those whose periods are not the ones that begin first, and so cannot share a delivery."""
    calendars = {place: (item.periods.date_of(0) or date.max, item.periods.days_apart) for place, item in items.items()}
    first = min(calendars, key=lambda place: calendars[place], default=0)
    return {
        place: InstanceError(
            f"supplier.name: the forecasts of {items[first].name} and {items[place].name} differ in their first day or "
            "their periods, so their deliveries cannot be shared; make them alike, or set --today"
        )
        for place, calendar in calendars.items()
        if calendar != calendars[first]
    }
