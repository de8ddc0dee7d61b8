"""Sample a region on the surface where its equalities hold, and find the basins of the cost."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product
from typing import Protocol

import numpy as np

from invopt.arrays import Floats, Indices
from invopt.solver.region import Region

# A sample is only a starting point, so it meets its constraints loosely.
FEASIBLE = 1e-6


class Landscape(Protocol):
    """A cost and constraints `left <= right` or `left == right`, for many points at once."""

    def evaluate(self, points: Floats) -> tuple[Floats, Floats, Floats]: ...

    def sides(self, points: Floats) -> tuple[Floats, Floats]: ...


@dataclass(frozen=True)
class Samples:
    units: Floats  # where each sample lies in the unit cube of the free variables
    points: Floats
    costs: Floats  # infinite where the sample is not feasible
    gaps: Floats  # by constraint: how far it is broken, from -1 to 1

    @property
    def violations(self) -> Floats:
        return np.asarray(np.abs(self.gaps).max(axis=1, initial=0.0))


def mismatch(left: Floats, right: Floats) -> Floats:
    """(left - right) relative to their size. A side that overflowed counts as the larger."""
    gap = (left - right) / (np.abs(left) + np.abs(right) + 1e-300)
    if math.isnan(gap.sum()):
        gap = np.where(np.isfinite(gap), gap, np.where(np.isfinite(left), -1.0, 1.0))
    return np.asarray(gap)


@dataclass(frozen=True)
class Sampler:
    """Maps the unit cube onto a bounded region.

    The last variable is placed first, on a scale that is logarithmic above `knee`. The other free variables follow,
    closer together near their ends. Then each `settled` variable is solved from its equality.
    """

    region: Region
    landscape: Landscape
    settled: tuple[tuple[int, int], ...] = ()  # (row of an equality, its variable)
    equalities: tuple[int, ...] = ()
    knee: float = 0.0
    # Count an equality as met where its root lies between two neighbouring floats.
    lenient: bool = False

    @cached_property
    def free(self) -> list[int]:
        taken = {column for _, column in self.settled}
        return [column for column in reversed(range(len(self.region.names))) if column not in taken]

    def counts(self, first: int, other: int) -> tuple[int, ...]:
        """Grid sizes for the free variables: `first` for the first that can move, and 1 for any that cannot."""
        sizes = iter([first, *[other] * len(self.free)])
        spans = (self.region.span(self.region.names[column]) for column in self.free)
        return tuple(next(sizes) if high > low else 1 for low, high in spans)

    def place(self, units: Floats) -> Floats:
        """The free variables for each row of `units`; the settled ones are left at zero."""
        points, free = np.zeros((len(units), len(self.region.names))), self.free
        for axis, column in enumerate(free):
            low, high = self.region.room(column, points, free[:axis])
            if axis == 0 and low[0] + self.knee > 0:
                share = (low + self.knee) * ((high + self.knee) / (low + self.knee)) ** units[:, 0] - self.knee
            else:
                share = low + (high - low) * np.sin(np.pi / 2 * units[:, axis]) ** 2
            points[:, column] = np.minimum(np.maximum(share, low), high)
        return points

    def sample(self, units: Floats) -> Samples:
        with np.errstate(all="ignore"):
            points = self.place(units)
            rounded = self.settle(points) if self.settled else None
            costs, left, right = self.landscape.evaluate(points)
            if not left.shape[1]:
                return Samples(units, points, np.where(np.isfinite(costs), costs, np.inf), left)
            gaps = mismatch(left, right)
        if self.lenient and rounded is not None:
            gaps[rounded] = 0.0
        for row in range(gaps.shape[1]):
            if row not in self.equalities:
                np.maximum(gaps[:, row], 0.0, out=gaps[:, row])
        usable = np.isfinite(costs) & (np.abs(gaps) <= FEASIBLE).all(axis=1)
        return Samples(units, points, np.where(usable, costs, np.inf), gaps)

    def settle(self, points: Floats, tolerance: float = FEASIBLE / 2) -> Indices:
        """Solve all equalities at once by the Anderson-Björck method. Without a root, keep the nearer end.

        Returns the points whose root no float is near enough to. They are left where the left side is the larger.
        """
        rows, columns = (np.array(part) for part in zip(*self.settled, strict=True))
        ends = [self.region.room(column, points, self.free) for _, column in self.settled]
        old, new = (np.column_stack(side) for side in zip(*ends, strict=True))

        def residuals(active: Indices, values: Floats) -> Floats:
            trial = points.take(active, 0)
            trial[:, columns] = values
            left, right = self.landscape.sides(trial)
            return mismatch(left.take(rows, 1), right.take(rows, 1))

        everyone = np.arange(len(points))
        both = residuals(np.concatenate([everyone, everyone]), np.concatenate([old, new]))
        old_gap, new_gap = both.reshape(2, *old.shape)
        open_ = (old_gap * new_gap < 0) & (np.minimum(np.abs(old_gap), np.abs(new_gap)) > tolerance)
        # Both ends saturate at the same gap when one side is zero there, so ties go by the sign.
        points[:, columns] = np.where(np.abs(old_gap) <= np.abs(new_gap), old, new)
        active = np.flatnonzero(open_.any(axis=1))
        old, new, old_gap, new_gap = (part.take(active, 0) for part in (old, new, old_gap, new_gap))
        best, open_ = points[active][:, columns], open_[active]
        rounded = np.zeros(len(points), dtype=bool)
        for step in range(200):
            if not len(active):
                break
            secant = new - new_gap * (new - old) / (new_gap - old_gap)
            best = np.where(open_, (old + new) / 2 if step > 6 and step % 2 else secant, best)
            gap = residuals(active, best)
            points[active[:, None], columns] = best
            crossed, shrink = gap * new_gap < 0, 1 - gap / new_gap
            old_gap = np.where(crossed, new_gap, old_gap * np.where(shrink > 0.1, shrink, 0.5))
            old, new, new_gap = np.where(crossed, new, old), best, gap
            open_ &= np.abs(gap) > tolerance
            if np.count_nonzero(closed := open_ & (np.abs(new - old) <= 4e-16 * np.abs(new))):
                points[active[:, None], columns] = best = np.where(closed & (gap < 0), old, best)
                rounded[active[closed.any(axis=1)]] = True
                open_ &= ~closed
            if len(keep := open_.any(axis=1).nonzero()[0]) < len(active):
                active, open_ = active[keep], open_.take(keep, 0)
                old, new, old_gap, new_gap, best = (part.take(keep, 0) for part in (old, new, old_gap, new_gap, best))
        return np.flatnonzero(rounded)


@lru_cache(maxsize=256)
def grid(counts: tuple[int, ...], seed: int) -> Floats:
    """A grid on the unit cube that has the corners, and whose inner lines the seed shifts."""
    random = np.random.default_rng(seed)
    axes = []
    for count in counts:
        axis = np.linspace(0, 1, count)
        axis[1:-1] += random.uniform(-0.3, 0.3, max(count - 2, 0)) / max(count - 1, 1)
        axes.append(axis)
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(counts))


@lru_cache(maxsize=256)
def _neighbours(counts: tuple[int, ...]) -> Indices:
    places = np.indices(counts).reshape(len(counts), -1).T
    steps = np.array(list(product((-1, 0, 1), repeat=len(counts))))
    around = np.clip(places[:, None, :] + steps, 0, np.array(counts) - 1)
    return np.asarray(np.ravel_multi_index(tuple(np.moveaxis(around, -1, 0)), counts))


def basins(samples: Samples, counts: tuple[int, ...]) -> list[int]:
    """The feasible samples of a grid that no neighbour beats, cheapest first. A plateau counts once."""
    costs = samples.costs
    lowest = (np.isfinite(costs) & (costs <= costs[_neighbours(counts)].min(axis=1))).nonzero()[0]
    found: list[int] = []
    for index in lowest[costs[lowest].argsort(kind="stable")].tolist():
        if not found or costs[index] - costs[found[-1]] > 1e-12 * abs(costs[index]):
            found.append(index)
    return found
