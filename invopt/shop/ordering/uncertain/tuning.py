"""Improves a policy one delivery at a time, with all the other rules at work."""

from collections.abc import Collection

import numpy as np

from invopt.base.arrays import Floats
from invopt.shop.ordering.uncertain.trajectory import Rule, RulesByArrival, Trajectory, levels_between, worth_of_stock
from invopt.shop.problem.item import Item

_SWEEPS = 3
# A planned level is moved by these multiples of its stretch's deviation, and by less in each further sweep.
_MOVES, _SHRINKING = np.array([-1.3, -0.6, -0.25, 0.0, 0.25, 0.6, 1.3]), 0.6
_NEW_LEVELS = np.array([-0.3, 0.6])
# A change is followed through this many further deliveries, and within these bounds on the periods.
_FOLLOWED, _PERIODS = 2, (4, 21)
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
        trajectory, reached, used = Trajectory(item, paths), 0, []
        for arrival in sorted(days) if sweep < _SWEEPS - 1 else sorted(policy):
            for period in range(reached, reached := int(item.placing[arrival])):
                trajectory.step(period)
            position, later = trajectory.position(arrival), [period for period in main if period > arrival]
            _improve(trajectory, policy, arrival, position, later, fee, _SHRINKING**sweep)
            if arrival in policy:
                trajectory.order(arrival, position, policy[arrival])
                used += [arrival] * bool((position < policy[arrival].reorder_point).mean() > _MAIN)
        main = used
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
    item, current = trajectory.item, policy.pop(arrival, None)
    levels = _candidates(item, arrival, position, [*later, item.count, item.count], current, reach)
    if not len(levels := levels[levels > position.min()]):
        return
    far = later[_FOLLOWED] if len(later) > _FOLLOWED else item.count
    last = min(arrival + int(np.clip(far - arrival, *_PERIODS)), item.count)
    last = item.count if item.count - last < _PERIODS[0] else last
    trial, column = trajectory.branch(), np.append(-np.inf, levels)[:, None]
    costs = trial.order(arrival, position, (column, np.maximum(column, 0)))
    within = {period: rule for period, rule in policy.items() if arrival < period < last}
    for cost, lost in trial.follow(within, int(item.placing[arrival]), last, arrival):
        costs = costs + cost + item.penalty * lost
    if last < item.count:
        costs = costs - worth_of_stock(item) * _usable(trial, last)
    # Order on the paths with the least stock, up to where the gain is greatest.
    order = np.argsort(position, kind="stable")
    stock, gains = position[order], (costs[:1] - costs[1:])[:, order]
    ends = np.flatnonzero(np.append(np.diff(stock) > 1e-9 * stock[1:], True))
    running = np.cumsum(gains, axis=1)[:, ends]
    best, end = np.unravel_index(running.argmax(), running.shape)
    count = int(ends[end]) + 1
    noise = 0.0 if current else _SIGNIFICANT * np.sqrt((gains[best, :count] ** 2).sum())
    if running[best, end] > noise + fee * len(stock):
        point = (
            (stock[count - 1] + stock[count]) / 2
            if count < len(stock)
            else levels[best] - _BEYOND * max(levels[best] - stock[-1], 0)
        )
        policy[arrival] = Rule(float(min(point, levels[best])), float(levels[best]))


def _usable(trajectory: Trajectory, period: int) -> Floats:
    """Of the stock, what the forecast takes before it expires, less its cost until then as a share of its worth."""
    item, shelves = trajectory.item, trajectory.shelves[period]
    sold = np.zeros(trajectory.paths.shape[1])
    for demand in item.demand[period : period + _PERIODS[1]]:
        if not shelves.batches:
            return sold
        shelves, cost, lost = shelves.selling(demand)
        sold = sold + demand - lost - cost / (worth_of_stock(item) or np.inf)
    return np.asarray(sold + shelves.stock * (period + _PERIODS[1] < item.count))


def _candidates(
    item: Item, arrival: int, position: Floats, ends: list[int], current: Rule | None, reach: float
) -> Floats:
    """Around the present level, and for a stretch up to the next main delivery or past it."""
    covers = levels_between(item, arrival, ends[1], _NEW_LEVELS)
    near, far = covers[min(ends[0] - arrival, len(covers)) - 1], covers[-1]
    deviation = max((near[1] - near[0]) / np.ptp(_NEW_LEVELS), 0.02 * near[1])
    levels = (
        [near, far, [(near[1] + far[0]) / 2]]
        if current is None
        else [current.order_up_to + _MOVES * deviation * reach, far[1:]]
    )
    notable = item.buying.notable + np.quantile(position, 0.9) - item.buying.pack / 2
    levels += [notable[notable < 2 * far[1]], np.minimum(notable[:1], near[1] + item.buying.least)]
    if current and (pack := item.buying.pack) > deviation * reach:
        levels += [[current.order_up_to - pack, current.order_up_to + pack]]
    return np.unique(np.concatenate(levels))
