"""A vendor's stock in symbols.

A unit at some age stands for more units at age zero, by the decay that it has outlived. In that measure nothing is
lost, so the stock is what was received less what was shipped.
"""

from collections.abc import Callable, Iterator

import sympy
from sympy import Expr

from invopt.cycles.equations.cycle.arithmetic import integral
from invopt.cycles.equations.cycle.rates import curve_expression, decay_rates
from invopt.cycles.equations.cycle.rules import equal
from invopt.cycles.equations.cycle.vocabulary import Vocabulary
from invopt.cycles.equations.notation.notation import Notation
from invopt.cycles.equations.statements import Definition, PhaseEquations, Requirement
from invopt.cycles.equations.stocks.least import Least
from invopt.cycles.equations.stocks.shipments import WrittenShipments
from invopt.cycles.stocks.vendor.laws import VendorLaws
from invopt.dynamics.layout import Kind


class VendorLevel:
    """Its time t is the age of the stock, which counts from the delivery or from the start of the run."""

    def __init__(self, laws: VendorLaws, buyers: list[str], notation: Notation, names: Vocabulary) -> None:
        self._notation = notation
        self._names = names
        self.produces = laws.rate is not None
        self.decay = decay_rates(laws.decay, names)
        self.growth = names.define("growth", names.number(laws.growth), "growth rate of the stock")
        output = curve_expression(laws.output, names) if laws.output else names.number(laws.rate)
        self.output = names.define_rate("output", output, "production rate")
        self.shipments = WrittenShipments(buyers, notation.time("lead") if self.produces else sympy.S.Zero, notation)
        self._shipped = notation.function("shipped", "S")
        self.phases = self._made() if self.produces else self._bought()

    @property
    def drain(self) -> Expr:
        """The decay rate less the growth."""
        return self.decay.rate(self._names.t) - self.growth

    def _gathered(self, age: Expr) -> Expr:
        if self.decay.is_constant:
            return self.drain * age
        return self.decay.between(sympy.S.Zero, age) - self.growth * age

    def _worth(self, age: Expr) -> Expr:
        return sympy.exp(self._gathered(age))

    def _made_by(self, age: Expr) -> Expr:
        """By a run that does not stop, in units of age zero."""
        u = self._names.u
        return integral(self.output(u) * self._worth(u), u, sympy.S.Zero, age)

    @property
    def needed(self) -> Expr:
        """All the shipments, in units of age zero."""
        return self.shipments.summed(self._worth)

    def definitions(self) -> Iterator[Definition]:
        yield from self.shipments.definitions()
        t = self._names.t
        shipped = self.shipments.summed(lambda age: self._worth(age) * sympy.Heaviside(t - age, 1))
        measure = "" if self.drain == 0 else ", in the units of age zero that they stand for,"
        yield Definition(self._shipped(t), shipped, f"number of units shipped up to a time{measure}")

    def _bought(self) -> tuple[PhaseEquations, ...]:
        meaning = "The stock that arrived at time 0 leaves in shipments"
        return (self._emptying(self._names.function("stock"), sympy.S.Zero, self._notation.total("Q"), meaning),)

    def _made(self) -> tuple[PhaseEquations, ...]:
        t = self._names.t
        stop = self._notation.time("t1")
        rising = self._names.function("stock", 1)
        solution = Definition(rising(t), self._left_of(self._made_by(t)), "stock")
        run = PhaseEquations(
            Kind.PRODUCE,
            "Production builds up stock, with the time counted from the start of the run",
            start=sympy.S.Zero,
            end=stop,
            slope=self.output(t) - sympy.Mul(self.drain, rising(t)),
            boundary_time=sympy.S.Zero,
            boundary_level=sympy.S.Zero,
            solution=solution,
            drops=self.shipments.drops,
        )
        in_all = self._shipped(self.shipments.last)
        meaning = "The run has stopped, and the stock leaves in the remaining shipments"
        return run, self._emptying(self._names.function("stock", 2), stop, in_all, meaning)

    def _left_of(self, received: Expr) -> Expr:
        t = self._names.t
        return sympy.exp(-self._gathered(t)) * (received - self._shipped(t))

    def _emptying(self, stock: Callable[[Expr], Expr], start: Expr, received: Expr, meaning: str) -> PhaseEquations:
        t = self._names.t
        return PhaseEquations(
            Kind.DEPLETE,
            meaning,
            start=start,
            end=self.shipments.last,
            slope=-sympy.Mul(self.drain, stock(t)),
            boundary_time=self.shipments.last,
            boundary_level=sympy.S.Zero,
            solution=Definition(stock(t), self._left_of(received), "stock"),
            drops=self.shipments.drops,
        )

    def balances(self) -> Iterator[Requirement]:
        yield from self.shipments.links()
        if not self.produces:
            return
        yield self._start_of_run()
        enough = equal(self._made_by(self._notation.time("t1")), self.needed)
        yield Requirement("run_makes_enough", enough, "the run stops when it has made enough for all the shipments")

    def _start_of_run(self) -> Requirement:
        """With one buyer and constant rates, a run that fits in its cycle and makes the first lot makes them all."""
        first = self.shipments.first
        drops, *others = self.shipments.drops
        is_steady = self.decay.is_constant and not self.output(self._names.t).has(self._names.t)
        if is_steady and not others:
            relation = equal(self._made_by(first), drops.size * self._worth(first))
            meaning = "the run starts just in time for the first shipment"
        else:
            spares = [
                Least(self._made_by(each.time) - self._shipped(each.time), (each.index, 0, each.count - 1))
                for each in self.shipments.drops
            ]
            relation = equal(sympy.Min(*spares, evaluate=False), sympy.S.Zero)
            meaning = "the run starts as late as it can without missing a shipment"
        return Requirement("run_starts_in_time", relation, meaning)
