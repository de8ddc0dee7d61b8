"""A schedule as cycle models: one for the stock of each delivery, and one for the wait before it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from invopt.cycles.model.blueprint import Blueprint, legs_of
from invopt.cycles.seasons.season import Schedule, ScheduledDelivery, Season
from invopt.dynamics.integration.ledger import Ledger
from invopt.dynamics.layout import Kind, Layout, Leg
from invopt.dynamics.moments import Moment


class Block(NamedTuple):
    """The model of one order's stock, or of the wait before it."""

    number: int  # of the order, from 0
    blueprint: Blueprint
    times: dict[str, float]

    def ledger(self) -> Ledger:
        return self.blueprint.price(_as_arrays(self.times))


class PricedOrder(NamedTuple):
    costs: dict[str, float]
    units: dict[str, float]


def times_of(delivery: ScheduledDelivery) -> dict[str, float]:
    """By their names in the model."""
    renting = {} if delivery.switch is None else {"tr": delivery.switch}
    return {"t0": delivery.since, "ts": delivery.arrival, **renting, "T": delivery.until}


def blocks_of(season: Season, schedule: Schedule, fineness: int) -> Iterator[Block]:
    """Each holds for all schedules whose times lie between the same kinks."""
    for number, delivery in enumerate(schedule.deliveries()):
        times = times_of(delivery)
        stock = _stock_layout(season, number, delivery)
        yield _block(number, stock, legs_of(stock, times, times, fineness), times)
        if season.system.shortages:
            wait = season.shortage_layout(stock)
            legs = (*legs_of(wait, times, times, fineness), _empty_leg(Kind.DEPLETE, wait))
            yield _block(number, wait, legs, times)


def _stock_layout(season: Season, number: int, delivery: ScheduledDelivery) -> Layout:
    layouts = season.layouts(number)
    layout = layouts[0] if delivery.switch is None else layouts[1]
    end = season.sold_out(delivery)
    if end < delivery.until:
        last_phase = layout.phases[-1]._replace(end=Moment(None, end))
        return replace(layout, phases=(*layout.phases[:-1], last_phase))
    return layout


def _block(number: int, layout: Layout, legs: tuple[Leg, ...], times: Mapping[str, float]) -> Block:
    blueprint = Blueprint(layout.times, (), legs, layout.terms.bare)
    return Block(number, blueprint, {name: times[name] for name in layout.times})


def _empty_leg(kind: Kind, layout: Layout) -> Leg:
    """It takes no time, and stands in for a phase that the ledger expects."""
    return Leg(kind, layout.terms.delivery, layout.terms.delivery, ())


def priced_orders(season: Season, schedule: Schedule, fineness: int) -> list[PricedOrder]:
    """Each with the wait before it."""
    orders = [PricedOrder({}, {}) for _ in range(schedule.size)]
    for block in blocks_of(season, schedule, fineness):
        ledger = block.ledger()
        _add_into(orders[block.number].costs, ledger.costs)
        _add_into(orders[block.number].units, ledger.units)
    return orders


def _add_into(sums: dict[str, float], amounts: Mapping[str, Any]) -> None:
    for part, amount in amounts.items():
        sums[part] = sums.get(part, 0.0) + as_number(amount)


def as_number(entry: Any) -> float:
    """An entry in the ledger of a single policy."""
    return float(np.ravel(entry)[0])


def with_switches(season: Season, schedule: Schedule, fineness: int) -> Schedule:
    """Rent wherever a delivery does not fit into the owned store."""
    if not season.system.storage:
        return schedule
    layout = season.layouts(0)[-1]
    capacity = season.system.storage.owned_capacity

    def switch(delivery: ScheduledDelivery) -> float:
        """When the rented store must be empty for the owned one to start full. NaN if all fits."""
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
    legs.append(_empty_leg(Kind.RENTED, layout))
    terms = layout.terms._replace(capacity=1.0)
    left_of_one, needed = Ledger(legs, terms, _as_arrays(times)).balances["stock_balance"]
    return min(as_number(needed / left_of_one), 1e300)


def _as_arrays(times: Mapping[str, float]) -> dict[str, np.ndarray]:
    return {name: np.array([[time]]) for name, time in times.items()}
