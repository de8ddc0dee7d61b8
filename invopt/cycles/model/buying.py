"""Price bands, trade credit and rules on the quantity. Each range of Q with terms of its own is a layout."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from invopt.dynamics.accounts import Condition, Packs, Variable
from invopt.dynamics.choices import Choice
from invopt.dynamics.layout import Band, Layout, Surcharge, Terms
from invopt.dynamics.rates.curves import Flag, Piece, Piecewise
from invopt.instance.commerce import Credit, Quantity
from invopt.instance.schema import System
from invopt.numerics.calculus.algebra import Symbol, Value, exp, fallen

# An order at a break belongs to the band above, so the one below ends this share earlier.
_BELOW_BREAK = 1e-6
PACKS, LEAST, GREATEST = "quantity_packs", "least_quantity", "greatest_quantity"


class UntilDue(NamedTuple):
    """The time from a payment to the end of the credit, at its value on delivery. `paid` is None for at the sale."""

    paid: Value
    due: Value
    discount_rate: Value

    def rate(self, t: Value) -> Value:
        paid, rate = t if self.paid is None else self.paid, self.discount_rate
        return self.due - paid if rate is None else exp(-rate * paid) * fallen(rate * (self.due - paid)) / rate


def in_bands(system: System, layout: Layout) -> Iterator[Layout]:
    breaks, credit = system.price_breaks, system.credit
    if not (breaks or credit or system.quantity):
        yield layout
        return
    starts = {0.0, credit.min_quantity if credit else 0.0, *(start for start, _ in (breaks.points if breaks else ()))}
    for low, high in pairwise([*sorted(starts), math.inf]):
        terms = _priced(system, layout.terms, low)
        terms = _on_credit(terms, credit, low >= credit.min_quantity) if credit else terms
        band = Band(low, high)
        label = ", ".join(filter(None, [band.label, layout.label]))
        if ruled := _ruled(replace(layout, terms=terms, band=band, label=label), system.quantity or Quantity()):
            yield ruled


def _priced(system: System, terms: Terms, quantity: float) -> Terms:
    if system.price_breaks is None:
        return terms
    reached = [point for point in system.price_breaks.points if point[0] <= quantity]
    if system.price_breaks.type == "incremental":
        # Units below a break cost more than those above it. The first price may hang on a decision.
        rest = sum(start * (before - price) for (_, before), (start, price) in pairwise(reached))
        first, price = reached[0] if reached else (0.0, 0.0)
        listed = terms.rate("costs.purchase")
        listed = Symbol("list_price", listed) if isinstance(listed, Symbol) else listed
        surcharge = Surcharge(Symbol("first_break", first), listed, Symbol("surcharge", rest - first * price))
        terms = terms._replace(surcharge=surcharge)
    return terms.with_rates({"costs.purchase": Symbol("costs_purchase", reached[-1][1])}) if reached else terms


def _on_credit(terms: Terms, credit: Credit, granted: bool) -> Terms:
    due, paid = Symbol("credit_period", credit.period), Symbol("credit_customer_period", credit.customer_period)
    financed, banked = Piecewise((Flag(True),)), None
    if granted and due:
        financed = Piecewise((Flag(False), Flag(True)), (due,))
    if granted and paid < due and credit.interest_earned:
        pieces: tuple[Piece, ...] = UntilDue(None, due, terms.discount_rate), Flag(False)
        waiting = UntilDue(paid, due, terms.discount_rate)
        banked = Piecewise((waiting, *pieces), (paid, due)) if paid else Piecewise(pieces, (due,))
        terms = terms._replace(backlog_banked=waiting)
    return terms._replace(curves=terms.curves._replace(financed=financed, banked=banked))


def _ruled(layout: Layout, quantity: Quantity) -> Layout | None:
    """With the range of Q that its band and the rules leave, or None if they leave none."""
    band, most = layout.band, quantity.max or math.inf
    low = max(band.low, quantity.min)
    if quantity.multiple:
        fewest = quantity.packs_from(low)
        last = min(
            quantity.packs_within(most) if most < math.inf else math.inf,
            quantity.packs_from(band.high) - 1 if band.high < math.inf else math.inf,
        )
        count = Variable(
            PACKS, Symbol("fewest_packs", fewest), Symbol("most_packs", last) if last < math.inf else None, True
        )
        accounts = layout.accounts._replace(packs=Packs(Symbol("quantity_multiple", quantity.multiple), count))
        texts = {**layout.texts, PACKS: f"Q in whole packs of {quantity.multiple:g}"}
        return replace(layout, accounts=accounts, texts=texts) if fewest <= last else None
    if low > most or low >= band.high:
        return None
    high, bought = max(min(most, band.high * (1 - _BELOW_BREAK)), low), Choice("Q")
    conditions = [Condition(LEAST, Symbol("quantity_from", low), bought, low == high)] if low or band.label else []
    conditions += [Condition(GREATEST, bought, Symbol("quantity_to", high))] if low < high < math.inf else []
    texts = {LEAST: f"Q >= {low:g}", GREATEST: f"Q <= {most:g}" if most < band.high else f"Q < {band.high:g}"}
    return replace(
        layout,
        accounts=layout.accounts._replace(conditions=(*layout.accounts.conditions, *conditions)),
        texts={**layout.texts, **texts},
    )
