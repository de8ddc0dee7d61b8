"""What happens in one cycle, in units and times. The cost terms turn it into money.

This and `stock` are the only integration outside the simulation; see `algebra` for the numbers that they run on.
Nothing is computed before it is asked for.
"""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from invopt.dynamics.integration.powered import PoweredStock
from invopt.dynamics.integration.stock import Span, TracedStock
from invopt.dynamics.layout import Kind, Leg
from invopt.dynamics.moments import Moment
from invopt.dynamics.rates.curves import Flag, Piece
from invopt.dynamics.terms import Terms
from invopt.numerics.calculus.algebra import TINY, Value, at_nodes, exp, fallen, summed


class Shortfall(NamedTuple):
    """A stretch of a shortage."""

    span: Span
    wait: Value  # from each node to the next supply
    waiting: Value  # the demand that accepts that wait


class Flows:
    """One cycle at given times. `CycleFlows` in `instance.costs` describes the part that a cost term may use."""

    def __init__(self, legs: Iterable[Leg], terms: Terms, times: Mapping[str, Value]) -> None:
        self.legs = tuple(legs)
        self.terms = terms
        self.times = times
        self.kinds = {leg.kind for leg in self.legs}
        self._stocks: dict[Kind, list[TracedStock]] = {}
        self._far_levels: dict[Kind, Value] = {}
        self._sums: dict[tuple[object, bool], Value] = {}

    def _legs(self, kind: Kind) -> list[Leg]:
        return [leg for leg in self.legs if leg.kind is kind]

    def spans(self, kind: Kind) -> list[tuple[Leg, Span]]:
        """Each stretch of the legs of one kind, with its leg."""
        return [(leg, Span(stretch, self.terms, self.times)) for leg in self._legs(kind) for stretch in leg.stretches]

    def _sum_once(self, name: object, discounted: bool, parts: Iterator[Value | None]) -> Value:
        """The sum of `parts`, which are computed only the first time that this name is asked for."""
        key = (name, discounted and self.terms.discount_rate is not None)
        if key not in self._sums:
            self._sums[key] = summed(parts)
        return self._sums[key]

    def _discounted(self, amount: Value, t: Value) -> Value:
        rate = self.terms.discount_rate
        return amount if rate is None else amount * exp(-rate * t)

    def _lasting(self, start: Value, length: Value) -> Value:
        """The discounted length of an interval."""
        rate = self.terms.discount_rate
        return length if rate is None else self._discounted(fallen(rate * length) / rate, start)

    def _traced(self, kind: Kind) -> list[TracedStock]:
        """The stock in each stretch of a leg, in the order in which it is traced."""
        if kind not in self._stocks:
            forwards = kind in (Kind.PRODUCE, Kind.WAIT)
            terms = self.terms
            traced = TracedStock if terms.stock_power is None else PoweredStock
            level = traced.to_linear(self._known_level(kind), terms)
            stocks = []
            legs = self._legs(kind)
            for leg in legs if forwards else reversed(legs):
                if terms.screening and leg is legs[0]:
                    level = traced.to_linear(traced.to_units(level, terms) + self.rejected(), terms)
                for stretch in leg.stretches if forwards else reversed(leg.stretches):
                    stock = traced(kind, stretch, terms, self.times, level)
                    stocks.append(stock)
                    level = stock.found
            self._stocks[kind] = stocks
            self._far_levels[kind] = traced.to_units(level, terms)
        return self._stocks[kind]

    def _known_level(self, kind: Kind) -> Value:
        """The stock at the end of a leg from which it is traced."""
        if kind is Kind.DEPLETE and self.terms.ending_stock is not None:
            return self.terms.ending_stock
        if kind is Kind.WAIT and self.terms.capacity is not None:
            return self.terms.capacity
        return 0.0

    @property
    def stocks(self) -> list[TracedStock]:
        """Every stretch that holds stock."""
        return [stock for kind in (Kind.PRODUCE, Kind.RENTED, Kind.WAIT, Kind.DEPLETE) for stock in self._traced(kind)]

    def level(self, kind: Kind) -> Value:
        """The stock at the end of a leg where it is not known beforehand."""
        self._traced(kind)
        return self._far_levels[kind]

    def screened(self) -> Value:
        """The units inspected by the end of the first leg. A balance makes them the whole lot."""
        assert self.terms.screening
        screening = self._legs(Kind.DEPLETE)[0]
        return self.terms.screening.rate * screening.end.since(screening.start, self.times)

    def rejected(self) -> Value:
        """The units that leave when screening ends."""
        screening = self.terms.screening
        return 0.0 if screening is None else screening.defective * self.screened()

    @cached_property
    def shortfalls(self) -> list[Shortfall]:
        patience = self.terms.patience
        shortfalls = []
        for leg, span in self.spans(Kind.SHORTAGE):
            wait = leg.end.since(span.stretch.end, self.times) + span.remaining
            waiting = span.demand * patience.share(wait) if patience else span.demand
            shortfalls.append(Shortfall(span, wait, waiting))
        return shortfalls

    @cached_property
    def clearings(self) -> list[tuple[Leg, Span]]:
        """The stretches in which production works off the backlog."""
        return self.spans(Kind.CLEAR)

    @property
    def sellers(self) -> list[Span]:
        """The stretches in which demand is served at once."""
        spans: list[Span] = [stock for stock in self.stocks if stock.kind is not Kind.WAIT]
        return spans + [span for _, span in self.clearings]

    @cached_property
    def cleared(self) -> Value:
        """The backlog that production works off."""
        return summed(span.integral(span.output - span.demand) for _, span in self.clearings)

    @cached_property
    def backlogged(self) -> Value:
        """The demand that waits."""
        return summed(span.integral(waiting) for span, _, waiting in self.shortfalls)

    def at_delivery(self) -> Value:
        return self._discounted(1.0, self.terms.delivery.at(self.times))

    def supplied(self, discounted: bool = False) -> Value:
        parts = self._made(discounted) if self.terms.produces else self._bought(discounted)
        return self._sum_once("supplied", discounted, parts)

    def _made(self, discounted: bool) -> Iterator[Value]:
        for stock in self._traced(Kind.PRODUCE):
            yield stock.worth(stock.output, discounted)
        for _, span in self.clearings:
            yield span.worth(span.output, discounted)

    def _bought(self, discounted: bool) -> Iterator[Value]:
        """The stock at the delivery, and the backlog at the end of the shortage."""
        if Kind.RENTED in self.kinds:
            stocked = self._known_level(Kind.WAIT) + self.level(Kind.RENTED)
        else:
            stocked = self.level(Kind.DEPLETE)
        purchases: list[tuple[Value, Moment]] = [(stocked, self.terms.delivery)]
        purchases += [(self.backlogged, leg.end) for leg in self._legs(Kind.SHORTAGE)]
        for units, when in purchases:
            yield self._discounted(units, when.at(self.times)) if discounted else units

    def _in_store(self, rented: bool) -> Iterator[TracedStock]:
        for stock in self.stocks:
            if (stock.kind is Kind.RENTED) == rented:
                yield stock

    def held(self, rented: bool, discounted: bool = True) -> Value:
        parts = (stock.worth(stock.levels, discounted) for stock in self._in_store(rented))
        return self._sum_once(("held", rented), discounted, parts)

    def held_by_age(self, rented: bool) -> Value:
        return summed(stock.worth(stock.levels * stock.ages) for stock in self._in_store(rented))

    def holding_by_formula(self) -> Value | None:
        if not self.terms.curves.holding:
            return None
        owned = self._in_store(rented=False)
        return summed(stock.worth(stock.levels * stock.at_ages(stock.curves.holding)) for stock in owned)

    @cached_property
    def paid(self) -> Value:
        price = summed([self.terms.rate("costs.purchase")])
        surcharge = self.terms.surcharge
        if surcharge is None:
            return price
        extra = surcharge.units * surcharge.list_price + surcharge.rest
        return price + extra / (self.supplied() + TINY)

    def revenue(self) -> Value:
        """At its value when the goods are handed over. The backlog pays the price of fresh stock."""
        assert self.terms.first_price is not None
        sales = [span.worth(span.selling * span.at_ages(span.curves.price)) for span in self.sellers]
        if self.terms.produces:
            handed = [span.worth(span.output - span.demand) for _, span in self.clearings]
        else:
            handed = [self._discounted(self.backlogged, leg.end.at(self.times)) for leg in self._legs(Kind.SHORTAGE)]
        sales += [self.terms.first_price * units for units in handed]
        return summed(sales)

    def financed(self) -> Value:
        stocks = (stock for stock in self.stocks if not _is_off(stock.curves.financed))
        return summed(stock.worth(stock.levels * stock.at_ages(stock.curves.financed)) for stock in stocks)

    def banked(self) -> Value:
        if self.terms.backlog_banked is None:
            return 0.0
        spans = (span for span in self.sellers if not _is_off(span.curves.banked))
        sales = [span.integral(span.selling * span.at_ages(span.curves.banked)) for span in spans]
        sales.append(self.backlogged * self.terms.backlog_banked.rate(0.0))
        return self._discounted(summed(sales), self.terms.age_from.at(self.times))

    def grown(self, discounted: bool = False) -> Value:
        growth = self.terms.growth
        return 0.0 if growth is None else growth * self.held(rented=False, discounted=discounted)

    def spoiled(self, discounted: bool = False) -> Value:
        return self._sum_once("spoiled", discounted, (stock.spoiled(discounted) for stock in self.stocks))

    def sold(self) -> Value:
        """Plain demand, the demand that the stock on show brings, and the backlog."""
        if self.terms.timed.stock_effect or self.terms.stock_power is not None:
            return summed([*(span.integral(span.selling) for span in self.sellers), self.backlogged])
        effect = self.terms.stock_effect
        tempted = None if effect is None else effect * self.held(rented=False, discounted=False)
        served = [span.integral(span.demand) for span in self.sellers]
        return summed([*served, tempted, self.backlogged])

    def lost(self, discounted: bool = False) -> Value:
        shortfalls = self.shortfalls if self.terms.patience else []
        parts = (span.worth(span.demand - waiting, discounted) for span, _, waiting in shortfalls)
        return self._sum_once("lost", discounted, parts)

    def lost_sale_by_formula(self) -> Value | None:
        if not self.terms.timed.lost_sale:
            return None
        charges = []
        for span, _, waiting in self.shortfalls:
            charges.append(span.worth((span.demand - waiting) * span.at_times(span.timed.lost_sale)))
        return summed(charges)

    def shortage_by_formula(self) -> Value | None:
        if not self.terms.timed.shortage:
            return None
        return summed(span.worth(backlog * span.at_times(span.timed.shortage)) for span, backlog in self._backlogs())

    def _backlogs(self) -> Iterator[tuple[Span, Value]]:
        """The backlog at each node: what has gathered in the shortage, and what production has yet to work off."""
        gathered: Value = 0.0
        for span, _, waiting in self.shortfalls:
            yield span, gathered + span.panels.running(waiting)
            gathered = gathered + span.integral(waiting)
        uncleared: Value = 0.0
        for _, span in reversed(self.clearings):
            surplus = span.output - span.demand
            yield span, uncleared + span.panels.running(surplus, to_end=True)
            uncleared = uncleared + span.integral(surplus)

    def waited(self) -> Value:
        """The backlog waits up to the supply, and then while production works it off."""
        parts = [span.integral(waiting * self._lasting(span.t, wait)) for span, wait, waiting in self.shortfalls]
        for leg, span in self.clearings:
            since_restart = span.stretch.start.since(leg.start, self.times) + span.elapsed
            lasting = self._lasting(leg.start.at(self.times), since_restart)
            parts.append(span.integral((span.output - span.demand) * lasting))
        return summed(parts)

    def making(self) -> Value:
        """In a leg of the kind MAKE, `demand` is already the power of demand that the cost goes with."""
        parts = []
        for _, span in self.spans(Kind.MAKE):
            factors = span.stretch.factors
            if isinstance(factors, tuple):
                later_panels = [np.ones((1, len(factors)))] * len(span.stretch.cuts)
                factors = np.concatenate([at_nodes(factors), *later_panels])
            weights = span.demand if factors is None else span.demand * factors
            parts.append(span.worth(weights * span.output if span.curves.output else weights))
        speed = self.terms.production_rate if self.terms.production_multiple is None else self.terms.production_multiple
        assert speed is not None
        return speed * summed(parts)


def _is_off(piece: Piece | None) -> bool:
    return isinstance(piece, Flag) and not piece.on
