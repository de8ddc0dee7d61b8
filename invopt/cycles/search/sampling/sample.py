"""Stage 2: sample each subproblem over all cycle lengths, then closely around its valleys, and pick start points."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats, Indices
from invopt.cycles.search.sampling.coarse import (
    asymptotes_of,
    beyond_reach,
    coarse_lengths,
    evenly,
    far_grid,
    is_rugged,
    lengths_between,
    lengths_near_best,
    reach_of,
    spans_of,
    thinned,
)
from invopt.cycles.search.sampling.landscape import Landscape, Samples
from invopt.cycles.search.sampling.polish import QUICK, polish
from invopt.cycles.search.sampling.scan import SampleGrid, Scan, basins, designs, scanned
from invopt.cycles.search.sampling.starts import MOST_RUGGED_BASINS, SAME_LENGTH, pick_start_points
from invopt.cycles.search.state import (
    GROWS,
    Asymptote,
    Descent,
    DescentEnd,
    StartPoint,
    Stopwatch,
    Subproblem,
    grouped,
)


class _DesignCounts(NamedTuple):
    """How many designs a scan tries at each length."""

    # For one share, on a smooth cost and on a rugged one.
    smooth: int
    rugged: int
    # For each of several shares, or of any with a further variable.
    per_share: int


_COARSE_DESIGNS = _DesignCounts(3, 5, 12)
_CLOSE_DESIGNS = _DesignCounts(6, 14, 24)
# The ratio of neighbouring lengths in a close scan of a smooth cost, and of a rugged one.
_CLOSE = 1.5
_CLOSER = 1.1
# A rugged scan has this many lengths from one mark to the next, and about this many samples at most.
_BETWEEN_MARKS = 5
_MOST_SAMPLES = 3000
# The first moves of a share span up to this much of its range, or the second where a scan has only one design.
_FIRST_MOVE = 0.4
_SMALL_MOVE = 0.03
# A cost that falls until it overflows is looked at this often more closely, for a wall just before that.
_ZOOMS = 6
_ZOOM_LENGTHS = 12
# A cost that truly rises to its overflow passes this many times its least value on the way.
_WALL = 1e3


def sample(subproblems: Sequence[Subproblem], numbers: Floats, watch: Stopwatch) -> None:
    """Give each subproblem its start points and asymptotes. They are alike; `numbers` are those of their layouts."""
    landscape = Landscape(subproblems, numbers)
    seed = subproblems[0].problem.options.seed
    coarse_scans = _coarse_scans(landscape, seed)
    note_the_ends(landscape, coarse_scans)
    grids = [grid for coarse in coarse_scans for grid in _close_grids(landscape, coarse, seed)]
    scans = _without_overflows(landscape, scanned(landscape, grids))
    watch.lap(subproblem.problem for subproblem in subproblems)

    rough_scans = [scan for scan in scans if _needs_polish(landscape, subproblems[scan.grid.owner])]
    polished = _polished(landscape, rough_scans, seed)
    by_owner = {group[0].grid.owner: group for group in grouped(scans, lambda scan: scan.grid.owner)}
    for owner, (subproblem, coarse) in enumerate(zip(subproblems, coarse_scans, strict=True)):
        pick_start_points(subproblem, coarse, by_owner.get(owner, []), polished.get(owner), landscape.shares)


def _designs_for(landscape: Landscape, subproblem: Subproblem, counts: _DesignCounts, seed: int) -> Floats:
    if landscape.shares > 1 or landscape.further:
        count = counts.per_share * landscape.shares
    else:
        count = counts.rugged if is_rugged(subproblem) else counts.smooth
    return designs(landscape.shares, count, seed)


def _coarse_scans(landscape: Landscape, seed: int) -> list[Scan]:
    """One for each subproblem, in their order."""
    grids = [
        SampleGrid(owner, coarse_lengths(subproblem), _designs_for(landscape, subproblem, _COARSE_DESIGNS, seed))
        for owner, subproblem in enumerate(landscape.subproblems)
    ]
    scans = scanned(landscape, grids)
    _add_lengths(landscape, scans, [lengths_between(scan) for scan in scans])
    _add_lengths(landscape, scans, list(map(lengths_near_best, landscape.subproblems, scans)))
    if landscape.further:
        _improve_coarse_scans(landscape, scans, seed)
    return scans


def _add_lengths(landscape: Landscape, scans: list[Scan], grids: list[SampleGrid | None]) -> None:
    for added in scanned(landscape, [grid for grid in grids if grid]):
        scans[added.grid.owner] = scans[added.grid.owner].joined(added)


def note_the_ends(landscape: Landscape, coarse_scans: list[Scan]) -> None:
    """Note in each subproblem what very short and very long cycles cost."""
    pairs = list(zip(landscape.subproblems, coarse_scans, strict=True))
    grids = [far_grid(subproblem, coarse, landscape.free_times) for subproblem, coarse in pairs]
    far_scans = {scan.grid.owner: scan for scan in scanned(landscape, [grid for grid in grids if grid])}
    for subproblem, coarse in pairs:
        subproblem.asymptotes = asymptotes_of(subproblem, coarse, far_scans.get(coarse.grid.owner))
        _note_the_unreachable(subproblem, coarse)


def _close_grids(landscape: Landscape, coarse: Scan, seed: int) -> Iterator[SampleGrid]:
    """One around each valley of a coarse scan."""
    subproblem = landscape.subproblems[coarse.grid.owner]
    common = _designs_for(landscape, subproblem, _CLOSE_DESIGNS, seed)
    for first, last in spans_of(subproblem, coarse):
        own = _with_best(common, coarse, first, last) if landscape.further else common
        yield SampleGrid(coarse.grid.owner, _close_lengths(subproblem, first, last, len(own)), own)


def _improve_coarse_scans(landscape: Landscape, coarse_scans: list[Scan], seed: int) -> None:
    """A length is only as good as its decisions, and a few designs may all miss the narrow range that pays."""
    chosen = []
    for _, samples, objectives in coarse_scans:
        rows = np.arange(len(objectives)) * objectives.shape[1] + objectives.argmin(axis=1)
        chosen.append(rows[samples.objectives[rows] < np.inf])
    owners = np.repeat([coarse.grid.owner for coarse in coarse_scans], [len(rows) for rows in chosen])
    if not len(owners):
        return
    best = _joined(coarse.samples.only(rows) for coarse, rows in zip(coarse_scans, chosen, strict=True))
    steps = np.full((len(owners), 1 + landscape.shares), _FIRST_MOVE)
    steps[:, 0] = 0.0  # the lengths stay
    polish(landscape, owners, best, steps, seed, QUICK)
    for coarse, rows in zip(coarse_scans, chosen, strict=True):
        coarse.samples.put(rows, best.only(owners == coarse.grid.owner))
        coarse.objectives.flat[rows] = coarse.samples.objectives[rows]


def _joined(parts: Iterable[Samples]) -> Samples:
    return Samples(*map(np.concatenate, zip(*parts, strict=True)))


def _with_best(designs: Floats, coarse: Scan, first: float, last: float) -> Floats:
    """With the shares of the coarse scan's best sample between two lengths, and in order."""
    within = (coarse.grid.lengths >= first) & (coarse.grid.lengths <= last)
    best = coarse.samples.coordinates[np.where(within[:, None], coarse.objectives, np.inf).argmin(), 1:]
    return np.unique(np.vstack([designs, best]), axis=0)


def _close_lengths(subproblem: Subproblem, first: float, last: float, designs: int) -> Floats:
    if not is_rugged(subproblem):
        return evenly(first, last, _CLOSE)
    most = _MOST_SAMPLES // designs
    edges = np.concatenate([[first], thinned(subproblem.layout.marks, first, last, most), [last]])
    parts = max(1, min(_BETWEEN_MARKS, most // len(edges)))
    between = edges[:-1, None] + np.diff(edges)[:, None] * np.arange(parts) / parts
    lengths = np.union1d(evenly(first, last, _CLOSER), between)
    return np.asarray(lengths[np.append(np.diff(lengths) > SAME_LENGTH * lengths[1:], True)])


def _note_the_unreachable(subproblem: Subproblem, coarse: Scan) -> None:
    if start := beyond_reach(subproblem, coarse):
        case = subproblem.case_of(start)
        message = f"a formula changes too fast to integrate cycles longer than {reach_of(subproblem):.4g}"
        subproblem.descents.append(Descent(subproblem, case, *start, end=DescentEnd.OUT_OF_REACH, message=message))


def _without_overflows(landscape: Landscape, scans: list[Scan]) -> list[Scan]:
    """Look ever closer where a cost is least just before it overflows. Either a wall shows, or it is an asymptote."""
    kept = []
    for zoom in range(_ZOOMS + 1):
        falling = []
        grids = []
        for scan in scans:
            if gap := _gap_before_overflow(scan):
                falling.append(scan)
                grids.append(scan.grid._replace(lengths=np.linspace(*gap, _ZOOM_LENGTHS)[1:-1]))
            else:
                kept.append(scan)
        if zoom < _ZOOMS:
            scans = [scan.joined(closer) for scan, closer in zip(falling, scanned(landscape, grids), strict=True)]
    for scan in falling:
        best = scan.start(int(scan.objectives.argmin()))
        landscape.subproblems[scan.grid.owner].asymptotes.append(Asymptote(best.cost, GROWS, best.point))
    return kept


def _gap_before_overflow(scan: Scan) -> tuple[float, float] | None:
    """The last length with a cost and the first without, if they follow soon after the best sample."""
    best, design = divmod(int(scan.objectives.argmin()), scan.objectives.shape[1])
    lengths = scan.grid.lengths[best:]
    costs = scan.samples.costs.reshape(scan.objectives.shape)[best:, design]
    overflow = int(np.isinf(costs).argmax())
    if overflow == 0:  # no cost overflows, or the best one does
        return None
    has_wall = np.abs(costs[:overflow]).max() > _WALL * abs(costs[0])
    if has_wall or lengths[overflow - 1] > 2 * lengths[0]:
        return None
    return float(lengths[overflow - 1]), float(lengths[overflow])


def _needs_polish(landscape: Landscape, subproblem: Subproblem) -> bool:
    is_sparse = landscape.shares > 1 and (is_rugged(subproblem) or bool(landscape.further))
    return (subproblem.case is None or is_sparse) and subproblem.problem.has_time()


def _polished(landscape: Landscape, scans: list[Scan], seed: int) -> dict[int, list[StartPoint]]:
    """The bottom of each basin, by owner. The shares of the best are then tried at all lengths, for ripples."""
    bottoms = _polish_basins(landscape, scans, seed)
    if landscape.shares:
        grids = []
        for (owner, lengths, _), samples in bottoms:
            close = _close_lengths(landscape.subproblems[owner], lengths[0], lengths[-1], 1)
            best_design = samples.coordinates[[samples.objectives.argmin()], 1:]
            grids.append(SampleGrid(owner, close, best_design))
        bottoms += _polish_basins(landscape, scanned(landscape, grids), seed)
    start_points: dict[int, list[StartPoint]] = {}
    for grid, samples in bottoms:
        for cost, point, sides in zip(samples.objectives.tolist(), samples.points, samples.sides.tolist(), strict=True):
            start_points.setdefault(grid.owner, []).append(StartPoint(cost, point, tuple(sides)))
    return start_points


def _polish_basins(landscape: Landscape, scans: list[Scan], seed: int) -> list[tuple[SampleGrid, Samples]]:
    """For each scan that has basins, its grid and their polished samples."""
    chosen = []
    for scan in scans:
        if found := basins(scan.objectives, in_order=landscape.shares < 2):
            chosen.append((scan, np.array(found[:MOST_RUGGED_BASINS])))
    if not chosen:
        return []
    owners = np.concatenate([np.full(len(rows), scan.grid.owner) for scan, rows in chosen])
    samples = _joined(scan.samples.only(rows) for scan, rows in chosen)
    steps = np.vstack([_spacing(scan.grid, rows) for scan, rows in chosen])
    polish(landscape, owners, samples, steps, seed)
    bottoms = []
    first = 0
    for scan, rows in chosen:
        bottoms.append((scan.grid, samples.only(slice(first, first + len(rows)))))
        first += len(rows)
    return bottoms


def _spacing(grid: SampleGrid, rows: Indices) -> Floats:
    """How far each of some samples is from its neighbours, in each coordinate."""
    count, shares = grid.designs.shape
    logs = np.log(grid.lengths)
    length_index = rows // count
    along = logs[np.minimum(length_index + 1, len(logs) - 1)] - logs[np.maximum(length_index - 1, 0)]
    across = min(2 * count ** (-1 / max(shares, 1)), _FIRST_MOVE) if count > 1 else _SMALL_MOVE
    return np.column_stack([along, np.full((len(rows), shares), across)])
