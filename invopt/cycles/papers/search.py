"""The minima of one printed formula, and the directions in which it only falls."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.base.options import Options
from invopt.cycles.optimality.analysis import optimality_of
from invopt.cycles.optimality.conditions import Optimality
from invopt.cycles.optimality.meanings import RowMeaning, RowRole
from invopt.cycles.optimality.piece import PolicyInModel, piece_at
from invopt.cycles.papers.formula import PrintedFormula
from invopt.cycles.papers.nlp import compiled_formula, region_of
from invopt.cycles.search.sampling.scan import basins, designs
from invopt.numerics.solver.ipopt import ScaledNlp, backend_named
from invopt.numerics.solver.linearisation import StartBatch
from invopt.numerics.solver.local import ACTIVE, minima_from
from invopt.numerics.solver.region import Region

# A free cycle length is scanned over this range. A cost that still falls at either end is never an optimum.
_SHORTEST = 1e-7
_LONGEST = 1e9
_SCANNED_LENGTHS = 800
# At each length, where the formula has a second time.
_SCANNED_FIRST_TIMES = 16
# Ipopt gets the lengths within this factor of a valley of the scan.
_WINDOW = 2.0
_MOST_VALLEYS = 6


class EndlessDescent(NamedTuple):
    """The lowest cost that was seen on a way down that has no end within the paper's constraints."""

    cost: float
    direction: str


@dataclass
class FormulaMinimum:
    """A minimum, and how many starts ended there."""

    point: Floats
    cost: float
    active: list[str]
    second_order: str
    optimality: Optimality | None = None
    hits: int = 1


@dataclass
class FormulaSearch:
    """What the search of one formula found."""

    formula: PrintedFormula
    samples: int
    starts: int = 0
    failures: int = 0
    minima: list[FormulaMinimum] = field(default_factory=list)  # cheapest first
    descents: list[EndlessDescent] = field(default_factory=list)

    def falls_below(self, cost: float) -> bool:
        return any(descent.cost < cost for descent in self.descents)


def explore(formula: PrintedFormula, values: Mapping[str, float], options: Options) -> FormulaSearch:
    """Scan all scales for valleys, then run Ipopt in each."""
    outline, scaled = compiled_formula(formula, values)
    region = region_of(formula, values)
    length = formula.times[-1]
    _, longest_allowed = region.span(length)
    parameters = np.array(list(values.values()))
    points = _grid(region, options.seed)
    costs = outline.evaluate(points, points[:, :0], np.tile(parameters, (len(points), 1))).costs
    costs[~np.isfinite(costs)] = np.inf
    found = FormulaSearch(formula, len(costs))
    # Past this length the formula overflows, or the scan ends.
    reach = points[np.isfinite(costs), -1].max(initial=0.0)

    valleys: list[Floats] = []
    for index in basins(costs.reshape(_SCANNED_LENGTHS, -1), in_order=True):
        point = points[index]
        cost = float(costs[index])
        if point[-1] >= reach and longest_allowed == math.inf:
            found.descents.append(EndlessDescent(cost, f"{length} grows"))
        elif formula.ordering[0] in formula.times and point[0] <= _SHORTEST * (1 + 1e-9):
            found.descents.append(EndlessDescent(cost, f"{formula.times[0]} shrinks to 0"))
        else:
            valleys.append(point)
    valleys = valleys[:_MOST_VALLEYS]
    if valleys:
        random = np.random.default_rng(options.seed)
        further = [valleys[0] * _WINDOW ** random.uniform(-0.5, 0.5) for _ in range((options.starts or 1) - 1)]
        _descend(found, scaled, np.array([*valleys, *further]), parameters, reach, options.backend)
    return found


def _grid(region: Region, seed: int) -> Floats:
    """A row for each policy to scan. A formula has one time or two."""
    least, most = region.span(region.names[-1])
    if most == math.inf:
        most = _LONGEST * max(least, 1.0)
    lengths = np.geomspace(least or _SHORTEST, most, _SCANNED_LENGTHS)
    if len(region.names) == 1:
        return lengths[:, None]
    low, high = region.span(region.names[0])
    shares = designs(1, _SCANNED_FIRST_TIMES, seed)[:, 0]
    first_times = low + (np.minimum(high, lengths)[:, None] - low) * shares
    return np.column_stack([first_times.ravel(), lengths.repeat(_SCANNED_FIRST_TIMES)])


def _descend(
    found: FormulaSearch, scaled: ScaledNlp, points: Floats, parameters: Floats, reach: float, backend: str
) -> None:
    """Run Ipopt from each point, within a window of lengths around it, and add what it finds to `found`."""
    statement = scaled.nlp.statement
    parameters = np.tile(parameters, (len(points), 1))
    lengths = points[:, -1:]
    low, high, bounds = statement.box(parameters)
    nearest = np.maximum(low, 0.0)
    farthest = np.minimum(high, 2 * _WINDOW * lengths)
    nearest[:, -1:] = np.maximum(low[:, -1:], lengths / _WINDOW)
    farthest[:, -1:] = np.minimum(high[:, -1:], np.minimum(lengths * _WINDOW, np.maximum(reach, lengths)))
    scales = np.repeat(lengths, points.shape[1], axis=1)
    starts = StartBatch(points, parameters, nearest, farthest, scales)
    for row, minimum in enumerate(minima_from(scaled, starts, backend_named(backend), range(len(points)))):
        found.starts += 1
        if minimum is None:
            found.failures += 1
            continue
        point = minimum.point
        near = ACTIVE * point[-1]
        active = [
            bound.name
            for bound, value in zip(statement.bounds, bounds[row], strict=True)
            if abs(point[bound.column] - value) <= near
        ]
        edges = ((nearest[row, -1], low[row, -1]), (farthest[row, -1], high[row, -1]))
        is_at_window_edge = any(edge != limit and abs(point[-1] - edge) <= near for edge, limit in edges)
        has_time_of_zero = any(name.startswith("zero_le_") for name in active)
        if is_at_window_edge or has_time_of_zero:
            continue  # neither is a policy of the paper
        twin = next((known for known in found.minima if np.abs(known.point - point).max() <= 100 * near), None)
        if twin:
            twin.hits += 1
        else:
            active += [scaled.nlp.rows[place].name for place in minimum.active_rows]
            piece = piece_at(PolicyInModel(scaled, point, parameters[row], scales[row]), _ordering_named)
            optimality = optimality_of(piece, tuple, maximises=False)
            found.minima.append(FormulaMinimum(point, minimum.cost, active, minimum.second_order, optimality))
    found.minima.sort(key=lambda minimum: minimum.cost)


def _ordering_named(name: str) -> RowMeaning:
    """A formula holds only within its paper's ordering, so each part of that is a constraint."""
    return RowMeaning(RowRole.LIMIT, name, name.replace("_le_", " <= "))
