"""What a model makes of its ledger: the user's own terms, the conditions, and money per unit time."""

from collections import ChainMap
from collections.abc import Mapping
from typing import NamedTuple

from invopt.dynamics.choices import resolved
from invopt.numerics.calculus.algebra import Value, fallen, summed


class Variable(NamedTuple):
    name: str
    low: Value
    high: Value  # None for no bound
    integer: bool


class Condition(NamedTuple):
    """The constraint low <= high, or low == high."""

    name: str
    low: Value
    high: Value
    equal: bool = False


class Packs(NamedTuple):
    size: Value
    number: Variable


class Accounts(NamedTuple):
    decisions: tuple[Variable, ...] = ()
    own_terms: tuple[tuple[str, Value], ...] = ()
    conditions: tuple[Condition, ...] = ()
    packs: Packs | None = None
    # The discount rate, where money per unit time is an annuity.
    annuity: Value = None


class Books:
    """The accounts of a policy. `entries` is its ledger, and `values` has its times and decisions."""

    def __init__(
        self,
        accounts: Accounts,
        parts: list[str],
        entries: Mapping[str, Value],
        values: Mapping[str, Value],
        length: str,
    ) -> None:
        self._entries, self._length = entries, values[length]
        if accounts.own_terms or accounts.conditions or accounts.annuity is not None:
            totals = {"T": self._length, "Q": entries["supplied"]}
            accounts = resolved(accounts, ChainMap(totals, values, entries))  # type: ignore[arg-type]
        self.conditions, self._annuity = accounts.conditions, accounts.annuity
        # For one cycle, by part.
        self.costs = {part: entries[part] for part in parts} | dict(accounts.own_terms)

    @property
    def revenue(self) -> Value:
        """For one cycle. It is None without a selling price."""
        return self._entries.get("revenue")

    @property
    def net(self) -> Value:
        """For one cycle: what is minimised, once it is taken per unit time."""
        return summed([*self.costs.values(), None if self.revenue is None else -self.revenue])

    @property
    def span(self) -> Value:
        """What a cycle's money is divided by: its length, or for an annuity its discounted length."""
        return self._length if self._annuity is None else fallen(self._annuity * self._length) / self._annuity
