"""One item as it stands this morning: its stock, its delivery days, and the ways in which demand may turn out."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from invopt.base.arrays import Floats, Indices
from invopt.records.distribution import DemandDistribution
from invopt.shop.ordering.today.goods import Goods, goods_of
from invopt.shop.problem.item import Item
from invopt.shop.problem.periods import allowed_by

PATHS = 256
# Single precision halves the time, and its error is far below that of the paths.
Singles = NDArray[np.float32]
# A day on the shelf is charged this share of a unit's price, so that the freshest of equal plans wins.
_TRIFLE = 1e-4
# A unit that is lost beyond the fill rate counts as so many times all that it could cost to supply.
_NEVER_WORTH_IT = 1e3


@dataclass(eq=False)
class Morning:
    """Days count from today. Of `item`, only the terms are used."""

    item: Item
    # A row for each day of the window, and a column for each path.
    demand: Singles
    # For each day, the one on which a delivery for it is ordered, or `NOT_ALLOWED`.
    placing: Indices
    # The units and the age of each batch, oldest first.
    on_hand: list[tuple[float, float]]
    # By the day of arrival. Today's orders join it as they are decided.
    on_order: dict[int, float]
    # That from which the paths were drawn, if there is one.
    distribution: DemandDistribution | None = None

    @property
    def days(self) -> int:
        return len(self.demand)

    @cached_property
    def goods(self) -> Goods:
        return goods_of(self.item)

    @cached_property
    def allowed(self) -> list[int]:
        """The days on which a delivery may arrive."""
        return allowed_by(self.placing)

    @cached_property
    def due(self) -> list[int]:
        """The arrivals that must be ordered today."""
        if not self.goods.life or not self.rate:
            return []
        return np.flatnonzero(self.placing == 0).tolist()

    @cached_property
    def means(self) -> Floats:
        return np.asarray(self.demand.mean(axis=1, dtype=float))

    @cached_property
    def rate(self) -> float:
        """The demand of a mean day. It is taken to go on after the window."""
        return float(self.means.mean())

    @cached_property
    def worth(self) -> float:
        """The price of a unit in a later delivery, which is what a leftover saves if it sells."""
        buying = self.item.buying
        if len(buying.prices) == 1:
            return float(buying.prices[0])
        usual = min(self.rate * min(self.goods.life, self.days), buying.most)
        return float(buying.prices[buying.band_of(np.array(usual))])

    @cached_property
    def lost_sale(self) -> float:
        """Under a fill rate, losing a sale is never a way to save its purchase."""
        price = self.item.lost_sale or 0.0
        return price if self.item.fill_rate is None else max(price, self.worth)

    @cached_property
    def trifle(self) -> float:
        return _TRIFLE * (self.worth or self.lost_sale or self.goods.carrying or 1.0)

    def shortfall_price(self, fee: float = 0.0) -> float:
        """For each unit that is lost beyond the fill rate."""
        if self.item.fill_rate is None or not self.rate:
            return 0.0
        costs = self.item.system.costs
        unit = costs.purchase + costs.deterioration + self.days * (self.goods.carrying + self.trifle)
        delivery = costs.order + fee + unit * self.item.buying.least
        return float(_NEVER_WORTH_IT * (unit + delivery / self.rate))
