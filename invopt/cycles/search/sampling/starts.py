"""Which samples of a subproblem become the start points of its descents."""

from collections.abc import Iterator

import numpy as np

from invopt.base.arrays import Floats
from invopt.cycles.search.sampling.coarse import (
    is_rugged,
)
from invopt.cycles.search.sampling.landscape import FEASIBLE
from invopt.cycles.search.sampling.scan import NEAR_MISS, Scan, basins
from invopt.cycles.search.state import (
    StartPoint,
    Subproblem,
    excess,
)

# The basins that become start points, on a smooth cost and on a rugged one.
_MOST_SMOOTH_BASINS = 6
MOST_RUGGED_BASINS = 18
# A sample that is at most this much dearer than the best may lie by a valley that runs between the grid's lines.
_RUNNER_UP = 0.05
_MOST_RUNNERS_UP = 2
_SPARES = 4
# Lengths within this share of each other are one.
SAME_LENGTH = 1e-9


def pick_start_points(
    subproblem: Subproblem, coarse: Scan, scans: list[Scan], polished: list[StartPoint] | None, shares: int
) -> None:
    """From the close scans, or the polished samples if there are any. `shares` counts the other coordinates."""
    options = subproblem.problem.options
    most = MOST_RUGGED_BASINS if is_rugged(subproblem) else _MOST_SMOOTH_BASINS
    found = polished or [scan.start(index) for scan in scans for index in _bottoms(subproblem, scan, shares)[:most]]
    start_points = sorted(found, key=lambda start: start.cost)[:most]
    if start_points:
        best = min(scans, key=lambda scan: scan.objectives.min())
        subproblem.spares = _spares(best)
        if shares == 1 and not is_rugged(subproblem) and not options.starts:
            start_points += _runners_up(best, start_points) + _probes(subproblem, best)
    elif not subproblem.asymptotes:
        start_points = _nearest_miss(subproblem, coarse)
    if options.starts and start_points:
        start_points = (start_points + _drawn(scans, options.starts, options.seed))[: options.starts]
    subproblem.start_points = start_points
    if subproblem.case is None and scans:
        subproblem.seen = _feasible_samples(scans)


def _drawn(scans: list[Scan], count: int, seed: int) -> list[StartPoint]:
    """Feasible samples at random. None comes twice before all have come once."""
    pool = [(scan, index) for scan in scans for index in np.flatnonzero(scan.objectives < np.inf).tolist()]
    if not pool:
        return []
    order = np.random.default_rng(seed).permutation(len(pool))
    chosen = [pool[place] for place in np.resize(order, count)]
    return [scan.start(index) for scan, index in chosen]


def _feasible_samples(scans: list[Scan]) -> tuple[Floats, Floats]:
    """Their costs and their points, cheapest first."""
    costs = np.concatenate([scan.objectives.ravel() for scan in scans])
    points = np.concatenate([scan.samples.points for scan in scans])
    order = np.argsort(costs, kind="stable")[: np.count_nonzero(costs < np.inf)]
    return costs[order], points[order]


def _spares(scan: Scan) -> Iterator[StartPoint]:
    for index in np.argsort(scan.objectives, axis=None, kind="stable")[1 : 1 + _SPARES].tolist():
        if scan.objectives.flat[index] < np.inf:
            yield scan.start(index)


def _nearest_miss(subproblem: Subproblem, coarse: Scan) -> list[StartPoint]:
    """Note why no sample is feasible. Ipopt may still find a policy from one that nearly is."""
    samples = coarse.samples
    outline = subproblem.outline
    subproblem.overflows = bool(coarse.overflows.all())
    # Each derived variable has a row for its lower bound, and one for its upper.
    derived = [subproblem.variables[column] for column in outline.derived] * 2
    equalities = np.append(outline.equalities, np.zeros(len(derived), dtype=bool))
    breaches = np.where(equalities, np.abs(samples.gaps), samples.gaps)
    broken = np.ravel((breaches > FEASIBLE * samples.sizes).any(axis=0))
    subproblem.broken = [name for name, fails in zip(outline.names + derived, broken, strict=True) if fails]
    nearest = int(samples.violations.argmin())
    if samples.violations[nearest] < NEAR_MISS and samples.costs[nearest] < np.inf:
        return [coarse.start(nearest)]
    return []


def _bottoms(subproblem: Subproblem, scan: Scan, shares: int) -> list[int]:
    """The basins of a scan. One that only the scan's own end holds in place counts only if nothing is cheaper."""
    _, lengths, designs = scan.grid
    low, high = subproblem.lengths
    own_ends = set()
    if lengths[0] > low * (1 + SAME_LENGTH):
        own_ends.add(0)
    if lengths[-1] < high * (1 - SAME_LENGTH):
        own_ends.add(len(lengths) - 1)
    least = min([scan.objectives.min(), *(asymptote.cost for asymptote in subproblem.asymptotes)])
    found = basins(scan.objectives, in_order=shares < 2)
    return [index for index in found if scan.objectives.flat[index] <= least or index // len(designs) not in own_ends]


def _runners_up(scan: Scan, start_points: list[StartPoint]) -> list[StartPoint]:
    """The best sample at each length that is nearly as cheap, since a narrow valley may run across the grid's lines."""
    known = {start.cost for start in start_points}
    close = [
        (cost, length_index)
        for length_index, cost in enumerate(scan.objectives.min(axis=1).tolist())
        if excess(cost, start_points[0].cost) < _RUNNER_UP and cost not in known
    ]
    return [scan.best_at(length_index) for _, length_index in sorted(close)[:_MOST_RUNNERS_UP]]


def _probes(subproblem: Subproblem, scan: Scan) -> list[StartPoint]:
    """Starts for the far end of a feasible strip that is thinner than the grid.

    That is where a settled time reaches its bound, as it has in an infeasible sample beside the best.
    """
    best = int(scan.objectives.argmin())
    width = scan.objectives.shape[1]
    beside = [index for index in (best - 1, best + 1) if index // width == best // width]
    probes = [scan.start(index) for index in beside if scan.objectives.flat[index] == np.inf]
    layout = subproblem.layout
    if not layout.settled:
        return probes
    _, settled_time = layout.settled[0]
    column = layout.times.index(settled_time)
    moved = []
    for probe in probes:
        # The inner times of the best sample move there together, so that the balance still nearly holds.
        point = scan.samples.points[best].copy()
        point[: len(layout.times) - 1] += probe.point[column] - point[column]
        moved.append(probe._replace(point=point))
    return moved
