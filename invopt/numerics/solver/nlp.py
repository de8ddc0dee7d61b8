"""A whole model as a smooth NLP. Its mutable parameters stay inputs, so one NLP serves many instances."""

from functools import cached_property
from typing import Any

import casadi as ca

from invopt.numerics.solver.routine import Routine, column, routine
from invopt.numerics.solver.statement import ConstraintRow, Statement, size_of
from invopt.numerics.solver.translate import Switch, Translator

# A policy keeps this far, relative to the terms, from a jump whose point belongs to the other side. It keeps a
# tenth of that from one whose point is on its own, so that rounding does not carry it over.
_CLEARANCE = 1e-10
_OWN_SIDE = 0.1
# Beside an open side, a constraint is broken from this share of its size, and holds a point from the second.
_SQUEEZED = 2e-9
_BESIDE = 1e-6
# The name of the rows that keep a policy on its side of each switch.
SWITCH = "a corner or jump"


class Nlp:
    """The statement with its sealed expressions spelled out. `p` ends with the side of each of its switches."""

    def __init__(self, statement: Statement) -> None:
        self.statement = statement
        self.variables = statement.variables
        self.x = statement.x
        self.p = ca.vertcat(statement.p, statement.sides)
        translate = Translator(lambda variable: statement.values[statement.name_of(variable)])
        for parameter, symbol in zip(statement.parameters, statement.p.elements(), strict=True):
            translate.define(parameter, symbol)
        self._sealed = column([translate(entry) for entry in statement.sealed.values()])
        rows = statement.rows + [_on_its_side(switch) for switch in statement.switches]
        gaps = [row.gap for row in rows]
        self.objective, *gaps = self.spelled_out([statement.objective, *gaps]).elements()
        self.rows = [row._replace(gap=gap) for row, gap in zip(rows, gaps, strict=True)]

    def spelled_out(self, values: list[Any]) -> Any:
        return ca.substitute(column(values), self.statement.y, self._sealed)

    @property
    def gaps(self) -> Any:
        return column([row.gap for row in self.rows])

    @cached_property
    def equalities(self) -> list[int]:
        return [place for place, row in enumerate(self.rows) if row.equality]

    @cached_property
    def trespasses(self) -> Routine:
        """For each switch, whether a point is taken for one on the open side of a jump, and is not.

        Where constraints allow only the jump itself, a solver's tolerance could hide that the open side has no room.
        """
        wrong = []
        for own in self.statement.open_rows:
            beside = own.gap > -_BESIDE * size_of(own.gap)
            for row in (own, *self.statement.rows):
                breach = ca.fabs(row.gap) if row.equality else row.gap
                wrong.append(ca.logic_and(beside, breach > _SQUEEZED * size_of(row.gap)))
        for value, side, open_side in self.statement.switches:
            wrong.append(ca.logic_and(side == open_side, side * value <= 0))
        return routine([self.x, self.p], [self.spelled_out(wrong)])

    @cached_property
    def report(self) -> Routine:
        """The objective, the sealed expressions, and every variable of the statement's `values`."""
        values = self.spelled_out(list(self.statement.values.values()))
        return routine([self.x, self.p], [self.objective, self._sealed, values])


def _on_its_side(switch: Switch) -> ConstraintRow:
    """The constraint that keeps a point on the chosen side of a corner, or a little clear of a jump."""
    value, side, open_side = switch
    clearance = 0.0
    if open_side:
        clearance = _CLEARANCE * ca.if_else(side == open_side, 1 + _OWN_SIDE, _OWN_SIDE)
    return ConstraintRow(SWITCH, clearance * size_of(value) - side * value, equality=False)
