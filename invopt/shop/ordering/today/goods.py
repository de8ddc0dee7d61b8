"""What stays the same about an item from one morning to the next."""

import math
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from invopt.base.arrays import Floats
from invopt.instance.shop import Deliveries
from invopt.shop.problem.item import Item

# Ageing is worked out for so many days. Older stock goes on as on the last of them.
AGES = 64
# In days. It stands for the life of goods that never expire.
_ENDLESS = 10_000
_ROUNDING = 1e-9
# Delivery days are chosen over four weeks, or less if that holds so many shelf lives.
_SCHEDULED_DAYS = 28
_SCHEDULED_LIVES = 4
# Leftovers are followed on the paths for at most so many days, and after that at the mean demand.
_FOLLOWED_DAYS = 10


class Goods(NamedTuple):
    """Times are in days, which are the item's periods."""

    life: int
    # By age, the four rows of `Ageing`: need, sale_cost, kept and wait_cost.
    by_age: Floats
    # The cost of holding a fresh unit for a day, with what decays of it.
    carrying: float
    # Whether a large order costs less for each unit, so that it may pay to pass over a delivery day.
    rewards_bulk: bool
    # The days of forecast that are needed if every delivery day is used, and if the days are chosen.
    short_window: int
    long_window: int


_known: WeakKeyDictionary[Item, Goods] = WeakKeyDictionary()


def goods_of(item: Item) -> Goods:
    """Worked out once for as long as the item lives."""
    if item not in _known:
        _known[item] = _worked_out(item)
    return _known[item]


def days_left(item: Item, age: float) -> int:
    """How many days a batch of this age can serve."""
    return max(math.floor(min((item.shelf_life - age) / item.periods.step, _ENDLESS) + _ROUNDING), 0)


def _worked_out(item: Item) -> Goods:
    life = days_left(item, 0.0)
    ageing = replace(item, periods=item.periods._replace(demand=np.zeros(AGES)), on_hand=()).ageing
    ages = np.minimum(np.arange(AGES), max(ageing.life - 1, 0))
    by_age = np.array([ageing.need, ageing.sale_cost, ageing.kept, ageing.wait_cost])[:, ages]
    _, _, kept, wait_cost = by_age[:, 0]
    carrying = wait_cost + (1 - kept) * item.system.costs.purchase if life > 1 else 0.0
    rewards_bulk = bool(item.system.costs.order or item.system.price_breaks)
    return Goods(life, by_age, float(carrying), rewards_bulk, *_windows(item, life))


def _windows(item: Item, life: int) -> tuple[int, int]:
    deliveries = item.system.deliveries or Deliveries()
    lead_time = item.system.horizon.lead_time if item.system.horizon else 0.0
    lead_days = math.ceil(min(lead_time / item.periods.step, _ENDLESS) - _ROUNDING)
    order_gap = _longest_gap(sorted(deliveries.order_days or range(7)))
    gap = max(order_gap, _longest_gap(sorted(deliveries.days or range(7))))
    last_arrival = lead_days + order_gap - 1
    followed = 1 if life <= 1 else min(life, _FOLLOWED_DAYS) + 2 * gap + 1
    if deliveries.closed:
        followed = max(followed, min(life, _SCHEDULED_DAYS))
    short = last_arrival + followed
    if item.supplier:  # the other items may keep for longer
        return short, max(short, _SCHEDULED_DAYS)
    return short, max(short, min(last_arrival + gap + _SCHEDULED_LIVES * life, _SCHEDULED_DAYS))


def _longest_gap(weekdays: list[int]) -> int:
    return int(np.diff([*weekdays, weekdays[0] + 7]).max())
