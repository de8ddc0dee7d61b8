"""What the loss does on the other side of each border that a policy lies on."""

from collections.abc import Sequence
from typing import NamedTuple

from invopt.cycles.optimality.conditions import BorderKind
from invopt.cycles.optimality.meanings import RowRole
from invopt.cycles.optimality.reduction import ReducedPiece, ReducedRow
from invopt.numerics.solver.local import ACTIVE

BORDER_ROLES = (RowRole.BORDER, RowRole.CAPACITY, RowRole.STEP)
# Two slopes are one if they differ by less than this share of the loss. The policy is only so near to its border.
_SAME_SLOPE = 1e-5
# Of what the moves across one border show, the first of these counts.
_GRAVEST_FIRST = (BorderKind.JUMP, BorderKind.KINK, BorderKind.UNKNOWN, BorderKind.SMOOTH)


class SmallMove(NamedTuple):
    """A small rise or fall of one free variable."""

    column: int
    sign: int

    def crosses(self, row: ReducedRow) -> bool:
        outwards = self.sign * row.normal.item(self.column)
        return (abs(outwards) if row.equality else outwards) > ACTIVE


class FarSide(NamedTuple):
    """What a move across a border meets. The slope is that of the loss, where it is continuous."""

    kind: BorderKind
    slope: float | None = None
    piece: ReducedPiece | None = None


def borders_of(piece: ReducedPiece) -> list[ReducedRow]:
    return [row for row in piece.rows if row.meaning.role in BORDER_ROLES]


def far_sides(own: ReducedPiece, beside: Sequence[ReducedPiece]) -> dict[SmallMove, FarSide]:
    """For each move that leaves the policy's own piece."""
    borders = borders_of(own)
    alike = [piece for piece in beside if piece.names == own.names]
    sides = {}
    for column in range(len(own.names) if borders else 0):
        for move in (SmallMove(column, -1), SmallMove(column, 1)):
            crossed = [row for row in borders if move.crosses(row)]
            if any(row.meaning.role is RowRole.STEP for row in crossed):
                sides[move] = FarSide(BorderKind.JUMP)
            elif crossed:
                sides[move] = _far_side(own, alike, move)
    return sides


def _far_side(own: ReducedPiece, beside: Sequence[ReducedPiece], move: SmallMove) -> FarSide:
    entered = (piece for piece in beside if not any(map(move.crosses, borders_of(piece))))
    other = min(entered, key=lambda piece: piece.value, default=None)
    if other is None:
        return FarSide(BorderKind.UNKNOWN)
    if abs(other.value - own.value) > ACTIVE * own.size:
        return FarSide(BorderKind.JUMP, piece=other)
    scale = own.scales.item(move.column)
    slope = other.loss.gradient.item(move.column) / other.scales.item(move.column)
    is_smooth = abs(slope * scale - own.loss.gradient.item(move.column)) <= _SAME_SLOPE * own.size
    return FarSide(BorderKind.SMOOTH if is_smooth else BorderKind.KINK, slope, other)


def kind_of(border: ReducedRow, sides: dict[SmallMove, FarSide]) -> BorderKind:
    kinds = {side.kind for move, side in sides.items() if move.crosses(border)}
    return next(kind for kind in _GRAVEST_FIRST if kind in kinds)
