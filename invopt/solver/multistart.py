"""Seeded multistart: sample widely, then run Ipopt from the bottom of each basin."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from invopt.arrays import Floats
from invopt.solver.local import SADDLE, LocalSearch, Minimum
from invopt.solver.sampling import Sampler, Samples, basins, grid

MOST_BASINS = 6


@dataclass
class Outcome:
    minima: list[Minimum] = field(default_factory=list)  # distinct, cheapest first
    starts: int = 0
    failures: int = 0
    samples: int = 0
    best_sample: float = math.inf
    infeasible: bool = False

    @property
    def is_sure(self) -> bool:
        """Whether Ipopt did at least as well as the samples, which meet their constraints only loosely."""
        return bool(self.minima) and self.minima[0].cost <= self.best_sample + 1e-4 * abs(self.best_sample)

    def add_effort(self, earlier: "Outcome") -> None:
        self.starts += earlier.starts
        self.failures += earlier.failures
        self.samples += earlier.samples

    def add(self, found: Minimum) -> None:
        size = np.abs(found.point).max()
        for known in self.minima:
            same_cost = abs(known.cost - found.cost) <= 1e-10 * abs(found.cost)
            if np.abs(known.point - found.point).max() <= (1e-2 if same_cost else 1e-5) * size:
                known.hits += 1
                return
        self.minima = sorted([*self.minima, found], key=lambda minimum: minimum.cost)


def multistart(
    search: LocalSearch,
    sampler: Sampler,
    seed: int,
    starts: int | None = None,
    hints: Sequence[Floats] = (),
    density: int = 1,
) -> Outcome:
    """Without `starts`, Ipopt runs once for each basin and hint. With it, exactly that often, the basins first."""
    moving = sampler.counts(2, 2).count(2)
    side = math.ceil((4 * (starts or 0)) ** (1 / max(moving, 1)))
    counts = sampler.counts(max(side, (16 if moving < 2 else 8) * density), max(side, 6 * math.isqrt(density)))
    samples = sampler.sample(grid(counts, seed))
    outcome = Outcome(samples=len(samples.costs), best_sample=float(samples.costs.min()))

    bottoms = basins(samples, counts)
    points = [*hints, *samples.points[bottoms[: max(MOST_BASINS * math.isqrt(density), starts or 0)]]]
    if not points:
        points = list(samples.points[_nearly_feasible(samples)])
    if starts is not None:
        feasible = np.flatnonzero(np.isfinite(samples.costs))
        pool = np.random.default_rng(seed).permutation(feasible if len(feasible) else len(samples.costs))
        points = [*points, *samples.points[np.resize(pool, starts)]][:starts]

    verdicts = [_try(search, point, outcome) for point in points]
    outcome.infeasible = not bottoms and not outcome.minima and (not verdicts or any(verdicts))
    if bottoms and starts is None and not outcome.is_sure:
        for index in np.argsort(samples.costs, kind="stable")[1:5]:
            if not outcome.is_sure and np.isfinite(samples.costs[index]):
                _try(search, samples.points[index], outcome)
    if bottoms and starts is None and moving > 1 and density == 1 and outcome.minima:
        for index in _runners_up(samples, counts, bottoms):
            with np.errstate(all="ignore"):
                cost, point = search.probe(samples.points[index])
            if cost < outcome.minima[0].cost - 1e-7 * abs(cost):
                _try(search, point, outcome)
    return outcome


def _runners_up(samples: Samples, counts: tuple[int, ...], bottoms: list[int]) -> list[int]:
    """Samples that mark no basin, but may lie by one that a coarse grid in several times cannot show."""
    costs, best, side = samples.costs, bottoms[0], counts[-1]
    # A narrow valley that runs across the grid lines: the best sample of each line that is nearly as cheap.
    lines = costs.reshape(-1, side).argmin(axis=1) + np.arange(0, len(costs), side)
    close = [index for index in lines.tolist() if costs[index] < costs[best] + 0.05 * abs(costs[best])]
    close = sorted(set(close) - set(bottoms), key=lambda index: costs[index])[:2]
    # The far end of a feasible strip that is thinner than the grid: the infeasible samples beside the best.
    beside = [index for index in (best - 1, best + 1) if index // side == best // side and costs[index] == math.inf]
    return close + beside


def _try(search: LocalSearch, start: Floats, outcome: Outcome) -> bool:
    """Record one start, and say whether Ipopt found the constraints impossible."""
    outcome.starts += 1
    with np.errstate(all="ignore"):
        found = search.minimum_from(start)
    if isinstance(found, Minimum) and found.second_order != SADDLE:
        outcome.add(found)
        return False
    outcome.failures += 1
    return not isinstance(found, Minimum) and found.infeasible


def _nearly_feasible(samples: Samples) -> list[int]:
    """Starts for a feasible set that the samples missed. None if a constraint is broken the same way everywhere."""
    gaps = samples.gaps
    if ((gaps > 1e-3).all(axis=0) | (gaps < -1e-3).all(axis=0)).any():
        return []
    return list(np.argsort(samples.violations, kind="stable")[:2].tolist())
