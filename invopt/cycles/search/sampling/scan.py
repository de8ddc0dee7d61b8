"""Grids of samples: each of some cycle lengths with each of some designs for the other coordinates."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Flags, Floats, Indices
from invopt.cycles.search.sampling.edges import edges_of, move_to_edges
from invopt.cycles.search.sampling.landscape import FEASIBLE, Landscape, Samples
from invopt.cycles.search.sampling.repair import repair
from invopt.cycles.search.state import StartPoint

# At most this many samples of one scan are moved onto the constraints.
_MOST_REPAIRS = 48
# A feasible set that no sample met may still be there if one came this near.
NEAR_MISS = 1e-2
# Values within these shares of each other are level.
_SAME_VIOLATION = 1e-9
_SAME_COST = 1e-12


class SampleGrid(NamedTuple):
    # The place of its subproblem in the landscape.
    owner: int
    lengths: Floats
    designs: Floats


class Scan(NamedTuple):
    """A priced grid. Its samples run through the designs at one length after another."""

    grid: SampleGrid
    samples: Samples
    objectives: Floats  # by length and design

    def start(self, index: int) -> StartPoint:
        samples = self.samples
        objectives = self.objectives.flat
        width = self.objectives.shape[1]
        # The same design at the neighbouring lengths, where that is not feasible.
        beside = (
            row for row in (index - width, index + width) if 0 <= row < len(objectives) and objectives[row] == np.inf
        )
        cost_beyond_edge = min((float(samples.costs[row]) for row in beside), default=np.inf)
        return StartPoint(
            float(objectives[index]), samples.points[index], tuple(samples.sides[index].tolist()), cost_beyond_edge
        )

    def best_at(self, length_index: int) -> StartPoint:
        return self.start(length_index * self.objectives.shape[1] + int(self.objectives[length_index].argmin()))

    def joined(self, other: "Scan") -> "Scan":
        """With the lengths of another scan of the same designs."""
        lengths = np.concatenate([self.grid.lengths, other.grid.lengths])
        order = lengths.argsort()
        width = self.objectives.shape[1]
        rows = (order[:, None] * width + np.arange(width)).ravel()
        samples = Samples(*(np.concatenate(pair)[rows] for pair in zip(self.samples, other.samples, strict=True)))
        return Scan(
            self.grid._replace(lengths=lengths[order]),
            samples,
            np.concatenate([self.objectives, other.objectives])[order],
        )

    @property
    def overflows(self) -> Flags:
        """The lengths at which no cost can be computed."""
        return np.asarray(np.isinf(self.samples.costs).reshape(self.objectives.shape).all(axis=1))


def scanned(landscape: Landscape, grids: Sequence[SampleGrid]) -> list[Scan]:
    """Price all the grids in one call."""
    if not grids:
        return []
    counts = [len(grid.lengths) * len(grid.designs) for grid in grids]
    ends = np.cumsum(counts).tolist()
    parts = [slice(end - count, end) for end, count in zip(ends, counts, strict=True)]
    owners = np.repeat([grid.owner for grid in grids], counts)
    coordinates = np.empty((ends[-1], 1 + landscape.shares))
    for grid, rows in zip(grids, parts, strict=True):
        block = coordinates[rows].reshape(len(grid.lengths), len(grid.designs), -1)
        block[:, :, 0] = np.log(grid.lengths)[:, None]
        block[:, :, 1:] = grid.designs
        landscape.subproblems[grid.owner].samples += rows.stop - rows.start
    samples = landscape.sample(owners, coordinates)
    if (samples.violations > FEASIBLE).any():
        blocks = [(rows, len(grid.designs)) for grid, rows in zip(grids, parts, strict=True)]
        _move_onto_constraints(landscape, owners, samples, blocks)
    objectives = samples.objectives
    return [
        Scan(grid, samples.only(rows), objectives[rows].reshape(len(grid.lengths), -1))
        for grid, rows in zip(grids, parts, strict=True)
    ]


def _move_onto_constraints(
    landscape: Landscape, owners: Indices, samples: Samples, blocks: list[tuple[slice, int]]
) -> None:
    """Each block is the rows of one grid, and its number of designs."""
    if not landscape.has_own_constraints:
        # The edge of a balance is costly to find, so once some sample meets it that is left to the descents.
        blocks = [(rows, width) for rows, width in blocks if _may_be_missed(landscape, samples.only(rows))]
    if not blocks:
        return
    pairs = [rows.start + edges_of(landscape, samples.only(rows), width) for rows, width in blocks]
    move_to_edges(landscape, owners, samples, np.concatenate(pairs))
    has_own_equalities = np.count_nonzero(landscape.equalities) > len(landscape.balances)
    misses = [
        rows.start + _nearest_misses(samples.violations[rows].reshape(-1, width))
        for rows, width in blocks
        if has_own_equalities or _may_be_missed(landscape, samples.only(rows))
    ]
    if misses:
        repair(landscape, owners, samples, np.concatenate(misses))


def _may_be_missed(landscape: Landscape, samples: Samples) -> bool:
    """Whether constraints that no sample meets might hold between them. Not if a balance is far off on one side."""
    if samples.violations.min() <= FEASIBLE:
        return False
    with np.errstate(all="ignore"):
        shares = (samples.gaps / samples.sizes)[:, landscape.balances]
    far_off = (shares > NEAR_MISS).all(axis=0) | (shares < -NEAR_MISS).all(axis=0)
    return not far_off.any()


def _nearest_misses(violations: Floats) -> Indices:
    """The samples that are not feasible, and come nearer than the lengths on either side of them."""
    around = np.pad(violations, ((1, 1), (0, 0)), constant_values=1.0)
    nearest = (
        (violations > FEASIBLE)
        & (violations < 1)
        & (violations <= np.minimum(around[:-2], around[2:]) * (1 + _SAME_VIOLATION))
    )
    misses = np.flatnonzero(nearest)
    return misses[np.argsort(violations.flat[misses], kind="stable")[:_MOST_REPAIRS]]


@lru_cache(maxsize=256)
def designs(shares: int, count: int, seed: int) -> Floats:
    """Points in the unit cube, with its faces among them. The seed shifts the inner ones."""
    random = np.random.default_rng(seed)
    if shares < 2:
        line = np.linspace(0, 1, count if shares else 1)
        line[1:-1] += random.uniform(-0.3, 0.3, max(len(line) - 2, 0)) / count
        return np.sin(np.pi / 2 * line)[:, None][:, :shares] ** 2  # closer together near the ends
    slots = np.column_stack([random.permutation(count) for _ in range(shares)])
    # A Latin hypercube, stretched past the cube by a tenth each way so that some points land on its faces.
    return np.clip((slots + random.random(slots.shape)) / count * 1.2 - 0.1, 0, 1)


def basins(objectives: Floats, in_order: bool) -> list[int]:
    """The feasible samples that no neighbour beats, cheapest first. A plateau counts once.

    Designs are neighbours only if they are `in_order` along a line.
    """
    padded = np.full((objectives.shape[0] + 2, objectives.shape[1] + 2), np.inf)
    padded[1:-1, 1:-1] = objectives
    along = np.minimum(np.minimum(padded[:-2], padded[2:]), padded[1:-1])
    around = np.minimum(np.minimum(along[:, :-2], along[:, 2:]), along[:, 1:-1]) if in_order else along[:, 1:-1]
    lowest = np.flatnonzero((objectives <= around) & (objectives < np.inf))
    found: list[int] = []
    last = -np.inf
    for cost, index in sorted(zip(objectives.flat[lowest].tolist(), lowest.tolist(), strict=True)):
        if cost - last > _SAME_COST * abs(cost):
            found.append(index)
            last = cost
    return found
