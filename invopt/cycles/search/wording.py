"""The search minimises cost less revenue. With a selling price, its messages speak of profit."""

from typing import NamedTuple

from invopt.dynamics.layout import Layout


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
    1.0,
    "cost",
    "costs",
    "falling",
    "cheapest",
    "lowest",
    "at least",
    "minimum of the cost",
    "to below the local minimum",
)
_PROFIT = Wording(
    -1.0,
    "profit",
    "earns",
    "rising",
    "best",
    "highest",
    "at most",
    "maximum of the profit",
    "to above the local maximum",
)


def wording_of(layout: Layout) -> Wording:
    return _PROFIT if layout.terms.curves.price else _COST
