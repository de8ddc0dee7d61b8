"""A schedule as cycle models: one for the stock of each delivery, and one for the wait before it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from invopt.cycles.model.blueprint import Blueprint, legs_of
from invopt.cycles.seasons.season import Delivery, Schedule, Season
from invopt.dynamics.layout import Kind, Layout, Leg, Moment
from invopt.dynamics.ledger import Ledger


class Block(NamedTuple):
    number: int  # of the order, from 0
    blueprint: Blueprint
    times: dict[str, float]


class Priced(NamedTuple):
    costs: dict[str, float]
    units: dict[str, float]


def times_of(delivery: Delivery) -> dict[str, float]:
    renting = {} if delivery.switch is None else {"tr": delivery.switch}
    return {"t0": delivery.since, "ts": delivery.arrival, **renting, "T": delivery.until}


def blocks_of(season: Season, schedule: Schedule, fineness: int) -> Iterator[Block]:
    """Each holds for all schedules whose times lie between the same kinks."""
    for number, delivery in enumerate(schedule.deliveries()):
        stock, times = season.layouts(number)[delivery.switch is not None], times_of(delivery)
        if (end := season.sold_out(delivery)) < delivery.until:
            stock = replace(stock, phases=(*stock.phases[:-1], stock.phases[-1]._replace(end=Moment(None, end))))
        for layout in (stock, season.shortage_layout(stock)) if season.system.shortages else (stock,):
            legs = legs_of(layout, times, times, fineness)
            if layout is not stock:
                legs += (Leg(Kind.DEPLETE, layout.terms.delivery, layout.terms.delivery, ()),)
            yield Block(
                number,
                Blueprint(layout.times, (), legs, layout.terms.bare),
                {name: times[name] for name in layout.times},
            )


def priced_orders(season: Season, schedule: Schedule, fineness: int) -> list[Priced]:
    orders = [Priced({}, {}) for _ in range(schedule.size)]
    for number, blueprint, times in blocks_of(season, schedule, fineness):
        ledger = blueprint.price(_as_arrays(times))
        for sums, amounts in zip(orders[number], (ledger.costs, ledger.units), strict=True):
            for part, amount in amounts.items():
                sums[part] = sums.get(part, 0.0) + float(np.ravel(amount)[0])
    return orders


def with_switches(season: Season, schedule: Schedule, fineness: int) -> Schedule:
    """Rent wherever a delivery does not fit into the owned store."""
    if not season.system.storage:
        return schedule
    layout, capacity = season.layouts(0)[-1], season.system.storage.owned_capacity

    def switch(delivery: Delivery) -> float:
        end = season.sold_out(delivery._replace(switch=None))

        def surplus(time: float) -> float:
            return _owned_need(layout, times_of(delivery._replace(switch=time, until=end)), fineness) - float(capacity)

        # Ipopt's own switch is usually right already.
        if delivery.switch and delivery.switch > delivery.arrival and abs(surplus(delivery.switch)) <= 1e-10 * capacity:
            return delivery.switch
        if not surplus(delivery.arrival) > 1e-12 * capacity:
            return np.nan
        return float(brentq(surplus, delivery.arrival, end, xtol=1e-14 * end)) if capacity else end

    return schedule._replace(switches=np.array([switch(delivery) for delivery in schedule.deliveries()]))


def _owned_need(layout: Layout, times: Mapping[str, float], fineness: int) -> float:
    """What must arrive in the owned store for it to serve from the switch on."""
    legs = [leg for leg in legs_of(layout, times, times, fineness) if leg.kind is not Kind.RENTED]
    legs.append(Leg(Kind.RENTED, layout.terms.delivery, layout.terms.delivery, ()))
    terms = layout.terms._replace(capacity=1.0)
    left_of_one, needed = Ledger(legs, terms, _as_arrays(times)).balances["stock_balance"]
    return min(float(np.ravel(needed / left_of_one)[0]), 1e300)


def _as_arrays(times: Mapping[str, float]) -> dict[str, np.ndarray]:
    return {name: np.array([[time]]) for name, time in times.items()}
