"""Many copies of an item's shelf at once, for the search: one for each plan that is tried, or each path of demand."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.shop.problem.item import Item

# A batch of less than this is gone.
_NOTHING = 1e-9


class SearchStock(NamedTuple):
    """Each batch, oldest first: its row of the item's `Ageing`, and its level on each shelf. Levels never change."""

    item: Item
    batches: tuple[tuple[int, Floats], ...]

    @staticmethod
    def opening(item: Item) -> "SearchStock":
        usable = zip(item.on_hand, item.ageing.on_hand, strict=True)
        return SearchStock(item, tuple((row, np.array(quantity)) for (quantity, _), (row, life) in usable if life))

    def receiving(self, quantities: Floats) -> "SearchStock":
        if self.item.ageing.life and quantities.any():
            return SearchStock(self.item, (*self.batches, (0, quantities)))
        return self

    @property
    def stock(self) -> Floats:
        return np.asarray(sum((level for _, level in self.batches), 0.0))

    def selling(self, demand: Floats, priced: bool = True) -> tuple["SearchStock", Floats, Floats]:
        """The shelves a period later, the cost of holding and waste, and the demand that was lost."""
        ageing = self.item.ageing
        needs = [float(ageing.need[row]) for row, _ in self.batches]
        # What each batch could sell, and what it still could after this period's sales.
        sellable = [level if need == 1 else level / need for (_, level), need in zip(self.batches, needs, strict=True)]
        unsold = list(sellable)
        freshest_share = self.item.freshest_first
        unmet = demand
        if freshest_share:
            unmet = _take(unsold, reversed(range(len(unsold))), demand * freshest_share)
            unmet = unmet + demand * (1 - freshest_share)
        if freshest_share < 1:
            unmet = _take(unsold, range(len(unsold)), unmet)
        batches = []
        cost = 0 * unmet
        for (row, _), need, before, after in zip(self.batches, needs, sellable, unsold, strict=True):
            if priced:
                sale_cost = float(ageing.sale_cost[row])
                wait_cost = need * float(ageing.wait_cost[row])
                cost = cost + sale_cost * before + (wait_cost - sale_cost) * after
            kept = need * float(ageing.kept[row])
            if kept and after.max() > _NOTHING:
                batches.append((row + 1, after if kept == 1 else after * kept))
        return SearchStock(self.item, tuple(batches)), cost, unmet


def _take(levels: list[Floats], places: Iterable[int], demand: Floats) -> Floats:
    """Take the demand from the batches at these places in turn, and return what is still unmet."""
    for place in places:
        taken = np.minimum(levels[place], demand)
        levels[place] = levels[place] - taken
        demand = demand - taken
    return demand


def costs_of(item: Item, quantities: Floats, fees: Floats) -> tuple[Floats, Floats]:
    """For each row of deliveries by period: its cost under the forecast, and the demand that it loses by period."""
    fixed = np.where(quantities > 0, item.system.costs.order + fees, 0.0)
    costs = (item.buying.bill(quantities) + fixed).sum(axis=1)
    lost = np.zeros(quantities.shape)
    shelves = SearchStock.opening(item)
    for period, demand in enumerate(item.demand):
        shelves = shelves.receiving(quantities[:, period] + item.on_order[period])
        shelves, cost, lost[:, period] = shelves.selling(demand)
        costs += cost
    return costs + item.penalty * np.where(lost > _NOTHING, lost, 0.0).sum(axis=1), lost


def plan_costs(item: Item, quantities: Floats) -> Floats:
    """The same costs without fees, and without a penalty for what is lost only by the rounding of a quantity."""
    costs, lost = costs_of(item, quantities, np.zeros(item.count))
    is_rounding = (lost > _NOTHING) & (lost <= _NOTHING * item.demand.sum())
    return np.asarray(costs - item.penalty * np.where(is_rounding, lost, 0.0).sum(axis=1))


def lost_units(item: Item, quantities: Floats) -> float:
    _, lost = costs_of(item, quantities[None], np.zeros(item.count))
    return float(lost.sum())


def lost_without_orders(item: Item) -> Floats:
    """By period, the demand that the stock on hand and on order does not meet."""
    _, lost = costs_of(item, np.zeros((1, item.count)), np.zeros(item.count))
    return np.asarray(lost[0])
