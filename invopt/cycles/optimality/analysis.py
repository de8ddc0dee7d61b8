"""From the derivatives at a policy to its optimality conditions. It serves one stock and several alike."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence

import numpy as np

from invopt.base.arrays import Floats
from invopt.cycles.optimality.conditions import (
    BindingConstraint,
    BorderKind,
    OneSidedSlopes,
    Optimality,
    OptimumKind,
    SecondOrder,
    TouchedBorder,
)
from invopt.cycles.optimality.guard import none_on_failure
from invopt.cycles.optimality.lagrangian import KuhnTucker, kuhn_tucker
from invopt.cycles.optimality.matrices import eigenvalues_of, leading_minors
from invopt.cycles.optimality.meanings import RowRole
from invopt.cycles.optimality.piece import LocalPiece
from invopt.cycles.optimality.reduction import ReducedPiece, ReducedRow, reduced
from invopt.cycles.optimality.sides import BORDER_ROLES, FarSide, SmallMove, far_sides, kind_of
from invopt.numerics.solver.local import ACTIVE

_LEAST_SURE_FIRST = (SecondOrder.UNKNOWN, SecondOrder.FLAT, SecondOrder.STRICT, SecondOrder.NO_FREE_DIRECTION)
_KINDS_OF_BORDERS = {
    BorderKind.JUMP: OptimumKind.JUMP,
    BorderKind.KINK: OptimumKind.KINK,
    BorderKind.UNKNOWN: OptimumKind.BORDER,
}


@none_on_failure
def optimality_of(
    piece: LocalPiece | None,
    beside: Callable[[], Iterable[LocalPiece | None]],
    *,
    maximises: bool,
    hidden: Collection[str] = (),
) -> Optimality | None:
    """None where the derivatives cannot be had.

    `beside` gives the other pieces at the same policy, and is asked only on a border. The `hidden` integers are no
    decisions of the user's.
    """
    if piece is None:
        return None
    integers = {name: round(piece.values[name]) for name in piece.integers if name not in hidden}
    others = [reduced(other) for other in beside() if other] if piece.is_on_border else []
    return _conditions(reduced(piece), others, -1.0 if maximises else 1.0, integers)


def _conditions(
    own: ReducedPiece, beside: Sequence[ReducedPiece], sign: float, integers: dict[str, int]
) -> Optimality | None:
    """`sign` turns the loss into the objective."""
    # Here and below, adding 0.0 turns a negative zero into a plain one.
    gradient = sign * own.loss.gradient / own.scales + 0.0
    if not math.isfinite(sum(gradient.tolist())):
        return None
    sides = far_sides(own, beside)
    rows, borders = _holding_rows(own, sides)
    found = kuhn_tucker(own, rows)
    binding = _binding(rows, found)
    hessian = own.unscaled(own.loss.hessian + own.loss.hessian.T) * (sign / 2) + 0.0
    is_finite = math.isfinite(hessian.sum())
    by_name = {name: _named(own, row) for name, row in zip(own.names, hessian, strict=True)}
    is_idle = any(not rule.worth and rule.raise_right_side is None for rule in binding)
    return Optimality(
        "cost" if sign > 0 else "profit",
        _kind(own, rows, borders),
        _second_order(own, found, sides, borders),
        gradient=_named(own, gradient),
        hessian=by_name if is_finite else {},
        minors=leading_minors(hessian) if is_finite else [],
        eigenvalues=eigenvalues_of(hessian) if is_finite else [],
        multipliers={rule.name: rule.worth for rule in binding if rule.worth},
        binding=binding,
        free_eigenvalues=sorted(sign * curvature + 0.0 for curvature in found.curvatures),
        borders=borders,
        slopes=_slopes(own, sides, sign) if _is_held_by(borders) else {},
        integers=integers,
        fixed_slopes=_fixed_slopes(own, rows, found, sign),
        degenerate=is_idle or (bool(binding) and not found.are_unique),
    )


def _named(piece: ReducedPiece, values: Floats) -> dict[str, float]:
    return dict(zip(piece.names, values.tolist(), strict=True))


def _holding_rows(own: ReducedPiece, sides: dict[SmallMove, FarSide]) -> tuple[list[ReducedRow], list[TouchedBorder]]:
    """The rows that count as constraints, and the borders. One across which the loss is smooth holds nothing."""
    limits = [row for row in own.rows if row.meaning.role is RowRole.LIMIT]
    rows = []
    borders = []
    for row in own.rows:
        if row.meaning.role in BORDER_ROLES:
            kind = kind_of(row, sides)
            is_behind_limit = any(row.normal @ limit.normal > 1 - ACTIVE for limit in limits)
            if kind is BorderKind.UNKNOWN and is_behind_limit:  # there is no other side
                continue
            borders.append(TouchedBorder(row.meaning.text, kind))
            if kind is BorderKind.SMOOTH:
                continue
        rows.append(row)
    return rows, borders


def _is_held_by(borders: Sequence[TouchedBorder]) -> bool:
    return any(border.kind is not BorderKind.SMOOTH for border in borders)


def _binding(rows: Sequence[ReducedRow], found: KuhnTucker) -> list[BindingConstraint]:
    """Of two rows with one name, as in a <= x <= b, the one with more worth."""
    binding: dict[str, BindingConstraint] = {}
    for row, multiplier in zip(rows, found.least.tolist(), strict=True):
        role, name, text, *_ = row.meaning
        has_worth = role is RowRole.LIMIT or (role is RowRole.CAPACITY and multiplier)
        if has_worth and (name not in binding or binding[name].worth < abs(multiplier)):
            raise_right_side = multiplier >= 0 if row.equality else None
            binding[name] = BindingConstraint(name, text, abs(multiplier), raise_right_side)
    return list(binding.values())


def _kind(own: ReducedPiece, rows: Sequence[ReducedRow], borders: Sequence[TouchedBorder]) -> OptimumKind:
    if not own.names:
        return OptimumKind.NOTHING_FREE
    for border_kind, kind in _KINDS_OF_BORDERS.items():
        if any(border.kind is border_kind for border in borders):
            return kind
    return OptimumKind.CONSTRAINED if rows else OptimumKind.INTERIOR


def _second_order(
    own: ReducedPiece, found: KuhnTucker, sides: dict[SmallMove, FarSide], borders: Sequence[TouchedBorder]
) -> SecondOrder:
    """The policy must pass the test in each piece that it touches, unless a jump makes that piece worse."""
    if any(border.kind is BorderKind.UNKNOWN for border in borders):
        return SecondOrder.UNKNOWN
    verdicts = {found.second_order}
    for kind, _, other in sides.values():
        if other and kind is not BorderKind.JUMP:
            verdicts.add(kuhn_tucker(other, other.rows).second_order)
        elif other and other.value < own.value:
            verdicts.add(SecondOrder.UNKNOWN)
    return next(verdict for verdict in _LEAST_SURE_FIRST if verdict in verdicts)


def _slopes(own: ReducedPiece, sides: dict[SmallMove, FarSide], sign: float) -> dict[str, OneSidedSlopes]:
    def slope_of(move: SmallMove) -> float | None:
        inside = own.loss.gradient.item(move.column) / own.scales.item(move.column)
        slope = sides[move].slope if move in sides else inside
        return sign * slope + 0.0 if slope is not None and math.isfinite(slope) else None

    columns = dict.fromkeys(move.column for move, side in sides.items() if side.kind is not BorderKind.SMOOTH)
    return {
        own.names[column]: OneSidedSlopes(slope_of(SmallMove(column, -1)), slope_of(SmallMove(column, 1)))
        for column in columns
    }


def _fixed_slopes(own: ReducedPiece, rows: Sequence[ReducedRow], found: KuhnTucker, sign: float) -> dict[str, float]:
    """By the envelope theorem. There is none where a length cannot be moved alone, or moves the policy off a kink."""
    if own.is_overdetermined or not found.are_unique:
        return {}
    slopes = {}
    for place, balance in enumerate(own.balances):
        if balance.role is RowRole.FIXED_LENGTH:
            of_rows = found.multipliers @ np.array([row.gap.by_balances[place] for row in rows])
            slopes[balance.name] = sign * float(own.loss.by_balances[place] + of_rows) + 0.0
    return {name: slope for name, slope in slopes.items() if math.isfinite(slope)}
