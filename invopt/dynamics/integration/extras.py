"""Entries of the ledger that only terms and conditions ask for. `dynamics.signs` says which signs are watched."""

from collections.abc import Callable, Iterable
from functools import reduce

from invopt.dynamics.integration.flows import Flows
from invopt.dynamics.integration.stock import Span
from invopt.dynamics.layout import Kind
from invopt.dynamics.rates.curves import Piece
from invopt.numerics.calculus.algebra import Value, least, lowest

# Stock starts at zero and a share often at one, so each is allowed this much rounding.
_ROUNDING = 1e-9


def _least(values: Iterable[Value]) -> Value:
    """Without any value it is 1, which keeps a condition met."""
    found = list(values)
    return reduce(least, found) if found else 1.0


def _lowest_rate(span: Span, piece: Piece | None, start: Value) -> Value:
    assert piece is not None
    return span.lowest(piece.rate, start)


def _held(cycle: Flows) -> Value:
    return cycle.held(rented=False, discounted=False) + cycle.held(rented=True, discounted=False)


def _least_demand(cycle: Flows) -> Value:
    spans = cycle.sellers + [shortfall.span for shortfall in cycle.shortfalls]
    return _least(_lowest_rate(span, span.stretch.piece, span.start) for span in spans)


def _least_decay(cycle: Flows) -> Value:
    decaying = (stock for stock in cycle.stocks if stock.stretch.law is not None)
    return _least(_lowest_rate(stock, stock.stretch.law, stock.age) for stock in decaying)


def _least_holding(cycle: Flows) -> Value:
    owned = (stock for stock in cycle.stocks if stock.kind is not Kind.RENTED)
    return _least(_lowest_rate(stock, stock.curves.holding, stock.age) for stock in owned)


def _least_price(cycle: Flows) -> Value:
    return _least(_lowest_rate(span, span.curves.price, span.age) for span in cycle.sellers)


def _least_output(cycle: Flows) -> Value:
    runs = (stock for stock in cycle.stocks if stock.kind is Kind.PRODUCE)
    return _least(_lowest_rate(stock, stock.curves.output, stock.start) for stock in runs)


def _least_shortage_cost(cycle: Flows) -> Value:
    spans = [shortfall.span for shortfall in cycle.shortfalls] + [span for _, span in cycle.clearings]
    return _least(_lowest_rate(span, span.timed.shortage, span.start) for span in spans)


def _least_lost_sale(cycle: Flows) -> Value:
    return _least(_lowest_rate(span, span.timed.lost_sale, span.start) for span, _, _ in cycle.shortfalls)


def _least_stock_effect(cycle: Flows) -> Value:
    return _least(_lowest_rate(stock, stock.timed.stock_effect, stock.start) for stock in cycle.stocks)


def _least_stock(cycle: Flows) -> Value:
    """While production builds stock."""
    building = (lowest(stock.levels) for stock in cycle.stocks if stock.kind is Kind.PRODUCE)
    return _least(level + _ROUNDING * cycle.supplied() for level in building)


def _least_surplus(cycle: Flows) -> Value:
    """Of output over demand, while production works off the backlog."""
    return _least(lowest(span.output - span.demand) for _, span in cycle.clearings)


def _least_share(cycle: Flows) -> Value:
    """Of the share that waits, and of the share that does not."""

    def room(wait: Value) -> Value:
        assert cycle.terms.patience
        share = cycle.terms.patience.share(wait)
        return least(share, 1.0 + _ROUNDING - share)

    rooms = []
    for leg, span in cycle.spans(Kind.SHORTAGE):
        shortest_wait = leg.end.since(span.stretch.end, cycle.times)
        rooms.append(span.lowest(room, shortest_wait))
    return _least(rooms)


EXTRAS: dict[str, Callable[[Flows], Value]] = {
    "held": _held,
    "least_demand": _least_demand,
    "least_decay": _least_decay,
    "least_holding": _least_holding,
    "least_price": _least_price,
    "least_output": _least_output,
    "least_shortage": _least_shortage_cost,
    "least_lost_sale": _least_lost_sale,
    "least_stock_effect": _least_stock_effect,
    "least_stock": _least_stock,
    "least_surplus": _least_surplus,
    "least_share": _least_share,
}
