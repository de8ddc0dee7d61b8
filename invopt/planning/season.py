"""A horizon in the model's own terms, and a schedule of deliveries within it."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from invopt.arrays import Floats
from invopt.calculus.algebra import Symbol
from invopt.costs import rates_of
from invopt.errors import InstanceError
from invopt.instance.instance import Instance
from invopt.instance.schema import COST_NAMES, PiecewiseDemand, System, TableDemand
from invopt.model.admissible import check_no_spike, demand_ending
from invopt.model.cycles import delivery_layouts, lifetimes_of
from invopt.model.demand import Line
from invopt.model.layout import Kind, Layout, Moment, Phase, Terms
from invopt.model.parts import Parts, parts_of
from invopt.reading.forecast import Forecast


class Delivery(NamedTuple):
    """It serves the demand from `since` to `until`, and what comes before `arrival` has had to wait."""

    since: float
    arrival: float
    switch: float | None  # when the rented store is empty, if it is used
    until: float


class Schedule(NamedTuple):
    ends: Floats  # the times with neither stock nor backlog, from the first to the last
    arrivals: Floats
    switches: Floats  # NaN where nothing is rented

    @staticmethod
    def of(ends: Floats, arrivals: Floats) -> Schedule:
        return Schedule(ends, np.clip(arrivals, ends[:-1], ends[1:]), np.full(len(arrivals), np.nan))

    @property
    def size(self) -> int:
        return len(self.arrivals)

    def deliveries(self) -> Iterator[Delivery]:
        columns = self.ends[:-1], self.arrivals, self.switches, self.ends[1:]
        for since, arrival, switch, until in np.column_stack(columns).tolist():
            yield Delivery(since, arrival, None if np.isnan(switch) else switch, until)

    def stretched(self, count: int) -> Schedule:
        """The same rhythm with another number of orders."""
        old, new = np.linspace(0, 1, self.size + 1), np.linspace(0, 1, count + 1)
        ends = np.interp(new, old, self.ends)
        waits = (self.arrivals - self.ends[:-1]) / np.maximum(np.diff(self.ends), 1e-300)
        return Schedule.of(ends, ends[:-1] + np.diff(ends) * np.interp(new[1:], old[1:], waits))


@dataclass(frozen=True)
class Season:
    system: System
    parts: Parts
    length: float

    @staticmethod
    def of(instance: Instance, forecast: Forecast | None) -> Season:
        system = instance.spec
        if not isinstance(system, System) or instance.named:
            raise InstanceError("model: a named model is a cycle that repeats; to plan a season, write it as a system")
        if system.production:
            raise InstanceError("production with a horizon is not supported; remove [production]")
        length = system.horizon.length if system.horizon else None
        if forecast and isinstance(system.demand, TableDemand):
            if length and length > forecast.length * (1 + 1e-9):
                raise InstanceError(f"horizon.length: {length:g} is past the forecast's end at {forecast.length:.6g}")
            demand = PiecewiseDemand.model_construct(points=forecast.points(), stock_effect=system.demand.stock_effect)
            system, length = system.model_copy(update={"demand": demand}), min(length or np.inf, forecast.length)
        if length is None:
            raise InstanceError("horizon.length: missing; give it, or a forecast with --forecast")
        parts = parts_of(system, {})
        demand_ending(parts.demand, length, fixed=True)
        check_no_spike([part.mesh for part in parts[:3] if part and part.mesh], length)
        return Season(system, parts, length)

    @cached_property
    def start(self) -> float:
        """When demand begins. No delivery is needed before."""
        demand = self.parts.demand
        first = demand.pieces[0]
        return demand.kinks[0] if isinstance(first, Line) and not (first.level or first.slope) else 0.0

    @cached_property
    def kinks(self) -> Floats:
        kinks = np.array(self.parts.demand.kinks, dtype=float)
        return kinks[(kinks > self.start) & (kinks < self.length)]

    @cached_property
    def onsets(self) -> list[float]:
        """The ages at which decay begins."""
        decays = (self.parts.decay, self.parts.rented_decay if self.system.storage else None)
        return sorted({float(decay.onset) for decay in decays if decay and decay.onset > 0})

    @cached_property
    def lifetimes(self) -> dict[str, float]:
        """The greatest age at which each store may be emptied, by the name of that time."""
        names = {Kind.DEPLETE: "T", Kind.RENTED: "tr"}
        return {names[kind]: float(ending.time) for kind, ending in lifetimes_of(self.system, self.parts).items()}

    def last_demand(self, time: float) -> float:
        """`time`, or the start of the pause in demand that it lies in."""
        demand = self.parts.demand
        index = bisect_left(demand.kinks, time)
        piece = demand.pieces[index]
        return piece.start if isinstance(piece, Line) and not (piece.level or piece.slope) else time

    def keeps_too_long(self, schedule: Schedule) -> bool:
        ends = {"T": schedule.ends[1:], "tr": schedule.switches}
        return any(
            self.last_demand(end) - arrival > lifetime * (1 + 1e-9)
            for name, lifetime in self.lifetimes.items()
            for arrival, end in zip(schedule.arrivals.tolist(), ends[name].tolist(), strict=True)
        )

    def learned(self, numbers: Floats) -> Floats:
        """The weight on the learning costs for orders with these numbers, from 0."""
        learning = self.system.learning
        return (learning.cycle + numbers) ** -learning.exponent if learning else np.zeros(len(numbers))

    def terms_with(self, costs: dict[str, float]) -> Terms:
        """The terms with other values for those of `costs` that they have."""
        rates = rates_of(self.parts.terms.costs)
        present = {key: value for name, value in costs.items() if (key := f"costs.{name}") in rates}
        return self.parts.terms.with_rates({key: Symbol(rates[key].name, value) for key, value in present.items()})

    def layouts(self, number: int) -> tuple[Layout, ...]:
        """The stock of one order without renting, then with it if there is a rented store."""
        terms = self.terms_with({name: self.system.cost(name, number) for name in COST_NAMES})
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
