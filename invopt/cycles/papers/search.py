"""The minima of one printed formula, and the directions in which it only falls."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.base.options import Options
from invopt.cycles.papers.formula import Formula
from invopt.cycles.papers.nlp import compiled_formula, region_of
from invopt.cycles.search.scan import basins, designs
from invopt.numerics.solver.ipopt import ScaledNlp, backend_named
from invopt.numerics.solver.local import ACTIVE, minima_from
from invopt.numerics.solver.newton import Starts
from invopt.numerics.solver.region import Region

# A free cycle length is scanned over this range. A cost that still falls at either end is never an optimum.
_SHORTEST, _LONGEST = 1e-7, 1e9
_SCAN = (800, 16)
# Ipopt gets the lengths within this factor of a valley of the scan.
_WINDOW = 2.0
_MOST_VALLEYS = 6


class Slope(NamedTuple):
    """The lowest cost that was seen on a way down that has no end within the paper's constraints."""

    cost: float
    direction: str


@dataclass
class Bottom:
    """A minimum, and how many starts ended there."""

    point: Floats
    cost: float
    active: list[str]
    second_order: str
    hits: int = 1


@dataclass
class Landscape:
    formula: Formula
    samples: int
    starts: int = 0
    failures: int = 0
    minima: list[Bottom] = field(default_factory=list)  # cheapest first
    slopes: list[Slope] = field(default_factory=list)


def explore(formula: Formula, values: Mapping[str, float], options: Options) -> Landscape:
    """Scan all scales for valleys, then run Ipopt in each."""
    (outline, scaled), region, last = compiled_formula(formula, values), region_of(formula, values), formula.times[-1]
    parameters, points = np.array([*values.values()]), _grid(region, options.seed)
    costs = outline.evaluate(points, points[:, :0], np.tile(parameters, (len(points), 1))).costs
    costs[~np.isfinite(costs)] = np.inf
    found = Landscape(formula, len(costs))
    # Past this length the formula overflows, or the scan ends.
    reach = points[np.isfinite(costs), -1].max(initial=0.0)

    valleys: list[Floats] = []
    for index in basins(costs.reshape(_SCAN[0], -1), in_order=True):
        point, cost = points[index], float(costs[index])
        if point[-1] >= reach and region.span(last)[1] == math.inf:
            found.slopes.append(Slope(cost, f"{last} grows"))
        elif formula.ordering[0] in formula.times and point[0] <= _SHORTEST * (1 + 1e-9):
            found.slopes.append(Slope(cost, f"{formula.times[0]} shrinks to 0"))
        else:
            valleys.append(point)
    if valleys := valleys[:_MOST_VALLEYS]:
        random = np.random.default_rng(options.seed)
        further = [valleys[0] * _WINDOW ** random.uniform(-0.5, 0.5) for _ in range((options.starts or 1) - 1)]
        _descend(found, scaled, np.array([*valleys, *further]), parameters, reach, options.backend)
    return found


def _grid(region: Region, seed: int) -> Floats:
    """A formula has one time or two."""
    least, most = region.span(region.names[-1])
    lengths = np.geomspace(least or _SHORTEST, most if most < math.inf else _LONGEST * max(least, 1.0), _SCAN[0])
    if len(region.names) == 1:
        return lengths[:, None]
    low, high = region.span(region.names[0])
    firsts = low + (np.minimum(high, lengths)[:, None] - low) * designs(1, _SCAN[1], seed)[:, 0]
    return np.column_stack([firsts.ravel(), lengths.repeat(_SCAN[1])])


def _descend(
    found: Landscape, scaled: ScaledNlp, points: Floats, parameters: Floats, reach: float, backend: str
) -> None:
    statement, parameters, lengths = scaled.nlp.statement, np.tile(parameters, (len(points), 1)), points[:, -1:]
    low, high, bounds = statement.box(parameters)
    nearest, farthest = np.maximum(low, 0.0), np.minimum(high, 2 * _WINDOW * lengths)
    nearest[:, -1:] = np.maximum(low[:, -1:], lengths / _WINDOW)
    farthest[:, -1:] = np.minimum(high[:, -1:], np.minimum(lengths * _WINDOW, np.maximum(reach, lengths)))
    starts = Starts(points, parameters, nearest, farthest, lengths + 0 * points)
    for row, minimum in enumerate(minima_from(scaled, starts, backend_named(backend), range(len(points)))):
        found.starts += 1
        if minimum is None:
            found.failures += 1
            continue
        point, near = minimum.point, ACTIVE * minimum.point[-1]
        active = [
            b.name
            for b, value in zip(statement.bounds, bounds[row], strict=True)
            if abs(point[b.column] - value) <= near
        ]
        edges = ((nearest[row, -1], low[row, -1]), (farthest[row, -1], high[row, -1]))
        # The edge of a window and a time of zero are no policies of the paper.
        if any(edge != bound and abs(point[-1] - edge) <= near for edge, bound in edges) or any(
            name.startswith("zero_le_") for name in active
        ):
            continue
        if twin := next((known for known in found.minima if np.abs(known.point - point).max() <= 100 * near), None):
            twin.hits += 1
        else:
            active += [scaled.nlp.rows[place].name for place in minimum.active_rows]
            found.minima.append(Bottom(point, minimum.cost, active, minimum.second_order))
    found.minima.sort(key=lambda bottom: bottom.cost)
