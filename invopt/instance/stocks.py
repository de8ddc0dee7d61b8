"""Several stocks in one model: who supplies whom, and the terms and constraints that they share."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from pydantic import Field, field_validator

from invopt.base import limits
from invopt.instance.commerce import Decision
from invopt.instance.operations import Costs, Production
from invopt.instance.rates import ConstantDemand, Decay, typed_decay
from invopt.instance.schema import System
from invopt.instance.values import Constraint, Count, Section, Term, at_most
from invopt.numerics.calculus.formula import Comparison, Formula


class VendorStock(Section):
    """A stock that leaves in lots, to other stocks."""

    # The shipments to each buyer in one of its own cycles: a number, or the name of an integer decision.
    supplies: dict[str, Count] = Field(min_length=1)
    decay: Decay | None = Field(default=None, discriminator="type")
    production: Production | None = None
    costs: Costs = Field(default_factory=Costs)
    terms: dict[str, Term] = Field(default_factory=dict)
    constraints: dict[str, Constraint] = Field(default_factory=dict)
    parameters: dict[str, float] = Field(default_factory=dict)
    decisions: dict[str, Decision] = Field(default_factory=dict)

    _type_decay = field_validator("decay", mode="before")(typed_decay)

    _few_buyers = at_most("supplies", limits.STOCKS)
    _few_terms = at_most("terms", limits.TERMS)
    _few_constraints = at_most("constraints", limits.CONSTRAINTS)

    @property
    def times(self) -> tuple[str, ...]:
        """The times that its cycle has. A run ends at t1."""
        return ("t1", "T") if self.production else ("T",)

    @property
    def system(self) -> System:
        """Its sections as a system without demand, for code that reads costs, decay and formulas from one."""
        sections: dict[str, Any] = {key: value for key, value in self if key != "supplies"}
        return System.model_construct(demand=ConstantDemand.model_construct(rate=0.0), **sections)

    def counts(self, values: Mapping[str, float]) -> dict[str, int]:
        """The shipments to each buyer, for these values of the decisions."""
        return {
            buyer: round(values[count]) if isinstance(count, str) else count for buyer, count in self.supplies.items()
        }


@dataclass(frozen=True)
class StockGroup:
    """Each stock has all of the file's parameters, and the decisions that it names."""

    stocks: dict[str, System | VendorStock]
    parameters: dict[str, float]
    decisions: dict[str, Decision]
    # Per unit time. In these and the constraints, "shop.Q" is one name.
    terms: dict[str, Formula]
    constraints: dict[str, Comparison]
    # The names that each stock's formulas had, before those of parameters alone became numbers.
    names_used: dict[str, frozenset[str]] = field(repr=False)

    @cached_property
    def systems(self) -> dict[str, System]:
        """The stocks that supply nobody."""
        return {name: stock for name, stock in self.stocks.items() if isinstance(stock, System)}

    @cached_property
    def vendors(self) -> dict[str, VendorStock]:
        """Each comes after all of its buyers."""
        vendors = [(name, stock) for name, stock in self.stocks.items() if isinstance(stock, VendorStock)]
        return dict(sorted(vendors, key=lambda entry: self._levels_below(entry[0])))

    @cached_property
    def supplies(self) -> dict[str, dict[str, int | str]]:
        return {name: vendor.supplies for name, vendor in self.vendors.items()}

    @cached_property
    def vendor_of(self) -> dict[str, str]:
        return {buyer: name for name, buyers in self.supplies.items() for buyer in buyers}

    @property
    def has_sales(self) -> bool:
        return any(system.sales for system in self.systems.values())

    @property
    def top_formulas(self) -> tuple[Formula, ...]:
        """The file's terms, and both sides of its constraints."""
        sides = [side for constraint in self.constraints.values() for side in (constraint.low, constraint.high)]
        return (*self.terms.values(), *sides)

    def named_at_top(self, stock: str) -> tuple[str, ...]:
        """What the file's terms and constraints read of a stock, such as ("Q", "T")."""
        prefix = f"{stock}."
        names = {name for formula in self.top_formulas for name in formula.constants}
        return tuple(sorted(name.removeprefix(prefix) for name in names if name.startswith(prefix)))

    def _levels_below(self, name: str) -> int:
        stock = self.stocks[name]
        return 1 + max(map(self._levels_below, stock.supplies)) if isinstance(stock, VendorStock) else 0
