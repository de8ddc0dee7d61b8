"""Each phase's differential equation, with its boundary condition and its solution."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple

import sympy
from sympy import Expr

from invopt.cycles.equations.cycle.arithmetic import integral
from invopt.cycles.equations.cycle.rates import (
    DecayRates,
    RateAt,
    curve_expression,
    curve_rate,
    decay_rates,
    share_rate,
)
from invopt.cycles.equations.cycle.vocabulary import Vocabulary
from invopt.cycles.equations.notation.point_table import ThroughPoints
from invopt.cycles.equations.statements import Definition, PhaseEquations
from invopt.dynamics.layout import Kind, Layout, Phase

_MEANINGS = {
    Kind.SHORTAGE: "Demand waits for the next supply",
    Kind.CLEAR: "Production serves demand and clears the backlog",
    Kind.PRODUCE: "Production builds up stock",
    Kind.RENTED: "The rented store serves demand",
    Kind.WAIT: "The stock in the owned store waits",
    Kind.DEPLETE: "The stock serves demand",
}
_BACKLOGS = (Kind.SHORTAGE, Kind.CLEAR)


class Level(NamedTuple):
    """A phase in symbols. Its flows are expressions in t."""

    equations: PhaseEquations
    at: RateAt
    demand: Expr
    # The sales that are served at once.
    selling: Expr = sympy.S.Zero
    spoiling: Expr = sympy.S.Zero
    output: Expr = sympy.S.Zero
    # In a shortage, the demand that accepts its wait, as a share.
    share: Expr = sympy.S.One

    @property
    def kind(self) -> Kind:
        return self.equations.kind

    @property
    def start(self) -> Expr:
        return self.equations.start

    @property
    def end(self) -> Expr:
        return self.equations.end

    @property
    def is_stock(self) -> bool:
        return self.kind not in _BACKLOGS


def joined_spans(values: Iterable[tuple[Expr, Level]]) -> list[tuple[Expr, Expr, Expr]]:
    """Each value with its start and its end. Phases that follow each other with the same value become one span."""
    spans: list[tuple[Expr, Expr, Expr]] = []
    for value, level in values:
        for place, (earlier, start, end) in enumerate(spans):
            if earlier == value and end == level.start:
                spans[place] = (value, start, level.end)
                break
        else:
            spans.append((value, level.start, level.end))
    return spans


class CycleLevels:
    """The phases of a layout in time order, in `levels`."""

    def __init__(self, layout: Layout, names: Vocabulary) -> None:
        self._names = names
        self._terms = layout.terms
        self.born = names.moment(layout.terms.age_from)
        order = [None, *layout.times]
        phases = [phase for phase in layout.phases if phase.kind is not Kind.MAKE]
        self._phases = sorted(phases, key=lambda phase: order.index(phase.start.time))
        self.levels = [self._level(phase) for phase in self._phases]

    def _level(self, phase: Phase) -> Level:
        if phase.kind is Kind.SHORTAGE:
            return self._shortage(phase)
        if phase.kind is Kind.CLEAR:
            return self._clearing(phase)
        return self._stock(phase)

    def _function(self, phase: Phase) -> Callable[[Expr], Expr]:
        """Levels are numbered where there are several of one kind."""
        name = _level_name(phase)
        alike = [other.start for other in self._phases if _level_name(other) == name]
        number = alike.index(phase.start) + 1 if len(alike) > 1 else None
        return self._names.function(name, number)

    @cached_property
    def _only_demand(self) -> RateAt | None:
        """None in the named two-warehouse models, whose demand differs from phase to phase."""
        first, *others = (phase.demand for phase in self._phases if phase.kind is not Kind.WAIT)
        if any(other is not first for other in others):
            return None
        demand = self._names.demand_points()
        if demand is None:
            demand = curve_expression(first, self._names)
        meaning = "demand rate through the file's points" if isinstance(demand, ThroughPoints) else "demand rate"
        return self._names.define_rate("demand", demand, meaning)

    def _demand(self, phase: Phase) -> RateAt:
        if phase.kind is Kind.WAIT:
            return lambda t: sympy.S.Zero
        if self._only_demand is not None:
            return self._only_demand
        name, when = {
            Kind.RENTED: ("rented_demand", "while the rented store serves"),
            Kind.DEPLETE: ("owned_demand", "while the owned store serves"),
            Kind.SHORTAGE: ("shortage_demand", "during the shortage"),
        }[phase.kind]
        return curve_rate(phase.demand, name, f"demand rate {when}", self._names)

    def _decay(self, phase: Phase) -> DecayRates:
        owned = [other.decay for other in self._phases if other.kind is Kind.DEPLETE]
        if phase.kind is Kind.RENTED and phase.decay not in owned:
            return decay_rates(phase.decay, self._names, "rented_decay", "rented stock")
        return decay_rates(phase.decay, self._names)

    def _output(self, phase: Phase) -> RateAt:
        names = self._names
        terms = self._terms
        if phase.kind not in (Kind.PRODUCE, Kind.CLEAR):
            return lambda t: sympy.S.Zero
        if terms.curves.output:
            output = curve_expression(terms.curves.output, names)
        elif terms.production_multiple is not None:
            output = names.number(terms.production_multiple) * self._demand(phase)(names.t)
        else:
            output = names.number(terms.production_rate)
        return names.define_rate("production", output, "production rate")

    @cached_property
    def effect(self) -> RateAt:
        """The extra sales for each unit in stock."""
        curve = self._terms.timed.stock_effect
        names = self._names
        effect = curve_expression(curve, names) if curve else names.number(self._terms.stock_effect)
        return names.define_rate("stock_effect", effect, "rate of extra sales for each unit in stock")

    @cached_property
    def growth(self) -> Expr:
        return self._names.define("growth", self._names.number(self._terms.growth), "growth rate of the stock")

    @cached_property
    def screened(self) -> Expr:
        """The units inspected by the end of the first phase."""
        assert self._terms.screening
        return self._names.number(self._terms.screening.rate) * self._names.moment(self._phases[0].end)

    @cached_property
    def rejected(self) -> Expr:
        screening = self._terms.screening
        return sympy.S.Zero if screening is None else self._names.number(screening.defective) * self.screened

    def _loss(self, decay: DecayRates, first: Expr, last: Expr) -> Expr:
        """The integral of the share of the stock that leaves other than by plain demand."""
        names = self._names
        if self.effect(names.t).has(names.t):
            gathered = sympy.Integral(self.effect(names.u), (names.u, 0, names.t))
            total = names.define_rate("gathered_stock_effect", gathered, "cumulative rate of those extra sales")
            tempted = total(last) - (0 if first == 0 else total(first))
            steady = -self.growth
        else:
            tempted = sympy.S.Zero
            steady = self.effect(names.t) - self.growth
        if decay.is_constant:
            return (decay.rate(first) + steady) * (last - first) + tempted
        return decay.between(first - self.born, last - self.born) + steady * (last - first) + tempted

    def _boundary(self, phase: Phase) -> tuple[Expr, Expr]:
        """The time at which a stock is known, and its level then."""
        names = self._names
        if phase.kind is Kind.PRODUCE:
            return names.moment(phase.start), sympy.S.Zero
        if phase.kind is Kind.WAIT:
            return names.moment(phase.start), names.number(self._terms.capacity)
        end = names.moment(phase.end)
        if phase.kind is Kind.RENTED:
            return end, sympy.S.Zero
        if self._terms.screening and phase is self._phases[0]:
            return end, self._function(self._phases[1])(end) + self.rejected
        return end, names.number(self._terms.ending_stock)

    def _stock(self, phase: Phase) -> Level:
        names = self._names
        t = names.t
        u = names.u
        stock = self._function(phase)
        demand = self._demand(phase)
        output = self._output(phase)
        decay = self._decay(phase)
        power = names.number(self._terms.stock_power)
        time, known = self._boundary(phase)

        # The equation is linear in the stock to this power.
        linear = 1 - power
        carried = 0 if known == 0 else known**linear
        if phase.kind in (Kind.PRODUCE, Kind.WAIT):
            carried *= sympy.exp(-self._loss(decay, time, t))
            added = integral((output(u) - demand(u)) * sympy.exp(self._loss(decay, t, u)), u, time, t)
        else:
            carried *= sympy.exp(linear * self._loss(decay, t, time))
            added = sympy.Mul(linear, integral(demand(u) * sympy.exp(linear * self._loss(decay, t, u)), u, t, time))
        solution = (carried + added) ** (1 / linear)

        served = demand(t) * stock(t) ** power
        decay_rate = decay.rate(t - self.born)
        slope = output(t) - served - sympy.Mul(decay_rate + self.effect(t) - self.growth, stock(t))
        held = "stock in the rented store" if phase.kind is Kind.RENTED else "stock"
        equations = self._equations(phase, slope, time, known, Definition(stock(t), solution, held))
        selling = served + self.effect(t) * stock(t)
        return Level(equations, stock, demand(t), selling, decay_rate * stock(t), output(t))

    def _shortage(self, phase: Phase) -> Level:
        names = self._names
        t = names.t
        u = names.u
        backlog = self._function(phase)
        demand = self._demand(phase)
        share = share_rate(self._terms.patience, names)
        start = names.moment(phase.start)
        end = names.moment(phase.end)
        solution = Definition(backlog(t), integral(share(end - u) * demand(u), u, start, t), "backlog")
        equations = self._equations(phase, share(end - t) * demand(t), start, sympy.S.Zero, solution)
        return Level(equations, backlog, demand(t), share=share(end - t))

    def _clearing(self, phase: Phase) -> Level:
        names = self._names
        t = names.t
        u = names.u
        backlog = self._function(phase)
        demand = self._demand(phase)
        output = self._output(phase)
        end = names.moment(phase.end)
        solution = Definition(backlog(t), integral(output(u) - demand(u), u, t, end), "backlog")
        equations = self._equations(phase, demand(t) - output(t), end, sympy.S.Zero, solution)
        return Level(equations, backlog, demand(t), selling=demand(t), output=output(t))

    def _equations(self, phase: Phase, slope: Expr, time: Expr, known: Expr, solution: Definition) -> PhaseEquations:
        start = self._names.moment(phase.start)
        end = self._names.moment(phase.end)
        return PhaseEquations(phase.kind, self._meaning(phase), start, end, slope, time, known, solution)

    def _meaning(self, phase: Phase) -> str:
        if self._terms.screening and phase is self._phases[0]:
            return "The stock serves demand while the lot is screened"
        if self._terms.screening:
            return "The rejected units have left, and the rest serves demand"
        if phase.kind is Kind.DEPLETE and self._terms.capacity is not None:
            return "The owned store serves demand"
        if phase.kind is Kind.SHORTAGE and self._terms.patience is not None:
            return "Part of demand waits for the next supply, and the rest is lost"
        return _MEANINGS[phase.kind]


def _level_name(phase: Phase) -> str:
    if phase.kind in _BACKLOGS:
        return "backlog"
    return "rented_stock" if phase.kind is Kind.RENTED else "stock"
