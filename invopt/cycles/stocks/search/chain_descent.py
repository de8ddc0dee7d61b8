"""The points of a vendor's tree, and how they are moved downhill while their whole numbers stay."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.cycles.stocks.search.units import Columns, PricedPolicies, SearchAxis

# The merit of a point is its loss. One that breaks a constraint has more than this, and the more the further off it is.
NOT_FEASIBLE = 1e200
# The moves along one axis, as multiples of its step.
_ALONG = np.array([0.0, -0.04, 0.04, -0.13, 0.13, -0.4, 0.4, -1.0, 1.0])
# The multiples of a joint move that are tried.
_JOINTLY = np.array([0.3, 0.6, 1.0, 1.5, 2.5])
_RANDOM_MOVES = 24
_LEAST_SHRINKING = 0.3
# A descent ends once so many rounds in a row have each gained less than this share.
_IDLE_ROUNDS = 2
_NO_GAIN = 1e-8


class RatedPoints(NamedTuple):
    points: Floats  # one in each row
    merits: Floats

    def best(self, count: int) -> "RatedPoints":
        rows = np.argsort(self.merits, kind="stable")[:count]
        return RatedPoints(self.points[rows], self.merits[rows])


class TreeSpace:
    """A point has the logarithm of the length, the whole numbers themselves, and a share of each other axis."""

    def __init__(
        self,
        axes: Sequence[SearchAxis],
        length: SearchAxis | None,
        fixed: Mapping[str, float],
        price: Callable[[Columns], PricedPolicies],
    ) -> None:
        self._price = price
        self._fixed = {axis.name: axis.low for axis in axes if axis.low == axis.high}
        self._fixed |= {axis.name: fixed[axis.name] for axis in axes if axis.name in fixed}
        self.axes = [axis for axis in axes if axis.name not in self._fixed]
        # The columns of each kind.
        self.length = self.axes.index(length) if length in self.axes else None
        self.wholes = [column for column, axis in enumerate(self.axes) if axis.integer]
        self.smooth = [column for column, axis in enumerate(self.axes) if not axis.integer]
        self.shares = [column for column in self.smooth if column != self.length]
        self.low = np.zeros(len(self.axes))
        self.high = np.ones(len(self.axes))
        for column, axis in enumerate(self.axes):
            if axis.integer:
                self.low[column], self.high[column] = math.ceil(axis.low), math.floor(axis.high)
            elif column == self.length:
                self.low[column], self.high[column] = math.log(axis.low), math.log(axis.high)

    def choices(self, points: Floats) -> dict[str, Floats]:
        choices = {name: np.full(len(points), float(value)) for name, value in self._fixed.items()}
        for column, axis in enumerate(self.axes):
            values = points[:, column]
            if column == self.length:
                choices[axis.name] = np.clip(np.exp(values), axis.low, axis.high)
            else:
                choices[axis.name] = values if axis.integer else axis.at(values)
        return choices

    def rated(self, trials: Floats) -> RatedPoints:
        """The trials, brought within the bounds, and their merits. The last dimension is that of a point."""
        trials = np.clip(trials, self.low, self.high)
        shape = trials.shape[:-1]
        priced = self._price(self.choices(trials.reshape(math.prod(shape), len(self.axes))))
        # A sum shows that one constraint is mended while another is still broken.
        broken = sum(priced.broken.values(), np.where(np.isfinite(priced.losses), 0.0, 1.0))
        merits = np.where(broken > 0, NOT_FEASIBLE * (1 + broken), priced.losses)
        return RatedPoints(trials, merits.reshape(shape))

    def best_of_each(self, trials: Floats) -> RatedPoints:
        """For each row of trials, the best."""
        trials, merits = self.rated(trials)
        rows = np.arange(len(trials))
        best = merits.argmin(axis=1)
        return RatedPoints(trials[rows, best], merits[rows, best])


def descended(space: TreeSpace, start: RatedPoints, step: float, rounds: int) -> RatedPoints:
    """Each round searches along every axis, and then makes those moves together. `step` is the first one of a share."""
    points, merits = start.points.copy(), start.merits.copy()
    if not space.smooth:
        return start
    # A share near zero may belong to a range that is far too wide.
    steps = np.where((points > 0) & (points < 0.02), np.minimum(3 * points, step), step)
    steps[:, space.wholes] = 0.0
    if space.length is not None:
        steps[:, space.length] = 2 * step
    random = np.random.default_rng(0)
    earlier = points.copy()
    idle = np.zeros(len(points), dtype=int)
    for _ in range(rounds):
        rows = np.flatnonzero(idle < _IDLE_ROUNDS)
        if not len(rows):
            break
        here = points[rows]
        found = _moved(space, here, steps[rows], here - earlier[rows], random)
        has_gained = merits[rows] - found.merits > _NO_GAIN * np.abs(found.merits)
        idle[rows] = np.where(has_gained, 0, idle[rows] + 1)
        steps[rows] = np.maximum(2.5 * np.abs(found.points - here), _LEAST_SHRINKING * steps[rows])
        earlier[rows] = here
        points[rows], merits[rows] = found
    return RatedPoints(points, merits)


def _moved(
    space: TreeSpace, points: Floats, steps: Floats, last_moves: Floats, random: np.random.Generator
) -> RatedPoints:
    count, width = points.shape
    directions = np.eye(width)[space.smooth]
    offsets = directions[:, None, :] * _ALONG[:, None]
    lines = points[:, None, None, :] + offsets * steps[:, None, None, :]
    ends, merits = space.best_of_each(lines.reshape(-1, len(_ALONG), width))
    if len(space.smooth) == 1:
        return RatedPoints(ends, merits)

    moves = ends.reshape(count, -1, width) - points[:, None, :]
    best_single = moves[np.arange(count), merits.reshape(count, -1).argmin(axis=1)]
    joint = moves.sum(axis=1)
    # The last move follows a valley, and random ones find their way along a constraint.
    scattered = random.uniform(-1, 1, (_RANDOM_MOVES, width)) * random.uniform(0.1, 1, (_RANDOM_MOVES, 1))
    trials = [
        best_single[:, None, :],
        joint[:, None, :] * _JOINTLY[:, None],
        (joint + last_moves)[:, None, :] * _JOINTLY[:, None],
        scattered * steps[:, None, :],
    ]
    return space.best_of_each(points[:, None, :] + np.concatenate(trials, axis=1))
