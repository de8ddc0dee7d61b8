"""The mesh of a formula with steps or decisions in it."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np

from invopt.base.arrays import Floats
from invopt.numerics.calculus.algebra import FORMULA_FUNCTIONS, Value
from invopt.numerics.calculus.formula import Formula, Tree, names_in, nodes_of
from invopt.numerics.calculus.mesh import MOST_CELLS, Mesh, Rate, found_mesh

NameValuePairs = tuple[tuple[str, float], ...]
NameRangePairs = tuple[tuple[str, tuple[float, float]], ...]
# Where in their ranges the decisions are tried. They take the two shares in turn.
_DESIGNS = ((0.5, 0.5), (0.0, 0.0), (1.0, 1.0), (0.13, 0.91), (0.87, 0.17))
_PROBES = np.geomspace(1e-6, 1e6, 25)


def mesh_of(formula: Formula, constants: tuple[float, ...], start: float) -> Mesh:
    """Of a formula with no steps. `constants` are the values of its names, in their order."""
    return _joined((formula,), (float(start),), tuple(zip(formula.constants, constants, strict=True)))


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
    designs = [
        (*fixed, *((name, low + (high - low) * shares[place % 2]) for place, (name, (low, high)) in enumerate(moving)))
        for shares in _DESIGNS
    ]
    if len(pieces) == 1 and _only_scales(pieces[0].tree, {name for name, _ in moving}):
        with np.errstate(all="ignore"):
            rates = np.array([_rate(pieces[0], design)(starts[0] + _PROBES) for design in designs])
        # The largest rate needs the most cuts.
        telling = np.flatnonzero((np.isfinite(rates) & (rates != 0)).any(axis=0))
        if len(telling) and (sizes := np.nan_to_num(rates[:, telling[0]], posinf=0.0)).max() > 0:
            return _joined(pieces, starts, designs[sizes.argmax()])
    return MovingMesh(pieces, starts, designs, len(fixed))


class MovingMesh(Mesh):
    """Roughly right for any decisions, and exact `at` given ones. It has a limit only if they all share it."""

    def __init__(
        self, pieces: tuple[Formula, ...], starts: tuple[float, ...], designs: list[NameValuePairs], fixed: int
    ) -> None:
        self._pieces, self._starts, self._fixed = pieces, starts, designs[0][:fixed]
        self._moving = [name for name, _ in designs[0][fixed:]]
        tried = [_joined(pieces, starts, design) for design in dict.fromkeys(designs)]
        meshes = [mesh for mesh in tried if mesh.end > mesh.start] or tried[:1]
        cuts = np.unique(np.concatenate([mesh.cuts for mesh in meshes]))
        shared = all(math.isclose(mesh.end, meshes[0].end, rel_tol=1e-7) for mesh in meshes)
        super().__init__(
            meshes[0].rate,
            starts[0],
            cuts[:: 1 + len(cuts) // (2 * MOST_CELLS)],
            meshes[0].limit if shared and (len(meshes) > 1 or len(tried) == 1) else None,
            min(mesh.reach for mesh in meshes),
            any(mesh.singular for mesh in meshes),
            min(mesh.spike for mesh in meshes),
        )

    def at(self, values: Mapping[str, float]) -> Mesh:
        return _joined(self._pieces, self._starts, (*self._fixed, *((name, values[name]) for name in self._moving)))


def _only_scales(tree: Tree, decisions: set[str]) -> bool:
    """Whether the decisions only multiply a function of the time."""
    if decisions.isdisjoint(names_in(tree)) or ("t",) not in nodes_of(tree):
        return True
    if tree[0] != "chain" or tree[2][0] not in "*/":
        return False
    return all(_only_scales(factor, decisions) for factor in (tree[1], *(operand for _, operand in tree[2:])))


def _rate(formula: Formula, names: NameValuePairs) -> Rate:
    numbers = {name: np.float64(value) for name, value in names}
    return lambda t: formula.evaluate({**numbers, "t": t}, FORMULA_FUNCTIONS) + 0.0 * t


@lru_cache(maxsize=256)
def _joined(pieces: tuple[Formula, ...], starts: tuple[float, ...], names: NameValuePairs) -> Mesh:
    meshes: list[Mesh] = []
    for piece, (start, end) in zip(pieces, pairwise([*starts, math.inf]), strict=True):
        meshes.append(found_mesh(_rate(piece, names), start, end, piece.may_be_singular))
        if meshes[-1].limit:
            break
    if len(pieces) == 1:
        return meshes[0]

    def rate(t: Floats) -> Value:
        return np.select([t >= mesh.start for mesh in meshes[:0:-1]] + [t == t], [m.rate(t) for m in meshes[::-1]])

    return Mesh(
        rate,
        starts[0],
        np.concatenate([mesh.cuts for mesh in meshes]),
        meshes[-1].limit,
        min(mesh.reach for mesh in meshes),
        any(mesh.singular for mesh in meshes),
        min(mesh.spike for mesh in meshes),
    )
