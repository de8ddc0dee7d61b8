"""Ever better grids of times for the dynamic programme. It gives the number of orders, and where Ipopt starts."""

import numpy as np

from invopt.base import limits
from invopt.base.arrays import Floats
from invopt.cycles.seasons.prices.kernels import Kernels
from invopt.cycles.seasons.programme import CORRIDOR, GridPlan, GridProgramme
from invopt.cycles.seasons.season import Schedule, Season

_MOST_ENTRIES = 8_000_000
_MOST_GRIDS = 5
_FEWEST_FIRST_CELLS = 300
# A coarse grid can overshoot the count by up to this factor, and one that confirms the last count by the second.
_OVERSHOOT = 1.3
_SETTLED_OVERSHOOT = 1.02


def grid_plans(kernels: Kernels, fewest: int) -> tuple[int, dict[int, Schedule]]:
    """The best count on the grid, and the best plan for each count near it. Past the limit, there are none."""
    season = kernels.season
    # Each grid divides the deliveries of the last plan into `cells`. The first takes the season for one delivery.
    ends = np.array([season.start, season.length])
    cells = int(np.clip(4 * (season.length - season.start) / season.oldest, _FEWEST_FIRST_CELLS, 4 * limits.ORDERS))
    if season.charges.limits_quantity:
        cells = max(cells, 4 * fewest)
    for _ in range(_MOST_GRIDS):
        is_fine = len(ends) > 2 or cells > _FEWEST_FIRST_CELLS
        times = _with_kinks(_aligned(season, _divided(ends, cells), ends), season.kinks)
        programme, plan = _widened(kernels, times, ends)
        overshoot = _SETTLED_OVERSHOOT if abs(plan.size - len(ends)) <= 0.1 * plan.size else _OVERSHOOT
        if plan.size > overshoot * limits.ORDERS:
            return plan.size, {}
        earlier_count = len(ends) - 1
        if is_fine and abs(plan.size - earlier_count) <= 0.1 * plan.size + 1:
            break
        ends = np.unique(programme.times[plan.ends])
        cells = cells_an_order(season, plan.size)
    return _plans_near(programme, plan)


def cells_an_order(season: Season, count: int) -> int:
    """Whole orders and runs take longer to price than phases do, so they get fewer, unless their terms jump."""
    is_slow = season.plant or (season.charges and (season.system.shortages or not season.charges.has_jumps))
    points, most = (1200, 200) if is_slow else (2400, 600)
    return max(32, min(points // count, most))


def _plans_near(programme: GridProgramme, guide: GridPlan) -> tuple[int, dict[int, Schedule]]:
    for _ in range(2 * limits.ORDERS // CORRIDOR):
        plans = programme.by_count(guide.ends)
        best = min(plans.values(), key=lambda plan: plan.cost)
        if best.size > _OVERSHOOT * limits.ORDERS:
            return best.size, {}
        # Only learning makes the count matter to the costs, and so can lead out of the corridor.
        if not programme.season.system.learning or np.array_equal(best.ends, guide.ends):
            break
        guide = best
    return best.size, {count: programme.schedule(plan) for count, plan in plans.items()}


def _divided(ends: Floats, cells: int) -> Floats:
    """With each span divided into so many equal cells."""
    spans = len(ends) - 1
    return np.interp(np.linspace(0, spans, spans * cells + 1), np.arange(len(ends)), ends)


def _aligned(season: Season, times: Floats, earlier_ends: Floats) -> Floats:
    """Points that lie whole lifetimes apart. On others, a delivery that should last that long loses part of a cell."""
    start = season.start
    length = season.length
    life = season.oldest
    if life >= length - start:
        return times
    # Each time gives way to the two around it, on a lattice whose step is a lifetime times a power of two.
    steps = life * 2.0 ** np.floor(np.log2(np.diff(times) / life))
    below = np.floor((times[:-1] - start) / steps)
    lattice = start + steps * np.array([below, below + 1])
    # A run of such deliveries often begins or ends at a kink.
    anchors = np.append(season.kinks, length)
    most = int(min((length - start) / life, len(times) / len(anchors)))
    runs = anchors[:, None] + life * np.arange(-most, most + 1)
    points = np.union1d(lattice, np.union1d(runs, earlier_ends))
    near = 1e-9 * length
    is_distinct = np.diff(points, prepend=start) > near
    is_inside = (points > start + near) & (points < length - near)
    return np.concatenate([[start], points[is_distinct & is_inside], [length]])


def _with_kinks(times: Floats, kinks: Floats) -> Floats:
    """A time that is all but on a kink gives way to it."""
    if not len(kinks):
        return times
    place = np.searchsorted(kinks, times)
    after = kinks[np.minimum(place, len(kinks) - 1)]
    before = kinks[np.maximum(place - 1, 0)]
    distance = np.minimum(np.abs(times - after), np.abs(times - before))
    return np.union1d([times[0], *kinks, times[-1]], times[distance > 1e-9 * times[-1]])


def _widened(kernels: Kernels, times: Floats, earlier_ends: Floats) -> tuple[GridProgramme, GridPlan]:
    """Allow ever longer deliveries, until the best plan comes nowhere near the longest. Widths are in cells."""
    widest = min(len(times) - 1, _MOST_ENTRIES // len(times))
    width = 128
    if len(earlier_ends) > 2:
        longest_before = np.diff(np.searchsorted(times, earlier_ends)).max()
        width = int(2.5 * longest_before)
    order_numbers = np.maximum(np.searchsorted(earlier_ends, times) - 1.0, 0)
    weights = kernels.season.learned(order_numbers)
    while True:
        programme = GridProgramme(kernels, times, min(width, widest))
        plan = programme.cheapest(weights)
        if width >= widest or 2 * np.diff(plan.ends).max() < width:
            return programme, plan
        width *= 3
