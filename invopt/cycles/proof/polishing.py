"""Hands a promising point of a proof back to the search."""

import math

import numpy as np

from invopt.base.arrays import Floats
from invopt.cycles.model.blueprint import blueprint_of, rounded_at
from invopt.cycles.model.cases import Case
from invopt.cycles.search.bound import subproblem_of
from invopt.cycles.search.state import CycleProblem, Descent, Subproblem
from invopt.dynamics.integration.screen import Screen


def descent_from(problem: CycleProblem, case: Case, sides: Floats) -> Descent:
    """`sides` is a point of a box. Its integers, and the nearest number of packs, stay as they are."""
    subproblem = _subproblem_for(problem, case)
    layout = case.layout
    values = dict(zip((*layout.decisions, *layout.times), sides.tolist(), strict=True))
    if packs := layout.accounts.packs:
        with np.errstate(all="ignore"):
            supplied = blueprint_of(case).price({name: np.array([[x]]) for name, x in values.items()})["supplied"]
        values[packs.number.name] = np.ravel(supplied)[0] / packs.size
    if layout.accounts.roundings:
        values |= rounded_at(case, values)
    point = np.array([values[name] for name in subproblem.variables])
    if integers := subproblem.outline.statement.integers:
        low = subproblem.low.copy()
        high = subproblem.high.copy()
        point[integers] = np.clip(point.round(), low, high)[integers]
        low[integers] = point[integers]
        high[integers] = point[integers]
        subproblem = Subproblem(
            problem, layout, subproblem.case, subproblem.region, subproblem.outline, subproblem.parameters, low, high
        )
        problem.subproblems.append(subproblem)
    descent = Descent(subproblem, case, math.inf, point, _sides_at(subproblem, point))
    subproblem.descents.append(descent)
    return descent


def _sides_at(subproblem: Subproblem, point: Floats) -> tuple[float, ...]:
    """The side of each corner or jump of the model that a point is on."""
    outline = subproblem.outline
    if not outline.statement.switches:
        return ()
    ledger = Screen(subproblem.layout).entries(outline.needs, point[None])
    return tuple(outline.evaluate(point[None], ledger, subproblem.parameters[None]).sides[0].tolist())


def _subproblem_for(problem: CycleProblem, case: Case) -> Subproblem:
    """The first that holds the case, which has the whole range of each integer."""
    for subproblem in problem.subproblems:
        if subproblem.case and subproblem.case.key == case.key:
            return subproblem
    for subproblem in problem.subproblems:
        if subproblem.layout is case.layout and not subproblem.case:
            return subproblem
    subproblem = subproblem_of(problem, case)
    problem.subproblems.append(subproblem)
    return subproblem
