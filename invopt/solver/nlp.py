"""A Pyomo model, compiled once. Its mutable parameters stay inputs, so one NLP serves many instances."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
import pyomo.core as pyo
from pyomo.core.expr.relational_expr import EqualityExpression

from invopt.arrays import Floats
from invopt.errors import UsageError
from invopt.solver.translate import Translator

_BATCH = 16


class Routine:
    """A CasADi function on fixed NumPy buffers, which avoids the conversions of an ordinary call."""

    def __init__(self, function: Any) -> None:
        self.function = function
        self._buffer, self.run = function.buffer()
        self.inputs = [np.zeros(function.nnz_in(i)) for i in range(function.n_in())]
        self.outputs = [np.zeros(function.nnz_out(i)) for i in range(function.n_out())]
        for index, array in enumerate(self.inputs):
            self._buffer.set_arg(index, memoryview(array))  # type: ignore[arg-type,unused-ignore]
        for index, array in enumerate(self.outputs):
            self._buffer.set_res(index, memoryview(array))  # type: ignore[arg-type,unused-ignore]

    def __call__(self, *arguments: Floats | Sequence[float]) -> list[Floats]:
        """The outputs are overwritten by the next call."""
        for array, argument in zip(self.inputs, arguments, strict=False):
            array[:] = argument
        self.run()
        return self.outputs


def routine(inputs: list[Any], outputs: list[Any], dense: bool = True) -> Routine:
    return Routine(ca.Function("f", inputs, [ca.densify(out) for out in outputs] if dense else outputs))


class Row(NamedTuple):
    """The constraint left <= right, or left == right."""

    name: str
    left: Any
    right: Any
    equality: bool


class Bound(NamedTuple):
    """A constraint on one variable alone. Ipopt never steps outside these."""

    name: str
    column: int
    lower: bool
    upper: bool


class Nlp:
    """Minimise `objective` over `variables`. Any other variable must be defined by `variable == expression`."""

    def __init__(self, model: pyo.ConcreteModel, variables: Sequence[str]) -> None:
        self.variables = tuple(variables)
        parameters = [entry for entry in model.component_data_objects(pyo.Param) if hasattr(entry, "set_value")]
        self.defaults = np.array([entry.value for entry in parameters], dtype=float)
        self.x, self.p = ca.SX.sym("x", len(variables)), ca.SX.sym("p", len(parameters))
        translate = Translator()
        components = [*map(model.find_component, variables), *parameters]
        for component, symbol in zip(components, [*self.x.elements(), *self.p.elements()], strict=True):
            translate.define(component, symbol)
        self.rows: list[Row] = []
        self.bounds: list[Bound] = []
        self._bound_values: list[Any] = []
        for row in _rows(model, self.variables, translate):
            self._add(row)
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1 or objectives[0].sense != pyo.minimize:
            raise UsageError("the model needs exactly one active objective, to be minimised")
        self.objective = translate(objectives[0].expr)
        self.named = {entry.name: translate(entry) for entry in model.component_data_objects(pyo.Expression)}
        self.equalities = tuple(index for index, row in enumerate(self.rows) if row.equality)
        self.left, self.right = (ca.vertcat(ca.SX(0, 1), *(row[side] for row in self.rows)) for side in (1, 2))

    def _add(self, row: Row) -> None:
        gap = row.left - row.right
        used = [symbol for symbol in ca.symvar(gap) if symbol.name().startswith("x")]
        slope = ca.gradient(gap, used[0]) if len(used) == 1 and ca.n_nodes(gap) < 20 else None
        if slope is None or not slope.is_constant() or slope.is_zero():
            self.rows.append(row)
            return
        column, rises = int(used[0].name().partition("_")[2] or 0), float(slope) > 0
        self.bounds.append(Bound(row.name, column, row.equality or not rises, row.equality or rises))
        self._bound_values.append(-ca.substitute(gap, used[0], ca.SX(0)) / slope)

    def row_of(self, name: str) -> int | None:
        return next((index for index, row in enumerate(self.rows) if row.name == name), None)

    @cached_property
    def bound_values(self) -> Routine:
        return routine([self.p], [ca.vertcat(ca.SX(0, 1), *self._bound_values)])

    @cached_property
    def report(self) -> Routine:
        return routine([self.x, self.p], [ca.vertcat(self.objective, *self.named.values())])

    @cached_property
    def batch_values(self) -> Routine:
        return self._batched([self.left, self.right, self.objective])

    @cached_property
    def batch_sides(self) -> Routine:
        return self._batched([self.left, self.right])

    def _batched(self, outputs: list[Any]) -> Routine:
        single = ca.Function("f", [self.x, self.p], [ca.densify(ca.vertcat(*outputs))])
        return Routine(single.map(_BATCH, [False, True], [False]))


class Problem:
    """An NLP with values for its parameters."""

    def __init__(self, nlp: Nlp, parameters: Sequence[float] | Floats) -> None:
        self.nlp, self.parameters = nlp, np.array(parameters, dtype=float)
        self.bound_values: list[float] = nlp.bound_values(self.parameters)[0].tolist()

    def box(self) -> tuple[Floats, Floats]:
        low, high = [-np.inf] * len(self.nlp.variables), [np.inf] * len(self.nlp.variables)
        for bound, value in zip(self.nlp.bounds, self.bound_values, strict=True):
            if bound.lower:
                low[bound.column] = max(low[bound.column], value)
            if bound.upper:
                high[bound.column] = min(high[bound.column], value)
        return np.array(low) + 0.0, np.array(high) + 0.0

    def named(self, point: Floats) -> tuple[float, dict[str, float]]:
        """The objective and each named expression at a point."""
        objective, *values = self.nlp.report(point, self.parameters)[0].tolist()
        return objective, dict(zip(self.nlp.named, values, strict=True))

    def evaluate(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        values, rows = self._run(self.nlp.batch_values, points), len(self.nlp.rows)
        return values[:, -1], values[:, :rows], values[:, rows:-1]

    def sides(self, points: Floats) -> tuple[Floats, Floats]:
        values, rows = self._run(self.nlp.batch_sides, points), len(self.nlp.rows)
        return values[:, :rows], values[:, rows:]

    def _run(self, batched: Routine, points: Floats) -> Floats:
        batched.inputs[1][:] = self.parameters
        given, found = batched.inputs[0].reshape(_BATCH, -1), batched.outputs[0].reshape(_BATCH, -1)
        values = np.empty((len(points), found.shape[1]))
        for first in range(0, len(points), _BATCH):
            count = min(_BATCH, len(points) - first)
            given[:count] = points[first : first + count]
            batched.run()
            values[first : first + count] = found[:count]
        return values


def _rows(model: pyo.ConcreteModel, variables: tuple[str, ...], translate: Translator) -> Iterator[Row]:
    """Every constraint and variable bound, after the defined variables are substituted."""
    defined, constraints = set(variables), []
    for constraint in model.component_data_objects(pyo.Constraint, active=True):
        relation = constraint.expr
        equality = isinstance(relation, EqualityExpression)
        for subject, value in (relation.args, relation.args[::-1]) if equality else ():
            if getattr(subject, "ctype", None) is pyo.Var and subject.name not in defined:
                defined.add(subject.name)
                translate.define(subject, translate(value))
                break
        else:
            constraints.append((constraint.name, relation.args, equality))
    for variable in model.component_data_objects(pyo.Var):
        if variable.name not in defined:
            if variable.fixed:
                translate.define(variable, ca.SX(float(variable.value)))
        elif variable.fixed:
            constraints.append((f"{variable.name} is fixed", (variable, variable.value), True))
        else:
            sides = [side for side in (variable.lb, variable, variable.ub) if side is not None]
            constraints.append((f"bound on {variable.name}", sides, False))
    for name, sides, equality in constraints:
        for left, right in pairwise(sides):
            yield Row(name, translate(left), translate(right), equality)
