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


@none_on_failure
def piece_at(
    policy: PolicyInModel, meaning_of: Callable[[str], RowMeaning], tolerance: float = ACTIVE
) -> LocalPiece | None:
    """None if the policy breaks a constraint of this model, or a slope is not finite."""
    scaled, point, parameters, scales = policy
    nlp = scaled.nlp
    settings = np.concatenate([parameters, point, scales, np.ones(1 + len(nlp.rows))])
    origin = np.zeros(len(point))
    loss, gradient, gaps, nonzeros = (part.copy() for part in scaled.first(origin, settings))
    slopes = np.zeros((len(nlp.rows), len(point)))
    slopes[scaled.jacobian_places] = nonzeros
    moving = [column for column in range(len(point)) if column not in nlp.statement.integers]

    def hessian_of(place: int | None) -> Floats:
        """Of one row, or of the loss."""
        weights = np.zeros(len(nlp.rows))
        if place is not None:
            weights[place] = 1.0
        (lower,) = scaled.second(origin, settings, [1.0 if place is None else 0.0], weights)
        rows, columns = scaled.hessian_places
        hessian = np.zeros((len(point), len(point)))
        hessian[rows, columns] = lower
        hessian[columns, rows] = lower
        return hessian[moving][:, moving] if nlp.statement.integers else hessian

    tight = []
    for place, row in enumerate(nlp.rows):
        gap = gaps.item(place)
        size = sum(map(abs, slopes[place].tolist()))
        if (abs(gap) if row.equality else gap) > TOUCHING * size:
            return None
        if row.equality or gap >= -tolerance * size:
            meaning = _of_end(row) if row.end else meaning_of(row.name)
            tight.append(TightRow(meaning, row.equality, slopes[place, moving], hessian_of(place)))
    for bound, value, share in _bounds_at(policy):
        if share > TOUCHING:
            return None
        if share >= -tolerance and bound.column in moving:
            normal = np.zeros(len(point))
            normal[bound.column] = bound.slope * scales[bound.column]
            meaning = _of_bound(policy, bound, value) if bound.own else meaning_of(bound.name)
            flat = np.zeros((len(moving), len(moving)))
            tight.append(TightRow(meaning, bound.lower and bound.upper, normal[moving], flat))
    tight = [part for row in tight for part in _as_stated(row)]
    gradient = gradient[moving]
    if not math.isfinite(loss.item() + gradient.sum() + sum(row.gradient.sum() for row in tight)):
        return None
    names = [nlp.variables[column] for column in moving]
    values = dict(zip(nlp.variables, point.tolist(), strict=True))
    integers = [nlp.variables[column] for column in nlp.statement.integers]
    return LocalPiece(names, scales[moving], loss.item(), gradient, hessian_of(None), tight, values, integers)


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
