"""Where there are too many cases to build them all, pick the policies whose cases can win."""

import math

import numpy as np

from invopt.arrays import Floats, Indices
from invopt.model.layout import Layout
from invopt.model.screen import MANY_KINKS
from invopt.search.survey import Scan, Survey
from invopt.solver.sampling import Samples, basins, grid

_BASINS = 16


def shortlist(layout: Layout, surveyed: Survey, seed: int) -> tuple[list[tuple[float, Floats]], int]:
    """The bottom of each basin with its cost, cheapest first, and the number of samples that it took."""
    found: list[tuple[float, Floats]] = []
    count = 0
    if surveyed.window is None:
        return found, count
    for scan in surveyed.scans:
        bottoms = [
            index for index in basins(scan.samples, scan.counts) if scan.samples.points[index, -1] <= surveyed.window[1]
        ]
        if not bottoms:
            continue
        rounds = _zoom(scan, bottoms[:_BASINS])
        found += [(float(cost), point) for cost, point in zip(rounds[-1].costs, rounds[-1].points, strict=True)]
        if len(layout.kinks) > MANY_KINKS:
            rounds += _breed(scan, rounds, seed)
            found += [
                (float(cost), point) for cost, point in zip(rounds[-1].costs[:40], rounds[-1].points[:40], strict=True)
            ]
        count += sum(len(samples.costs) for samples in rounds)
    return sorted((entry for entry in found if entry[0] < math.inf), key=lambda entry: entry[0]), count


def _subset(samples: Samples, rows: Indices | list[int]) -> Samples:
    index = np.asarray(rows, dtype=np.intp)
    return Samples(samples.units[index], samples.points[index], samples.costs[index], samples.gaps[index])


def _zoom(scan: Scan, bottoms: list[int]) -> list[Samples]:
    """Shrink a small grid around each basin. The last entry holds one best sample for each."""
    counts = np.array(scan.counts)
    pattern = np.vstack([np.zeros(len(counts)), 2 * grid(tuple(5 if count > 1 else 1 for count in scan.counts), 0) - 1])
    step, centres, rounds = (counts > 1) * 1.5 / counts, scan.samples.units[bottoms], []
    for _ in range(4):
        samples = scan.sampler.sample(np.clip(centres[:, None, :] + step * pattern, 0, 1).reshape(-1, len(counts)))
        best = samples.costs.reshape(len(centres), -1).argmin(axis=1) + len(pattern) * np.arange(len(centres))
        centres, step = samples.units[best], step / 2.5
        rounds.append(samples)
    return [*rounds, _subset(rounds[-1], best)]


def _breed(scan: Scan, rounds: list[Samples], seed: int) -> list[Samples]:
    """Differential evolution among the cheapest samples, for the ripples that many kinks put on a basin."""
    random, pool, bred = np.random.default_rng(seed), [scan.samples, *rounds[:2]], []
    for size in (120, 120, 80, 60, 40):
        merged = Samples(
            *(np.concatenate([getattr(part, name) for part in pool]) for name in ("units", "points", "costs", "gaps"))
        )
        # The best of each thin slice along the first axis, so that no single ripple takes over.
        order = np.argsort(merged.costs, kind="stable")
        axis = int(np.argmax(np.array(scan.counts) > 1))
        _, firsts = np.unique(np.round(merged.units[order, axis] * 4000), return_index=True)
        elite = _subset(merged, order[np.sort(firsts)[:size]])
        base, plus, minus = (elite.units[random.integers(len(elite.units), size=600)] for _ in range(3))
        bred.append(scan.sampler.sample(np.clip(base + random.uniform(0.05, 0.7, (600, 1)) * (plus - minus), 0, 1)))
        pool = [elite, bred[-1]]
    return [*bred, _subset(bred[-1], np.argsort(bred[-1].costs, kind="stable")), elite]
