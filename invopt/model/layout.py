"""A cycle as a list of phases between its decision times."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from invopt.model.algebra import Symbol, Value, duration
from invopt.model.backlog import Fading, Hyperbolic, Patience
from invopt.model.decay import Decay
from invopt.model.demand import Demand
from invopt.model.quadrature import Resolution, Rule
from invopt.solver.region import Region


class Moment(NamedTuple):
    """A decision time, a fixed time, or their sum."""

    time: str | None = None
    offset: Value = None

    def at(self, times: Mapping[str, Value]) -> Value:
        if self.time is None:
            return 0.0 if self.offset is None else self.offset
        return times[self.time] if self.offset is None else times[self.time] + self.offset

    def since(self, earlier: "Moment", times: Mapping[str, Value]) -> Value:
        """The time from `earlier`, exact where both hang on the same decision time."""
        if self.time != earlier.time:
            return duration(self.at(times) - earlier.at(times))
        return Moment(None, self.offset).at(times) - Moment(None, earlier.offset).at(times)

    def label(self, for_numbers: str = "") -> str:
        if self.offset is None:
            return self.time or "0"
        offset = self.offset.name if isinstance(self.offset, Symbol) else for_numbers or f"{self.offset:.10g}"
        return f"{self.time}+{offset}" if self.time else offset


ZERO = Moment()


class Limit(NamedTuple):
    """The constraint low <= high."""

    low: Moment
    high: Moment

    @property
    def name(self) -> str:
        low, high = (moment.label("point").replace("+", "_plus_") for moment in self)
        return f"{'zero' if low == '0' else low}_le_{high}"

    @property
    def text(self) -> str:
        return f"{self.low.label()} <= {self.high.label()}"


class Kind(Enum):
    SHORTAGE = "shortage"  # demand waits for the next supply, or is lost
    CLEAR = "clearing the backlog"  # production serves demand and the backlog
    PRODUCE = "production"  # production builds stock
    RENTED = "rented store"  # the rented store serves demand
    WAIT = "owned store waits"  # meanwhile the owned store only decays
    DEPLETE = "stock"  # the owned store serves demand until it is empty
    MAKE = "unit cost"  # runs beside CLEAR and PRODUCE, to charge the unit cost of production


class Phase(NamedTuple):
    kind: Kind
    start: Moment
    end: Moment
    demand: Demand
    decay: Decay | None = None


class Terms(NamedTuple):
    """The numbers that hold for the whole cycle. None leaves a term out of the model."""

    order: Value
    holding: Value
    deterioration: Value
    purchase: Value = None
    holding_slope: Value = None
    rented_holding: Value = None
    amelioration: Value = None
    shortage: Value = None
    lost_sale: Value = None
    discount_rate: Value = None
    growth: Value = None
    stock_effect: Value = None
    capacity: Value = None
    production_rate: Value = None
    production_multiple: Value = None
    unit_cost_scale: Value = None
    unit_cost_power: Value = None  # making costs scale * (rate or multiple) * demand^power per unit time
    patience: Patience | None = None
    delivery: Moment = ZERO  # when the order cost falls
    age_from: Moment = ZERO


@dataclass(frozen=True, eq=False)
class Layout:
    """One arrangement of phases. `times` are in time order, and the last is the cycle length."""

    times: tuple[str, ...]
    phases: tuple[Phase, ...]
    terms: Terms
    bounds: tuple[Limit, ...] = ()
    # For each balance, the decision time that it settles once the others are chosen.
    settled: tuple[tuple[str, str], ...] = ()
    # Bounds that the balances imply. They guide the sampling and are not constraints.
    implied: tuple[Limit, ...] = ()
    label: str = ""

    @property
    def length(self) -> str:
        return self.times[-1]

    @property
    def rents(self) -> bool:
        return any(phase.kind is Kind.RENTED for phase in self.phases)

    @cached_property
    def limits(self) -> tuple[Limit, ...]:
        """The constraints on the times that hold in every case."""
        order = pairwise([ZERO, *map(Moment, self.times)])
        return (*(Limit(*pair) for pair in order), *self.bounds)

    @cached_property
    def region(self) -> Region:
        region = Region.everything(self.times)
        for low, high in (*self.limits, *self.implied):
            region = region.where(low.time, high.time, (high.offset or 0.0) - (low.offset or 0.0))
        return region

    @cached_property
    def kinks(self) -> tuple[float, ...]:
        """The fixed times at which a formula changes, in order."""
        demands = {id(phase.demand): phase.demand for phase in self.phases}.values()
        onsets = self._onsets if self.terms.age_from.time is None else ()
        return tuple(sorted({*(kink for demand in demands for kink in demand.kinks), *onsets}))

    @cached_property
    def moving_kinks(self) -> tuple[Moment, ...]:
        """The onsets of decay, where they hang on the time of the delivery."""
        delivery = self.terms.age_from.time
        return tuple(Moment(delivery, onset) for onset in self._onsets) if delivery else ()

    @property
    def _onsets(self) -> list[Symbol]:
        return sorted({phase.decay.onset for phase in self.phases if phase.decay and phase.decay.onset > 0})

    def rule(self, phase: Phase, decaying: bool, resolution: Resolution) -> Rule:
        if phase.kind is Kind.MAKE:
            return resolution.rule()
        if phase.demand.singular or (decaying and phase.decay and phase.decay.singular):
            return resolution.rule(singular=True)
        # The share that waits changes fastest just before the delivery.
        impatient = phase.kind is Kind.SHORTAGE and isinstance(self.terms.patience, Hyperbolic | Fading)
        if impatient and not resolution.depth:
            return resolution._replace(order=resolution.order + resolution.order // 2).rule(
                singular=True, mirrored=True
            )
        return resolution.rule()
