"""The minima of one printed formula, and the directions in which it only falls."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from invopt.arrays import Floats
from invopt.options import Options
from invopt.papers.formula import Formula
from invopt.papers.nlp import compiled_formula, region_of
from invopt.search.case_search import windowed_search
from invopt.solver.multistart import MOST_BASINS, Outcome, multistart
from invopt.solver.sampling import Sampler, basins, grid

# A free cycle length is scanned over this range. A cost that still falls at either end is never an optimum.
_SHORTEST, _LONGEST = 1e-7, 1e9
_SCAN = (800, 16)
# Ipopt gets the lengths within this factor of a valley of the scan.
_WINDOW = 2.0


class Slope(NamedTuple):
    """The lowest cost that was seen on a way down that has no end within the paper's constraints."""

    cost: float
    direction: str


@dataclass
class Landscape:
    formula: Formula
    search: Outcome = field(default_factory=Outcome)
    slopes: list[Slope] = field(default_factory=list)


def explore(formula: Formula, values: Mapping[str, float], options: Options) -> Landscape:
    """Scan all scales for valleys, then run the multistart in each."""
    model, region, last = compiled_formula(formula, values), region_of(formula, values), formula.times[-1]
    least, most = region.span(last)
    scanned = region.within(last, least or _SHORTEST, most if most < math.inf else _LONGEST * max(least, 1.0))
    sampler = Sampler(scanned, model.problem)
    counts = sampler.counts(*_SCAN)
    samples = sampler.sample(grid(counts, options.seed))
    found = Landscape(formula, Outcome(samples=len(samples.costs)))
    # Past this length the formula overflows, or the scan ends.
    reach = samples.points[np.isfinite(samples.costs), -1].max(initial=0.0)

    valleys: list[Floats] = []
    for index in basins(samples, counts):
        point, cost = samples.points[index], float(samples.costs[index])
        if point[-1] >= reach and most == math.inf:
            found.slopes.append(Slope(cost, f"{last} grows"))
        elif formula.ordering[0] in formula.times and point[0] <= _SHORTEST * (1 + 1e-9):
            found.slopes.append(Slope(cost, f"{formula.times[0]} shrinks to 0"))
        else:
            valleys.append(point)

    for number, point in enumerate(valleys[:MOST_BASINS]):
        window = region.within(last, point[-1] / _WINDOW, min(point[-1] * _WINDOW, max(reach, point[-1])))
        if tools := windowed_search(model, window, (), options.backend):
            outcome = multistart(*tools, options.seed, None if number else options.starts, [point])
            _merge(found.search, outcome)
    return found


def _merge(total: Outcome, more: Outcome) -> None:
    total.add_effort(more)
    for minimum in more.minima:
        # The edge of a window and a time of zero are no policies of the paper.
        if not minimum.at_edge and not any(name.startswith("zero_le_") for name in minimum.active):
            total.add(minimum)
