"""On which days each of a supplier's items should arrive, where a delivery has a cost of its own."""

from collections.abc import Sequence

import numpy as np

from invopt.base.arrays import Flags, Floats
from invopt.shop.ordering.today.covers import PREMIUMS, Covers, covers_of
from invopt.shop.ordering.today.morning import Morning, Singles
from invopt.shop.ordering.today.shelves import unmet_demand
from invopt.shop.problem.terms import SupplierTerms

# The best set of days is changed by one day at most so often.
_CHANGES = 4
# Sets of evenly spaced days are tried up to this many possible days apart.
_WIDEST = 7


def delivery_days(mornings: Sequence[Morning], terms: SupplierTerms) -> list[list[int]]:
    """For each item. Only those that are ordered today are firm, and there are none if all can wait."""
    unmet = [unmet_demand(morning) for morning in mornings]
    if all(map(_can_wait, mornings, unmet)):
        return [[] for _ in mornings]
    days = sorted({day for morning in mornings for day in morning.allowed})
    covers = [covers_of(morning, own, days, terms) for morning, own in zip(mornings, unmet, strict=True)]
    timetable = Timetable(mornings, covers, days, terms)
    return timetable.routes(timetable.best_visits())


class Timetable:
    """What it costs a supplier's items if the van comes on some of the possible `days`, which are its visits."""

    def __init__(
        self, mornings: Sequence[Morning], covers: Sequence[Covers], days: Sequence[int], terms: SupplierTerms
    ) -> None:
        self._covers = covers
        self._days = days
        self._allowed = np.array([[day in morning.allowed for day in days] for morning in mornings])
        self._vans = _van_costs(covers, self._allowed, terms)

    def best_visits(self) -> Flags:
        if len(self._covers) > 1:
            return _shared_days(self._covers, self._allowed, self._vans)
        (own,) = self._covers
        return np.isin(np.arange(len(self._days)), _cheapest_route(own.costs + self._vans, own.waiting))

    def days_of(self, visits: Flags) -> list[int]:
        return [self._days[place] for place in np.flatnonzero(visits).tolist()]

    def routes(self, visits: Flags) -> list[list[int]]:
        """For each item, the days on which it should arrive."""
        if len(self._covers) == 1:
            return [self.days_of(visits)]
        routes = [
            _cheapest_route(self._costs_within(visits, item), own.waiting) for item, own in enumerate(self._covers)
        ]
        return [[self._days[place] for place in route] for route in routes]

    def van_cost(self, visits: Flags) -> float:
        """The fees, and what it costs to fill the deliveries up to a threshold."""
        places = np.flatnonzero(visits)
        following = np.append(places, len(visits))[1:]
        return float(self._vans[places, following].sum())

    def item_cost(self, visits: Flags, item: int) -> float:
        onward, _ = _onward(self._costs_within(visits, item))
        return float((self._covers[item].waiting + onward).min())

    def _costs_within(self, visits: Flags, item: int) -> Floats:
        return np.where((visits & self._allowed[item])[:, None], self._covers[item].costs, np.inf)


def _can_wait(morning: Morning, unmet: Singles) -> bool:
    """Whether on every path the stock lasts until a delivery that can be ordered on a later day."""
    if not morning.due:
        return True
    next_chance = min((day for day in morning.allowed if day > morning.due[-1]), default=morning.days)
    return not unmet[morning.due[0] : next_chance].any()


def _van_costs(covers: Sequence[Covers], allowed: Flags, terms: SupplierTerms) -> Floats:
    """From one delivery to the next: the fee, and what it costs to fill the first up to a threshold."""
    if not terms.thresholds:
        return np.full(covers[0].costs.shape, terms.fee)
    changes = sum(own.with_premiums * may_come[:, None] for own, may_come in zip(covers, allowed, strict=True))

    def filling_to(value: float) -> Floats:
        return np.asarray((changes + PREMIUMS[:, None, None] * value).max(axis=0))

    costs = terms.fee + filling_to(terms.min_value)
    return costs if terms.free_from == np.inf else np.minimum(costs, filling_to(terms.free_from))


def _onward(costs: Floats) -> tuple[Floats, list[int]]:
    """From a delivery on each day: the least cost until the end, and the next delivery on that way."""
    count = len(costs)
    onward = np.zeros(count + 1)
    following = [count] * count
    for place in reversed(range(count)):
        totals = costs[place, place + 1 :] + onward[place + 1 :]
        step = int(totals.argmin())
        following[place] = place + 1 + step
        onward[place] = totals[step]
    return onward, following


def _route_from(place: int, following: list[int]) -> list[int]:
    route = []
    while place < len(following):
        route.append(place)
        place = following[place]
    return route


def _cheapest_route(costs: Floats, waiting: Floats) -> list[int]:
    """Of equal ones, that which begins last."""
    onward, following = _onward(costs)
    return _route_from(len(costs) - int((waiting + onward)[::-1].argmin()), following)


def _shared_days(covers: Sequence[Covers], allowed: Flags, vans: Floats) -> Flags:
    """The search starts from the sets on which all items come together, and from evenly spaced ones."""
    costs = np.where(allowed[:, :, None], np.array([own.costs for own in covers]), np.inf)
    waiting = np.array([own.waiting for own in covers])
    places = np.arange(len(vans))
    _, following = _onward(vans + sum(own.costs for own in covers))
    sets = np.zeros((len(places) + 1, len(places)), dtype=bool)
    for first in places.tolist():
        sets[first, _route_from(first, following)] = True
    spaced = [places % apart == first for apart in range(1, _WIDEST + 1) for first in range(apart)]
    sets = np.vstack([sets[::-1], spaced])
    best = sets[_set_costs(sets, costs, waiting, vans).argmin()]
    for _ in range(_CHANGES):
        one_day = np.eye(len(places), dtype=bool)
        moves = (one_day[1:] | one_day[:-1])[best[1:] != best[:-1]]
        sets = np.vstack([best, best ^ one_day, best ^ moves])
        cheapest = _set_costs(sets, costs, waiting, vans).argmin()
        if not cheapest:
            break
        best = sets[cheapest]
    return np.asarray(best)


def _set_costs(sets: Flags, costs: Floats, waiting: Floats, vans: Floats) -> Floats:
    """For each set of the van's days, with each item taking those that suit it."""
    count = sets.shape[1]
    # By day, item and set.
    onward = np.zeros((count + 1, len(costs), len(sets)))
    van_costs = np.zeros(len(sets))
    next_van = np.full(len(sets), count)
    for place in reversed(range(count)):
        comes = sets[:, place]
        least = (costs[:, place, place + 1 :].T[:, :, None] + onward[place + 1 :]).min(axis=0)
        onward[place] = np.where(comes, least, np.inf)
        van_costs += np.where(comes, vans[place, next_van], 0.0)
        next_van = np.where(comes, place, next_van)
    return np.asarray(van_costs + (waiting.T[:, :, None] + onward).min(axis=0).sum(axis=0))
