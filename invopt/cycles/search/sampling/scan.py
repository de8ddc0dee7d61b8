"""Grids of samples: each of some cycle lengths with each of some designs for the other coordinates."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Flags, Floats, Indices
from invopt.cycles.search.edges import edges_of, move_to_edges
from invopt.cycles.search.landscape import FEASIBLE, Landscape, Samples
from invopt.cycles.search.records import Lead
from invopt.cycles.search.repair import repair

# At most this many samples of one scan are moved onto the constraints.
_MOST_REPAIRS = 48
# A feasible set that no sample met may still be there if one came this near.
NEAR_MISS = 1e-2


class Grid(NamedTuple):
    owner: int
    lengths: Floats
    designs: Floats


class Scan(NamedTuple):
    grid: Grid
    samples: Samples
    merits: Floats  # by length and design

    def lead(self, index: int) -> Lead:
        samples, merits, width = self.samples, self.merits.flat, self.merits.shape[1]
        beside = (row for row in (index - width, index + width) if 0 <= row < len(merits) and merits[row] == np.inf)
        hope = min((float(samples.costs[row]) for row in beside), default=np.inf)
        return Lead(float(merits[index]), samples.points[index], tuple(samples.sides[index].tolist()), hope)

    def best_at(self, rung: int) -> Lead:
        return self.lead(rung * self.merits.shape[1] + int(self.merits[rung].argmin()))

    def joined(self, other: "Scan") -> "Scan":
        """With the lengths of another scan of the same designs."""
        lengths = np.concatenate([self.grid.lengths, other.grid.lengths])
        order, width = lengths.argsort(), self.merits.shape[1]
        rows = (order[:, None] * width + np.arange(width)).ravel()
        samples = Samples(*(np.concatenate(pair)[rows] for pair in zip(self.samples, other.samples, strict=True)))
        return Scan(
            self.grid._replace(lengths=lengths[order]), samples, np.concatenate([self.merits, other.merits])[order]
        )

    @property
    def overflows(self) -> Flags:
        """The lengths at which no cost can be computed."""
        return np.asarray(np.isinf(self.samples.costs).reshape(self.merits.shape).all(axis=1))


def scanned(landscape: Landscape, grids: Sequence[Grid]) -> list[Scan]:
    if not grids:
        return []
    counts = [len(grid.lengths) * len(grid.designs) for grid in grids]
    ends = np.cumsum(counts).tolist()
    owners, coordinates = np.repeat([grid.owner for grid in grids], counts), np.empty((ends[-1], 1 + landscape.shares))
    parts = [slice(end - count, end) for end, count in zip(ends, counts, strict=True)]
    for grid, rows in zip(grids, parts, strict=True):
        block = coordinates[rows].reshape(len(grid.lengths), len(grid.designs), -1)
        block[:, :, 0], block[:, :, 1:] = np.log(grid.lengths)[:, None], grid.designs
        landscape.zones[grid.owner].samples += rows.stop - rows.start
    samples = landscape.sample(owners, coordinates)
    if (samples.violations > FEASIBLE).any():
        ruled = len(landscape.equalities) > len(landscape.balances)
        scans = [(rows, len(grid.designs)) for grid, rows in zip(grids, parts, strict=True)]
        # The edge of a balance is costly to find, so once some sample meets it that is left to the descents.
        scans = [(rows, width) for rows, width in scans if ruled or _may_be_missed(landscape, samples.only(rows))]
        pairs = [rows.start + edges_of(landscape, samples.only(rows), width) for rows, width in scans]
        move_to_edges(landscape, owners, samples, np.concatenate([np.empty((0, 2), dtype=np.intp), *pairs]))
        narrow = landscape.equalities.sum() > len(landscape.balances)
        chosen = [
            rows.start + _nearest_misses(samples.violations[rows].reshape(-1, width))
            for rows, width in scans
            if narrow or _may_be_missed(landscape, samples.only(rows))
        ]
        repair(landscape, owners, samples, np.concatenate([np.empty(0, dtype=np.intp), *chosen]))
    merits = samples.merits
    return [
        Scan(grid, samples.only(rows), merits[rows].reshape(len(grid.lengths), -1))
        for grid, rows in zip(grids, parts, strict=True)
    ]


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
        (violations > FEASIBLE) & (violations < 1) & (violations <= np.minimum(around[:-2], around[2:]) * (1 + 1e-9))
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
    return np.clip((slots + random.random(slots.shape)) / count * 1.2 - 0.1, 0, 1)


def basins(merits: Floats, in_order: bool) -> list[int]:
    """The feasible samples that no neighbour beats, cheapest first. A plateau counts once.

    Designs are neighbours only if they are `in_order` along a line.
    """
    padded = np.full((merits.shape[0] + 2, merits.shape[1] + 2), np.inf)
    padded[1:-1, 1:-1] = merits
    along = np.minimum(np.minimum(padded[:-2], padded[2:]), padded[1:-1])
    around = np.minimum(np.minimum(along[:, :-2], along[:, 2:]), along[:, 1:-1]) if in_order else along[:, 1:-1]
    lowest = np.flatnonzero((merits <= around) & (merits < np.inf))
    found: list[int] = []
    last = -np.inf
    for cost, index in sorted(zip(merits.flat[lowest].tolist(), lowest.tolist(), strict=True)):
        if cost - last > 1e-12 * abs(cost):
            found.append(index)
            last = cost
    return found
