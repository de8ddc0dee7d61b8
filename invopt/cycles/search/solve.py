"""Stage 3: descend from each start to a local minimum of its case's Pyomo model."""

import math
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from invopt.base.arrays import Floats
from invopt.base.errors import UsageError
from invopt.cycles.model.blueprint import Blueprint, blueprint_of
from invopt.cycles.model.stretches import OutOfReachError
from invopt.cycles.search.crossing import crossings
from invopt.cycles.search.models import Compiled
from invopt.cycles.search.no_sales import asymptote_without_sales
from invopt.cycles.search.state import (
    CONTENDER,
    GROWS,
    NEAR_BORDER,
    CycleProblem,
    Descent,
    DescentEnd,
    StartPoint,
    Stopwatch,
    Subproblem,
    excess,
    grouped,
)
from invopt.cycles.search.window import fall_direction, needs_other_cuts, outgrows, window_around
from invopt.numerics.solver.ipopt import backend_named
from invopt.numerics.solver.linearisation import StartBatch
from invopt.numerics.solver.local import ACTIVE, Minimum, minima_from

# In a whole layout each start may need a model of its own. So many are followed in any event, and so many at most.
_LEAST_STARTS = 4
_MOST_STARTS = 16
# A model's build time goes with its cuts. Past the first few, their number times the start's excess must be
# below this for it to be built.
_FREE_CUTS = 2
_WORTH_BUILDING = 6.0
# A start that an asymptote beats counts as at least this dear, since it is hardly more than a local minimum to name.
_ONLY_LOCAL = 0.2
# A descent stays in a window around its start, which is moved up to this often while it ends at the edge.
_MOST_MOVES = 10


def solve(subproblems: Sequence[Subproblem], watch: Stopwatch) -> None:
    for subproblem in subproblems:
        subproblem.start_points = _with_sales(subproblem, subproblem.start_points)
    descents = []
    for subproblem in subproblems:
        descents += begin_descents(subproblem, _worth_following(subproblem))
    descend(descents, watch)
    retries = []
    for subproblem in subproblems:
        if not subproblem.problem.options.starts and _best_start_was_lost(subproblem):
            retries += begin_descents(subproblem, _with_sales(subproblem, subproblem.spares))
    descend(retries, watch)


def _with_sales(subproblem: Subproblem, start_points: Iterable[StartPoint]) -> list[StartPoint]:
    """The others become asymptotes."""
    return [start for start in start_points if not _ends_without_sales(subproblem, start.point)]


def _ends_without_sales(subproblem: Subproblem, point: Floats) -> bool:
    """If so, the subproblem gains the asymptote that the point leads to."""
    asymptote = asymptote_without_sales(subproblem, point)
    if asymptote:
        subproblem.asymptotes.append(asymptote)
    return asymptote is not None


def _worth_following(subproblem: Subproblem) -> list[StartPoint]:
    if subproblem.case or subproblem.problem.options.starts:
        return subproblem.start_points
    distinct: list[StartPoint] = []
    for start in subproblem.start_points:
        if not any(np.allclose(start.point, other.point, rtol=NEAR_BORDER, atol=0) for other in distinct):
            distinct.append(start)
    least = _least_seen(subproblem.problem)
    contenders = [start for start in distinct[_LEAST_STARTS:] if excess(start.cost, least) < CONTENDER]
    return (distinct[:_LEAST_STARTS] + contenders)[:_MOST_STARTS]


def begin_descents(subproblem: Subproblem, start_points: Iterable[StartPoint]) -> list[Descent]:
    descents = [Descent(subproblem, subproblem.case_of(start), *start) for start in start_points]
    subproblem.descents += descents
    return descents


def _best_start_was_lost(subproblem: Subproblem) -> bool:
    best = min(subproblem.descents, key=lambda descent: descent.cost, default=None)
    return best is not None and best.end is DescentEnd.LOST


def _least_seen(problem: CycleProblem) -> float:
    """The least cost that the samples show."""
    costs = [math.inf]
    for subproblem in problem.live_subproblems:
        if subproblem.start_points:
            costs.append(subproblem.start_points[0].cost)
        costs += [asymptote.cost for asymptote in subproblem.asymptotes]
    return min(costs)


def descend(pending: list[Descent], watch: Stopwatch) -> None:
    """Run each descent to its end, and those that it starts across a border."""
    while pending:
        for descent in sorted(pending, key=lambda descent: descent.cost):
            _prepare(descent)
            watch.lap([descent.subproblem.problem])
        ready = [descent for descent in pending if descent.end is None]
        for group in grouped(ready, lambda descent: id(_model_of(descent).scaled)):
            _run(group, watch)
        pending = [descent for descent in ready if descent.end is None]
        for descent in sorted(ready, key=lambda descent: descent.cost):
            if descent.end is DescentEnd.MINIMUM and not _is_repeated(descent):
                pending += crossings(descent)


def _model_of(descent: Descent) -> Compiled:
    assert descent.compiled
    return descent.compiled


def _is_repeated(descent: Descent) -> bool:
    """Whether the check has sent it back, for finer panels or for Ipopt to confirm it."""
    return descent.fineness > 0 or descent.wins


def _prepare(descent: Descent) -> None:
    """Give a descent the model that is exact around its point, or end it."""
    problem = descent.subproblem.problem
    try:
        blueprint = blueprint_of(descent.case, descent.values, descent.fineness)
    except OutOfReachError as error:
        descent.end = DescentEnd.OUT_OF_REACH
        descent.message = str(error)
        return
    # Even after the time limit the best start is followed, so that there is a policy to report.
    late = not (problem.has_time() or descent.wins or _is_first(descent))
    if late or not _is_worth_building(descent, blueprint):
        descent.end = DescentEnd.SKIPPED
        return
    descent.compiled = problem.models.compiled(descent.case, blueprint)
    if descent.compiled.scaled.nlp.variables != descent.subproblem.variables:
        raise UsageError("change: must give every case the same variables, where there are this many cases")


def _is_worth_building(descent: Descent, blueprint: Blueprint) -> bool:
    problem = descent.subproblem.problem
    if problem.options.starts or _is_repeated(descent):
        return True
    dearness = CONTENDER
    if descent.cost < math.inf:
        dearness = excess(min(descent.cost, descent.cost_beyond_edge), _least_seen(problem))
    if any(asymptote.cost < descent.cost for asymptote in descent.subproblem.asymptotes):
        dearness = max(dearness, _ONLY_LOCAL)
    too_dear = (blueprint.cuts - _FREE_CUTS) * max(dearness, 0) > _WORTH_BUILDING
    return not too_dear


def _is_first(descent: Descent) -> bool:
    """Whether it is the cheapest of its problem's descents, and began at a sample."""
    if descent.origin:
        return False
    given_up = (DescentEnd.OUT_OF_REACH, DescentEnd.SKIPPED)
    followed = (other for other in descent.subproblem.problem.descents if other.end not in given_up)
    return min(followed, key=lambda other: other.cost) is descent


def _is_probe(descent: Descent) -> bool:
    """A start outside the constraints, in a subproblem with feasible ones, is worth Newton steps and no more."""
    if descent.cost != math.inf or descent.origin:
        return False
    return any(start.cost < math.inf for start in descent.subproblem.start_points)


def _run(group: list[Descent], watch: Stopwatch) -> None:
    """Take descents that share their compiled model to a minimum within their windows."""
    scaled = _model_of(group[0]).scaled
    statement = scaled.nlp.statement
    points = np.array([descent.point for descent in group])
    parameters = np.array([_model_of(descent).parameters for descent in group])
    low, high, bounds = statement.box(parameters)
    low = np.maximum(low, [descent.subproblem.low for descent in group])
    high = np.minimum(high, [descent.subproblem.high for descent in group])
    window = window_around(points, low, high, len(group[0].case.layout.times))
    sides = np.array([_sides(descent, len(statement.switches)) for descent in group])
    farthest = np.maximum(window.nearest, window.farthest)
    starts = StartBatch(points, np.hstack([parameters, sides]), window.nearest, farthest, window.scales)
    minima = _minima(group, starts, watch)

    has_room = np.asarray((low <= high + ACTIVE * window.scales).all(axis=1) & (not statement.impossible))
    needs_recut: dict[Minimum, bool] = {}
    for row, (descent, minimum) in enumerate(zip(group, minima, strict=True)):
        if minimum is None or not has_room[row] or _changed_sides(descent, minimum, starts.parameters[row]):
            descent.end = DescentEnd.SKIPPED if _is_probe(descent) else DescentEnd.LOST
            continue
        moved = outgrows(descent, minimum.point)
        descent.point = minimum.point
        descent.cost = minimum.cost
        descent.minimum = minimum
        if _ends_without_sales(descent.subproblem, minimum.point):
            descent.end = DescentEnd.FALLING
            descent.direction = GROWS
            continue
        direction = fall_direction(descent, window.of(row))
        if moved and not direction and minimum not in needs_recut:
            needs_recut[minimum] = needs_other_cuts(descent, _model_of(descent).blueprint)
        goes_on = direction is not None or (moved and needs_recut[minimum])
        if goes_on and descent.moves < _MOST_MOVES:
            descent.moves += 1
            continue
        descent.end = DescentEnd.FALLING if direction else DescentEnd.MINIMUM
        descent.direction = direction
        descent.active = _active_constraints(descent, minimum, bounds[row], window.scales[row])
    watch.lap(descent.subproblem.problem for descent in group)


def _minima(group: list[Descent], starts: StartBatch, watch: Stopwatch) -> list[Minimum | None]:
    owners = [descent.subproblem.problem for descent in group]
    options = owners[0].options

    def may_go_on(row: int) -> bool:
        watch.lap(owners)
        return not _is_probe(group[row]) and (owners[row].has_time() or _is_first(group[row]))

    def matters(row: int, cost: float) -> bool:
        return bool(options.starts) or group[row].wins or excess(cost, _least_seen(owners[row])) <= ACTIVE

    def sharing_key(descent: Descent) -> Hashable:
        """Descents with one key may share an Ipopt run. With `starts`, each is to have its own."""
        if options.starts or descent.wins:
            return descent
        return descent.subproblem, descent.case.key, descent.sides

    keys = [sharing_key(descent) for descent in group]
    return minima_from(_model_of(group[0]).scaled, starts, backend_named(options.backend), keys, may_go_on, matters)


def _changed_sides(descent: Descent, minimum: Minimum, parameters: Floats) -> bool:
    """Whether the minimum lies beyond a corner or a jump, where this piece's cost does not hold."""
    nlp = _model_of(descent).scaled.nlp
    if not (descent.sides or nlp.statement.open_rows):
        return False
    return bool(nlp.trespasses(minimum.point, parameters)[0].any())


def _active_constraints(descent: Descent, minimum: Minimum, bounds: Floats, scales: Floats) -> list[str]:
    nlp = _model_of(descent).scaled.nlp
    columns = nlp.statement.bound_columns
    touching = np.abs(minimum.point[columns] - bounds) <= ACTIVE * scales[columns]
    names = [bound.name for bound, touches in zip(nlp.statement.bounds, touching, strict=True) if touches]
    return names + [nlp.rows[row].name for row in minimum.active_rows]


def _sides(descent: Descent, count: int) -> tuple[float, ...]:
    if len(descent.sides) != count:
        raise UsageError("change: must give every case the same corners and jumps, where there are this many cases")
    return descent.sides
