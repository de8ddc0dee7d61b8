"""Improves a policy one delivery at a time, with all the other rules at work."""

from collections.abc import Collection

import numpy as np

from invopt.base.arrays import Floats
from invopt.shop.ordering.clock import is_late
from invopt.shop.ordering.uncertain.trajectory import RulesByArrival, Trajectory, levels_between, worth_of_stock
from invopt.shop.problem.delivery import Rule
from invopt.shop.problem.item import Item

_SWEEPS = 3
# A planned level is moved by these multiples of its stretch's deviation, and by less in each further sweep.
_MOVES = np.array([-1.3, -0.6, -0.25, 0.0, 0.25, 0.6, 1.3])
_SHRINKING = 0.6
# A new delivery is tried at the mean demand of its stretch plus so many deviations.
_NEW_LEVELS = np.array([-0.3, 0.6])
# A change is followed through this many further deliveries, and within these bounds on the periods.
_FOLLOWED = 2
_FEWEST_PERIODS = 4
_MOST_PERIODS = 21
# A new delivery must gain this many standard errors.
_SIGNIFICANT = 2.0
# A delivery that orders on fewer of the paths does not count as a main one.
_MAIN = 0.3
# Where every path orders, the reorder point lies this share of the way from the level to the fullest path.
_BEYOND = 0.25


def expected_cost(item: Item, paths: Floats, policy: RulesByArrival, fee: float) -> float:
    steps = Trajectory(item, paths).follow(policy, 0, item.count)
    return fee * len(policy) + sum(float(cost.mean() + (item.lost_sale or 0.0) * lost.mean()) for cost, lost in steps)


def tuned(item: Item, paths: Floats, policy: RulesByArrival, days: Collection[int], fee: float) -> RulesByArrival:
    """For lost sales at a price. A delivery may be added on any of `days`, as a rule for the paths that run short."""
    policy = dict(policy)
    main = sorted(policy)
    for sweep in range(_SWEEPS):
        trajectory = Trajectory(item, paths)
        reached = 0
        next_main = []
        is_last_sweep = sweep == _SWEEPS - 1
        for arrival in sorted(policy if is_last_sweep else days):
            if is_late():
                return policy
            placed = int(item.placing[arrival])
            for period in range(reached, placed):
                trajectory.step(period)
            reached = placed
            position = trajectory.position(arrival)
            later = [period for period in main if period > arrival]
            _improve(trajectory, policy, arrival, position, later, fee, _SHRINKING**sweep)
            if arrival in policy:
                trajectory.order(arrival, position, policy[arrival])
                if np.mean(position < policy[arrival].reorder_point) > _MAIN:
                    next_main.append(arrival)
        main = next_main
    return policy


def _improve(
    trajectory: Trajectory,
    policy: RulesByArrival,
    arrival: int,
    position: Floats,
    later: list[int],
    fee: float,
    reach: float,
) -> None:
    """Set, replace or drop the policy's rule for one arrival. `later` are the main deliveries after it."""
    item = trajectory.item
    current = policy.pop(arrival, None)
    levels = _candidates(item, arrival, position, [*later, item.count, item.count], current, reach)
    levels = levels[levels > position.min()]
    if not len(levels):
        return
    gains = _gains(trajectory, policy, arrival, position, levels, _followed_until(item, arrival, later))
    if rule := _best_rule(levels, position, gains, fee, is_new=current is None):
        policy[arrival] = rule


def _followed_until(item: Item, arrival: int, later: list[int]) -> int:
    far = later[_FOLLOWED] if len(later) > _FOLLOWED else item.count
    end = arrival + int(np.clip(far - arrival, _FEWEST_PERIODS, _MOST_PERIODS))
    return item.count if item.count - end < _FEWEST_PERIODS else end


def _gains(
    trajectory: Trajectory, policy: RulesByArrival, arrival: int, position: Floats, levels: Floats, end: int
) -> Floats:
    """By level and path, what ordering up to the level saves until `end`, against ordering nothing."""
    item = trajectory.item
    trial = trajectory.branch()
    reorder_points = np.append(-np.inf, levels)[:, None]  # the first row never orders
    costs = trial.order(arrival, position, (reorder_points, np.maximum(reorder_points, 0)))
    later_rules = {period: rule for period, rule in policy.items() if arrival < period < end}
    for cost, lost in trial.follow(later_rules, int(item.placing[arrival]), end, arrival):
        costs = costs + cost + item.penalty * lost
    if end < item.count:
        costs = costs - worth_of_stock(item) * _usable(trial, end)
    return np.asarray(costs[:1] - costs[1:])


def _best_rule(levels: Floats, position: Floats, gains: Floats, fee: float, is_new: bool) -> Rule | None:
    """Order on the paths with the least stock, up to where the gain is greatest. None if that does not pay."""
    emptiest_first = np.argsort(position, kind="stable")
    stock = position[emptiest_first]
    gains = gains[:, emptiest_first]
    # A reorder point can only part paths whose stock differs.
    partings = np.flatnonzero(np.append(np.diff(stock) > 1e-9 * stock[1:], True))
    total_gains = np.cumsum(gains, axis=1)[:, partings]
    best, parting = np.unravel_index(total_gains.argmax(), total_gains.shape)
    ordering = int(partings[parting]) + 1
    noise = _SIGNIFICANT * np.sqrt((gains[best, :ordering] ** 2).sum()) if is_new else 0.0
    if not total_gains[best, parting] > noise + fee * len(stock):
        return None
    level = levels[best]
    if ordering < len(stock):
        reorder_point = (stock[ordering - 1] + stock[ordering]) / 2
    else:
        reorder_point = level - _BEYOND * max(level - stock[-1], 0)
    return Rule(float(min(reorder_point, level)), float(level))


def _usable(trajectory: Trajectory, period: int) -> Floats:
    """Of the stock, what the forecast takes before it expires, less its cost until then as a share of its worth."""
    item = trajectory.item
    shelves = trajectory.shelves[period]
    sold = np.zeros(trajectory.paths.shape[1])
    for demand in item.demand[period : period + _MOST_PERIODS]:
        if not shelves.batches:
            return sold
        shelves, cost, lost = shelves.selling(demand)
        sold = sold + demand - lost - cost / (worth_of_stock(item) or np.inf)
    if period + _MOST_PERIODS < item.count:
        sold = sold + shelves.stock  # the rest has time to sell
    return sold


def _candidates(
    item: Item, arrival: int, position: Floats, ends: list[int], current: Rule | None, reach: float
) -> Floats:
    """Around the present level, and for a stretch up to the next main delivery or past it."""
    covers = levels_between(item, arrival, ends[1], _NEW_LEVELS)
    near = covers[min(ends[0] - arrival, len(covers)) - 1]
    far = covers[-1]
    deviation = max((near[1] - near[0]) / np.ptp(_NEW_LEVELS), 0.02 * near[1])
    if current is None:
        levels = [near, far, [(near[1] + far[0]) / 2]]
    else:
        levels = [current.order_up_to + _MOVES * deviation * reach, far[1:]]
    notable = item.buying.notable + np.quantile(position, 0.9) - item.buying.pack / 2
    levels += [notable[notable < 2 * far[1]], np.minimum(notable[:1], near[1] + item.buying.least)]
    pack = item.buying.pack
    if current and pack > deviation * reach:
        levels += [[current.order_up_to - pack, current.order_up_to + pack]]
    return np.unique(np.concatenate(levels))
