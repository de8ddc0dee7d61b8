"""The derivatives of one smooth model at one policy, read from its compiled form."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.cycles.optimality.guard import none_on_failure
from invopt.cycles.optimality.meanings import RowMeaning, RowRole
from invopt.numerics.solver.ipopt import ScaledNlp
from invopt.numerics.solver.local import ACTIVE
from invopt.numerics.solver.statement import Bound, ConstraintRow

# A policy touches the case beside its own within this share. An open side keeps a tenth of that from its jump.
TOUCHING = 1e-5


class TightRow(NamedTuple):
    """A constraint gap <= 0, or gap == 0, whose gap is zero, with the derivatives of that gap."""

    meaning: RowMeaning
    equality: bool
    gradient: Floats
    hessian: Floats


class LocalPiece(NamedTuple):
    """The loss is the cost, or minus the profit. Derivatives are in each continuous variable over its scale."""

    names: list[str]
    scales: Floats
    loss: float
    gradient: Floats
    hessian: Floats
    rows: list[TightRow]
    # Every variable of the model, and the integers among them.
    values: dict[str, float]
    integers: list[str]

    @property
    def is_on_border(self) -> bool:
        return any(row.meaning.role in (RowRole.BORDER, RowRole.CAPACITY) for row in self.rows)


class PolicyInModel(NamedTuple):
    """`parameters` end with the side of each corner, and `scales` has a typical size of each variable."""

    scaled: ScaledNlp
    point: Floats
    parameters: Floats
    scales: Floats


class _ModelAtPolicy:
    """Those of a model at one policy, in its variables over their scales."""

    def __init__(self, policy: PolicyInModel) -> None:
        scaled, point, parameters, scales = policy
        self.policy = policy
        self.nlp = scaled.nlp
        self.moving = [column for column in range(len(point)) if column not in self.nlp.statement.integers]
        self._origin = np.zeros(len(point))
        self._settings = np.concatenate([parameters, point, scales, np.ones(1 + len(self.nlp.rows))])
        loss, gradient, gaps, nonzeros = scaled.first(self._origin, self._settings)
        self.loss = loss.item()
        self.gradient = gradient[self.moving]
        self.gaps: list[float] = gaps.tolist()
        self.slopes = np.zeros((len(gaps), len(point)))
        self.slopes[scaled.jacobian_places] = nonzeros

    def hessian(self, row: int | None = None) -> Floats:
        """Of one row, or else of the loss."""
        scaled = self.policy.scaled
        weights = np.zeros(len(self.gaps))
        if row is not None:
            weights[row] = 1.0
        (lower,) = scaled.second(self._origin, self._settings, [1.0 if row is None else 0.0], weights)
        rows, columns = scaled.hessian_places
        hessian = np.zeros((len(self._origin), len(self._origin)))
        hessian[rows, columns] = lower
        hessian[columns, rows] = lower
        return hessian[self.moving][:, self.moving] if self.nlp.statement.integers else hessian


@none_on_failure
def piece_at(
    policy: PolicyInModel, meaning_of: Callable[[str], RowMeaning], tolerance: float = ACTIVE
) -> LocalPiece | None:
    """None if the policy breaks a constraint of this model, or a slope is not finite."""
    local = _ModelAtPolicy(policy)
    rows = _tight_rows(local, meaning_of, tolerance)
    bounds = _tight_bounds(local, meaning_of, tolerance)
    if rows is None or bounds is None:
        return None
    tight = [part for row in rows + bounds for part in _as_stated(row)]
    if not math.isfinite(local.loss + local.gradient.sum() + sum(row.gradient.sum() for row in tight)):
        return None
    variables = local.nlp.variables
    return LocalPiece(
        [variables[column] for column in local.moving],
        policy.scales[local.moving],
        local.loss,
        local.gradient,
        local.hessian(),
        tight,
        values=dict(zip(variables, policy.point.tolist(), strict=True)),
        integers=[variables[column] for column in local.nlp.statement.integers],
    )


def _tight_rows(
    local: _ModelAtPolicy, meaning_of: Callable[[str], RowMeaning], tolerance: float
) -> list[TightRow] | None:
    """None if the policy breaks one."""
    tight = []
    for place, (row, gap) in enumerate(zip(local.nlp.rows, local.gaps, strict=True)):
        size = sum(map(abs, local.slopes[place].tolist()))
        if (abs(gap) if row.equality else gap) > TOUCHING * size:
            return None
        if row.equality or gap >= -tolerance * size:
            meaning = _of_end(row) if row.end else meaning_of(row.name)
            tight.append(TightRow(meaning, row.equality, local.slopes[place, local.moving], local.hessian(place)))
    return tight


def _tight_bounds(
    local: _ModelAtPolicy, meaning_of: Callable[[str], RowMeaning], tolerance: float
) -> list[TightRow] | None:
    """The same for the constraints on one variable alone. Those on an integer have no worth."""
    policy = local.policy
    count = len(local.moving)
    tight = []
    for bound, value, share in _bounds_at(policy):
        if share > TOUCHING:
            return None
        if share >= -tolerance and bound.column in local.moving:
            gradient = np.zeros(count)
            gradient[local.moving.index(bound.column)] = bound.slope * policy.scales[bound.column]
            meaning = _of_bound(policy, bound, value) if bound.own else meaning_of(bound.name)
            tight.append(TightRow(meaning, bound.lower and bound.upper, gradient, np.zeros((count, count))))
    return tight


def _bounds_at(policy: PolicyInModel) -> Iterator[tuple[Bound, float, float]]:
    """Each bound with its value, and the share of its variable's scale by which the policy breaks it."""
    statement = policy.scaled.nlp.statement
    values = statement.bound_values(policy.parameters[: len(statement.parameters)])
    point = policy.point.tolist()
    scales = policy.scales.tolist()
    for bound, value in zip(statement.bounds, values, strict=True):
        above = (point[bound.column] - value) / scales[bound.column]
        if bound.lower and bound.upper:
            yield bound, value, abs(above)
        else:
            yield bound, value, above if bound.upper else -above


def _of_bound(policy: PolicyInModel, bound: Bound, value: float) -> RowMeaning:
    """Of a variable's own bound. A variable that its bounds leave no room is not free."""
    name = policy.scaled.nlp.variables[bound.column]
    ends = [(other, end) for other, end, _ in _bounds_at(policy) if other.own and other.column == bound.column]
    least = max((end for other, end in ends if other.lower), default=-np.inf)
    most = min((end for other, end in ends if other.upper), default=np.inf)
    if least >= most:
        return RowMeaning(RowRole.BALANCE if bound.upper else RowRole.SILENT, removes=name)
    if bound.upper:
        return RowMeaning(RowRole.LIMIT, f"{name}.max", f"{name} <= {value + 0.0:.10g}")
    return RowMeaning(RowRole.LIMIT, f"{name}.min", f"{name} >= {value + 0.0:.10g}")


def _of_end(row: ConstraintRow) -> RowMeaning:
    """Of the own bound of a variable that an equation defines, as one does Q."""
    return RowMeaning(RowRole.LIMIT, row.end, row.name)


def _as_stated(row: TightRow) -> list[TightRow]:
    """The constraints of the user's that a row stands for."""
    if row.meaning.role is RowRole.SILENT or not row.gradient.any():
        return []
    if row.meaning.ceiling is None:
        return [row]
    return [row._replace(equality=False), TightRow(row.meaning.ceiling, False, -row.gradient, -row.hessian)]
