"""A rough cost of any set of a supplier's delivery days, cheap enough to rank thousands of them.

Each delivery covers whole periods and leaves nothing over, so an item's cost is that of a shortest path.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from invopt.base.arrays import Flags, Floats
from invopt.shop.ordering.labels import LabelSearch
from invopt.shop.ordering.stock import costs_of

LONGEST_COVER = 35
# Of the beginnings that end on the same two delivery days, so many are followed; and so many in all.
_ALIKE, _BEAM = 2, 96


class CoverCosts(NamedTuple):
    """The cost of losing each period's demand, and of a delivery by its period and its last age."""

    losses: Floats
    covers: Floats


def cover_costs_of(search: LabelSearch) -> CoverCosts:
    item, buying = search.item, search.buying
    unmet = costs_of(item, np.zeros((1, item.count)), np.zeros(item.count))[1][0]
    units, costs, waited = search.by_age(0, min(item.ageing.life, LONGEST_COVER))
    covers = np.full((item.count, LONGEST_COVER), np.inf)
    if life := len(units):
        demand = sliding_window_view(np.append(unmet, np.zeros(life - 1)), life)
        needed, carrying = np.cumsum(demand * units, axis=1), np.cumsum(demand * costs, axis=1)
        # What a minimum adds is wasted, and so is the rest of a pack when the goods expire or the horizon ends.
        last = (np.arange(life) == item.ageing.life - 1) | (
            np.arange(item.count)[:, None] + np.arange(life) >= item.count - 1
        )
        options = [np.where(last, buying.rounded_up(needed), np.clip(needed, buying.least, buying.most))]
        options += [np.where(last, buying.rounded_down(needed), options[0]), *np.outer(buying.notable, np.ones(life))]
        totals = (
            buying.bill(bought)
            + waited[1:] * np.maximum(bought - needed, 0)
            + item.penalty * np.maximum(needed - bought - 1e-9, 0)
            for bought in options
        )
        covers[item.allowed, :life] = (search.order_cost + carrying + np.minimum.reduce(list(totals)))[item.allowed]
    return CoverCosts(item.penalty * unmet, covers)


class DeliveryDayCosts:
    def __init__(self, arcs: Sequence[CoverCosts], fee: float) -> None:
        self.fee, self.count = fee, max(len(item.losses) for item in arcs)
        width = max(1, max(int(np.isfinite(item.covers).any(axis=0).sum()) for item in arcs))
        # By the period that is reached, the item, and how many periods before that the delivery came.
        self._losses, self._covers = np.zeros((self.count, len(arcs))), np.full((self.count, len(arcs), width), np.inf)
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

    def costs(self, sets: Flags) -> Floats:
        totals, bases = self._blank(len(sets))
        for period in range(self.count):
            totals, bases = self._step(period, totals, bases, sets[:, period])
        return np.asarray(totals.sum(axis=1) + self.fee * sets.sum(axis=1))

    def best_sets(self, count: int) -> Flags:
        """By a beam search over the periods."""
        (totals, bases), sets = self._blank(1), np.zeros((1, self.count), dtype=bool)
        recent = np.full((1, 2), -1)
        for period in range(self.count):
            if self.possible[period]:
                totals, bases, sets, recent = (np.concatenate([part, part]) for part in (totals, bases, sets, recent))
                new = slice(len(sets) // 2, None)
                sets[new, period], recent[new, 1], recent[new, 0] = True, recent[new, 0], period
            totals, bases = self._step(period, totals, bases, sets[:, period])
            order = np.argsort(totals.sum(axis=1) + self.fee * sets.sum(axis=1), kind="stable")
            # A beginning that has just paid for a delivery looks dear, so the best for each last day stays in any case.
            leading = _first_few(recent[order, 0], 1)
            wanted = (
                leading | (np.cumsum(alike := _first_few(recent[order] @ [self.count + 1, 1], _ALIKE)) <= _BEAM) & alike
            )
            kept = order[wanted & (recent[order, 0] >= min(period - LONGEST_COVER, recent[order[0], 0]))]
            totals, bases, sets, recent = totals[kept], bases[kept], sets[kept], recent[kept]
        return sets[:count]


def _first_few(keys: Floats, most: int) -> Flags:
    order = np.argsort(keys, kind="stable")
    first = np.zeros(len(keys), dtype=bool)
    first[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order]) < most
    return first
