"""Tables of one unit's policies: a row for each setting of the shared decisions, and a column for each candidate."""

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Flags, Floats, Indices
from invopt.cycles.stocks.search.units import Columns, SearchAxis

# A policy that breaks a constraint ranks behind every one that does not, whatever it costs.
UNFIT = 1e200
# A step of full size changes a logarithmic axis by at most this power of e.
_WIDEST_STEP = 4.0
# Two policies with the same whole numbers are in one basin if they are less than this part of a full step apart.
_SAME_BASIN = 0.08
# The chance that a step changes one of the whole numbers.
_WHOLE_STEP = 0.3


class PolicyTable(NamedTuple):
    """Each array has the shape (settings, candidates)."""

    values: dict[str, Floats]  # what was chosen, and the figures that follow from it
    losses: Floats
    violations: Floats

    def at(self, columns: Indices) -> "PolicyTable":
        """`columns` has, for each setting, the candidates to keep."""
        rows = np.arange(len(columns))[:, None]
        values = {name: column[rows, columns] for name, column in self.values.items()}
        return PolicyTable(values, self.losses[rows, columns], self.violations[rows, columns])

    def joined(self, other: "PolicyTable") -> "PolicyTable":
        values = {name: np.hstack([column, other.values[name]]) for name, column in self.values.items()}
        losses = np.hstack([self.losses, other.losses])
        return PolicyTable(values, losses, np.hstack([self.violations, other.violations]))


def ranked(losses: Floats, violations: Floats) -> Floats:
    """The loss of a feasible policy. The others follow, the least broken first."""
    violations = np.where(np.abs(losses) < UNFIT, violations, 2.0)
    return np.where(violations > 0, UNFIT * (1 + violations), losses)


def combinations_of(axes: Sequence[SearchAxis]) -> float:
    """How many different choices there are."""
    counts = [math.floor(axis.high) - math.ceil(axis.low) + 1 if axis.integer else math.inf for axis in _moving(axes)]
    return math.prod(counts)


def _moving(axes: Sequence[SearchAxis]) -> list[SearchAxis]:
    return [axis for axis in axes if axis.low < axis.high]


def dimensions_of(axes: Sequence[SearchAxis]) -> int:
    return len(_moving(axes))


def spread_over(axes: Sequence[SearchAxis], count: int, generator: np.random.Generator) -> dict[str, Floats]:
    """Every choice if there are at most `count`. Otherwise that many even ones, and some corners."""
    if combinations_of(axes) <= count:
        lines = [np.arange(math.ceil(a.low), math.floor(a.high) + 1) if a.integer else [a.low] for a in axes]
        every = np.array(list(product(*lines)), dtype=float)
        return {axis.name: column for axis, column in zip(axes, every.T, strict=True)}
    moving = _moving(axes)
    # The first axis is cut evenly, and each other advances by its own irrational step.
    root = 2.0
    for _ in range(30):
        root = (1 + root) ** (1 / max(len(moving), 2))
    steps = np.array([1 / count, *(root**-power for power in range(1, len(moving)))])
    shares = (generator.random(len(moving)) + np.arange(count)[:, None] * steps) % 1
    corners = np.array(list(product((0.0, 1.0), repeat=min(len(moving), 3))))
    corners = np.pad(corners, ((0, 0), (0, len(moving) - corners.shape[1])), constant_values=0.5)
    shares = np.vstack([shares, corners])
    chosen = {axis.name: axis.at(column) for axis, column in zip(moving, shares.T, strict=True)}
    return {axis.name: chosen.get(axis.name, np.full(len(shares), axis.low)) for axis in axes}


def along_diagonal(axes: Sequence[SearchAxis]) -> dict[str, Floats]:
    """Every axis at the same share. Like decisions, such as prices, are often feasible only near this line."""
    shares = np.union1d(np.linspace(0, 1, 9), np.geomspace(1e-4, 0.7, 16))
    return {axis.name: axis.at(shares) for axis in axes}


def steps_from(
    axes: Sequence[SearchAxis], centres: Columns, count: int, radius: float, generator: np.random.Generator
) -> dict[str, Floats]:
    """`count` choices around each centre. `radius` is the longest step, as a part of a full one."""
    stepped = {}
    wholes = [axis.name for axis in _moving(axes) if axis.integer]
    settings, known = centres[axes[0].name].shape
    shape = (settings, known * count)
    reach = radius * generator.uniform(0.3, 1.0, shape)
    changes_whole = generator.random(shape) < (_WHOLE_STEP if len(wholes) < dimensions_of(axes) else 1.0)
    which_whole = generator.integers(max(len(wholes), 1), size=shape)
    for axis in axes:
        values = np.repeat(centres[axis.name], count, axis=1)
        if axis.name in wholes:
            is_changed = (which_whole == wholes.index(axis.name)) | (generator.random(shape) < _WHOLE_STEP)
            step = generator.choice([-1.0, 1.0], shape) * np.ceil(
                np.abs(values) * reach * generator.random(shape) + 1e-9
            )
            values = np.where(changes_whole & is_changed, values + step, values)
            values = np.clip(values, math.ceil(axis.low), math.floor(axis.high))
        elif axis.low < axis.high:
            values = axis.at(axis.share_of(values) + _full_step(axis) * reach * generator.uniform(-1, 1, shape))
        stepped[axis.name] = values
    return stepped


def _full_step(axis: SearchAxis) -> float:
    """As a share of the axis."""
    return min(1.0, _WIDEST_STEP / math.log(axis.high / axis.low)) if axis.low > 0 else 1.0


def leaders_of(axes: Sequence[SearchAxis], values: Columns, ranks: Floats, count: int) -> Indices:
    """For each setting, the best candidates that lie in different basins, the best first."""
    rows = np.arange(len(ranks))
    places = _places(axes, values) if count > 1 else []
    leaders: list[Indices] = []
    for _ in range(count):
        best = ranks.argmin(axis=1)
        leaders.append(np.where(np.isfinite(ranks[rows, best]), best, leaders[0]) if leaders else best)
        is_near = np.ones(ranks.shape, dtype=bool)
        for place in places:
            is_near &= np.abs(place - place[rows, best][:, None]) < _SAME_BASIN
        ranks = np.where(is_near, np.inf, ranks)
    return np.column_stack(leaders)


def surroundings_of(axes: Sequence[SearchAxis], values: Columns, setting: int, column: int) -> Flags:
    """Which candidates of a setting are in the same basin as this one."""
    distances = [np.abs(place[setting] - place[setting, column]) for place in _places(axes, values)]
    return np.asarray(np.max(distances, axis=0) < _SAME_BASIN)


def _places(axes: Sequence[SearchAxis], values: Columns) -> list[Floats]:
    """Along each axis, in whole numbers or in full steps."""
    return [
        values[axis.name] if axis.integer else axis.share_of(values[axis.name]) / _full_step(axis)
        for axis in _moving(axes)
    ]
