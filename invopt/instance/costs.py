"""The cost terms. Each is one class with its keys, its label, its amount in a cycle and its floor.

The schema, templates, columns, reports and studies list `COST_TERMS`. A new term also needs its twin in the
simulation, and nothing else.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

if TYPE_CHECKING:
    from invopt.dynamics.integration.flows import Flows
    from invopt.numerics.calculus.algebra import Value


class Key(NamedTuple):
    name: str
    meaning: str
    example: float
    # The template sets a usual key, and shows the others as comments.
    usual: bool = False


class Floor(NamedTuple):
    """What a term charges at least, for the rough bound of a proof. The floors of all terms add up."""

    per_order: float = 0.0
    per_bought: float = 0.0
    per_owned: float = 0.0  # for each unit and unit of time in the owned store
    per_rented: float = 0.0
    per_age: float = 0.0  # on top of either, for each unit of age
    per_paid: float = 0.0  # on top of either, as a share of the price of a unit
    per_spoiled: float = 0.0
    per_grown: float = 0.0
    per_waiting: float = 0.0
    per_lost: float = 0.0
    per_made: float = 0.0  # times the power of demand on which making depends


class CostTerm(tuple[Any, ...]):
    """A term is the tuple of its rates, in the order of its keys. A rate that is not given is None."""

    # Its name in `costs`, and with "_cost" that of its column and its Pyomo expression.
    part: ClassVar[str]
    keys: ClassVar[tuple[Key, ...]]
    # Its place in the palette of plots and workbooks.
    colour: ClassVar[int]
    # The section without which its keys have no effect.
    needs: ClassVar[str] = ""

    def __new__(cls, *rates: Value) -> Self:
        return super().__new__(cls, rates)

    def __getnewargs__(self) -> tuple[Any, ...]:
        return tuple(self)

    @classmethod
    def given(cls, rates: Mapping[str, Value]) -> Self | None:
        """The term with its rates by key, or None without the first of them."""
        own = [rates.get(key.name) for key in cls.keys]
        return None if own[0] is None else cls(*own)

    def amount(self, cycle: Flows) -> Value:
        """The present cost of one cycle."""
        raise NotImplementedError

    def floor(self) -> Floor:
        raise NotImplementedError


class Order(CostTerm):
    part, colour = "order", 0
    keys = (Key("costs.order", "for each delivery or production run", 250, usual=True),)

    def amount(self, cycle: Flows) -> Value:
        return self[0] * cycle.at_delivery()

    def floor(self) -> Floor:
        return Floor(per_order=self[0])


class Purchase(CostTerm):
    part, colour = "purchase", 6
    keys = (Key("costs.purchase", "for each unit bought or made", 1.5),)

    def amount(self, cycle: Flows) -> Value:
        return cycle.paid * cycle.supplied(discounted=True)

    def floor(self) -> Floor:
        return Floor(per_bought=self[0])


class Production(CostTerm):
    part, colour = "production", 8
    keys = (Key("production.unit_cost_scale", "a unit made costs this times a power of demand", 1),)

    def amount(self, cycle: Flows) -> Value:
        return self[0] * cycle.making()

    def floor(self) -> Floor:
        return Floor(per_made=self[0])


_HOLDING_SLOPE = Key("costs.holding_slope", "holding + holding_slope*age", 0.01)

_HOLDING_RATE = Key("costs.holding_rate", "adds this share of the price paid to holding", 0.2)


class Holding(CostTerm):
    part, colour = "holding", 1
    keys = (Key("costs.holding", "for each unit and unit of time", 0.4, usual=True), _HOLDING_SLOPE, _HOLDING_RATE)
    rented: ClassVar[bool] = False

    def amount(self, cycle: Flows) -> Value:
        rate, slope, share = self
        amount = (rate if share is None else rate + share * cycle.paid) * cycle.held(self.rented)
        if cycle.terms.curves.holding and not self.rented:
            amount = amount + cycle.held(False, lambda span: span.curves.holding.rate(span.ages))
        return amount if slope is None else amount + slope * cycle.held(self.rented, lambda span: span.ages)

    def floor(self) -> Floor:
        return Floor(per_owned=self[0], per_age=self[1] or 0.0, per_paid=self[2] or 0.0)


class RentedHolding(Holding):
    part, colour, rented = "rented_holding", 7, True
    keys = (
        Key("storage.rented_holding", "for each unit and unit of time in the rented store", 0.7),
        _HOLDING_SLOPE,
        _HOLDING_RATE,
    )

    def floor(self) -> Floor:
        return Floor(per_rented=self[0])


class Deterioration(CostTerm):
    part, colour = "deterioration", 5
    keys = (Key("costs.deterioration", "for each spoiled unit", 2, usual=True),)

    def amount(self, cycle: Flows) -> Value:
        return self[0] * cycle.spoiled(discounted=True)

    def floor(self) -> Floor:
        return Floor(per_spoiled=self[0])


class Amelioration(CostTerm):
    part, colour = "amelioration", 2
    keys = (Key("costs.amelioration", "credited for each unit grown", 1),)

    def amount(self, cycle: Flows) -> Value:
        return -self[0] * cycle.grown(discounted=True)

    def floor(self) -> Floor:
        return Floor(per_grown=-self[0])


class Shortage(CostTerm):
    part, colour, needs = "shortage", 3, "shortages"
    keys = (Key("costs.shortage", "for each waiting unit and unit of time", 1, usual=True),)

    def amount(self, cycle: Flows) -> Value:
        return self[0] * cycle.waited()

    def floor(self) -> Floor:
        return Floor(per_waiting=self[0])


class LostSale(CostTerm):
    part, colour, needs = "lost_sale", 4, "shortages"
    keys = (Key("costs.lost_sale", "for each unit lost", 3, usual=True),)

    def amount(self, cycle: Flows) -> Value:
        return self[0] * cycle.lost(discounted=True)

    def floor(self) -> Floor:
        return Floor(per_lost=self[0])


class InterestCharged(CostTerm):
    part, colour = "interest_charged", 9
    keys = (Key("credit.interest_charged", "on the price paid for stock that is older than the period", 0.15),)

    def amount(self, cycle: Flows) -> Value:
        return self[0] * cycle.paid * cycle.financed()

    def floor(self) -> Floor:
        return Floor()


class InterestEarned(CostTerm):
    part, colour = "interest_earned", 10
    keys = (
        Key("credit.interest_earned", "on the money from sales, until the period ends", 0.1),
        Key("credit.value", "the money for each unit sold", 10),
    )

    def amount(self, cycle: Flows) -> Value:
        rate, value = self
        return -rate * (cycle.paid if value is None else value) * cycle.banked()

    def floor(self) -> Floor:
        return Floor(per_bought=-math.inf if self[0] else 0.0)


COST_TERMS: tuple[type[CostTerm], ...] = (
    Order,
    Purchase,
    Production,
    Holding,
    RentedHolding,
    Deterioration,
    Amelioration,
    Shortage,
    LostSale,
    InterestCharged,
    InterestEarned,
)
COST_PARTS = tuple(term.part for term in COST_TERMS)
# The keys of [costs] that a term reads, by their name in that section.
COST_KEYS = {
    key.name.removeprefix("costs."): key for term in COST_TERMS for key in term.keys if key.name.startswith("costs.")
}


def terms_given(rates: Mapping[str, Value]) -> tuple[CostTerm, ...]:
    return tuple(term for kind in COST_TERMS if (term := kind.given(rates)) is not None)


def rates_of(terms: tuple[CostTerm, ...]) -> dict[str, Value]:
    """The inverse of `terms_given`."""
    return {key.name: rate for term in terms for key, rate in zip(term.keys, term, strict=True) if rate is not None}


UNIT_PARTS = ("supplied", "grown", "sold", "spoiled", "backlogged", "lost", "left")
