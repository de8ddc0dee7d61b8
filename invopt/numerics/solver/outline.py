"""A model's objective and constraints for many points at once, given the values of its sealed expressions."""

from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from invopt.base.arrays import Floats
from invopt.numerics.solver.routine import column, routine
from invopt.numerics.solver.statement import Statement, size_of, solved_for


class OutlineValues(NamedTuple):
    points: Floats  # with the derived variables filled in
    costs: Floats
    gaps: Floats
    sizes: Floats
    sides: Floats


class Outline:
    """Corners and jumps are taken as they are. An integer that an equality gives outright is derived from it."""

    def __init__(self, statement: Statement, leading: int) -> None:
        self.statement, x = statement, statement.x
        rows, points = list(statement.rows), x
        self.derived: list[int] = []
        for place in (place for place in statement.integers if place >= leading):
            solutions = ((row, solved_for(row.gap, x[place])) for row in rows if row.equality)
            row, value = next((pair for pair in solutions if pair[1] is not None), (None, None))
            if value is not None and not ca.depends_on(value, statement.sides):
                rows = [
                    other._replace(gap=ca.substitute(other.gap, x[place], value)) for other in rows if other is not row
                ]
                points = ca.substitute(points, x[place], value)
                self.derived.append(place)
        self.names = [row.name for row in rows]
        self.equalities = np.array([row.equality for row in rows], dtype=bool)

        sides = statement.sides
        for value, side, open_side in statement.switches:
            known = ca.substitute(ca.substitute(value, x, points), statement.sides, sides)
            sides = ca.substitute(sides, side, ca.if_else(known > 0 if open_side > 0 else known >= 0, 1.0, -1.0))

        def taken(values: Any) -> Any:
            return ca.substitute(ca.substitute(values, x, points), statement.sides, sides)

        gaps, sizes = column([row.gap for row in rows]), column([size_of(row.gap) for row in rows])
        outputs = [points, taken(statement.objective), taken(gaps), taken(sizes), sides]
        used = [place for place, y in enumerate(statement.y.elements()) if ca.depends_on(column(outputs), y)]
        # The sealed expressions that `evaluate` needs, in the order of its columns.
        self.needs = [list(statement.sealed)[place] for place in used]
        self._routine = routine([x, column([statement.y[place] for place in used]), statement.p], outputs)

    def evaluate(self, points: Floats, sealed: Floats, parameters: Floats) -> OutlineValues:
        points, costs, gaps, sizes, sides = self._routine.each(points, sealed, parameters)
        return OutlineValues(points, costs[:, 0], gaps, sizes, sides)
