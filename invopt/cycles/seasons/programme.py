"""The dynamic programme: the cheapest deliveries whose times all lie on a given grid."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided, sliding_window_view

from invopt.base.arrays import Floats, Indices
from invopt.cycles.seasons.prices.cells import AFFORDABLE, PROHIBITIVE
from invopt.cycles.seasons.prices.kernels import Kernels, mean_rates
from invopt.cycles.seasons.season import Schedule

# A plan with a set count keeps each order within this many orders of its place in the best plan so far.
CORRIDOR = 6
# So many costs are worked out at once, which bounds the memory.
_ENTRIES_AT_ONCE = 200_000
# Where an order is priced together with its wait, so many lengths of that wait are tried.
_WAITS = 25


class GridPlan(NamedTuple):
    """A schedule whose times are given as places on the grid."""

    cost: float
    ends: Indices
    arrivals: Indices

    @property
    def size(self) -> int:
        return len(self.arrivals)


class _OrderStage(NamedTuple):
    """The best choices for one order, for each point from `first` on."""

    first: int
    waited_from: Indices  # if it arrives at that point
    arrived_at: Indices  # if it lasts until that point


class GridProgramme:
    """Entry [layer, j, d] of `stock` and `shortage` is the cost of that phase from point j - width + d to point j.

    Terms and limits hang on a whole order. With them, `stock` has the best wait in it, and `waits` its cells.
    """

    def __init__(self, kernels: Kernels, times: Floats, width: int) -> None:
        self.season = kernels.season
        self.times = times
        self.width = width
        points = len(times)
        self.waits = np.zeros((points, width + 1), dtype=np.intp)
        self.stock, self.shortage = self._phases(kernels)
        if self.season.is_constrained:
            self.stock = self._whole_orders(kernels)
            self.shortage = None
        # Of two plans that cost the same, the one with fewer orders wins.
        shortest = np.abs(self.stock[0, :, -2])
        self.stock[0] += 1e-10 * np.where(shortest < AFFORDABLE, shortest, 0.0).mean() + 1e-300

    def _phases(self, kernels: Kernels) -> tuple[Floats, Floats | None]:
        """The prices of the stock and of the shortage, with the totals after the layers."""
        times = self.times
        width = self.width
        points = len(times)
        rates = mean_rates(self.season, times)
        steps = np.arange(width + 1)
        stock = np.zeros((kernels.depth, points + width, width + 1))
        by_start = _by_start(stock, points)
        shortage = np.zeros((kernels.depth, points, width + 1)) if self.season.system.shortages else None
        for rows in self._batches():
            ahead = np.minimum(rows + steps, points - 1)
            prices = kernels.stock(times[ahead], rates[ahead[:, 1:] - 1])
            by_start[:, rows[0, 0] : rows[-1, 0] + 1] = prices
            if shortage is not None:
                behind = np.maximum(rows - steps, 0)
                shortage[:, rows.ravel(), ::-1] = kernels.shortage(times[behind], rates[behind[:, 1:]])
        return stock[:, :points], shortage

    def _batches(self) -> list[Indices]:
        """The points, in columns."""
        points = len(self.times)
        return np.array_split(np.arange(points)[:, None], 1 + points * self.width // _ENTRIES_AT_ONCE)

    def _whole_orders(self, kernels: Kernels) -> Floats:
        width = self.width
        costs = np.zeros((kernels.layers, len(self.times), width + 1))
        weight = float(self.season.learned(np.zeros(1))[0])
        for rows in self._batches():
            own = rows.ravel()
            cells = np.minimum(width - np.arange(width + 1), rows)
            since = rows - cells
            spans = self.times[rows] - self.times[since]
            best = kernels.charged(self.stock[:, own], spans)
            for share in np.linspace(0, 1, _WAITS)[1:] if self.shortage is not None else ():
                assert self.shortage is not None
                waits = np.rint(share * cells).astype(np.intp)
                prices = self.stock[:, rows, width - cells + waits] + self.shortage[:, since + waits, width - waits]
                trial = kernels.charged(prices, spans)
                is_better = _layered(trial, weight) < _layered(best, weight)
                best = np.where(is_better, trial, best)
                self.waits[own] = np.where(is_better, waits, self.waits[own])
            costs[:, own] = best
        costs[0, :, -1] = PROHIBITIVE  # an order that covers no time
        return costs

    def schedule(self, plan: GridPlan) -> Schedule:
        ends = plan.ends
        arrivals = plan.arrivals + self.waits[ends[1:], self.width - (ends[1:] - plan.arrivals)]
        return Schedule.of(self.times[ends], self.times[arrivals])

    def cheapest(self, weights: Floats) -> GridPlan:
        """The best plan of any count, with the learning costs weighted by time."""
        width = self.width
        points = len(self.times)
        # The least cost until a point, if nothing is held or owed there, and if an order is about to arrive there.
        # Point j is at place j + width, so that every point has `width` places before it.
        empty = np.full(width + points, np.inf)
        arrived = np.full(width + points, np.inf)
        empty[width] = 0.0
        arrived[width] = 0.0
        came_from: list[tuple[int, int]] = [(0, 0)] * points
        waited_from = list(range(points))
        for point in range(1, points):
            here = point + width
            if self.shortage is not None:
                waits = empty[point:here] + _layered(self.shortage[:, point, :-1], weights[point])
                waited_from[point] = point - width + int(waits.argmin())
                arrived[here] = waits.min()
            costs = arrived[point : here + 1] + _layered(self.stock[:, point], weights[point])
            arrival = point - width + int(costs.argmin())
            empty[here] = costs.min()
            came_from[point] = (waited_from[arrival], arrival)
            if empty[here] <= arrived[here]:
                arrived[here] = empty[here]
                waited_from[point] = point
        ends = [points - 1]
        arrivals = []
        while ends[-1] != 0:
            since, arrival = came_from[ends[-1]]
            ends.append(since)
            arrivals.append(arrival)
        return GridPlan(float(empty[-1]), np.array(ends[::-1]), np.array(arrivals[::-1]))

    def by_count(self, guide: Indices) -> dict[int, GridPlan]:
        """The best plan for each count whose orders stay near the ends in `guide`."""
        last = len(self.times) - 1
        count = len(guide) - 1
        # The least cost until each point, with the orders so far.
        least = np.concatenate([[0.0], np.full(last, np.inf)])
        stages: list[_OrderStage] = []
        plans = {}
        weights = self.season.learned(np.arange(count + CORRIDOR, dtype=float))
        for number, weight in enumerate(weights):
            earliest = guide[np.clip(number - CORRIDOR, 0, count)]
            latest = guide[min(number + 1 + CORRIDOR, count)]
            rows = slice(earliest, latest + 1)
            waited_from = np.arange(rows.start, rows.stop)
            if self.shortage is not None:
                least, waited_from = self._after_phase(least, self.shortage, rows, weight)
            least, arrived_at = self._after_phase(least, self.stock, rows, weight)
            stages.append(_OrderStage(rows.start, waited_from, arrived_at))
            if least[last] < np.inf:
                plans[number + 1] = _traced(stages, last, float(least[last]))
        return plans

    def _after_phase(self, before: Floats, costs: Floats, rows: slice, weight: float) -> tuple[Floats, Indices]:
        """The least costs after one more phase that ends within `rows`, and where it best starts for each of them."""
        padded = np.concatenate([np.full(self.width, np.inf), before])
        totals = sliding_window_view(padded, self.width + 1)[rows] + _layered(costs[:, rows], weight)
        after = np.full(len(before), np.inf)
        best = totals.argmin(axis=1)
        after[rows] = totals[np.arange(len(best)), best]
        return after, np.arange(rows.start, rows.stop) - self.width + best


def _by_start(costs: Floats, points: int) -> Floats:
    """A view in which entry [layer, j, d] is that of the phase from point j to point j + d."""
    layer_step, point_step, cell_step = costs.strides
    shape = (len(costs), points, costs.shape[2])
    return as_strided(costs[:, :, -1:], shape, (layer_step, point_step, point_step - cell_step))


def _layered(costs: Floats, weight: float) -> Floats:
    """The fixed costs, and with learning the weighted ones that fall."""
    total: Floats = costs[0] + weight * costs[1] if len(costs) > 1 else costs[0]
    return total


def _traced(stages: list[_OrderStage], last: int, cost: float) -> GridPlan:
    """Follow the best choices back from the last point."""
    ends = [last]
    arrivals = []
    for stage in reversed(stages):
        arrival = int(stage.arrived_at[ends[-1] - stage.first])
        since = int(stage.waited_from[arrival - stage.first]) if arrival >= stage.first else arrival
        arrivals.append(arrival)
        ends.append(since)
    return GridPlan(cost, np.array(ends[::-1]), np.array(arrivals[::-1]))
