"""Compiled Pyomo models that share variables, as one NLP for Ipopt."""

from collections import defaultdict
from functools import cache, cached_property
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import casadi as ca
import numpy as np

from invopt.base.arrays import Floats
from invopt.cycles.search.models import Compiled
from invopt.numerics.solver.ipopt import IpoptRun, ScaledNlp
from invopt.numerics.solver.nlp import Nlp
from invopt.numerics.solver.routine import Routine, routine
from invopt.numerics.solver.statement import ConstraintRow

# Many starts lie on a bound that the solution leaves, so Ipopt begins well inside.
_PUSH = 1e-3
# A variable within this share of its range from a bound is put on it.
_ON_BOUND = 1e-7


class _Derivatives(NamedTuple):
    """A part's objective and rows, their Jacobian, and the Hessian of their weighted sum."""

    values: Any
    slopes: Any
    curvature: Any

    @staticmethod
    def of(x: Any, p: Any, outputs: Any) -> "_Derivatives":
        weights = ca.SX.sym("weight", outputs.numel())
        values = ca.densify(outputs)
        jacobian = ca.densify(ca.jacobian(outputs, x))
        hessian, _ = ca.hessian(ca.dot(weights, outputs), x)
        # Each use is a call, and not a copy of the expressions.
        as_call = {"never_inline": True}
        return _Derivatives(
            ca.Function("values", [x, p], [values], {**as_call, "is_diff_in": [True, False]}),
            ca.Function("slopes", [x, p], [values, jacobian], as_call),
            ca.Function("curvature", [x, p, weights], [ca.densify(hessian)], as_call),
        )


class _JoinedPart(NamedTuple):
    derivatives: _Derivatives
    columns: list[int]  # rising
    parameters: Any
    outputs: list[int]  # 0 for the objective, and 1 + its place for each row


_compiled_derivatives: WeakKeyDictionary[Nlp, _Derivatives] = WeakKeyDictionary()


@cache
def _spacing() -> _Derivatives:
    """A part with no objective, and one row that bounds the distance between two times."""
    times = ca.SX.sym("x", 2)
    parameters = ca.SX.sym("p", 2)
    sign = parameters[0]
    bound = parameters[1]
    return _Derivatives.of(times, parameters, ca.vertcat(0, sign * (times[1] - times[0] - bound)))


class JoinedNlp(Nlp):
    """The sum of the parts' objectives, under all their constraints."""

    def __init__(self, count: int) -> None:
        self.variables = tuple(map(str, range(count)))
        self.x = ca.SX.sym("x", count)
        self.p = ca.SX.sym("p", 0)
        self.objective = ca.SX(0)
        self.rows = []
        self.parts: list[_JoinedPart] = []
        self._sizes: list[float] = []

    def add_part(self, problem: Compiled, columns: list[int], row_size: float) -> None:
        nlp = problem.scaled.nlp
        if nlp not in _compiled_derivatives:
            _compiled_derivatives[nlp] = _Derivatives.of(nlp.x, nlp.p, ca.vertcat(nlp.objective, nlp.gaps))
        self._join(
            _compiled_derivatives[nlp], columns, problem.parameters, [row.equality for row in nlp.rows], row_size
        )

    def add_spacing(self, earlier: int, later: int, least: float, most: float, size: float) -> None:
        for sign, bound in ((-1.0, least), (1.0, most)):
            if np.isfinite(bound):
                self._join(_spacing(), [earlier, later], np.array([sign, bound]), [False], size)

    def _join(
        self, derivatives: _Derivatives, columns: list[int], numbers: Floats, equalities: list[bool], size: float
    ) -> None:
        outputs = [0, *range(len(self.rows) + 1, len(self.rows) + 1 + len(equalities))]
        part = _JoinedPart(derivatives, columns, ca.SX(ca.DM(numbers)), outputs)
        self.parts.append(part)
        objective, *gaps = derivatives.values(self.x[columns], part.parameters).elements()
        self.objective += objective
        self.rows += [ConstraintRow("", gap, equality) for gap, equality in zip(gaps, equalities, strict=True)]
        self._sizes += [size] * len(gaps)

    def solve(
        self, backend: str, start: Floats, low: Floats, high: Floats, cost_size: float
    ) -> tuple[IpoptRun, Floats]:
        """Ipopt sees each variable as a share of its range, and the objective and each row divided by its size."""
        width = high - low
        sizes = np.array([cost_size, *self._sizes])
        shares = np.divide(start - low, width, out=np.full(len(start), 0.5), where=width > 0)
        run = _Assembled(self, low, width, sizes).run(backend, shares, np.concatenate([low, width, sizes]), _PUSH)
        # Ipopt stops just inside a bound, and a time at the start of a period should say so.
        found = low + width * run.position
        found = np.where(run.position < _ON_BOUND, low, found)
        found = np.where(run.position > 1 - _ON_BOUND, high, found)
        return run, found


class _Assembled(ScaledNlp):
    """Adds up the parts' own derivatives, which is several times faster than differentiating their sum."""

    def __init__(self, nlp: JoinedNlp, low: Floats, width: Floats, sizes: Floats) -> None:
        super().__init__(nlp)
        self._parts = nlp.parts
        self._width = width
        self._sizes = sizes
        self._x = ca.DM(low) + ca.DM(width) * self.z

    @cached_property
    def first(self) -> Routine:
        """The objective and its gradient, then the rows and their Jacobian."""
        values = _Sums()
        slopes = _Sums()
        for derivatives, columns, parameters, outputs in self._parts:
            value, slope = derivatives.slopes(self._x[columns], parameters)
            values.add(value / ca.DM(self._sizes[outputs]), outputs, [0])
            slopes.add(slope * ca.DM(np.outer(1 / self._sizes[outputs], self._width[columns])), outputs, columns)
        value = ca.densify(values.matrix(len(self._sizes), 1))
        slope = slopes.matrix(len(self._sizes), self.count)
        return routine([self.z, self.q], [value[0], ca.densify(slope[0, :].T), value[1:, 0], slope[1:, :]], dense=False)

    @cached_property
    def second(self) -> Routine:
        """The lower triangle of the Lagrangian's Hessian."""
        weight = ca.SX.sym("weight")
        multipliers = ca.SX.sym("multiplier", len(self._sizes) - 1)
        weights = ca.vertcat(weight, multipliers) / ca.DM(self._sizes)
        sums = _Sums()
        for derivatives, columns, parameters, outputs in self._parts:
            curvature = derivatives.curvature(self._x[columns], parameters, weights[outputs])
            sums.add(curvature * ca.DM(np.outer(self._width[columns], self._width[columns])), columns, columns)
        hessian = ca.tril(sums.matrix(self.count, self.count))
        return routine([self.z, self.q, weight, multipliers], [hessian], dense=False)


class _Sums:
    """A sparse matrix that small dense ones are added into."""

    def __init__(self) -> None:
        self._entries: dict[tuple[int, int], Any] = defaultdict(float)

    def add(self, block: Any, rows: list[int], columns: list[int]) -> None:
        places = ((row, column) for column in columns for row in rows)
        for place, entry in zip(places, block.elements(), strict=True):
            self._entries[place] += entry

    def matrix(self, height: int, width: int) -> Any:
        rows = [row for row, _ in self._entries]
        columns = [column for _, column in self._entries]
        return ca.SX.triplet(rows, columns, ca.vertcat(*self._entries.values()), height, width)
