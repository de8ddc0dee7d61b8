"""A printed formula as a Pyomo model."""

from collections.abc import Mapping
from itertools import pairwise

import pyomo.core as pyo

from invopt.cycles.papers.formula import PrintedFormula, Symbols
from invopt.numerics.solver.ipopt import ScaledNlp
from invopt.numerics.solver.nlp import Nlp
from invopt.numerics.solver.outline import Outline
from invopt.numerics.solver.region import Region
from invopt.numerics.solver.statement import Statement

_compiled: dict[tuple[PrintedFormula, tuple[str, ...]], tuple[Outline, ScaledNlp]] = {}


def build(
    formula: PrintedFormula, values: Mapping[str, float], start: Mapping[str, float], name: str
) -> pyo.ConcreteModel:
    """The times and Q are variables, the paper's ordering is the constraints, and each cost part is an expression."""
    model = pyo.ConcreteModel(name=name)
    for symbol, value in values.items():
        model.add_component(symbol, pyo.Param(initialize=value, mutable=True, within=pyo.Reals))
    for time in formula.times:
        model.add_component(time, pyo.Var(initialize=start[time]))
    first = formula.ordering[0]
    if first in formula.times:
        model.add_component(f"zero_le_{first}", pyo.Constraint(expr=model.component(first) >= 0))
    for low, high in pairwise(formula.ordering):
        model.add_component(f"{low}_le_{high}", pyo.Constraint(expr=model.component(low) <= model.component(high)))

    costs, quantity = formula.terms(Symbols(**{key: model.component(key) for key in (*values, *formula.times)}))
    model.supplied_units = pyo.Expression(expr=quantity)
    model.Q = pyo.Var(initialize=pyo.value(quantity, exception=False))
    model.quantity = pyo.Constraint(expr=model.supplied_units == model.Q)
    for part, amount in costs.items():
        model.add_component(f"{part}_cost", pyo.Expression(expr=amount))
    model.cost = pyo.Objective(expr=sum(model.component(f"{part}_cost") for part in costs))
    return model


def region_of(formula: PrintedFormula, values: Mapping[str, float]) -> Region:
    """The times that meet the paper's ordering."""
    region = Region.everything(formula.times).where(None, formula.times[0], 0.0)
    for earlier, later in pairwise(formula.ordering):
        # Each is a time to choose, or else a parameter with its value.
        low = earlier if earlier in formula.times else None
        high = later if later in formula.times else None
        region = region.where(low, high, values.get(later, 0.0) - values.get(earlier, 0.0))
    return region


def compiled_formula(formula: PrintedFormula, values: Mapping[str, float]) -> tuple[Outline, ScaledNlp]:
    """Each formula is compiled once; after that only its parameters, which are `values` in order, change."""
    key = (formula, tuple(values))
    if key not in _compiled:
        model = build(formula, values, region_of(formula, values).interior(), "")
        statement = Statement(model, formula.times, [model.component(name) for name in values])
        _compiled[key] = Outline(statement, len(formula.times)), ScaledNlp(Nlp(statement))
    return _compiled[key]
