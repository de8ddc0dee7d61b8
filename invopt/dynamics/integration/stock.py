"""One stretch at given times: its nodes, and the stock at them."""

from collections.abc import Callable, Mapping
from functools import cached_property, reduce
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from invopt.base.arrays import Flags, Floats, Indices
from invopt.dynamics.layout import Kind, Stretch
from invopt.dynamics.rates.curves import Piece
from invopt.dynamics.rates.decay import gathered
from invopt.dynamics.terms import Terms
from invopt.numerics.calculus.algebra import (
    Value,
    as_floats,
    at_panels,
    clipped,
    duration,
    exp,
    fallen,
    least,
    lowest,
    sum_or_none,
    summed,
)
from invopt.numerics.calculus.quadrature import GaussRule, Panels

# One panel of the screen can follow the stock against its own dynamics over this exponent, and no further.
_RESOLVED = 7.0
# A formula is read this share of a stretch inside its ends, where it may be singular or step.
_INSIDE = 1e-12

_Scalar = TypeVar("_Scalar", bound=np.generic)


class Span:
    """A stretch at given times. `t`, `elapsed` and `demand` have a value at each node."""

    def __init__(self, stretch: Stretch, terms: Terms, times: Mapping[str, Value]) -> None:
        self.stretch = stretch
        self.terms = terms
        self.times = times
        self.start: Value = stretch.start.at(times)
        self.length: Value = stretch.end.since(stretch.start, times)
        self.panels = self._panels()
        self.elapsed: Value = self.panels.nodes
        self.t = self.start + self.elapsed
        self.demand = stretch.piece.rate(self.t)
        self.integral = self.panels.total
        self.curves = stretch.curves or terms.curves
        self.timed = stretch.timed or terms.timed

    def _rule(self) -> GaussRule:
        return self.stretch.rule

    def _panels(self) -> Panels:
        cuts = self.stretch.cuts
        has_cuts = len(cuts) if isinstance(cuts, tuple) else cuts.size
        if not has_cuts:
            return Panels(self._rule(), None, self.length)
        if isinstance(cuts, tuple):
            inner = [clipped(cut.minus(self.stretch.start, self.times), self.length) for cut in cuts]
            lefts = at_panels([0.0, *inner])
            rights = at_panels([*inner, self.length])
        else:
            length = as_floats(self.length)
            edges = np.concatenate([0.0 * length, np.minimum(cuts, length), length], axis=1)
            lefts = edges[:, :-1]
            rights = edges[:, 1:]
        return Panels(self._rule(), lefts, duration(rights - lefts))

    @cached_property
    def remaining(self) -> Value:
        """From each node to the end."""
        if isinstance(self.stretch.cuts, tuple) and not self.stretch.cuts:
            return self.length * (1.0 - self.panels.shares)
        return duration(self.length - self.elapsed)

    @cached_property
    def age(self) -> Value:
        """Of the stock, at the start."""
        return self.stretch.start.since(self.terms.age_from, self.times)

    @cached_property
    def ages(self) -> Value:
        """Of the stock, at each node."""
        return self.age + self.elapsed

    def at_ages(self, curve: Piece | None) -> Value:
        """One of `curves` at each node. The model must have that curve."""
        assert curve is not None
        return curve.rate(self.ages)

    def at_times(self, curve: Piece | None) -> Value:
        """One of `timed` at each node. The model must have that curve."""
        assert curve is not None
        return curve.rate(self.t)

    @cached_property
    def output(self) -> Value:
        """The rate of production."""
        if self.curves.output:
            return self.curves.output.rate(self.t)
        if self.terms.production_multiple is not None:
            return self.terms.production_multiple * self.demand
        assert self.terms.production_rate is not None
        return self.terms.production_rate + 0.0 * self.t

    @cached_property
    def selling(self) -> Value:
        """The rate of sales."""
        return self.demand

    def lowest(self, function: Callable[[Value], Value], start: Value) -> Value:
        """The least of a function of the time or the age that begins at `start`, at the nodes and at both ends."""
        places = (self.elapsed, _INSIDE * self.length, (1 - _INSIDE) * self.length)
        return reduce(least, [lowest(function(start + place)) for place in places])

    @cached_property
    def _discount(self) -> Value | None:
        rate = self.terms.discount_rate
        return None if rate is None else exp(-rate * self.t)

    def worth(self, flow: Value, discounted: bool = True) -> Value:
        """The integral of a flow, by default at its present value."""
        if discounted and self._discount is not None:
            flow = flow * self._discount
        return self.integral(flow)


class TracedStock(Span):
    """Stock that serves demand is traced back from its end. Stock that builds or waits is traced forwards.

    `known` is the level where the tracing begins, and `found` the one where it ends. The stock I follows
    dI/dt = inflow - (decay + drain)·I. The loss is the integral of decay + drain, and I·exp(loss) changes only by
    inflow·exp(loss), which is an ordinary integral.
    """

    def __init__(self, kind: Kind, stretch: Stretch, terms: Terms, times: Mapping[str, Value], known: Value) -> None:
        super().__init__(stretch, terms, times)
        self.kind = kind
        self.known = known
        self.backward = kind in (Kind.DEPLETE, Kind.RENTED)
        # Each is gathered from the start: to each node, and over the whole stretch. None stands for nothing.
        self._decay: Value | None = None
        self._all_decay: Value | None = None
        if stretch.law is not None:
            self._decay, self._all_decay = gathered(stretch.law, self.age, self.length, self.panels)
        self.effect = self.at_times(self.timed.stock_effect) if terms.timed.stock_effect else terms.stock_effect
        self._loss, self._all_loss = self._losses()
        self._inflow = self._net_inflow()
        self._end_factor = 1.0 if self._all_loss is None else exp(self._all_loss)
        # The known level times the integrating factor there.
        self._carried = known * self._end_factor if self.backward else known
        self.found = self._far_level()

    @staticmethod
    def to_linear(units: Value, terms: Terms) -> Value:
        """The measure of the stock in which its equation is linear. `known` and `found` are in that measure."""
        return units

    @staticmethod
    def to_units(linear: Value, terms: Terms) -> Value:
        return linear

    @cached_property
    def _drain(self) -> Value | None:
        """At each node."""
        if self.terms.timed.stock_effect:
            return sum_or_none([self.terms.drain, self.effect])
        return self.terms.drain

    def _losses(self) -> tuple[Value | None, Value | None]:
        """To each node, and over the whole stretch."""
        to_nodes = [self._decay]
        to_end = [self._all_decay]
        drain = self.terms.drain
        if drain is not None:
            to_nodes.append(drain * self.elapsed)
            to_end.append(drain * self.length)
        if self.terms.timed.stock_effect:
            assert self.effect is not None
            to_nodes.append(self.panels.running(self.effect))
            to_end.append(self.integral(self.effect))
        return sum_or_none(to_nodes), sum_or_none(to_end)

    def _net_inflow(self) -> Value | None:
        if self.kind is Kind.WAIT:
            return None
        return -self.demand if self.backward else self.output - self.demand

    def _far_level(self) -> Value:
        if self.kind is Kind.WAIT:
            return self.known if self._all_loss is None else self.known * exp(-self._all_loss)
        scaled = self._carried + self.integral(self._added)
        if self.backward:
            return scaled
        level = scaled / self._end_factor
        if self._too_fast is None:
            return level
        cuts_passed = np.asarray(self.stretch.cuts) < as_floats(self.length)
        last_panel = cuts_passed.sum(axis=1, keepdims=True)
        steady = _at_panel(self._steady(slice(-1, None)), last_panel)
        return np.where(_at_panel(self._too_fast, last_panel), steady, as_floats(level))

    @cached_property
    def selling(self) -> Value:
        return self.demand if self.effect is None else self.demand + self.effect * self.levels

    @cached_property
    def _factor(self) -> Value | None:
        """The integrating factor at each node."""
        return None if self._loss is None else exp(self._loss)

    @cached_property
    def _added(self) -> Value:
        """The rate at which stock times the integrating factor rises, in the direction of the tracing."""
        flow = self._taken() if self.backward else self._inflow
        assert flow is not None
        return flow if self._factor is None else flow * self._factor

    def _taken(self) -> Value:
        """The rate at which demand lowers the linear measure of the stock."""
        return self.demand

    @cached_property
    def levels(self) -> Value:
        """The stock at each node."""
        return self.to_units(self._linear_levels, self.terms)

    @cached_property
    def _linear_levels(self) -> Value:
        if self.kind is Kind.WAIT:
            return self.known + 0.0 * self.t if self._loss is None else self.known * exp(-self._loss)
        scaled = self._carried + self.panels.running(self._added, self.backward)
        levels = scaled if self._factor is None else scaled / self._factor
        if self._too_fast is not None:
            levels = np.where(self._too_fast, self._steady(slice(None)), as_floats(levels))
        return levels

    @cached_property
    def _too_fast(self) -> Flags | None:
        """In the screen, the panels from the first in which stock changes too fast to trace. None without any."""
        if isinstance(self.stretch.cuts, tuple) or self._loss is None:
            return None
        loss = as_floats(self._loss)
        gain = loss[..., -1:] - loss[..., :1]
        against = -gain if self.backward else gain
        too_fast = against > _RESOLVED
        return np.maximum.accumulate(too_fast, axis=1) if too_fast.any() else None

    def _steady(self, nodes: slice) -> Floats:
        """Stock that changes so fast soon stands where inflow and loss cancel."""
        assert self._loss is not None and self._inflow is not None
        law = self.stretch.law
        loss = as_floats(self._loss)[..., nodes]
        gone = loss - np.asarray(self._all_loss) if self.backward else loss
        decay_rate = None if law is None else law.rate(as_floats(self.ages)[..., nodes])
        drain = None if self._drain is None else as_floats(self._drain)[..., nodes]
        steady = as_floats(self._inflow)[..., nodes] / summed([decay_rate, drain])
        return as_floats(steady * fallen(gone) + self.known * exp(-gone))

    def spoiled(self, discounted: bool) -> Value | None:
        """The integral of decay rate times stock, by parts, so that no rate is singular. None without decay."""
        if self._all_decay is None:
            return None
        discount_rate = self.terms.discount_rate if discounted else None
        opening = self.to_units(self.found if self.backward else self.known, self.terms)
        of_opening = fallen(self._all_decay) * opening
        if discount_rate is not None:
            of_opening = of_opening * exp(-discount_rate * self.start)
        leaving = sum_or_none([self._drain, discount_rate])
        change = sum_or_none([self._exchanged(), None if leaving is None else -leaving * self.levels])
        if change is None:
            return of_opening
        return of_opening + self.worth(self._doomed * change, discounted)

    def _exchanged(self) -> Value | None:
        """The units that come less those that go, beside decay and the drain."""
        return self._inflow

    @cached_property
    def _doomed(self) -> Value:
        """The share of the stock at each node that would spoil by the end."""
        assert self._all_decay is not None
        return fallen(self._all_decay - self._decay)


def _at_panel(values: NDArray[_Scalar], panel: Indices) -> NDArray[_Scalar]:
    """For each policy, the value in one of its panels."""
    return values if values.shape[1] == 1 else np.take_along_axis(values, panel, axis=1)
