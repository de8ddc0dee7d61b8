"""The plans of a supplier's items, as the independent replay prices them."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from invopt.ordering.item import Item
from invopt.ordering.plan import COST_PARTS, Day, OrderPlan, PlannedOrder
from invopt.result import Status
from invopt.simulate.shelf import Outcome, Shop, Store

Deliveries = Mapping[int, float]


def store_of(item: Item) -> Store:
    shop = Shop(
        item.system, item.periods.step, item.shelf_life, item.demand, item.on_hand, item.on_order, item.freshest_first
    )
    return Store(shop)


def replayed(items: Sequence[Item], deliveries: Sequence[Deliveries], fee: float) -> list[OrderPlan]:
    sharing = Counter(period for own in deliveries for period in own)
    shares = [sum(fee / sharing[period] for period in own) for own in deliveries]
    return [_plan(*parts) for parts in zip(items, deliveries, shares, strict=True)]


def _plan(item: Item, deliveries: Deliveries, supplier_share: float) -> OrderPlan:
    store = store_of(item)
    outcome = store.run(item.demand[:, None], deliveries)
    costs = {part: float(amounts.mean()) for part, amounts in outcome.costs.items()} | {
        "supplier": float(supplier_share)
    }
    days = _days(item, outcome)
    units = {
        "opening": float(sum(quantity for quantity, _ in item.on_hand)),
        "supplied": sum(day.arriving for day in days),
        **{part: sum(getattr(day, part) for day in days) for part in ("sold", "spoiled", "lost")},
        "left": days[-1].stock,
    }
    quantities, horizon = outcome.ordered[:, 0], item.system.horizon
    bills = store.bill(quantities)
    return OrderPlan(
        item.name,
        Status.SOLVED,
        total_cost=sum(costs.values()),
        costs={part: costs[part] for part in COST_PARTS},
        units=units,
        orders=[_order(item, period, quantities[period], bills[period]) for period in sorted(deliveries)],
        forecast=item.demand.tolist(),
        fill_rate=1 - units["lost"] / (units["sold"] + units["lost"]) if units["lost"] else 1.0,
        standard_error=0.0,
        supplier=item.supplier,
        time_unit=horizon.time_unit if horizon else None,
        days=days,
    )


def _order(item: Item, period: int, quantity: float, value: float) -> PlannedOrder:
    placed, pack, date_of = int(item.placing[period]), item.buying.pack, item.periods.date_of
    packs = round(quantity / pack) if pack else None
    return PlannedOrder(period, date_of(period), placed, date_of(placed), float(quantity), packs, float(value))


def _days(item: Item, outcome: Outcome) -> list[Day]:
    flows = (outcome.ordered + item.on_order[:, None], outcome.sold, outcome.spoiled, outcome.lost, outcome.stock)
    rows = np.column_stack([item.demand, *(flow.mean(axis=1) for flow in flows)]).tolist()
    return [Day(period, item.periods.date_of(period), *row, outcome.batches[period]) for period, row in enumerate(rows)]  # type: ignore[call-arg]
