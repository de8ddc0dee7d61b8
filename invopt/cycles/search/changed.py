"""The models of an instance after a user has changed them."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import pyomo.core as pyo

from invopt.base.arrays import Floats
from invopt.base.errors import ComputationError, UsageError
from invopt.cycles.model.blueprint import Blueprint, blueprint_of
from invopt.cycles.model.cases import Case
from invopt.cycles.model.pyomo_model import build_model, recut
from invopt.cycles.model.stretches import OutOfReachError
from invopt.cycles.search.models import Compiled, Models
from invopt.instance.instance import Instance
from invopt.numerics.solver.ipopt import ScaledNlp
from invopt.numerics.solver.nlp import Nlp
from invopt.numerics.solver.outline import Outline
from invopt.numerics.solver.statement import Statement


class Origin(NamedTuple):
    """What a model that was handed to the user was built from."""

    instance: Instance
    case: str
    numbers: dict[str, float]
    constraints: list[str]


def model_for_user(instance: Instance, case: Case, start: Mapping[str, float] | None = None) -> pyo.ConcreteModel:
    """The model of a case. With `start`, its variables are there and its quadrature is exact around it."""
    try:
        blueprint = blueprint_of(case, start)
    except OutOfReachError:
        blueprint = blueprint_of(case)
    model = build_model(blueprint, start or case.inside, f"{instance.name}: {case.name}")
    try:
        model.Q.set_value(pyo.value(model.supplied_units.expr.expr))
    except (ArithmeticError, ValueError):
        model.Q.set_value(0.0)
    numbers = {number.name: number.value for number in model.numbers}
    model.origin = Origin(instance, case.name, numbers, list(model.component_map(pyo.Constraint)))
    return model


class ChangedModels(Models):
    """`model_of` gives the user's model of a case. It is asked once for each, and the model is cut anew as needed."""

    alike = False

    def __init__(self, model_of: Callable[[Case], pyo.ConcreteModel]) -> None:
        super().__init__()
        self._model_of = model_of
        self._statements: dict[object, tuple[pyo.ConcreteModel, Statement]] = {}
        self._compiled: dict[tuple[object, Blueprint], Compiled] = {}

    def _read(self, case: Case) -> tuple[pyo.ConcreteModel, Statement]:
        if case.key not in self._statements:
            model = self._model_of(case)
            self._check_own_parts(model, case)
            statement = Statement(model, case.layout.variables, sealed=model.ledger)
            self._statements[case.key] = model, statement
            sells = bool(case.layout.terms.curves.price)
            if sells and not statement.maximises:
                raise UsageError("model: the objective is a profit, to be maximised; negate what you would minimise")
            if statement.maximises and not sells:
                raise UsageError("model: the objective is a cost, to be minimised; negate what you would maximise")
        return self._statements[case.key]

    def _check_own_parts(self, model: pyo.ConcreteModel, case: Case) -> None:
        """The integrals hold only for the instance's own numbers, and within the case's own constraints."""
        for name, value in model.origin.numbers.items():
            parameter = model.component(name)
            if parameter is not None and pyo.value(parameter) != value:
                raise ComputationError(
                    f"the parameter {name} was changed in the model, so the simulation of the instance cannot check "
                    "the policy; change it with `with_values`"
                )
        limits = {limit.name for limit in case.limits} | {rule.name for rule in case.layout.accounts.conditions}
        limits |= {alias for alias, meant in model.remarks.aliases.items() if meant in limits}
        for name in model.origin.constraints:
            constraint = model.component(name)
            if constraint is None or not (constraint.active or name in limits):
                raise UsageError(f"model: {name} was removed or deactivated, but the model does not hold without it")
            if not constraint.active:
                constraint.activate()
                self.warnings.append(f"{name} was activated again, since the model holds only within it")

    def outline(self, case: Case) -> tuple[Outline, Floats]:
        model, _ = self._read(case)
        leading = case.layout.variables
        statement = Statement(model, leading, sealed=model.ledger, skipped={limit.name for limit in case.borders})
        return Outline(statement, len(leading)), np.empty(0)

    def compiled(self, case: Case, blueprint: Blueprint) -> Compiled:
        if (case.key, blueprint) not in self._compiled:
            model, statement = self._read(case)
            recut(model, blueprint)
            self._compiled[case.key, blueprint] = Compiled(ScaledNlp(Nlp(statement)), np.empty(0), blueprint)
        return self._compiled[case.key, blueprint]
