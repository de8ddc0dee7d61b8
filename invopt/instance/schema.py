"""A composed system, and what must hold between its sections.

The sections are defined in `rates`, `operations`, `commerce` and `shop`. Those of the first two are offered here too,
so that code which has its own demand or decay can say `schema.Demand` and `schema.Decay`.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from invopt.base import limits
from invopt.base.errors import quoted
from invopt.instance.commerce import Credit, Decision, PriceBreaks, Quantity, Sales
from invopt.instance.costs import COST_PARTS
from invopt.instance.grammar import RESERVED, combined
from invopt.instance.operations import COST_NAMES, Costs, Cycle, Horizon, Learning, Production, Screening, Storage
from invopt.instance.rates import (
    ConstantDecay,
    ConstantDemand,
    Decay,
    Demand,
    ExponentialBacklog,
    ExponentialDemand,
    ForecastColumns,
    FormulaBacklog,
    FormulaDecay,
    FormulaDemand,
    FractionBacklog,
    FullBacklog,
    HyperbolicBacklog,
    LinearDecay,
    PiecewiseDemand,
    PolynomialDemand,
    RampDemand,
    Shortages,
    TableDemand,
    WeibullDecay,
    typed_decay,
)
from invopt.instance.scope import TIMES, TOTALS, Scope, times_of
from invopt.instance.shop import Deliveries, Service, Stock, Supplier
from invopt.instance.values import (
    Constraint,
    Number,
    Section,
    Term,
    at_most,
    filled,
    formulas_in,
    is_timed,
)
from invopt.numerics.calculus.formula import Formula

__all__ = [
    "COST_NAMES",
    "TAKEN_BY_COSTS",
    "ConstantDecay",
    "ConstantDemand",
    "Costs",
    "Cycle",
    "Decay",
    "Demand",
    "ExponentialBacklog",
    "ExponentialDemand",
    "ForecastColumns",
    "FormulaBacklog",
    "FormulaDecay",
    "FormulaDemand",
    "FractionBacklog",
    "FullBacklog",
    "Horizon",
    "HyperbolicBacklog",
    "Learning",
    "LinearDecay",
    "PiecewiseDemand",
    "PolynomialDemand",
    "Production",
    "RampDemand",
    "Screening",
    "Shortages",
    "Storage",
    "System",
    "TableDemand",
    "WeibullDecay",
    "check_own_names",
    "only_for_orders",
]

# No term may have one of these names.
TAKEN_BY_COSTS = (*COST_PARTS, "other", "total", "best")

_LONGEST_NAME = 60
# A unit's price beside that of its pack may be rounded: by this share, or by half a cent.
_PRICE_ROUNDING = 0.005


class System(Section):
    """One stock cycle, or one planning horizon."""

    demand: Demand = Field(discriminator="type")
    decay: Decay | None = Field(default=None, discriminator="type")
    production: Production | None = None
    shortages: Shortages | None = Field(default=None, discriminator="type")
    storage: Storage | None = None
    screening: Screening | None = None
    costs: Costs = Field(default_factory=Costs)
    learning: Learning | None = None
    cycle: Cycle | None = None
    horizon: Horizon | None = None
    parameters: dict[str, Number] = Field(default_factory=dict)
    decisions: dict[str, Decision] = Field(default_factory=dict)
    sales: Sales | None = None
    credit: Credit | None = None
    quantity: Quantity | None = None
    price_breaks: PriceBreaks | None = None
    terms: dict[str, Term] = Field(default_factory=dict)
    constraints: dict[str, Constraint] = Field(default_factory=dict)
    stock: Stock | None = None
    deliveries: Deliveries | None = None
    supplier: Supplier | None = None
    service: Service | None = None

    _type_decay = field_validator("decay", mode="before")(typed_decay)

    _few_decisions = at_most("decisions", limits.DECISIONS)
    _few_terms = at_most("terms", limits.TERMS)
    _few_constraints = at_most("constraints", limits.CONSTRAINTS)

    @field_validator("shortages", mode="before")
    @classmethod
    def _full_by_default(cls, table: Any) -> Any:
        if isinstance(table, dict) and table.keys() <= {"position"}:
            return {"type": "full", **table}
        return table

    @model_validator(mode="after")
    def _is_consistent(self, info: ValidationInfo) -> Self:
        _check_supported(self)
        object.__setattr__(self, "costs", _priced_by_unit(self))
        _check_money(self)
        _check_names(self, (info.context or Scope()).used)
        return self

    def cost(self, name: str, later_cycles: int = 0) -> Any:
        """A cost rate with learning, `later_cycles` after `learning.cycle`. A formula in the age comes on top."""
        given = getattr(self.costs, name)
        base = 0.0 if is_timed(given) else given
        if self.learning is None:
            return base
        learned = getattr(self.learning, name)
        if not learned:
            return base
        weight = (self.learning.cycle + later_cycles) ** -self.learning.exponent
        total = combined("base + learned*weight", base=base, learned=learned, weight=weight)
        return replace(total, allowed=(0.0, math.inf)) if isinstance(total, Formula) else total

    @property
    def times(self) -> tuple[str, ...]:
        """The times that its cycle has, in order."""
        position = self.shortages.position if self.shortages else None
        return times_of(
            produces=bool(self.production),
            shortage_position=position,
            may_rent=bool(self.storage),
            screens=bool(self.screening),
        )

    def times_in(self, formula: Formula) -> tuple[str, ...]:
        """The cycle's times that a formula names. A parameter or a decision hides the time of its name."""
        own = {*self.parameters, *self.decisions}
        return tuple(name for name in formula.constants if name in TIMES and name not in own)

    def formulas(self) -> Iterator[tuple[str, Formula]]:
        """Each formula outside the terms and constraints, with its dotted key."""
        return formulas_in(self, "")

    @property
    def named_times(self) -> tuple[str, ...]:
        """The cycle's times that are named outside the terms and constraints, in order."""
        named = {time for _, formula in self.formulas() for time in self.times_in(formula)}
        return tuple(time for time in self.times if time in named)

    def at(self, values: Mapping[str, float]) -> Self:
        """With each decision, and each of its `named_times` that `values` has, as a parameter of that value.

        Only the terms, the constraints, and formulas in t, w or a time that is not given remain.
        """
        names = [*self.decisions, *(time for time in self.named_times if time in values)]
        if not names:
            return self
        constants = self.parameters | {name: float(values[name]) for name in names}
        system: Self = filled(self, constants)
        return system.model_copy(update={"parameters": constants, "decisions": {}})


def _check_supported(system: System) -> None:
    storage = system.storage
    production = system.production
    cycle = system.cycle
    stock_power = system.demand.stock_power
    has_growth = any(decay.growth for decay in _decays(system))
    unsupported = {
        "demand.stock_power with production": stock_power and production,
        "demand.stock_power with storage (two warehouses)": stock_power and storage,
        "demand.stock_power with demand.stock_effect": stock_power and system.demand.stock_effect,
        "screening with production": system.screening and production,
        "screening with storage (two warehouses)": system.screening and storage,
        "screening with shortages": system.screening and system.shortages,
        "production with storage (two warehouses)": production and storage,
        "demand.stock_effect with storage (two warehouses)": storage and system.demand.stock_effect,
        "decay.growth with storage (two warehouses)": storage and has_growth,
        "cycle with a horizon": cycle and system.horizon,
        "cycle.ending_stock with shortages": cycle and cycle.ending_stock and system.shortages,
        "credit with both production and shortages": system.credit and production and system.shortages,
    }
    for combination, present in unsupported.items():
        if present:
            raise ValueError(f"{combination} is not supported; remove one of the two")


def _priced_by_unit(system: System) -> Costs:
    """Its costs, with the price of a unit where that of a pack is given."""
    costs: Costs = system.costs
    if costs.pack_price is None:
        return costs
    pack = system.quantity.multiple if system.quantity else None
    if not pack:
        raise ValueError("costs.pack_price: needs quantity.multiple, the number of units in a pack")
    price = costs.pack_price / pack
    if "purchase" not in costs.model_fields_set:
        priced: Costs = costs.model_copy(update={"purchase": price})
        return priced
    is_number = not isinstance(costs.purchase, Formula)
    if is_number and math.isclose(costs.purchase, price, rel_tol=_PRICE_ROUNDING, abs_tol=1.001 * _PRICE_ROUNDING):
        return costs
    raise ValueError(
        f"costs.pack_price: {costs.pack_price:g} for a pack of {pack:g} is {price:g} a unit, "
        "which is not costs.purchase; keep the one that is right"
    )


def _check_money(system: System) -> None:
    discount_rate = system.costs.discount_rate
    is_annuity = system.cycle and system.cycle.basis == "annuity"
    if is_annuity and not isinstance(discount_rate, Formula) and discount_rate <= 0:
        raise ValueError("cycle.basis: an annuity needs a costs.discount_rate above zero")
    credit = system.credit
    earns_on_price = credit and credit.interest_earned and credit.value is None
    if earns_on_price and system.sales and is_timed(system.sales.price):
        raise ValueError(
            "credit.value: missing; a price that changes with t does not say what a sale earns interest on"
        )
    purchase = system.cost("purchase")
    if system.price_breaks and not isinstance(purchase, Formula):
        _, first_price = system.price_breaks.points[0]
        if first_price > purchase:
            raise ValueError(
                f"price_breaks.points: prices must not rise, but the first is {first_price:g} and costs.purchase, "
                f"the price below it, is {purchase:g}"
            )


def only_for_orders(system: System) -> list[str]:
    """The keys that it has and that only `invopt order` takes."""
    given = {name: getattr(system, name) for name in ("stock", "deliveries", "supplier", "service")}
    given |= {f"demand.{name}": getattr(system.demand, name) for name in ("error", "freshest_first")}
    return [key for key, value in given.items() if value]


def _check_names(system: System, used: Collection[str]) -> None:
    """`used` has the names that the formulas use."""
    for name in system.parameters:
        if name in RESERVED:
            raise ValueError(f"parameters.{name}: formulas already use this name; choose another")
    if system.parameters and not used and not _has_expression(system):
        name = next(iter(system.parameters))
        raise ValueError(f"parameters.{name}: no formula uses it, and there is no `model` that takes it")
    free = set() if system.screening else {"rejected", "tq"}
    taken = {
        "decisions": {*RESERVED, *TOTALS, *TIMES} - free | {*system.parameters},
        "terms": set(TAKEN_BY_COSTS),
        "constraints": set(system.decisions),
    }
    for table, others in taken.items():
        check_own_names(table, getattr(system, table), others)
    for name in system.decisions:
        if name not in used:
            raise ValueError(f"decisions.{name}: no formula uses it, so there is nothing to decide")


def check_own_names(table: str, names: Iterable[object], taken: Collection[str]) -> None:
    """Raises ValueError for a name in this table that is none, or is taken."""
    for name in names:
        if not isinstance(name, str) or not name.isidentifier() or name.startswith("_") or len(name) > _LONGEST_NAME:
            raise ValueError(f"{table}: {quoted(name)} is no name; begin with a letter, and use letters, digits and _")
        if name in taken:
            raise ValueError(f"{table}.{name}: this name already has a meaning here; choose another")


def _has_expression(system: System) -> bool:
    sections = [system.demand, system.shortages, *_decays(system)]
    return any(hasattr(section, "expression") for section in sections)


def _decays(system: System) -> list[Decay]:
    rented = system.storage.rented_decay if system.storage else None
    return [decay for decay in (system.decay, rented) if decay]
