"""The Karush-Kuhn-Tucker conditions of one smooth piece: its multipliers, and its curvature where it is free."""

import math
from collections.abc import Sequence
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Flags, Floats
from invopt.cycles.optimality.conditions import SecondOrder
from invopt.cycles.optimality.matrices import eigenvalues_of
from invopt.cycles.optimality.reduction import NEGLIGIBLE, ReducedPiece, ReducedRow
from invopt.numerics.solver.local import ACTIVE, SADDLE_BELOW, STATIONARY, STRICT_ABOVE

# Of constraints that repeat each other, so many choices of independent ones are tried.
_MOST_BASES = 500


class KuhnTucker(NamedTuple):
    """Multipliers are by row, in the loss for a unit of the row's gap."""

    multipliers: Floats
    # Where they are not unique, the one nearest to zero that each can take. It is the gain from room in that row alone.
    least: Floats
    are_unique: bool
    second_order: SecondOrder
    # Of the Lagrangian along the free directions, in the variables' own units.
    curvatures: list[float]


def kuhn_tucker(piece: ReducedPiece, rows: Sequence[ReducedRow]) -> KuhnTucker:
    """With these of the piece's rows as its constraints."""
    hessian = piece.loss.hessian
    remaining = piece.loss.gradient
    multipliers = np.empty(0)
    least = np.empty(0)
    holding = np.empty((0, len(piece.names)))
    are_unique = True
    has_right_signs = True
    if rows:
        normals = np.array([row.normal for row in rows])
        equalities = np.array([row.equality for row in rows])
        noise = ACTIVE * piece.size
        pulls, weakest, are_unique = _pulls(normals, remaining, equalities, noise)
        remaining = remaining + pulls @ normals
        has_right_signs = bool((equalities | (pulls >= -STATIONARY * piece.size)).all())
        is_holding = equalities | (pulls > noise)
        holding = normals[is_holding]
        lengths = np.array([row.steepness for row in rows])
        multipliers = np.where(is_holding, pulls, 0.0) / lengths
        least = np.where(np.where(equalities, np.abs(weakest), weakest) > noise, weakest, 0.0) / lengths
        for multiplier, row in zip(multipliers.tolist(), rows, strict=True):
            if multiplier:
                hessian = hessian + multiplier * row.gap.hessian
    second_order, curvatures = _curvature(piece, hessian, holding)
    if not (has_right_signs and _is_stationary(piece, remaining)):
        second_order = SecondOrder.UNKNOWN
    return KuhnTucker(multipliers, least, are_unique, second_order, curvatures)


def _is_stationary(piece: ReducedPiece, remaining: Floats) -> bool:
    """A profit near zero is the difference of larger parts, whose size its curvature shows."""
    slope = math.hypot(*remaining.tolist())
    return slope <= STATIONARY * piece.size or slope <= ACTIVE * float(np.abs(piece.loss.hessian).max())


def _curvature(piece: ReducedPiece, hessian: Floats, holding: Floats) -> tuple[SecondOrder, list[float]]:
    """A constraint with no worth does not hold the policy, so the test covers the directions across it too."""
    scaled = hessian
    plain = piece.unscaled(hessian)
    if len(holding) and len(piece.names) == 1:
        return SecondOrder.NO_FREE_DIRECTION, []
    if len(holding):
        _, singular, axes = np.linalg.svd(holding)
        along = axes[np.count_nonzero(singular > NEGLIGIBLE) :].T
        scaled = along.T @ hessian @ along
        along = np.linalg.qr(along * piece.scales[:, None])[0]
        plain = along.T @ plain @ along
    if not len(scaled):
        return SecondOrder.NO_FREE_DIRECTION, []
    if not math.isfinite(plain.sum()):
        return SecondOrder.UNKNOWN, []
    curvatures = eigenvalues_of(plain)
    # The verdict must not hang on the units, so it is taken from the scaled matrix.
    least, *_ = eigenvalues_of(scaled)
    if least > STRICT_ABOVE * piece.size:
        return SecondOrder.STRICT, curvatures
    return (SecondOrder.FLAT if least >= SADDLE_BELOW * piece.size else SecondOrder.UNKNOWN), curvatures


def _pulls(normals: Floats, gradient: Floats, equalities: Flags, noise: float) -> tuple[Floats, Floats, bool]:
    """Multipliers of the unit normals, the weakest that each can be, and whether they are unique."""
    if len(normals) == 1:
        pull = -normals @ gradient
        return pull, pull, True
    inverse = np.linalg.pinv(normals, rcond=NEGLIGIBLE)
    pulls = -gradient @ inverse
    weakest = pulls.copy()
    groups = _dependent_groups(np.abs(np.eye(len(normals)) - normals @ inverse) > ACTIVE)
    for group in groups:
        corners = _corners(normals[group], pulls[group] @ normals[group], equalities[group], noise)
        if len(corners):
            pulls[group] = corners.mean(axis=0)
            weakest[group] = corners[np.abs(corners).argmin(axis=0), range(len(group))]
    return pulls, weakest, not groups


def _dependent_groups(linked: Flags) -> list[list[int]]:
    """The sets of rows that can stand in for each other. `linked` marks the pairs that share a linear dependence."""
    groups: list[set[int]] = []
    for row in linked:
        group = set(np.flatnonzero(row).tolist())
        joined = group.union(*(other for other in groups if other & group))
        if joined:
            groups = [other for other in groups if not other & group] + [joined]
    return [sorted(group) for group in groups]


def _corners(normals: Floats, target: Floats, equalities: Flags, noise: float) -> Floats:
    """The vertices of the set of multipliers that add up to `target`, and have the right signs."""
    rank = int(np.linalg.matrix_rank(normals, tol=ACTIVE))
    corners = []
    for basis in islice(combinations(range(len(normals)), rank), _MOST_BASES):
        found, _, own_rank, _ = np.linalg.lstsq(normals[list(basis)].T, target, rcond=ACTIVE)
        corner = np.zeros(len(normals))
        corner[list(basis)] = found
        if own_rank == rank and (equalities | (corner >= -noise)).all():
            corners.append(corner)
    return np.array(corners)
