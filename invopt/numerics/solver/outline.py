"""A model's objective and constraints for many points at once, given the values of its sealed expressions."""

from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from invopt.base.arrays import Floats
from invopt.numerics.solver.routine import column, routine
from invopt.numerics.solver.statement import ConstraintRow, Statement, size_of, solved_for

# Samples meet their constraints loosely, so they keep this share of the size from the open side of a jump.
_WIDE_BERTH = 1e-5
# Between two whole numbers they keep at most this far from it.
_WIDEST_BERTH = 0.25
# In place of a share, it asks for the one whole number in a bracket.
WHOLE_IN_BRACKET = -1.0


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
        self.bracketed, placed, box = _with_brackets(statement, rows, points, self.derived)
        rows = [_with_wide_berth(statement, row) for row in rows]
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
        self._placing = routine([statement.x, needed, statement.p, box], [placed]) if self.bracketed else None

    @property
    def function(self) -> Any:
        """The CasADi function behind `evaluate`."""
        return self._routine.function

    def evaluate(self, points: Floats, sealed: Floats, parameters: Floats, box: Floats | None = None) -> OutlineValues:
        """With `box`, a point has for each bracketed integer its share of the way from the lower end to the upper.

        `box` has their lower bounds, and then their upper bounds.
        """
        if self._placing and box is not None:
            (points,) = self._placing.each(points, sealed, parameters, box)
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


def _with_wide_berth(statement: Statement, row: ConstraintRow) -> ConstraintRow:
    if all(row.name != own.name for own in statement.open_rows):
        return row
    berth = _WIDE_BERTH * size_of(row.gap)
    if any(row.name in names for names in statement.brackets.values()):
        berth = ca.fmin(berth, _WIDEST_BERTH)
    return row._replace(gap=row.gap + berth)


def _with_brackets(
    statement: Statement, rows: list[ConstraintRow], points: Any, derived: list[int]
) -> tuple[list[int], Any, Any]:
    """The places of the bracketed integers, the variables with those filled in, and the symbols of their bounds."""
    named = {row.name: row for row in rows}
    places = [
        place
        for place, names in statement.brackets.items()
        if place not in derived and all(name in named for name in names)
    ]
    box = ca.SX.sym("box", 2 * len(places))
    # The ends of one bracket may hang on another, whose rows come first.
    places.sort(key=lambda place: list(named).index(statement.brackets[place][0]))
    for index, place in enumerate(places):
        share = statement.x[place]
        ends = [named[name] for name in statement.brackets[place]]
        lower, upper = (solved_for(row.gap, share) for row in ends)
        lower, upper = ca.substitute(column([lower, upper]), statement.x, points).elements()
        # Twice the berth of a row, whose size is about twice the integer.
        berth = ca.fmin(4 * _WIDE_BERTH * (1 + ca.fabs(upper)), _WIDEST_BERTH)
        opens_below = any(own.name == ends[0].name for own in statement.open_rows)
        first, last = (lower + berth, upper) if opens_below else (lower, upper - berth)
        value = ca.if_else(share == WHOLE_IN_BRACKET, ca.floor(upper), first + share * (last - first))
        value = ca.fmin(ca.fmax(value, box[index]), box[len(places) + index])
        points = ca.substitute(points, share, value)
    return places, points, box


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
