"""The plans of a supplier's items, as the independent replay prices them."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from invopt.answers.status import Status
from invopt.base.arrays import Floats
from invopt.shop.ordering.uncertain.paths import report_paths
from invopt.shop.ordering.uncertain.search import rule_for
from invopt.shop.plan import COST_PARTS, OrderPlan, PlannedDay, PlannedOrder, TradeOff
from invopt.shop.problem.delivery import Delivery, Rule, fee_share, items_by_arrival
from invopt.shop.problem.item import Item
from invopt.shop.problem.terms import SupplierTerms, reaches, values_of
from invopt.shop.simulation import Shelf, ShelfRun, bill, run_plan

# The reported figures rest on so many periods on all paths together, within these bounds on the paths.
_SIMULATED_PERIODS = 280_000
_FEWEST_PATHS = 2_000
_MOST_PATHS = 10_000
# The trade-off curve moves every level by so many standard deviations, on so many of those paths.
_SAFETIES = (-1.0, -0.5, 0.0, 0.5, 1.0, 1.5)
_TRADE_OFF_PATHS = 500
# A distribution's paths are spread evenly over each day's demand, so the figures and the curve need fewer of them.
_EVEN_PATHS = 1_000
_EVEN_TRADE_OFF_PATHS = 200


def replayed(
    items: Sequence[Item], deliveries: Sequence[Sequence[Delivery]], fee: float, seed: int = 0
) -> list[OrderPlan]:
    """A plan for each item, without its notes and its trade-offs."""
    terms = SupplierTerms.of(items, fee)
    plans = []
    shared_paths = _EVEN_PATHS if any(item.distribution for item in items) else _FEWEST_PATHS
    # By period and path, what the supplier's delivery is worth.
    values = np.zeros((max(item.count for item in items), shared_paths if terms.thresholds else 1))
    for item, own in zip(items, with_floors(items, deliveries, terms), strict=True):
        plan, ordered = _plan(item, own, seed)
        plans.append(plan)
        values[: item.count] += bill(item.system, ordered[:, : values.shape[1]])
    fees = (terms.fee * (terms.fees(values) > 0).mean(axis=1)).tolist()
    items_on = items_by_arrival(deliveries)
    return [_charged(plan, fee_share(own, items_on, fees)) for plan, own in zip(plans, deliveries, strict=True)]


def with_floors(
    items: Sequence[Item], deliveries: Sequence[Sequence[Delivery]], terms: SupplierTerms
) -> list[list[Delivery]]:
    """Each rule with the least that it orders: its share of the threshold which the listed delivery reaches."""
    if not terms.thresholds or not any(item.uncertain for item in items):
        return [list(own) for own in deliveries]
    quantities = []
    firm_values = np.zeros(max(item.count for item in items))
    for item, own in zip(items, deliveries, strict=True):
        quantities.append(run_plan(Shelf(item), own, item.demand[:, None]).ordered[:, 0])
        if not item.uncertain:
            firm_values[: item.count] += bill(item.system, quantities[-1])
    values = values_of(items, quantities)
    goals = np.where(reaches(values, terms.free_from), terms.free_from, terms.min_value)
    by_rule = values - firm_values
    shares = np.divide(goals - firm_values, by_rule, out=np.zeros(len(values)), where=by_rule > 0).clip(0, 1)
    floored = []
    for item, own, listed in zip(items, deliveries, quantities, strict=True):
        wanted = listed * shares[: item.count]
        floors = np.where(wanted > 0, np.minimum(item.buying.rounded_up(wanted), listed), 0.0)
        if item.system.price_breaks:  # a larger quantity may be worth less, so only the listed one is sure
            floors = np.where(wanted > 0, listed, 0.0)
        floored.append([one._replace(quantity=float(floors[one.arrival])) if one.rule else one for one in own])
    return floored


def _charged(plan: OrderPlan, supplier_share: float) -> OrderPlan:
    total_cost = (plan.total_cost or 0.0) + supplier_share
    return replace(plan, total_cost=total_cost, costs=plan.costs | {"supplier": supplier_share})


def deliveries_in_plan(plan: OrderPlan) -> list[Delivery]:
    deliveries = []
    for order in plan.orders:
        if order.reorder_point is None or order.order_up_to is None:
            deliveries.append(Delivery(order.period, order.place_period, order.quantity))
        else:
            rule = Rule(order.reorder_point, order.order_up_to)
            deliveries.append(Delivery(order.period, order.place_period, rule=rule))
    return deliveries


def trade_offs(item: Item, plan: OrderPlan, seed: int) -> list[TradeOff]:
    """Each is the plan's own figure plus the difference on some of its paths, which has far less noise."""
    if item.distribution:
        paths = report_paths(item, _EVEN_TRADE_OFF_PATHS, seed)
    else:
        paths = _paths(item, seed)[:, :_TRADE_OFF_PATHS]
    # One run holds a copy of the paths for each safety.
    safeties = np.repeat(_SAFETIES, paths.shape[1])
    run = run_plan(Shelf(item), _moved(item, plan, paths, safeties), np.tile(paths, len(_SAFETIES)))
    demand = paths.sum(axis=0).mean() or 1.0
    by_path = np.array([run.sold.sum(axis=0) / demand, run.spoiled.sum(axis=0), run.total_costs])
    figures = dict(zip(_SAFETIES, by_path.reshape(3, len(_SAFETIES), -1).mean(axis=2).T, strict=True))
    offset = np.array([plan.fill_rate, plan.units["spoiled"], plan.total_cost]) - figures[0.0]
    most = [1, np.inf, np.inf]
    return [TradeOff(safety, *np.clip(row + offset, 0, most).tolist()) for safety, row in figures.items()]


def _moved(item: Item, plan: OrderPlan, paths: Floats, safeties: Floats) -> list[Delivery]:
    """On each path, each rule is moved by so many deviations of the demand from its order to the next delivery."""
    variance_before = np.append(0.0, np.cumsum(item.deviation**2))

    def deviation_between(first: int, end: int) -> float:
        if item.distribution:  # its misses run together
            return float(paths[first:end].sum(axis=0).std())
        return math.sqrt(variance_before[end] - variance_before[first])

    ends = [order.period for order in plan.orders if order.quantity] + [item.count]
    moved = []
    for delivery in deliveries_in_plan(plan):
        if rule := delivery.rule:
            end = ends[bisect_right(ends, delivery.arrival)]
            shifts: Any = safeties * deviation_between(delivery.placed, end)
            moved.append(delivery._replace(rule=Rule(rule.reorder_point + shifts, rule.order_up_to + shifts)))
    return moved


def _paths(item: Item, seed: int) -> Floats:
    if item.distribution:
        return report_paths(item, _EVEN_PATHS, seed)
    count = int(np.clip(_SIMULATED_PERIODS // item.count, _FEWEST_PATHS, _MOST_PATHS))
    return report_paths(item, count, seed)


def _plan(item: Item, deliveries: Sequence[Delivery], seed: int) -> tuple[OrderPlan, Floats]:
    """Without the supplier's fee. With it comes what is ordered, by period and path."""
    shelf = Shelf(item)
    as_forecast = run_plan(shelf, deliveries, item.demand[:, None])
    run = run_plan(shelf, deliveries, _paths(item, seed)) if item.uncertain else as_forecast
    if item.uncertain:
        deliveries = _with_todays_rules(shelf, deliveries)
    costs = {part: float(amounts.mean()) for part, amounts in run.costs.items()}
    costs["supplier"] = 0.0
    days = _days(item, run)
    units = {
        "opening": float(sum(quantity for quantity, _ in item.on_hand)),
        "supplied": sum(day.arriving for day in days),
        "sold": sum(day.sold for day in days),
        "spoiled": sum(day.spoiled for day in days),
        "lost": sum(day.lost for day in days),
        "left": days[-1].stock,
    }
    totals = run.total_costs
    horizon = item.system.horizon
    plan = OrderPlan(
        item.name,
        Status.SOLVED,
        total_cost=sum(costs.values()),
        costs={part: costs[part] for part in COST_PARTS},
        units=units,
        orders=_orders(item, deliveries, as_forecast.ordered[:, 0]),
        forecast=item.demand.tolist(),
        fill_rate=1 - units["lost"] / (units["sold"] + units["lost"]) if units["lost"] else 1.0,
        standard_error=float(totals.std() / math.sqrt(len(totals))),
        supplier=item.supplier,
        time_unit=horizon.time_unit if horizon else None,
        days=days,
    )
    return plan, run.ordered


def _with_todays_rules(opening: Shelf, deliveries: Sequence[Delivery]) -> list[Delivery]:
    """Each firm order of today with the rule that would ask for it, which the trade-offs move like any other."""
    item = opening.item
    shelf = opening.copy()
    ruled = []
    for delivery in sorted(deliveries, key=lambda delivery: delivery.arrival):
        if delivery.rule is None and delivery.placed == 0:
            position = shelf.position(item.demand[: delivery.arrival])
            shelf.expect(delivery.quantity, delivery.arrival)
            delivery = delivery._replace(rule=rule_for(item, position, delivery.quantity))
        ruled.append(delivery)
    return ruled


def _orders(item: Item, deliveries: Sequence[Delivery], quantities: Floats) -> list[PlannedOrder]:
    """`quantities` are what arrives in each period if demand comes as forecast."""
    bills = bill(item.system, quantities)
    pack = 0.0 if item.whole_units else item.buying.pack
    return [
        PlannedOrder(
            period=arrival,
            date=item.periods.date_of(arrival),
            place_period=placed,
            place_date=item.periods.date_of(placed),
            quantity=float(quantities[arrival]),
            packs=round(quantities[arrival] / pack) if pack else None,
            value=float(bills[arrival]),
            reorder_point=rule.reorder_point if rule else None,
            order_up_to=rule.order_up_to if rule else None,
        )
        for arrival, placed, _, rule in sorted(deliveries, key=lambda delivery: delivery.arrival)
    ]


def _days(item: Item, run: ShelfRun) -> list[PlannedDay]:
    arriving = (run.ordered + item.on_order[:, None]).mean(axis=1).tolist()
    sold = run.sold.mean(axis=1).tolist()
    spoiled = run.spoiled.mean(axis=1).tolist()
    lost = run.lost.mean(axis=1).tolist()
    stock = run.stock.mean(axis=1).tolist()
    low = high = [None] * item.count
    if item.uncertain:
        low, high = np.quantile(run.stock[:, :_FEWEST_PATHS], [0.1, 0.9], axis=1).tolist()
    return [
        PlannedDay(
            period=period,
            date=item.periods.date_of(period),
            demand=float(item.demand[period]),
            arriving=arriving[period],
            sold=sold[period],
            spoiled=spoiled[period],
            lost=lost[period],
            stock=stock[period],
            batches=run.batches[period],
            stock_low=low[period],
            stock_high=high[period],
        )
        for period in range(item.count)
    ]
