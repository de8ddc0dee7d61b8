"""One item's shelf after today's orders, followed on many paths while the later orders answer to the stock."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.shop.desk.listing import demand_paths
from invopt.shop.ordering.today.goods import days_left, goods_of
from invopt.shop.ordering.today.morning import PATHS, Morning
from invopt.shop.ordering.today.rollout import Rollout, ServedDays, StockedLot
from invopt.shop.ordering.uncertain.paths import search_paths
from invopt.shop.problem.item import Item
from invopt.shop.problem.periods import NOT_ALLOWED
from invopt.shop.simulation import LivedDay, Shelf, ShelfRun, bill, priced

# A shelf is followed for so many periods, or for as long as today's decision looks ahead, within its horizon.
_FOLLOWED = 28


class FollowedShelf(NamedTuple):
    """By path, the totals of the `run` with what becomes of its leftovers. The cost is without the supplier's fee."""

    run: ShelfRun
    cost: Floats
    waste: Floats
    lost: Floats


def morning_after(item: Item, today: Mapping[int, float]) -> Morning:
    """With these quantities on their way, by the period of arrival, and no further order today."""
    days = min(item.count, max(_FOLLOWED, goods_of(item).long_window, max(today, default=0) + 1))
    on_order = {day: float(item.on_order[day]) + today.get(day, 0.0) for day in range(days)}
    return Morning(
        item=item,
        demand=search_paths(item, PATHS, 0)[:days].astype(np.float32),
        placing=np.where(item.placing > 0, item.placing, NOT_ALLOWED)[:days],
        on_hand=list(item.on_hand),
        on_order={day: units for day, units in on_order.items() if units},
        distribution=item.distribution,
    )


def followed(opening: Shelf, today: Mapping[int, float], later_days: Sequence[int]) -> FollowedShelf:
    """The later deliveries may come on those days, and are ordered by the rule that today's decision counts on."""
    item = opening.item
    morning = morning_after(item, today)
    demand = demand_paths(item, morning.days)
    shelf = opening.copy(paths=demand.shape[1])
    ordered = np.zeros(demand.shape)
    for arrival, quantity in today.items():
        ordered[arrival] = quantity
        shelf.expect(ordered[arrival], arrival)
    stretches = _stretches(morning, later_days)
    rollout = Rollout([morning], stretches) if stretches else None
    days: list[LivedDay] = []
    for day, wanted in enumerate(demand):
        for place, (placed, arrival, _) in enumerate(stretches):
            if rollout and placed == day:
                ordered[arrival] = rollout.ordered_by_rule(place, _stock_of(shelf, day))
                shelf.expect(ordered[arrival], arrival - day)
        days.append(shelf.live(wanted))
    return _totals(morning, today, priced(item.system, ordered, days), shelf)


def _stretches(morning: Morning, later_days: Sequence[int]) -> list[ServedDays]:
    life = morning.goods.life
    if not life or not morning.rate:
        return []
    edges = pairwise([*later_days, morning.days])
    return [ServedDays(int(morning.placing[day]), day, min(end, day + life)) for day, end in edges]


def _stock_of(shelf: Shelf, day: int) -> list[StockedLot]:
    item = shelf.item
    life = days_left(item, 0.0)
    lots = [StockedLot(day, day + days_left(item, age), units) for age, units in shelf.batches]
    for wait, units in sorted(shelf.on_order.items()):
        lots.append(StockedLot(day + wait, day + wait + life, units))
    return lots


def _totals(morning: Morning, today: Mapping[int, float], run: ShelfRun, closing: Shelf) -> FollowedShelf:
    """Later goods and leftovers have one price, so that buying on another day is in itself no gain."""
    system = morning.item.system
    lost = run.lost.sum(axis=0)
    bought_later = run.ordered.sum(axis=0) - sum(today.values())
    goods = bill(system, np.array(list(today.values()))).sum() + morning.worth * bought_later
    selling, unsold = _leftovers(morning, closing)
    # Goods that were bought afresh would be held for half a day too.
    days_held = np.maximum(selling / morning.rate - 1, 0) / 2 if morning.rate else 0.0
    holding = morning.goods.carrying * selling * days_held
    leftovers = holding - morning.worth * selling + system.costs.deterioration * unsold
    shelf_costs = run.costs["order"] + run.costs["holding"] + run.costs["deterioration"]
    cost = goods + shelf_costs + morning.lost_sale * lost + leftovers
    return FollowedShelf(run, cost, run.spoiled.sum(axis=0) + unsold, lost)


def _leftovers(morning: Morning, closing: Shelf) -> tuple[Floats, Floats]:
    """By path, the units that sell in time if the mean demand goes on, and those that do not."""
    selling = np.zeros(closing.paths)
    left = np.zeros(closing.paths)
    for age, units in closing.batches:
        selling = np.maximum(selling, np.minimum(selling + units, morning.rate * days_left(morning.item, age)))
        left = left + units
    return selling, left - selling
