"""The orders of a supplier's items as a Pyomo MILP, which assigns each batch to the periods that it serves.

It may sell in any order and hold stock back. So every plan of the replay is one of its solutions, at the same cost.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from invopt.base.arrays import Floats
from invopt.shop.problem.delivery import Delivery, items_by_arrival
from invopt.shop.problem.item import Item
from invopt.shop.problem.terms import SupplierTerms, agreed, reaches, values_of

# A batch serves no period in which a sale takes more units than this: HiGHS cannot compute with such numbers.
_MOST_UNITS_A_SALE = 1e9
# A change may ask for more than is of any use, so it gets room for this many times the horizon's demand.
ROOM = 100
# A change may ask for a delivery, which must then bring something: this share of a mean period's demand.
_TOKEN = 1e-3
# Where a delivery's value counts, a band ends this share short of its break, or it could claim the dearer price there.
_SHORT_OF_BREAK = 1e-5


class _BatchUses(NamedTuple):
    # By the period of a sale: the units that must arrive for it, and their cost on the shelf.
    units: dict[int, float]
    costs: dict[int, float]
    # For a unit that is never sold: its cost, and the share of it that is there at the end.
    unsold_cost: float
    left: float


def milp_of(items: Sequence[Item], fee: float, for_change: bool = False) -> pyo.ConcreteModel:
    """`model.item` has a block for each item, in their order."""
    terms = SupplierTerms.of(items, fee)
    threshold = max(terms.thresholds, default=0.0)
    model = pyo.ConcreteModel("orders")
    model.periods = pyo.RangeSet(0, max(item.count for item in items) - 1)
    model.names = pyo.Set(initialize=_names(items))
    model.item = pyo.Block(model.names)
    model.delivery = pyo.Var(model.periods, domain=pyo.Binary)
    blocks = list(model.item.values())
    for block, item in zip(blocks, items, strict=True):
        block.periods = pyo.RangeSet(0, item.count - 1)
        fresh = {period: _batch(item, period, 0, item.ageing.life) for period in item.allowed}
        limits = {period: _limits(item, batch, for_change, threshold) for period, batch in fresh.items()}
        _add_buying(block, item, limits, _SHORT_OF_BREAK if threshold else 0.0)
        _add_selling(block, item, fresh)
        block.shares_delivery = pyo.Constraint(block.periods, rule=lambda b, t: b.delivers[t] <= model.delivery[t])
        block.cost = pyo.Expression(
            expr=item.system.costs.order * sum(block.delivers.values())
            + sum(block.bill.values())
            + block.shelf_cost
            + (item.lost_sale or 0.0) * sum(block.lost.values())
        )
    model.delivery_brings_an_item = pyo.Constraint(
        model.periods, rule=lambda m, t: m.delivery[t] <= sum(b.delivers[t] for b in blocks if t in b.periods)
    )
    model.cost = pyo.Expression(expr=_add_terms(model, terms) + sum(block.cost for block in blocks))
    unpriced = (block for block, item in zip(blocks, items, strict=True) if item.lost_sale is None)
    model.unpriced_loss = pyo.Expression(expr=sum(lost for block in unpriced for lost in block.lost.values()))
    model.objective = pyo.Objective(expr=model.cost)
    return model


def _add_terms(model: pyo.ConcreteModel, terms: SupplierTerms) -> Any:
    """Returns the supplier's fees."""
    blocks = list(model.item.values())
    model.worth = pyo.Expression(model.periods, rule=lambda _, t: sum(b.bill[t] for b in blocks if t in b.periods))
    fees = terms.fee * sum(model.delivery.values())
    if terms.free_from < math.inf:
        further = terms.free_from - terms.min_value
        model.free = pyo.Var(model.periods, domain=pyo.Binary)
        model.free_is_a_delivery = pyo.Constraint(model.periods, rule=lambda m, t: m.free[t] <= m.delivery[t])
        model.worth_enough = pyo.Constraint(
            model.periods, rule=lambda m, t: m.worth[t] >= terms.min_value * m.delivery[t] + further * m.free[t]
        )
        return fees - terms.fee * sum(model.free.values())
    if terms.min_value:
        model.worth_enough = pyo.Constraint(
            model.periods, rule=lambda m, t: m.worth[t] >= terms.min_value * m.delivery[t]
        )
    return fees


def _names(items: Sequence[Item]) -> list[str]:
    """A repeated name gets a number."""
    names: dict[str, None] = {}
    for item in items:
        name = item.name
        number = 1
        while name in names:
            number += 1
            name = f"{item.name} #{number}"
        names[name] = None
    return list(names)


def _batch(item: Item, arrival: int, row: int, life: int) -> _BatchUses:
    ageing = item.ageing
    units: dict[int, float] = {}
    costs: dict[int, float] = {}
    if not life:
        return _BatchUses(units, costs, item.system.costs.deterioration, 0.0)
    # Of a unit that arrives and is never sold: the share that is left, and its cost so far.
    left = 1.0
    waited = 0.0
    for at, period in enumerate(range(arrival, min(arrival + life, item.count)), start=row):
        if item.demand[period] and ageing.need[at] < left * _MOST_UNITS_A_SALE:
            units[period] = float(ageing.need[at] / left)
            costs[period] = float(units[period] * waited + ageing.sale_cost[at])
        waited += left * float(ageing.wait_cost[at])
        left *= float(ageing.kept[at])
    return _BatchUses(units, costs, waited, left)


def _limits(item: Item, batch: _BatchUses, for_change: bool, threshold: float) -> tuple[float, float]:
    """The least and the most of one delivery. More than can be sold pays only to reach a break or a threshold."""
    buying = item.buying
    demand = item.demand
    least = buying.least
    most = max(buying.starts[-1], sum(units * demand[t] for t, units in batch.units.items()))
    prices = buying.prices[buying.prices > 0]
    if len(prices):
        most = max(most, threshold / prices.min())
    if for_change:
        least = least or min(_TOKEN * (demand.mean() or 1.0), buying.most)
        most = buying.most if buying.most < math.inf else max(most, ROOM * (max(demand.sum(), buying.least) or 1.0))
    return float(least), float(buying.rounded_up(np.array(most)))


def _add_buying(block: Any, item: Item, limits: dict[int, tuple[float, float]], short_of_break: float) -> None:
    buying = item.buying
    starts = buying.starts.tolist()
    prices = buying.prices.tolist()
    fixed = buying.fixed.tolist()
    block.allowed = pyo.Set(initialize=item.allowed)
    block.quantity = pyo.Var(block.periods, domain=pyo.NonNegativeReals)
    block.delivers = pyo.Var(block.periods, domain=pyo.Binary, bounds=lambda _, t: (0, int(t in limits)))
    block.at_least = pyo.Constraint(block.allowed, rule=lambda b, t: b.quantity[t] >= limits[t][0] * b.delivers[t])
    block.at_most = pyo.Constraint(
        block.periods, rule=lambda b, t: b.quantity[t] <= limits.get(t, (0, 0))[1] * b.delivers[t]
    )
    if buying.pack:
        block.packs = pyo.Var(block.periods, domain=pyo.NonNegativeIntegers)
        block.whole_packs = pyo.Constraint(block.periods, rule=lambda b, t: b.quantity[t] == buying.pack * b.packs[t])
    if len(starts) == 1:
        block.bill = pyo.Expression(block.periods, rule=lambda b, t: prices[0] * b.quantity[t])
        return
    # A delivery lies in one band of quantities, within which the bill is linear.
    ends = [*(start * (1 - short_of_break) for start in starts[1:]), math.inf]
    bands = range(len(starts))
    block.in_band = pyo.Var(block.periods, bands, domain=pyo.Binary)
    block.band_quantity = pyo.Var(block.periods, bands, domain=pyo.NonNegativeReals)
    block.one_band = pyo.Constraint(
        block.periods, rule=lambda b, t: sum(b.in_band[t, k] for k in bands) == b.delivers[t]
    )
    block.bands_add_up = pyo.Constraint(
        block.periods, rule=lambda b, t: sum(b.band_quantity[t, k] for k in bands) == b.quantity[t]
    )
    block.band_start = pyo.Constraint(
        block.allowed, bands, rule=lambda b, t, k: b.band_quantity[t, k] >= starts[k] * b.in_band[t, k]
    )
    block.band_end = pyo.Constraint(
        block.allowed, bands, rule=lambda b, t, k: b.band_quantity[t, k] <= min(ends[k], limits[t][1]) * b.in_band[t, k]
    )
    block.bill = pyo.Expression(
        block.periods,
        rule=lambda b, t: sum(fixed[k] * b.in_band[t, k] + prices[k] * b.band_quantity[t, k] for k in bands),
    )


def _add_selling(block: Any, item: Item, fresh: dict[int, _BatchUses]) -> None:
    demand = item.demand.tolist()
    batches = {("delivery", period): batch for period, batch in fresh.items()}
    sizes = {("delivery", period): block.quantity[period] for period in fresh}
    for period in np.flatnonzero(item.on_order).tolist():
        batches["on_order", period] = _batch(item, period, 0, item.ageing.life)
        sizes["on_order", period] = float(item.on_order[period])
    for place, ((quantity, _), (row, life)) in enumerate(zip(item.on_hand, item.ageing.on_hand, strict=True)):
        batches["on_hand", place] = _batch(item, 0, row, life)
        sizes["on_hand", place] = quantity
    block.batches = pyo.Set(dimen=2, initialize=list(batches))
    block.serves = pyo.Set(dimen=3, initialize=[(*key, t) for key, batch in batches.items() for t in batch.units])
    block.sales = pyo.Var(block.serves, domain=pyo.NonNegativeReals)
    block.unsold = pyo.Var(block.batches, domain=pyo.NonNegativeReals)
    block.lost = pyo.Var(block.periods, domain=pyo.NonNegativeReals)
    block.sold = pyo.Expression(
        block.periods, rule=lambda b, t: sum(b.sales[*key, t] for key, batch in batches.items() if t in batch.units)
    )
    block.demand_is_sold_or_lost = pyo.Constraint(block.periods, rule=lambda b, t: b.sold[t] + b.lost[t] == demand[t])
    block.batch_is_used_up = pyo.Constraint(
        block.batches,
        rule=lambda b, *key: (
            sum(units * b.sales[*key, t] for t, units in batches[key].units.items()) + b.unsold[key] == sizes[key]
        ),
    )
    # Whole solutions meet this anyway. It is what keeps the linear relaxation close to them.
    block.sales_need_a_delivery = pyo.Constraint(
        [(arrival, t) for arrival, batch in fresh.items() for t in batch.units],
        rule=lambda b, arrival, t: b.sales["delivery", arrival, t] <= demand[t] * b.delivers[arrival],
    )
    block.shelf_cost = pyo.Expression(
        expr=sum(cost * block.sales[*key, t] for key, batch in batches.items() for t, cost in batch.costs.items())
        + sum(batch.unsold_cost * block.unsold[key] for key, batch in batches.items())
    )
    block.spoiled = pyo.Expression(
        expr=sum((n - 1) * block.sales[*key, t] for key, batch in batches.items() for t, n in batch.units.items())
        + sum((1 - batch.left) * block.unsold[key] for key, batch in batches.items())
    )


def size_of(items: Sequence[Item]) -> int:
    """About the number of variables of their model."""
    return sum(item.count + sum(min(item.ageing.life, item.count - t) for t in item.allowed) for item in items)


def choices_of(
    model: pyo.ConcreteModel, items: Sequence[Item], deliveries: Sequence[Sequence[Delivery]]
) -> Iterator[tuple[Any, float]]:
    """The value of each whole-numbered variable under these deliveries."""
    arrivals = items_by_arrival(deliveries)
    for t in model.periods:
        yield model.delivery[t], t in arrivals
    free_from = agreed(items, "free_from")
    if free_from and model.component("free_is_a_delivery") is not None:
        values = values_of(items, [item.quantities_in(own) for item, own in zip(items, deliveries, strict=True)])
        for t in model.periods:
            yield model.free[t], float(reaches(values[t], free_from))
    for block, item, own in zip(model.item.values(), items, deliveries, strict=True):
        buying = item.buying
        quantities = {delivery.arrival: delivery.quantity for delivery in own}
        for t in block.periods:
            yield block.delivers[t], t in quantities
            if buying.pack:
                yield block.packs[t], round(quantities.get(t, 0.0) / buying.pack)
            if len(buying.starts) > 1:
                band = buying.band_of(np.array(quantities[t])) if t in quantities else None
                for k in range(len(buying.starts)):
                    yield block.in_band[t, k], float(k == band)


def deliveries_in(model: pyo.ConcreteModel, items: Sequence[Item]) -> list[list[Delivery]]:
    """Those of the solution that the model holds, each moved onto an allowed quantity."""
    found = []
    for block, item in zip(model.item.values(), items, strict=True):
        buying = item.buying
        arrivals = [t for t in item.allowed if round(block.delivers[t].value or 0)]
        wanted: Floats = np.array([block.quantity[t].value for t in arrivals], dtype=float)
        if buying.pack:
            wanted = np.round(wanted / buying.pack) * buying.pack
        quantities = np.zeros(item.count)
        quantities[arrivals] = buying.rounded_up(wanted)
        found.append(item.firm_deliveries(quantities))
    return found
