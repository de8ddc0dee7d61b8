"""A rough cost of any set of a supplier's delivery days, cheap enough to rank thousands of them.

Each delivery covers whole periods and leaves nothing over, so an item's cost is that of a shortest path.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from invopt.base.arrays import Flags, Floats, Indices
from invopt.shop.ordering.labels import LabelSearch
from invopt.shop.ordering.stock import lost_without_orders

LONGEST_COVER = 35
# Of the beginnings that end on the same two delivery days, so many are followed; and so many in all.
_ALIKE = 2
_BEAM = 96


class CoverCosts(NamedTuple):
    """The cost of losing each period's demand, and of a delivery by its period and its last age."""

    losses: Floats
    covers: Floats


def cover_costs_of(search: LabelSearch) -> CoverCosts:
    item = search.item
    buying = search.buying
    unmet = lost_without_orders(item)
    units, costs, waited = search.by_age(0, min(item.ageing.life, LONGEST_COVER))
    covers = np.full((item.count, LONGEST_COVER), np.inf)
    if life := len(units):
        demand = sliding_window_view(np.append(unmet, np.zeros(life - 1)), life)
        needed = np.cumsum(demand * units, axis=1)
        carrying = np.cumsum(demand * costs, axis=1)
        # What a minimum adds is wasted, and so is the rest of a pack when the goods expire or the horizon ends.
        expires = np.arange(life) == item.ageing.life - 1
        horizon_ends = np.arange(item.count)[:, None] + np.arange(life) >= item.count - 1
        is_last = expires | horizon_ends
        unrounded = np.clip(needed, buying.least, buying.most)
        options = [
            np.where(is_last, buying.rounded_up(needed), unrounded),
            np.where(is_last, buying.rounded_down(needed), unrounded),
            *(np.full(life, quantity) for quantity in buying.notable),
        ]
        totals = (
            buying.bill(bought)
            + waited[1:] * np.maximum(bought - needed, 0)
            + item.penalty * np.maximum(needed - bought - 1e-9, 0)
            for bought in options
        )
        covers[item.allowed, :life] = (search.order_cost + carrying + np.minimum.reduce(list(totals)))[item.allowed]
    return CoverCosts(item.penalty * unmet, covers)


class DeliveryDayCosts:
    def __init__(self, arcs: Sequence[CoverCosts], fee: float, paid: Flags | None = None) -> None:
        """No fee is due in the periods that are `paid` for."""
        self.fee = fee
        self.count = max(len(item.losses) for item in arcs)
        self._charged = np.ones(self.count, dtype=bool) if paid is None else ~paid
        width = max(1, max(int(np.isfinite(item.covers).any(axis=0).sum()) for item in arcs))
        # By the period that is reached, the item, and how many periods before that the delivery came.
        self._losses = np.zeros((self.count, len(arcs)))
        self._covers = np.full((self.count, len(arcs), width), np.inf)
        for place, (losses, covers) in enumerate(arcs):
            self._losses[: len(losses), place] = losses
            for age in range(min(width, len(losses))):
                self._covers[age : len(losses), place, age] = covers[: len(losses) - age, age]
        self.possible: Flags = np.isfinite(self._covers[:, :, 0]).any(axis=1)

    def _step(self, period: int, totals: Floats, bases: Floats, opened: Flags) -> tuple[Floats, Floats]:
        """Each item's cost up to the period's end, and up to each of the last periods in which a delivery came."""
        bases = np.concatenate([np.where(opened[:, None], totals, np.inf)[:, :, None], bases[:, :, :-1]], axis=2)
        return np.minimum(totals + self._losses[period], (bases + self._covers[period]).min(axis=2)), bases

    def _blank(self, count: int) -> tuple[Floats, Floats]:
        return np.zeros((count, self._losses.shape[1])), np.full((count, *self._covers.shape[1:]), np.inf)

    def _fees(self, sets: Flags) -> Floats:
        return np.asarray(self.fee * (sets & self._charged).sum(axis=1))

    def costs(self, sets: Flags) -> Floats:
        totals, bases = self._blank(len(sets))
        for period in range(self.count):
            totals, bases = self._step(period, totals, bases, sets[:, period])
        return np.asarray(totals.sum(axis=1) + self._fees(sets))

    def best_sets(self, count: int) -> Flags:
        """By a beam search over the periods."""
        totals, bases = self._blank(1)
        sets = np.zeros((1, self.count), dtype=bool)
        # Each beginning's last delivery day, and the one before that.
        recent = np.full((1, 2), -1)
        for period in range(self.count):
            if self.possible[period]:
                # Each goes on once without a delivery, and once with one.
                with_delivery = slice(len(sets), None)
                totals, bases, sets, recent = (np.concatenate([part, part]) for part in (totals, bases, sets, recent))
                sets[with_delivery, period] = True
                recent[with_delivery, 1] = recent[with_delivery, 0]
                recent[with_delivery, 0] = period
            totals, bases = self._step(period, totals, bases, sets[:, period])
            ranked = np.argsort(totals.sum(axis=1) + self._fees(sets), kind="stable")
            kept = ranked[self._stay_in_beam(recent[ranked], period)]
            totals, bases, sets, recent = (part[kept] for part in (totals, bases, sets, recent))
        return sets[:count]

    def _stay_in_beam(self, recent: Indices, period: int) -> Flags:
        """`recent` has the last two delivery days of each beginning, the cheapest first."""
        last_day = recent[:, 0]
        among_alike = _first_few(last_day * (self.count + 1) + recent[:, 1], _ALIKE)
        within_beam = among_alike & (np.cumsum(among_alike) <= _BEAM)
        # A beginning that has just paid for a delivery looks dear, so the best for each last day stays in any case.
        best_for_its_day = _first_few(last_day, 1)
        is_not_stale = last_day >= min(period - LONGEST_COVER, last_day[0])
        return np.asarray((within_beam | best_for_its_day) & is_not_stale)


def _first_few(keys: Indices, most: int) -> Flags:
    """Marks the first so many entries with each key."""
    order = np.argsort(keys, kind="stable")
    first = np.zeros(len(keys), dtype=bool)
    first[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order]) < most
    return first
