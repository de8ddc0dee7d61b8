"""The sections that say how stock changes: demand, decay, and who waits in a shortage. `type` picks the kind."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from invopt.base import limits
from invopt.instance.shop import Day, DemandError, Proportion
from invopt.instance.values import (
    Amount,
    CycleAmount,
    CycleBelowOne,
    CyclePositive,
    CycleSigned,
    Expression,
    FixedNonNegative,
    NonNegative,
    Section,
    Share,
    ShareByWait,
    Timed,
    at_most,
)

_Text = Annotated[str, Field(strict=True, min_length=1)]


class _DemandSection(Section):
    stock_effect: Timed = 0.0
    stock_power: CycleBelowOne = 0.0
    # For orders on a calendar.
    error: DemandError | None = None
    freshest_first: Proportion = 0.0


class ConstantDemand(_DemandSection):
    type: Literal["constant"] = "constant"
    rate: CyclePositive


class PolynomialDemand(_DemandSection):
    type: Literal["polynomial"] = "polynomial"
    coefficients: Annotated[list[CycleSigned], Field(min_length=1)]

    _few = at_most("coefficients", limits.POLYNOMIAL_TERMS)


class ExponentialDemand(_DemandSection):
    type: Literal["exponential"] = "exponential"
    initial: CyclePositive
    growth: CycleSigned


class RampDemand(_DemandSection):
    type: Literal["ramp"] = "ramp"
    slope: CycleSigned
    until: CycleAmount
    initial: CycleAmount = 0.0


class PiecewiseDemand(_DemandSection):
    type: Literal["piecewise"] = "piecewise"
    points: Annotated[list[tuple[FixedNonNegative, CycleSigned]], Field(min_length=1)]

    @field_validator("points", mode="before")
    @classmethod
    def _within_limit(cls, points: object) -> object:
        if isinstance(points, list) and len(points) > limits.DEMAND_POINTS:
            raise ValueError(f"has {len(points):,} points; the limit is {limits.DEMAND_POINTS:,} demand points")
        return points

    @field_validator("points")
    @classmethod
    def _in_time_order(cls, points: list[tuple[float, float]]) -> list[tuple[float, float]]:
        times = [time for time, _ in points]
        for number, (before, time) in enumerate(pairwise(times), start=2):
            if time < before:
                raise ValueError(f"must be in time order, but point {number} has t = {time:g} after t = {before:g}")
        return points


class FormulaDemand(_DemandSection):
    type: Literal["formula"] = "formula"
    expression: Expression


class ForecastColumns(Section):
    """The titles of a forecast's columns, where they do not speak for themselves."""

    quantity: _Text | None = None
    date: _Text | None = None
    item: _Text | None = None


class TableDemand(_DemandSection):
    """A forecast, from a file or from `values`. Planning replaces it by the piecewise demand that it describes."""

    type: Literal["table"] = "table"
    file: _Text | None = None
    values: Annotated[list[NonNegative], Field(min_length=1)] | None = None
    start: Day | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    period: _Text | None = None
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


class _DecaySection(Section):
    starts: CycleAmount = 0.0
    growth: CycleAmount = 0.0
    shelf_life: CyclePositive | None = None


class ConstantDecay(_DecaySection):
    type: Literal["constant"] = "constant"
    rate: CycleAmount


class LinearDecay(_DecaySection):
    type: Literal["linear"] = "linear"
    slope: CycleAmount


class WeibullDecay(_DecaySection):
    type: Literal["weibull"] = "weibull"
    scale: CycleAmount
    shape: CyclePositive
    location: CycleAmount = 0.0


class FormulaDecay(_DecaySection):
    type: Literal["formula"] = "formula"
    expression: Expression


class _ShortageSection(Section):
    position: Literal["end", "start"] = "end"


class FullBacklog(_ShortageSection):
    type: Literal["full"] = "full"


class FractionBacklog(_ShortageSection):
    type: Literal["fraction"] = "fraction"
    fraction: Share


class HyperbolicBacklog(_ShortageSection):
    type: Literal["hyperbolic"] = "hyperbolic"
    delta: Amount


class ExponentialBacklog(_ShortageSection):
    type: Literal["exponential"] = "exponential"
    delta: Amount


class FormulaBacklog(_ShortageSection):
    type: Literal["formula"] = "formula"
    expression: ShareByWait


Demand = (
    ConstantDemand | PolynomialDemand | ExponentialDemand | RampDemand | PiecewiseDemand | FormulaDemand | TableDemand
)
Decay = ConstantDecay | LinearDecay | WeibullDecay | FormulaDecay
Shortages = FullBacklog | FractionBacklog | HyperbolicBacklog | ExponentialBacklog | FormulaBacklog


def typed_decay(table: object) -> object:
    """A decay table with only `growth`, `starts` or `shelf_life` needs no type."""
    if isinstance(table, dict) and table.keys() <= _DecaySection.model_fields.keys():
        return {"type": "constant", "rate": 0.0, **table}
    return table
