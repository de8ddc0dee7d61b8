"""The sections on decisions, selling and buying."""

import math
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from invopt.base import limits
from invopt.instance.values import Amount, Fixed, FixedNonNegative, FixedPositive, Section, Timed, at_most

# A quantity that is this near a whole number of packs is one.
_WHOLE = 1e-9
# An infinite number of packs could not be rounded.
_MOST_PACKS = 1e300


class Decision(Section):
    min: Fixed
    max: Fixed
    integer: Annotated[bool, Field(strict=True)] = False

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.min > self.max:
            raise ValueError(f"min {self.min:g} is above max {self.max:g}")
        if self.integer and math.ceil(self.min) > self.max:
            raise ValueError(f"no whole number lies between min {self.min:g} and max {self.max:g}")
        return self


class Sales(Section):
    price: Timed


class Credit(Section):
    period: Amount
    interest_charged: Amount = 0.0
    interest_earned: Amount = 0.0
    customer_period: Amount = 0.0
    value: Amount | None = None
    min_quantity: FixedNonNegative = 0.0


class Quantity(Section):
    min: FixedNonNegative = 0.0
    max: FixedPositive | None = None
    multiple: FixedPositive | None = None

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.max is not None and self.min > self.max:
            raise ValueError(f"min {self.min:g} is above max {self.max:g}")
        if self.multiple and self.max is not None and self.packs_from(self.min) > self.packs_within(self.max):
            raise ValueError(f"no multiple of {self.multiple:g} lies between min {self.min:g} and max {self.max:g}")
        return self

    def packs_from(self, quantity: float) -> float:
        """The fewest packs that hold at least `quantity`, and at least one."""
        assert self.multiple
        packs = min(quantity / self.multiple, _MOST_PACKS)
        return float(max(math.ceil(packs - _WHOLE), 1))

    def packs_within(self, quantity: float) -> float:
        """The most packs that hold no more than `quantity`."""
        assert self.multiple
        packs = min(quantity / self.multiple, _MOST_PACKS)
        return float(math.floor(packs + _WHOLE))


class PriceBreaks(Section):
    type: Literal["all-units", "incremental"] = Field(description="all-units or incremental")
    points: Annotated[list[tuple[FixedPositive, FixedNonNegative]], Field(min_length=1)]

    _few = at_most("points", limits.PRICE_BREAKS)

    @field_validator("points")
    @classmethod
    def _in_order(cls, points: list[tuple[float, float]]) -> list[tuple[float, float]]:
        for number, (earlier, later) in enumerate(pairwise(points), start=2):
            before, price_before = earlier
            quantity, price = later
            if quantity <= before:
                raise ValueError(f"quantities must rise, but point {number} has {quantity:g} after {before:g}")
            if price > price_before:
                raise ValueError(f"prices must not rise, but point {number} has {price:g} after {price_before:g}")
        return points
