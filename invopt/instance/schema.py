"""The sections and keys of a composed system."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, create_model, field_validator, model_validator

from invopt import limits
from invopt.costs import COST_KEYS
from invopt.errors import suggestion
from invopt.instance.formula import RESERVED, Formula, parse_formula

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
NonNegative = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
CycleNumber = Annotated[Number, Field(ge=1)]
TimeUnit = Literal["day", "week", "month", "year"]


def _formula(text: object) -> Formula:
    if isinstance(text, bool) or not isinstance(text, str | int | float):
        raise ValueError('must be text, such as "80 + 30*sin(2*pi*t)"')
    return parse_formula(str(text))


Expression = Annotated[Formula, PlainValidator(_formula)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class _Demand(Section):
    stock_effect: NonNegative = 0.0


class ConstantDemand(_Demand):
    type: Literal["constant"] = "constant"
    rate: Positive


class PolynomialDemand(_Demand):
    type: Literal["polynomial"] = "polynomial"
    coefficients: Annotated[list[Number], Field(min_length=1, max_length=limits.POLYNOMIAL_TERMS)]


class ExponentialDemand(_Demand):
    type: Literal["exponential"] = "exponential"
    initial: Positive
    growth: Number


class RampDemand(_Demand):
    type: Literal["ramp"] = "ramp"
    slope: Number
    until: NonNegative
    initial: NonNegative = 0.0


class PiecewiseDemand(_Demand):
    type: Literal["piecewise"] = "piecewise"
    points: Annotated[list[tuple[NonNegative, Number]], Field(min_length=1)]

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


class TableDemand(_Demand):
    """A forecast file. Planning replaces it by the piecewise demand that it describes."""

    type: Literal["table"] = "table"
    file: Annotated[str, Field(strict=True, min_length=1)]
    date_order: Literal["dmy", "mdy"] | None = None


class _Decay(Section):
    starts: NonNegative = 0.0
    growth: NonNegative = 0.0


class ConstantDecay(_Decay):
    type: Literal["constant"] = "constant"
    rate: NonNegative


class LinearDecay(_Decay):
    type: Literal["linear"] = "linear"
    slope: NonNegative


class WeibullDecay(_Decay):
    type: Literal["weibull"] = "weibull"
    scale: NonNegative
    shape: Positive
    location: NonNegative = 0.0


class FormulaDecay(_Decay):
    type: Literal["formula"] = "formula"
    expression: Expression


class _Shortages(Section):
    position: Literal["end", "start"] = "end"


class FullBacklog(_Shortages):
    type: Literal["full"] = "full"


class FractionBacklog(_Shortages):
    type: Literal["fraction"] = "fraction"
    fraction: Annotated[NonNegative, Field(le=1)]


class HyperbolicBacklog(_Shortages):
    type: Literal["hyperbolic"] = "hyperbolic"
    delta: NonNegative


class ExponentialBacklog(_Shortages):
    type: Literal["exponential"] = "exponential"
    delta: NonNegative


Demand = (
    ConstantDemand | PolynomialDemand | ExponentialDemand | RampDemand | PiecewiseDemand | FormulaDemand | TableDemand
)
Decay = ConstantDecay | LinearDecay | WeibullDecay | FormulaDecay
Shortages = FullBacklog | FractionBacklog | HyperbolicBacklog | ExponentialBacklog


def _typed_decay(table: object) -> object:
    """A decay table with only `growth` or `starts` needs no type."""
    if isinstance(table, dict) and table.keys() <= _Decay.model_fields.keys():
        return {"type": "constant", "rate": 0.0, **table}
    return table


class Production(Section):
    rate: Positive | None = None
    multiple: Annotated[Number, Field(gt=1)] | None = None
    unit_cost_scale: NonNegative = 0.0
    unit_cost_exponent: Number = 0.0

    @model_validator(mode="after")
    def _one_speed(self) -> Self:
        if (self.rate is None) == (self.multiple is None):
            raise ValueError("needs either rate or multiple, and not both")
        return self


class Storage(Section):
    owned_capacity: NonNegative
    rented_holding: NonNegative
    rented_decay: Decay | None = Field(default=None, discriminator="type")

    _type_rented_decay = field_validator("rented_decay", mode="before")(_typed_decay)


_CostRates: Any = create_model("CostRates", __base__=Section, **dict.fromkeys(COST_KEYS, (NonNegative, 0.0)))  # type: ignore[call-overload]
COST_NAMES = tuple(COST_KEYS)


class Costs(_CostRates):  # type: ignore[misc]
    discount_rate: NonNegative = 0.0


class Learning(_CostRates):  # type: ignore[misc]
    exponent: NonNegative
    cycle: CycleNumber = 1.0


class Cycle(Section):
    length: Positive | None = None
    max_length: Positive | None = None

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

    _type_decay = field_validator("decay", mode="before")(_typed_decay)

    @field_validator("shortages", mode="before")
    @classmethod
    def _full_by_default(cls, table: Any) -> Any:
        return {"type": "full", **table} if isinstance(table, dict) and table.keys() <= {"position"} else table

    @model_validator(mode="after")
    def _is_built(self) -> Self:
        has_growth = any(decay and decay.growth for decay in (self.decay, self.storage and self.storage.rented_decay))
        unbuilt = {
            "production with a horizon": self.production and self.horizon,
            "production with storage (two warehouses)": self.production and self.storage,
            f"production with {self.shortages and self.shortages.type} shortages": (
                self.production and self.shortages and self.shortages.type != "full"
            ),
            "demand.stock_effect with storage (two warehouses)": self.storage and self.demand.stock_effect,
            "decay.growth with storage (two warehouses)": self.storage and has_growth,
            "cycle with a horizon": self.cycle and self.horizon,
        }
        for combination, present in unbuilt.items():
            if present:
                raise ValueError(f"{combination} is not supported; remove one of the two")
        return self

    @model_validator(mode="after")
    def _constants_are_defined(self) -> Self:
        for name in self.parameters:
            if name in RESERVED:
                raise ValueError(f"parameters.{name}: formulas already use this name; choose another")
        used: set[str] = set()
        for key, formula in self.formulas().items():
            used.update(formula.constants)
            for name in formula.constants:
                if name not in self.parameters:
                    hint = suggestion(name, ["t", "pi", *self.parameters])
                    raise ValueError(f"{key}.expression: {name!r} is not in [parameters]; {hint}")
        if self.parameters and not self.formulas():
            name = next(iter(self.parameters))
            raise ValueError(f"parameters.{name}: no formula uses it, and there is no `model` that takes it")
        return self

    def formulas(self) -> dict[str, Formula]:
        """Each formula, by the key of its section."""
        sections = {
            "demand": self.demand,
            "decay": self.decay,
            "storage.rented_decay": self.storage and self.storage.rented_decay,
        }
        return {
            key: part.expression for key, part in sections.items() if isinstance(part, FormulaDemand | FormulaDecay)
        }

    def cost(self, name: str, later_cycles: int = 0) -> float:
        """A cost rate with learning, `later_cycles` after `learning.cycle`."""
        base: float = getattr(self.costs, name)
        if self.learning is None:
            return base
        return float(
            base + getattr(self.learning, name) * (self.learning.cycle + later_cycles) ** -self.learning.exponent
        )
