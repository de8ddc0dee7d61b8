"""Stage 2: sample each zone over all cycle lengths, then closely around its valleys, and pick the leads."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from invopt.base.arrays import Floats
from invopt.cycles.model.cases import case_at
from invopt.cycles.search.ladder import (
    GROWS,
    beyond_reach,
    end_slopes,
    evenly,
    far_grid,
    is_rugged,
    reach_of,
    rungs,
    rungs_between,
    spans_of,
    thinned,
)
from invopt.cycles.search.landscape import FEASIBLE, Landscape, Samples
from invopt.cycles.search.polish import QUICK, polish
from invopt.cycles.search.records import Descent, End, Lead, Slope, Stopwatch, Zone, excess, grouped
from invopt.cycles.search.scan import NEAR_MISS, Grid, Scan, basins, designs, scanned

# Designs on the ladder and in a close scan: for one share, for one share on a rugged cost, and for each of
# several or of any with a further variable.
_LADDER_DESIGNS, _CLOSE_DESIGNS = (3, 5, 12), (6, 14, 24)
# The ratio of neighbouring lengths in a close scan of a smooth cost, and of a rugged one.
_CLOSE, _CLOSER = 1.5, 1.1
# A rugged scan has this many lengths from one mark to the next, and about this many samples at most.
_BETWEEN_MARKS, _MOST_SAMPLES = 5, 3000
# The basins that become leads, on a smooth cost and on a rugged one.
_MOST_BASINS = (6, 18)
# A sample that is at most this much dearer than the best may lie by a valley that runs between the grid's lines.
_RUNNER_UP, _MOST_RUNNERS_UP = 0.05, 2
_SPARES = 4
# On the ladder, the first moves of a share span up to this much of its range.
_FIRST_MOVE = 0.4
# A cost that falls until it overflows is looked at this often more closely, for a wall just before that.
_ZOOMS, _ZOOM_LENGTHS = 6, 12
# A cost that truly rises to its overflow passes this many times its least value on the way.
_WALL = 1e3


def sample(zones: Sequence[Zone], numbers: Floats, watch: Stopwatch) -> None:
    """The zones are alike, and `numbers` are those of their layouts."""
    landscape, seed = Landscape(zones, numbers), zones[0].job.options.seed

    def designs_for(zone: Zone, counts: tuple[int, int, int]) -> Floats:
        shares = landscape.shares
        count = counts[2] * shares if shares > 1 or landscape.further else counts[is_rugged(zone)]
        return designs(shares, count, seed)

    ladders = scanned(
        landscape, [Grid(k, rungs(zone), designs_for(zone, _LADDER_DESIGNS)) for k, zone in enumerate(zones)]
    )
    for scan in scanned(landscape, [grid for ladder in ladders if (grid := rungs_between(ladder))]):
        ladders[scan.grid.owner] = ladders[scan.grid.owner].joined(scan)
    if landscape.further:
        _improve_rungs(landscape, ladders, seed)
    grids = [grid for pair in zip(zones, ladders, strict=True) if (grid := far_grid(*pair, landscape.free_times))]
    far, grids = {scan.grid.owner: scan for scan in scanned(landscape, grids)}, []
    for owner, (zone, ladder) in enumerate(zip(zones, ladders, strict=True)):
        zone.slopes = end_slopes(zone, ladder, far.get(owner))
        _note_the_unreachable(zone, ladder)
        close = designs_for(zone, _CLOSE_DESIGNS)
        for span in spans_of(zone, ladder):
            own = _with_best(close, ladder, *span) if landscape.further else close
            grids.append(Grid(owner, _close_lengths(zone, *span, len(own)), own))
    scans = _without_overflows(landscape, scanned(landscape, grids))
    watch.lap(zone.job for zone in zones)
    polished = _polished(landscape, [scan for scan in scans if _needs_polish(landscape, zones[scan.grid.owner])], seed)
    by_owner = {group[0].grid.owner: group for group in grouped(scans, lambda scan: scan.grid.owner)}
    for owner, (zone, ladder) in enumerate(zip(zones, ladders, strict=True)):
        _pick_leads(zone, ladder, by_owner.get(owner, []), polished.get(owner), landscape.shares)


def _improve_rungs(landscape: Landscape, ladders: list[Scan], seed: int) -> None:
    """A length is only as good as its decisions, and a few designs may all miss the narrow range that pays."""
    chosen = []
    for _, samples, merits in ladders:
        rows = np.arange(len(merits)) * merits.shape[1] + merits.argmin(axis=1)
        chosen.append(rows[samples.merits[rows] < np.inf])
    owners = np.repeat([ladder.grid.owner for ladder in ladders], [len(rows) for rows in chosen])
    if not len(owners):
        return
    best = _joined(ladder.samples.only(rows) for ladder, rows in zip(ladders, chosen, strict=True))
    steps = np.tile([0.0, *[_FIRST_MOVE] * landscape.shares], (len(owners), 1))
    polish(landscape, owners, best, steps, seed, QUICK)
    for ladder, rows in zip(ladders, chosen, strict=True):
        ladder.samples.put(rows, best.only(owners == ladder.grid.owner))
        ladder.merits.flat[rows] = ladder.samples.merits[rows]


def _joined(parts: Iterable[Samples]) -> Samples:
    return Samples(*map(np.concatenate, zip(*parts, strict=True)))


def _with_best(designs: Floats, ladder: Scan, first: float, last: float) -> Floats:
    """With the shares of the ladder's best sample between two lengths, and in order."""
    within = (ladder.grid.lengths >= first) & (ladder.grid.lengths <= last)
    best = ladder.samples.coordinates[np.where(within[:, None], ladder.merits, np.inf).argmin(), 1:]
    return np.unique(np.vstack([designs, best]), axis=0)


def _close_lengths(zone: Zone, first: float, last: float, designs: int) -> Floats:
    if not is_rugged(zone):
        return evenly(first, last, _CLOSE)
    most = _MOST_SAMPLES // designs
    edges = np.concatenate([[first], thinned(zone.layout.marks, first, last, most), [last]])
    parts = max(1, min(_BETWEEN_MARKS, most // len(edges)))
    between = edges[:-1, None] + np.diff(edges)[:, None] * np.arange(parts) / parts
    lengths = np.union1d(evenly(first, last, _CLOSER), between)
    return np.asarray(lengths[np.append(np.diff(lengths) > 1e-9 * lengths[1:], True)])


def _note_the_unreachable(zone: Zone, ladder: Scan) -> None:
    if lead := beyond_reach(zone, ladder):
        case = zone.case or case_at(zone.layout, dict(zip(zone.layout.times, lead.point, strict=False)))
        message = f"a formula changes too fast to integrate cycles longer than {reach_of(zone):.4g}"
        zone.descents.append(Descent(zone, case, *lead, end=End.OUT_OF_REACH, message=message))


def _without_overflows(landscape: Landscape, scans: list[Scan]) -> list[Scan]:
    """Look ever closer where a cost is least just before it overflows. Either a wall shows, or it is a slope."""
    kept = []
    for zoom in range(_ZOOMS + 1):
        open_ = [(scan, gap) for scan in scans if (gap := _gap_before_overflow(scan))]
        kept += [scan for scan in scans if not any(scan is other for other, _ in open_)]
        if zoom == _ZOOMS:
            break
        grids = [scan.grid._replace(lengths=np.linspace(*gap, _ZOOM_LENGTHS)[1:-1]) for scan, gap in open_]
        scans = [scan.joined(closer) for (scan, _), closer in zip(open_, scanned(landscape, grids), strict=True)]
    for scan, _ in open_:
        cost, point, *_ = scan.lead(int(scan.merits.argmin()))
        landscape.zones[scan.grid.owner].slopes.append(Slope(cost, GROWS, point))
    return kept


def _gap_before_overflow(scan: Scan) -> tuple[float, float] | None:
    rung, design = divmod(int(scan.merits.argmin()), scan.merits.shape[1])
    lengths, costs = scan.grid.lengths, scan.samples.costs.reshape(scan.merits.shape)[rung:, design]
    finite = int(np.isinf(costs).argmax())
    if (
        not finite
        or np.abs(costs[:finite]).max() > _WALL * abs(costs[0])
        or lengths[rung + finite - 1] > 2 * lengths[rung]
    ):
        return None
    return float(lengths[rung + finite - 1]), float(lengths[rung + finite])


def _needs_polish(landscape: Landscape, zone: Zone) -> bool:
    coarse = landscape.shares > 1 and (is_rugged(zone) or bool(landscape.further))
    return (zone.case is None or coarse) and zone.job.has_time()


def _polished(landscape: Landscape, scans: list[Scan], seed: int) -> dict[int, list[Lead]]:
    """The bottom of each basin, by zone. The shares of the best are then tried at all lengths, for ripples."""
    leads: dict[int, list[Lead]] = {}
    for again in (bool(landscape.shares), False)[: 1 + bool(landscape.shares)]:
        chosen = [(scan, np.array(basins(scan.merits, landscape.shares < 2)[: _MOST_BASINS[1]])) for scan in scans]
        if not (chosen := [(scan, rows) for scan, rows in chosen if len(rows)]):
            break
        owners = np.concatenate([np.full(len(rows), scan.grid.owner) for scan, rows in chosen])
        samples = _joined(scan.samples.only(rows) for scan, rows in chosen)
        polish(landscape, owners, samples, np.vstack([_spacing(*pair) for pair in chosen]), seed)
        grids, first = [], 0
        for scan, rows in chosen:
            own, first = samples.only(slice(first, first + len(rows))), first + len(rows)
            found = zip(own.merits.tolist(), own.points, map(tuple, own.sides.tolist()), strict=True)
            leads.setdefault(scan.grid.owner, []).extend(Lead(*entry) for entry in found)
            lengths = _close_lengths(landscape.zones[scan.grid.owner], scan.grid.lengths[0], scan.grid.lengths[-1], 1)
            grids.append(Grid(scan.grid.owner, lengths, own.coordinates[[own.merits.argmin()], 1:]))
        scans = scanned(landscape, grids) if again else []
    return leads


def _spacing(scan: Scan, rows: Floats) -> Floats:
    """How far each of some samples is from its neighbours, in each coordinate."""
    (_, lengths, designs), logs = scan.grid, np.log(scan.grid.lengths)
    rung = rows // len(designs)
    along = logs[np.minimum(rung + 1, len(lengths) - 1)] - logs[np.maximum(rung - 1, 0)]
    across = min(2 * len(designs) ** (-1 / max(designs.shape[1], 1)), 0.4) if len(designs) > 1 else 0.03
    return np.column_stack([along, np.full((len(rows), designs.shape[1]), across)])


def _pick_leads(zone: Zone, ladder: Scan, scans: list[Scan], polished: list[Lead] | None, shares: int) -> None:
    starts, most = zone.job.options.starts, _MOST_BASINS[is_rugged(zone)]
    leads = polished or [scan.lead(index) for scan in scans for index in _bottoms(zone, scan, shares)[:most]]
    leads = sorted(leads, key=lambda lead: lead.cost)[:most]
    if leads:
        best = min(scans, key=lambda scan: scan.merits.min())
        zone.spares = _spares(best)
        leads += _runners_up(zone, best, leads) if shares == 1 and not is_rugged(zone) and not starts else []
    elif not zone.slopes:
        leads = _nearest_miss(zone, ladder)
    if starts and leads:
        pool = [(scan, index) for scan in scans for index in np.flatnonzero(scan.merits < np.inf).tolist()]
        drawn = np.resize(np.random.default_rng(zone.job.options.seed).permutation(len(pool)), starts if pool else 0)
        leads = [*leads, *(pool[place][0].lead(pool[place][1]) for place in drawn)][:starts]
    zone.leads = leads
    if zone.case is None and scans:
        costs = np.concatenate([scan.merits.ravel() for scan in scans])
        order = np.argsort(costs, kind="stable")[: np.count_nonzero(costs < np.inf)]
        zone.seen = costs[order], np.concatenate([scan.samples.points for scan in scans])[order]


def _spares(scan: Scan) -> Iterator[Lead]:
    for index in np.argsort(scan.merits, axis=None, kind="stable")[1 : 1 + _SPARES].tolist():
        if scan.merits.flat[index] < np.inf:
            yield scan.lead(index)


def _nearest_miss(zone: Zone, ladder: Scan) -> list[Lead]:
    """Note why no sample is feasible. Ipopt may still find a policy from one that nearly is."""
    samples, nearest = ladder.samples, int(ladder.samples.violations.argmin())
    zone.overflows = bool(ladder.overflows.all())
    derived = [zone.variables[column] for column in zone.outline.derived] * 2
    equalities = np.append(zone.outline.equalities, np.zeros(len(derived), dtype=bool))
    broken = (np.where(equalities, np.abs(samples.gaps), samples.gaps) > FEASIBLE * samples.sizes).any(axis=0)
    zone.broken = [name for name, fails in zip(zone.outline.names + derived, np.ravel(broken), strict=True) if fails]
    return [ladder.lead(nearest)] if samples.violations[nearest] < NEAR_MISS and samples.costs[nearest] < np.inf else []


def _bottoms(zone: Zone, scan: Scan, shares: int) -> list[int]:
    """The basins of a scan. One that only the scan's own end holds in place counts only if nothing is cheaper."""
    found, lengths = basins(scan.merits, shares < 2), scan.grid.lengths
    low, high = zone.region.span(zone.layout.length)
    ends = {0 if lengths[0] > low * (1 + 1e-9) else -1, len(lengths) - 1 if lengths[-1] < high * (1 - 1e-9) else -1}
    least = min([scan.merits.min(), *(slope.cost for slope in zone.slopes)])
    return [index for index in found if scan.merits.flat[index] <= least or index // len(scan.grid.designs) not in ends]


def _runners_up(zone: Zone, scan: Scan, leads: list[Lead]) -> list[Lead]:
    """Samples that mark no basin, but may lie by one that a coarse grid in two coordinates cannot show."""
    merits, best, width = scan.merits, int(scan.merits.argmin()), scan.merits.shape[1]
    # A narrow valley that runs across the grid's lines: the best sample at each length that is nearly as cheap.
    costs, known = merits.min(axis=1).tolist(), {lead.cost for lead in leads}
    close = [
        (cost, rung)
        for rung, cost in enumerate(costs)
        if excess(cost, leads[0].cost) < _RUNNER_UP and cost not in known
    ]
    indices = [rung * width + int(merits[rung].argmin()) for _, rung in sorted(close)[:_MOST_RUNNERS_UP]]
    # The far end of a feasible strip that is thinner than the grid is where a settled time reaches its bound, as it
    # has in an infeasible sample beside the best.
    beside = [
        index for index in (best - 1, best + 1) if index // width == best // width and merits.flat[index] == np.inf
    ]
    probes, times, point = [scan.lead(index) for index in beside], zone.layout.times, scan.samples.points[best]
    for column in [times.index(time) for _, time in zone.layout.settled[:1]]:
        # The inner times of the best sample move there together, so that the balance still nearly holds.
        inner = np.arange(len(point)) < len(times) - 1
        probes = [probe._replace(point=point + inner * (probe.point - point)[column]) for probe in probes]
    return [*map(scan.lead, indices), *probes]
