"""The Pyomo model of a case."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pyomo.core as pyo

from invopt.model.algebra import Symbol, Value
from invopt.model.blueprint import Blueprint, with_numbers
from invopt.model.layout import Limit


def build_model(
    blueprint: Blueprint, start: Mapping[str, float], name: str, *, per_unit_time: bool = True
) -> pyo.ConcreteModel:
    """Times and the quantity Q are variables. Every number is a mutable parameter, so one model serves many items."""
    model = pyo.ConcreteModel(name=name)
    for time in blueprint.times:
        model.add_component(time, pyo.Var(initialize=start[time]))
    times = {time: _boxed(model.component(time)) for time in blueprint.times}
    symbolic: Blueprint = with_numbers(blueprint, lambda number: _boxed(_parameter(model, number)))
    add_limits(model, zip(blueprint.limits, symbolic.limits, strict=True), times)

    ledger = symbolic.price(times)
    for label, (left, right) in ledger.balances.items():
        model.add_component(label, pyo.Constraint(expr=_unboxed(left) == _unboxed(right)))
    for label, (stock, room) in ledger.capacities.items():
        model.add_component(label, pyo.Constraint(expr=_unboxed(stock) <= _unboxed(room)))
    for part, amount in ledger.units.items():
        model.add_component(f"{part}_units", pyo.Expression(expr=_unboxed(amount)))
    model.Q = pyo.Var(initialize=0.0)
    quantity = "quantity_balance" if ledger.balances else "stock_balance"
    model.add_component(quantity, pyo.Constraint(expr=model.supplied_units == model.Q))

    length = model.component(blueprint.times[-1]) if per_unit_time else 1.0
    for part, amount in ledger.costs.items():
        model.add_component(f"{part}_cost", pyo.Expression(expr=_unboxed(amount) / length))
    model.cost = pyo.Objective(expr=sum(model.component(f"{part}_cost") for part in ledger.costs))
    return model


def add_limits(model: pyo.ConcreteModel, limits: Iterable[tuple[Limit, Limit]], times: Mapping[str, Value]) -> None:
    """Add each ordering constraint, given once with plain numbers for its name and once with parameters."""
    for plain, (low, high) in limits:
        model.add_component(plain.name, pyo.Constraint(expr=_unboxed(low.at(times)) <= _unboxed(high.at(times))))


def _parameter(model: pyo.ConcreteModel, number: float) -> Any:
    name = number.name if isinstance(number, Symbol) else f"data_{len(model.component_map(pyo.Param))}"
    if model.component(name) is None:
        model.add_component(name, pyo.Param(initialize=float(number), mutable=True, within=pyo.Reals))
    return model.component(name)


def _boxed(scalar: Any) -> Value:
    box = np.empty(1, dtype=object)
    box[0] = scalar
    return box


def _unboxed(value: Value) -> Any:
    return value[0] if isinstance(value, np.ndarray) else value
