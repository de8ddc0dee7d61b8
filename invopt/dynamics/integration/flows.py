"""What happens in one cycle, in units and times. The cost terms turn it into money.

This and `stock` are the only integration outside the simulation; see `algebra` for the numbers that they run on.
Nothing is computed before it is asked for.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from invopt.dynamics.integration.stock import Span, Stock
from invopt.dynamics.layout import Kind, Leg, Terms
from invopt.dynamics.rates.curves import Flag
from invopt.numerics.calculus.algebra import TINY, Value, at_nodes, exp, fallen, summed


class Shortfall(NamedTuple):
    span: Span
    wait: Value
    waiting: Value  # the demand that accepts that wait


class Flows:
    def __init__(self, legs: Iterable[Leg], terms: Terms, times: Mapping[str, Value]) -> None:
        self.legs, self.terms, self.times = tuple(legs), terms, times
        self.kinds = {leg.kind for leg in self.legs}
        self._stocks: dict[Kind, list[Stock]] = {}
        self._known: dict[tuple[object, ...], Value] = {}

    def spans(self, kind: Kind) -> list[tuple[Leg, Span]]:
        legs = [leg for leg in self.legs if leg.kind is kind]
        return [(leg, Span(stretch, self.terms, self.times)) for leg in legs for stretch in leg.stretches]

    def _once(self, key: tuple[object, ...], discounted: bool, parts: Callable[[], Iterable[Value]]) -> Value:
        key = (*key, discounted and self.terms.discount_rate is not None)
        if key not in self._known:
            self._known[key] = summed(parts())
        return self._known[key]

    def _discounted(self, amount: Value, t: Value) -> Value:
        return amount if self.terms.discount_rate is None else amount * exp(-self.terms.discount_rate * t)

    def _lasting(self, start: Value, length: Value) -> Value:
        """The discounted length of an interval."""
        rate = self.terms.discount_rate
        return length if rate is None else self._discounted(fallen(rate * length) / rate, start)

    def _traced(self, kind: Kind) -> list[Stock]:
        """The stock in each stretch of a leg, in the order in which it is traced."""
        if kind not in self._stocks:
            level, stocks = self._known_level(kind), self._stocks.setdefault(kind, [])
            for leg in (leg for leg in self.legs if leg.kind is kind):
                for stretch in leg.stretches if kind in (Kind.PRODUCE, Kind.WAIT) else reversed(leg.stretches):
                    stocks.append(Stock(kind, stretch, self.terms, self.times, level))
                    level = stocks[-1].found
        return self._stocks[kind]

    def _known_level(self, kind: Kind) -> Value:
        if kind is Kind.DEPLETE and self.terms.ending_stock is not None:
            return self.terms.ending_stock
        return self.terms.capacity if kind is Kind.WAIT else 0.0

    @property
    def stocks(self) -> list[Stock]:
        return [stock for kind in (Kind.PRODUCE, Kind.RENTED, Kind.WAIT, Kind.DEPLETE) for stock in self._traced(kind)]

    def level(self, kind: Kind) -> Value:
        """The stock at the end of a leg where it is not known beforehand."""
        return stocks[-1].found if (stocks := self._traced(kind)) else self._known_level(kind)

    @cached_property
    def shortfalls(self) -> list[Shortfall]:
        shortfalls, patience = [], self.terms.patience
        for leg, span in self.spans(Kind.SHORTAGE):
            wait = leg.end.since(span.stretch.end, self.times) + span.remaining
            shortfalls.append(Shortfall(span, wait, span.demand * patience.share(wait) if patience else span.demand))
        return shortfalls

    @cached_property
    def clearings(self) -> list[tuple[Leg, Span]]:
        return self.spans(Kind.CLEAR)

    @cached_property
    def cleared(self) -> Value:
        """The backlog that production works off."""
        return summed(span.integral(span.output - span.demand) for _, span in self.clearings)

    @cached_property
    def backlogged(self) -> Value:
        return summed(span.integral(waiting) for span, _, waiting in self.shortfalls)

    def at_delivery(self) -> Value:
        """The present value of 1, paid when the goods arrive."""
        return self._discounted(1.0, self.terms.delivery.at(self.times))

    def supplied(self, discounted: bool = False) -> Value:
        def parts() -> Iterable[Value]:
            if self.terms.produces:
                runs = [
                    *self._traced(Kind.PRODUCE),
                    *(s for _, s in self.clearings),
                ]
                return (span.worth(span.output, discounted) for span in runs)
            rents = Kind.RENTED in self.kinds
            stocked = self.terms.capacity + self.level(Kind.RENTED) if rents else self.level(Kind.DEPLETE)
            bought = [(stocked, self.terms.delivery)]
            bought += [(self.backlogged, leg.end) for leg in self.legs if leg.kind is Kind.SHORTAGE]
            return (self._discounted(units, when.at(self.times)) if discounted else units for units, when in bought)

        return self._once(("supplied",), discounted, parts)

    def held(self, rented: bool, weight: Callable[[Stock], Value] | None = None, discounted: bool = True) -> Value:
        """The integral of the stock in one store, or of the stock times a weight."""

        def parts() -> Iterable[Value]:
            stocks = (stock for stock in self.stocks if (stock.kind is Kind.RENTED) == rented)
            return (s.worth(s.levels * weight(s) if weight else s.levels, discounted) for s in stocks)

        return self._once(("held", rented, weight), discounted, parts)

    @cached_property
    def paid(self) -> Value:
        """The average price of a unit."""
        price, extra = summed([self.terms.rate("costs.purchase")]), self.terms.surcharge
        return (
            price if extra is None else price + (extra.units * extra.list_price + extra.rest) / (self.supplied() + TINY)
        )

    @property
    def sellers(self) -> list[Span]:
        return [*(stock for stock in self.stocks if stock.kind is not Kind.WAIT), *(span for _, span in self.clearings)]

    def revenue(self) -> Value:
        """At its value when the goods are handed over."""
        sales = [span.worth(span.selling * span.curves.price.rate(span.ages)) for span in self.sellers]
        if self.terms.produces:
            handed = [span.worth(span.output - span.demand) for _, span in self.clearings]
        else:
            ends = (leg.end.at(self.times) for leg in self.legs if leg.kind is Kind.SHORTAGE)
            handed = [self._discounted(self.backlogged, end) for end in ends]
        return summed([*sales, *(self.terms.first_price * units for units in handed)])

    def financed(self) -> Value:
        """The discounted integral of the stock that is past its credit."""
        stocks = (stock for stock in self.stocks if not _is_off(stock.curves.financed))
        return summed(stock.worth(stock.levels * stock.curves.financed.rate(stock.ages)) for stock in stocks)

    def banked(self) -> Value:
        """The sales, each times the discounted time for which its money earns interest."""
        if self.terms.backlog_banked is None:
            return 0.0
        spans = (span for span in self.sellers if not _is_off(span.curves.banked))
        sales = [span.integral(span.selling * span.curves.banked.rate(span.ages)) for span in spans]
        waited = self.backlogged * self.terms.backlog_banked.rate(0.0)
        return self._discounted(summed([*sales, waited]), self.terms.age_from.at(self.times))

    def grown(self, discounted: bool = False) -> Value:
        return 0.0 if self.terms.growth is None else self.terms.growth * self.held(False, None, discounted)

    def spoiled(self, discounted: bool = False) -> Value:
        return self._once(("spoiled",), discounted, lambda: (stock.spoiled(discounted) for stock in self.stocks))

    def sold(self) -> Value:
        effect = self.terms.stock_effect
        tempted = None if effect is None else effect * self.held(False, None, discounted=False)
        return summed([*(span.integral(span.demand) for span in self.sellers), tempted, self.backlogged])

    def lost(self, discounted: bool = False) -> Value:
        shortfalls = self.shortfalls if self.terms.patience else []
        parts = (span.worth(span.demand - waiting, discounted) for span, _, waiting in shortfalls)
        return self._once(("lost",), discounted, lambda: parts)

    def waited(self) -> Value:
        """The discounted integral of the backlog: up to the supply, and then while production works it off."""
        parts = [span.integral(waiting * self._lasting(span.t, wait)) for span, wait, waiting in self.shortfalls]
        for leg, span in self.clearings:
            since_restart = span.stretch.start.since(leg.start, self.times) + span.elapsed
            lasting = self._lasting(leg.start.at(self.times), since_restart)
            parts.append(span.integral((span.output - span.demand) * lasting))
        return summed(parts)

    def making(self) -> Value:
        """The discounted output, each unit weighted by the power of demand that its cost goes with."""
        parts = []
        for _, span in self.spans(Kind.MAKE):
            factors = span.stretch.factors
            if isinstance(factors, tuple):
                others = [np.ones((1, len(factors)))] * len(span.stretch.cuts)
                factors = np.concatenate([at_nodes(factors), *others])
            weights = span.demand if factors is None else span.demand * factors
            parts.append(span.worth(weights * span.output if span.curves.output else weights))
        speed = self.terms.production_rate if self.terms.production_multiple is None else self.terms.production_multiple
        return speed * summed(parts)


def _is_off(piece: Value) -> bool:
    return isinstance(piece, Flag) and not piece.on
