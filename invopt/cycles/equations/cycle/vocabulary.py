"""Turns a layout's numbers into expressions, and gathers the rates that get a name of their own."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import sympy
from sympy import Expr

from invopt.cycles.equations.cycle.arithmetic import Written
from invopt.cycles.equations.notation.defaults import proposal_for
from invopt.cycles.equations.notation.notation import Notation
from invopt.cycles.equations.notation.polyline import demand_through_points
from invopt.cycles.equations.statements import Definition
from invopt.dynamics.choices import AtAgeZero, Choice, Decided, Later
from invopt.dynamics.layout import Layout
from invopt.dynamics.moments import Moment
from invopt.dynamics.tree import rebuilt
from invopt.instance.schema import System
from invopt.numerics.calculus.algebra import ModelNumber
from invopt.numerics.calculus.formula import Formula

# For what the notation has no symbol of its own. A later one stands in for one that is taken.
_SYMBOLS = {
    "rented_demand": "D_r",
    "owned_demand": "D_o",
    "shortage_demand": "D_s",
    "gathered_decay": "Theta Phi",
    "gathered_rented_decay": "Theta_r Phi_r",
    "stock_effect": "kappa s",
    "gathered_stock_effect": "K S",
    "growth": "g",
    "rented_stock": "I_r R",
    "holding": "h C_h",
    "shortage": "C_s",
    "lost_sale": "C_l",
    "price": "p s",
    "paid": "c C_q",
    "granted_credit": "M_Q",
    "earning": "tau omega",
}
_NUMBERED = {"stock": "I J", "backlog": "B S"}


class Vocabulary:
    """For one layout. `rates` has the definitions that were asked for so far, each after those that it uses.

    `system` is None for the named two-warehouse models, and `layout` for a stock that has none.
    """

    def __init__(self, notation: Notation, system: System | None, layout: Layout | None = None) -> None:
        self.notation = notation
        self.system = system
        self._layout = layout
        self._rates: dict[Expr, Definition] = {}
        self.t = notation.variable("t")

    @cached_property
    def u(self) -> Expr:
        return self.notation.variable("u")

    @cached_property
    def w(self) -> Expr:
        return self.notation.variable("wait")

    @property
    def rates(self) -> tuple[Definition, ...]:
        return tuple(self._rates.values())

    def number(self, number: ModelNumber | None) -> Expr:
        """None is zero."""
        match number:
            case None:
                return sympy.S.Zero
            case Choice():
                return self.choice(number.name)
            case Later():
                return self.number(number.time) + self.number(number.offset)
            case AtAgeZero():
                (whole,) = number.curve.pieces
                return self.formula(whole.formula, sympy.S.Zero)
        return self._without_rent(self.notation.expression_of(number))

    def choice(self, name: str) -> Expr:
        """A time, a decision or a total, even where a parameter hides its name from the user's formulas."""
        if name == "T" and self._given_length is not None:
            return self._given_length
        if self._layout and name in self._layout.times:
            return self.notation.time(name)
        return self._without_rent(self.notation.named(name))

    @cached_property
    def _given_length(self) -> Expr | None:
        """The parameter T, where that is the length of the cycle."""
        cycle = self.system.cycle if self.system else None
        if cycle is None or not isinstance(cycle.length, float):
            return None
        length = self.notation.value("cycle.length")
        return length if length == self.notation.named("T") else None

    def moment(self, moment: Moment) -> Expr:
        return self.number(moment.number)

    def keyed(self, key: str) -> Expr:
        """The value of a dotted key. It is zero where the file leaves it out."""
        return self._without_rent(self.notation.value(key))

    def formula(self, formula: Formula, t: Expr) -> Expr:
        return self._without_rent(self.notation.expression_of(formula, t))

    def demand_points(self) -> Expr | None:
        """Demand through points, in the variable t, if the file has them."""
        demand = demand_through_points(self.notation)
        return None if demand is None else self._without_rent(demand)

    def _without_rent(self, expression: Expr) -> Expr:
        """Where nothing is rented, a formula's tr is the time of the delivery."""
        layout = self._layout
        if layout is None or layout.terms.capacity is None or "tr" in layout.times:
            return expression
        delivery = layout.terms.delivery.time
        return expression.xreplace(
            {self.notation.time("tr"): self.notation.time(delivery) if delivery else sympy.S.Zero}
        )

    def written(self, tree: Any) -> Any:
        """A copy of a shape or a law with a `Written` for each of its numbers."""
        if isinstance(tree, float | int | Choice | Decided):
            return Written(self.number(tree))
        return rebuilt(tree, [self.written(item) for item in tree])

    def cost_rate(self, key: str, rate: ModelNumber | None) -> Expr:
        """One with learning, or with a decision in it, is defined once."""
        proposal = proposal_for(key)
        return self.define(f"{key}.in_all", self.number(rate), proposal.meaning, proposal.symbols)

    def function(self, name: str, number: int | None = None) -> Callable[[Expr], Expr]:
        symbols = _SYMBOLS.get(name, "")
        if number is not None:
            symbols = " ".join(f"{letter}_{number}" for letter in _NUMBERED[name].split())
            name = f"{name}_{number}"
        function: Callable[[Expr], Expr] = self.notation.function(name, symbols)
        return function

    def define(self, name: str, value: Expr, meaning: str, symbols: str = "") -> Expr:
        """A symbol for a value that does not change within the cycle, unless it is one already."""
        if value.is_Atom:
            return value
        symbol = self.notation.symbol(name, symbols or _SYMBOLS.get(name, ""))
        self._rates.setdefault(symbol, Definition(symbol, value, meaning))
        return symbol

    def define_rate(self, name: str, value: Expr, meaning: str, variable: Expr | None = None) -> Callable[[Expr], Expr]:
        """A function of t, or of another variable. One that does not change is a symbol."""
        variable = self.t if variable is None else variable
        if variable not in value.free_symbols:
            level = self.define(name, value, meaning)
            return lambda argument: level
        function = self.function(name)
        self._rates.setdefault(function(variable), Definition(function(variable), value, meaning))
        return function
