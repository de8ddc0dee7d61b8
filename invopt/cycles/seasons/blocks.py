"""A schedule as cycle models: one for the stock of each delivery, and one for the wait before it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from invopt.cycles.model.blueprint import Blueprint, legs_of
from invopt.cycles.seasons.charges import Totals
from invopt.cycles.seasons.season import Schedule, ScheduledDelivery, Season
from invopt.dynamics.integration.ledger import Ledger
from invopt.dynamics.layout import Kind, Layout, Leg
from invopt.dynamics.moments import Moment


class Block(NamedTuple):
    """The model of one order's stock, of the wait before it or of both, or a check on the stock of a run."""

    number: int  # of the order, from 0
    blueprint: Blueprint
    times: dict[str, float]
    is_check: bool = False

    def ledger(self) -> Ledger:
        return self.blueprint.price(_as_arrays(self.times))


class PricedOrder(NamedTuple):
    costs: dict[str, float]
    units: dict[str, float]
    totals: Totals  # what the charges read
    # The share by which it misses a limit on its quantity, or by which its production misses demand.
    breach: float


def times_of(season: Season, delivery: ScheduledDelivery) -> dict[str, float]:
    """By their names in the model."""
    switch = {} if delivery.switch is None else {season.switch_name: delivery.switch}
    return {"t0": delivery.since, "ts": delivery.arrival, **switch, "T": delivery.until}


def blocks_of(season: Season, schedule: Schedule, fineness: int) -> Iterator[Block]:
    """Each holds for all schedules whose times lie between the same kinks. They have no terms or limits yet."""
    for number, delivery in enumerate(schedule.deliveries()):
        yield from _blocks_of_order(season, number, delivery, fineness)


def _blocks_of_order(season: Season, number: int, delivery: ScheduledDelivery, fineness: int) -> list[Block]:
    times = times_of(season, delivery)
    stock = _stock_layout(season, number, delivery)
    if season.plant:
        run = _block(number, stock, season.plant.legs(stock, times, fineness), times)
        checks = season.plant.stock_checks(stock, times, fineness)
        return [run, *(Block(number, check, {"ts": delivery.arrival}, is_check=True) for check in checks)]
    stock_legs = legs_of(stock, times, times, fineness)
    if not season.system.shortages:
        return [_block(number, stock, stock_legs, times)]
    wait = season.shortage_layout(stock)
    wait_legs = legs_of(wait, times, times, fineness)
    if season.charges:
        return [_block(number, replace(stock, times=("t0", *stock.times)), (*stock_legs, *wait_legs), times)]
    wait_legs = (*wait_legs, _empty_leg(Kind.DEPLETE, wait))
    return [_block(number, stock, stock_legs, times), _block(number, wait, wait_legs, times)]


def _stock_layout(season: Season, number: int, delivery: ScheduledDelivery) -> Layout:
    layouts = season.layouts(number)
    layout = layouts[0] if delivery.switch is None else layouts[-1]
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
    return [_priced_order(season, number, own, fineness) for number, own in enumerate(schedule.deliveries())]


def _priced_order(season: Season, number: int, delivery: ScheduledDelivery, fineness: int) -> PricedOrder:
    costs: dict[str, float] = {}
    units: dict[str, float] = {}
    totals = {"T": delivery.until - delivery.since}
    missing = 0.0
    for block in _blocks_of_order(season, number, delivery, fineness):
        ledger = block.ledger()
        if block.is_check:
            missing = max(missing, as_number(ledger["supplied"]))
            continue
        _add_into(costs, ledger.costs)
        _add_into(units, ledger.units)
        _add_into(totals, {name: ledger[name] for name in season.charges.entries})
        if season.plant:
            missing = as_number(ledger["needed"] - ledger["in_store"])
    _add_into(costs, season.charges.term_costs(totals))
    breach = float(season.charges.breach(units["supplied"])) + max(missing, 0.0) / (abs(units["sold"]) or 1.0)
    return PricedOrder(costs, units, totals, breach)


def _add_into(sums: dict[str, float], amounts: Mapping[str, Any]) -> None:
    for part, amount in amounts.items():
        sums[part] = sums.get(part, 0.0) + as_number(amount)


def as_number(entry: Any) -> float:
    """An entry in the ledger of a single policy."""
    return float(np.ravel(entry)[0])


def with_switches(season: Season, schedule: Schedule, fineness: int) -> Schedule:
    """Rent wherever a delivery does not fit into the owned store, and stop each run when it has made enough."""
    if season.plant:
        stops = [_stop(season, delivery, fineness) for delivery in schedule.deliveries()]
        return schedule._replace(switches=np.array(stops))
    if not season.system.storage:
        return schedule
    layout = season.layouts(0)[-1]
    capacity = season.system.storage.owned_capacity

    def switch(delivery: ScheduledDelivery) -> float:
        """When the rented store must be empty for the owned one to start full. NaN if all fits."""
        end = season.sold_out(delivery._replace(switch=None))

        def surplus(time: float) -> float:
            return _owned_need(layout, times_of(season, delivery._replace(switch=time, until=end)), fineness) - float(
                capacity
            )

        # Ipopt's own switch is usually right already.
        if delivery.switch and delivery.switch > delivery.arrival and abs(surplus(delivery.switch)) <= 1e-10 * capacity:
            return delivery.switch
        if not surplus(delivery.arrival) > 1e-12 * capacity:
            return np.nan
        return float(brentq(surplus, delivery.arrival, end, xtol=1e-14 * end)) if capacity else end

    return schedule._replace(switches=np.array([switch(delivery) for delivery in schedule.deliveries()]))


def _stop(season: Season, run: ScheduledDelivery, fineness: int) -> float:
    """When the stock that was built lasts just to the end. A run that never has so much does not stop."""
    layout = _stock_layout(season, 0, run._replace(switch=run.arrival))
    end = layout.phases[-1].end.at({"T": run.until})

    def surplus(time: float) -> float:
        """As a share of the two stocks and of all that is made."""
        assert season.plant
        times = times_of(season, run._replace(switch=time))
        ledger = Ledger(season.plant.legs(layout, times, fineness), layout.terms, _as_arrays(times))
        built, needed = map(as_number, ledger.balances["stock_balance"])
        return (built - needed) / (abs(built) + needed + as_number(ledger["supplied"]) or 1.0)

    # Ipopt's own stop is usually right already.
    if run.switch and run.switch <= end and abs(surplus(run.switch)) <= 1e-11:
        return run.switch
    if not surplus(run.arrival) < 0:
        return run.arrival
    if not surplus(end) > 0:
        return float(end)
    return float(brentq(surplus, run.arrival, end, xtol=1e-14 * end))


def _owned_need(layout: Layout, times: Mapping[str, float], fineness: int) -> float:
    """What must arrive in the owned store for it to serve from the switch on."""
    legs = [leg for leg in legs_of(layout, times, times, fineness) if leg.kind is not Kind.RENTED]
    legs.append(_empty_leg(Kind.RENTED, layout))
    terms = layout.terms._replace(capacity=1.0)
    left_of_one, needed = Ledger(legs, terms, _as_arrays(times)).balances["stock_balance"]
    return min(as_number(needed / left_of_one), 1e300)


def _as_arrays(times: Mapping[str, float]) -> dict[str, np.ndarray]:
    return {name: np.array([[time]]) for name, time in times.items()}
