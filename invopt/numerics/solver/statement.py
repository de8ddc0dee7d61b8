"""A Pyomo model, read into CasADi: its variables, bounds, integers, constraints and objective."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
import pyomo.core as pyo
from pyomo.core.expr.relational_expr import EqualityExpression

from invopt.base.arrays import Floats
from invopt.base.errors import UsageError
from invopt.numerics.solver.components import check_components, domain_of
from invopt.numerics.solver.routine import Routine, column, routine
from invopt.numerics.solver.translate import Switch, Translator

# Sums are taken apart this deep to see how large their terms are.
_DEEPEST = 40


class ConstraintRow(NamedTuple):
    """The constraint gap <= 0, or gap == 0."""

    name: str
    gap: Any
    equality: bool


class Bound(NamedTuple):
    """A constraint on one variable alone. No solver steps outside these."""

    name: str
    column: int
    lower: bool
    upper: bool
    value: Any


class Statement:
    """Minimise `objective` over `x`, with the parameters `p`.

    The `leading` variables come first in `x`. Any other that an equality defines is replaced by its definition.
    The `sealed` expressions are not looked into: each is a symbol of `y`. The constraints in `skipped` are left out.
    """

    def __init__(
        self,
        model: pyo.ConcreteModel,
        leading: Sequence[str],
        parameters: Sequence[Any] = (),
        sealed: Mapping[str, Any] | None = None,
        skipped: Collection[str] = (),
    ) -> None:
        check_components(model)
        self.parameters, self.sealed = list(parameters), dict(sealed.items()) if sealed is not None else {}
        self.p, self.y = ca.SX.sym("p", len(parameters)), ca.SX.sym("y", len(self.sealed))
        self.switches: list[Switch] = []
        self._met: dict[str, tuple[Any, Any]] = {}
        self._translate = Translator(self._symbol_for, self.switches)
        inputs = [*self.p.elements(), *self.y.elements()]
        for component, symbol in zip([*parameters, *self.sealed.values()], inputs, strict=True):
            self._translate.define(component, symbol)
        for name in leading:
            self._translate(model.find_component(name))
        self.objective, self.maximises = self._objective(model)
        rows = [row for row in self._constraints(model) if row.name not in skipped]
        domains = {name: domain_of(variable) for name, (variable, _) in self._met.items()}
        rows += [row for name, domain in domains.items() for row in self._limits(name, *domain[:2])]

        # The value of each variable that the model uses, in terms of `x`.
        self.values = {name: symbol for name, (_, symbol) in self._met.items()}
        replaceable = [name for name, domain in domains.items() if name not in leading and not domain.integer]
        rows = self._without_definitions(rows, replaceable)
        self.variables = tuple(name for name, value in self.values.items() if value is self._met[name][1])
        self.components = [self._met[name][0] for name in self.variables]
        self.x = column([self.values[name] for name in self.variables])
        self.integers = [place for place, name in enumerate(self.variables) if domains[name].integer]
        self.sides = column([switch.side for switch in self.switches])
        self.rows: list[ConstraintRow] = []
        self.bounds: list[Bound] = []
        # The constraints that fail whatever is chosen.
        self.impossible: list[str] = []
        for row in rows:
            self._sort(row)
        self.bound_columns = [bound.column for bound in self.bounds]

    def _symbol_for(self, variable: Any) -> Any:
        self._met[variable.name] = variable, ca.SX.sym(variable.name)
        return self._met[variable.name][1]

    def _objective(self, model: pyo.ConcreteModel) -> tuple[Any, bool]:
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1:
            names = " and ".join(objective.name for objective in objectives) or "none"
            raise UsageError(f"model: needs exactly one active objective, but has {names}")
        with _blaming(objectives[0].name):
            value, maximises = self._translate(objectives[0]), objectives[0].sense == pyo.maximize
        return -value if maximises else value, maximises

    def _constraints(self, model: pyo.ConcreteModel) -> Iterator[ConstraintRow]:
        for constraint in model.component_data_objects(pyo.Constraint, active=True):
            if (relation := constraint.expr) is not None:
                with _blaming(constraint.name):
                    sides = [self._translate(side) for side in relation.args if side is not None]
                equality = isinstance(relation, EqualityExpression) or constraint.equality
                yield from _rows(constraint.name, sides[:2] if equality else sides, equality)

    def _limits(self, name: str, low: float, high: float) -> Iterator[ConstraintRow]:
        variable, symbol = self._met[name]
        if variable.fixed:
            yield ConstraintRow(f"{name} is fixed", symbol - float(variable.value), True)
        # A bound that is one of the parameters must follow it.
        ends = [
            self._translate(stated) if any(stated is parameter for parameter in self.parameters) else ca.SX(end)
            for stated, end in ((variable.lower, low), (variable.upper, high))
        ]
        yield from _rows(f"bound on {name}", [ends[0], symbol, ends[1]], False)

    def _without_definitions(self, rows: list[ConstraintRow], replaceable: list[str]) -> list[ConstraintRow]:
        """Substitute each equality that gives a variable outright, in whatever order they come."""
        for place in range(len(rows)):
            candidates = replaceable if rows[place].equality else []
            solutions = ((name, solved_for(rows[place].gap, self._met[name][1])) for name in candidates)
            name, value = next((pair for pair in solutions if pair[1] is not None), ("", None))
            if value is not None:
                replaceable.remove(name)
                symbol = self._met[name][1]
                rows = [row._replace(gap=ca.substitute(row.gap, symbol, value)) for row in rows]
                rows[place] = rows[place]._replace(gap=ca.SX(0))
                self.objective = ca.substitute(self.objective, symbol, value)
                self.switches = [s._replace(value=ca.substitute(s.value, symbol, value)) for s in self.switches]
                for other, known in self.values.items():
                    self.values[other] = ca.substitute(known, symbol, value) if ca.depends_on(known, symbol) else known
        return rows

    def _sort(self, row: ConstraintRow) -> None:
        if row.gap.is_constant():
            gap = float(row.gap)
            self.impossible += [row.name] if not gap <= 0 or (row.equality and gap) else []
            return
        used = [place for place, symbol in enumerate(self.x.elements()) if ca.depends_on(row.gap, symbol)]
        alone = len(used) == 1 and not ca.depends_on(row.gap, ca.vertcat(self.y, self.sides))
        if alone and (value := solved_for(row.gap, self.x[used[0]])) is not None:
            rises = float(ca.gradient(row.gap, self.x[used[0]])) > 0
            self.bounds.append(Bound(row.name, used[0], row.equality or not rises, row.equality or rises, value))
        else:
            self.rows.append(row)

    @cached_property
    def _bound_values(self) -> Routine:
        return routine([self.p], [column([bound.value for bound in self.bounds])])

    def box(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """For each row of parameters: each variable's least and greatest value, and the value of each bound."""
        values = self._bound_values.each(parameters)[0] + 0.0
        low, high = (np.full((len(parameters), len(self.variables)), end) for end in (-np.inf, np.inf))
        for bound, value in zip(self.bounds, values.T, strict=True):
            if bound.lower:
                low[:, bound.column] = np.maximum(low[:, bound.column], value)
            if bound.upper:
                high[:, bound.column] = np.minimum(high[:, bound.column], value)
        return low, high, values


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        yield
    except UsageError as error:
        raise UsageError(f"model: {name} {error}") from None


def _rows(name: str, sides: list[Any], equality: bool) -> Iterator[ConstraintRow]:
    for left, right in pairwise(sides):
        endless = [float(side) for side in (-left, right) if side.is_constant() and math.isinf(float(side))]
        if not endless:
            yield ConstraintRow(name, left - right, equality)
        elif equality or min(endless) < 0:
            yield ConstraintRow(name, ca.SX(1), equality)


def solved_for(gap: Any, symbol: Any) -> Any:
    """What `symbol` is where `gap` is zero, if it stands there with a constant factor. Otherwise None."""
    if not ca.depends_on(gap, symbol):
        return None
    slope = ca.gradient(gap, symbol)
    return -ca.substitute(gap, symbol, ca.SX(0)) / slope if slope.is_constant() and not slope.is_zero() else None


def size_of(value: Any, depth: int = _DEEPEST) -> Any:
    """How large the terms of an expression are. Its value divided by this lies between -1 and 1, in any units."""
    operation = value.op() if depth else None
    if operation in (ca.OP_ADD, ca.OP_SUB, ca.OP_MUL):
        first, second = (size_of(value.dep(place), depth - 1 if place == 0 else depth // 2) for place in (0, 1))
        return first * second if operation == ca.OP_MUL else first + second
    if operation in (ca.OP_NEG, ca.OP_DIV):
        return size_of(value.dep(0), depth - 1) / (ca.fabs(value.dep(1)) if operation == ca.OP_DIV else 1.0)
    return ca.SX(1) if operation in (ca.OP_SIN, ca.OP_COS) else ca.fabs(value)


Row = ConstraintRow  # SHIM
