"""The plans of a supplier's items, as the independent replay prices them."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from invopt.answers.status import Status
from invopt.base.arrays import Floats
from invopt.shop.problem.item import Item
from invopt.shop.ordering.uncertain.paths import report_paths
from invopt.shop.plan import COST_PARTS, Day, OrderPlan, PlannedOrder, TradeOff
from invopt.shop.simulation import Outcome, Rule, Shop, Store

# By the period of arrival: a quantity, or under uncertain demand a rule.
Deliveries = Mapping[int, float | Rule]
# Paths for the reported figures: so many periods on all of them together, within these bounds.
_PERIODS, _PATHS = 280_000, (2_000, 10_000)
_SAFETIES, _TRADE_OFF_PATHS = (-1.0, -0.5, 0.5, 1.0, 1.5), 500


def store_of(item: Item) -> Store:
    shop = Shop(
        item.system, item.periods.step, item.shelf_life, item.demand, item.on_hand, item.on_order, item.freshest_first
    )
    return Store(shop)


def replayed(items: Sequence[Item], deliveries: Sequence[Deliveries], fee: float, seed: int = 0) -> list[OrderPlan]:
    sharing = Counter(period for own in deliveries for period in own)
    shares = [sum(fee / sharing[period] for period in own) for own in deliveries]
    return [_plan(item, own, share, seed) for item, own, share in zip(items, deliveries, shares, strict=True)]


def _plan(item: Item, deliveries: Deliveries, supplier_share: float, seed: int) -> OrderPlan:
    store = store_of(item)
    outcome = as_forecast = store.run(item.demand[:, None], deliveries)
    if item.uncertain:
        paths = report_paths(item, int(np.clip(_PERIODS // item.count, *_PATHS)), seed)
        outcome = store.run(paths, deliveries)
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
    quantities, horizon = as_forecast.ordered[:, 0], item.system.horizon
    bills = store.bill(quantities)
    totals = np.sum(list(outcome.costs.values()), axis=0)
    plan = OrderPlan(
        item.name,
        Status.SOLVED,
        total_cost=sum(costs.values()),
        costs={part: costs[part] for part in COST_PARTS},
        units=units,
        orders=[
            _order(item, period, quantities[period], bills[period], deliveries[period]) for period in sorted(deliveries)
        ],
        forecast=item.demand.tolist(),
        fill_rate=1 - units["lost"] / (units["sold"] + units["lost"]) if units["lost"] else 1.0,
        standard_error=float(totals.std() / math.sqrt(len(totals))),
        supplier=item.supplier,
        time_unit=horizon.time_unit if horizon else None,
        days=days,
    )
    return replace(plan, trade_offs=_trade_offs(item, plan, store, deliveries, paths)) if item.uncertain else plan


def _trade_offs(item: Item, plan: OrderPlan, store: Store, deliveries: Deliveries, paths: Floats) -> list[TradeOff]:
    """Each is the plan's own figure plus the difference on some of its paths, which has far less noise."""
    variances, few = np.append(0.0, np.cumsum(item.deviation**2)), paths[:, :_TRADE_OFF_PATHS]
    ends = [order.period for order in plan.orders if order.quantity] + [item.count]
    rules = {period: rule for period, rule in deliveries.items() if isinstance(rule, Rule)}

    def figures(safety: float) -> Floats:
        moved = {}
        for period, (placed, point, level) in rules.items():
            shift = safety * math.sqrt(variances[ends[bisect_right(ends, period)]] - variances[placed])
            moved[period] = Rule(placed, point + shift, level + shift)
        outcome = store.run(few, moved)
        total = np.sum(list(outcome.costs.values()), axis=0).mean()
        return np.array([outcome.sold.sum() / (few.sum() or 1.0), outcome.spoiled.sum(axis=0).mean(), total])

    offset = np.array([plan.fill_rate, plan.units["spoiled"], plan.total_cost]) - (own := figures(0.0))
    rows = {safety: (figures(safety) if safety else own) + offset for safety in sorted((0.0, *_SAFETIES))}
    return [TradeOff(safety, *np.clip(row, 0, [1, np.inf, np.inf]).tolist()) for safety, row in rows.items()]


def _order(item: Item, period: int, quantity: float, value: float, delivery: float | Rule) -> PlannedOrder:
    placed, pack, date_of = int(item.placing[period]), item.buying.pack, item.periods.date_of
    levels = delivery[1:] if isinstance(delivery, Rule) else (None, None)
    packs = round(quantity / pack) if pack else None
    return PlannedOrder(period, date_of(period), placed, date_of(placed), float(quantity), packs, float(value), *levels)


def _days(item: Item, outcome: Outcome) -> list[Day]:
    flows = (outcome.ordered + item.on_order[:, None], outcome.sold, outcome.spoiled, outcome.lost, outcome.stock)
    rows = np.column_stack([item.demand, *(flow.mean(axis=1) for flow in flows)]).tolist()
    days = [Day(period, item.periods.date_of(period), *row, outcome.batches[period]) for period, row in enumerate(rows)]  # type: ignore[call-arg]
    if not item.uncertain:
        return days
    ranges = np.quantile(outcome.stock[:, : _PATHS[0]], [0.1, 0.9], axis=1).T.tolist()
    return [replace(day, stock_low=low, stock_high=high) for day, (low, high) in zip(days, ranges, strict=True)]
