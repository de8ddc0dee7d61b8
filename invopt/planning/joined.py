"""Compiled Pyomo models that share variables, as one NLP for Ipopt."""

from typing import Any
from weakref import WeakKeyDictionary

import casadi as ca
import numpy as np

from invopt.arrays import Floats
from invopt.solver.ipopt import Run, ScaledNlp
from invopt.solver.nlp import Nlp, Problem, Row

# Many starts lie on a bound that the solution leaves, so Ipopt begins well inside.
_PUSH = 1e-3
_functions: WeakKeyDictionary[Nlp, Any] = WeakKeyDictionary()


class JoinedNlp(Nlp):
    """The sum of the parts' objectives, under all their constraints. A part is called, and not copied."""

    def __init__(self, count: int) -> None:
        self.variables = tuple(map(str, range(count)))
        self.x, self.p = ca.SX.sym("x", count), ca.SX.sym("p", 0)
        self.objective, self.rows = ca.SX(0), []
        self._sizes: list[float] = []

    def add_part(self, problem: Problem, columns: list[int], row_size: float) -> None:
        part = problem.nlp
        if part not in _functions:
            outputs = ca.densify(ca.vertcat(part.objective, part.left - part.right))
            options = {"never_inline": True, "is_diff_in": [True, False], "der_options": {"never_inline": True}}
            _functions[part] = ca.Function("part", [part.x, part.p], [outputs], options)
        objective, *gaps = _functions[part](self.x[columns], ca.SX(ca.DM(problem.parameters))).elements()
        self.objective += objective
        for row, gap in zip(part.rows, gaps, strict=True):
            self._add_row(Row(row.name, gap, 0.0, row.equality), row_size)

    def add_spacing(self, earlier: int, later: int, least: float, most: float, size: float) -> None:
        difference = self.x[later] - self.x[earlier]
        if least > -np.inf:
            self._add_row(Row("spacing", least, difference, False), size)
        if most < np.inf:
            self._add_row(Row("spacing", difference, most, False), size)

    def _add_row(self, row: Row, size: float) -> None:
        self.rows.append(row)
        self._sizes.append(size)

    def solve(self, backend: str, start: Floats, low: Floats, high: Floats, cost_size: float) -> tuple[Run, Floats]:
        self.equalities = tuple(index for index, row in enumerate(self.rows) if row.equality)
        self.left, self.right = (ca.vertcat(ca.SX(0, 1), *(row[side] for row in self.rows)) for side in (1, 2))
        width = high - low
        shares = np.divide(start - low, width, out=np.full(len(start), 0.5), where=width > 0)
        run = ScaledNlp(self).run(backend, shares, np.concatenate([low, width, [cost_size], self._sizes]), _PUSH)
        # Ipopt stops just inside a bound, and a time at the start of a period should say so.
        return run, np.where(
            run.position < 1e-7, low, np.where(run.position > 1 - 1e-7, high, low + width * run.position)
        )
