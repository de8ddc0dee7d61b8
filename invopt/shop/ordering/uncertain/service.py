"""Policies that meet a fill rate in each stretch: the days by local search, and then each level in turn."""

import math
from bisect import bisect_left
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.shop.ordering.clock import is_late
from invopt.shop.ordering.uncertain.stretches import NEARLY, best_level, outlook, tried_levels
from invopt.shop.ordering.uncertain.trajectory import RulesByArrival, Trajectory
from invopt.shop.problem.delivery import Rule
from invopt.shop.problem.item import Item

# A level is looked for on this many grids, each within one step of the last.
_GRIDS = 3
_GRID_LEVELS = 7
# Earlier deliveries make up for a later one that is too small this often.
_PUSHES = 5
# The search of the days ends after it has set so many levels, or so many for each period if that is more.
_LEVELS = 320
_LEVELS_EACH = 6

ArrivalDays = tuple[int, ...]


class _Reached(NamedTuple):
    """A policy up to the start of a period. `short` has what each stretch loses beyond its fill rate."""

    trajectory: Trajectory
    policy: RulesByArrival
    cost: float
    short: tuple[float, ...]


class Calibration:
    """Sets each delivery to the best level that meets the fill rate of its stretch, and remembers the beginnings."""

    def __init__(self, item: Item, paths: Floats, fee: float) -> None:
        self.item = item
        self.paths = paths
        self.fee = fee
        self.levels_set = 0
        self._known: dict[tuple[ArrivalDays, tuple[float, ...]], _Reached] = {}

    def of(self, days: ArrivalDays) -> tuple[float, RulesByArrival]:
        """The cost, with a penalty for any shortfall, and the policy."""
        item = self.item
        least_levels = [0.0] * len(days)
        for push in range(_PUSHES + 1):
            reached = self._reach((*days, item.count), least_levels)
            shortfalls = self._later_shortfalls(days, reached)
            if not any(shortfalls) or item.buying.most == np.inf:
                break
            for place, short in enumerate(shortfalls):
                if short:
                    level = reached.policy[days[place]].order_up_to
                    least_levels[place] = level + short * 2**push + item.buying.pack / 2
        return reached.cost + item.shortfall_penalty * sum(reached.short), reached.policy

    def _later_shortfalls(self, days: ArrivalDays, reached: _Reached) -> list[float]:
        """For each delivery, what the later stretches that begin within its life fall short by."""
        by_delivery = reached.short[1:]  # the first stretch is that before any delivery
        life = self.item.ageing.life
        return [sum(by_delivery[place + 1 : bisect_left(days, day + life)]) for place, day in enumerate(days)]

    def _reach(self, ends: ArrivalDays, least_levels: Sequence[float]) -> _Reached:
        reached = _Reached(Trajectory(self.item, self.paths), {}, 0.0, ())
        stretches = zip((None, *ends), ends, (0.0, *least_levels), strict=False)
        for place, (arrival, end, least_level) in enumerate(stretches):
            key = (ends[: place + 1], tuple(least_levels[:place]))
            if key not in self._known:
                self._known[key] = self._stretch(reached, arrival, end, least_level)
            reached = self._known[key]
        return reached

    def _stretch(self, before: _Reached, arrival: int | None, end: int, least_level: float) -> _Reached:
        trajectory = before.trajectory.branch()
        policy = before.policy
        cost = before.cost
        if arrival is None:
            counted = min([*self.item.allowed[:1], end])
        else:
            counted = arrival
            position = trajectory.position(arrival)
            level = max(self._level(trajectory, arrival, end, position), least_level)
            policy = policy | {arrival: Rule(level, level)}
            cost += self.fee + float(trajectory.order(arrival, position, policy[arrival]).mean())
        cost, lost = trajectory.expected(arrival or 0, end, cost, counted)
        trajectory.forget_before(end)
        short = max(lost - self._allowed(counted, end, NEARLY), 0.0)
        return _Reached(trajectory, policy, cost, (*before.short, short))

    def _allowed(self, first: int, end: int, slack: float = 0.0) -> float:
        assert self.item.fill_rate is not None
        return float((1 - self.item.fill_rate + slack) * self.paths[first:end].sum() / self.paths.shape[1])

    def _level(self, trajectory: Trajectory, arrival: int, end: int, position: Floats) -> float:
        item = self.item
        count = end - arrival
        self.levels_set += 1
        # Only a price of lost sales or a break can make more than the least worth having.
        more_may_pay = item.lost_sale is not None or len(item.buying.prices) > 1
        followed = min(max(count, min(item.ageing.life, 2 * count)), item.count - arrival) if more_may_pay else count
        levels = tried_levels(item, arrival, count, position)
        if not more_may_pay:
            levels = levels[np.unique(np.linspace(0, len(levels) - 1, _GRID_LEVELS).round().astype(int))]
        demand = float(self.paths[arrival:end].sum()) / self.paths.shape[1]
        # Its rows are the levels tried so far, their values and their losses.
        tried = np.empty((3, 0))
        for _ in range(_GRIDS):
            trial = trajectory.branch()
            seen = outlook(trial, arrival, trial.order(arrival, position, (levels[:, None], levels[:, None])), followed)
            value = (seen.value if more_may_pay else seen.spent)[:, count - 1]
            tried = np.hstack([tried, [levels, value, seen.lost[:, count - 1]]])
            tried = tried[:, tried[0].argsort()]
            level = best_level(item, tried[0], tried[1], tried[2], demand)[0]
            above = int(np.searchsorted(tried[0], level))
            if tried[0, above] == level:
                break
            levels = np.linspace(tried[0, above - 1], tried[0, above], _GRID_LEVELS + 2)[1:-1]
        # With packs the loss falls in steps, so only a level that was tried is sure.
        return float(tried[0, above]) if item.buying.pack else level


def best_days(calibration: Calibration, start: ArrivalDays, allowed: Collection[int]) -> list[ArrivalDays]:
    """The sets of days that were tried, the cheapest first."""
    budget = max(_LEVELS, _LEVELS_EACH * calibration.item.count)
    costs = {start: calibration.of(start)[0]}
    best = start
    turn = 0
    turns_without_gain = 0
    while turns_without_gain <= len(best) and calibration.levels_set < budget and not is_late():
        before = best
        # From the end, where a change leaves the most to be reused.
        place = len(best) - turn % (len(best) + 1)
        for days in _changes(best, place, sorted(allowed)):
            if days not in costs and calibration.levels_set < budget:
                costs[days] = calibration.of(days)[0]
                if costs[days] < costs[best]:
                    best = days
        turn += 1
        turns_without_gain = turns_without_gain + 1 if best == before else 0
    return sorted(costs, key=costs.__getitem__)


def _changes(days: ArrivalDays, place: int, allowed: list[int]) -> Iterator[ArrivalDays]:
    """With a delivery added before this place, or the one there dropped, moved, or moved along with the next."""
    head = days[:place]
    own = days[place : place + 1]
    tail = days[place + 1 :]
    after = head[-1] if head else -math.inf
    before = tail[0] if tail else math.inf
    between = [day for day in allowed if after < day < before]
    if own:
        yield head + tail
        yield from _moves(head, own[0], tail, between, allowed)
        between = [day for day in between if day < own[0]]
    # About four of the free days are tried for a new delivery.
    for day in between[:: 1 + len(between) // 4]:
        yield (*head, day, *own, *tail)


def _moves(
    head: ArrivalDays, day: int, tail: ArrivalDays, between: list[int], allowed: list[int]
) -> Iterator[ArrivalDays]:
    """With `day` moved by up to two allowed days, or by one together with the next delivery."""
    rank = allowed.index(day)
    for other in between:
        if abs(allowed.index(other) - rank) <= 2:
            yield (*head, other, *tail)
    if not tail:
        return
    next_rank = allowed.index(tail[0])
    for shift in (-1, 1):
        if rank + shift >= 0 and next_rank + shift < len(allowed):
            yield tuple(sorted({*head, allowed[rank + shift], allowed[next_rank + shift], *tail[1:]}))
