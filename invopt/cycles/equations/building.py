"""From an instance to its equations."""

from collections.abc import Mapping

from invopt.cycles.equations.cycle.stock import stock_equations
from invopt.cycles.equations.notation.notation import Notation
from invopt.cycles.equations.statements import ModelEquations
from invopt.instance.instance import Instance


def equations_of(instance: Instance, symbols: Mapping[str, str] | None = None) -> ModelEquations:
    """`symbols` renames some of them. Nothing is solved. Raises InstanceError if the instance describes no cycle."""
    notation = Notation(instance, symbols)
    stock = stock_equations(instance, notation)
    maximises = any(layout.revenue is not None for layout in stock.layouts)
    return ModelEquations(notation.entries(), (stock,), maximises)
