"""The ledger of a cycle: every integral that a model's objective and constraints are made of, by name."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial

from invopt.dynamics.integration.extras import EXTRAS
from invopt.dynamics.integration.flows import Flows
from invopt.dynamics.layout import Kind, Leg
from invopt.dynamics.terms import Terms
from invopt.instance.costs import units_among
from invopt.numerics.calculus.algebra import ModelNumber, Value, summed

BalanceSides = tuple[ModelNumber, ModelNumber]
# The two entries that each balance sets equal.
BALANCES = {
    "stock_balance": ("in_store", "needed"),
    "backlog_balance": ("cleared", "backlogged"),
    "screening_balance": ("screened", "supplied"),
}


class Ledger(Mapping[str, ModelNumber]):
    """Costs and units of one cycle, and the two sides of each condition that its times must meet.

    An entry is computed when it is read. It is of the same kind as the times, or a float where it is constant.
    """

    def __init__(self, legs: Iterable[Leg], terms: Terms, times: Mapping[str, Value]) -> None:
        flows = Flows(legs, terms, times)
        self.parts = [term.part for term in terms.costs]
        self._entries: dict[str, Callable[[], Value]] = {term.part: partial(term.amount, flows) for term in terms.costs}
        self._entries |= {
            "supplied": flows.supplied,
            "grown": flows.grown,
            "sold": flows.sold,
            "spoiled": flows.spoiled,
            "backlogged": lambda: flows.backlogged,
            "lost": flows.lost,
            "rejected": flows.rejected,
            "left": lambda: summed([terms.ending_stock]),
        }
        if terms.curves.price:
            self._entries["revenue"] = flows.revenue
        self._entries |= {name: partial(EXTRAS[name], flows) for name in terms.extras}
        # The names of the two entries that must be equal, or of which the first must not be the larger.
        self.balanced: dict[str, tuple[str, str]] = {}
        self.limited: dict[str, tuple[str, str]] = {}
        needed = partial(flows.level, Kind.DEPLETE)
        for kind in flows.kinds & {Kind.PRODUCE, Kind.WAIT}:
            self._entries |= {"in_store": partial(flows.level, kind), "needed": needed}
            self.balanced["stock_balance"] = BALANCES["stock_balance"]
        if Kind.CLEAR in flows.kinds:
            self._entries["cleared"] = lambda: flows.cleared
            self.balanced["backlog_balance"] = BALANCES["backlog_balance"]
        if terms.screening:
            self._entries["screened"] = flows.screened
            self.balanced["screening_balance"] = BALANCES["screening_balance"]
        capacity = terms.capacity
        if capacity is not None and not self.balanced:
            self._entries |= {"needed": needed, "room": lambda: capacity}
            self.limited["owned_capacity"] = ("needed", "room")

    def __getitem__(self, name: str) -> ModelNumber:
        return self._entries[name]()

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    @property
    def names(self) -> list[str]:
        return list(self._entries)

    @property
    def costs(self) -> dict[str, ModelNumber]:
        return {part: self[part] for part in self.parts}

    @property
    def total(self) -> Value:
        return summed(self.costs.values())

    @property
    def units(self) -> dict[str, ModelNumber]:
        return {part: self[part] for part in units_among(self._entries)}

    @property
    def balances(self) -> dict[str, BalanceSides]:
        """The pairs that must be equal."""
        return {name: (self[left], self[right]) for name, (left, right) in self.balanced.items()}

    @property
    def capacities(self) -> dict[str, BalanceSides]:
        """The pairs of which the first must not be the larger."""
        return {name: (self[left], self[right]) for name, (left, right) in self.limited.items()}
