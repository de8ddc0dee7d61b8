"""The Pyomo model of a case."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr.relational_expr import EqualityExpression

from invopt.base.errors import InstanceError
from invopt.cycles.model.blueprint import Blueprint
from invopt.dynamics.accounts import CLEARANCE, Books, Condition, Packs, Variable
from invopt.dynamics.integration.ledger import Ledger
from invopt.dynamics.tree import with_each_number
from invopt.instance.costs import units_among
from invopt.numerics.calculus.algebra import Symbol, Value
from invopt.numerics.solver.remarks import Remarks, variable_named

# Every model may have these. A decision or a constraint of such a name gets another in the model.
_OWN_NAMES = ("ledger", "cost", "revenue", "profit", "stock_balance", "quantity_balance", "whole_packs")


def build_model(
    blueprint: Blueprint, start: Mapping[str, float], name: str, *, per_unit_time: bool = True
) -> pyo.ConcreteModel:
    """Times, decisions and Q are variables. Every number is a mutable parameter, so one model serves many items.

    The integrals of one cycle stand in the expression `ledger`, and all else is written in terms of its entries.
    `numbers` lists the parameters, in the order of `structure_and_numbers`. A decision or a constraint whose name
    has another use gets an underscore after it.
    """
    model = pyo.ConcreteModel(name=name)
    model.origin = None
    books = _add_cycle(model, blueprint, start, {})
    _add_objective(model, books, per_unit_time)
    for condition in books.conditions:
        add_condition(model, condition)
    return model


def fill_block(block: pyo.Block, blueprint: Blueprint, start: Mapping[str, float], shared: Mapping[str, Any]) -> None:
    """The same as one stock among several. Its decisions are the variables in `shared`, and it has no objective."""
    books = _add_cycle(block, blueprint, start, shared)
    span = _unboxed(books.span)
    _add(block, "cost", pyo.Expression(expr=_add_costs(block, books, span)))
    _add(block, "revenue", pyo.Expression(expr=0.0 if books.revenue is None else _unboxed(books.revenue) / span))
    _add(block, "profit", pyo.Expression(expr=block.revenue - block.cost))
    for condition in books.conditions:
        add_condition(block, condition)


def _add_cycle(model: pyo.Block, blueprint: Blueprint, start: Mapping[str, float], shared: Mapping[str, Any]) -> Books:
    """The variables, the limits on the times and the ledger."""
    model.numbers = []
    roundings = blueprint.accounts.roundings
    brackets = {rounding.name: rounding.rows_from_below for rounding in roundings}
    model.remarks = Remarks({}, blueprint.accounts.open_rows, brackets)
    for time in blueprint.times:
        _add(model, time, pyo.Var(initialize=start[time]))
    for decision in blueprint.accounts.decisions:
        if decision.name not in shared:
            add_users(model, decision.name, pyo.Var(initialize=start.get(decision.name, decision.middle)))
    values = _boxed_variables(model, blueprint, shared)
    symbolic, ledger = _priced(model, blueprint, values)
    for decision in symbolic.accounts.decisions:
        if decision.name not in shared:
            _confine(variable_named(model, decision.name), decision)
    for plain, (low, high) in zip(blueprint.limits, symbolic.limits, strict=True):
        _add(model, plain.name, pyo.Constraint(expr=_unboxed(low.at(values)) <= _unboxed(high.at(values))))

    _add_ledger(model, ledger)
    if symbolic.accounts.packs:
        _add_packs(model, symbolic.accounts.packs)
    for rounding in roundings:
        values[rounding.name] = _boxed(_add(model, rounding.name, pyo.Var(domain=pyo.Integers, initialize=1)))
    return symbolic.books({key: _boxed(model.ledger[key]) for key in ledger}, values, CLEARANCE)


def _add_ledger(model: pyo.ConcreteModel, ledger: Ledger) -> None:
    """The integrals, the balances between them, and the order quantity Q."""
    integrals = {key: _unboxed(ledger[key]) for key in ledger}
    entries = _add(model, "ledger", pyo.Expression(ledger.names, initialize=integrals))
    for label, (left, right) in ledger.balanced.items():
        _add(model, label, pyo.Constraint(expr=entries[left] == entries[right]))
    for label, (stock, room) in ledger.limited.items():
        _add(model, label, pyo.Constraint(expr=entries[stock] <= entries[room]))
    for part in units_among(ledger.names):
        _add(model, f"{part}_units", pyo.Expression(expr=entries[part]))
    _add(model, "Q", pyo.Var(initialize=0.0))
    quantity = "quantity_balance" if ledger.balanced else "stock_balance"
    _add(model, quantity, pyo.Constraint(expr=model.supplied_units == model.Q))


def _add_packs(model: pyo.ConcreteModel, packs: Packs) -> None:
    count = _add(model, packs.number.name, pyo.Var(initialize=1))
    _confine(count, packs.number)
    _add(model, "whole_packs", pyo.Constraint(expr=count == model.Q / _unboxed(packs.size)))


def equation(left: Any, right: Any) -> Any:
    """With its sides in this order, which Python swaps where the left one is a plain number."""
    holds = left == right
    return EqualityExpression((left, right)) if isinstance(holds, EqualityExpression) else holds


def add_condition(model: pyo.Block, condition: Condition) -> None:
    low, high = _unboxed(condition.low), _unboxed(condition.high)
    holds = equation(low, high) if condition.equal else low <= high
    if isinstance(holds, bool | np.bool_):  # both sides are plain numbers
        holds = pyo.Constraint.Feasible if holds else pyo.Constraint.Infeasible
    add_users(model, condition.name, pyo.Constraint(expr=holds))


def _add_objective(model: pyo.ConcreteModel, books: Books, per_unit_time: bool) -> None:
    """Each cost as a named expression, and the cost to minimise or the profit to maximise."""
    span = _unboxed(books.span) if per_unit_time else 1.0
    cost = _add_costs(model, books, span)
    if books.revenue is None:
        _add(model, "cost", pyo.Objective(expr=cost))
    else:
        _add(model, "cost", pyo.Expression(expr=cost))
        _add(model, "revenue", pyo.Expression(expr=_unboxed(books.revenue) / span))
        _add(model, "profit", pyo.Objective(expr=model.revenue - model.cost, sense=pyo.maximize))


def _add_costs(model: pyo.Block, books: Books, span: Any) -> Any:
    """Returns their sum."""
    return sum(
        _add(model, f"{part}_cost", pyo.Expression(expr=_unboxed(amount) / span))
        for part, amount in books.costs.items()
    )


def _add(model: pyo.ConcreteModel, name: str, component: Any) -> Any:
    if hasattr(model, name):
        raise InstanceError(
            f"{name}: the Pyomo model has another use for this name; rename the decision, term or constraint"
        )
    model.add_component(name, component)
    return component


def add_users(model: pyo.Block, name: str, component: Any) -> Any:
    """Under a name that the user chose, or else under a free one that stands for it."""
    free = name
    while hasattr(model, free) or free in _OWN_NAMES:
        free += "_"
    if free != name:
        model.remarks.aliases[free] = name
    model.add_component(free, component)
    return component


def _confine(variable: Any, stated: Variable) -> None:
    variable.bounds = _unboxed(stated.low), _unboxed(stated.high)
    variable.domain = pyo.Integers if stated.integer else pyo.Reals


def recut(model: pyo.ConcreteModel, blueprint: Blueprint) -> None:
    """Give a model another quadrature, and leave all that was added to it."""
    _, ledger = _priced(model, blueprint, _boxed_variables(model, blueprint, {}), reuse=True)
    for name in ledger.names:
        model.ledger[name].set_value(_unboxed(ledger[name]))


def _priced(
    model: pyo.ConcreteModel, blueprint: Blueprint, values: Mapping[str, Value], reuse: bool = False
) -> tuple[Blueprint, Ledger]:
    """The blueprint with a parameter for each number, and its ledger.

    With `reuse` the model gains no parameter: a number that it has none for stays a constant.
    """
    numbers = []

    def parameter(place: int, number: float) -> Value:
        name = number.name if isinstance(number, Symbol) else f"data_{place}"
        if not reuse:
            _add(model, name, pyo.Param(initialize=float(number), mutable=True, within=pyo.Reals))
        elif not (isinstance(number, Symbol) and _has_parameter(model, name)):
            return _boxed(float(number))
        numbers.append(model.component(name))
        return _boxed(numbers[-1])

    symbolic: Blueprint = with_each_number(blueprint, parameter)
    model.numbers = numbers
    return symbolic, symbolic.price(dict(values))


def _has_parameter(model: pyo.ConcreteModel, name: str) -> bool:
    component = model.component(name)
    return component is not None and component.ctype is pyo.Param


def _boxed_variables(model: pyo.ConcreteModel, blueprint: Blueprint, shared: Mapping[str, Any]) -> dict[str, Value]:
    return {
        name: _boxed(shared[name] if name in shared else variable_named(model, name)) for name in blueprint.variables
    }


def _boxed(scalar: Any) -> Value:
    """A Pyomo expression as a value of one panel and one node."""
    box = np.empty((1, 1), dtype=object)
    box[0, 0] = scalar
    return box


def _unboxed(value: Value | None) -> Any:
    return value.item() if isinstance(value, np.ndarray | np.generic) else value
