"""Stage 4: where a subproblem's best policy has a fraction for an integer, split it there and search again."""

import math
from typing import NamedTuple

from invopt.base.arrays import Floats
from invopt.cycles.search.bound import within_box
from invopt.cycles.search.state import CycleProblem, Descent, DescentEnd, Subproblem, excess
from invopt.numerics.solver.nlp import SWITCH

# A value this near a whole number is whole.
WHOLE = 1e-6
# With switches it must be nearer than any policy comes to the open side of a jump.
_WHOLE_AT_SWITCH = 1e-9
# Past this size, rounding an integer changes no cost that can be measured.
_VAST = 1e9
# A subproblem is parted only if it could gain this share of the cost.
_GAIN = 1e-9


class IntegerRelaxation(NamedTuple):
    """The best policy of a subproblem if its integers may be fractions."""

    lower_bound: float
    point: Floats
    # The integer to branch on. None if all are whole.
    column: int | None


def fraction_in(subproblem: Subproblem, point: Floats, tolerance: float) -> int | None:
    """The column of the integer that is farthest from whole, if any is not."""
    integers = [column for column in subproblem.outline.statement.integers if abs(point[column]) < _VAST]
    gaps = [(abs(point[column] - round(point[column])), column) for column in integers]
    gap, column = max(gaps, default=(0.0, 0))
    return column if gap > tolerance else None


def _tolerance(descent: Descent) -> float:
    """Beside a jump, rounding by a hair could land on its other side."""
    if SWITCH in descent.active:
        return 0.0
    return _WHOLE_AT_SWITCH if descent.case.layout.accounts.has_switches else WHOLE


def is_whole(descent: Descent) -> bool:
    return fraction_in(descent.subproblem, descent.point, _tolerance(descent)) is None


def _relaxation_of(subproblem: Subproblem) -> IntegerRelaxation | None:
    # On the way to ever shorter cycles, a count of packs is tiny and still not zero, so there is no tolerance.
    ends = [(asymptote.cost, asymptote.point, 0.0) for asymptote in subproblem.asymptotes]
    for descent in subproblem.descents:
        if descent.end in (DescentEnd.MINIMUM, DescentEnd.FALLING):
            ends.append((descent.cost, descent.point, _tolerance(descent)))
    if not ends:
        return None
    cost, point, tolerance = min(ends, key=lambda end: end[0])
    return IntegerRelaxation(cost, point, fraction_in(subproblem, point, tolerance))


def minima_of(problem: CycleProblem) -> list[Descent]:
    """The descents that ended at a policy in whole numbers, cheapest first."""
    found = (descent for descent in problem.descents if descent.end is DescentEnd.MINIMUM and is_whole(descent))
    return sorted(found, key=lambda descent: descent.cost)


def open_subproblems(problem: CycleProblem) -> dict[Subproblem, IntegerRelaxation]:
    """Those that may still hold a policy in whole numbers that beats the incumbent, the newest first."""
    if not any(subproblem.outline.statement.integers for subproblem in problem.subproblems):
        return {}
    incumbent = min((descent.cost for descent in minima_of(problem)), default=math.inf)
    still_open = {}
    for subproblem in reversed(problem.live_subproblems):
        relaxation = _relaxation_of(subproblem)
        if relaxation and relaxation.column is not None and excess(relaxation.lower_bound, incumbent) < -_GAIN:
            still_open[subproblem] = relaxation
    return still_open


def branch(problem: CycleProblem) -> list[Subproblem]:
    """Split the open subproblem with the least lower bound, and return its two parts."""
    candidates = open_subproblems(problem)
    if not candidates or not problem.has_time():
        return []
    least = min(relaxation.lower_bound for relaxation in candidates.values())
    parent = next(one for one, relaxation in candidates.items() if excess(relaxation.lower_bound, least) <= _GAIN)
    _, point, column = candidates[parent]
    assert column is not None
    above = parent.low.copy()
    above[column] = math.ceil(point[column])
    below = parent.high.copy()
    below[column] = math.floor(point[column])
    parts = [_part_of(parent, above, parent.high.copy()), _part_of(parent, parent.low.copy(), below)]
    parent.split = True
    problem.subproblems += parts
    return parts


def _part_of(parent: Subproblem, low: Floats, high: Floats) -> Subproblem:
    region = within_box(parent.region, parent.layout, low, high)
    return Subproblem(parent.problem, parent.layout, parent.case, region, parent.outline, parent.parameters, low, high)
