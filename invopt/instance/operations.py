"""The sections on how the stock is run: production, storage, costs, and the cycle or the horizon."""

from typing import Any, Literal, Self

from pydantic import Field, create_model, field_validator, model_validator

from invopt.instance.costs import COST_KEYS
from invopt.instance.rates import Decay, typed_decay
from invopt.instance.values import (
    AboveOne,
    Amount,
    BelowOne,
    CycleNumber,
    Fixed,
    FixedNonNegative,
    FixedPositive,
    NonNegative,
    Positive,
    PositiveAmount,
    PositiveTimed,
    Section,
    Signed,
    Timed,
)

TimeUnit = Literal["day", "week", "month", "year"]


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

    _type_rented_decay = field_validator("rented_decay", mode="before")(typed_decay)


class Screening(Section):
    defective: BelowOne = Field(description="the share of each lot that is rejected")
    rate: PositiveAmount = Field(description="the units screened in a unit of time")


_CostRates: Any = create_model("CostRates", __base__=Section, **dict.fromkeys(COST_KEYS, (Amount, 0.0)))  # type: ignore[call-overload]
COST_NAMES = tuple(COST_KEYS)


class Costs(_CostRates):  # type: ignore[misc]
    holding: Timed = 0.0
    shortage: Timed = 0.0
    lost_sale: Timed = 0.0
    discount_rate: Signed = 0.0
    # The price of one pack of quantity.multiple, from which the system takes `purchase`.
    pack_price: FixedNonNegative | None = None


class Learning(_CostRates):  # type: ignore[misc]
    exponent: FixedNonNegative
    cycle: CycleNumber = 1.0


class Cycle(Section):
    length: PositiveAmount | None = None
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
