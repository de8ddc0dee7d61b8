"""A minimum on the border of its smooth piece may be none of the whole cost. So the descent goes on beyond it."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from invopt.base.arrays import Floats
from invopt.cycles.model.cases import cases_around
from invopt.cycles.search.bound import has_room
from invopt.cycles.search.state import (
    CONTENDER,
    NEAR_BORDER,
    Descent,
    DescentEnd,
    Subproblem,
    excess,
)
from invopt.dynamics.integration.screen import MANY_KINKS
from invopt.numerics.solver.local import ACTIVE, SAME

# Crossings may add this many descents to a subproblem.
_MOST_DESCENTS = 80


def crossings(descent: Descent) -> list[Descent]:
    """Begin a descent beyond each border of a case, and each corner or jump, that a minimum lies on."""
    if _is_too_dear_to_cross(descent):
        return []
    begun = []
    for beyond in chain(_across_borders(descent), _across_switches(descent)):
        subproblem = beyond.subproblem
        is_full = len(subproblem.descents) >= _MOST_DESCENTS + len(subproblem.start_points)
        if not (is_full or _is_known(beyond, descent) or _turns_back(beyond, descent)):
            subproblem.descents.append(beyond)
            begun.append(beyond)
    return begun


def _is_too_dear_to_cross(descent: Descent) -> bool:
    minima = (other for other in descent.subproblem.problem.descents if other.end is DescentEnd.MINIMUM)
    incumbent = min(other.cost for other in minima if not other.subproblem.split)
    if not excess(descent.cost, incumbent) > CONTENDER:
        return False
    if descent.subproblem.case:
        # The samples of the next case speak for it. Those of this one may have missed the other side of a corner.
        return not descent.sides
    # In a whole layout, each start crosses once however dear it is.
    return descent.origin is not None


def _on_same_piece(first: Descent, second: Descent) -> bool:
    """Whether two descents are in one case, and on the same side of each corner and jump."""
    return first.case.key == second.case.key and first.sides == second.sides


def _is_known(beyond: Descent, origin: Descent) -> bool:
    """Whether another descent on that piece is at the same point, or has already done as well."""
    others = [other for other in beyond.subproblem.descents if _on_same_piece(other, beyond)]
    if any(np.abs(other.point - beyond.point).max() <= NEAR_BORDER * origin.length for other in others):
        return True
    if beyond.subproblem is origin.subproblem:
        return False
    return any(other.end is DescentEnd.MINIMUM and other.cost <= origin.cost for other in others)


def _turns_back(beyond: Descent, origin: Descent) -> bool:
    """Whether it would return to the piece that `origin` came from, with nothing gained since."""
    earlier = origin.origin
    if earlier is None:
        return False
    return _on_same_piece(earlier, beyond) and excess(origin.cost, earlier.cost) > -(SAME**2)


def _continued(descent: Descent) -> Descent:
    return Descent(descent.subproblem, descent.case, descent.cost, descent.point, descent.sides, origin=descent)


def _across_borders(descent: Descent) -> Iterator[Descent]:
    layout = descent.case.layout
    own = descent.subproblem
    times = descent.point[: len(layout.times)]
    if own.case is None:
        radius = ACTIVE if len(layout.kinks) > MANY_KINKS else NEAR_BORDER
        for case in cases_around(layout, descent.point, radius):
            yield replace(_continued(descent), case=case)
    elif any(limit.name in descent.active for limit in descent.case.borders) or _is_on_mover(descent):
        for other in own.problem.live_subproblems:
            alike = other.layout is layout and other.variables == own.variables
            if not (alike and other.case) or other.case is descent.case or not _holds(other, descent.point, times):
                continue
            if not layout.movers or other.case.contains(descent.values, ACTIVE * descent.length):
                yield replace(_continued(descent), subproblem=other, case=other.case)


def _is_on_mover(descent: Descent) -> bool:
    return any(condition.name in descent.active for condition in descent.case.conditions)


def _across_switches(descent: Descent) -> Iterator[Descent]:
    for sides in other_sides(descent):
        yield replace(_continued(descent), sides=sides)


def other_sides(descent: Descent) -> Iterator[tuple[float, ...]]:
    """Beyond the corners and jumps that a minimum lies on. The model's last rows keep it on its side of each."""
    assert descent.minimum and descent.compiled
    first_row = len(descent.compiled.scaled.nlp.rows) - len(descent.sides)
    switches = [row - first_row for row in descent.minimum.active_rows if row >= first_row]
    choices = [[switch] for switch in switches]
    if len(switches) > 1:
        # Two switches may be one and the same, and then neither can be crossed alone.
        choices.append(switches)
    for flipped in choices:
        yield tuple(-side if switch in flipped else side for switch, side in enumerate(descent.sides))


def _holds(subproblem: Subproblem, point: Floats, times: Floats) -> bool:
    near = ACTIVE * np.maximum(np.abs(point), times[-1])
    within = (subproblem.low - near <= point) & (point <= subproblem.high + near)
    return (
        has_room(subproblem) and bool(within.all()) and subproblem.region.contains(times.tolist(), ACTIVE * times[-1])
    )
