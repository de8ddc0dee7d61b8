"""A schedule as the orders of a plan, and what to warn of in them."""

from invopt.cycles.search.check import AGREEMENT
from invopt.cycles.seasons.blocks import PricedOrder
from invopt.cycles.seasons.plan import Order
from invopt.cycles.seasons.season import Schedule, Season
from invopt.instance.doubts import doubts_about
from invopt.records.forecast import Forecast


def orders_of(season: Season, schedule: Schedule, priced: list[PricedOrder], forecast: Forecast | None) -> list[Order]:
    horizon = season.system.horizon
    lead_time = horizon.lead_time if horizon else 0.0
    orders: list[Order] = []
    for delivery, own in zip(schedule.deliveries(), priced, strict=True):
        covers_from, arrival, switch, covers_until = delivery
        order = Order(
            number=len(orders) + 1,
            time=arrival,
            date=forecast.date_at(arrival) if forecast else None,
            place_at=arrival - lead_time,
            place_date=forecast.date_at(arrival - lead_time) if forecast else None,
            quantity=own.units["supplied"],
            covers_from=covers_from,
            covers_until=covers_until,
            rented_until=None if season.plant else switch,
            spoiled=own.units["spoiled"],
            backlogged=own.units["backlogged"],
            lost=own.units["lost"],
            cost=sum(own.costs.values()),
            runs_until=switch if season.plant else None,
        )
        orders.append(order)
    return orders


def warnings_about(season: Season, orders: list[Order], forecast: Forecast | None) -> list[str]:
    warnings = []
    early = [order for order in orders if order.place_at < 0]
    if early:
        warnings.append(f"with the lead time, {len(early)} of the orders must be placed before the horizon starts")
    within_a_day = [order for order in orders if forecast and forecast.is_within_a_day(order.time)]
    if within_a_day:
        warnings.append(
            f"the cost counts on {len(within_a_day)} of the deliveries arriving within a day; "
            "for deliveries at the start of a day, use `invopt order`"
        )
    warnings += doubts_about(season.system)
    if season.plant and orders[0].quantity < AGREEMENT * sum(order.quantity for order in orders):
        warnings.append(
            "the first run makes next to nothing, as it must start at 0; start the horizon when demand does"
        )
    if season.charges.term_names and season.system.costs.discount_rate:
        warnings.append("terms are not discounted, unlike the other costs")
    if season.charges.has_jumps:
        warnings.append("the terms jump, so a plan with its orders on other sides of the jumps may be a little cheaper")
    return warnings
