"""What a model makes of its ledger: the user's own terms, the conditions, and money per unit time."""

from collections.abc import Mapping
from typing import NamedTuple

from invopt.dynamics.choices import choices_in, resolved
from invopt.numerics.calculus.algebra import AT_JUMP, ModelNumber, Value, fallen, rounded_up, summed

# A policy on the open side of a jump is kept this share of the size inside it.
CLEARANCE = 10 * AT_JUMP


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
    # For a side of a switch: how large its terms are, and whether it is low < high.
    size: ModelNumber | None = None
    strict: bool = False


class Rounding(NamedTuple):
    """A ceil or a floor, as an integer that two constraints tie to its argument."""

    name: str
    argument: ModelNumber
    size: ModelNumber
    up: bool

    @property
    def closed_row(self) -> str:
        return f"{self.name}_reached"

    @property
    def open_row(self) -> str:
        return f"{self.name}_nearest"

    @property
    def rows_from_below(self) -> tuple[str, str]:
        """The constraint that bounds the integer from below, and then the other."""
        return (self.closed_row, self.open_row) if self.up else (self.open_row, self.closed_row)

    def nearest(self) -> Value:
        if self.up:
            return rounded_up(self.argument, 1 + self.size)
        return -rounded_up(-self.argument, 1 + self.size)

    def conditions(self, whole: Value, clearance: float) -> tuple[Condition, Condition]:
        share = clearance * (1 + self.size)
        # However large the argument is, most of the step remains.
        step = 1 - share / (1 + 4 * share)
        low, high = (self.argument, whole) if self.up else (whole, self.argument)
        return Condition(self.closed_row, low, high), Condition(self.open_row, high, low + step, strict=True)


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
    # The argument of each may name those before it.
    roundings: tuple[Rounding, ...] = ()

    @property
    def open_rows(self) -> list[str]:
        """The names of the constraints that keep a policy just inside the open side of a jump."""
        sides = [condition.name for condition in self.conditions if condition.strict]
        return sides + [rounding.open_row for rounding in self.roundings]

    @property
    def has_switches(self) -> bool:
        return bool(self.roundings) or any(condition.size is not None for condition in self.conditions)


class Books:
    """The accounts of a policy. `entries` is its ledger, and `values` has its times and decisions.

    A rounding is taken from `values` with its constraints, or else it is computed. A strict condition keeps
    `clearance` of its size.
    """

    def __init__(
        self,
        accounts: Accounts,
        parts: list[str],
        entries: Mapping[str, Value],
        values: Mapping[str, Value],
        length: str,
        clearance: float = AT_JUMP,
    ) -> None:
        self._entries = entries
        self._length = values[length]
        self.rounded: dict[str, Value] = {}
        ties: list[Condition] = []
        if accounts.own_terms or accounts.conditions or accounts.roundings or accounts.annuity is not None:
            totals = {"T": self._length, "Q": entries["supplied"]}
            # A ledger computes an entry when it is read, so only those that the accounts name are read.
            wanted = choices_in(accounts) - {*totals, *values, *(rounding.name for rounding in accounts.roundings)}
            known = {**{name: entries[name] for name in sorted(wanted)}, **values, **totals}
            for stated in accounts.roundings:
                rounding: Rounding = resolved(stated, known)
                if rounding.name in values:
                    ties += rounding.conditions(values[rounding.name], clearance)
                else:
                    known[rounding.name] = rounding.nearest()
                self.rounded[rounding.name] = known[rounding.name]
            accounts = resolved(accounts._replace(roundings=()), known)
        self._sides = [condition for condition in accounts.conditions if condition.size is not None]
        self.conditions = (*(_cleared(condition, clearance) for condition in accounts.conditions), *ties)
        self._annuity = accounts.annuity
        # For one cycle, by part.
        self.costs: dict[str, ModelNumber] = {part: entries[part] for part in parts}
        self.costs.update(accounts.own_terms)

    @property
    def on_its_sides(self) -> bool:
        """For one policy in floats: whether each switch stands as these accounts take it to."""
        for side in self._sides:
            room = side.high - side.low
            on_jump = abs(room) <= AT_JUMP * _size(side)
            holds = not side.strict if on_jump else room > 0 and not side.equal
            if not holds:
                return False
        return True

    def touches(self, share: float) -> bool:
        """For one policy in floats: whether it meets every condition within this share of the sides."""
        for condition in self.conditions:
            gap = condition.low - condition.high
            size = abs(condition.low) + abs(condition.high) + (condition.size or 0.0)
            if not (abs(gap) if condition.equal else gap) <= share * size:
                return False
        return True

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


def _size(side: Condition) -> ModelNumber:
    """Near the switch, the threshold is at most as large as the sum that it is compared with."""
    assert side.size is not None
    return 2 * side.size


def _cleared(condition: Condition, clearance: float) -> Condition:
    if not condition.strict:
        return condition
    return condition._replace(low=condition.low + clearance * _size(condition))
