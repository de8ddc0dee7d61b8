"""The Pyomo model of a case for the user to change, and the same search on the changed model."""

from collections.abc import Callable
from dataclasses import replace

import pyomo.core as pyo

from invopt.base.errors import InstanceError, UsageError
from invopt.base.options import Options
from invopt.cycles.model.blueprint import blueprint_of, rounded_at
from invopt.cycles.model.cases import Case, all_cases, case_named
from invopt.cycles.model.layouts import cycle_of
from invopt.cycles.model.pyomo_model import recut
from invopt.cycles.result import Result
from invopt.cycles.search.changed import ChangedModels, Origin, model_for_user
from invopt.cycles.solving import solve_item
from invopt.instance.instance import Instance
from invopt.instance.stocks import StockGroup
from invopt.numerics.solver.remarks import variable_named


def cases_in(instance: Instance) -> list[str]:
    """The names of its cases."""
    if isinstance(instance.spec, StockGroup):
        from invopt.cycles.stocks.changing import case_names  # one stock needs none of that package

        return case_names(instance.spec)
    return [case.name for case in all_cases(cycle_of(instance).layouts)]


def model_of(instance: Instance, case_name: str | None) -> pyo.ConcreteModel:
    """The model of the named case, or of the winning one. Its variables start at that case's best policy."""
    if isinstance(instance.spec, StockGroup):
        from invopt.cycles.stocks.changing import group_model  # one stock needs none of that package

        return group_model(instance, instance.spec, case_name)
    layouts = cycle_of(instance).layouts
    best = solve_item(instance, Options(case=case_name))
    name = case_name or best.case
    case = case_named(layouts, name) if name else next(all_cases(layouts), None)
    if case is None:
        raise InstanceError(best.message)
    return model_for_user(instance, case, _values(case, best))


def solve_changed_model(model: pyo.ConcreteModel, options: Options) -> Result:
    """Solve a model from `model_of`, and leave the best policy in its variables."""
    origin = getattr(model, "origin", None)
    instance = getattr(origin, "instance", None)
    if isinstance(instance, Instance) and isinstance(instance.spec, StockGroup):
        from invopt.cycles.stocks.changing import solve_group_model

        return solve_group_model(model, instance.spec, options)
    if not isinstance(origin, Origin):
        raise UsageError("model: must come from invopt.pyomo_model")
    result = solve_item(origin.instance, replace(options, case=origin.case), lambda: ChangedModels(lambda _: model))
    if result.solved:
        case = case_named(cycle_of(origin.instance).layouts, origin.case)
        _leave_policy_in(model, case, result)
    return result


def _leave_policy_in(model: pyo.ConcreteModel, case: Case, result: Result) -> None:
    policy = _values(case, result)
    recut(model, blueprint_of(case, policy, fineness=1))
    values = {**policy, "Q": result.order_quantity}
    if packs := case.layout.accounts.packs:
        values[packs.number.name] = round(result.units["supplied"] / packs.size)
    if case.layout.accounts.roundings:
        values |= rounded_at(case, policy)
    for name, value in values.items():
        variable = variable_named(model, name)
        if not variable.fixed:
            variable.set_value(value, skip_validation=True)


def solve_with_change(instance: Instance, options: Options, change: Callable[[pyo.ConcreteModel], object]) -> Result:
    """Search all cases, with `change` applied to the model of each."""
    if isinstance(instance.spec, StockGroup):
        from invopt.cycles.stocks.changing import solve_group_with_change

        return solve_group_with_change(instance, instance.spec, options, change)

    def changed(case: Case) -> pyo.ConcreteModel:
        model = model_for_user(instance, case)
        change(model)
        return model

    return solve_item(instance, options, lambda: ChangedModels(changed))


def _values(case: Case, result: Result) -> dict[str, float]:
    """The variables of the case at the result's policy. Those that it lacks lie somewhere inside the case."""
    values = dict(case.inside)
    if result.cycle_length:  # a named model may not show its length among its times
        values[case.layout.length] = result.cycle_length
    return values | result.times | result.decisions
