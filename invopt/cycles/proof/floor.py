"""A rough lower bound that needs no quadrature, and holds however long the cycle is.

In each phase, units flow at some least rate, and each costs at least a price that rises with its distance in time from
one end of the phase: it is held that long, or waits that long. Whatever else it costs is left out.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.cycles.proof.boxes import Boxes
from invopt.cycles.proof.flows import DemandRange, Flow
from invopt.dynamics.backlog import Fading, Hyperbolic, Willing
from invopt.dynamics.demand import Polynomial
from invopt.dynamics.layout import Kind, Layout, Phase, Terms
from invopt.instance.costs import Floor as Rates
from invopt.numerics.calculus.algebra import Value

_SHARES = np.concatenate([[0.0], np.geomspace(1e-3, 0.1, 6)[:-1], np.linspace(0.1, 1, 19)])
# Covers the rounding of the few operations here.
_SAFE = 1 - 1e-9


class _Charge(NamedTuple):
    phase: Phase
    flow: Flow
    # The least that a unit costs at this distance or more, before discounting to the start of the cycle.
    price: Callable[[Floats], Floats]
    from_start: bool


class Floor:
    def __init__(self, layout: Layout, shortest: float, longest: float) -> None:
        self.layout, terms = layout, layout.terms
        self.rate, self.rates = 0.0, Rates()
        self.charges: list[_Charge] = []
        self.holds = _only_pays(layout)
        if self.holds:
            self.rate, self.rates = terms.discount_rate or 0.0, _rates(terms)
            phases = [phase for phase in layout.phases if phase.kind not in (Kind.WAIT, Kind.MAKE)]
            ranges = {phase.demand: DemandRange(phase.demand, shortest, longest) for phase in phases}
            self.charges = [_charge(phase, terms, self.rates, ranges[phase.demand]) for phase in phases]

    def of_boxes(self, boxes: Boxes) -> Floats:
        """A lower bound on the cost per unit time in each box."""
        if not self.holds:
            return np.full(boxes.size, -np.inf)
        low, high = (dict(zip(self.layout.times, side.T[:, :, None], strict=True)) for side in (boxes.low, boxes.high))
        terms, zero = self.layout.terms, np.zeros((boxes.size, 1))
        total = self.rates.per_order * np.exp(-self.rate * terms.delivery.at(high)) + zero
        for phase, flow, price, from_start in self.charges:
            # Every policy in the box spends this time in the phase.
            start = phase.start.at(high) + zero
            distances = np.maximum(phase.end.at(low) - start, 0) * _SHARES
            edges = start + distances if from_start else start + distances[:, -1:] - distances
            units = flow.between(np.minimum(edges[:, :-1], edges[:, 1:]), np.maximum(edges[:, :-1], edges[:, 1:]))
            latest = (phase.start if phase.kind in (Kind.DEPLETE, Kind.RENTED) else phase.end).at(high)
            total += np.exp(-self.rate * latest) * (units * price(distances[:, :-1])).sum(axis=1, keepdims=True)
        return np.asarray(_SAFE * total[:, 0] / boxes.high[:, -1])

    def beyond(self, length: float) -> float:
        """A lower bound on the cost per unit time of every longer cycle.

        But for the cycle's first part, a margin in each phase, and the phases that cannot grow, all of such a cycle
        costs at least the lowest of the phases' rates.
        """
        region, bounds = self.layout.region, [-math.inf]
        for margin in length * np.geomspace(1e-6, 0.2, 20) if self.holds else ():
            rates, spared = [], margin
            for phase, flow, price, _ in self.charges:
                most = region.span(phase.end.time or self.layout.length, phase.start.time)[1]
                spared += most if most < math.inf else margin
                if most == math.inf:
                    latest = (phase.start if phase.kind in (Kind.DEPLETE, Kind.RENTED) else phase.end).time
                    weight = math.exp(-self.rate * region.span(latest)[1]) if self.rate and latest else 1.0
                    rates.append(weight * flow.least_after(margin) * float(price(np.array(margin))))
            bounds.append(_SAFE * min(rates, default=0.0) * max(1 - spared / length, 0.0))
        return max(bounds)

    def below(self, length: float) -> float:
        """A lower bound on the cost per unit time of every shorter cycle."""
        terms, demand = self.layout.terms, self.layout.phases[0].demand
        if not self.holds:
            return -math.inf
        cost, first = self.rates.per_order / length, demand.pieces[0]
        is_ramp = isinstance(first, Polynomial) and len(first.coefficients) == 2 and first.coefficients[0] == 0
        exponent = (terms.production_rate is None) - (terms.unit_cost_power or 0.0)
        if self.rates.per_made and is_ramp and exponent >= 1 and not terms.growth and terms.patience is None:
            # All demand is made, at no less than the unit cost at the cycle's end, and that rises as cycles shrink.
            within_ramp = length <= min(demand.kinks[:1], default=math.inf)
            cost += within_ramp * self.rates.per_made * float(first.rate(length)) ** (1 - exponent) / 2
        return float(_SAFE * cost * math.exp(-self.rate * length))


def _only_pays(layout: Layout) -> bool:
    """Whether the rates are known numbers, and all that the floor leaves out costs money.

    Constraints only remove policies, and an annuity divides by less than the cycle length, so neither matters.
    """
    terms = layout.terms
    if layout.decisions or layout.accounts.own_terms or terms.curves.price or terms.curves.output:
        return False
    rates = _rates(terms)
    # With a credit for growth above the holding cost, stock may earn money. So may a purchase, by interest.
    return rates.per_owned >= _credit(terms, rates) and rates.per_bought >= 0 and (terms.discount_rate or 0.0) >= 0


def _rates(terms: Terms) -> Rates:
    return Rates(*map(sum, zip(*(term.floor() for term in terms.costs), strict=True)))


def _credit(terms: Terms, rates: Rates) -> float:
    return float(-rates.per_grown * (terms.growth or 0.0))


def _lasting(rate: float, time: Floats) -> Floats:
    """The integral of exp(-rate·t) up to `time`."""
    return -np.expm1(-rate * time) / rate if rate else time


def _charge(phase: Phase, terms: Terms, rates: Rates, demand: DemandRange) -> _Charge:
    produced = terms.produces
    purchase, rate, growth = rates.per_bought, terms.discount_rate or 0.0, terms.growth or 0.0
    holding = (rates.per_rented if phase.kind is Kind.RENTED else rates.per_owned) - _credit(terms, rates)
    holding += rates.per_paid * purchase

    def stocked(age: Floats) -> Value:
        if growth:  # less is bought than is sold, and with discounting the cost of a late unit fades away
            return holding * _lasting(growth, age) * (not rate)
        ageing = rates.per_age * _lasting(rate, age) ** 2 / 2
        return purchase + holding * _lasting(rate, age) + ageing

    def missed(wait: Floats) -> Value:
        # With production, the shortage phase ends before the waiting does, and the purchase is charged on clearing.
        served, lost, patience = purchase * (not produced) + rates.per_waiting * wait, rates.per_lost, terms.patience
        if patience is None:
            return served
        if isinstance(patience, Willing):  # its share may rise again
            return np.minimum(served, lost)
        now = patience.share(wait) * served + (1 - patience.share(wait)) * lost
        if isinstance(patience, Hyperbolic | Fading) and patience.delta:
            return np.minimum(now, lost + isinstance(patience, Hyperbolic) * rates.per_waiting / patience.delta)
        return now

    def built(time_left: Floats) -> Value:
        """A unit is held to the end of the phase, unless it is sold off the shelf or spoils before."""
        held = holding * _lasting(terms.stock_effect or 0.0, time_left)
        spoiled = 0.0 if terms.stock_effect else rates.per_spoiled
        return purchase + (np.minimum(held, spoiled) if phase.decay else held)

    if phase.kind in (Kind.DEPLETE, Kind.RENTED) and not produced:
        return _Charge(phase, Flow(demand.edges, demand.least), stocked, True)
    if phase.kind is Kind.DEPLETE:
        return _Charge(
            phase, Flow(demand.edges, demand.least), lambda age: stocked(age) - purchase * (not growth), True
        )
    if phase.kind is Kind.SHORTAGE:
        return _Charge(phase, Flow(demand.edges, demand.least), missed, False)
    multiple = terms.production_multiple
    surplus = (multiple - 1) * demand.least if multiple else terms.production_rate - demand.most
    # Once production may have fallen behind, later output only makes up for that.
    flow = Flow(demand.edges, surplus * (surplus.min() >= 0) if np.isfinite(surplus.min()) else np.zeros_like(surplus))
    if phase.kind is Kind.CLEAR:
        return _Charge(phase, flow, lambda wait: purchase + rates.per_waiting * wait, True)
    return _Charge(phase, flow, built, False)
