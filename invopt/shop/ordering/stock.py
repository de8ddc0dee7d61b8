"""Many copies of an item's shelf at once, for the search: one for each plan that is tried, or each path of demand."""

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
        return (
            SearchStock(self.item, (*self.batches, (0, quantities)))
            if self.item.ageing.life and quantities.any()
            else self
        )

    @property
    def stock(self) -> Floats:
        return np.asarray(sum((level for _, level in self.batches), 0.0))

    def selling(self, demand: Floats, priced: bool = True) -> tuple["SearchStock", Floats, Floats]:
        """The shelves a period later, the cost of holding and waste, and the demand that was lost."""
        ageing, share = self.item.ageing, self.item.freshest_first
        needs = [float(ageing.need[row]) for row, _ in self.batches]
        whole = [level if need == 1 else level / need for (_, level), need in zip(self.batches, needs, strict=True)]
        left, unmet = list(whole), demand * share
        for place in reversed(range(len(left))) if share else ():
            taken = np.minimum(left[place], unmet)
            left[place], unmet = left[place] - taken, unmet - taken
        unmet = unmet + demand * (1 - share) if share else demand
        for place in range(len(left)) if share < 1 else ():
            taken = np.minimum(left[place], unmet)
            left[place], unmet = left[place] - taken, unmet - taken
        batches, cost = [], 0 * unmet
        for (row, _), need, before, after in zip(self.batches, needs, whole, left, strict=True):
            if priced:
                sale, wait = float(ageing.sale_cost[row]), need * float(ageing.wait_cost[row])
                cost = cost + sale * before + (wait - sale) * after
            if (kept := need * float(ageing.kept[row])) and after.max() > _NOTHING:
                batches.append((row + 1, after if kept == 1 else after * kept))
        return SearchStock(self.item, tuple(batches)), cost, unmet


def costs_of(item: Item, quantities: Floats, fees: Floats) -> tuple[Floats, Floats]:
    """For each row of deliveries by period: its cost under the forecast, and the demand that it loses by period."""
    fixed = np.where(quantities > 0, item.system.costs.order + fees, 0.0)
    costs, lost = (item.buying.bill(quantities) + fixed).sum(axis=1), np.zeros(quantities.shape)
    shelves = SearchStock.opening(item)
    for period, demand in enumerate(item.demand):
        shelves, cost, lost[:, period] = shelves.receiving(quantities[:, period] + item.on_order[period]).selling(
            demand
        )
        costs += cost
    return costs + item.penalty * np.where(lost > _NOTHING, lost, 0.0).sum(axis=1), lost
