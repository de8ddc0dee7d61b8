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
from invopt.numerics.solver.components import Domain, check_components, domain_of
from invopt.numerics.solver.remarks import remarks_on, variable_named
from invopt.numerics.solver.routine import Routine, column, routine
from invopt.numerics.solver.translate import Switch, Translator

# Sums are taken apart this deep to see how large their terms are.
_DEEPEST = 40


class ConstraintRow(NamedTuple):
    """The constraint gap <= 0, or gap == 0."""

    name: str
    gap: Any
    equality: bool
    # For a variable's own bound, such as "Q.max".
    end: str = ""


class Bound(NamedTuple):
    """A constraint on one variable alone. No solver steps outside these."""

    name: str
    column: int
    lower: bool
    upper: bool
    value: Any
    # Of the constraint's gap, in the variable.
    slope: float
    # Whether it is the variable's own bound, and no constraint of the model.
    own: bool = False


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
        self._remarks = remarks_on(model)
        self.parameters = list(parameters)
        self.sealed = {} if sealed is None else dict(sealed.items())
        self.p = ca.SX.sym("p", len(parameters))
        self.y = ca.SX.sym("y", len(self.sealed))
        self.switches: list[Switch] = []
        # Each variable that the translation has met, by name: as Pyomo has it, and as a CasADi symbol.
        self._components: dict[str, Any] = {}
        self._symbols: dict[str, Any] = {}
        self._translate = Translator(self._symbol_for, self.switches)
        for parameter, symbol in zip(self.parameters, self.p.elements(), strict=True):
            self._translate.define(parameter, symbol)
        for expression, symbol in zip(self.sealed.values(), self.y.elements(), strict=True):
            self._translate.define(expression, symbol)
        for name in leading:
            self._translate(variable_named(model, name))
        self.objective, self.maximises = self._objective(model)
        rows = [row for row in self._constraints(model) if row.name not in skipped]
        domains = {name: domain_of(variable) for name, variable in self._components.items()}
        for name, domain in domains.items():
            rows += self._limits(name, domain)

        # The value of each variable that the model uses, in terms of `x`.
        self.values = dict(self._symbols)
        replaceable = [name for name, domain in domains.items() if name not in leading and not domain.integer]
        rows = self._without_definitions(rows, replaceable)
        self.variables = tuple(name for name, value in self.values.items() if value is self._symbols[name])
        self.components = [self._components[name] for name in self.variables]
        self.x = column([self.values[name] for name in self.variables])
        self.integers = [place for place, name in enumerate(self.variables) if domains[name].integer]
        self.sides = column([switch.side for switch in self.switches])
        # The constraints that stand for a strict inequality, whether they become rows or bounds.
        self.open_rows = [row for row in rows if row.name in self._remarks.open_rows]
        # By its column, the names of the two rows that hold an integer within a range of less than one.
        self.brackets = {
            place: self._remarks.brackets[name]
            for place, name in enumerate(self.variables)
            if name in self._remarks.brackets
        }
        self.rows: list[ConstraintRow] = []
        self.bounds: list[Bound] = []
        # The constraints that fail whatever is chosen.
        self.impossible: list[str] = []
        for row in rows:
            self._classify(row)
        self.bound_columns = [bound.column for bound in self.bounds]

    def name_of(self, component: Any) -> str:
        """As the user wrote it."""
        name: str = component.name
        return self._remarks.aliases.get(name, name)

    def _symbol_for(self, variable: Any) -> Any:
        name = self.name_of(variable)
        symbol = ca.SX.sym(name)
        self._components[name] = variable
        self._symbols[name] = symbol
        return symbol

    def _objective(self, model: pyo.ConcreteModel) -> tuple[Any, bool]:
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1:
            names = " and ".join(objective.name for objective in objectives) or "none"
            raise UsageError(f"model: needs exactly one active objective, but has {names}")
        (objective,) = objectives
        with _blaming(objective.name):
            value = self._translate(objective)
        maximises = objective.sense == pyo.maximize
        return (-value if maximises else value), maximises

    def _constraints(self, model: pyo.ConcreteModel) -> Iterator[ConstraintRow]:
        for constraint in model.component_data_objects(pyo.Constraint, active=True):
            relation = constraint.expr
            if relation is None:
                continue
            with _blaming(constraint.name):
                sides = [self._translate(side) for side in relation.args if side is not None]
            equality = isinstance(relation, EqualityExpression) or constraint.equality
            yield from _rows(self.name_of(constraint), sides[:2] if equality else sides, equality)

    def _limits(self, name: str, domain: Domain) -> Iterator[ConstraintRow]:
        """A variable's own bounds, and its value if it is fixed."""
        variable = self._components[name]
        symbol = self._symbols[name]
        if variable.fixed:
            yield ConstraintRow(f"{name} is fixed", symbol - float(variable.value), True, f"{name}.fixed")
        low = self._bound(variable.lower, domain.low)
        high = self._bound(variable.upper, domain.high)
        for end, sides in (("min", [low, symbol]), ("max", [symbol, high])):
            for row in _rows(f"bound on {name}", sides, equality=False):
                yield row._replace(end=f"{name}.{end}")

    def _bound(self, stated: Any, value: float) -> Any:
        """A bound that is one of the parameters must follow it."""
        if any(stated is parameter for parameter in self.parameters):
            return self._translate(stated)
        return ca.SX(value)

    def _without_definitions(self, rows: list[ConstraintRow], replaceable: list[str]) -> list[ConstraintRow]:
        """Substitute each equality that gives a variable outright, in whatever order they come."""
        for place in range(len(rows)):
            if not rows[place].equality:
                continue
            for name in replaceable:
                value = solved_for(rows[place].gap, self._symbols[name])
                if value is not None:
                    replaceable.remove(name)
                    rows = self._replace_everywhere(self._symbols[name], value, rows)
                    rows[place] = rows[place]._replace(gap=ca.SX(0))
                    break
        return rows

    def _replace_everywhere(self, symbol: Any, value: Any, rows: list[ConstraintRow]) -> list[ConstraintRow]:
        """Put `value` for `symbol` in the statement, and return the rows with the same change."""

        def replaced(expression: Any) -> Any:
            return ca.substitute(expression, symbol, value)

        self.objective = replaced(self.objective)
        self.switches = [switch._replace(value=replaced(switch.value)) for switch in self.switches]
        for name, known in self.values.items():
            if ca.depends_on(known, symbol):
                self.values[name] = replaced(known)
        return [row._replace(gap=replaced(row.gap)) for row in rows]

    def _classify(self, row: ConstraintRow) -> None:
        """File a constraint under `impossible`, `bounds` or `rows`. One that always holds is dropped."""
        if row.gap.is_constant():
            gap = float(row.gap)
            holds = gap == 0 if row.equality else gap <= 0
            if not holds:
                self.impossible.append(row.name)
        elif bound := self._as_bound(row):
            self.bounds.append(bound)
        else:
            self.rows.append(row)

    def _as_bound(self, row: ConstraintRow) -> Bound | None:
        used = [place for place, depends in enumerate(ca.which_depends(row.gap, self.x, 1, False)) if depends]
        if len(used) != 1 or ca.depends_on(row.gap, ca.vertcat(self.y, self.sides)):
            return None
        (place,) = used
        value = solved_for(row.gap, self.x[place])
        if value is None:
            return None
        slope = float(ca.gradient(row.gap, self.x[place]))
        lower = row.equality or slope < 0
        upper = row.equality or slope > 0
        return Bound(row.name, place, lower, upper, value, slope, own=bool(row.end))

    @cached_property
    def _bound_values(self) -> Routine:
        return routine([self.p], [column([bound.value for bound in self.bounds])])

    def bound_values(self, parameters: Floats) -> list[float]:
        """For one row of parameters."""
        values: list[float] = self._bound_values(parameters)[0].tolist()
        return values

    def box(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """For each row of parameters: each variable's least and greatest value, and the value of each bound."""
        values = self._bound_values.each(parameters)[0] + 0.0  # adding zero turns -0.0 into 0.0
        shape = (len(parameters), len(self.variables))
        low = np.full(shape, -np.inf)
        high = np.full(shape, np.inf)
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
    """The rows of a chain such as a <= b <= c. An infinite side makes its row always true, or always false."""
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
    if not slope.is_constant() or slope.is_zero():
        return None
    return -ca.substitute(gap, symbol, ca.SX(0)) / slope


def size_of(value: Any, depth: int = _DEEPEST) -> Any:
    """How large the terms of an expression are. Its value divided by this lies between -1 and 1, in any units."""
    operation = value.op() if depth else None
    if operation in (ca.OP_ADD, ca.OP_SUB, ca.OP_MUL):
        # A long sum nests in its first operand, so that one is followed further.
        first = size_of(value.dep(0), depth - 1)
        second = size_of(value.dep(1), depth // 2)
        return first * second if operation == ca.OP_MUL else first + second
    if operation == ca.OP_NEG:
        return size_of(value.dep(0), depth - 1)
    if operation == ca.OP_DIV:
        return size_of(value.dep(0), depth - 1) / ca.fabs(value.dep(1))
    if operation in (ca.OP_SIN, ca.OP_COS):
        return ca.SX(1)
    return ca.fabs(value)
