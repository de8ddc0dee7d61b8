"""What hangs on a whole order or run: the user's terms, and the limits on its quantity."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from invopt.base.arrays import Floats
from invopt.cycles.model.buying import GREATEST, LEAST
from invopt.dynamics.accounts import Accounts, Books, Condition
from invopt.dynamics.choices import Choice, Decided, choices_in
from invopt.dynamics.tree import rebuilt
from invopt.instance.commerce import Quantity
from invopt.numerics.calculus.algebra import Symbol, as_floats
from invopt.numerics.calculus.formula import Formula

# An order's entries in the ledger, and under "T" the span that it covers.
Totals = Mapping[str, Any]

_DIFFERENCE = Formula(("chain", ("name", "end"), ("-", ("name", "start"))), "end - start")


class Charges:
    """It is false if there are neither terms nor limits."""

    def __init__(self, accounts: Accounts, quantity: Quantity | None) -> None:
        self._accounts = Accounts(own_terms=_replaced(accounts.own_terms, Choice("rejected"), 0.0))
        self.least = quantity.min if quantity else 0.0
        self.most = quantity.max if quantity and quantity.max else math.inf
        self.term_names = [name for name, _ in accounts.own_terms]
        # The entries of the ledger that it reads.
        self.entries = ["supplied", *sorted(choices_in(self._accounts) - {"T", "Q"})] if self else []

    def __bool__(self) -> bool:
        return bool(self.term_names) or self.limits_quantity

    @property
    def limits_quantity(self) -> bool:
        return self.least > 0 or self.most < math.inf

    def term_costs(self, totals: Totals) -> dict[str, Floats]:
        """By name, for one order or for arrays of them."""
        if not self.term_names:
            return {}
        books = Books(self._accounts, [], totals, {"T": totals["T"]}, "T")
        return {name: as_floats(cost) for name, cost in books.costs.items()}

    def breach(self, quantity: Floats | float) -> Floats:
        """How far a quantity lies outside the limits, as a share of the limit."""
        above = np.maximum(quantity / self.most - 1, 0.0)
        return as_floats(np.maximum(above, 1 - quantity / self.least) if self.least else above)

    def accounts(self, since: str) -> Accounts:
        """For the model of an order that covers the span from the time with this name to T."""
        conditions = []
        if self.least:
            conditions.append(Condition(LEAST, Symbol("quantity_from", self.least), Choice("Q")))
        if self.most < math.inf:
            conditions.append(Condition(GREATEST, Choice("Q"), Symbol("quantity_to", self.most)))
        span = Decided(_DIFFERENCE, (Choice("T"), Choice(since)))
        accounts: Accounts = _replaced(self._accounts._replace(conditions=tuple(conditions)), Choice("T"), span)
        return accounts


def _replaced(tree: Any, old: Choice, new: object) -> Any:
    """A copy of nested tuples with `new` wherever `old` stands."""
    if type(tree) is Choice:
        return new if tree == old else tree
    if isinstance(tree, tuple):
        return rebuilt(tree, [_replaced(item, old, new) for item in tree])
    return tree
