"""From an instance to its equations."""

from collections.abc import Mapping

from invopt.cycles.equations.closed_forms import with_closed_forms
from invopt.cycles.equations.cycle.stock import stock_equations
from invopt.cycles.equations.notation.notation import Notation
from invopt.cycles.equations.statements import ModelEquations
from invopt.cycles.equations.stocks.building import several_equations
from invopt.instance.instance import Instance
from invopt.instance.stocks import StockGroup


def equations_of(instance: Instance, symbols: Mapping[str, str] | None = None) -> ModelEquations:
    """`symbols` renames some of them. Nothing is solved. Raises InstanceError if the instance describes no cycle."""
    notation = Notation(instance, symbols)
    if isinstance(instance.spec, StockGroup):
        return with_closed_forms(several_equations(instance, instance.spec, notation))
    stock = stock_equations(instance, notation)
    maximises = any(layout.revenue is not None for layout in stock.layouts)
    return with_closed_forms(ModelEquations(notation.entries(), (stock,), maximises))
