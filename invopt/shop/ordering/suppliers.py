"""The deliveries of all the items of one supplier, who charges once for each period in which any arrives."""

from collections.abc import Iterator, Sequence

import numpy as np

from invopt.base.arrays import Flags, Floats
from invopt.shop.problem.item import Item
from invopt.shop.ordering.freshest import freshest_schedule
from invopt.shop.ordering.labels import QUICK, LabelSearch, Schedule
from invopt.shop.ordering.delivery_days import Sketch, arcs_of

# The search of the days ends after this many plans of single items, or this many for each item if that is more.
_PLANS, _PLANS_EACH = 400, 12
_STARTS = 3
# A delivery day is moved by up to so many of the days on which one is possible.
_SHIFT = 2


def deliveries_of(items: Sequence[Item], fee: float) -> list[Floats]:
    """For each item, the quantity that arrives in each period. All the items begin on the same day."""
    if len(items) == 1 or not fee:
        return [best_schedule(LabelSearch(item), np.full(item.count, fee)).quantities for item in items]
    return _Group(items, fee).deliveries()


def best_schedule(search: LabelSearch, fees: Floats) -> Schedule:
    found = search.best(fees)
    return freshest_schedule(search.item, found.quantities, fees) if search.item.freshest_first else found


class _Group:
    def __init__(self, items: Sequence[Item], fee: float) -> None:
        self.fee, self.searches = fee, [LabelSearch(item) for item in items]
        self.sketch = Sketch([arcs_of(search) for search in self.searches], fee)
        self.count, self.budget = self.sketch.count, max(_PLANS, _PLANS_EACH * len(items))
        # For each item: the days that it was offered, and its plan then.
        self._known: list[list[tuple[int, int, Schedule]]] = [[] for _ in items]

    def deliveries(self) -> list[Floats]:
        shared = np.full(self.count, self.fee / len(self.searches))
        starts = [self._used([search.best(shared, QUICK) for search in self.searches]), *self.sketch.best_sets(_STARTS)]
        plans, tried = min(map(self._on_days, starts), key=self._cost), set[bytes]()
        improved = True
        while improved:
            improved = False
            for days in self._neighbours(self._used(plans)):
                if self.budget > 0 and days.tobytes() not in tried:
                    tried.add(days.tobytes())
                    if improved := self._cost(trial := self._on_days(days)) < self._cost(plans) * (1 - 1e-12):
                        plans = trial
                        break
        return [plan.quantities for plan in self._each_at_its_best(plans)]

    def _used(self, plans: Sequence[Schedule]) -> Flags:
        used = np.zeros(self.count, dtype=bool)
        for plan in plans:
            used[: len(plan.quantities)] |= plan.quantities > 0
        return used

    def _cost(self, plans: Sequence[Schedule]) -> float:
        return sum(plan.cost for plan in plans) + self.fee * int(self._used(plans).sum())

    def _on_days(self, days: Flags) -> list[Schedule]:
        return [self._plan(place, days) for place in range(len(self.searches))]

    def _plan(self, place: int, days: Flags) -> Schedule:
        """A plan that was the best among more days, and uses only these, is still the best."""
        search = self.searches[place]
        offered = sum(1 << period for period in search.item.allowed if days[period])
        for before, used, plan in self._known[place]:
            if not (offered & ~before or used & ~offered):
                return plan
        plan, self.budget = search.best(np.where(days, 0.0, np.inf), QUICK), self.budget - 1
        self._known[place].append(
            (offered, sum(1 << period for period in np.flatnonzero(plan.quantities).tolist()), plan)
        )
        return plan

    def _neighbours(self, days: Flags) -> Iterator[Flags]:
        """With a day dropped, added or moved, two moved alike, or two for one; the most promising first."""
        possible = np.flatnonzero(self.sketch.possible)
        used, changes = np.flatnonzero(days[possible]).tolist(), [[place] for place in range(len(possible))]
        for place, following in zip(used, [*used[1:], None], strict=False):
            changes += [[place, place + shift] for shift in range(-_SHIFT, _SHIFT + 1) if shift]
            changes += [[place, place - 1, place + 1]]
            if following is not None:
                changes += [[place, following, between] for between in range(place + 1, following)][: 2 * _SHIFT]
                changes += [[place, following, place + shift, following + shift] for shift in (-1, 1)]
        sets = np.tile(days, (len(changes), 1))
        for row, change in zip(sets, changes, strict=True):
            np.logical_xor.at(row, possible[[place for place in change if 0 <= place < len(possible)]], True)
        return iter(sets[np.argsort(self.sketch.costs(sets), kind="stable")])

    def _each_at_its_best(self, plans: list[Schedule]) -> list[Schedule]:
        """Each item in turn may use the others' days for nothing, and any further day for the whole fee."""
        for place, search in enumerate(self.searches):
            fees = np.where(self._used(plans[:place] + plans[place + 1 :]), 0.0, self.fee)[: search.item.count]
            trial = [*plans[:place], best_schedule(search, fees), *plans[place + 1 :]]
            if search.item.freshest_first or self._cost(trial) <= self._cost(plans):
                plans = trial
        return plans
