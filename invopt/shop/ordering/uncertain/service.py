"""Policies that meet a fill rate in each stretch: the days by local search, and then each level in turn."""

from bisect import bisect_left
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.shop.ordering.uncertain.stretches import NEARLY, best_level, outlook, tried_levels
from invopt.shop.ordering.uncertain.trajectory import RulesByArrival, Trajectory
from invopt.shop.problem.delivery import Rule
from invopt.shop.problem.item import Item

# A level is looked for on this many grids, each within one step of the last.
_GRIDS, _GRID_LEVELS = 3, 7
# Earlier deliveries make up for a later one that is too small this often.
_PUSHES = 5
# The search of the days ends after it has set so many levels, or so many for each period if that is more.
_LEVELS, _LEVELS_EACH = 320, 6

Days = tuple[int, ...]


class _Reached(NamedTuple):
    """A policy up to the start of a period. `short` has what each stretch loses beyond its fill rate."""

    trajectory: Trajectory
    policy: RulesByArrival
    cost: float
    short: tuple[float, ...]


class Calibration:
    """Sets each delivery to the best level that meets the fill rate of its stretch, and remembers the beginnings."""

    def __init__(self, item: Item, paths: Floats, fee: float) -> None:
        self.item, self.paths, self.fee = item, paths, fee
        self.levels_set = 0
        self._known: dict[tuple[Days, tuple[float, ...]], _Reached] = {}

    def of(self, days: Days) -> tuple[float, RulesByArrival]:
        """The cost, with a penalty for any shortfall, and the policy."""
        item, floors = self.item, [0.0] * len(days)
        for push in range(_PUSHES + 1):
            reached = self._reach((*days, item.count), floors)
            pushed = {
                place: short
                for place, day in enumerate(days)
                if (short := sum(reached.short[place + 2 : 1 + bisect_left(days, day + item.ageing.life)]))
            }
            if not pushed or item.buying.most == np.inf:
                break
            for place, short in pushed.items():
                floors[place] = reached.policy[days[place]].order_up_to + short * 2**push + item.buying.pack / 2
        return reached.cost + item.shortfall_penalty * sum(reached.short), reached.policy

    def _reach(self, cuts: Days, floors: Sequence[float]) -> _Reached:
        reached = _Reached(Trajectory(self.item, self.paths), {}, 0.0, ())
        for place, end in enumerate(cuts):
            if (key := (cuts[: place + 1], tuple(floors[:place]))) not in self._known:
                self._known[key] = self._stretch(
                    reached, cuts[place - 1] if place else None, end, floors[place - 1] if place else 0.0
                )
            reached = self._known[key]
        return reached

    def _stretch(self, before: _Reached, arrival: int | None, end: int, floor: float) -> _Reached:
        item, trajectory, (_, policy, cost, short) = self.item, before.trajectory.branch(), before
        if arrival is not None:
            position = trajectory.position(arrival)
            level = max(self._level(trajectory, arrival, end, position), floor)
            policy = policy | {arrival: Rule(level, level)}
            cost += self.fee + float(trajectory.order(arrival, position, policy[arrival]).mean())
        counted, lost = min([*item.allowed[:1], end]) if arrival is None else arrival, 0.0
        for period in range(arrival or 0, end):
            step = trajectory.step(period)
            cost += float(step.cost.mean() + (item.lost_sale or 0.0) * step.lost.mean())
            lost += float(step.lost.mean()) * (period >= counted)
        trajectory.forget_before(end)
        return _Reached(trajectory, policy, cost, (*short, max(lost - self._allowed(counted, end, NEARLY), 0.0)))

    def _allowed(self, first: int, end: int, slack: float = 0.0) -> float:
        assert self.item.fill_rate is not None
        return float((1 - self.item.fill_rate + slack) * self.paths[first:end].sum() / self.paths.shape[1])

    def _level(self, trajectory: Trajectory, arrival: int, end: int, position: Floats) -> float:
        item, count = self.item, end - arrival
        self.levels_set += 1
        # Only a price of lost sales or a break can make more than the least worth having.
        more_may_pay = item.lost_sale is not None or len(item.buying.prices) > 1
        followed = min(max(count, min(item.ageing.life, 2 * count)), item.count - arrival) if more_may_pay else count
        levels = tried_levels(item, arrival, count, position)
        if not more_may_pay:
            levels = levels[np.unique(np.linspace(0, len(levels) - 1, _GRID_LEVELS).round().astype(int))]
        demand, tried = float(self.paths[arrival:end].sum()) / self.paths.shape[1], np.empty((3, 0))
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


def best_days(calibration: Calibration, start: Days, allowed: Collection[int]) -> list[Days]:
    """The sets of days that were tried, the cheapest first."""
    budget = max(_LEVELS, _LEVELS_EACH * calibration.item.count)
    costs = {start: calibration.of(start)[0]}
    best, place, idle = start, 0, 0
    # From the end, where a change leaves the most to be reused.
    while idle <= len(best) and calibration.levels_set < budget:
        before = best
        for days in _changes(best, len(best) - place % (len(best) + 1), sorted(allowed)):
            if days not in costs and calibration.levels_set < budget:
                costs[days] = calibration.of(days)[0]
                best = days if costs[days] < costs[best] else best
        place, idle = place + 1, idle + 1 if best == before else 0
    return sorted(costs, key=costs.__getitem__)


def _changes(days: Days, place: int, allowed: list[int]) -> Iterator[Days]:
    """With a delivery added before this place, or the one there dropped, moved, or moved along with the next."""
    head, own, tail = days[:place], days[place : place + 1], days[place + 1 :]
    between = [day for day in allowed if (not head or day > head[-1]) and (not tail or day < tail[0])]
    rank = {day: number for number, day in enumerate(allowed)}
    for day in own:
        yield head + tail
        yield from ((*head, other, *tail) for other in between if abs(rank[other] - rank[day]) <= 2)
        for shift in (-1, 1) if tail else ():
            moved = [rank[day] + shift, rank[tail[0]] + shift]
            if 0 <= moved[0] and moved[1] < len(allowed):
                yield tuple(sorted({*head, *(allowed[number] for number in moved), *tail[1:]}))
    earlier = [day for day in between if not own or day < own[0]]
    yield from ((*head, day, *own, *tail) for day in earlier[:: 1 + len(earlier) // 4])
