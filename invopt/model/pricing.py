"""The cost of a cycle, phase by phase. This is the only cost code; see `algebra` for the numbers it runs on."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from invopt.model.algebra import Value, at_nodes, exp, fallen
from invopt.model.decay import Law, gathered
from invopt.model.demand import Piece
from invopt.model.layout import Kind, Moment, Terms
from invopt.model.quadrature import Rule
from invopt.result import COST_PARTS, UNIT_PARTS


class Stretch(NamedTuple):
    """A part of a phase with no kink inside it."""

    start: Moment
    end: Moment
    piece: Piece
    law: Law | None
    rule: Rule
    factors: tuple[Value, ...] | None = None  # on the weights, where the integrand starts singular


class Leg(NamedTuple):
    """A phase, cut into stretches."""

    kind: Kind
    start: Moment
    end: Moment
    stretches: tuple[Stretch, ...]


@dataclass
class Ledger:
    """Costs and units of one cycle, and the two sides of each condition that its times must meet."""

    costs: dict[str, Value] = field(default_factory=dict)
    units: dict[str, Value] = field(default_factory=lambda: dict.fromkeys(UNIT_PARTS, 0.0))
    balances: dict[str, tuple[Value, Value]] = field(default_factory=dict)
    capacities: dict[str, tuple[Value, Value]] = field(default_factory=dict)

    @property
    def total(self) -> Value:
        return sum(self.costs.values())


def price(
    legs: Iterable[Leg], terms: Terms, times: Mapping[str, Value], *, units: bool = True, costs: bool = True
) -> Ledger:
    """Price one cycle. Without `units`, only the units supplied are counted. Without `costs`, only the balances."""
    book = _Bookkeeper(terms, times, units, costs)
    steps = {Kind.SHORTAGE: book.shortage, Kind.CLEAR: book.clearing, Kind.MAKE: book.making}
    levels = {leg.kind: steps.get(leg.kind, book.stock)(leg) for leg in legs}
    ledger, opening = book.ledger, levels[Kind.DEPLETE]
    book.charge("order", terms.order, book.discounted(1.0, terms.delivery.at(times)))
    if Kind.PRODUCE in levels:
        ledger.balances["stock_balance"] = (levels[Kind.PRODUCE], opening)
        if Kind.CLEAR in levels:
            ledger.balances["backlog_balance"] = (levels[Kind.CLEAR], levels[Kind.SHORTAGE])
    elif Kind.RENTED in levels:
        ledger.balances["stock_balance"] = (levels[Kind.WAIT], opening)
        book.buy(terms.capacity + levels[Kind.RENTED], terms.delivery)
    else:
        book.buy(opening, terms.delivery)
        if terms.capacity is not None:
            ledger.capacities["owned_capacity"] = (opening, terms.capacity)
    ledger.costs = {part: ledger.costs[part] for part in COST_PARTS if part in ledger.costs}
    return ledger


class _Span:
    """A stretch at given decision times."""

    def __init__(self, stretch: Stretch, times: Mapping[str, Value]) -> None:
        self.rule = stretch.rule
        self.start = stretch.start.at(times)
        self.length = stretch.end.since(stretch.start, times)
        self.elapsed = self.length * self.rule.nodes
        self.t = self.start + self.elapsed
        self.demand = stretch.piece.rate(self.t)

    def integral(self, values: Value) -> Value:
        return self.length * self.rule.total(values)


class _Bookkeeper:
    """Adds each leg to the ledger, and returns the stock or backlog at the end where the leg is not pinned."""

    def __init__(self, terms: Terms, times: Mapping[str, Value], counts_units: bool, prices: bool) -> None:
        self.terms, self.times, self.counts_units = terms, times, counts_units
        self.prices, self.ledger = prices, Ledger()
        # The rate at which stock leaves other than by decay or plain demand.
        self.drain = _sum(terms.stock_effect, None if terms.growth is None else -terms.growth)

    def discounted(self, amount: Value, t: Value) -> Value:
        return amount if self.terms.discount_rate is None else amount * exp(-self.terms.discount_rate * t)

    def duration(self, start: Value, length: Value) -> Value:
        """The discounted length of an interval."""
        rate = self.terms.discount_rate
        return length if rate is None else self.discounted(fallen(rate * length) / rate, start)

    def charge(self, part: str, rate: Value, amount: Value) -> None:
        if rate is not None:
            self.ledger.costs[part] = self.ledger.costs.get(part, 0.0) + rate * amount

    def count(self, part: str, amount: Value) -> None:
        self.ledger.units[part] = self.ledger.units[part] + amount

    def buy(self, amount: Value, moment: Moment) -> None:
        self.count("supplied", amount)
        self.charge("purchase", self.terms.purchase, self.discounted(amount, moment.at(self.times)))

    def produce(self, span: _Span) -> Value:
        """Book the production in a span, and return by how much it passes demand."""
        multiple = self.terms.production_multiple
        output = self.terms.production_rate + 0.0 * span.t if multiple is None else multiple * span.demand
        if not self.prices:
            return output - span.demand
        self.count("supplied", span.integral(output))
        if self.terms.purchase is not None:
            self.charge("purchase", self.terms.purchase, span.integral(self.discounted(output, span.t)))
        if self.counts_units:
            self.count("sold", span.integral(span.demand))
        return output - span.demand

    def stock(self, leg: Leg) -> Value:
        """Stock that serves demand is traced back from zero; stock that builds or waits is traced forwards."""
        backward = leg.kind in (Kind.DEPLETE, Kind.RENTED)
        level = self.terms.capacity if leg.kind is Kind.WAIT else 0.0
        for stretch in reversed(leg.stretches) if backward else leg.stretches:
            level = self._stock_stretch(leg.kind, stretch, level, backward)
        return level

    def _stock_stretch(self, kind: Kind, stretch: Stretch, known: Value, backward: bool) -> Value:
        span, age = _Span(stretch, self.times), stretch.start.since(self.terms.age_from, self.times)
        decay, all_decay = (None, None) if stretch.law is None else gathered(stretch.law, age, span.length, span.rule)
        if self.drain is None:
            loss, all_loss = decay, all_decay
        else:
            loss, all_loss = _sum(decay, self.drain * span.elapsed), _sum(all_decay, self.drain * span.length)
        factor, end_factor = (1.0, 1.0) if loss is None else (exp(loss), exp(all_loss))
        # Stock times the integrating factor changes only by the inflow times that factor.
        if backward:
            inflow, needed = -span.demand, span.demand * factor
            carried = known * end_factor
            opening = other_end = carried + span.integral(needed)
            if not self.prices:
                return other_end
            stock = (carried + span.length * span.rule.running(needed, to_end=True)) / factor
            if self.counts_units:
                self.count("sold", span.integral(span.demand))
        elif kind is Kind.WAIT:
            inflow, opening, other_end = None, known, known / end_factor
            if not self.prices:
                return other_end
            stock = (known + 0.0 * span.t) / factor
        else:
            inflow, opening = self.produce(span), known
            added = inflow * factor
            other_end = (known + span.integral(added)) / end_factor
            if not self.prices:
                return other_end
            stock = (known + span.length * span.rule.running(added)) / factor
        self._hold(kind, span, age, stock)
        if decay is not None:
            self._spoil(span, stock, inflow, opening, decay, all_decay)
        return other_end

    def _hold(self, kind: Kind, span: _Span, age: Value, stock: Value) -> None:
        terms, weighted = self.terms, self.discounted(stock, span.t)
        held = span.integral(weighted)
        part, rate = ("rented_holding", terms.rented_holding) if kind is Kind.RENTED else ("holding", terms.holding)
        self.charge(part, rate, held)
        if terms.holding_slope is not None:
            self.charge(part, terms.holding_slope, span.integral(weighted * (age + span.elapsed)))
        if terms.growth is not None:
            self.charge("amelioration", terms.amelioration, -terms.growth * held)
        if self.counts_units:
            for units, per_stock in (("grown", terms.growth), ("sold", terms.stock_effect)):
                if per_stock is not None:
                    self.count(units, per_stock * span.integral(stock))

    def _spoil(self, span: _Span, stock: Value, inflow: Value, opening: Value, decay: Value, all_decay: Value) -> None:
        """The integral of decay rate times stock, by parts: exactly 0 without decay, and with no singular rate."""
        doomed, all_doomed = fallen(all_decay - decay), fallen(all_decay)

        def spoiled(rate: Value) -> Value:
            leaving = _sum(self.drain, rate)
            change = inflow if leaving is None else _sum(inflow, -leaving * stock)
            first = all_doomed * opening
            if change is None:
                return first
            if rate is None:
                return first + span.integral(doomed * change)
            return self.discounted(first, span.start) + span.integral(self.discounted(doomed * change, span.t))

        charged = spoiled(self.terms.discount_rate)
        self.charge("deterioration", self.terms.deterioration, charged)
        if self.counts_units:
            self.count("spoiled", charged if self.terms.discount_rate is None else spoiled(None))

    def shortage(self, leg: Leg) -> Value:
        terms, backlog = self.terms, 0.0
        for stretch in leg.stretches:
            span = _Span(stretch, self.times)
            wait = leg.end.since(stretch.end, self.times) + span.length * (1.0 - span.rule.nodes)
            waiting = span.demand if terms.patience is None else span.demand * terms.patience.share(wait)
            backlog = backlog + span.integral(waiting)
            self.charge("shortage", terms.shortage, span.integral(waiting * self.duration(span.t, wait)))
            if terms.patience is not None:
                lost = span.demand - waiting
                self.charge("lost_sale", terms.lost_sale, span.integral(self.discounted(lost, span.t)))
                if self.counts_units:
                    self.count("lost", span.integral(lost))
        self.count("backlogged", backlog)
        self.count("sold", backlog)
        if terms.production_rate is None and terms.production_multiple is None:
            self.buy(backlog, leg.end)
        return backlog

    def clearing(self, leg: Leg) -> Value:
        cleared = 0.0
        for stretch in leg.stretches:
            span = _Span(stretch, self.times)
            surplus, since_restart = self.produce(span), stretch.start.since(leg.start, self.times) + span.elapsed
            cleared = cleared + span.integral(surplus)
            waited = self.duration(leg.start.at(self.times), since_restart)
            self.charge("shortage", self.terms.shortage, span.integral(surplus * waited))
        return cleared

    def making(self, leg: Leg) -> None:
        speed = self.terms.production_rate if self.terms.production_multiple is None else self.terms.production_multiple
        for stretch in leg.stretches:
            span = _Span(stretch, self.times)
            powered = span.demand if stretch.factors is None else span.demand * at_nodes(stretch.factors)
            self.charge(
                "production", self.terms.unit_cost_scale * speed, span.integral(self.discounted(powered, span.t))
            )


def _sum(first: Value, second: Value) -> Value:
    """A sum of terms that may be absent."""
    return second if first is None else first if second is None else first + second
