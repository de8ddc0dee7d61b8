"""What a policy does on the search's paths, period by period."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.shop.ordering.stock import SearchStock
from invopt.shop.problem.delivery import Rule
from invopt.shop.problem.item import Item

# The rule of each planned delivery, by the period of its arrival.
RulesByArrival = dict[int, Rule]
_NOTHING = np.zeros(())
# Customers who take the freshest leave about this share of older stock unsold.
_LEFT_BY_FRESHEST = 0.7


class PeriodOnPaths(NamedTuple):
    """One period on each path. `cost` is that of holding and waste."""

    after: SearchStock
    cost: Floats
    lost: Floats


class Trajectory:
    """`shelves[t]` is the stock as period t begins, before anything arrives. `ordered` is by the period of arrival."""

    def __init__(self, item: Item, paths: Floats) -> None:
        self.item = item
        self.paths = paths
        self.shelves: dict[int, SearchStock] = {0: SearchStock.opening(item)}
        self.ordered: dict[int, Floats] = {}

    def branch(self) -> "Trajectory":
        other = Trajectory(self.item, self.paths)
        other.shelves = dict(self.shelves)
        other.ordered = dict(self.ordered)
        return other

    def forget_before(self, period: int) -> None:
        """Keep only what the orders for deliveries from this period on look back to."""
        placing = self.item.placing[period:]
        oldest = int(placing[placing >= 0].min(initial=period))
        self.shelves = {now: shelves for now, shelves in self.shelves.items() if now >= oldest}
        self.ordered = {now: units for now, units in self.ordered.items() if now >= oldest}

    def _stocked(self, shelves: SearchStock, period: int) -> SearchStock:
        return shelves.receiving(self.ordered.get(period, _NOTHING) + self.item.on_order[period])

    def position(self, arrival: int) -> Floats:
        """The inventory position for a delivery, on each path. The day of its order must have been reached."""
        placed = int(self.item.placing[arrival])
        shelves = self.shelves[placed]
        for period in range(placed, arrival):
            shelves = self._stocked(shelves, period).selling(self.item.demand[period], priced=False)[0]
        return np.asarray(shelves.stock + self.item.on_order[arrival] + np.zeros(self.paths.shape[1]))

    def order(self, arrival: int, position: Floats, levels: Rule | tuple[Floats, Floats]) -> Floats:
        """Place it, and return what it costs. A column of levels tries each of them on every path."""
        reorder_point, order_up_to = levels
        buying = self.item.buying
        quantity = np.where(position < reorder_point, buying.rounded_up(order_up_to - position), 0.0)
        self.ordered[arrival] = quantity
        return np.asarray(buying.bill(quantity) + np.where(quantity > 0, self.item.system.costs.order, 0.0))

    def step(self, period: int, priced: bool = True) -> PeriodOnPaths:
        step = PeriodOnPaths(*self._stocked(self.shelves[period], period).selling(self.paths[period], priced))
        self.shelves[period + 1] = step.after
        return step

    def expected(self, first: int, end: int, cost: float, counted_from: int) -> tuple[float, float]:
        """Step up to `end`. Returns `cost` with the mean cost of these periods, and the mean loss of those counted."""
        lost = 0.0
        for period in range(first, end):
            step = self.step(period)
            cost += float(step.cost.mean() + (self.item.lost_sale or 0.0) * step.lost.mean())
            if period >= counted_from:
                lost += float(step.lost.mean())
        return cost, lost

    def follow(
        self, policy: Mapping[int, Rule], first: int, last: int, after: int = -1
    ) -> Iterator[tuple[Floats, Floats]]:
        """Each period's cost without lost sales, and its lost units. Deliveries up to `after` are already placed."""
        waiting = iter(sorted(period for period in policy if period > after and self.item.placing[period] >= first))
        arrival = next(waiting, None)
        for period in range(first, last):
            bought = _NOTHING
            while arrival is not None and self.item.placing[arrival] == period:
                bought = bought + self.order(arrival, self.position(arrival), policy[arrival])
                arrival = next(waiting, None)
            step = self.step(period)
            yield step.cost + bought, step.lost


def worth_of_stock(item: Item) -> float:
    """What a unit that is carried over and then sold saves."""
    return float(item.buying.prices[-1]) * (1 - _LEFT_BY_FRESHEST * item.freshest_first)


def levels_between(item: Item, first: int, last: int, scores: Floats) -> Floats:
    """Stock that meets the demand from `first` to each period before `last`, with so many deviations to spare."""
    ageing = item.ageing
    periods = slice(first, min(last, first + ageing.life))
    count = len(item.demand[periods])
    surviving = np.append(1.0, np.cumprod(ageing.kept[: count - 1]))
    units_per_sale = ageing.need[:count] / np.maximum(surviving, 1e-6)
    means = np.cumsum(item.demand[periods] * units_per_sale)
    variances = np.cumsum((item.deviation[periods] * units_per_sale) ** 2)
    # The level must also cover what the forecast misses while the delivery is on its way.
    variances += (item.deviation[item.placing[first] : first] ** 2).sum()
    return np.asarray(np.maximum(means[:, None] + scores * np.sqrt(variances)[:, None], 0.0))
