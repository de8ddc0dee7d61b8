"""Active-set Newton steps from a sample to the bottom of its basin, so that Ipopt starts at its answer.

One Ipopt iteration costs as much as a whole run of these steps. They have no line search, so they give up at the
first sign of trouble, and Ipopt then starts from the sample.
"""

import numpy as np

from invopt.arrays import Floats
from invopt.solver.ipopt import Multipliers, ScaledNlp

_MOST_STEPS = 25
# The longest step, as a share of the point's size. A longer one could leave the basin.
_REACH = 0.25


def approach(scaled: ScaledNlp, start: Floats, settings: Floats, unit: Floats) -> tuple[Floats, Multipliers] | None:
    """A stationary point no dearer than `start`. A step times `unit` is relative to the size of the point."""
    system = _System(scaled, settings)
    count, position = scaled.count, start.copy()
    cost = first_cost = system.linearise(position)
    # A variable with no room has no slope either, so it is pinned to a bound.
    pinned = {*scaled.nlp.equalities, *(system.rows + column for column in range(count) if not unit[column])}
    active = [row for row, gap in enumerate(system.gaps.tolist()) if gap > -1e-9 or row in pinned]
    try:
        if scaled.nlp.equalities:
            system.solve(active, pinned)  # for the multipliers in the first Hessian
        for _ in range(_MOST_STEPS):
            system.curve(position)
            before, step = active.copy(), system.solve(active, pinned)
            length = max(map(abs, (step * unit).tolist()))
            if not length < np.inf:
                return None
            share, blocking = system.room(step, active, min(1.0, _REACH / (length or 1.0)))
            if blocking in before:  # the step returns to a constraint that it has just left, so the cost curves down
                return None
            position = np.minimum(np.maximum(position + share * step, 0.0), 1.0)
            if blocking is not None:
                active.append(blocking)
            elif length < 1e-6:  # the error left is about the square of this
                return (position, system.multipliers()) if cost <= first_cost + 1e-4 * abs(first_cost) else None
            cost = system.linearise(position)
    except np.linalg.LinAlgError:
        pass
    return None


class _System:
    """The linearised optimality conditions. The constraints are the rows, then -z <= 0, then z - 1 <= 0."""

    def __init__(self, scaled: ScaledNlp, settings: Floats) -> None:
        self.scaled, self.rows, count = scaled, len(scaled.lowest), scaled.count
        scaled.first.inputs[1][:] = scaled.second.inputs[1][:] = settings
        size = 3 * count + self.rows
        self.matrix, self.values, self.weights = np.zeros((size, size)), np.zeros(size), np.zeros(size - count)
        self.gaps, self.slopes = self.values[count:], self.matrix[count:, :count]
        for column in range(count):
            self.matrix[column, column] = 1.0
            self.slopes[self.rows + column, column], self.slopes[self.rows + count + column, column] = -1.0, 1.0

    def linearise(self, position: Floats) -> float:
        count = len(position)
        cost, gradient, rows, nonzeros = self.scaled.first(position)
        np.concatenate([gradient, rows, -position, position - 1.0], out=self.values)
        self.slopes[self.scaled.jacobian_places] = nonzeros
        self.matrix[:count, count:] = self.slopes.T
        return float(cost[0])

    def curve(self, position: Floats) -> None:
        places, nonzeros = self.scaled.hessian_places, self.scaled.hessian(position, self.weights[: self.rows], 1.0)
        self.matrix[places] = self.matrix[places[::-1]] = nonzeros

    def solve(self, active: list[int], pinned: set[int]) -> Floats:
        """The step along the active constraints. Those that hold the point back the wrong way leave `active`."""
        from scipy.linalg.lapack import dgesv  # on a few rows, NumPy's checks take longer than the solving

        count = self.scaled.count
        while True:
            kept = [*range(count), *(count + row for row in active)]
            *_, found, singular = dgesv(self.matrix.take(kept, 0).take(kept, 1), -self.values.take(kept))
            if singular:
                raise np.linalg.LinAlgError
            pulls = zip(found[count:].tolist(), active, strict=True)
            weight, row = min((pull for pull in pulls if pull[1] not in pinned), default=(0.0, 0))
            if not weight < -1e-12:
                self.weights[:] = 0.0
                self.weights.put(active, found[count:])
                return np.asarray(found[:count])
            active.remove(row)

    def room(self, step: Floats, active: list[int], share: float) -> tuple[float, int | None]:
        """How much of the step, up to `share`, the other constraints allow, and the one that stops it."""
        blocking = None
        for row, (gap, rise) in enumerate(zip(self.gaps.tolist(), self.slopes.dot(step).tolist(), strict=True)):
            if rise > 0 and gap + share * rise > 0 and row not in active:
                share, blocking = max(-gap / rise, 0.0), row
        return share, blocking

    def multipliers(self) -> Multipliers:
        weights, rows, count = self.weights.tolist(), self.rows, self.scaled.count
        return Multipliers(weights[:rows], weights[rows : rows + count], weights[rows + count :])
