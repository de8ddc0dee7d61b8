"""What a user has changed in a model of several stocks, and the same change to a model of other cases or counts."""

from collections.abc import Iterator
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr.visitor import replace_expressions

from invopt.base.errors import ComputationError, UsageError
from invopt.cycles.stocks.model.building import WholeModel
from invopt.instance.instance import Instance

_WITH_EXPRESSIONS = (pyo.Constraint, pyo.Expression, pyo.Objective)


class GroupOrigin:
    """The parts of a model as it was handed to the user."""

    def __init__(self, instance: Instance, whole: WholeModel) -> None:
        model = whole.model
        self.instance = instance
        self.pins = whole.pins
        self.components = list(model.component_objects())
        self.variables = {part.name: part for part in model.component_data_objects(pyo.Var)}
        self.expressions = {part.name: part for part in model.component_data_objects(pyo.Expression)}
        self.constraints = {part.name: part for part in model.component_data_objects(pyo.Constraint)}
        (self.objective,) = model.component_data_objects(pyo.Objective)
        self._stated = {name: part.expr for name, part in (self.expressions | self.constraints).items()}
        self._numbers = [(part, part.value) for part in model.component_data_objects(pyo.Param)]
        self._ranges = {name: _range_of(part) for name, part in self.variables.items()}

    def check(self, model: pyo.ConcreteModel) -> None:
        """The integrals hold only for the instance's own numbers, and within the model's own constraints."""
        for parameter, value in self._numbers:
            if parameter.value != value:
                raise ComputationError(
                    f"the parameter {parameter.name} was changed in the model, so the simulation of the instance "
                    "cannot check the policy; change it with `with_values`"
                )
        active = {id(constraint) for constraint in model.component_data_objects(pyo.Constraint, active=True)}
        for name, constraint in self.constraints.items():
            if id(constraint) not in active and name not in self.pins:
                raise UsageError(f"model: {name} was removed or deactivated, but the model does not hold without it")
        for name, part in (self.expressions | self.constraints).items():
            if part.expr is not self._stated[name]:
                raise UsageError(f"model: {name} was rewritten; add a constraint, or add a term to the objective")

    def added(self, model: pyo.ConcreteModel, kinds: Any, active: bool | None = None) -> Iterator[Any]:
        """The members of the components that the user has added."""
        own = set(map(id, self.components))
        parts = model.component_data_objects(kinds, active=active)
        return (part for part in parts if id(part.parent_component()) not in own)

    def copy_ranges(self, twin: "GroupOrigin") -> None:
        """Give the other model's variables the bounds, domains and fixed values that the user has set here."""
        for name, variable in self.variables.items():
            if _range_of(variable) == self._ranges[name]:
                continue
            if name not in twin.variables:
                raise _missing(name)
            other = twin.variables[name]
            other.domain = variable.domain
            other.bounds = variable.bounds
            if variable.fixed:
                other.fix(variable.value, skip_validation=True)


def _range_of(variable: Any) -> tuple[Any, ...]:
    return variable.bounds, variable.domain.name, variable.fixed


def _missing(name: str) -> ComputationError:
    return ComputationError(f"the change names {name}, which the model of this case does not have")


class _Counterparts(dict[int, Any]):
    """For each variable and named expression of one model, by its id, that of the same name in another."""

    def __init__(self, origin: GroupOrigin, twin: GroupOrigin) -> None:
        self._others = twin.variables | twin.expressions
        super().__init__({id(part): name for name, part in (origin.variables | origin.expressions).items()})

    def __getitem__(self, key: int) -> Any:
        name = super().__getitem__(key)
        if name not in self._others:
            raise _missing(name)
        return self._others[name]

    def of(self, expression: Any) -> Any:
        return replace_expressions(expression, self)


def repeat_edits(model: pyo.ConcreteModel, whole: WholeModel) -> None:
    """Change `whole` as the user has changed `model`. The variables that they added serve both."""
    origin: GroupOrigin = model.origin
    twin = GroupOrigin(origin.instance, whole)
    counterparts = _Counterparts(origin, twin)
    origin.copy_ranges(twin)
    twin.objective.deactivate()
    copies = []
    for constraint in origin.added(model, pyo.Constraint, active=True):
        copies.append((constraint.name, pyo.Constraint(expr=counterparts.of(constraint.expr))))
    for objective in model.component_data_objects(pyo.Objective, active=True):
        copies.append((objective.name, pyo.Objective(expr=counterparts.of(objective.expr), sense=objective.sense)))
    for place, (name, copy) in enumerate(copies):
        whole.model.add_component(f"edit {place}", copy)
        whole.model.remarks.aliases[copy.name] = name


def take_over(model: pyo.ConcreteModel, whole: WholeModel) -> None:
    """Put the parts of `whole` in the place of the model's own, and keep all that the user has changed."""
    origin: GroupOrigin = model.origin
    twin = GroupOrigin(origin.instance, whole)
    counterparts = _Counterparts(origin, twin)
    origin.copy_ranges(twin)
    # Whoever still holds one of the old variables reads the new policy from it.
    for name, variable in origin.variables.items():
        if name in twin.variables:
            variable.set_value(twin.variables[name].value, skip_validation=True)
    rewritten = [(part, counterparts.of(part.expr)) for part in origin.added(model, _WITH_EXPRESSIONS)]
    twin.objective.set_value(counterparts.of(origin.objective.expr))
    twin.objective.sense = origin.objective.sense
    if not origin.objective.active:
        twin.objective.deactivate()
    for part, expression in rewritten:
        part.set_value(expression)

    own = set(map(id, origin.components))
    for block in whole.blocks.values():
        for component in list(model.component(block.local_name).component_objects(descend_into=False)):
            if id(component) not in own:
                _move(component, block)
    for component in list(model.component_objects(descend_into=False)):
        if id(component) in own:
            model.del_component(component)
    for component in list(whole.model.component_objects(descend_into=False)):
        # The user may have put an objective of their own under the same name.
        if model.component(component.local_name) is None:
            _move(component, model)
    model.remarks = whole.model.remarks
    model.origin = twin


def _move(component: Any, block: pyo.Block) -> None:
    name = component.local_name
    component.parent_block().del_component(component)
    block.add_component(name, component)
