"""From one start to one checked local minimum."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from invopt.arrays import Floats, Indices
from invopt.solver.ipopt import PUSHES, Multipliers, Run, ScaledNlp
from invopt.solver.newton import approach
from invopt.solver.nlp import Problem

# A constraint is active within this share of the point's size. Ipopt stops a little inside its constraints.
ACTIVE = 1e-7

STRICT = "strict local minimum"
FLAT = "flat in some direction"
SADDLE = "not a minimum"


@dataclass(eq=False)
class Minimum:
    point: Floats
    cost: float
    active: list[str]
    second_order: str
    # Columns that stopped at an edge of the search box which is no constraint of the model.
    at_edge: list[int]
    hits: int = 1


class _Slopes(NamedTuple):
    """Values and first derivatives at a point, with respect to the variables divided by their size."""

    cost: float
    gradient: Floats
    rows: Floats
    jacobian: Floats
    # How large the objective and each row are here. Dividing by these makes the run free of units.
    sizes: Floats


def _largest(values: Floats) -> float:
    """On a handful of numbers, plain Python is several times as fast as a NumPy reduction."""
    return float(max(map(abs, values.tolist()), default=0.0))


def _size(point: Floats) -> float:
    return _largest(point) or 1.0


def _alike(sizes: Floats, others: Floats) -> bool:
    return all(10**-1.5 < ratio < 10**1.5 for ratio in (sizes / others).tolist())


class LocalSearch:
    """Ipopt within a finite box."""

    def __init__(self, problem: Problem, scaled: ScaledNlp, low: Floats, high: Floats, backend: str) -> None:
        self.problem, self.scaled, self.backend = problem, scaled, backend
        self.low, self.high, self.width = low, high, high - low

    def descend(self, start: Floats, push: float = PUSHES[0]) -> tuple[Run, Floats]:
        """Run Ipopt, and again with new scales whenever the old ones no longer fit the point that it reached."""
        point = start
        sizes = self._slopes(self._nudged(point, push)).sizes
        for attempt in range(12):
            settings = np.concatenate([self.problem.parameters, self.low, self.width, sizes])
            run = self.scaled.run(self.backend, self._share(point), settings, push)
            point, before = self.low + self.width * run.position, sizes
            self._last = self._slopes(point)
            sizes = self._last.sizes
            if _alike(sizes, before) or (not run.converged and attempt > 1):
                break
        return run, point

    def minimum_from(self, start: Floats) -> Minimum | Run:
        """The minimum that Ipopt reaches, or its run if it reaches none."""
        if (quick := self._from_nearby(start)) and quick.second_order == STRICT:
            return quick
        saddle = None
        for push in PUSHES:
            run, point = self.descend(start, push)
            minimum = self._examine(point, self._last) if run.converged else None
            if minimum and minimum.second_order != SADDLE:
                return minimum
            saddle = saddle or minimum
        return saddle or run

    def probe(self, start: Floats) -> tuple[float, Floats]:
        """The cost and the point that Newton steps alone reach. The cost is infinite if they give up."""
        if (near := self._approach(start)[0]) is None:
            return math.inf, start
        point = self.low + self.width * near[0]
        return self._slopes(point).cost, point

    def _approach(self, start: Floats) -> tuple[tuple[Floats, Multipliers] | None, Floats, Floats]:
        """Where Newton steps lead, with the settings and the sizes that they used."""
        start = np.minimum(np.maximum(start, self.low), self.high)
        sizes = self._slopes(start).sizes
        settings = np.concatenate([self.problem.parameters, self.low, self.width, sizes])
        return approach(self.scaled, self._share(start), settings, self.width / _size(start)), settings, sizes

    def _from_nearby(self, start: Floats) -> Minimum | None:
        """Run Ipopt from where Newton steps lead, if they lead anywhere."""
        near, settings, sizes = self._approach(start)
        if near is None:
            return None
        run = self.scaled.run(self.backend, near[0], settings, warm=near[1])
        point = self.low + self.width * run.position
        slopes = self._slopes(point)
        return self._examine(point, slopes) if run.converged and _alike(slopes.sizes, sizes) else None

    def _share(self, point: Floats) -> Floats:
        pairs = zip((point - self.low).tolist(), self.width.tolist(), strict=True)
        return np.array([part / width if width > 0 else 0.5 for part, width in pairs])

    def _nudged(self, point: Floats, push: float) -> Floats:
        return np.minimum(np.maximum(point, self.low + push * self.width), self.high - push * self.width)

    def _unit_settings(self, size: float) -> Floats:
        count = len(self.low)
        scales = [0.0] * count + [size] * count + [1.0] * (1 + len(self.scaled.lowest))
        return np.concatenate([self.problem.parameters, scales])

    def _slopes(self, point: Floats) -> _Slopes:
        size = _size(point)
        cost, gradient, rows, nonzeros = self.scaled.first(point / size, self._unit_settings(size))
        jacobian = np.zeros((len(rows), len(point)))
        jacobian[self.scaled.jacobian_places] = nonzeros
        sizes = [max(abs(cost.item()), 1e-3 * sum(map(abs, gradient.tolist())))]
        sizes += [max(sum(map(abs, row)), abs(gap)) for row, gap in zip(jacobian.tolist(), rows.tolist(), strict=True)]
        usable = np.array([size if 0 < size < np.inf else 1.0 for size in sizes])
        return _Slopes(cost.item(), gradient.copy(), rows.copy(), jacobian, usable)

    def _examine(self, point: Floats, slopes: _Slopes) -> Minimum | None:
        """Move a point exactly onto its active constraints, and test the curvature along them."""
        nlp, size, sizes = self.problem.nlp, _size(point), slopes.sizes
        gaps, jacobian = slopes.rows / sizes[1:], slopes.jacobian / sizes[1:, None]
        if not all(map(math.isfinite, [slopes.cost, *slopes.gradient.tolist(), *jacobian.ravel().tolist()])):
            return None
        rows = [row for row, gap in enumerate(gaps.tolist()) if gap > -ACTIVE or row in nlp.equalities]
        if any(abs(gaps[row]) > ACTIVE for row in rows):
            return None
        moved, held = self._onto_box(point, ACTIVE * size)
        free = np.array([column for column in range(len(point)) if column not in held], dtype=np.intp)
        directions, multipliers = np.eye(len(point)).take(free, 1), np.zeros(len(gaps))
        if rows and len(free):
            normals = jacobian.take(rows, 0)
            left, strengths, right = np.linalg.svd(normals.take(free, 1))
            rank = sum(strength > 1e-9 for strength in strengths.tolist())
            inverse = (right[:rank].T / strengths[:rank]).dot(left[:, :rank].T)
            moved[free] -= inverse.dot(size * gaps.take(rows) + normals.dot(moved - point))
            multipliers.put(rows, -slopes.gradient[free].dot(inverse) / sizes[1:].take(rows))
            directions = directions.dot(right[rank:].T)
            if _largest(moved - point) > 1e-11 * size:
                self._restore(moved, rows, free)
        if _largest(moved - point) > 100 * ACTIVE * size:
            moved = point
        if _largest(slopes.gradient.dot(directions)) > 1e-4 * sizes[0]:
            return None

        touching = [
            bound
            for bound, value in zip(nlp.bounds, self.problem.bound_values, strict=True)
            if abs(point[bound.column] - value) <= ACTIVE * size
        ]
        bounded = {bound.column for bound in touching}
        return Minimum(
            point=np.minimum(np.maximum(moved, self.low), self.high),
            cost=slopes.cost,
            active=[bound.name for bound in touching]
            + [nlp.rows[row].name for row in rows if row not in nlp.equalities],
            second_order=self._curvature(point, size, multipliers, directions, sizes[0]),
            at_edge=[column for column in held if column not in bounded],
        )

    def _onto_box(self, point: Floats, radius: float) -> tuple[Floats, list[int]]:
        """The point with each variable that is within `radius` of an edge moved onto it, and those columns."""
        moved, held = point.copy(), []
        for column, (value, low, high) in enumerate(zip(point.tolist(), self.low, self.high, strict=True)):
            nearest = low if value - low < high - value else high
            if abs(value - nearest) <= radius:
                moved[column] = nearest
                held.append(column)
        return moved, held

    def _restore(self, point: Floats, rows: list[int], free: Indices) -> None:
        """Newton steps back onto the rows. Where stock decays very fast, even a tiny linear step leaves them."""
        for _ in range(8):
            slopes, size = self._slopes(point), _size(point)
            sizes = slopes.sizes[1:][rows]
            gaps, jacobian = slopes.rows[rows] / sizes, slopes.jacobian[rows][:, free] / sizes[:, None]
            if not (np.isfinite(jacobian).all() and 1e-15 < np.abs(gaps).max() < 1.0):
                return
            point[free] -= size * np.linalg.lstsq(jacobian, gaps, rcond=1e-9)[0]

    def _curvature(self, point: Floats, size: float, multipliers: Floats, directions: Floats, cost_size: float) -> str:
        if not directions.shape[1]:
            return STRICT
        hessian = np.zeros((len(point), len(point)))
        nonzeros = self.scaled.second(point / size, self._unit_settings(size), [1.0], multipliers)[0]
        hessian[self.scaled.hessian_places] = hessian[self.scaled.hessian_places[::-1]] = nonzeros
        reduced = directions.T.dot(hessian).dot(directions) / cost_size
        if not all(map(math.isfinite, reduced.flat)):
            return FLAT
        least = reduced.item() if len(reduced) == 1 else np.linalg.eigvalsh(reduced)[0]
        return STRICT if least > 1e-9 else SADDLE if least < -1e-6 else FLAT
