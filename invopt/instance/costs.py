"""The cost terms. Each is one class with its keys, its label, its amount in a cycle and its floor.

A new term is a subclass of `CostTerm` whose amount is made of `CycleFlows`, and a line in `COST_TERMS`, which the
schema, templates, columns, reports and studies list. It also needs its twin in the simulation.
"""

from __future__ import annotations

import math
from collections.abc import Container, Mapping
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Protocol, Self

if TYPE_CHECKING:  # reading an instance needs no Pyomo
    from invopt.numerics.calculus.algebra import ModelNumber, Value


class CycleFlows(Protocol):
    """All that a cost term may ask of one cycle. An amount is at its present value, unless `discounted` is false."""

    @property
    def paid(self) -> Value:
        """The average price of a unit."""

    def at_delivery(self) -> Value:
        """The present value of 1, paid when the goods arrive."""

    def supplied(self, discounted: bool) -> Value:
        """The units bought or made."""

    def making(self) -> Value:
        """The units made, each weighted by the power of demand that its cost goes with."""

    def held(self, rented: bool) -> Value:
        """The integral of the stock in the owned or the rented store."""

    def held_by_age(self, rented: bool) -> Value:
        """The integral of that stock times its age."""

    def holding_by_formula(self) -> Value | None:
        """The integral of the owned stock times the formula for its holding cost, or None without such a formula."""

    def spoiled(self, discounted: bool) -> Value:
        """The units that decay."""

    def grown(self, discounted: bool) -> Value:
        """The units that the stock gains by itself."""

    def waited(self) -> Value:
        """The integral of the backlog."""

    def shortage_by_formula(self) -> Value | None:
        """The integral of the backlog times the formula for its cost, or None without such a formula."""

    def lost(self, discounted: bool) -> Value:
        """The demand that does not wait."""

    def lost_sale_by_formula(self) -> Value | None:
        """That demand, each unit at what the formula charges when it comes, or None without such a formula."""

    def financed(self) -> Value:
        """The integral of the stock that is past its credit period."""

    def banked(self) -> Value:
        """The sales, each times the time for which its money earns interest."""


class Key(NamedTuple):
    """A dotted key of an instance that gives a term one of its rates."""

    name: str
    meaning: str
    example: float
    # The template sets a usual key, and shows the others as comments.
    usual: bool = False
    # In a paper's equations, such as "C_h".
    symbol: str = ""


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


class CostTerm(tuple["ModelNumber", ...]):
    """A term is the tuple of its rates, in the order of its keys. A rate that is not given is None."""

    # Its name in `costs`, and with "_cost" that of its column and its Pyomo expression.
    part: ClassVar[str]
    keys: ClassVar[tuple[Key, ...]]
    # Of its amount, in a paper's equations.
    symbol: ClassVar[str] = ""
    # Its place in the palette of plots and workbooks.
    colour: ClassVar[int]
    # The section without which its keys have no effect.
    needs: ClassVar[str] = ""

    def __new__(cls, *rates: ModelNumber) -> Self:
        return super().__new__(cls, rates)

    def __getnewargs__(self) -> tuple[ModelNumber, ...]:
        return tuple(self)

    @property
    def rate(self) -> ModelNumber:
        """The rate of its first key."""
        return self[0]

    @classmethod
    def given(cls, rates: Mapping[str, ModelNumber]) -> Self | None:
        """The term with its rates by key, or None without the first of them."""
        own = [rates.get(key.name) for key in cls.keys]
        return None if own[0] is None else cls(*own)

    def amount(self, cycle: CycleFlows) -> Value:
        """The present cost of one cycle."""
        raise NotImplementedError

    def floor(self) -> Floor:
        """What it charges at least."""
        raise NotImplementedError


def _with_formula(amount: Value, by_formula: Value | None) -> Value:
    return amount if by_formula is None else amount + by_formula


class OrderCost(CostTerm):
    part = "order"
    symbol = "OC"
    colour = 0
    keys = (Key("costs.order", "for each delivery or production run", 250, usual=True, symbol="A"),)

    def amount(self, cycle: CycleFlows) -> Value:
        return self.rate * cycle.at_delivery()

    def floor(self) -> Floor:
        return Floor(per_order=self.rate)


class PurchaseCost(CostTerm):
    part = "purchase"
    symbol = "PC"
    colour = 6
    keys = (Key("costs.purchase", "for each unit bought or made", 1.5, symbol="C_p"),)

    def amount(self, cycle: CycleFlows) -> Value:
        return cycle.paid * cycle.supplied(discounted=True)

    def floor(self) -> Floor:
        return Floor(per_bought=self.rate)


class ProductionCost(CostTerm):
    part = "production"
    symbol = "MC"
    colour = 8
    keys = (Key("production.unit_cost_scale", "a unit made costs this times a power of demand", 1, symbol="c_0"),)

    def amount(self, cycle: CycleFlows) -> Value:
        return self.rate * cycle.making()

    def floor(self) -> Floor:
        return Floor(per_made=self.rate)


_HOLDING_SLOPE = Key("costs.holding_slope", "holding + holding_slope*age", 0.01, symbol="h_1")

_HOLDING_RATE = Key("costs.holding_rate", "adds this share of the price paid to holding", 0.2, symbol="i")


class HoldingCost(CostTerm):
    part = "holding"
    symbol = "HC"
    colour = 1
    keys = (
        Key("costs.holding", "for each unit and unit of time", 0.4, usual=True, symbol="C_h"),
        _HOLDING_SLOPE,
        _HOLDING_RATE,
    )
    rented: ClassVar[bool] = False

    def amount(self, cycle: CycleFlows) -> Value:
        rate, slope, share_of_price = self
        if share_of_price is not None:
            rate = rate + share_of_price * cycle.paid
        amount: Value = rate * cycle.held(self.rented)
        if not self.rented:
            amount = _with_formula(amount, cycle.holding_by_formula())
        if slope is not None:
            amount = amount + slope * cycle.held_by_age(self.rented)
        return amount

    def floor(self) -> Floor:
        rate, slope, share_of_price = self
        return Floor(per_owned=rate, per_age=slope or 0.0, per_paid=share_of_price or 0.0)


class RentedHoldingCost(HoldingCost):
    part = "rented_holding"
    symbol = "HC_r"
    colour = 7
    rented = True
    keys = (
        Key("storage.rented_holding", "for each unit and unit of time in the rented store", 0.7, symbol="C_r"),
        _HOLDING_SLOPE,
        _HOLDING_RATE,
    )

    def floor(self) -> Floor:
        return Floor(per_rented=self.rate)


class DeteriorationCost(CostTerm):
    part = "deterioration"
    symbol = "DC"
    colour = 5
    keys = (Key("costs.deterioration", "for each spoiled unit", 2, usual=True, symbol="C_d"),)

    def amount(self, cycle: CycleFlows) -> Value:
        return self.rate * cycle.spoiled(discounted=True)

    def floor(self) -> Floor:
        return Floor(per_spoiled=self.rate)


class AmeliorationCost(CostTerm):
    part = "amelioration"
    symbol = "AC"
    colour = 2
    keys = (Key("costs.amelioration", "credited for each unit grown", 1, symbol="C_a"),)

    def amount(self, cycle: CycleFlows) -> Value:
        return -self.rate * cycle.grown(discounted=True)

    def floor(self) -> Floor:
        return Floor(per_grown=-self.rate)


class ShortageCost(CostTerm):
    part = "shortage"
    symbol = "SC"
    colour = 3
    needs = "shortages"
    keys = (Key("costs.shortage", "for each waiting unit and unit of time", 1, usual=True, symbol="C_s"),)

    def amount(self, cycle: CycleFlows) -> Value:
        return _with_formula(self.rate * cycle.waited(), cycle.shortage_by_formula())

    def floor(self) -> Floor:
        return Floor(per_waiting=self.rate)


class LostSaleCost(CostTerm):
    part = "lost_sale"
    symbol = "LC"
    colour = 4
    needs = "shortages"
    keys = (Key("costs.lost_sale", "for each unit lost", 3, usual=True, symbol="C_l"),)

    def amount(self, cycle: CycleFlows) -> Value:
        return _with_formula(self.rate * cycle.lost(discounted=True), cycle.lost_sale_by_formula())

    def floor(self) -> Floor:
        return Floor(per_lost=self.rate)


class InterestCharged(CostTerm):
    part = "interest_charged"
    symbol = "IC"
    colour = 9
    keys = (
        Key("credit.interest_charged", "on the price paid for stock that is older than the period", 0.15, symbol="I_c"),
    )

    def amount(self, cycle: CycleFlows) -> Value:
        return self.rate * cycle.paid * cycle.financed()

    def floor(self) -> Floor:
        return Floor()


class InterestEarned(CostTerm):
    part = "interest_earned"
    symbol = "IE"
    colour = 10
    keys = (
        Key("credit.interest_earned", "on the money from sales, until the period ends", 0.1, symbol="I_e"),
        Key("credit.value", "the money for each unit sold", 10, symbol="v"),
    )

    def amount(self, cycle: CycleFlows) -> Value:
        rate, value = self
        per_unit: Value = cycle.paid if value is None else value
        return -rate * per_unit * cycle.banked()

    def floor(self) -> Floor:
        return Floor(per_bought=-math.inf if self.rate else 0.0)


COST_TERMS: tuple[type[CostTerm], ...] = (
    OrderCost,
    PurchaseCost,
    ProductionCost,
    HoldingCost,
    RentedHoldingCost,
    DeteriorationCost,
    AmeliorationCost,
    ShortageCost,
    LostSaleCost,
    InterestCharged,
    InterestEarned,
)
COST_PARTS = tuple(term.part for term in COST_TERMS)
UNIT_PARTS = ("supplied", "grown", "sold", "spoiled", "backlogged", "lost", "left")
# The keys of [costs] that a term reads, by their name in that section.
COST_KEYS = {
    key.name.removeprefix("costs."): key for term in COST_TERMS for key in term.keys if key.name.startswith("costs.")
}


def units_among(names: Container[str]) -> tuple[str, ...]:
    """The counts of units that a ledger with these entries reports. Only screening rejects any."""
    return (*UNIT_PARTS, "rejected") if "screened" in names else UNIT_PARTS


def terms_given(rates: Mapping[str, ModelNumber]) -> tuple[CostTerm, ...]:
    """The terms that these rates, by dotted key, bring into a model."""
    terms = [kind.given(rates) for kind in COST_TERMS]
    return tuple(term for term in terms if term is not None)


def rates_of(terms: tuple[CostTerm, ...]) -> dict[str, ModelNumber]:
    """The inverse of `terms_given`."""
    rates = {}
    for term in terms:
        for key, rate in zip(term.keys, term, strict=True):
            if rate is not None:
                rates[key.name] = rate
    return rates
