"""Where deliveries and waiting are both free, many policies cost the same. The freshest orders on every open day."""

from collections.abc import Collection

import numpy as np

from invopt.base.arrays import Floats
from invopt.shop.ordering.uncertain.trajectory import RulesByArrival, Trajectory, levels_between
from invopt.shop.ordering.uncertain.tuning import expected_cost, tuned
from invopt.shop.problem.delivery import Rule
from invopt.shop.problem.item import Item

# Levels are tuned from so many deviations above the mean. Tuning sees too few paths to keep the ample one.
_START = 2.0
_AMPLE = 4.0
# So many of the last deliveries are never made ample, since what they leave over is worth nothing.
_LAST = 2
# Expected costs that differ by this share are equal: the paths' own noise is far larger.
_EQUAL = 1e-4


def freshest_rules(
    item: Item, policy: RulesByArrival, days: Collection[int], fine: Floats, finest: Floats
) -> RulesByArrival:
    """Rules that keep less stock than `policy` and cost no more, or else `policy`. Lost sales have a price."""
    daily = tuned(item, fine, covering_rules(item, days, _START), days, 0.0)
    # Among levels that tie, tuning may end on a high one.
    ample = daily | dict(list(covering_rules(item, days, _AMPLE).items())[:-_LAST])
    most = expected_cost(item, finest, policy, 0.0) * (1 + _EQUAL)
    for fresh in (ample, daily):
        if _stock(item, fresh) < _stock(item, policy) and expected_cost(item, finest, fresh, 0.0) <= most:
            return fresh
    return policy


def covering_rules(item: Item, days: Collection[int], deviations: float) -> RulesByArrival:
    """Each day's level lasts until the next one."""
    arrivals = sorted(days)
    policy = {}
    for arrival, end in zip(arrivals, [*arrivals[1:], item.count], strict=False):
        level = float(levels_between(item, arrival, end, np.array([deviations]))[-1, 0])
        policy[arrival] = Rule(level, level)
    return policy


def _stock(item: Item, policy: RulesByArrival) -> float:
    """What is left at the end of each period, added up, if demand comes as forecast."""
    trajectory = Trajectory(item, item.demand[:, None])
    for _ in trajectory.follow(policy, 0, item.count):
        pass
    return sum(float(shelves.stock.sum()) for shelves in trajectory.shelves.values())
