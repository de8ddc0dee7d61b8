"""Price bands, trade credit and rules on the quantity. Each range of Q with terms of its own is a layout."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from invopt.dynamics.accounts import Condition, Packs, Variable
from invopt.dynamics.choices import AtAgeZero, Choice, moves
from invopt.dynamics.layout import Band, Layout
from invopt.dynamics.rates.curves import Flag, Piece, Piecewise
from invopt.dynamics.rates.demand import Polynomial
from invopt.dynamics.rates.naming import Namer
from invopt.dynamics.terms import Surcharge, Terms
from invopt.instance.commerce import Credit, PriceBreaks, Quantity
from invopt.instance.schema import System
from invopt.numerics.calculus.algebra import ModelNumber, Symbol, Value, exp, fallen, least

# An order at a break belongs to the band above, so the one below ends this share earlier.
_BELOW_BREAK = 1e-6
# The names of the number of packs, and of the two conditions on Q.
PACKS = "quantity_packs"
LEAST = "least_quantity"
GREATEST = "greatest_quantity"


class UntilDue(NamedTuple):
    """The time from a payment to the end of the credit, at its value on delivery. `paid` is None for at the sale."""

    paid: ModelNumber | None
    due: ModelNumber
    discount_rate: ModelNumber | None

    def rate(self, t: Value) -> Value:
        paid = t if self.paid is None else self.paid
        rate = self.discount_rate
        if rate is None:
            return self.due - paid
        return exp(-rate * paid) * fallen(rate * (self.due - paid)) / rate


class DecidedCredit(NamedTuple):
    """As `UntilDue` at every age, where the policy tells which period is longer. Its kinks are `paid` and `due`."""

    paid: ModelNumber
    due: ModelNumber
    discount_rate: ModelNumber | None

    def rate(self, t: Value) -> Value:
        payment = -least(-t, -self.paid)
        return UntilDue(None, self.due, self.discount_rate).rate(least(payment, self.due))

    def pieces_in(self, order: Sequence[int]) -> tuple[Piece, ...]:
        paid_first = order[0] == 0
        if not paid_first:
            return Flag(False), Flag(False), Flag(False)
        return (
            UntilDue(self.paid, self.due, self.discount_rate),
            UntilDue(None, self.due, self.discount_rate),
            Flag(False),
        )


def in_bands(system: System, layout: Layout) -> Iterator[Layout]:
    """A copy of the layout for each range of Q that has one price and one credit, and that the rules allow."""
    breaks = system.price_breaks
    credit = system.credit
    if not (breaks or credit or system.quantity):
        yield layout
        return
    starts = {0.0}
    if credit:
        starts.add(credit.min_quantity)
    if breaks:
        starts.update(start for start, _ in breaks.points)
    for low, high in pairwise([*sorted(starts), math.inf]):
        terms = layout.terms
        if breaks:
            terms = _priced(terms, breaks, low)
        if credit:
            terms = _on_credit(terms, credit, Namer(system, {}), granted=low >= credit.min_quantity)
        band = Band(low, high)
        label = ", ".join(part for part in (band.label, layout.label) if part)
        banded = replace(layout, terms=terms, band=band, label=label)
        quantity = system.quantity or Quantity()
        ruled = _in_packs(banded, quantity, quantity.multiple) if quantity.multiple else _within_range(banded, quantity)
        if ruled:
            yield ruled


def _priced(terms: Terms, breaks: PriceBreaks, quantity: float) -> Terms:
    """With the price of an order of this size."""
    reached = [(start, price) for start, price in breaks.points if start <= quantity]
    if breaks.type == "incremental":
        terms = terms._replace(surcharge=_surcharge(terms, reached))
    if not reached:
        return terms
    _, price = reached[-1]
    return terms.with_rates({"costs.purchase": Symbol("costs_purchase", price)})


def _surcharge(terms: Terms, reached: list[tuple[float, float]]) -> Surcharge:
    """Units below a break cost more than those above it. The list price may hang on a decision, so it stays apart."""
    later_breaks = sum(start * (before - price) for (_, before), (start, price) in pairwise(reached))
    first_break, first_price = reached[0] if reached else (0.0, 0.0)
    list_price = terms.rate("costs.purchase")
    if isinstance(list_price, Symbol):
        list_price = Symbol("list_price", list_price)
    rest = later_breaks - first_break * first_price
    return Surcharge(Symbol("first_break", first_break), list_price, Symbol("surcharge", rest))


def _on_credit(terms: Terms, credit: Credit, named: Namer, granted: bool) -> Terms:
    """With the ages at which stock is financed, and at which the money from a sale earns interest."""
    due = named("credit.period", credit.period)
    paid = named("credit.customer_period", credit.customer_period)
    financed = Piecewise((Flag(True),))
    if granted and due:
        financed = Piecewise((Flag(False), Flag(True)), (due,))
    banked = None
    earns = granted and due and credit.interest_earned
    if earns and (moves(paid) or moves(due)):
        banked = Piecewise((DecidedCredit(paid, due, terms.discount_rate),), (paid, due))
        terms = terms._replace(backlog_banked=Polynomial((AtAgeZero(banked),)))
    elif earns and paid < due:
        paid_later = UntilDue(paid, due, terms.discount_rate)
        paid_at_sale = UntilDue(None, due, terms.discount_rate)
        if paid:
            banked = Piecewise((paid_later, paid_at_sale, Flag(False)), (paid, due))
        else:
            banked = Piecewise((paid_at_sale, Flag(False)), (due,))
        terms = terms._replace(backlog_banked=paid_later)
    return terms._replace(curves=terms.curves._replace(financed=financed, banked=banked))


def _in_packs(layout: Layout, quantity: Quantity, size: float) -> Layout | None:
    """With the numbers of packs that its band and the rules leave, or None if they leave none."""
    band = layout.band
    fewest = quantity.packs_from(max(band.low, quantity.min))
    most = math.inf
    if quantity.max and quantity.max < math.inf:
        most = quantity.packs_within(quantity.max)
    if band.high < math.inf:
        most = min(most, quantity.packs_from(band.high) - 1)
    if fewest > most:
        return None
    upper_bound = Symbol("most_packs", most) if most < math.inf else None
    count = Variable(PACKS, Symbol("fewest_packs", fewest), upper_bound, integer=True)
    accounts = layout.accounts._replace(packs=Packs(Symbol("quantity_multiple", size), count))
    return replace(layout, accounts=accounts, texts={**layout.texts, PACKS: f"Q in whole packs of {size:g}"})


def _within_range(layout: Layout, quantity: Quantity) -> Layout | None:
    """With the range of Q that its band and the rules leave, or None if they leave none."""
    band = layout.band
    most = quantity.max or math.inf
    low = max(band.low, quantity.min)
    if low > most or low >= band.high:
        return None
    high = max(min(most, band.high * (1 - _BELOW_BREAK)), low)
    conditions = list(layout.accounts.conditions)
    if low or band.label:
        conditions.append(Condition(LEAST, Symbol("quantity_from", low), Choice("Q"), equal=low == high))
    if low < high < math.inf:
        conditions.append(Condition(GREATEST, Choice("Q"), Symbol("quantity_to", high)))
    band = band._replace(ends_at_break=most >= band.high)
    greatest = f"Q < {band.high:g}" if band.ends_at_break else f"Q <= {most:g}"
    texts = {**layout.texts, LEAST: f"Q >= {low:g}", GREATEST: greatest}
    accounts = layout.accounts._replace(conditions=tuple(conditions))
    return replace(layout, accounts=accounts, texts=texts, band=band)
