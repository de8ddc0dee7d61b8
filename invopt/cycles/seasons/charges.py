"""What hangs on a whole order or run: the user's terms, and the limits on its quantity."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from invopt.base.arrays import Floats
from invopt.base.errors import ComputationError
from invopt.cycles.model.buying import GREATEST, LEAST
from invopt.cycles.model.switches import smooth_pieces
from invopt.dynamics.accounts import Accounts, Books, Condition, Rounding
from invopt.dynamics.choices import Choice, Decided, choices_in, with_choice
from invopt.instance.commerce import Quantity
from invopt.numerics.calculus.algebra import Symbol, as_floats
from invopt.numerics.calculus.formula import Formula

# An order's entries in the ledger, and under "T" the span that it covers.
Totals = Mapping[str, Any]

# No user's formula can equal it, as its names have spaces.
_DIFFERENCE = Formula(("chain", ("name", "its end"), ("-", ("name", "its start"))), "")


class Charges:
    """It is false if there are neither terms nor limits."""

    def __init__(self, accounts: Accounts, quantity: Quantity | None) -> None:
        self._accounts = Accounts(own_terms=with_choice(accounts.own_terms, "rejected", 0.0))
        self._pieces = [piece.accounts for piece in smooth_pieces(self._accounts)]
        self.has_switches = any(piece.has_switches for piece in self._pieces)
        self.has_jumps = any(piece.open_rows for piece in self._pieces)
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
        books = _books(self._accounts, totals)
        return {name: as_floats(cost) for name, cost in books.costs.items()}

    def least_cost(self, totals: Totals, leeway: float) -> Floats:
        """The sum of the terms, if the order may count as this share smaller or larger."""
        sums = [self._sum(scaled(totals, factor)) for factor in {1.0, 1 - leeway, 1 + leeway}]
        return as_floats(np.fmin.reduce(sums))

    def cheapest_nearby(self, totals: Totals, leeway: float) -> Totals:
        """The totals at which one order has that least cost."""
        return min(
            (scaled(totals, factor) for factor in (1.0, 1 - leeway, 1 + leeway)), key=lambda own: float(self._sum(own))
        )

    def _sum(self, totals: Totals) -> Floats:
        return as_floats(sum(self.term_costs(totals).values(), np.zeros(np.shape(totals["T"]))))

    def breach(self, quantity: Floats | float) -> Floats:
        """How far a quantity lies outside the limits, as a share of the limit."""
        above = np.maximum(quantity / self.most - 1, 0.0)
        return as_floats(np.maximum(above, 1 - quantity / self.least) if self.least else above)

    def accounts(self, totals: Totals, since: str, upper_side: bool) -> Accounts:
        """For the model of an order that covers the span from the time named `since` to T.

        Its switches stay as they stand at these totals. On a corner, `upper_side` settles which way that is.
        """
        accounts = self._standing(totals, upper_side)
        conditions = list(accounts.conditions)
        if self.least:
            conditions.append(Condition(LEAST, Symbol("quantity_from", self.least), Choice("Q")))
        if self.most < math.inf:
            conditions.append(Condition(GREATEST, Choice("Q"), Symbol("quantity_to", self.most)))
        span = Decided(_DIFFERENCE, (Choice("T"), Choice(since)))
        over_span: Accounts = with_choice(accounts._replace(conditions=tuple(conditions)), "T", span)
        return over_span

    def _standing(self, totals: Totals, upper_side: bool) -> Accounts:
        """The smooth terms that hold at these totals, with the conditions under which they do."""
        if not self.has_switches:
            return self._pieces[0]
        fitting = [piece for piece in self._pieces if _books(piece, totals).on_its_sides]
        if not fitting:
            raise ComputationError("terms: a switch tests a value that is undefined for some order")
        piece = fitting[-1] if upper_side else fitting[0]
        wholes = {name: float(as_floats(whole)) for name, whole in _books(piece, totals).rounded.items()}
        conditions = list(piece.conditions)
        for rounding in piece.roundings:
            conditions += _rounds_to(rounding, wholes[rounding.name])
        accounts = piece._replace(conditions=tuple(conditions), roundings=())
        for name, whole in wholes.items():
            accounts = with_choice(accounts, name, Symbol(name, whole))
        return accounts


def scaled(totals: Totals, factor: float) -> Totals:
    return {name: factor * total for name, total in totals.items()}


def _books(accounts: Accounts, totals: Totals) -> Books:
    return Books(accounts, [], totals, {"T": totals["T"]}, "T")


def _rounds_to(rounding: Rounding, whole: float) -> list[Condition]:
    """The conditions under which a ceil or a floor has this value."""
    argument = rounding.argument
    if rounding.up:
        return [
            Condition(rounding.closed_row, argument, whole),
            Condition(rounding.open_row, whole - 1, argument, size=rounding.size, strict=True),
        ]
    return [
        Condition(rounding.closed_row, whole, argument),
        Condition(rounding.open_row, argument, whole + 1, size=rounding.size, strict=True),
    ]
