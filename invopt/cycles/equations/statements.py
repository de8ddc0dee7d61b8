"""A model's equations as data. What is printed and what is checked against the solver are these same expressions.

Every symbol in them is a `NotationEntry`, the left side of a `Definition`, or a variable of integration.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Protocol

from sympy import Basic, Expr, Symbol

from invopt.dynamics.layout import Kind


class SymbolKind(Enum):
    PARAMETER = "parameter"
    DECISION = "decision"
    TIME = "time"


@dataclass(frozen=True)
class NotationEntry:
    """A row of the notation: a number of the file, or one that the solver chooses."""

    symbol: Symbol
    kind: SymbolKind
    # The dotted key of a parameter, or the name of a time or a decision in a result.
    key: str
    meaning: str
    # Only a parameter has one. The others get theirs from a policy.
    value: float | None = None
    # With several stocks, the one that it belongs to.
    stock: str = ""


@dataclass(frozen=True)
class Definition:
    """left = right, where `left` is a symbol such as HC, or a function of symbols such as D(t)."""

    left: Expr
    right: Expr
    meaning: str
    # Its name in a result's `costs` or `units`, or in a user's formulas, if it has one.
    key: str = ""
    # Equal to `right`, with no integral in it. It is there only where it is short.
    closed_form: Expr | None = None
    # The closed form holds where these do, such as mu <= t1. With none, it always holds.
    closed_where: tuple[Basic, ...] = ()


@dataclass(frozen=True)
class Requirement:
    """A constraint, under the name that it has in a result."""

    name: str
    relation: Basic
    meaning: str = ""
    # If the relation has the time t in it, it holds for every t from the first of these to the second.
    throughout: tuple[Expr, Expr] | None = None


@dataclass(frozen=True)
class Drops:
    """The level falls by `size` at `time`, for each `index` from 0 to `count` - 1."""

    time: Expr
    size: Expr
    index: Symbol
    count: Expr


@dataclass(frozen=True)
class PhaseEquations:
    """One level, of stock or of backlog, between two times."""

    kind: Kind
    meaning: str
    start: Expr
    end: Expr
    # The derivative of `solution.left`.
    slope: Expr
    # The level is `boundary_level` at `boundary_time`.
    boundary_time: Expr
    boundary_level: Expr
    solution: Definition
    # The slope holds between them.
    drops: tuple[Drops, ...] = ()


@dataclass(frozen=True)
class CycleEquations:
    """One arrangement of one stock's phases. Its rates and prices are piecewise, so it holds in each of its cases."""

    # "renting" or "not renting". It is empty where there is only one arrangement.
    label: str
    rates: tuple[Definition, ...]
    phases: tuple[PhaseEquations, ...]
    # The order quantity, and the other totals of a cycle that the costs and the constraints name.
    totals: tuple[Definition, ...]
    # For one cycle.
    costs: tuple[Definition, ...]
    revenue: Definition | None
    # The cost per unit time, or with revenue the profit.
    objective: Definition
    balances: tuple[Requirement, ...]
    constraints: tuple[Requirement, ...]


@dataclass(frozen=True)
class CaseEquations:
    """What one case adds to the constraints of the `CycleEquations` with this label."""

    name: str
    label: str
    # The times among the kinks. Each relation begins with what the one before ends with.
    ordering: tuple[Basic, ...]
    # The range of the order quantity, and the sides of the switches.
    ranges: tuple[Basic, ...]


class CaseFinder(Protocol):
    def named(self, name: str, policy: Mapping[str, float] | None = None) -> CaseEquations:
        """The case of this name in a result. The times and decisions of a policy in it spare a search."""


@dataclass(frozen=True)
class StockEquations:
    # Empty where the model has one stock.
    name: str
    layouts: tuple[CycleEquations, ...]
    # A vendor has none.
    cases: CaseFinder | None = field(default=None, compare=False)


@dataclass(frozen=True)
class ModelEquations:
    notation: tuple[NotationEntry, ...]
    stocks: tuple[StockEquations, ...]
    maximises: bool
    # Only with several stocks: the terms and constraints at the top, and the objective of the whole.
    terms: tuple[Definition, ...] = ()
    constraints: tuple[Requirement, ...] = ()
    objective: Definition | None = None
