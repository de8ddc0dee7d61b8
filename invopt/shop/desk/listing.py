"""Today's orders as a buyer reads them: each beside its stock, its recent sales and its forecast."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from invopt.answers.status import Status
from invopt.base.arrays import Floats
from invopt.shop.desk.decided import DecidedSupplier
from invopt.shop.desk.figures import DemandAhead, ItemToday, SupplierDelivery, SupplierToday
from invopt.shop.ordering.stock import lost_without_orders
from invopt.shop.ordering.uncertain.paths import search_paths
from invopt.shop.plan import OrderPlan, PlannedOrder
from invopt.shop.problem.delivery import Delivery
from invopt.shop.problem.item import Item
from invopt.shop.problem.supplier import supplier_name
from invopt.shop.problem.terms import SupplierTerms, reaches
from invopt.shop.reasons import reasons_on
from invopt.shop.report.notes import item_notes, terms_notes
from invopt.shop.report.sense import with_common_sense
from invopt.shop.simulation import bill

# The chances between which a range lies.
RANGE = (0.1, 0.9)
_PATHS = 500
# The decision draws its paths with another seed, so these judge it fairly.
_SEED = 2
# An order that leaves this share of its days' demand unmet is worth a word.
_MUCH_UNMET = 0.25
_ROUNDING = 1e-9


def demand_paths(item: Item, periods: int) -> Floats:
    """The same for every figure that is told of the item: a row for each of the first periods."""
    if item.distribution:
        return item.distribution.paths(_PATHS, _SEED, periods)
    if not item.uncertain:
        return np.repeat(item.demand[:periods, None], _PATHS, axis=1)
    return search_paths(item, _PATHS, _SEED)[:periods]


def supplier_today(supplier: DecidedSupplier) -> SupplierToday:
    on_terms = dict(zip(supplier.items, terms_notes(list(supplier.items.values())), strict=True))
    items = []
    for place, record in enumerate(supplier.records):
        if place in supplier.items:
            items.append(_item_today(supplier, place, on_terms[place]))
        else:
            cause = record.located(supplier.causes[place])
            items.append(ItemToday(record.name, cause, bool(record.questions), warnings=list(record.warnings)))
    terms = supplier.terms
    return SupplierToday(
        name=supplier_name(supplier.records[0]),
        items=items,
        deliveries=deliveries_with([order for item in items for order in item.orders], terms),
        fee=terms.fee,
        min_value=terms.min_value,
        free_from=terms.free_from if terms.free_from < np.inf else None,
        next_order_day=_earliest([item.next_order_day for item in items]),
    )


def joined(unnamed: Sequence[SupplierToday]) -> SupplierToday:
    """The items that name no supplier, each of which is decided alone."""
    return SupplierToday(
        name=None,
        items=[item for own in unnamed for item in own.items],
        deliveries=added_up([delivery for own in unnamed for delivery in own.deliveries]),
        next_order_day=_earliest([own.next_order_day for own in unnamed]),
    )


def added_up(deliveries: Sequence[SupplierDelivery]) -> list[SupplierDelivery]:
    """One for each period."""
    totals: dict[int, SupplierDelivery] = {}
    for own in deliveries:
        other = totals.get(own.period, SupplierDelivery(own.period, own.date, 0.0, 0.0))
        lacking = own.below_minimum + other.below_minimum
        totals[own.period] = replace(own, value=own.value + other.value, fee=own.fee + other.fee, below_minimum=lacking)
    return [totals[period] for period in sorted(totals)]


def deliveries_with(orders: Sequence[PlannedOrder], terms: SupplierTerms) -> list[SupplierDelivery]:
    """Those that bring these orders of one supplier."""
    goods = [SupplierDelivery(order.period, order.date, order.value, 0.0) for order in orders if order.quantity]
    deliveries = []
    for own in added_up(goods):
        lacking = 0.0 if reaches(own.value, terms.min_value) else terms.min_value - own.value
        deliveries.append(replace(own, fee=float(terms.fees(np.asarray(own.value))), below_minimum=lacking))
    return deliveries


def planned_orders(item: Item, quantities: Mapping[int, float]) -> list[PlannedOrder]:
    """`quantities` are by the period of arrival."""
    return [
        PlannedOrder(
            period=period,
            date=item.periods.date_of(period),
            place_period=int(item.placing[period]),
            place_date=item.periods.date_of(int(item.placing[period])),
            quantity=quantity,
            packs=None if item.whole_units else whole_packs(item, quantity),
            value=float(bill(item.system, np.asarray(quantity))),
        )
        for period, quantity in sorted(quantities.items())
    ]


def whole_packs(item: Item, quantity: float) -> int | None:
    """None if the item has no pack, or the quantity holds a part of one."""
    if not item.buying.pack:
        return None
    packs = quantity / item.buying.pack
    return round(packs) if abs(packs - round(packs)) <= _ROUNDING * packs else None


def bare_plan(supplier: DecidedSupplier, place: int, quantities: Mapping[int, float]) -> OrderPlan:
    """With these orders of today, the figures to judge them by, and the doubts that those raise."""
    item = supplier.items[place]
    record = supplier.records[place]
    today = planned_orders(item, quantities)
    # The next delivery tells how long today's orders must last. Its quantity plays no part.
    following = _next_arrival(supplier, place)
    later = planned_orders(item, {following: 1.0}) if following < item.count else []
    plan = OrderPlan(item.name, Status.SOLVED, orders=[*today, *later], supplier=supplier_name(record))
    return replace(with_common_sense(plan, item, record.sales), orders=today)


def _item_today(supplier: DecidedSupplier, place: int, notes_on_terms: list[str]) -> ItemToday:
    item = supplier.items[place]
    record = supplier.records[place]
    plan = bare_plan(supplier, place, supplier.recommended(place))
    served = _served_periods(supplier, place, plan)
    dates = item.periods.dates[: served.stop]
    notes = [*notes_on_terms, *item_notes(item), *_shortage_note(item, plan, served)]
    later_placings = item.placing[item.placing > 0]
    return ItemToday(
        name=item.name,
        orders=plan.orders,
        pack=None if item.whole_units else item.buying.pack or None,
        on_hand=plan.on_hand or 0.0,
        on_order=plan.on_order or 0.0,
        sold_last_7_days=plan.sold_last_7_days,
        demand=_demand_in(item, served),
        reasons=reasons_on(dates, record.forecast) if record.forecast else {},
        warnings=[*record.warnings, *plan.warnings, *notes, *supplier.warnings],
        next_order_day=item.periods.date_of(int(later_placings.min())) if len(later_placings) else None,
    )


def _shortage_note(item: Item, plan: OrderPlan, served: range) -> list[str]:
    """If today's orders leave much of the forecast unmet. The command tells that from its replay."""
    if not plan.orders or not served:
        return []
    ordered = item.after_ordering([Delivery(order.period, 0, order.quantity) for order in plan.today])
    lost = float(lost_without_orders(ordered)[served.start : served.stop].sum())
    demand = float(item.demand[served.start : served.stop].sum())
    if lost < max(_MUCH_UNMET * demand, 1.0):
        return []
    is_capped = any(order.quantity >= item.buying.most for order in plan.today)
    cause = "no larger order is allowed" if is_capped else "ordering more would not pay"
    return [f"about {lost:,.0f} of the {demand:,.0f} that could sell before the next delivery are lost, since {cause}"]


def _next_arrival(supplier: DecidedSupplier, place: int) -> int:
    """Of a delivery that is ordered on a later day, or else the horizon's end."""
    item = supplier.items[place]
    choice = supplier.choices[place]
    days = choice.delivery_days if choice.orders else item.allowed
    return min((day for day in days if day < item.count and item.placing[day] > 0), default=item.count)


def _served_periods(supplier: DecidedSupplier, place: int, plan: OrderPlan) -> range:
    """From the first arrival of today's orders until the next delivery, as long as the goods keep."""
    item = supplier.items[place]
    end = _next_arrival(supplier, place)
    orders = plan.today or plan.orders
    if not orders:
        return range(end)
    expiry = plan.orders[-1].period + max(item.ageing.life, 1)
    return range(orders[0].period, min(end, expiry))


def _demand_in(item: Item, periods: range) -> DemandAhead | None:
    if not periods:
        return None
    totals = demand_paths(item, periods.stop)[periods.start :].sum(axis=0)
    low, high = np.quantile(totals, RANGE).tolist()
    return DemandAhead(
        first=item.periods.date_of(periods[0]),
        last=_last_day(item, periods[-1]),
        periods=len(periods),
        expected=float(item.demand[periods.start : periods.stop].sum()),
        low=low,
        high=high,
    )


def _last_day(item: Item, period: int) -> date | None:
    following = item.periods.lasting(period + 2).date_of(period + 1)
    return date.fromordinal(following.toordinal() - 1) if following else None


def _earliest(days: Sequence[date | None]) -> date | None:
    return min(filter(None, days), default=None)
