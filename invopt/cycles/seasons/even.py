"""The best evenly spaced plan, which the saving is measured against."""

import numpy as np
from scipy.optimize import minimize_scalar

from invopt.base.arrays import Floats
from invopt.cycles.seasons.kernels import Kernels, mean_rates
from invopt.cycles.seasons.season import Schedule


def best_even_schedule(kernels: Kernels, best: Schedule) -> Schedule:
    """Equal intervals, each with the same share of shortage. `best` only guides the search."""
    plans = _EvenPlans(kernels, best.size)
    share = float((best.arrivals - best.ends[:-1]).sum() / (best.ends[-1] - best.ends[0]))
    most = min(40 * best.size, 3000)
    costs = {count: plans.cost(share, count) for count in np.unique(np.geomspace(1, most, 30).astype(int)).tolist()}
    # A count that matches a rhythm in the demand can be far cheaper than its neighbours, so few are skipped.
    middle = min(costs, key=lambda count: costs[count])
    step = 1 + middle // 200 if middle > 3 * best.size else 1
    counts = range(max(1, int(0.7 * middle) - 3), min(int(1.4 * middle) + 4, most + 1), step)
    found = sorted((plans.cost(share, count), share, count) for count in counts)
    if kernels.season.system.shortages:
        for _, _, count in found[:3]:
            tuned = minimize_scalar(plans.cost, bounds=(0, 1), args=(count,), method="bounded")
            found += [(tuned.fun, float(tuned.x), count), (plans.cost(0.0, count), 0.0, count)]
    return plans.schedule(*min(found)[1:])


class _EvenPlans:
    def __init__(self, kernels: Kernels, orders: int) -> None:
        self.kernels, self.season = kernels, kernels.season
        cells = 2000 if len(self.season.kinks) < 5 * orders or orders < 40 else 1
        self.grid = np.union1d(np.linspace(self.season.start, self.season.length, cells + 1), self.season.kinks)
        self.rates = mean_rates(self.season, self.grid)
        self.sold = np.concatenate([[0.0], np.cumsum(self.rates * np.diff(self.grid))])

    def schedule(self, share: float, count: int) -> Schedule:
        """No order is placed for an interval with no demand."""
        edges = np.linspace(self.season.start, self.season.length, count + 1)
        starts = edges[:-1][np.diff(np.interp(edges, self.grid, self.sold)) > 1e-13 * self.sold[-1]]
        interval = edges[1] - edges[0]
        wait = min(max(share * interval, interval - self.season.oldest), self.season.longest_wait)
        return Schedule.of(np.concatenate([edges[:1], starts[1:], edges[-1:]]), starts + wait)

    def cost(self, share: float, count: int) -> float:
        ends, arrivals, _ = self.schedule(share, count)
        costs = self.kernels.stock(*self._cells(arrivals, ends[1:]))[:, :, -1]
        if self.season.system.shortages:
            edges, rates = self._cells(ends[:-1], arrivals)
            costs = costs + self.kernels.shortage(edges[:, ::-1], rates[:, ::-1])[:, :, -1]
        return float(costs[0].sum() + (costs[1:] * self.season.learned(np.arange(len(arrivals), dtype=float))).sum())

    def _cells(self, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
        first, last = np.searchsorted(self.grid, starts, side="right") - 1, np.searchsorted(self.grid, ends)
        places = np.minimum(first[:, None] + np.arange(max(int((last - first).max()), 1) + 1), len(self.grid) - 1)
        edges = np.clip(self.grid[places], starts[:, None], ends[:, None])
        return edges, self.rates[np.minimum(places[:, :-1], len(self.rates) - 1)]
