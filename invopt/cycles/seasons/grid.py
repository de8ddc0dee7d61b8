"""Dynamic programming on a grid of times: the number of orders, and where Ipopt starts."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from invopt.base import limits
from invopt.base.arrays import Floats, Indices
from invopt.cycles.seasons.kernels import Kernels, mean_rates
from invopt.cycles.seasons.season import Schedule, Season

_MOST_ENTRIES = 8_000_000
# A plan with a set count keeps each order within this many orders of its place in the best plan so far.
_CORRIDOR = 6
# A coarse grid can overshoot the count by up to this factor.
_OVERSHOOT = 1.3


class _Path(NamedTuple):
    cost: float
    ends: Indices
    arrivals: Indices


def grid_plans(kernels: Kernels) -> tuple[int, dict[int, Schedule]]:
    """The best count on the grid, and the best plan for each count near it. Past the limit, there are none."""
    season = kernels.season
    ends = np.array([season.start, season.length])
    cells = int(np.clip(4 * (season.length - season.start) / season.oldest, 300, 4 * limits.ORDERS))
    for _ in range(5):
        times = np.interp(np.linspace(0, len(ends) - 1, (len(ends) - 1) * cells + 1), np.arange(len(ends)), ends)
        is_final = len(ends) > 2 or cells > 300
        grid, path = _widened(kernels, _with_kinks(_aligned(season, times, ends), season.kinks), ends)
        count = len(path.arrivals)
        if count > (1.02 if abs(count - len(ends)) <= 0.1 * count else _OVERSHOOT) * limits.ORDERS:
            return count, {}
        if is_final and abs(count - (len(ends) - 1)) <= 0.1 * count + 1:
            break
        ends, cells = np.unique(grid.times[path.ends]), max(32, min(2400 // count, 600))
    for _ in range(2 * limits.ORDERS // _CORRIDOR):
        paths = grid.by_count(path.ends)
        best = min(paths.values(), key=lambda other: other.cost)
        if len(best.arrivals) > _OVERSHOOT * limits.ORDERS:
            return len(best.arrivals), {}
        # Only learning makes the count matter to the costs, and so can lead out of the corridor.
        if not season.system.learning or np.array_equal(best.ends, path.ends):
            break
        path = best
    plans = {count: Schedule.of(grid.times[path.ends], grid.times[path.arrivals]) for count, path in paths.items()}
    return len(best.arrivals), plans


def _aligned(season: Season, times: Floats, earlier_ends: Floats) -> Floats:
    """Points that lie whole lifetimes apart. On others, a delivery that should last that long loses part of a cell."""
    start, length, life = season.start, season.length, season.oldest
    if life >= length - start:
        return times
    steps = life * 2.0 ** np.floor(np.log2(np.diff(times) / life))
    lattice = start + steps * (np.floor((times[:-1] - start) / steps) + np.array([[0], [1]]))
    # A run of such deliveries often begins or ends at a kink.
    anchors = np.append(season.kinks, length)
    most = int(min((length - start) / life, len(times) / len(anchors)))
    runs = anchors[:, None] + life * np.arange(-most, most + 1)
    points, near = np.union1d(lattice, np.union1d(runs, earlier_ends)), 1e-9 * length
    points = points[(np.diff(points, prepend=start) > near) & (points > start + near) & (points < length - near)]
    return np.concatenate([[start], points, [length]])


def _with_kinks(times: Floats, kinks: Floats) -> Floats:
    if not len(kinks):
        return times
    after = np.searchsorted(kinks, times)
    distance = np.minimum(*(np.abs(times - kinks[np.clip(place, 0, len(kinks) - 1)]) for place in (after, after - 1)))
    return np.union1d([times[0], *kinks, times[-1]], times[distance > 1e-9 * times[-1]])


def _widened(kernels: Kernels, times: Floats, earlier_ends: Floats) -> tuple["_Grid", _Path]:
    """Allow ever longer deliveries, until the best plan comes nowhere near the longest."""
    widest = min(len(times) - 1, _MOST_ENTRIES // len(times))
    width = int(2.5 * np.diff(np.searchsorted(times, earlier_ends)).max()) if len(earlier_ends) > 2 else 128
    weights = kernels.season.learned(np.maximum(np.searchsorted(earlier_ends, times) - 1.0, 0))
    while True:
        grid = _Grid(kernels, times, min(width, widest))
        path = grid.cheapest(weights)
        if width >= widest or 2 * np.diff(path.ends).max() < width:
            return grid, path
        width *= 3


class _Grid:
    """Entry [layer, j, d] of `stock` and `shortage` is the cost of that phase from point j - width + d to point j."""

    def __init__(self, kernels: Kernels, times: Floats, width: int) -> None:
        self.times, self.width, self.season = times, width, kernels.season
        rates, last, steps = mean_rates(self.season, times), len(times) - 1, np.arange(width + 1)
        shape = (len(kernels.orders), len(times), width + 1)
        stock = np.zeros((shape[0], len(times) + width, width + 1))
        self.shortage = np.zeros(shape) if self.season.system.shortages else None
        for rows in np.array_split(np.arange(len(times))[:, None], 1 + len(times) * width // 200_000):
            ahead, behind = np.minimum(rows + steps, last), np.maximum(rows - steps, 0)
            stock[:, rows + steps, width - steps] = kernels.stock(times[ahead], rates[ahead[:, 1:] - 1])
            if self.shortage is not None:
                self.shortage[:, rows, width - steps] = kernels.shortage(times[behind], rates[behind[:, 1:]])
        self.stock = stock[:, : len(times)]
        # Of two plans that cost the same, the one with fewer orders wins.
        self.stock[0] += 1e-10 * np.abs(self.stock[0, :, -2]).mean() + 1e-300

    def cheapest(self, weights: Floats) -> _Path:
        """The best plan of any count, with the learning costs weighted by time."""
        width, count = self.width, len(self.times)
        empty, arrived = np.full((2, width + count), np.inf)
        empty[width] = arrived[width] = 0.0
        came_from: list[tuple[int, int]] = [(0, 0)] * count
        waited_from = list(range(count))
        for point in range(1, count):
            start = point
            if self.shortage is not None:
                waits = empty[point : point + width] + _layered(self.shortage[:, point, :-1], weights[point])
                start = point - width + int(waits.argmin())
                arrived[point + width] = waits.min()
            costs = arrived[point : point + width + 1] + _layered(self.stock[:, point], weights[point])
            arrival = point - width + int(costs.argmin())
            empty[point + width], waited_from[point] = costs.min(), start
            came_from[point] = waited_from[arrival], arrival
            if empty[point + width] <= arrived[point + width]:
                arrived[point + width], waited_from[point] = empty[point + width], point
        ends, arrivals = [count - 1], []
        while ends[-1]:
            since, arrival = came_from[ends[-1]]
            ends.append(since)
            arrivals.append(arrival)
        return _Path(float(empty[-1]), np.array(ends[::-1]), np.array(arrivals[::-1]))

    def by_count(self, guide: Indices) -> dict[int, _Path]:
        """The best plan for each count whose orders stay near those of `guide`."""
        last, count = len(self.times) - 1, len(guide) - 1
        empty = np.concatenate([[0.0], np.full(last, np.inf)])
        trail: list[tuple[int, Indices, Indices]] = []
        paths = {}
        for number, weight in enumerate(self.season.learned(np.arange(count + _CORRIDOR, dtype=float))):
            rows = slice(guide[np.clip(number - _CORRIDOR, 0, count)], guide[min(number + 1 + _CORRIDOR, count)] + 1)
            since = np.arange(rows.start, rows.stop)
            if self.shortage is not None:
                empty, since = self._step(empty, self.shortage, rows, weight)
            empty, arrival = self._step(empty, self.stock, rows, weight)
            trail.append((rows.start, since, arrival))
            if empty[last] < np.inf:
                paths[number + 1] = _traced(trail, last, float(empty[last]))
        return paths

    def _step(self, before: Floats, costs: Floats, rows: slice, weight: float) -> tuple[Floats, Indices]:
        padded = np.concatenate([np.full(self.width, np.inf), before])
        totals = sliding_window_view(padded, self.width + 1)[rows] + _layered(costs[:, rows], weight)
        after = np.full(len(before), np.inf)
        after[rows] = totals.min(axis=1)
        return after, np.arange(rows.start, rows.stop) - self.width + totals.argmin(axis=1)


def _layered(costs: Floats, weight: float) -> Floats:
    return costs[0] + weight * costs[1] if len(costs) > 1 else costs[0]  # type: ignore[no-any-return]


def _traced(trail: list[tuple[int, Indices, Indices]], last: int, cost: float) -> _Path:
    ends, arrivals = [last], []
    for first, since, arrival in reversed(trail):
        arrivals.append(int(arrival[ends[-1] - first]))
        ends.append(int(since[arrivals[-1] - first]) if arrivals[-1] >= first else arrivals[-1])
    return _Path(cost, np.array(ends[::-1]), np.array(arrivals[::-1]))
