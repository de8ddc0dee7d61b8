"""A first policy, as a shortest path: each delivery follows the cheapest beginning that leads up to it.

A delivery is tried at many levels and for every length of its stretch at once. What it leaves over is followed until
it is sold or thrown out, and counts for what it saves.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.shop.ordering.delivery_days import LONGEST_COVER, CoverCosts
from invopt.shop.ordering.uncertain.trajectory import RulesByArrival, Trajectory, levels_between, worth_of_stock
from invopt.shop.problem.delivery import Rule
from invopt.shop.problem.item import Item

# Levels are tried at the mean demand of a stretch plus so many standard deviations.
_SCORES = np.array([-1.5, -0.5, 0.0, 0.6, 1.2, 2.0, 3.2, 6.0])
# Levels are tried this many deviations apart at least, and at most so many of them.
_APART = 0.3
_MOST_LEVELS = 48
# A stretch is tried up to the length at which carrying costs this many deliveries.
_DEAR_COVER = 4.0
# Fill rates that differ by less than this are alike.
NEARLY = 0.002


class Outlook(NamedTuple):
    """By level, and by the end of the stretch after 1, 2, ... periods."""

    # All that is paid within the stretch, and with it what the leftovers will cost and save.
    spent: Floats
    value: Floats
    lost: Floats


def outlook(trajectory: Trajectory, arrival: int, paid: Floats, count: int) -> Outlook:
    """If nothing else is ordered for `count` periods. `paid` is the cost of the delivery, by level and path."""
    item = trajectory.item
    costs = []
    lost = []
    for period in range(arrival, arrival + count):
        step = trajectory.step(period)
        costs.append(step.cost.mean(axis=-1))
        lost.append(step.lost.mean(axis=-1))
    bought = np.atleast_2d(paid).mean(axis=-1)[:, None]
    carrying = _running_totals(costs, len(bought))
    missed = _running_totals(lost, len(bought))
    sold = np.cumsum(trajectory.paths[arrival : arrival + count].mean(axis=1)) - missed
    spent = bought + carrying + (item.lost_sale or 0.0) * missed
    left = np.zeros(trajectory.paths.shape[1])
    if arrival + count < item.count:  # at the horizon's end, stock is worth nothing
        left = left + trajectory.shelves[arrival + count].stock
    saved = worth_of_stock(item) * (sold[:, -1:] - sold + left.mean(axis=-1, keepdims=True))
    return Outlook(spent, spent + carrying[:, -1:] - carrying - saved, missed)


def _running_totals(by_period: list[Floats], levels: int) -> Floats:
    """With a row for each level and a column for each period."""
    return np.asarray(np.cumsum([np.broadcast_to(part, levels) for part in by_period], axis=0).T)


def tried_levels(item: Item, arrival: int, count: int, position: Floats) -> Floats:
    """In order, from one at which nothing is ordered."""
    wanted = levels_between(item, arrival, arrival + count, _SCORES)
    apart = max(
        _APART * (wanted[-1, 4] - wanted[-1, 3]), np.ptp(wanted) / (_MOST_LEVELS * 4), 1e-9 * (wanted.max() + 1)
    )
    levels = np.sort(np.concatenate([wanted[:, :-2].ravel(), wanted[-1, -2:]]))
    levels = levels[np.unique(levels // apart, return_index=True)[1]]
    levels = levels[np.unique(np.linspace(0, len(levels) - 1, _MOST_LEVELS).round().astype(int))]
    low, middle, high = np.quantile(position, [0.0, 0.5, 0.95])
    # The levels at which most paths, and nearly all, reach a break or the greatest quantity.
    notable = (item.buying.notable[:, None] + [middle, high]).ravel() - item.buying.pack / 2
    return np.unique(np.concatenate([[min(low, levels[0])], levels, notable[notable > low]]))


def best_level(item: Item, levels: Floats, value: Floats, lost: Floats, demand: float) -> tuple[float, float]:
    """The level of least value that meets the fill rate, and that value. Between two levels, both are linear."""
    if item.fill_rate is None:
        return float(levels[value.argmin()]), float(value.min())
    allowed = (1 - item.fill_rate) * demand
    # Where the fill rate is out of reach, the last trace of it is not worth any amount of stock.
    missed = max(lost.min() - allowed, 0.0)
    short = lost - (lost.min() + NEARLY * demand if missed else allowed)
    value = value + item.shortfall_penalty * missed
    penalised = value + item.shortfall_penalty * np.maximum(short, 0)
    best = int(penalised.argmin())
    below = best - 1
    if best > 0 and short[below] > 0 >= short[best] and value[below] < value[best]:
        # The fill rate is just met somewhere between the two.
        share = short[best] / (short[best] - short[below])
        level = levels[best] + share * (levels[below] - levels[best])
        return float(level), float(value[best] + share * (value[below] - value[best]))
    return float(levels[best]), float(penalised[best])


class _BestEnding(NamedTuple):
    """The cheapest way found to reach a period: its value, and its last delivery with that one's level."""

    value: float
    arrival: int | None
    level: float


class _Beginning(NamedTuple):
    trajectory: Trajectory
    policy: RulesByArrival
    spent: float


class ForwardPass:
    """Deliveries may come in `days`, each at the further cost `fee`."""

    def __init__(self, item: Item, paths: Floats, days: Collection[int], fee: float) -> None:
        self.item = item
        self.fee = fee
        self.days = sorted(days) if item.ageing.life else []
        self.totals = np.append(0.0, np.cumsum(paths.mean(axis=1)))
        self.arcs = CoverCosts(np.zeros(item.count), np.full((item.count, LONGEST_COVER), np.inf))
        self._labels: dict[int, _BestEnding] = {}
        self._beginnings: dict[int | None, _Beginning] = {None: _Beginning(Trajectory(item, paths), {}, 0.0)}
        self._without_delivery(paths)
        for place, arrival in enumerate(self.days):
            self._deliver(arrival, self.days[place + 2] if place + 2 < len(self.days) else item.count)
        _, self.policy, self.cost = self._reach(item.count)

    def _missing(self, first: int, last: int, lost: float) -> float:
        """The penalty for a stretch that misses its fill rate."""
        if self.item.fill_rate is None:
            return 0.0
        demand = float(self.totals[last] - self.totals[first])
        return self.item.shortfall_penalty * max(lost - (1 - self.item.fill_rate) * demand, 0.0)

    def _without_delivery(self, paths: Floats) -> None:
        item = self.item
        _, value, lost = (np.append(0.0, part) for part in outlook(Trajectory(item, paths), 0, np.zeros(1), item.count))
        value[0] = value[1]
        first = item.allowed[0] if item.allowed else item.count
        for period in range(item.count + 1):
            missing = self._missing(first, period, lost[period] - lost[first]) if period > first else 0.0
            self._labels[period] = _BestEnding(value[period] + missing, None, 0.0)
        self.arcs.losses[:] = np.diff([label.value for label in self._labels.values()])

    def _reach(self, period: int) -> _Beginning:
        """The best beginning, followed up to the start of a period."""
        _, arrival, level = self._labels[period]
        trajectory, policy, spent = self._beginnings[arrival]
        trajectory = trajectory.branch()
        if arrival is not None:
            policy = policy | {arrival: Rule(level, level)}
            spent += self.fee + float(trajectory.order(arrival, trajectory.position(arrival), policy[arrival]).mean())
        counted = arrival if arrival is not None else min(self.item.allowed[:1] or [period])
        spent, lost = trajectory.expected(arrival or 0, period, spent, counted)
        # What interpolation misses is mended later, so only a stretch that was known to fall short stays charged.
        missing = self._missing(min(counted, period), period, lost)
        if self._labels[period].value > spent + missing / 2:
            spent += missing
        trajectory.forget_before(period)
        return _Beginning(trajectory, policy, spent)

    def _deliver(self, arrival: int, far: int) -> None:
        item = self.item
        beginning = self._beginnings[arrival] = self._reach(arrival)
        trajectory = beginning.trajectory.branch()
        position = beginning.trajectory.position(arrival)
        count = self._longest_stretch(arrival, far)
        levels = tried_levels(item, arrival, count, position)
        followed = min(max(count, min(item.ageing.life, 2 * count)), item.count - arrival)
        paid = trajectory.order(arrival, position, (levels[:, None], levels[:, None]))
        seen = outlook(trajectory, arrival, paid, followed)
        for end in range(arrival + 1, arrival + followed + 1):
            column = end - arrival - 1
            demand = self.totals[end] - self.totals[arrival]
            level, value = best_level(item, levels, seen.value[:, column], seen.lost[:, column], demand)
            value += beginning.spent + self.fee
            if column < LONGEST_COVER:
                self.arcs.covers[arrival, column] = value - self.fee - self._labels[arrival].value
            if value < self._labels[end].value:
                self._labels[end] = _BestEnding(value, arrival, level)

    def _longest_stretch(self, arrival: int, far: int) -> int:
        item = self.item
        demand = item.demand[arrival : arrival + min(item.ageing.life, LONGEST_COVER)]
        carrying = np.cumsum(demand * np.cumsum(item.ageing.wait_cost[: len(demand)]))
        fixed = item.system.costs.order + (item.supplier_cost or 0.0) + item.buying.prices[0] * item.buying.least
        worth = int(np.searchsorted(carrying, _DEAR_COVER * fixed)) + 1
        if worth > len(demand):
            # A stretch may outlast its delivery, and lose the rest.
            idle = np.count_nonzero(np.cumsum(item.demand[arrival + len(demand) :]) == 0)
            worth += int(idle) + 2
        return min(max(worth, far - arrival), item.count - arrival)
