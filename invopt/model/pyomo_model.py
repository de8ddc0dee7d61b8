"""The Pyomo model of a case."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyomo.core as pyo

from invopt.calculus.algebra import Symbol, Value
from invopt.model.blueprint import Blueprint
from invopt.model.ledger import Ledger
from invopt.model.tree import with_each_number
from invopt.result import UNIT_PARTS


def build_model(
    blueprint: Blueprint, start: Mapping[str, float], name: str, *, per_unit_time: bool = True
) -> pyo.ConcreteModel:
    """Times and the quantity Q are variables. Every number is a mutable parameter, so one model serves many items.

    The integrals of one cycle stand in the expression `ledger`, and all else is written in terms of its entries.
    `numbers` lists the parameters, in the order of `structure_and_numbers`.
    """
    model = pyo.ConcreteModel(name=name)
    for time in blueprint.times:
        model.add_component(time, pyo.Var(initialize=start[time]))
    symbolic, ledger = _priced(model, blueprint)
    times = _boxed_variables(model, blueprint)
    for plain, (low, high) in zip(blueprint.limits, symbolic.limits, strict=True):
        model.add_component(plain.name, pyo.Constraint(expr=_unboxed(low.at(times)) <= _unboxed(high.at(times))))

    entries = model.ledger = pyo.Expression(
        ledger.names, initialize={key: _unboxed(ledger[key]) for key in ledger.names}
    )
    for label, (left, right) in ledger.balanced.items():
        model.add_component(label, pyo.Constraint(expr=entries[left] == entries[right]))
    for label, (stock, room) in ledger.limited.items():
        model.add_component(label, pyo.Constraint(expr=entries[stock] <= entries[room]))
    for part in UNIT_PARTS:
        model.add_component(f"{part}_units", pyo.Expression(expr=entries[part]))
    model.Q = pyo.Var(initialize=0.0)
    quantity = "quantity_balance" if ledger.balanced else "stock_balance"
    model.add_component(quantity, pyo.Constraint(expr=model.supplied_units == model.Q))

    length = model.component(blueprint.times[-1]) if per_unit_time else 1.0
    for part in ledger.parts:
        model.add_component(f"{part}_cost", pyo.Expression(expr=entries[part] / length))
    model.cost = pyo.Objective(expr=sum(model.component(f"{part}_cost") for part in ledger.parts))
    return model


def recut(model: pyo.ConcreteModel, blueprint: Blueprint) -> None:
    """Give a model another quadrature, and leave all that was added to it."""
    ledger = _priced(model, blueprint, reuse=True)[1]
    for name in ledger.names:
        model.ledger[name].set_value(_unboxed(ledger[name]))


def _priced(model: pyo.ConcreteModel, blueprint: Blueprint, reuse: bool = False) -> tuple[Blueprint, Ledger]:
    numbers = []

    def parameter(place: int, number: float) -> Value:
        name = number.name if isinstance(number, Symbol) else f"data_{place}"
        if reuse and not (isinstance(number, Symbol) and getattr(model.component(name), "ctype", None) is pyo.Param):
            return _boxed(float(number))
        if not reuse:
            model.add_component(name, pyo.Param(initialize=float(number), mutable=True, within=pyo.Reals))
        numbers.append(model.component(name))
        return _boxed(numbers[-1])

    symbolic: Blueprint = with_each_number(blueprint, parameter)
    model.numbers = numbers
    return symbolic, symbolic.price(_boxed_variables(model, blueprint))


def _boxed_variables(model: pyo.ConcreteModel, blueprint: Blueprint) -> dict[str, Value]:
    return {name: _boxed(model.component(name)) for name in blueprint.times}


def _boxed(scalar: Any) -> Value:
    box = np.empty((1, 1), dtype=object)
    box[0, 0] = scalar
    return box


def _unboxed(value: Value) -> Any:
    return value.item() if isinstance(value, np.ndarray) else value
