"""What a policy is judged by: its profit if it has a price, and otherwise its cost."""

import math
from typing import Literal, Protocol

Objective = Literal["cost", "profit"]

# What tables and `change_percent` call their own figures.
_TAKEN = {
    "name",
    "model",
    "status",
    "result",
    "profit",
    "revenue",
    "cost",
    "cycle_length",
    "order_quantity",
    "quantity",
    "case",
    "assurance",
    "lower_bound",
    "upper_bound",
    "gap",
    "starts",
    "local_minima",
    "second_order",
    "solver",
    "simulation_error",
    "message",
    "warnings",
    "wins",
    "hits",
    "best_profit",
    "saving",
    "cycle",
    "parameter",
    "value",
    "change",
    "case_changed",
    "rank",
    "note",
}


class Priced(Protocol):
    """A result, a case, a local optimum or an evaluation."""

    @property
    def cost(self) -> float | None: ...
    @property
    def profit(self) -> float | None: ...
    @property
    def times(self) -> dict[str, float]: ...
    @property
    def decisions(self) -> dict[str, float]: ...


def objective_of(*policies: Priced) -> Objective:
    """Profit if any of them has one."""
    return "profit" if any(policy.profit is not None for policy in policies) else "cost"


def figure_of(policy: Priced) -> float | None:
    """Its profit if it has one, and otherwise its cost."""
    return policy.cost if policy.profit is None else policy.profit


def loss_of(policy: Priced) -> float:
    """The lower the better. It is infinite without a cost."""
    if policy.profit is not None:
        return -policy.profit
    return math.inf if policy.cost is None else policy.cost


def summary_of(policy: Priced) -> str:
    """Such as "profit 104.1269"."""
    return f"{objective_of(policy)} {figure_of(policy):.7g}"


def decision_key(name: str) -> str:
    """A decision's name beside the other figures of a policy, with a suffix if it could be taken for one."""
    return f"{name}_decision" if name in _TAKEN or name.endswith(("_cost", "_units", "percent")) else name
