"""One stretch at given times: its nodes, and the stock at them."""

from collections.abc import Callable, Mapping
from functools import cached_property, reduce

import numpy as np

from invopt.dynamics.layout import Kind, Stretch, Terms
from invopt.dynamics.rates.decay import gathered
from invopt.numerics.calculus.algebra import Value, at_panels, clipped, duration, exp, fallen, least, lowest, summed
from invopt.numerics.calculus.quadrature import Panels

# One panel of the screen can follow the stock against its own dynamics over this exponent, and no further.
_RESOLVED = 7.0
# A formula is read this share of a stretch inside its ends, where it may be singular or step.
_INSIDE = 1e-12


class Span:
    def __init__(self, stretch: Stretch, terms: Terms, times: Mapping[str, Value]) -> None:
        self.stretch, self.terms, self.times = stretch, terms, times
        self.start = stretch.start.at(times)
        self.length = stretch.end.since(stretch.start, times)
        self.panels = Panels(stretch.rule, *self._lefts_and_widths())
        self.elapsed = self.panels.nodes
        self.t = self.start + self.elapsed
        self.demand = stretch.piece.rate(self.t)
        self.integral = self.panels.total
        self.curves = stretch.curves or terms.curves

    def _lefts_and_widths(self) -> tuple[Value, Value]:
        cuts, length = self.stretch.cuts, self.length
        if not (len(cuts) if isinstance(cuts, tuple) else cuts.size):
            return None, length
        if isinstance(cuts, tuple):
            inner = [clipped(cut.minus(self.stretch.start, self.times), length) for cut in cuts]
            lefts, rights = at_panels([0.0, *inner]), at_panels([*inner, length])
        else:
            edges = np.concatenate([0.0 * length, np.minimum(cuts, length), length], axis=1)
            lefts, rights = edges[:, :-1], edges[:, 1:]
        return lefts, duration(rights - lefts)

    @cached_property
    def remaining(self) -> Value:
        """From each node to the end."""
        if isinstance(self.stretch.cuts, tuple) and not self.stretch.cuts:
            return self.length * (1.0 - self.panels.shares)
        return duration(self.length - self.elapsed)

    @cached_property
    def age(self) -> Value:
        return self.stretch.start.since(self.terms.age_from, self.times)

    @cached_property
    def ages(self) -> Value:
        return self.age + self.elapsed

    @cached_property
    def output(self) -> Value:
        multiple = self.terms.production_multiple
        if self.curves.output:
            return self.curves.output.rate(self.t)
        return self.terms.production_rate + 0.0 * self.t if multiple is None else multiple * self.demand

    @cached_property
    def selling(self) -> Value:
        return self.demand

    def lowest(self, function: Callable[[Value], Value], start: Value) -> Value:
        """The least of a function of the time or the age that begins at `start`, at the nodes and at both ends."""
        ends = (function(start + share * self.length) for share in (_INSIDE, 1 - _INSIDE))
        return reduce(least, map(lowest, (function(start + self.elapsed), *ends)))

    @cached_property
    def _discount(self) -> Value:
        return exp(-self.terms.discount_rate * self.t)

    def worth(self, flow: Value, discounted: bool = True) -> Value:
        """The integral of a flow, by default at its present value."""
        return self.integral(flow * self._discount if discounted and self.terms.discount_rate is not None else flow)


class Stock(Span):
    """Stock that serves demand is traced back from its end. Stock that builds or waits is traced forwards.

    `known` is the level where the tracing begins, and `found` the one where it ends.
    """

    def __init__(self, kind: Kind, stretch: Stretch, terms: Terms, times: Mapping[str, Value], known: Value) -> None:
        super().__init__(stretch, terms, times)
        self.kind, self.known, self.backward = kind, known, kind in (Kind.DEPLETE, Kind.RENTED)
        law, drain = stretch.law, terms.drain
        decay: tuple[Value, Value] = (None, None) if law is None else gathered(law, self.age, self.length, self.panels)
        self.decay, self.all_decay = decay
        self._loss = summed([self.decay, None if drain is None else drain * self.elapsed], None)
        self._all_loss = summed([self.all_decay, None if drain is None else drain * self.length], None)
        self.inflow: Value = None if kind is Kind.WAIT else -self.demand if self.backward else self.output - self.demand
        # Stock times the integrating factor changes only by the inflow times that factor.
        end_factor = 1.0 if self._loss is None else exp(self._all_loss)
        if self.backward:
            self._carried = known * end_factor
            self.found = self._carried + self.integral(self._added)
        elif kind is Kind.WAIT:
            self.found = known if self._loss is None else known * exp(-self._all_loss)
        else:
            self.found = (known + self.integral(self._added)) / end_factor
            if self._settled is not None:
                last = (stretch.cuts < self.length).sum(axis=1, keepdims=True)
                settled, level = (_at_panel(part, last) for part in (self._settled, self._steady(slice(-1, None))))
                self.found = np.where(settled, level, self.found)

    @cached_property
    def selling(self) -> Value:
        effect = self.terms.stock_effect
        return self.demand if effect is None else self.demand + effect * self.levels

    @cached_property
    def _factor(self) -> Value:
        return 1.0 if self._loss is None else exp(self._loss)

    @cached_property
    def _added(self) -> Value:
        flow = self.demand if self.backward else self.inflow
        return flow if self._loss is None else flow * self._factor

    @cached_property
    def levels(self) -> Value:
        if self.kind is Kind.WAIT:
            return self.known + 0.0 * self.t if self._loss is None else self.known * exp(-self._loss)
        scaled = (self._carried if self.backward else self.known) + self.panels.running(self._added, self.backward)
        levels = scaled if self._loss is None else scaled / self._factor
        return levels if self._settled is None else np.where(self._settled, self._steady(slice(None)), levels)

    @cached_property
    def _settled(self) -> Value:
        """In the screen, the panels in which stock changes too fast to trace. None if there are none."""
        if isinstance(self.stretch.cuts, tuple) or self._loss is None:
            return None
        against = self._loss[..., -1:] - self._loss[..., :1]
        too_fast = (-against if self.backward else against) > _RESOLVED
        return np.maximum.accumulate(too_fast, axis=1) if too_fast.any() else None

    def _steady(self, nodes: slice) -> Value:
        """Stock that changes so fast soon stands where inflow and loss cancel."""
        law, loss = self.stretch.law, self._loss[..., nodes]
        gone = loss - self._all_loss if self.backward else loss
        rate = None if law is None else law.rate(self.ages[..., nodes])
        steady = self.inflow[..., nodes] / summed([rate, self.terms.drain])
        return steady * fallen(gone) + self.known * exp(-gone)

    def spoiled(self, discounted: bool) -> Value:
        """The integral of decay rate times stock, by parts: exactly 0 without decay, and with no singular rate."""
        if self.decay is None:
            return None
        rate = self.terms.discount_rate if discounted else None
        leaving = summed([self.terms.drain, rate], None)
        change = summed([self.inflow, None if leaving is None else -leaving * self.levels], None)
        first = fallen(self.all_decay) * (self.found if self.backward else self.known)
        first = first if rate is None else first * exp(-rate * self.start)
        return first if change is None else first + self.worth(self._doomed * change, discounted)

    @cached_property
    def _doomed(self) -> Value:
        return fallen(self.all_decay - self.decay)


def _at_panel(values: Value, panel: Value) -> Value:
    return values if values.shape[1] == 1 else np.take_along_axis(values, panel, axis=1)
