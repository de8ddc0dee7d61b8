"""The equations of each of several stocks, and of what ties them together."""

import math
from collections.abc import Iterator
from dataclasses import replace

import sympy

from invopt.base.errors import InstanceError
from invopt.cycles.equations.cycle.rules import at_most
from invopt.cycles.equations.cycle.stock import stock_equations
from invopt.cycles.equations.notation.notation import Notation
from invopt.cycles.equations.notation.numerals import number_of
from invopt.cycles.equations.statements import Definition, ModelEquations, Requirement, StockEquations
from invopt.cycles.equations.stocks.vendor import vendor_equations
from invopt.cycles.model.layouts import cycle_of
from invopt.cycles.stocks.vendor.stock import VendorPricing
from invopt.instance.instance import Instance
from invopt.instance.stocks import StockGroup


def several_equations(instance: Instance, group: StockGroup, notation: Notation) -> ModelEquations:
    """The stocks are in the order of the file."""
    _check_stocks(instance, group)
    stocks = tuple(_stock(instance, group, notation.of_stock(name)) for name in group.stocks)
    money = [definition for stock in stocks for definition in _other_money(stock, group, notation)]
    terms = [
        Definition(
            notation.cost(name), notation.expression_of(formula), f"cost per unit time of the term {name}", key=name
        )
        for name, formula in group.terms.items()
    ]
    rules = [
        Requirement(name, notation.relation_of(comparison), f"the constraint {name}")
        for name, comparison in group.constraints.items()
    ]
    rules += _ranges(group, notation)
    objective = _objective(stocks, terms, group, notation)
    return ModelEquations(notation.entries(), stocks, group.has_sales, (*money, *terms), tuple(rules), objective)


def _check_stocks(instance: Instance, group: StockGroup) -> None:
    """Values that describe no cycle are refused with the name of their stock."""
    for name in group.stocks:
        try:
            if name in group.vendors:
                VendorPricing(group.vendors[name])
            else:
                cycle_of(instance.stock_instance(name))
        except InstanceError as error:
            raise type(error)(f"stocks.{name}: {error}") from None


def _stock(instance: Instance, group: StockGroup, view: Notation) -> StockEquations:
    name = view.stock
    totals = group.named_at_top(name)
    if name in group.vendors:
        return vendor_equations(group.vendors[name], view, totals)
    stock = stock_equations(instance.stock_instance(name), view, totals)
    # The decisions are shared, so their ranges are stated once, at the top.
    ranges = {f"{decision}_{end}" for decision in group.decisions for end in ("min", "max")}
    ranges -= group.systems[name].constraints.keys()
    layouts = (
        replace(layout, constraints=tuple(rule for rule in layout.constraints if rule.name not in ranges))
        for layout in stock.layouts
    )
    return replace(stock, layouts=tuple(layouts))


def _other_money(stock: StockEquations, group: StockGroup, notation: Notation) -> Iterator[Definition]:
    """A stock's objective is its cost or its profit. The top of the file may name the other one."""
    layout = stock.layouts[0]
    name = "cost" if layout.revenue else "profit"
    if name not in group.named_at_top(stock.name):
        return
    revenue = layout.objective.right.xreplace({cost.left: 0 for cost in layout.costs})
    yield Definition(
        notation.of_stock(stock.name).total(name),
        revenue - layout.objective.left,
        f"{name} of {stock.name} per unit time",
        key=f"{stock.name}.{name}",
    )


def _ranges(group: StockGroup, notation: Notation) -> Iterator[Requirement]:
    for name, decision in group.decisions.items():
        chosen = notation.decision(name)
        low = math.ceil(decision.min) if decision.integer else decision.min
        high = math.floor(decision.max) if decision.integer else decision.max
        meaning = "the range of a whole number" if decision.integer else "the range of a decision"
        yield Requirement(f"{name}_min", at_most(number_of(low), chosen), meaning)
        yield Requirement(f"{name}_max", at_most(chosen, number_of(high)), meaning)


def _objective(
    stocks: tuple[StockEquations, ...], terms: list[Definition], group: StockGroup, notation: Notation
) -> Definition:
    """Every layout of a stock has the same symbol for its objective."""
    layouts = [stock.layouts[0] for stock in stocks]
    costs = [layout.objective.left for layout in layouts if layout.revenue is None]
    profits = [layout.objective.left for layout in layouts if layout.revenue is not None]
    cost = sympy.Add(*costs, *(term.left for term in terms))
    if group.has_sales:
        return Definition(
            notation.symbol("profit"), sympy.Add(*profits) - cost, "profit of the whole per unit time", key="profit"
        )
    return Definition(notation.symbol("cost"), cost, "cost of the whole per unit time", key="cost")
