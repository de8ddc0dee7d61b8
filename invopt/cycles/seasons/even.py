"""The best evenly spaced plan, which the saving is measured against."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from invopt.base.arrays import Floats
from invopt.cycles.seasons.prices.kernels import Kernels, mean_rates
from invopt.cycles.seasons.season import Schedule

# So many of the cheapest counts have their share of shortage tuned.
_TUNED = 3


class _EvenTrial(NamedTuple):
    cost: float
    share: float  # of each interval that is a shortage
    order_count: int


def best_even_schedule(kernels: Kernels, best: Schedule) -> Schedule:
    """Equal intervals, each with the same share of shortage. `best` only guides the search."""
    plans = _EvenPlans(kernels, best.size)
    share = float((best.arrivals - best.ends[:-1]).sum() / (best.ends[-1] - best.ends[0]))
    counts = _promising_counts(plans, share, best.size)
    trials = sorted(_EvenTrial(plans.cost(share, count), share, count) for count in counts)
    if kernels.season.system.shortages:
        for trial in trials[:_TUNED]:
            count = trial.order_count
            tuned = minimize_scalar(plans.cost, bounds=(0, 1), args=(count,), method="bounded")
            trials.append(_EvenTrial(tuned.fun, float(tuned.x), count))
            trials.append(_EvenTrial(plans.cost(0.0, count), 0.0, count))
    cheapest = min(trials)
    return plans.schedule(cheapest.share, cheapest.order_count)


def _promising_counts(plans: "_EvenPlans", share: float, best_count: int) -> range:
    """Those around the cheapest of a coarse scan."""
    most = min(40 * best_count, 3000)
    scanned: list[int] = np.unique(np.geomspace(1, most, 30).astype(int)).tolist()
    middle = min(scanned, key=lambda count: plans.cost(share, count))
    # A count that matches a rhythm in the demand can be far cheaper than its neighbours, so few are skipped.
    step = 1 + middle // 200 if middle > 3 * best_count else 1
    return range(max(1, int(0.7 * middle) - 3), min(int(1.4 * middle) + 4, most + 1), step)


class _EvenPlans:
    """Evenly spaced schedules and their costs, with demand taken as level within the cells of a grid."""

    def __init__(self, kernels: Kernels, orders: int) -> None:
        self.kernels = kernels
        self.season = kernels.season
        # With many orders, the kinks of a long forecast are grid enough.
        cells = 2000 if len(self.season.kinks) < 5 * orders or orders < 40 else 1
        self.grid = np.union1d(np.linspace(self.season.start, self.season.length, cells + 1), self.season.kinks)
        self.rates = mean_rates(self.season, self.grid)
        self.sold = np.concatenate([[0.0], np.cumsum(self.rates * np.diff(self.grid))])

    def schedule(self, share: float, count: int) -> Schedule:
        """No order is placed for an interval with no demand."""
        edges = np.linspace(self.season.start, self.season.length, count + 1)
        demands = np.diff(np.interp(edges, self.grid, self.sold))
        starts = edges[:-1][demands > 1e-13 * self.sold[-1]]
        interval = edges[1] - edges[0]
        wait = min(max(share * interval, interval - self.season.oldest), self.season.longest_wait)
        ends = np.concatenate([edges[:1], starts[1:], edges[-1:]])
        return Schedule.of(ends, ends[:-1] if self.season.plant else starts + wait)

    def cost(self, share: float, count: int) -> float:
        ends, arrivals, _ = self.schedule(share, count)
        edges, rates = self._cells(arrivals, ends[1:])
        costs = self.kernels.stock(edges, rates)[:, :, -1]
        if self.season.system.shortages:
            edges, rates = self._cells(ends[:-1], arrivals)
            costs = costs + self.kernels.shortage(edges[:, ::-1], rates[:, ::-1])[:, :, -1]
        costs = self.kernels.charged(costs, np.diff(ends), strict=True)
        weights = self.season.learned(np.arange(len(arrivals), dtype=float))
        return float(costs[0].sum() + (costs[1:] * weights).sum())

    def _cells(self, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
        """A row of edges and one of rates for each span. Short rows are filled up with cells of no length."""
        first = np.searchsorted(self.grid, starts, side="right") - 1
        last = np.searchsorted(self.grid, ends)
        most_cells = max(int((last - first).max()), 1)
        places = np.minimum(first[:, None] + np.arange(most_cells + 1), len(self.grid) - 1)
        edges = np.clip(self.grid[places], starts[:, None], ends[:, None])
        return edges, self.rates[np.minimum(places[:, :-1], len(self.rates) - 1)]
