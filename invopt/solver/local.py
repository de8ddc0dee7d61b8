"""From one start to one checked local minimum."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from invopt.arrays import Floats
from invopt.solver.ipopt import PUSHES, Run, ScaledNlp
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

    @property
    def sizes(self) -> Floats:
        """How large the objective and each row are here. Dividing by these makes the run free of units."""
        rows = np.maximum(np.abs(self.jacobian).sum(axis=1), np.abs(self.rows))
        sizes = np.concatenate([[max(abs(self.cost), 1e-3 * np.abs(self.gradient).sum())], rows])
        return np.where(np.isfinite(sizes) & (sizes > 0), sizes, 1.0)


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
            if (np.abs(np.log10(sizes / before)) < 1.5).all() or (not run.converged and attempt > 1):
                break
        return run, point

    def minimum_from(self, start: Floats) -> Minimum | Run:
        """The minimum that Ipopt reaches, or its run if it reaches none."""
        saddle = None
        for push in PUSHES:
            run, point = self.descend(start, push)
            minimum = self._examine(point, self._last) if run.converged else None
            if minimum and minimum.second_order != SADDLE:
                return minimum
            saddle = saddle or minimum
        return saddle or run

    def _share(self, point: Floats) -> Floats:
        return np.where(self.width > 0, (point - self.low) / np.where(self.width > 0, self.width, 1.0), 0.5)

    def _nudged(self, point: Floats, push: float) -> Floats:
        return np.asarray(np.clip(point, self.low + push * self.width, self.high - push * self.width))

    def _unit_settings(self, size: float) -> Floats:
        count = len(self.low)
        return np.concatenate(
            [self.problem.parameters, np.zeros(count), np.full(count, size), np.ones(1 + len(self.scaled.lowest))]
        )

    def _slopes(self, point: Floats) -> _Slopes:
        size = float(np.abs(point).max()) or 1.0
        cost, gradient, rows, nonzeros = self.scaled.first(point / size, self._unit_settings(size))
        jacobian = np.zeros((len(rows), len(point)))
        jacobian[self.scaled.jacobian_places] = nonzeros
        return _Slopes(float(cost[0]), gradient.copy(), rows.copy(), jacobian)

    def _examine(self, point: Floats, slopes: _Slopes) -> Minimum | None:
        """Move a point exactly onto its active constraints, and test the curvature along them."""
        nlp, size, sizes = self.problem.nlp, float(np.abs(point).max()) or 1.0, slopes.sizes
        gaps, jacobian = slopes.rows / sizes[1:], slopes.jacobian / sizes[1:, None]
        if not (np.isfinite(jacobian).all() and np.isfinite(slopes.gradient).all() and np.isfinite(slopes.cost)):
            return None
        rows = [row for row, gap in enumerate(gaps.tolist()) if gap > -ACTIVE or row in nlp.equalities]
        if any(abs(gaps[row]) > ACTIVE for row in rows):
            return None
        nearest = np.where(point - self.low < self.high - point, self.low, self.high)
        held = np.abs(point - nearest) <= ACTIVE * size
        moved = np.where(held, nearest, point)

        directions, multipliers = np.eye(len(point))[:, ~held], np.zeros(len(gaps))
        if rows and not held.all():
            left, strengths, right = np.linalg.svd(jacobian[rows][:, ~held])
            rank = int((strengths > 1e-9).sum())
            inverse = right[:rank].T / strengths[:rank] @ left[:, :rank].T
            moved[~held] -= size * inverse @ (gaps[rows] + jacobian[rows] @ (moved - point) / size)
            multipliers[rows] = -(slopes.gradient[~held] @ inverse) / sizes[1:][rows]
            directions = directions @ right[rank:].T
            if np.abs(moved - point).max() > 1e-11 * size:
                self._restore(moved, rows, ~held)
        if np.abs(moved - point).max() > 100 * ACTIVE * size:
            moved = point
        if np.abs(slopes.gradient @ directions).max(initial=0.0) > 1e-4 * sizes[0]:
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
            at_edge=[column for column in np.flatnonzero(held).tolist() if column not in bounded],
        )

    def _restore(self, point: Floats, rows: list[int], free: NDArray[np.bool_]) -> None:
        """Newton steps back onto the rows. Where stock decays very fast, even a tiny linear step leaves them."""
        for _ in range(8):
            slopes, size = self._slopes(point), float(np.abs(point).max()) or 1.0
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
        reduced = directions.T @ hessian @ directions / cost_size
        least = np.linalg.eigvalsh(reduced)[0] if np.isfinite(reduced).all() else 0.0
        return STRICT if least > 1e-9 else SADDLE if least < -1e-6 else FLAT
