"""What the integrator is asked, and what it answers."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.simulate.rates.curves import Hazard, RateCurve
from invopt.simulate.rates.laws import SmoothRate
from invopt.simulate.rates.tariff import Tariff

OVERFLOW = "the stock or a cost overflows, or a rate is undefined"


class Output(NamedTuple):
    """Production runs at `rate`, by time, plus a `multiple` of demand."""

    rate: RateCurve | None = None
    multiple: float = 0.0

    @property
    def produces(self) -> bool:
        return bool(self.rate or self.multiple)


@dataclass(slots=True)
class ReplayLeg:
    """One store over one phase: I' = output - served demand*I^b - (decay + stock effect - growth)*I.

    A backlog is a negative stock. Where b, the `stock_power`, is not zero, there is no output and no stock effect. The
    unknown is I^(1 - b), in which the equation is linear.

    It runs forwards from `opening`. Without that it runs back from `ending`, which stays accurate however much the
    goods decay or grow.
    """

    phase: str
    span: tuple[float, float]
    demand: RateCurve
    decay: Hazard | None = None
    store: str | None = "owned"  # "owned", "rented" or "backlog"; None only adds up the unit costs of production
    born: float = 0.0  # the time at which the stock has the age 0
    opening: float | None = None
    ending: float = 0.0
    output: Output = Output()  # noqa: RUF009 (immutable)
    impatience: SmoothRate | None = None  # by the wait until the end of the span
    unit_cost_exponent: float = 0.0
    stock_effect: RateCurve | None = None  # the rate at which the stock sells itself, by time
    stock_power: float = 0.0
    growth: float = 0.0
    discount_rate: float = 0.0
    tariff: Tariff | None = None
    points: int = 2  # above 2, the stock curve is kept

    @property
    def given_level(self) -> float:
        """The stock at the end from which the leg is run."""
        return self.ending if self.opening is None else self.opening

    @property
    def given_unknown(self) -> float:
        if not self.stock_power:
            return self.given_level
        return math.pow(max(self.given_level, 0.0), 1 - self.stock_power)

    def stock_of(self, unknown: Any) -> Any:
        if not self.stock_power:
            return unknown
        return np.maximum(unknown, 0.0) ** (1 / (1 - self.stock_power))


class Trace(NamedTuple):
    """A piece of the stock curve. A backlog is negative."""

    phase: str
    store: str  # "owned", "rented" or "backlog"
    times: Floats
    levels: Floats


class SolvedLeg(NamedTuple):
    level: float  # at the end that was not given
    totals: dict[str, float]  # the integral of each of the flows
    trace: Trace | None = None
    lowest: float = 0.0  # the lowest stock, where production at a rate of its own may fall behind
