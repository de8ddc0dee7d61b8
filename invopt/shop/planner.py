"""From the records of each supplier to their plans: decide, and then report from the replay."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Any, NamedTuple

from invopt.answers.status import FAILURES, failure
from invopt.base import limits
from invopt.base.errors import InstanceError, UsageError
from invopt.base.options import Options, check_whole
from invopt.records.forecast import Forecast
from invopt.records.record import Record
from invopt.shop.decision import best_deliveries, days_needed, known_deliveries, orders_today
from invopt.shop.ordering.clock import limited_to
from invopt.shop.ordering.uncertain.after_today import deliveries_after
from invopt.shop.plan import OrderPlan
from invopt.shop.problem.delivery import Delivery
from invopt.shop.problem.item import Item, in_units_of, item_of
from invopt.shop.problem.periods import forecast_of
from invopt.shop.problem.supplier import delivery_fee, supplier_name, with_fee, with_shared_thresholds
from invopt.shop.problem.terms import SupplierTerms, agreed, open_days
from invopt.shop.reasons import reasons_for_today
from invopt.shop.report.backtest import with_back_tests
from invopt.shop.report.notes import given_up_note, horizon_note, notes_on, terms_notes
from invopt.shop.report.replayed import replayed, trade_offs
from invopt.shop.report.sense import with_common_sense
from invopt.shop.simulation import Shelf

# A supplier's first plan names at most so many of its items that were left out.
_MOST_LEFT_OUT = 5

# A user's function that changes the Pyomo model of a supplier's items.
Change = Callable[[Any], object]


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


class _SupplierItems(NamedTuple):
    """One group's records, with the items that can be planned and the plans of the others, by the record's place."""

    records: Sequence[Record]
    items: dict[int, Item]
    failures: dict[int, OrderPlan]
    fee: float = 0.0

    @property
    def is_from_sales(self) -> bool:
        return any(item.distribution for item in self.items.values())

    def failing(self, error: Exception) -> "_SupplierItems":
        failures = {place: OrderPlan(item.name, *failure(error)) for place, item in self.items.items()}
        return _SupplierItems(self.records, {}, self.failures | failures)


# Each item's firm orders of this morning.
_Today = list[list[Delivery]]


def order_group(records: Sequence[Record], ordering: Ordering, change: Change | None = None) -> list[OrderPlan]:
    """A plan for each record of one group. Whatever goes wrong, its answer is a plan with the cause."""
    return order_groups([records], ordering, change)


def order_groups(
    groups: Sequence[Sequence[Record]], ordering: Ordering, change: Change | None = None
) -> list[OrderPlan]:
    """The same for several groups. Today's orders of all those that are forecast from sales are found at once."""
    suppliers = [_checked(records, ordering) for records in groups]
    from_sales = [place for place, supplier in enumerate(suppliers) if supplier.is_from_sales]
    try:
        found = _orders_today([suppliers[place] for place in from_sales], ordering)
        today = dict(zip(from_sales, found, strict=True))
    except UsageError:
        raise
    except FAILURES:
        today = {}  # each group then asks alone, so that the fault stays with its own
    plans = []
    for place, supplier in enumerate(suppliers):
        plans += _plans_of(supplier, today.get(place), ordering, change)
    return plans


def _checked(records: Sequence[Record], ordering: Ordering) -> _SupplierItems:
    supplier = _SupplierItems(records, *_items_and_failures(records, ordering))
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


def _orders_today(suppliers: Sequence[_SupplierItems], ordering: Ordering) -> list[_Today]:
    if not suppliers:
        return []
    pairs = [(item, supplier.records[place]) for supplier in suppliers for place, item in supplier.items.items()]
    shelves = [Shelf(item) for item, _ in pairs]
    forecasts = [_forecast_from_today(item, record) for item, record in pairs]
    with limited_to(ordering.options.time_limit * len(suppliers)):
        orders = iter(orders_today(shelves, forecasts, ordering.options.seed))
    return [[next(orders) for _ in supplier.items] for supplier in suppliers]


def _forecast_from_today(item: Item, record: Record) -> Forecast:
    """The record's own if it begins with the item's periods, since it may reach beyond them."""
    own = record.forecast
    of_item = forecast_of(item.periods)
    if own and own.days[: item.count + 1] == of_item.days and own.quantities[: item.count] == of_item.quantities:
        return own
    return of_item


def _plans_of(
    supplier: _SupplierItems, today: _Today | None, ordering: Ordering, change: Change | None
) -> list[OrderPlan]:
    records, by_place, failures, fee = supplier
    items = list(by_place.values())
    try:
        if today is None and supplier.is_from_sales:
            (today,) = _orders_today([supplier], ordering)
        found = _planned(supplier, today, ordering, change) if items else []
        actuals = [records[place].actual for place in by_place]
        if any(actuals):
            found = with_back_tests(items, found, actuals, fee, known_deliveries(items, fee))
        if found:
            left_out = [_left_out_note(records[place], plan) for place, plan in failures.items()]
            found[0] = found[0].with_warnings(*left_out[:_MOST_LEFT_OUT])
        plans = failures | dict(zip(by_place, found, strict=True))
    except UsageError:
        raise
    except FAILURES as error:
        plans = supplier.failing(error).failures
    return [_finished(plans[place], record, by_place.get(place), ordering) for place, record in enumerate(records)]


def _left_out_note(record: Record, plan: OrderPlan) -> str:
    cause = "it waits for an answer" if record.questions else plan.message
    return f"{record.name} was left out of this supplier's plan: {cause}"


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


def _planned(
    supplier: _SupplierItems, today: _Today | None, ordering: Ordering, change: Change | None
) -> list[OrderPlan]:
    items = list(supplier.items.values())
    fee = supplier.fee
    seed = ordering.options.seed
    time_limit = ordering.options.time_limit
    with limited_to(time_limit) as clock:
        if today is None:
            deliveries = best_deliveries(items, fee, seed)
        else:
            deliveries = deliveries_after(items, today, SupplierTerms.of(items, fee), seed)
        plans = replayed(items, deliveries, fee, seed)
        if clock.cut_short and not change:
            warning = (
                f"the search was cut short by the time limit of {time_limit:g} s, so cheaper orders may exist; "
                "raise --time-limit"
            )
            plans = [replace(plan, assurance="best found within the time limit") for plan in plans]
            plans[0] = plans[0].with_warnings(warning)
        if change or ordering.options.prove:
            from invopt.shop.proof.exact import solved_exactly  # HiGHS is loaded only when it is needed

            plans = solved_exactly(items, fee, plans, ordering.options, change)
    if not change:
        plans[0] = plans[0].with_warnings(*_minimum_note(items, plans))
    noted = []
    for item, plan, on_terms in zip(items, plans, terms_notes(items), strict=True):
        notes = [*on_terms, *notes_on(item, plan)]
        if not change:  # these explain the search's choices, and so do not hold for a changed model
            if today is None or item.count < days_needed(item):
                notes += horizon_note(item, plan)
            notes += given_up_note(item, plan)
        noted.append(replace(plan, assurance=plan.assurance or "best found", warnings=[*notes, *plan.warnings]))
    return noted


def _minimum_note(items: list[Item], plans: list[OrderPlan]) -> list[str]:
    min_value = agreed(items, "min_value")
    is_short = any(item.allowed and plan.units["lost"] > 0 for item, plan in zip(items, plans, strict=True))
    if not min_value or not is_short or any(plan.orders for plan in plans):
        return []
    return [f"supplier.min_value: nothing is ordered, since no delivery worth {min_value:g} or more would pay"]


def _finished(plan: OrderPlan, record: Record, item: Item | None, ordering: Ordering) -> OrderPlan:
    """With its supplier and its seed, and with its trade-offs as far as they are wanted."""
    seed = ordering.options.seed
    plan = with_common_sense(plan, item, record.sales)
    plan = replace(plan, supplier=plan.supplier or supplier_name(record), seed=seed)
    plan = replace(plan, reasons=reasons_for_today(plan, record.forecast))
    if not (plan.solved and item and item.uncertain):
        return plan
    if ordering.trade_offs is None:
        # A bare copy of the item, without all that the search has worked out from it.
        return plan.with_trade_offs_from(partial(trade_offs, replace(item), plan, seed))
    return replace(plan, trade_offs=trade_offs(item, plan, seed)) if ordering.trade_offs else plan
