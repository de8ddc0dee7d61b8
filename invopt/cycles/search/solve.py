"""Stage 3: descend from each lead to a local minimum of its case's Pyomo model."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from invopt.base.arrays import Floats
from invopt.base.errors import UsageError
from invopt.cycles.model.blueprint import LEEWAY, Blueprint, OutOfReachError, blueprint_of
from invopt.cycles.model.cases import case_at, cases_around
from invopt.cycles.search.bound import has_room
from invopt.cycles.search.ladder import GROWS, SHRINKS
from invopt.cycles.search.records import Descent, End, Job, Lead, Stopwatch, Zone, excess, grouped
from invopt.dynamics.backlog import Willing
from invopt.dynamics.screen import MANY_KINKS
from invopt.numerics.solver.ipopt import backend_named
from invopt.numerics.solver.local import ACTIVE, SAME, Minimum, minima_from
from invopt.numerics.solver.newton import Starts

# A lead is near the bottom of its basin, so one that is this much dearer than the best cannot win.
_CONTENDER = 0.02
# In a whole layout each lead may need a model of its own. So many are followed in any event, and so many at most.
_LEAST_LEADS, _MOST_LEADS, _MOST_DESCENTS = 4, 16, 80
# A model's build time goes with its cuts. Past the first few, their number times the lead's excess must be
# below this for it to be built.
_FREE_CUTS, _WORTH_BUILDING = 2, 6.0
# A lead that a slope beats counts as at least this dear, since it is hardly more than a local minimum to name.
_ONLY_LOCAL = 0.2
# A descent stays in a window around its start, which is moved up to this often while it ends at the edge.
_MOST_MOVES = 10
# The window lets the cycle shrink by this factor, and a further variable move by this many times its scale.
_SHRINKAGE, _FURTHER = 3.0, 10.0
# A variable that is near zero takes this share of its range as its scale.
_LEAST_SCALE = 0.01
# Where demand is zero at a kink the cost is flat, and a descent stops up to this share of the length short of it.
_NEAR_BORDER = 1e-3


def solve(zones: Sequence[Zone], watch: Stopwatch) -> None:
    descend([descent for zone in zones for descent in _begun(zone, _followed(zone))], watch)
    unmatched = (zone for zone in zones if not zone.job.options.starts and _best_lead_was_lost(zone))
    descend([descent for zone in unmatched for descent in _begun(zone, zone.spares)], watch)


def _followed(zone: Zone) -> list[Lead]:
    if zone.case or zone.job.options.starts:
        return zone.leads
    distinct: list[Lead] = []
    for lead in zone.leads:
        if not any(np.allclose(lead.point, other.point, rtol=_NEAR_BORDER, atol=0) for other in distinct):
            distinct.append(lead)
    best = _best_seen(zone.job)
    wanted = (lead for rank, lead in enumerate(distinct) if rank < _LEAST_LEADS or excess(lead.cost, best) < _CONTENDER)
    return list(wanted)[:_MOST_LEADS]


def _begun(zone: Zone, leads: Iterable[Lead]) -> list[Descent]:
    descents = []
    for lead in leads:
        case = zone.case or case_at(zone.layout, dict(zip(zone.layout.times, lead.point, strict=False)))
        descents.append(Descent(zone, case, *lead))
    zone.descents += descents
    return descents


def _best_lead_was_lost(zone: Zone) -> bool:
    return bool(zone.descents) and min(zone.descents, key=lambda descent: descent.cost).end is End.LOST


def _best_seen(job: Job) -> float:
    zones = [zone for zone in job.zones if not zone.split]
    return min([math.inf, *(z.leads[0].cost for z in zones if z.leads), *(s.cost for z in zones for s in z.slopes)])


def descend(pending: list[Descent], watch: Stopwatch) -> None:
    """Run each descent to its end, and those that it starts across a border."""
    while pending:
        for descent in sorted(pending, key=lambda descent: descent.cost):
            _prepare(descent)
            watch.lap([descent.zone.job])
        ready = [descent for descent in pending if descent.end is None]
        for group in grouped(ready, lambda descent: id(descent.compiled and descent.compiled.scaled)):
            _run(group, watch)
        pending = [descent for descent in ready if descent.end is None]
        for descent in sorted(ready, key=lambda descent: descent.cost):
            pending += (
                _crossings(descent) if descent.end is End.MINIMUM and not (descent.fineness or descent.wins) else []
            )


def _prepare(descent: Descent) -> None:
    """Give a descent the model that is exact around its point, or end it."""
    job = descent.zone.job
    try:
        blueprint = blueprint_of(descent.case, descent.values, descent.fineness)
    except OutOfReachError as error:
        descent.end, descent.message = End.OUT_OF_REACH, str(error)
        return
    dearness = excess(min(descent.cost, descent.hope), _best_seen(job)) if descent.cost < math.inf else _CONTENDER
    if any(slope.cost < descent.cost for slope in descent.zone.slopes):
        dearness = max(dearness, _ONLY_LOCAL)
    # Even after the time limit the best lead is followed, so that there is a policy to report.
    late = not (job.has_time() or descent.wins or _is_first(descent))
    if late or (
        (blueprint.cuts - _FREE_CUTS) * max(dearness, 0) > _WORTH_BUILDING
        and not (job.options.starts or descent.fineness or descent.wins)
    ):
        descent.end = End.SKIPPED
        return
    descent.compiled = job.models.compiled(descent.case, blueprint)
    if descent.compiled.scaled.nlp.variables != descent.zone.variables:
        raise UsageError("change: must give every case the same variables, where there are this many cases")


def _is_first(descent: Descent) -> bool:
    followed = (other for other in descent.zone.job.descents if other.end not in (End.OUT_OF_REACH, End.SKIPPED))
    return descent.origin is None and min(followed, key=lambda other: other.cost) is descent


def _is_probe(descent: Descent) -> bool:
    """A start outside the constraints, in a zone with feasible ones, is worth Newton steps and no more."""
    return descent.cost == math.inf and not descent.origin and any(lead.cost < math.inf for lead in descent.zone.leads)


def _run(group: list[Descent], watch: Stopwatch) -> None:
    """The descents share their compiled model."""
    models = [descent.compiled for descent in group if descent.compiled]
    scaled, options = models[0].scaled, group[0].zone.job.options
    statement, points = scaled.nlp.statement, np.array([descent.point for descent in group])
    parameters = np.array([model.parameters for model in models])
    low, high, bounds = statement.box(parameters)
    low, high = np.maximum(low, [d.zone.low for d in group]), np.minimum(high, [d.zone.high for d in group])
    scales, nearest, farthest = _window(np.clip(points, low, high), low, high, len(group[0].case.layout.times))
    sides = np.array([_sides(descent, len(statement.switches)) for descent in group])
    starts = Starts(points, np.hstack([parameters, sides]), nearest, np.maximum(nearest, farthest), scales)

    def may_go_on(row: int) -> bool:
        watch.lap(descent.zone.job for descent in group)
        return not _is_probe(group[row]) and (group[row].zone.job.has_time() or _is_first(group[row]))

    def matters(row: int, cost: float) -> bool:
        return bool(options.starts) or group[row].wins or excess(cost, _best_seen(group[row].zone.job)) <= ACTIVE

    # With `starts`, each start is to have an Ipopt run of its own.
    problems = [d if options.starts or d.wins else (d.zone, d.case.key, d.sides) for d in group]
    minima = minima_from(scaled, starts, backend_named(options.backend), problems, may_go_on, matters)
    roomy = np.asarray((low <= high + ACTIVE * scales).all(axis=1) & (not statement.impossible))
    needed: dict[Minimum, bool] = {}
    for row, (descent, minimum) in enumerate(zip(group, minima, strict=True)):
        if (
            minimum is None
            or not roomy[row]
            or (descent.sides and scaled.nlp.trespasses(minimum.point, starts.parameters[row])[0].any())
        ):
            descent.end = End.SKIPPED if _is_probe(descent) else End.LOST
            continue
        moved = _outgrows(descent, minimum.point)
        descent.point, descent.cost, descent.minimum = minimum.point, minimum.cost, minimum
        direction = _direction(descent, scales[row], (low[row], high[row]), (nearest[row], farthest[row]))
        if moved and not direction and minimum not in needed:
            needed[minimum] = _needs_other_cuts(descent, models[row].blueprint)
        if (direction or (moved and needed[minimum])) and descent.moves < _MOST_MOVES:
            descent.moves += 1
            continue
        descent.end, descent.message = End.FALLING if direction else End.MINIMUM, direction
        touching = (
            np.abs(minimum.point[statement.bound_columns] - bounds[row])
            <= ACTIVE * scales[row, statement.bound_columns]
        )
        descent.active = [bound.name for bound, touches in zip(statement.bounds, touching, strict=True) if touches]
        descent.active += [scaled.nlp.rows[place].name for place in minimum.active_rows]
    watch.lap(descent.zone.job for descent in group)


def _sides(descent: Descent, count: int) -> tuple[float, ...]:
    if len(descent.sides) != count:
        raise UsageError("change: must give every case the same corners and jumps, where there are this many cases")
    return descent.sides


def _window(points: Floats, low: Floats, high: Floats, times: int) -> tuple[Floats, Floats, Floats]:
    """Each variable's scale, and the box around each point within which its model is trusted."""
    lengths, widths = points[:, times - 1 : times], high - low
    scales = np.maximum(np.abs(points), np.where(np.isfinite(widths), _LEAST_SCALE * widths, 1.0))
    scales = np.where(widths > 0, np.minimum(scales, widths), np.maximum(scales, 1.0))
    scales[:, :times] = lengths
    nearest, farthest = points - _FURTHER * scales, points + _FURTHER * scales
    # The other times stay below the length by their constraints, so their box only needs to be finite.
    nearest[:, :times], farthest[:, :times] = 0.0, 2 * LEEWAY * lengths
    nearest[:, times - 1], farthest[:, times - 1] = lengths[:, 0] / _SHRINKAGE, lengths[:, 0] * LEEWAY
    return scales, np.maximum(low, nearest), np.minimum(high, farthest)


def _direction(descent: Descent, scales: Floats, box: tuple[Floats, Floats], window: tuple[Floats, Floats]) -> str:
    """Which way the cost falls, if the window holds the point in place and no bound does."""
    length = len(descent.case.layout.times) - 1
    for column in range(length, len(scales)):
        for side, words in enumerate((SHRINKS, GROWS) if column == length else ("{} falls", "{} rises")):
            edge = window[side][column]
            if edge != box[side][column] and abs(descent.point[column] - edge) <= _NEAR_BORDER * scales[column]:
                return words.format(descent.zone.variables[column])
    return ""


def _outgrows(descent: Descent, point: Floats) -> bool:
    """Whether the cuts that were made for the start may not do for this point."""
    count = len(descent.case.layout.times)
    before, after = [0.0, *descent.point.tolist()[:count]], [0.0, *point.tolist()[:count]]
    if descent.case.layout.decisions:
        return not np.allclose(point, descent.point, rtol=SAME, atol=0)
    if descent.case.layout.meshes:
        return any(abs(new - old) > SAME * descent.length for old, new in zip(before, after, strict=True))
    gaps = zip(pairwise(before), pairwise(after), strict=True)
    return any(new[1] - new[0] > LEEWAY * (old[1] - old[0]) for old, new in gaps)


def _needs_other_cuts(descent: Descent, used: Blueprint) -> bool:
    try:
        wanted = blueprint_of(descent.case, descent.values, descent.fineness)
    except OutOfReachError:
        return True
    meshes = descent.case.layout.meshes or isinstance(descent.case.layout.terms.patience, Willing)
    return wanted.cuts > used.cuts or bool(meshes and wanted.cuts and wanted != used)


def _crossings(descent: Descent) -> list[Descent]:
    """Go on beyond each border of a case, and each corner or jump, that a minimum lies on."""
    job, begun = descent.zone.job, []
    best = min(other.cost for other in job.descents if other.end is End.MINIMUM and not other.zone.split)
    # Where each case has a zone, its own samples speak for it, unless a contender ends at its border.
    if excess(descent.cost, best) > _CONTENDER and (descent.origin if not descent.zone.case else not descent.sides):
        return []
    for beyond in _beyond(descent):
        zone = beyond.zone
        like = [other for other in zone.descents if (other.case.key, other.sides) == (beyond.case.key, beyond.sides)]
        known = any(np.abs(other.point - beyond.point).max() <= _NEAR_BORDER * descent.length for other in like)
        known |= zone is not descent.zone and any(o.end is End.MINIMUM and o.cost <= descent.cost for o in like)
        came_from = descent.origin and (descent.origin.case.key, descent.origin.sides) == (
            beyond.case.key,
            beyond.sides,
        )
        stayed = descent.origin and excess(descent.cost, descent.origin.cost) > -(SAME**2)
        if not known and not (came_from and stayed) and len(zone.descents) < _MOST_DESCENTS + len(zone.leads):
            zone.descents.append(beyond)
            begun.append(beyond)
    return begun


def _beyond(descent: Descent) -> Iterator[Descent]:
    assert descent.minimum and descent.compiled
    layout = descent.case.layout
    fresh = Descent(descent.zone, descent.case, descent.cost, descent.point, descent.sides, origin=descent)
    if descent.zone.case is None:
        radius = ACTIVE if len(layout.kinks) > MANY_KINKS else _NEAR_BORDER
        yield from (
            replace(fresh, case=case) for case in cases_around(layout, descent.point[: len(layout.times)], radius)
        )
    elif any(limit.name in descent.active for limit in descent.case.borders):
        times = descent.point[: len(layout.times)]
        for zone in descent.zone.job.zones:
            alike = zone.layout is layout and zone.variables == descent.zone.variables and not zone.split
            if alike and zone.case and zone.case is not descent.case and _holds(zone, descent.point, times):
                yield replace(fresh, zone=zone, case=zone.case)
    first = len(descent.compiled.scaled.nlp.rows) - len(descent.sides)
    switches = [row - first for row in descent.minimum.active_rows if row >= first]
    # Two switches may be one and the same, and then neither can be crossed alone.
    for flipped in [[switch] for switch in switches] + [switches] * (len(switches) > 1):
        yield replace(fresh, sides=tuple(-side if k in flipped else side for k, side in enumerate(descent.sides)))


def _holds(zone: Zone, point: Floats, times: Floats) -> bool:
    near = ACTIVE * np.maximum(np.abs(point), times[-1])
    within = (zone.low - near <= point) & (point <= zone.high + near)
    return has_room(zone) and bool(within.all()) and zone.region.contains(times.tolist(), ACTIVE * times[-1])
