"""A horizon in the model's own terms, and a schedule of deliveries within it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.base.errors import InstanceError
from invopt.cycles.model.phases import delivery_layouts
from invopt.cycles.seasons.charges import Charges
from invopt.cycles.seasons.pauses import Pauses
from invopt.cycles.seasons.refusals import check_plannable
from invopt.cycles.seasons.runs import Plant, run_layout
from invopt.dynamics.layout import Kind, Layout, Phase
from invopt.dynamics.lifetimes import lifetimes_of
from invopt.dynamics.moments import Moment
from invopt.dynamics.parts import Parts, parts_of
from invopt.dynamics.rates.admissible import check_no_spike, demand_ending
from invopt.dynamics.rates.backlog import Willing
from invopt.dynamics.rates.curves import meshes_of
from invopt.dynamics.terms import Terms
from invopt.instance.costs import rates_of
from invopt.instance.instance import Instance
from invopt.instance.schema import COST_NAMES, PiecewiseDemand, System, TableDemand
from invopt.numerics.calculus.algebra import Symbol
from invopt.records.forecast import Forecast

# An age or a wait that is meant to be at its limit may come out this share above it.
ROUNDING = 1e-10


class ScheduledDelivery(NamedTuple):
    """It serves the demand from `since` to `until`, and what comes before `arrival` has had to wait."""

    since: float
    arrival: float  # or the start of a production run
    switch: float | None  # when the rented store is empty, if it is used, or when production stops
    until: float


class Schedule(NamedTuple):
    """The times of all deliveries. Order k serves the demand from `ends[k]` to `ends[k + 1]`."""

    ends: Floats  # the times with neither stock nor backlog, from the first to the last
    arrivals: Floats
    switches: Floats  # NaN where nothing is rented or made

    @staticmethod
    def of(ends: Floats, arrivals: Floats) -> Schedule:
        return Schedule(ends, np.clip(arrivals, ends[:-1], ends[1:]), np.full(len(arrivals), np.nan))

    @property
    def size(self) -> int:
        return len(self.arrivals)

    def deliveries(self) -> Iterator[ScheduledDelivery]:
        rows = np.column_stack([self.ends[:-1], self.arrivals, self.switches, self.ends[1:]])
        for since, arrival, switch, until in rows.tolist():
            yield ScheduledDelivery(since, arrival, None if np.isnan(switch) else switch, until)

    def stretched(self, count: int) -> Schedule:
        """The same rhythm with another number of orders."""
        old = np.linspace(0, 1, self.size + 1)
        new = np.linspace(0, 1, count + 1)
        ends = np.interp(new, old, self.ends)
        waiting_shares = (self.arrivals - self.ends[:-1]) / np.maximum(np.diff(self.ends), 1e-300)
        return Schedule.of(ends, ends[:-1] + np.diff(ends) * np.interp(new[1:], old[1:], waiting_shares))


@dataclass(frozen=True)
class Season:
    """A system over a horizon of a fixed length."""

    system: System
    parts: Parts
    length: float
    charges: Charges
    plant: Plant | None

    @staticmethod
    def of(instance: Instance, forecast: Forecast | None) -> Season:
        system = instance.single_spec
        if not isinstance(system, System) or instance.named:
            raise InstanceError("model: a named model is a cycle that repeats; to plan a season, write it as a system")
        check_plannable(system)
        forecast = forecast_of(instance, forecast)
        length = system.horizon.length if system.horizon else None
        if forecast and isinstance(system.demand, TableDemand):
            if length and length > forecast.length * (1 + 1e-9):
                raise InstanceError(f"horizon.length: {length:g} is past the forecast's end at {forecast.length:.6g}")
            demand = PiecewiseDemand.model_construct(points=forecast.points(), stock_effect=system.demand.stock_effect)
            system = system.model_copy(update={"demand": demand})
            length = min(length or np.inf, forecast.length)
        if length is None:
            raise InstanceError("horizon.length: missing; give it, or a forecast with --forecast")
        parts = parts_of(system, {})
        demand_ending(parts.demand, length, fixed=True)
        meshes = [part.mesh for part in (parts.demand, parts.decay, parts.rented_decay) if part]
        meshes += meshes_of(parts.terms.curves)
        if isinstance(parts.terms.patience, Willing):
            meshes.append(parts.terms.patience.mesh)
        check_no_spike(filter(None, meshes), length)
        # `longest_wait` takes the place of the cycle's condition on the share that waits, and the plant that of the
        # conditions on production. The plant also keeps the rate, which is no curve in the age here.
        plant = Plant(parts, length) if system.production else None
        charges = Charges(parts.accounts, system.quantity)
        extras = ("held",) if "held" in charges.entries else ()
        terms = parts.terms._replace(extras=extras, curves=parts.terms.curves._replace(output=None))
        return Season(system, parts._replace(terms=terms), length, charges, plant)

    @property
    def is_constrained(self) -> bool:
        """Whether it has production, terms or limits on the quantity."""
        return bool(self.plant or self.charges)

    @property
    def switch_name(self) -> str:
        """What the model calls the switch of a delivery."""
        return "t1" if self.plant else "tr"

    @cached_property
    def pauses(self) -> Pauses:
        return Pauses.of(self.parts.demand, self.length)

    @cached_property
    def start(self) -> float:
        """When demand begins. No delivery is needed before, but the first run starts at 0."""
        return 0.0 if self.plant else self.pauses.next_demand(0.0)

    @cached_property
    def kinks(self) -> Floats:
        kinks = self.plant.kinks if self.plant else np.array(self.parts.demand.kinks, dtype=float)
        return kinks[(kinks > self.start) & (kinks < self.length)]

    @cached_property
    def age_kinks(self) -> list[float]:
        """The ages at which decay begins or a formula steps."""
        return [float(age) for age in self.layouts(0)[-1].age_kinks]

    @cached_property
    def lifetimes(self) -> dict[str, float]:
        """The greatest age at which each store may be emptied, by the name of that time."""
        names = {Kind.DEPLETE: "T", Kind.RENTED: "tr"}
        return {names[kind]: float(ending.time) for kind, ending in lifetimes_of(self.system, self.parts).items()}

    @property
    def oldest(self) -> float:
        """The greatest age of any stock. The owned store is emptied last."""
        return self.lifetimes.get("T", math.inf)

    @cached_property
    def longest_wait(self) -> float:
        patience = self.parts.terms.patience
        if isinstance(patience, Willing):
            return patience.longest_wait()
        return math.inf if self.system.shortages else 0.0

    def sold_out(self, delivery: ScheduledDelivery) -> float:
        """Where its stock ends. That is before a final pause, in which a formula in the age may no longer hold."""
        last = self.pauses.last_demand(delivery.until)
        owned_serves_from = delivery.switch or delivery.arrival
        return last if self.lifetimes and last >= owned_serves_from else delivery.until

    def learned(self, numbers: Floats) -> Floats:
        """The weight on the learning costs for orders with these numbers, from 0."""
        learning = self.system.learning
        return (learning.cycle + numbers) ** -learning.exponent if learning else np.zeros(len(numbers))

    def terms_with(self, costs: dict[str, float]) -> Terms:
        """The terms with other values for those of `costs` that they have."""
        rates = rates_of(self.parts.terms.costs)
        changed = {}
        for name, value in costs.items():
            key = f"costs.{name}"
            rate = rates.get(key)
            if isinstance(rate, Symbol):
                changed[key] = Symbol(rate.name, value)
        return self.parts.terms.with_rates(changed)

    def layouts(self, number: int) -> tuple[Layout, ...]:
        """The stock of one order without renting, then with it if there is a rented store. Or that of one run."""
        terms = self.terms_with({name: self.system.cost(name, number) for name in COST_NAMES})
        if self.plant:
            return (run_layout(self.parts._replace(terms=terms)),)
        return delivery_layouts(self.parts._replace(terms=terms), Moment("ts"), Moment("T"), ())

    def shortage_layout(self, stock: Layout) -> Layout:
        """The wait before that order. It is a model of its own, so that few shapes need compiling."""
        waiting = Phase(Kind.SHORTAGE, Moment("t0"), Moment("ts"), self.parts.demand)
        return replace(
            stock,
            times=("t0", "ts"),
            phases=(waiting,),
            terms=stock.terms.with_rates({"costs.order": None})._replace(capacity=None),
        )


def forecast_of(instance: Instance, from_file: Forecast | None) -> Forecast | None:
    """The forecast from a file, or else that of the instance's own `demand.values`."""
    if from_file is None and isinstance(instance.spec, System):
        return Forecast.written_in(instance.spec)
    return from_file
