"""The cheapest deliveries of one item, by a forward search over labels.

Stock is sold oldest first, so a later delivery never changes what an earlier one does. All that a plan leaves to the
future is then one number: how far along the running total of demand its stock reaches. A label is that reach and
the whole cost of the batches so far. Labels of nearly the same reach compete for one place.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats, Indices
from invopt.shop.problem.item import Item


class LabelPlaces(NamedTuple):
    """How many places there are for labels: in all, and at most for the demand of one period."""

    total: int
    per_period: int


THOROUGH = LabelPlaces(384, 48)
QUICK = LabelPlaces(48, 8)
# Where rules make other quantities than exact covers worth trying, so many are tried in between.
_GRID = 24
# A delivery is tried for at most so many covers, and for none that costs this many deliveries to carry.
_MOST_COVERS = 48
_DEAR_COVER = 8.0
# A reach is moved on by this share of all demand, so that an exact cover does not fall short by rounding.
_NUDGE = 1e-13
# Of a batch, less than this share is as good as gone.
_GONE = 1e-9
# A quantity is given to so many digits, which clears it of the search's rounding.
_DIGITS = 11
_MOST_TARGETS = 48
_NO_TARGETS = np.empty(0)


class DeliverySchedule(NamedTuple):
    """The quantity that is delivered in each period. `cost` has the penalty for lost units, and no supplier's cost."""

    cost: float
    quantities: Floats


class BatchCurve(NamedTuple):
    """By the running total of demand: the units that must arrive to serve it so far, and their cost on the shelf."""

    reach: Floats
    units: Floats
    costs: Floats
    # For each unit that is never sold.
    surplus_cost: float

    def serve(self, used: Floats, quantities: Floats) -> tuple[Floats, Floats]:
        """The reach and the cost of a batch that serves from where `used` units would have reached."""
        total = used + quantities
        cost = np.interp(total, self.units, self.costs) - np.interp(used, self.units, self.costs)
        surplus = np.maximum(total - self.units[-1], 0)
        return np.interp(total, self.units, self.reach), cost + self.surplus_cost * surplus


class _LabelStep(NamedTuple):
    """For each label that survived a period: the label that it came from, and the quantity that it ordered."""

    period: int
    parents: Indices
    quantities: Floats


class LabelSearch:
    def __init__(self, item: Item, surcharge: float = 0.0) -> None:
        """`surcharge` is added to the cost of a unit that waits through a period."""
        self.item = item
        self.surcharge = surcharge
        self.buying = item.buying
        self.order_cost = float(item.system.costs.order)
        self.totals = np.append(0.0, np.cumsum(item.demand))
        self._nudge = _NUDGE * self.totals[-1]
        self._fresh = self.by_age(0, item.ageing.life)
        self._batches: dict[int, BatchCurve] = {}
        self._notable = self.buying.notable
        self._start = self._after_stock_on_hand()

    def by_age(self, row: int, life: int) -> tuple[Floats, Floats, Floats]:
        """For a unit sold at each age: the units that had to arrive, and their cost. Then the cost of a wait."""
        ageing = self.item.ageing
        rows = slice(row, row + life)
        left = np.append(1.0, np.cumprod(ageing.kept[rows]))
        waited = np.append(0.0, np.cumsum(left[:-1] * (ageing.wait_cost[rows] + self.surcharge)))
        lasts = np.count_nonzero(left[:-1] >= _GONE)
        units = ageing.need[rows][:lasts] / left[:lasts]
        return units, units * waited[:lasts] + ageing.sale_cost[rows][:lasts], waited[: lasts + 1]

    def _batch(self, period: int, by_age: tuple[Floats, Floats, Floats]) -> BatchCurve:
        units, costs, waited = by_age
        demand = self.item.demand[period : period + len(units)]
        running = np.zeros((2, len(demand) + 1))
        np.cumsum([demand * units[: len(demand)], demand * costs[: len(demand)]], axis=1, out=running[:, 1:])
        return BatchCurve(self.totals[period : period + len(demand) + 1], running[0], running[1], waited[len(demand)])

    def batch(self, period: int) -> BatchCurve:
        if period not in self._batches:
            self._batches[period] = self._batch(period, self._fresh)
        return self._batches[period]

    def _after_stock_on_hand(self) -> tuple[Floats, Floats]:
        reach = np.zeros(1)
        cost = np.zeros(1)
        for (quantity, _), (row, life) in zip(self.item.on_hand, self.item.ageing.on_hand, strict=True):
            batch = self._batch(0, self.by_age(row, life))
            reach, added = batch.serve(np.interp(reach, batch.reach, batch.units), np.array([quantity]))
            cost += added if life else quantity * self.item.system.costs.deterioration
        return reach, cost

    def best(self, fees: Floats, places: LabelPlaces = THOROUGH) -> DeliverySchedule:
        """`fees` are charged for a delivery in each period. An infinite one closes the period."""
        item = self.item
        reach, costs = self._start
        opened = [period for period in item.allowed if fees[period] < np.inf and item.ageing.life]
        # A delivery may have to last until the next open period but one.
        lasts_until = dict(zip(opened, [*opened[2:], item.count, item.count], strict=False))
        periods = sorted({*opened, *np.flatnonzero(item.on_order).tolist()})
        targets = self._targets(periods, lasts_until) if places == THOROUGH and not self.buying.pack else {}
        steps = []
        for period in periods:
            batch = self.batch(period)
            on_order = item.on_order[period]
            own_targets = targets.get(period, _NO_TARGETS)
            fixed = self.order_cost + fees[period]
            costs = costs + item.penalty * np.maximum(batch.reach[0] - reach, 0)
            used = np.interp(reach, batch.reach, batch.units)[:, None]
            quantities = np.zeros((1, 1))
            if period in lasts_until:
                quantities = self._choices(period, used + on_order, own_targets, lasts_until[period], fixed)
            new_reach, new_costs = batch.serve(used, quantities + on_order)
            unsellable = 0.0 if item.ageing.life else on_order * item.system.costs.deterioration
            new_costs += costs[:, None] + unsellable
            if period in lasts_until:
                new_costs += self.buying.bill(quantities) + np.where(quantities > 0, fixed, 0.0)
            new_reach = new_reach.ravel() + self._nudge
            new_costs = new_costs.ravel()
            kept = self._survivors(batch, new_reach, new_costs, own_targets, places)
            parents, choices = np.divmod(kept, quantities.shape[1])
            rows = parents if len(quantities) > 1 else 0
            steps.append(_LabelStep(period, parents, quantities[rows, choices]))
            reach = new_reach[kept]
            costs = new_costs[kept]
        costs = costs + item.penalty * np.maximum(self.totals[-1] - reach, 0)
        return self._traced_back(steps, costs, fees)

    def _traced_back(self, steps: list[_LabelStep], costs: Floats, fees: Floats) -> DeliverySchedule:
        """The schedule of the cheapest last label."""
        label = int(costs.argmin())
        cost = float(costs[label])
        delivered = np.zeros(self.item.count)
        for period, parents, quantities in reversed(steps):
            if quantity := float(f"{quantities[label]:.{_DIGITS}g}"):
                delivered[period] = min(max(quantity, self.buying.least), self.buying.most)
                cost -= fees[period]
            label = parents[label]
        return DeliverySchedule(cost, delivered)

    def _targets(self, periods: list[int], opened: Collection[int]) -> dict[int, Floats]:
        """For each period, the reaches from which later deliveries of set sizes end just where a period does.

        Those are open orders, and quantities at a rule or a break. The fewer of them a reach needs, the better.
        """
        targets = {}
        # The reaches found so far, and how many deliveries of set sizes each needs.
        ahead = np.empty(0)
        links = np.empty(0)
        for period in reversed(periods):
            batch = self.batch(period)
            on_order = self.item.on_order[period]
            within = np.flatnonzero((ahead > batch.reach[0]) & (ahead < batch.reach[-1]))
            within = within[np.lexsort((ahead[within], links[within]))[:_MOST_TARGETS]]
            targets[period] = np.unique(ahead[within])
            sizes = on_order + self._notable if period in opened else np.empty(0)
            if on_order:
                sizes = np.append(on_order, sizes)
            ends = np.append(batch.units[1 : _MOST_COVERS + 1], np.interp(ahead[within], batch.reach, batch.units))
            starts = (ends - sizes[:, None]).ravel()
            lengths = np.tile(np.append(np.zeros(len(ends) - len(within)), links[within]) + 1, len(sizes))
            ahead = np.append(ahead[within], np.interp(starts[starts > 0], batch.units, batch.reach))
            links = np.append(links[within], lengths[starts > 0])
        return targets

    def _choices(self, period: int, used: Floats, targets: Floats, far: int, fixed: float) -> Floats:
        """The quantities to try: a row for each label, or one for all. A delivery may have to last until `far`."""
        batch = self.batch(period)
        buying = self.buying
        worth = np.searchsorted(batch.costs, _DEAR_COVER * (fixed + buying.prices[0] * buying.least), side="right")
        covers = batch.units[1 : max(int(worth), far - period) + 1]
        if len(covers) > _MOST_COVERS:
            covers = covers[np.unique(np.geomspace(1, len(covers), 2 * _MOST_COVERS).round().astype(int) - 1)]
        # With a greatest quantity, stock may have to be built up long before it is needed.
        top = min(max(covers[-1] if buying.most == np.inf else batch.units[-1], buying.least), buying.most)
        ruled = buying.least > buying.pack or buying.most < np.inf or self.item.on_order[period + 1 :].any()
        if buying.pack and (top - buying.least) / buying.pack < 2 * len(covers) + _GRID:
            between = buying.least + buying.pack * np.arange((top - buying.least) / buying.pack + 1 - _GONE)
            return np.concatenate([[0.0], buying.rounded_up(between), self._notable[self._notable > top]])[None]
        between = buying.rounded_up(np.linspace(buying.least, top, _GRID if ruled else 0))
        shared = np.concatenate([[0.0], self._notable, between])
        wanted = np.append(covers, np.interp(targets, batch.reach, batch.units)) - used
        wanted[wanted < 1e3 * self._nudge] = 0.0
        return np.concatenate([np.broadcast_to(shared, (len(used), len(shared))), *buying.roundings(wanted)], axis=1)

    def _survivors(
        self, batch: BatchCurve, reach: Floats, costs: Floats, targets: Floats, places: LabelPlaces
    ) -> Indices:
        """In each place, the label that is cheapest once its stock is valued at the price paid.

        A place begins at each exact cover and each target. Where sales may not be lost, or a delivery may be too small
        to catch up, the label that reaches furthest stays too.
        """
        periods = np.interp(reach, batch.reach, np.arange(len(batch.reach)))
        per_period = min(max(places.total // (int(periods.max()) + 1), 1), places.per_period)
        place = (periods * per_period).astype(np.intp)
        if len(targets):
            place += np.searchsorted(targets, reach, side="right")
        kept = least_in_each(place, costs - self.buying.prices[-1] * reach)
        if self.buying.most < np.inf or self.item.lost_sale is None:
            kept = np.union1d(kept, least_in_each(place, costs - self.item.penalty * reach))
        return kept


def least_in_each(places: Indices, values: Floats) -> Indices:
    """The index of the least value in each place that has any."""
    least = np.full(places.max() + 1, np.inf)
    winners = np.full(places.max() + 1, -1)
    np.minimum.at(least, places, values)
    # In reverse, so that of equal labels the first stays, which orders less.
    best = np.flatnonzero(values == least[places])[::-1]
    winners[places[best]] = best
    return winners[winners >= 0]
