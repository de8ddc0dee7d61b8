"""An NLP's values and derivatives at many points at once, free of units."""

from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Flags, Floats, Indices
from invopt.numerics.solver.ipopt import ScaledNlp

# Keeps the equations solvable where constraints repeat each other, or the cost is flat.
REGULARISATION = 1e-12
# A cost near zero is the difference of larger parts. Their size is taken as this share of its slope.
_SIZE_BY_SLOPE = 1e-3


class StartBatch(NamedTuple):
    """A row for each start of one NLP. `low` and `high` are the box that it stays in."""

    points: Floats
    parameters: Floats
    low: Floats
    high: Floats
    scales: Floats  # a typical size of each variable

    def only(self, rows: Indices | Flags | list[int]) -> "StartBatch":
        return StartBatch(self.points[rows], self.parameters[rows], self.low[rows], self.high[rows], self.scales[rows])


class Linearisation:
    """Values and slopes at the starts' points.

    The constraints are the NLP's rows, then the box's lower sides, then its upper sides. A positive gap breaks one.
    """

    def __init__(self, scaled: ScaledNlp, starts: StartBatch) -> None:
        count, width = starts.points.shape
        rows = len(scaled.lowest)
        self.scaled = scaled
        self.rows = rows
        self._z = starts.points / starts.scales
        offsets = 0 * self._z
        self._settings = np.hstack([starts.parameters, offsets, starts.scales, np.ones((count, 1 + rows))])
        cost, gradient, gaps, nonzeros = scaled.first.each(self._z, self._settings)
        self.slopes = np.zeros((count, rows + 2 * width, width))
        constraints, variables = scaled.jacobian_places
        self.slopes[:, constraints, variables] = nonzeros

        self.costs = cost[:, 0]
        self.sizes = _sizes(cost, gradient, gaps, self.slopes[:, :rows])
        self.gradient = gradient / self.sizes[:, :1]
        self.slopes[:, :rows] /= self.sizes[:, 1:, None]
        self.slopes[:, rows:] = np.vstack([-np.eye(width), np.eye(width)])
        below_box = (starts.low - starts.points) / starts.scales
        above_box = (starts.points - starts.high) / starts.scales
        self.gaps = np.hstack([gaps / self.sizes[:, 1:], below_box, above_box])

        self.finite = np.isfinite(self.costs + self.gradient.sum(1) + self.gaps.sum(1) + self.slopes.sum((1, 2)))
        for part in (self.gradient, self.gaps, self.slopes):
            part[~self.finite] = 0.0

        # A pinned constraint is always active, and an idle one never.
        self.pinned = np.zeros(self.gaps.shape, dtype=bool)
        self.idle = np.zeros(self.gaps.shape, dtype=bool)
        self.pinned[:, scaled.nlp.equalities] = True
        # A variable with no room is held by its lower side alone.
        no_room = starts.low >= starts.high
        self.pinned[:, rows : rows + width] = no_room
        self.idle[:, rows + width :] = no_room

    def active_within(self, tolerance: float) -> Flags:
        return np.asarray(((self.gaps > -tolerance) | self.pinned) & ~self.idle)

    def largest_gaps(self, active: Flags) -> Floats:
        """How far each point is from lying on its active constraints."""
        return np.asarray(np.where(active, np.abs(self.gaps), 0.0).max(axis=1))

    def normals(self, active: Flags, rows: Indices | slice = slice(None)) -> Floats:
        """The slopes of the active constraints at some of the points. The others' are zero."""
        return np.where(active[:, :, None], self.slopes[rows], 0.0)

    def hessian(self, multipliers: Floats) -> Floats:
        """Of the Lagrangian. Entries that are not finite count as zero."""
        count, width = self._z.shape
        weights = np.hstack([np.ones((count, 1)), multipliers[:, : self.rows]]) / self.sizes
        (nonzeros,) = self.scaled.second.each(self._z, self._settings, weights[:, :1], weights[:, 1:])
        nonzeros = np.where(np.isfinite(nonzeros), nonzeros, 0.0)
        rows, columns = self.scaled.hessian_places
        hessian = np.zeros((count, width, width))
        hessian[:, rows, columns] = nonzeros
        hessian[:, columns, rows] = nonzeros
        return hessian

    def solve(
        self, hessian: Floats, active: Flags, known: Floats, rows: Indices | slice = slice(None)
    ) -> tuple[Floats, Floats]:
        """The step to the stationary point along the active constraints, and their multipliers: the KKT equations.

        The regularisation acts on the change from the `known` multipliers, so it leaves no error in the end.
        """
        normals = self.normals(active, rows)
        width = hessian.shape[1]
        size = width + active.shape[1]
        matrix = np.zeros((len(hessian), size, size))
        matrix[:, :width, :width] = hessian
        matrix[:, width:, :width] = normals
        matrix[:, :width, width:] = normals.transpose(0, 2, 1)
        diagonal = np.arange(width, size)
        matrix[:, diagonal, diagonal] = np.where(active, -REGULARISATION, -1.0)
        gaps = np.where(active, self.gaps[rows] + REGULARISATION * known, 0.0)
        right = -np.hstack([self.gradient[rows], gaps])[:, :, None]
        try:
            found = np.linalg.solve(matrix, right)[:, :, 0]
        except np.linalg.LinAlgError:
            # A singular system gets NaN for an answer, and spoils no other.
            singular = np.linalg.slogdet(matrix)[0] == 0
            matrix[singular] = np.eye(size)
            right[singular] = np.nan
            found = np.linalg.solve(matrix, right)[:, :, 0]
        return found[:, :width], found[:, width:]

    def multipliers(self, active: Flags) -> Floats:
        """Those that cancel as much of the cost's slope as they can."""
        count, width = self._z.shape
        identities = np.tile(np.eye(width), (count, 1, 1))
        _, multipliers = self.solve(identities, active, np.zeros_like(self.gaps))
        return multipliers

    def remaining(self, multipliers: Floats) -> Floats:
        """The slope of the cost that these multipliers leave."""
        return np.asarray(self.gradient + (self.slopes * multipliers[:, :, None]).sum(axis=1))


def _sizes(cost: Floats, gradient: Floats, gaps: Floats, slopes: Floats) -> Floats:
    """For each point, a typical size of the cost and then of each row."""
    of_cost = np.maximum(np.abs(cost), _SIZE_BY_SLOPE * np.abs(gradient).sum(axis=1, keepdims=True))
    of_rows = np.maximum(np.abs(slopes).sum(axis=2), np.abs(gaps))
    sizes = np.hstack([of_cost, of_rows])
    return np.where((sizes > 0) & (sizes < np.inf), sizes, 1.0)
