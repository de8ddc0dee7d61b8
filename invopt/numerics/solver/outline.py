"""A model's objective and constraints for many points at once, given the values of its sealed expressions."""

from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from invopt.base.arrays import Floats
from invopt.numerics.solver.routine import column, routine
from invopt.numerics.solver.statement import ConstraintRow, Statement, size_of, solved_for


class OutlineValues(NamedTuple):
    points: Floats  # with the derived variables filled in
    costs: Floats
    gaps: Floats  # of each constraint; a positive one breaks it
    sizes: Floats  # of the terms in each gap
    sides: Floats  # of each corner or jump: 1 or -1


class Outline:
    """Corners and jumps are taken as they are. An integer that an equality gives outright is derived from it."""

    def __init__(self, statement: Statement, leading: int) -> None:
        self.statement = statement
        rows, points, self.derived = _with_integers_derived(statement, leading)
        self.names = [row.name for row in rows]
        self.equalities = np.array([row.equality for row in rows], dtype=bool)
        sides = _sides_at(statement, points)

        def taken(values: Any) -> Any:
            return _substituted(statement, values, points, sides)

        gaps = column([row.gap for row in rows])
        sizes = column([size_of(row.gap) for row in rows])
        outputs = [points, taken(statement.objective), taken(gaps), taken(sizes), sides]
        everything = column(outputs)
        symbols = dict(zip(statement.sealed, statement.y.elements(), strict=True))
        # The sealed expressions that `evaluate` needs, in the order of its columns.
        self.needs = [name for name, symbol in symbols.items() if ca.depends_on(everything, symbol)]
        needed = column([symbols[name] for name in self.needs])
        self._routine = routine([statement.x, needed, statement.p], outputs)

    @property
    def function(self) -> Any:
        """The CasADi function behind `evaluate`."""
        return self._routine.function

    def evaluate(self, points: Floats, sealed: Floats, parameters: Floats) -> OutlineValues:
        points, costs, gaps, sizes, sides = self._routine.each(points, sealed, parameters)
        return OutlineValues(points, costs[:, 0], gaps, sizes, sides)


def _with_integers_derived(statement: Statement, leading: int) -> tuple[list[ConstraintRow], Any, list[int]]:
    """The rows that are left, the variables with the derived integers filled in, and the places of those."""
    rows = list(statement.rows)
    points = statement.x
    derived = []
    for place in statement.integers:
        if place < leading:
            continue
        symbol = statement.x[place]
        definition, value = _first_definition(rows, symbol)
        if value is None or ca.depends_on(value, statement.sides):
            continue
        rows = [row._replace(gap=ca.substitute(row.gap, symbol, value)) for row in rows if row is not definition]
        points = ca.substitute(points, symbol, value)
        derived.append(place)
    return rows, points, derived


def _first_definition(rows: list[ConstraintRow], symbol: Any) -> tuple[ConstraintRow | None, Any]:
    """The first equality that gives `symbol` outright, and the value that it gives."""
    for row in rows:
        value = solved_for(row.gap, symbol) if row.equality else None
        if value is not None:
            return row, value
    return None, None


def _sides_at(statement: Statement, points: Any) -> Any:
    """The side of each switch that a point is on. A switch may depend on the sides of earlier ones."""
    sides = statement.sides
    for value, side, open_side in statement.switches:
        known = _substituted(statement, value, points, sides)
        above = known > 0 if open_side > 0 else known >= 0
        sides = ca.substitute(sides, side, ca.if_else(above, 1.0, -1.0))
    return sides


def _substituted(statement: Statement, values: Any, points: Any, sides: Any) -> Any:
    at_points = ca.substitute(values, statement.x, points)
    return ca.substitute(at_points, statement.sides, sides)
