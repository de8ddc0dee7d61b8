"""The deliveries of all the items of one supplier, who charges once for each period in which any arrives."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Flags, Floats
from invopt.shop.ordering.clock import is_late
from invopt.shop.ordering.delivery_days import DeliveryDayCosts, cover_costs_of
from invopt.shop.ordering.freshest import freshest_schedule
from invopt.shop.ordering.labels import QUICK, DeliverySchedule, LabelSearch
from invopt.shop.problem.delivery import Delivery
from invopt.shop.problem.item import Item

# The search of the days ends after this many plans of single items, or this many for each item if that is more.
_PLANS = 400
_PLANS_EACH = 12
# It starts from the best of so many sets of days by their rough cost.
_STARTS = 3
# A delivery day is moved by up to so many of the days on which one is possible.
_SHIFT = 2


def deliveries_of(items: Sequence[Item], fee: float) -> list[list[Delivery]]:
    """Each item's firm deliveries, if demand comes as forecast. All the items begin on the same day."""
    if len(items) == 1 or not fee:
        schedules = [best_schedule(LabelSearch(item), np.full(item.count, fee)) for item in items]
    else:
        schedules = _SharedDaySearch(items, fee).schedules()
    return [item.firm_deliveries(schedule.quantities) for item, schedule in zip(items, schedules, strict=True)]


def best_schedule(search: LabelSearch, fees: Floats) -> DeliverySchedule:
    if is_late():
        return search.best(fees, QUICK)
    found = search.best(fees)
    return freshest_schedule(search.item, found.quantities, fees) if search.item.freshest_first else found


class _KnownSchedule(NamedTuple):
    """An item's best schedule among the days that it was offered."""

    offered: frozenset[int]
    used: frozenset[int]
    schedule: DeliverySchedule


class _SharedDaySearch:
    """A local search over the days on which the supplier delivers."""

    def __init__(self, items: Sequence[Item], fee: float) -> None:
        self.fee = fee
        self.searches = [LabelSearch(item) for item in items]
        self.rough = DeliveryDayCosts([cover_costs_of(search) for search in self.searches], fee)
        self.count = self.rough.count
        self.budget = max(_PLANS, _PLANS_EACH * len(items))
        self._known: list[list[_KnownSchedule]] = [[] for _ in items]
        self._tried: set[bytes] = set()

    def schedules(self) -> list[DeliverySchedule]:
        equal_shares = np.full(self.count, self.fee / len(self.searches))
        best_set, *other_sets = self.rough.best_sets(_STARTS)
        each_alone = [search.best(equal_shares, QUICK) for search in self.searches if not is_late()]
        starts = [self._on_days(days) for days in (self._used(each_alone), best_set, *other_sets) if not is_late()]
        if len(starts) < 2:  # the time ran out before the best set had its turn
            starts.append(self._on_days(best_set))
        plans = min(starts, key=self._cost)
        while better := self._improved(plans):
            plans = better
        return self._each_at_its_best(plans)

    def _improved(self, plans: list[DeliverySchedule]) -> list[DeliverySchedule] | None:
        """The first neighbour that costs less."""
        if is_late():
            return None
        for days in self._neighbours(self._used(plans)):
            if self.budget > 0 and days.tobytes() not in self._tried and not is_late():
                self._tried.add(days.tobytes())
                trial = self._on_days(days)
                if self._cost(trial) < self._cost(plans) * (1 - 1e-12):
                    return trial
        return None

    def _used(self, plans: Sequence[DeliverySchedule]) -> Flags:
        used = np.zeros(self.count, dtype=bool)
        for plan in plans:
            used[: len(plan.quantities)] |= plan.quantities > 0
        return used

    def _cost(self, plans: Sequence[DeliverySchedule]) -> float:
        return sum(plan.cost for plan in plans) + self.fee * int(self._used(plans).sum())

    def _on_days(self, days: Flags) -> list[DeliverySchedule]:
        return [self._plan(place, days) for place in range(len(self.searches))]

    def _plan(self, place: int, days: Flags) -> DeliverySchedule:
        """A plan that was the best among more days, and uses only these, is still the best."""
        search = self.searches[place]
        offered = frozenset(period for period in search.item.allowed if days[period])
        for known in self._known[place]:
            if known.used <= offered <= known.offered:
                return known.schedule
        plan = search.best(np.where(days, 0.0, np.inf), QUICK)
        self.budget -= 1
        used = frozenset(np.flatnonzero(plan.quantities).tolist())
        self._known[place].append(_KnownSchedule(offered, used, plan))
        return plan

    def _neighbours(self, days: Flags) -> Iterator[Flags]:
        """The sets of days that one change leads to, the most promising first."""
        possible = np.flatnonzero(self.rough.possible)
        used = np.flatnonzero(days[possible]).tolist()
        # Each change lists the places, among the possible days, that it switches on or off.
        changes = [[place] for place in range(len(possible))]
        for place, following in zip(used, [*used[1:], None], strict=False):
            moves = [[place, place + shift] for shift in range(-_SHIFT, _SHIFT + 1) if shift]
            split = [place, place - 1, place + 1]
            changes += [*moves, split]
            if following is not None:
                mergers = [[place, following, between] for between in range(place + 1, following)]
                joint_moves = [[place, following, place + shift, following + shift] for shift in (-1, 1)]
                changes += mergers[: 2 * _SHIFT] + joint_moves
        sets = np.tile(days, (len(changes), 1))
        for row, change in zip(sets, changes, strict=True):
            switched = [place for place in change if 0 <= place < len(possible)]
            np.logical_xor.at(row, possible[switched], True)
        return iter(sets[np.argsort(self.rough.costs(sets), kind="stable")])

    def _each_at_its_best(self, plans: list[DeliverySchedule]) -> list[DeliverySchedule]:
        """Each item in turn may use the others' days for nothing, and any further day for the whole fee."""
        for place, search in enumerate(self.searches):
            if is_late():
                break
            fees = np.where(self._used(plans[:place] + plans[place + 1 :]), 0.0, self.fee)[: search.item.count]
            trial = [*plans[:place], best_schedule(search, fees), *plans[place + 1 :]]
            if search.item.freshest_first or self._cost(trial) <= self._cost(plans):
                plans = trial
        return plans
