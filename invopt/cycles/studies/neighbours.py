"""The search for instances that differ from a solved one, the base, in a number or two.

Where the base's full search met one minimum in a smooth case, a neighbour's descent starts there, and a lighter scan
looks for anything else. A case in which that scan raises any doubt gets the full search after all.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.cycles.search.bound import has_room
from invopt.cycles.search.sampling.coarse import coarse_lengths, is_rugged
from invopt.cycles.search.sampling.landscape import Landscape
from invopt.cycles.search.sampling.sample import note_the_ends
from invopt.cycles.search.sampling.scan import SampleGrid, basins, designs, scanned
from invopt.cycles.search.solve import descend
from invopt.cycles.search.stages import search
from invopt.cycles.search.state import CycleProblem, Descent, DescentEnd, Stopwatch, Subproblem, excess, grouped
from invopt.dynamics.tree import structure_and_numbers

# Beside those of every scale, the scan has these multiples of the base's cycle length.
_MULTIPLES = 2.0 ** np.array([-4, -2, -1, -0.5, 0, 0.5, 1, 2, 3, 4, 6, 8])
_DESIGNS_PER_SHARE = 6
# From the best sample, each decision and each free time is tried at these shares of its range.
_LINE = np.linspace(0, 1, 41)
# A sample is rough, and may seem cheaper than the minimum beside it by this share.
_ROUGH = 1e-4
# A valley or an asymptote that is this much dearer than the best policy raises no doubt.
_DEAR = 0.5
# Minima whose costs differ by less than this share are one.
_SAME_COST = 1e-9

# A case's name, and the variables of its model.
_CaseKey = tuple[str, tuple[str, ...]]


class _Surroundings(NamedTuple):
    """What the lighter scan shows of a case."""

    # The least objective at each cycle length.
    by_length: Floats
    # A row for each decision and free time: the objective along its range, through the best sample.
    lines: Floats


@dataclass(frozen=True)
class Neighbourhood:
    """`survey` searches the base, and `search` then its neighbours. Both stand in for the ordinary search."""

    minima: dict[_CaseKey, list[float]] = field(default_factory=dict)

    def survey(self, problems: Sequence[CycleProblem], watch: Stopwatch) -> None:
        search(problems, watch)
        (base,) = problems
        for subproblem in filter(_is_smooth, base.subproblems):
            if minimum := _only_minimum(subproblem):
                self.minima[_key(subproblem)] = minimum.point.tolist()

    def search(self, problems: Sequence[CycleProblem], watch: Stopwatch) -> None:
        smooth = (subproblem for problem in problems for subproblem in problem.subproblems if _is_smooth(subproblem))
        descents = [self._begun(subproblem) for subproblem in smooth if _key(subproblem) in self.minima]
        seen: dict[Descent, _Surroundings] = {}
        structures = {}
        numbers = {}
        for layout in {descent.case.layout for descent in descents}:
            structures[layout], numbers[layout] = structure_and_numbers(layout.tree)
        for alike in grouped(descents, lambda one: (one.subproblem.outline, structures[one.case.layout])):
            rows = np.array([numbers[descent.case.layout] for descent in alike])
            seen.update(zip(alike, _surroundings_of(alike, rows), strict=True))
            watch.lap(descent.subproblem.problem for descent in alike)
        descend(list(descents), watch)
        search(problems, watch, known={descent.subproblem for descent in descents if _stands(descent, seen[descent])})

    def _begun(self, subproblem: Subproblem) -> Descent:
        assert subproblem.case
        point = np.clip(self.minima[_key(subproblem)], subproblem.low, subproblem.high)
        descent = Descent(subproblem, subproblem.case, math.inf, point, sides=())
        subproblem.descents.append(descent)
        return descent


def _key(subproblem: Subproblem) -> _CaseKey:
    assert subproblem.case
    return subproblem.case.name, subproblem.variables


def _is_smooth(subproblem: Subproblem) -> bool:
    """Whether it is one case with no formula in time, jump or integer. Without decisions, the full search is quick."""
    layout = subproblem.layout
    statement = subproblem.outline.statement
    if not layout.decisions or subproblem.problem.options.starts or is_rugged(subproblem) or layout.movers:
        return False
    return has_room(subproblem) and not (statement.switches or statement.integers)


def _only_minimum(subproblem: Subproblem) -> Descent | None:
    """A descent that ended where all the others did, if they did."""
    followed = [descent for descent in subproblem.descents if descent.end is not DescentEnd.SKIPPED]
    if not followed or any(descent.end is not DescentEnd.MINIMUM for descent in followed):
        return None
    first = followed[0]
    return first if all(abs(excess(other.cost, first.cost)) <= _SAME_COST for other in followed) else None


def _surroundings_of(descents: list[Descent], numbers: Floats) -> list[_Surroundings]:
    """Their subproblems are alike, and each gets its asymptotes and its best sample. `numbers` are their layouts'."""
    subproblems = [descent.subproblem for descent in descents]
    landscape = Landscape(subproblems, numbers)
    spread = designs(landscape.shares, _DESIGNS_PER_SHARE * landscape.shares, subproblems[0].problem.options.seed)
    grids = []
    for owner, descent in enumerate(descents):
        near = np.clip(descent.length * _MULTIPLES, *descent.subproblem.lengths)
        grids.append(SampleGrid(owner, np.union1d(coarse_lengths(descent.subproblem), near), spread))
    scans = scanned(landscape, grids)
    note_the_ends(landscape, scans)

    centres = []
    for subproblem, scan in zip(subproblems, scans, strict=True):
        best = int(scan.objectives.argmin())
        subproblem.start_points = [scan.start(best)]
        centres.append(scan.samples.coordinates[best])
    lines = _lines_through(landscape, np.array(centres))
    return [_Surroundings(scan.objectives.min(axis=1), own) for scan, own in zip(scans, lines, strict=True)]


def _lines_through(landscape: Landscape, centres: Floats) -> Floats:
    """The objective by subproblem, by the coordinate that leaves the centre, and by the place on its line."""
    shape = (len(centres), landscape.shares, len(_LINE))
    coordinates = np.tile(centres[:, None, None, :], (1, *shape[1:], 1))
    for share in range(landscape.shares):
        coordinates[:, share, :, 1 + share] = _LINE
    per_owner = landscape.shares * len(_LINE)
    for subproblem in landscape.subproblems:
        subproblem.samples += per_owner
    owners = np.arange(len(centres)).repeat(per_owner)
    return landscape.sample(owners, coordinates.reshape(len(owners), -1)).objectives.reshape(shape)


def _stands(descent: Descent, surroundings: _Surroundings) -> bool:
    """Whether it reached a minimum that no sample beats, with no second valley or asymptote that might win."""
    subproblem = descent.subproblem
    if descent.end is not DescentEnd.MINIMUM or surroundings.by_length.min() == math.inf:
        return False
    best = min(other.cost for other in subproblem.problem.descents if other.end is DescentEnd.MINIMUM)
    if any(excess(asymptote.cost, best) < _DEAR for asymptote in subproblem.asymptotes):
        return False
    for profile in (surroundings.by_length, *surroundings.lines):
        if excess(float(profile.min()), descent.cost) < -_ROUGH:
            return False
        further_valleys = basins(profile[:, None], in_order=True)[1:]
        if any(excess(profile.item(index), best) < _DEAR for index in further_valleys):
            return False
    return True
