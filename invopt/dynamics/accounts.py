"""What a model makes of its ledger: the user's own terms, the conditions, and money per unit time."""

from collections.abc import Mapping
from typing import NamedTuple

from invopt.dynamics.choices import choices_in, resolved
from invopt.numerics.calculus.algebra import ModelNumber, Value, fallen, summed


class Variable(NamedTuple):
    """A decision other than a time, with its bounds."""

    name: str
    low: ModelNumber
    high: ModelNumber  # None for a number of packs with no bound
    integer: bool

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2


class Condition(NamedTuple):
    """The constraint low <= high, or low == high."""

    name: str
    low: ModelNumber
    high: ModelNumber
    equal: bool = False


class Packs(NamedTuple):
    """The order is a whole number of packs of one size."""

    size: ModelNumber
    number: Variable


class Accounts(NamedTuple):
    """What a model states beside its times and its cost terms."""

    decisions: tuple[Variable, ...] = ()
    own_terms: tuple[tuple[str, ModelNumber], ...] = ()
    conditions: tuple[Condition, ...] = ()
    packs: Packs | None = None
    # The discount rate, where money per unit time is an annuity.
    annuity: ModelNumber | None = None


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
        self._entries = entries
        self._length = values[length]
        if accounts.own_terms or accounts.conditions or accounts.annuity is not None:
            totals = {"T": self._length, "Q": entries["supplied"]}
            # A ledger computes an entry when it is read, so only those that the accounts name are read.
            named = {name: entries[name] for name in choices_in(accounts) if name not in totals and name not in values}
            accounts = resolved(accounts, {**named, **values, **totals})
        self.conditions = accounts.conditions
        self._annuity = accounts.annuity
        # For one cycle, by part.
        self.costs: dict[str, ModelNumber] = {part: entries[part] for part in parts}
        self.costs.update(accounts.own_terms)

    @property
    def revenue(self) -> ModelNumber | None:
        """For one cycle. It is None without a selling price."""
        return self._entries.get("revenue")

    @property
    def net(self) -> ModelNumber:
        """For one cycle: what is minimised, once it is taken per unit time."""
        revenue = self.revenue
        return summed([*self.costs.values(), None if revenue is None else -revenue])

    @property
    def span(self) -> ModelNumber:
        """What a cycle's money is divided by: its length, or for an annuity its discounted length."""
        if self._annuity is None:
            return self._length
        return fallen(self._annuity * self._length) / self._annuity
