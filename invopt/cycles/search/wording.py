"""The words that the search's messages share. With a selling price, they speak of profit and not of cost."""

from typing import NamedTuple

from invopt.cycles.search.state import FallDirection
from invopt.dynamics.layout import Layout

OVERFLOWS = "no policy has a cost that can be computed; check the size of the numbers"


class Wording(NamedTuple):
    sign: float
    noun: str
    verb: str
    improving: str
    best: str
    extreme: str
    at_best: str
    optimum: str
    past_local: str

    def amount(self, cost: float) -> str:
        return f"{self.sign * cost:.6g}"


_COST = Wording(
    sign=1.0,
    noun="cost",
    verb="costs",
    improving="falling",
    best="cheapest",
    extreme="lowest",
    at_best="at least",
    optimum="minimum of the cost",
    past_local="to below the local minimum",
)
_PROFIT = Wording(
    sign=-1.0,
    noun="profit",
    verb="earns",
    improving="rising",
    best="best",
    extreme="highest",
    at_best="at most",
    optimum="maximum of the profit",
    past_local="to above the local maximum",
)


def wording_of(layout: Layout) -> Wording:
    return _PROFIT if layout.terms.curves.price else _COST


def direction_in_words(direction: FallDirection) -> str:
    if direction.variable is None:
        return "the cycle grows" if direction.rises else "the cycle shrinks"
    return f"{direction.variable} rises" if direction.rises else f"{direction.variable} falls"


def time_limit_reached(seconds: float) -> str:
    return f"the time limit of {seconds:g} s was reached"
