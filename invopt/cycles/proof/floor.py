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
from invopt.cycles.proof.flows import DemandRange, LeastFlow
from invopt.dynamics.layout import Kind, Layout, Phase
from invopt.dynamics.rates.backlog import Fading, Hyperbolic, Willing
from invopt.dynamics.rates.demand import Polynomial
from invopt.dynamics.terms import Terms
from invopt.instance.costs import Floor as Rates
from invopt.numerics.calculus.algebra import as_floats

_SHARES = np.concatenate([[0.0], np.geomspace(1e-3, 0.1, 6)[:-1], np.linspace(0.1, 1, 19)])
# Covers the rounding of the few operations here.
_SAFE = 1 - 1e-9
# The phases that sell from stock. Their prices are discounted to the phase's start, and all others from its end.
_STOCKED = (Kind.DEPLETE, Kind.RENTED)


class _PhaseCharge(NamedTuple):
    phase: Phase
    flow: LeastFlow
    # The least that a unit costs at this distance or more, before discounting to the start of the cycle.
    price: Callable[[Floats], Floats]
    from_start: bool


class CostFloor:
    """The floor of one layout. Unless it `holds`, each of its bounds is minus infinity."""

    def __init__(self, layout: Layout, shortest: float, longest: float) -> None:
        self.layout = layout
        terms = layout.terms
        self.rate = 0.0
        self.rates = Rates()
        self.charges: list[_PhaseCharge] = []
        self.holds = _only_pays(layout)
        if self.holds:
            self.rate = terms.discount_rate or 0.0
            self.rates = _rates(terms)
            phases = [phase for phase in layout.phases if phase.kind not in (Kind.WAIT, Kind.MAKE)]
            ranges = {phase.demand: DemandRange(phase.demand, shortest, longest) for phase in phases}
            self.charges = [_charge(phase, terms, self.rates, ranges[phase.demand]) for phase in phases]

    def of_boxes(self, boxes: Boxes) -> Floats:
        """A lower bound on the cost per unit time in each box."""
        if not self.holds:
            return np.full(boxes.size, -np.inf)
        low, high = (dict(zip(self.layout.times, side.T[:, :, None], strict=True)) for side in (boxes.low, boxes.high))
        terms = self.layout.terms
        zero = np.zeros((boxes.size, 1))
        total = self.rates.per_order * np.exp(-self.rate * terms.delivery.at(high)) + zero
        for phase, flow, price, from_start in self.charges:
            # Every policy in the box spends this time in the phase.
            start = phase.start.at(high) + zero
            distances = np.maximum(phase.end.at(low) - start, 0) * _SHARES
            edges = start + distances if from_start else start + distances[:, -1:] - distances
            units = flow.between(np.minimum(edges[:, :-1], edges[:, 1:]), np.maximum(edges[:, :-1], edges[:, 1:]))
            latest = (phase.start if phase.kind in _STOCKED else phase.end).at(high)
            total += np.exp(-self.rate * latest) * (units * price(distances[:, :-1])).sum(axis=1, keepdims=True)
        return np.asarray(_SAFE * total[:, 0] / boxes.high[:, -1])

    def beyond(self, length: float) -> float:
        """A lower bound on the cost per unit time of every longer cycle.

        But for the cycle's first part, a margin in each phase, and the phases that cannot grow, all of such a cycle
        costs at least the lowest of the phases' rates.
        """
        if not self.holds:
            return -math.inf
        region = self.layout.region
        bounds = [-math.inf]
        for margin in length * np.geomspace(1e-6, 0.2, 20):
            rates = []
            spared = margin
            for phase, flow, price, _ in self.charges:
                most = region.span(phase.end.time or self.layout.length, phase.start.time)[1]
                spared += most if most < math.inf else margin
                if most == math.inf:
                    latest = (phase.start if phase.kind in _STOCKED else phase.end).time
                    weight = math.exp(-self.rate * region.span(latest)[1]) if self.rate and latest else 1.0
                    rates.append(weight * flow.least_after(margin) * float(price(np.array(margin))))
            bounds.append(_SAFE * min(rates, default=0.0) * max(1 - spared / length, 0.0))
        return max(bounds)

    def below(self, length: float) -> float:
        """A lower bound on the cost per unit time of every shorter cycle."""
        terms = self.layout.terms
        demand = self.layout.phases[0].demand
        if not self.holds:
            return -math.inf
        cost = self.rates.per_order / length
        first = demand.pieces[0]
        is_ramp = isinstance(first, Polynomial) and len(first.coefficients) == 2 and first.coefficients[0] == 0
        # Output is a multiple of demand, or else a fixed rate.
        demand_power = 1 if terms.production_rate is None else 0
        exponent = demand_power - (terms.unit_cost_power or 0.0)
        if self.rates.per_made and is_ramp and exponent >= 1 and not terms.growth and terms.patience is None:
            # All demand is made, at no less than the unit cost at the cycle's end, and that rises as cycles shrink.
            within_ramp = length <= min(demand.kinks[:1], default=math.inf)
            if within_ramp:
                cost += self.rates.per_made * float(as_floats(first.rate(length))) ** (1 - exponent) / 2
        return float(_SAFE * cost * math.exp(-self.rate * length))


def _only_pays(layout: Layout) -> bool:
    """Whether the rates are known numbers, and all that the floor leaves out costs money.

    Constraints only remove policies, and an annuity divides by less than the cycle length, so neither matters.
    """
    terms = layout.terms
    if layout.decisions or layout.accounts.own_terms or terms.curves.price or terms.curves.output:
        return False
    if terms.stock_power is not None or terms.timed.stock_effect:  # the flows of units are not those of demand
        return False
    rates = _rates(terms)
    # With a credit for growth above the holding cost, stock may earn money. So may a purchase, by interest.
    return rates.per_owned >= _credit(terms, rates) and rates.per_bought >= 0 and (terms.discount_rate or 0.0) >= 0


def _rates(terms: Terms) -> Rates:
    """The sum of each rate over the cost terms."""
    floors = [term.floor() for term in terms.costs]
    totals = [sum(rates) for rates in zip(*floors, strict=True)]
    return Rates(*totals)


def _credit(terms: Terms, rates: Rates) -> float:
    return float(-rates.per_grown * (terms.growth or 0.0))


def _lasting(rate: float, time: Floats) -> Floats:
    """The integral of exp(-rate·t) up to `time`."""
    return -np.expm1(-rate * time) / rate if rate else time


def _charge(phase: Phase, terms: Terms, rates: Rates, demand: DemandRange) -> _PhaseCharge:
    """The least flow of units in a phase, and the least price of each."""
    prices = _UnitPrices(phase, terms, rates)
    demanded = LeastFlow(demand.edges, demand.least)
    if phase.kind in _STOCKED and not terms.produces:
        return _PhaseCharge(phase, demanded, prices.stocked, from_start=True)
    if phase.kind is Kind.DEPLETE:
        return _PhaseCharge(phase, demanded, prices.stocked_after_production, from_start=True)
    if phase.kind is Kind.SHORTAGE:
        return _PhaseCharge(phase, demanded, prices.missed, from_start=False)
    if phase.kind is Kind.CLEAR:
        return _PhaseCharge(phase, _surplus(terms, demand), prices.cleared, from_start=True)
    return _PhaseCharge(phase, _surplus(terms, demand), prices.built, from_start=False)


def _surplus(terms: Terms, demand: DemandRange) -> LeastFlow:
    """Output beyond demand."""
    multiple = terms.production_multiple
    if multiple:
        surplus = (multiple - 1) * demand.least
    else:
        assert terms.production_rate is not None
        surplus = terms.production_rate - demand.most
    # Once production may have fallen behind, later output only makes up for that.
    keeps_up = 0 <= surplus.min() < math.inf
    return LeastFlow(demand.edges, surplus if keeps_up else np.zeros_like(surplus))


class _UnitPrices:
    """The least that one unit costs in a phase, by the time for which it is held or kept waiting."""

    def __init__(self, phase: Phase, terms: Terms, rates: Rates) -> None:
        self.phase = phase
        self.terms = terms
        self.rates = rates
        self.purchase = rates.per_bought
        storage = rates.per_rented if phase.kind is Kind.RENTED else rates.per_owned
        self.holding = storage - _credit(terms, rates) + rates.per_paid * self.purchase

    def stocked(self, age: Floats) -> Floats:
        discount = self.terms.discount_rate or 0.0
        if growth := self.terms.growth:
            # Less is bought than is sold, and with discounting the cost of a late unit fades away.
            return np.zeros_like(age) if discount else self.holding * _lasting(growth, age)
        ageing = self.rates.per_age * _lasting(discount, age) ** 2 / 2
        return self.purchase + self.holding * _lasting(discount, age) + ageing

    def stocked_after_production(self, age: Floats) -> Floats:
        """The purchase was charged while the stock was built."""
        return self.stocked(age) if self.terms.growth else self.stocked(age) - self.purchase

    def missed(self, wait: Floats) -> Floats:
        # With production, the shortage phase ends before the waiting does, and the purchase is charged on clearing.
        purchase = 0.0 if self.terms.produces else self.purchase
        served = purchase + self.rates.per_waiting * wait
        lost = self.rates.per_lost
        patience = self.terms.patience
        if patience is None:
            return served
        if isinstance(patience, Willing):  # its share may rise again
            return np.minimum(served, lost)
        waiting = as_floats(patience.share(wait))
        now = waiting * served + (1 - waiting) * lost
        # A longer wait may cost less, but not less than an endless one.
        if isinstance(patience, Hyperbolic) and patience.delta:
            return np.minimum(now, lost + self.rates.per_waiting / patience.delta)
        if isinstance(patience, Fading) and patience.delta:
            return np.minimum(now, lost)
        return now

    def cleared(self, wait: Floats) -> Floats:
        return self.purchase + self.rates.per_waiting * wait

    def built(self, time_left: Floats) -> Floats:
        """A unit is held to the end of the phase, unless it is sold off the shelf or spoils before."""
        held = self.holding * _lasting(self.terms.stock_effect or 0.0, time_left)
        spoiled = 0.0 if self.terms.stock_effect else self.rates.per_spoiled
        return self.purchase + (np.minimum(held, spoiled) if self.phase.decay else held)
