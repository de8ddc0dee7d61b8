"""The Pyomo model of a case for the user to change, and the same multistart on the changed model."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import pyomo.core as pyo

from invopt.errors import InstanceError, UsageError
from invopt.instance.instance import Instance
from invopt.model.blueprint import blueprint_of
from invopt.model.cases import Case
from invopt.model.cycles import cycle_of
from invopt.model.difficulty import resolution_for
from invopt.model.pyomo_model import build_model
from invopt.model.quadrature import Resolution
from invopt.options import Options
from invopt.result import Result, Status
from invopt.search.case_search import CaseSearch
from invopt.search.compiled import Compiled
from invopt.search.cycle_search import all_cases, case_named, search_case, search_cycle
from invopt.search.solve import guarded, solve_instance
from invopt.search.verdict import verdict
from invopt.solver.ipopt import ScaledNlp
from invopt.solver.nlp import Nlp, Problem
from invopt.solver.region import Region


class Origin(NamedTuple):
    """What a model that was handed to the user was built from."""

    instance: Instance
    case: str


def model_of(instance: Instance, case_name: str | None) -> pyo.ConcreteModel:
    """The model of the named case, or of the winning one. Its variables start at that case's best policy."""
    cycle, best = cycle_of(instance), solve_instance(instance, Options(case=case_name))
    name = case_name or best.case
    case = case_named(cycle, name) if name else next(all_cases(cycle), None)
    if case is None:
        raise InstanceError(best.message)
    start = {**case.inside, **best.times}
    # The user's constraints may move the optimum, and this model cannot be refined afterwards.
    resolution = resolution_for(case.layout, min(4 * max(start.values()), case.region.span(case.layout.length)[1]))
    model = _build(case, resolution, start, instance.name)
    model.Q.set_value(pyo.value(model.supplied_units))
    model.origin = Origin(instance, case.name)
    return model


def solve_changed_model(model: pyo.ConcreteModel, options: Options) -> Result:
    """Solve a model from `model_of`, and leave the best policy in its variables."""
    if not isinstance(origin := getattr(model, "origin", None), Origin):
        raise UsageError("model: must come from invopt.pyomo_model")

    def work(blank: Result) -> Result:
        cycle = cycle_of(origin.instance)
        case = case_named(cycle, origin.case)
        ready = _compile(model, case)
        region = case.region
        for name, low, high in zip(case.layout.times, *ready.problem.box(), strict=True):
            region = region.within(name, float(low), float(high))
        if region.is_empty:
            return replace(blank, status=Status.INFEASIBLE, message="the constraints on the times leave no room")
        search = CaseSearch(origin.instance, options, lambda *_: ready)
        return _explained(verdict(blank, origin.instance, cycle, search_case(search, _narrowed(case, region))))

    result = guarded(origin.instance, options, work)
    if result.solved:
        length = model.component("T")
        for name, value in {**({} if length is None else {"T": result.cycle_length}), **result.times}.items():
            model.component(name).set_value(value, skip_validation=True)
        model.Q.set_value(result.order_quantity, skip_validation=True)
    return result


def solve_with_change(instance: Instance, options: Options, change: Callable[[pyo.ConcreteModel], object]) -> Result:
    """Search all cases, with `change` applied to the model of each."""

    def compiler(case: Case, resolution: Resolution) -> Compiled:
        model = _build(case, resolution, case.inside, instance.name)
        change(model)
        return _compile(model, case)

    def work(blank: Result) -> Result:
        cycle = cycle_of(instance)
        findings = search_cycle(CaseSearch(instance, options, compiler), cycle)
        return _explained(verdict(blank, instance, cycle, findings))

    return guarded(instance, options, work)


def _narrowed(case: Case, region: Region) -> Case:
    narrowed = replace(case, region=region)
    # The case keeps its name and its constraints, which follow from this point.
    vars(narrowed)["inside"] = case.inside
    return narrowed


def _build(case: Case, resolution: Resolution, start: dict[str, float], name: str) -> pyo.ConcreteModel:
    return build_model(blueprint_of(case, resolution.refined() or resolution), start, f"{name}: {case.name}")


def _compile(model: pyo.ConcreteModel, case: Case) -> Compiled:
    nlp = Nlp(model, case.layout.times)
    return Compiled(Problem(nlp, nlp.defaults), ScaledNlp(nlp))


def _explained(result: Result) -> Result:
    if result.status is Status.NO_OPTIMUM:
        message = f"without your constraints, {result.message}; with them it was not searched, so bound the length"
        return replace(result, status=Status.FAILED, message=message)
    if result.cost is not None and abs(added := result.cost - sum(result.costs.values())) > 1e-9 * abs(result.cost):
        return replace(result, costs={**result.costs, "other": added})
    return result
