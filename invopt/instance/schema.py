"""The sections and keys of a composed system."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, create_model, field_validator, model_validator

from invopt.base import limits
from invopt.instance.commerce import Credit, Decision, PriceBreaks, Quantity, Sales
from invopt.instance.consistency import check_combinations, check_names
from invopt.instance.costs import COST_KEYS
from invopt.instance.grammar import combined
from invopt.instance.shop import Day, Deliveries, DemandError, Proportion, Service, Stock, Supplier
from invopt.instance.values import (
    AboveOne,
    Amount,
    Constraint,
    CycleNumber,
    Expression,
    Fixed,
    FixedNonNegative,
    FixedPositive,
    NonNegative,
    Number,
    Positive,
    PositiveAmount,
    PositiveTimed,
    Scope,
    Section,
    Share,
    ShareByWait,
    Signed,
    Term,
    Timed,
    at_most,
    is_timed,
)
from invopt.numerics.calculus.formula import Formula

TimeUnit = Literal["day", "week", "month", "year"]


class _Demand(Section):
    stock_effect: Amount = 0.0
    # For orders on a calendar.
    error: DemandError | None = None
    freshest_first: Proportion = 0.0


class ConstantDemand(_Demand):
    type: Literal["constant"] = "constant"
    rate: PositiveAmount


class PolynomialDemand(_Demand):
    type: Literal["polynomial"] = "polynomial"
    coefficients: Annotated[list[Signed], Field(min_length=1)]

    _few = at_most("coefficients", limits.POLYNOMIAL_TERMS)


class ExponentialDemand(_Demand):
    type: Literal["exponential"] = "exponential"
    initial: PositiveAmount
    growth: Signed


class RampDemand(_Demand):
    type: Literal["ramp"] = "ramp"
    slope: Signed
    until: FixedNonNegative
    initial: Amount = 0.0


class PiecewiseDemand(_Demand):
    type: Literal["piecewise"] = "piecewise"
    points: Annotated[list[tuple[FixedNonNegative, Signed]], Field(min_length=1)]

    @field_validator("points", mode="before")
    @classmethod
    def _within_limit(cls, points: object) -> object:
        if isinstance(points, list) and len(points) > limits.DEMAND_POINTS:
            raise ValueError(f"has {len(points):,} points; the limit is {limits.DEMAND_POINTS:,} demand points")
        return points

    @field_validator("points")
    @classmethod
    def _in_time_order(cls, points: list[tuple[float, float]]) -> list[tuple[float, float]]:
        for number, ((before, _), (time, _)) in enumerate(pairwise(points), start=2):
            if time < before:
                raise ValueError(f"must be in time order, but point {number} has t = {time:g} after t = {before:g}")
        return points


class FormulaDemand(_Demand):
    type: Literal["formula"] = "formula"
    expression: Expression


class ForecastColumns(Section):
    """The titles of a forecast's columns, where they do not speak for themselves."""

    quantity: Annotated[str, Field(strict=True, min_length=1)] | None = None
    date: Annotated[str, Field(strict=True, min_length=1)] | None = None
    item: Annotated[str, Field(strict=True, min_length=1)] | None = None


class TableDemand(_Demand):
    """A forecast, from a file or from `values`. Planning replaces it by the piecewise demand that it describes."""

    type: Literal["table"] = "table"
    file: Annotated[str, Field(strict=True, min_length=1)] | None = None
    values: Annotated[list[NonNegative], Field(min_length=1)] | None = None
    start: Day | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    period: Annotated[str, Field(strict=True, min_length=1)] | None = None
    missing: Literal["zero"] | None = None
    negative: Literal["zero"] | None = None
    repeats: Literal["sum"] | None = None
    columns: ForecastColumns | None = None

    _few = at_most("values", limits.DEMAND_POINTS)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.file is None) == (self.values is None):
            raise ValueError("needs either file or values, and not both")
        return self


class _Decay(Section):
    starts: FixedNonNegative = 0.0
    growth: Amount = 0.0
    shelf_life: FixedPositive | None = None


class ConstantDecay(_Decay):
    type: Literal["constant"] = "constant"
    rate: Amount


class LinearDecay(_Decay):
    type: Literal["linear"] = "linear"
    slope: Amount


class WeibullDecay(_Decay):
    type: Literal["weibull"] = "weibull"
    scale: Amount
    shape: PositiveAmount
    location: FixedNonNegative = 0.0


class FormulaDecay(_Decay):
    type: Literal["formula"] = "formula"
    expression: Expression


class _Shortages(Section):
    position: Literal["end", "start"] = "end"


class FullBacklog(_Shortages):
    type: Literal["full"] = "full"


class FractionBacklog(_Shortages):
    type: Literal["fraction"] = "fraction"
    fraction: Share


class HyperbolicBacklog(_Shortages):
    type: Literal["hyperbolic"] = "hyperbolic"
    delta: Amount


class ExponentialBacklog(_Shortages):
    type: Literal["exponential"] = "exponential"
    delta: Amount


class FormulaBacklog(_Shortages):
    type: Literal["formula"] = "formula"
    expression: ShareByWait


Demand = (
    ConstantDemand | PolynomialDemand | ExponentialDemand | RampDemand | PiecewiseDemand | FormulaDemand | TableDemand
)
Decay = ConstantDecay | LinearDecay | WeibullDecay | FormulaDecay
Shortages = FullBacklog | FractionBacklog | HyperbolicBacklog | ExponentialBacklog | FormulaBacklog


def _typed_decay(table: object) -> object:
    """A decay table with only `growth`, `starts` or `shelf_life` needs no type."""
    if isinstance(table, dict) and table.keys() <= _Decay.model_fields.keys():
        return {"type": "constant", "rate": 0.0, **table}
    return table


class Production(Section):
    rate: PositiveTimed | None = None
    multiple: AboveOne | None = None
    unit_cost_scale: Amount = 0.0
    unit_cost_exponent: Fixed = 0.0

    @model_validator(mode="after")
    def _one_speed(self) -> Self:
        if (self.rate is None) == (self.multiple is None):
            raise ValueError("needs either rate or multiple, and not both")
        return self


class Storage(Section):
    owned_capacity: Amount
    rented_holding: Amount
    rented_decay: Decay | None = Field(default=None, discriminator="type")

    _type_rented_decay = field_validator("rented_decay", mode="before")(_typed_decay)


_CostRates: Any = create_model("CostRates", __base__=Section, **dict.fromkeys(COST_KEYS, (Amount, 0.0)))  # type: ignore[call-overload]
COST_NAMES = tuple(COST_KEYS)


class Costs(_CostRates):  # type: ignore[misc]
    holding: Timed = 0.0
    discount_rate: Signed = 0.0


class Learning(_CostRates):  # type: ignore[misc]
    exponent: FixedNonNegative
    cycle: CycleNumber = 1.0


class Cycle(Section):
    length: FixedPositive | None = None
    max_length: FixedPositive | None = None
    ending_stock: Amount = 0.0
    basis: Literal["average", "annuity"] = "average"

    @model_validator(mode="after")
    def _one_bound(self) -> Self:
        if self.length is not None and self.max_length is not None:
            raise ValueError("takes length or max_length, and not both")
        return self


class Horizon(Section):
    length: Positive | None = None
    lead_time: NonNegative = 0.0
    time_unit: TimeUnit | None = None

    @field_validator("time_unit", mode="before")
    @classmethod
    def _singular(cls, unit: object) -> object:
        return unit.strip().lower().removesuffix("s") if isinstance(unit, str) else unit


class System(Section):
    """One stock cycle, or one planning horizon."""

    demand: Demand = Field(discriminator="type")
    decay: Decay | None = Field(default=None, discriminator="type")
    production: Production | None = None
    shortages: Shortages | None = Field(default=None, discriminator="type")
    storage: Storage | None = None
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

    _type_decay = field_validator("decay", mode="before")(_typed_decay)

    _few_decisions = at_most("decisions", limits.DECISIONS)
    _few_terms = at_most("terms", limits.TERMS)
    _few_constraints = at_most("constraints", limits.CONSTRAINTS)

    @field_validator("shortages", mode="before")
    @classmethod
    def _full_by_default(cls, table: Any) -> Any:
        return {"type": "full", **table} if isinstance(table, dict) and table.keys() <= {"position"} else table

    @model_validator(mode="after")
    def _is_consistent(self, info: ValidationInfo) -> Self:
        check_combinations(self)
        check_names(self, (info.context or Scope()).used)
        return self

    def cost(self, name: str, later_cycles: int = 0) -> Any:
        """A cost rate with learning, `later_cycles` after `learning.cycle`. A formula in the age comes on top."""
        base = 0.0 if is_timed(given := getattr(self.costs, name)) else given
        if self.learning is None or not (learned := getattr(self.learning, name)):
            return base
        weight = (self.learning.cycle + later_cycles) ** -self.learning.exponent
        total = combined("base + learned*weight", base=base, learned=learned, weight=weight)
        return replace(total, allowed=(0.0, math.inf)) if isinstance(total, Formula) else total

    def at(self, values: Mapping[str, float]) -> Self:
        """With each decision as a parameter of its value in `values`. Only formulas in a time or a total remain."""
        if not self.decisions:
            return self
        constants = self.parameters | {name: float(values[name]) for name in self.decisions}
        system: Self = _filled(self, constants)
        return system.model_copy(update={"parameters": constants, "decisions": {}})


def _filled(value: Any, constants: dict[str, float]) -> Any:
    if isinstance(value, Section):
        amounts = (key for key in type(value).model_fields if key != "expression")
        return value.model_copy(update={key: _filled(getattr(value, key), constants) for key in amounts})
    if isinstance(value, list | tuple):
        return type(value)(_filled(item, constants) for item in value)
    return value.number(constants) if isinstance(value, Formula) and not value.timed else value
