"""From the derivatives in all the variables to those in the free ones, once the balances have removed the others."""

import math
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.cycles.optimality.meanings import RowMeaning, RowRole
from invopt.cycles.optimality.piece import LocalPiece, TightRow

# A slope below this share of those beside it is rounding.
NEGLIGIBLE = 1e-9


class ReducedFunction(NamedTuple):
    """The loss or a constraint's gap, as a function of the free variables over their scales."""

    gradient: Floats
    hessian: Floats
    # Its slope in the right side of each balance.
    by_balances: Floats


class ReducedRow(NamedTuple):
    """A tight constraint on the free variables."""

    meaning: RowMeaning
    equality: bool
    gap: ReducedFunction

    @property
    def normal(self) -> Floats:
        return self.gap.gradient / self.steepness

    @property
    def steepness(self) -> float:
        return math.hypot(*self.gap.gradient.tolist())


class ReducedPiece(NamedTuple):
    """A smooth model in its free variables."""

    names: list[str]
    scales: Floats
    value: float
    loss: ReducedFunction
    rows: list[ReducedRow]
    balances: list[RowMeaning]
    # Whether the balances alone settle some other row, so that none of them could be moved alone.
    is_overdetermined: bool = False

    @property
    def size(self) -> float:
        """What a change of the loss is measured against."""
        return max(map(math.fabs, [self.value, *self.loss.gradient.tolist()]))

    def unscaled(self, hessian: Floats) -> Floats:
        """In the variables' own units."""
        return hessian / (self.scales * self.scales[:, None])


def reduced(piece: LocalPiece) -> ReducedPiece:
    stated = [row for row in piece.rows if row.meaning.role in (RowRole.BALANCE, RowRole.FIXED_LENGTH)]
    others = [row for row in piece.rows if row.meaning.role not in (RowRole.BALANCE, RowRole.FIXED_LENGTH)]
    if not stated:
        none = np.empty(0)
        rows = [
            ReducedRow(row.meaning, row.equality, ReducedFunction(row.gradient, row.hessian, none)) for row in others
        ]
        loss = ReducedFunction(piece.gradient, piece.hessian, none)
        return ReducedPiece(piece.names, piece.scales, piece.loss, loss, rows, [])

    removed = _removed_by(stated, piece.names)
    balances = list(removed.values())
    columns = list(removed)
    free = [column for column in range(len(piece.names)) if column not in removed]
    slopes = np.array([row.gradient for row in balances])
    inverse = np.linalg.inv(slopes[:, columns])
    # How every variable moves with the free ones.
    moves = np.eye(len(piece.names))[:, free]
    moves[columns] = -inverse @ slopes[:, free]

    def function_of(gradient: Floats, hessian: Floats) -> ReducedFunction:
        """The second derivatives of the balances count too, by the implicit function theorem."""
        by_balances = gradient[columns] @ inverse
        for weight, balance in zip(by_balances.tolist(), balances, strict=True):
            hessian = hessian - weight * balance.hessian
        return ReducedFunction(gradient @ moves, moves.T @ hessian @ moves, by_balances)

    rows = []
    for row in others:
        gap = function_of(row.gradient, row.hessian)
        if np.abs(gap.gradient).max(initial=0.0) > NEGLIGIBLE * np.abs(row.gradient).max():
            rows.append(ReducedRow(row.meaning, row.equality, gap))
    return ReducedPiece(
        [piece.names[column] for column in free],
        piece.scales[free],
        piece.loss,
        function_of(piece.gradient, piece.hessian),
        rows,
        [row.meaning for row in balances],
        is_overdetermined=len(balances) + len(rows) < len(piece.rows),
    )


def _removed_by(balances: list[TightRow], names: list[str]) -> dict[int, TightRow]:
    """By Gaussian elimination, the column that each balance removes. One that follows from the others removes none."""
    removed = {}
    pivots: dict[int, Floats] = {}
    # A balance on one variable has no choice, so those go first.
    for balance in sorted(balances, key=lambda row: np.count_nonzero(row.gradient) > 1):
        left = balance.gradient
        for column, pivot in pivots.items():
            left = left - left[column] * pivot
        sizes = np.abs(left)
        usable = sizes > NEGLIGIBLE * np.abs(balance.gradient).max()
        if not usable.any():
            continue
        column = int(sizes.argmax())
        if balance.meaning.removes in names and usable[names.index(balance.meaning.removes)]:
            column = names.index(balance.meaning.removes)
        pivots[column] = left / left[column]
        removed[column] = balance
    return removed
