"""What a delivery of any size does on each path, without stepping through its days.

The oldest stock sells first, so a delivery serves what the earlier ones leave unmet, until it is used up or too old.
Its sales, its waste and its cost are therefore linear in how far it falls short by the end of each period.
"""

from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.shop.ordering.delivery_days import LONGEST_COVER
from invopt.shop.ordering.stock import SearchStock
from invopt.shop.problem.item import Item

# If all customers take the freshest, later deliveries keep about this share of a leftover from selling. If only
# some do, the others buy most of it.
_DISPLACED_LATER = 0.5


class DeliveryOutcome(NamedTuple):
    """By quantity tried and by group of paths. Each is a group's part of the mean over all paths."""

    # What the delivery costs until its end, less the worth of what it sells.
    net_cost: Floats
    # With an axis in the middle: the demand that is lost up to the end of each period from its arrival.
    lost: Floats


class Margins:
    """One item's costs for each unit that arrives. They are net of the worth of the goods that demand takes."""

    def __init__(self, item: Item) -> None:
        self.item = item
        ageing = item.ageing
        self.life = min(ageing.life, LONGEST_COVER)
        self.worth = float(item.buying.prices[-1]) * (1 - _DISPLACED_LATER * item.freshest_first**2)
        self.lost_cost = (item.lost_sale or 0.0) - self.worth
        self._surviving = np.append(1.0, np.cumprod(ageing.kept[: self.life]))
        self._waited = np.append(0.0, np.cumsum(self._surviving[:-1] * ageing.wait_cost[: self.life]))
        self._per_sale = _units_per_sale(item, 0, self.life)
        # For a unit that goes to a sale at each age.
        self._sale_cost = self._waited[:-1] + (ageing.sale_cost[: self.life] - self.worth) / self._per_sale
        # From the shortfalls at the end of each period to the sales that are lost up to then.
        self._to_lost = np.cumsum((np.eye(self.life) - np.eye(self.life, k=-1)) / self._per_sale[:, None], axis=0)

    def needs(self, unmet: Floats) -> Floats:
        """By period and path, what must arrive to meet this demand up to the period's end."""
        served = unmet[: self.life]
        return np.cumsum(served * self._per_sale[: len(served), None], axis=0)

    def outcome(
        self, arrival: int, needs: Floats, quantities: Floats, groups: Floats, displaced: Floats | float = 0.0
    ) -> DeliveryOutcome:
        """`quantities` has a row for each trial, and one column or one for each path.

        `groups` has a row for each path, which holds its chance in the column of its group. Older stock that the
        delivery has `displaced` counts as a part of it that never sells.
        """
        count, paths = needs.shape
        item = self.item
        gaps = needs - (quantities - displaced)[:, None, :]
        short = (np.maximum(gaps, 0.0, out=gaps).reshape(-1, paths) @ groups).reshape(len(quantities), count, -1)
        used = needs @ groups - short
        unsold_cost = self._waited[count]
        if arrival + count < item.count:  # at the horizon's end, stock is worth nothing
            unsold_cost -= self.worth * self._surviving[count]
        by_age = np.append(self._sale_cost[:count], unsold_cost)
        bought = item.buying.bill(quantities) + np.where(quantities > 0, item.system.costs.order, 0.0)
        if_unsold = np.broadcast_to(bought + unsold_cost * quantities, (len(quantities), paths)) @ groups
        return DeliveryOutcome(if_unsold - np.diff(by_age) @ used, self._to_lost[:count, :count] @ short)


def unmet_beside(item: Item, batches: list[tuple[int, int, Floats]], demand: Floats) -> Floats:
    """The demand that these batches leave, oldest first. Each has its first period, row of `Ageing` and level."""
    unmet = demand.copy()
    for first, row, level in batches:
        rest = unmet[first:]
        count = _periods_left(item, row, len(rest))
        per_sale = _units_per_sale(item, row, count)[:, None]
        short = np.maximum(np.cumsum(rest[:count] * per_sale, axis=0) - level, 0.0)
        rest[:count] = np.minimum(rest[:count], short / per_sale)
    return unmet


def displaced_by(quantities: Floats, shelves: SearchStock, demand: Floats) -> Floats | float:
    """Roughly how much more of the shelves' stock expires, since some customers take these fresh units before it."""
    item = shelves.item
    if not item.freshest_first:
        return 0.0
    demand_so_far = np.cumsum(demand, axis=0)
    sold_alone = sold_beside = np.zeros(1)
    for row, level in shelves.batches:
        wanted = demand_so_far[_periods_left(item, row, len(demand)) - 1]
        sold_alone = np.minimum(sold_alone + level, wanted)
        sold_beside = np.minimum(sold_beside + level, wanted - np.minimum(quantities, item.freshest_first * wanted))
    return np.asarray(sold_alone - sold_beside)


def _periods_left(item: Item, row: int, most: int) -> int:
    last_rows = np.flatnonzero(item.ageing.kept[row : row + most] == 0)
    return int(last_rows[0]) + 1 if len(last_rows) else most


def _units_per_sale(item: Item, row: int, count: int) -> Floats:
    """What a batch must hold now for a unit that it sells in each period."""
    ageing = item.ageing
    surviving = np.ones(count)
    surviving[1:] = np.cumprod(ageing.kept[row : row + max(count - 1, 0)])
    return np.asarray(ageing.need[row : row + count] / np.maximum(surviving, 1e-6))
