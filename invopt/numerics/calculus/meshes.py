"""The mesh of a formula with steps or decisions in it."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import cycle, pairwise

import numpy as np

from invopt.base.arrays import Floats
from invopt.numerics.calculus.algebra import FORMULA_FUNCTIONS
from invopt.numerics.calculus.formula import Formula, Tree, is_product, names_in, nodes_of, operands_of
from invopt.numerics.calculus.mesh import MOST_CELLS, Mesh, Rate, found_mesh

NameValuePairs = tuple[tuple[str, float], ...]
NameRangePairs = tuple[tuple[str, tuple[float, float]], ...]
# Where in their ranges the decisions are tried. They take the two shares in turn.
_TRIAL_SHARES = ((0.5, 0.5), (0.0, 0.0), (1.0, 1.0), (0.13, 0.91), (0.87, 0.17))
# The times after the start at which the sizes of the trials are compared.
_PROBES = np.geomspace(1e-6, 1e6, 25)
# The cycle in which the steep places that stay put are looked for.
_LONG_CYCLE = 1e6
# A policy's mesh reaches over this many of its cycles.
_CYCLES_MESHED = 2.0
# The most cuts that move with the cycle length, and the least share of it at which one is worth having.
_MOST_SHARES = 32
_LEAST_SHARE = 1e-3


def mesh_of(formula: Formula, constants: tuple[float, ...], start: float) -> Mesh:
    """Of a formula with no steps. `constants` are the values of its names, in their order."""
    return _joined((formula,), (float(start),), tuple(sorted(zip(formula.constants, constants, strict=True))))


def mesh_over(
    pieces: Sequence[Formula],
    starts: Sequence[float],
    parameters: Mapping[str, float],
    ranges: Mapping[str, tuple[float, float]],
) -> Mesh:
    """One mesh for pieces that follow each other, and for all the decisions within `ranges`."""
    names = sorted({name for piece in pieces for name in piece.constants})
    fixed = tuple((name, float(parameters[name])) for name in names if name in parameters)
    moving = tuple((name, ranges[name]) for name in names if name in ranges)
    return _mesh_over(tuple(pieces), tuple(map(float, starts)), fixed, moving)


@lru_cache(maxsize=256)
def _mesh_over(
    pieces: tuple[Formula, ...], starts: tuple[float, ...], fixed: NameValuePairs, moving: NameRangePairs
) -> Mesh:
    if not moving:
        return _joined(pieces, starts, fixed)
    trials = [fixed + _decisions_at(moving, shares) for shares in _TRIAL_SHARES]
    decisions = [name for name, _ in moving]
    if len(pieces) == 1 and _only_scales(pieces[0].tree, set(decisions)):
        # The largest rate needs the most cuts.
        largest = _largest_trial(pieces[0], starts[0], trials)
        if largest:
            return _joined(pieces, starts, largest)
    return MovingMesh(pieces, starts, fixed, decisions, trials)


def _decisions_at(ranges: NameRangePairs, shares: tuple[float, float]) -> NameValuePairs:
    values = []
    for (name, (low, high)), share in zip(ranges, cycle(shares), strict=False):
        values.append((name, low + (high - low) * share))
    return tuple(values)


def _largest_trial(formula: Formula, start: float, trials: list[NameValuePairs]) -> NameValuePairs | None:
    """The trial with the largest rate, at the first probe that tells them apart. None if no rate is positive there."""
    with np.errstate(all="ignore"):
        rates = np.array([_rate(formula, trial)(start + _PROBES) for trial in trials])
    telling = np.flatnonzero((np.isfinite(rates) & (rates != 0)).any(axis=0))
    if not len(telling):
        return None
    sizes = np.nan_to_num(rates[:, telling[0]], posinf=0.0)
    return trials[sizes.argmax()] if sizes.max() > 0 else None


class MovingMesh(Mesh):
    """Roughly right for any decisions, and exact `at` given ones. It has a limit only if they all share it."""

    def __init__(
        self,
        pieces: tuple[Formula, ...],
        starts: tuple[float, ...],
        fixed: NameValuePairs,
        decisions: list[str],
        trials: list[NameValuePairs],
    ) -> None:
        self._pieces = pieces
        self._starts = starts
        self._fixed = fixed
        self._decisions = decisions
        tried = [_joined(pieces, starts, trial) for trial in dict.fromkeys(trials)]
        meshes = [mesh for mesh in tried if mesh.end > mesh.start] or tried[:1]
        cuts = np.unique(np.concatenate([mesh.cuts for mesh in meshes]))
        stride = 1 + len(cuts) // (2 * MOST_CELLS)
        same_end = all(math.isclose(mesh.end, meshes[0].end, rel_tol=1e-7) for mesh in meshes)
        lone_survivor = len(meshes) == 1 and len(tried) > 1
        super().__init__(
            rate=meshes[0].rate,
            start=starts[0],
            cuts=cuts[::stride],
            limit=meshes[0].limit if same_end and not lone_survivor else None,
            reach=min(mesh.reach for mesh in meshes),
            singular=any(mesh.singular for mesh in meshes),
            spike=min(mesh.spike for mesh in meshes),
        )

    def at(self, values: Mapping[str, float]) -> Mesh:
        decided = tuple((name, values[name]) for name in self._decisions)
        return _joined(self._pieces, self._starts, self._fixed + decided)


class FollowingMesh(Mesh):
    """Of a formula that names the cycle's times, or whose steps or start move. It is exact only `at` a policy.

    For any other, it is roughly right with further cuts at `shares` of the cycle length. It has no limit.
    """

    def __init__(
        self,
        formula: Formula,
        start: float | Formula,
        parameters: Mapping[str, float],
        ranges: Mapping[str, tuple[float, float]],
        times: Sequence[str],
    ) -> None:
        self._formula = formula
        self._start = start
        self._parameters = parameters
        moving = tuple(ranges.items())

        def trials(length: float) -> list[Mesh]:
            spread = {time: length * number / len(times) for number, time in enumerate(times, start=1)}
            decided = dict.fromkeys(_decisions_at(moving, shares) for shares in _TRIAL_SHARES)
            return [self._up_to(length, spread | dict(decisions)) for decisions in decided]

        long = trials(_LONG_CYCLE)
        own_names = {*formula.with_steps_on(()).constants, *formula.with_steps_on(formula.steps).constants}
        short = trials(1.0) if own_names.difference(parameters, ranges) else []
        shares = np.unique(np.concatenate([np.empty(0), *(mesh.cuts for mesh in short)]))
        shares = shares[shares > _LEAST_SHARE]
        self.shares = shares[:: 1 + len(shares) // _MOST_SHARES]
        cuts = np.unique(np.concatenate([mesh.cuts for mesh in long]))
        super().__init__(
            rate=(short or long)[0].rate,
            start=min(mesh.start for mesh in long + short),
            cuts=cuts[:: 1 + len(cuts) // (2 * MOST_CELLS)],
            limit=None,
            reach=min(mesh.reach for mesh in long),
            singular=any(mesh.singular for mesh in long + short),
            spike=math.inf,
        )

    def at(self, values: Mapping[str, float]) -> Mesh:
        # Where nothing is rented, tr is the time of the delivery.
        policy = {"tr": values.get("ts", 0.0), **values}
        return self._up_to(_CYCLES_MESHED * values["T"], policy)

    def _up_to(self, end: float, policy: Mapping[str, float]) -> Mesh:
        values = {**policy, **self._parameters}
        start = self._start.number(values) if isinstance(self._start, Formula) else self._start
        start = max(0.0, float(start))
        starts = (start, *(time for time in self._formula.kinks(values) if start < time < end))
        pieces = tuple(self._formula.after(time, values) for time in starts)
        names = sorted({name for piece in pieces for name in piece.constants})
        return _joined(pieces, starts, tuple((name, float(values[name])) for name in names), max(end, 2 * start))


def _only_scales(tree: Tree, decisions: set[str]) -> bool:
    """Whether the decisions only multiply a function of the time."""
    if decisions.isdisjoint(names_in(tree)) or ("t",) not in nodes_of(tree):
        return True
    return is_product(tree) and all(_only_scales(factor, decisions) for factor in operands_of(tree))


def _rate(formula: Formula, names: NameValuePairs) -> Rate:
    numbers = {name: np.float64(value) for name, value in names}
    # Adding 0*t gives a constant the shape of t.
    return lambda t: formula.evaluate({**numbers, "t": t}, FORMULA_FUNCTIONS) + 0.0 * t


@lru_cache(maxsize=256)
def _joined(
    pieces: tuple[Formula, ...], starts: tuple[float, ...], names: NameValuePairs, until: float = math.inf
) -> Mesh:
    """The meshes of the pieces as one, up to the first piece whose domain ends."""
    meshes: list[Mesh] = []
    for piece, (start, end) in zip(pieces, pairwise([*starts, until]), strict=True):
        meshes.append(found_mesh(_rate(piece, names), start, end, piece.may_be_singular))
        if meshes[-1].limit:
            break
    if len(pieces) == 1:
        return meshes[0]

    def rate(t: Floats) -> Floats:
        values: Floats = np.where(np.isnan(t), 0.0, meshes[0].rate(t))
        for mesh in meshes[1:]:
            values = np.where(t >= mesh.start, mesh.rate(t), values)
        return values

    return Mesh(
        rate=rate,
        start=starts[0],
        cuts=np.concatenate([mesh.cuts for mesh in meshes]),
        limit=meshes[-1].limit,
        reach=min(mesh.reach for mesh in meshes),
        singular=any(mesh.singular for mesh in meshes),
        spike=min(mesh.spike for mesh in meshes),
    )
