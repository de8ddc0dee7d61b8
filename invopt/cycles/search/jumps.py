"""What it means for a result that a policy lies on a jump or a corner of a term or a constraint."""

import math
from collections.abc import Mapping

import numpy as np

from invopt.cycles.search.state import Descent, excess
from invopt.dynamics.accounts import Books
from invopt.dynamics.layout import Layout

# A policy within this share of a switch touches its other side, and costs that differ by less are level.
_TOUCHING = 1e-6
# An order on a jump that is within this share of a number of few digits is that number.
_ROUNDING = 1e-9


def open_side_warnings(winner: Descent) -> list[str]:
    """One for each jump that the policy stays just short of."""
    case = winner.case
    texts = {**case.layout.texts, **case.texts}
    policy = ", ".join(f"{name} = {value:.12g}" for name, value in winner.values.items())
    return [
        f"the best policy lies at a jump, on its open side ({texts[name]}), so one just inside it is "
        f"reported; rounding {policy} may carry it over the jump"
        for name in case.accounts.open_rows
        if name in winner.active
    ]


def quantity_on_switch(descent: Descent, quantity: float) -> float:
    """Free of the rounding that would leave it a hair off a threshold or a whole number of loads."""
    accounts = descent.case.layout.accounts
    rows = {rounding.closed_row for rounding in accounts.roundings}
    rows |= {condition.name for condition in accounts.conditions if condition.size is not None}
    short = float(f"{quantity:.7g}")
    is_held = not rows.isdisjoint(descent.active)
    return short if is_held and math.isclose(short, quantity, rel_tol=_ROUNDING) else quantity


def falls_beyond_switch(descent: Descent, twins: list[Descent]) -> bool:
    """Whether only a switch holds a minimum in place. `twins` are the descents that ended at the same policy."""
    own = descent.case.layout
    if not any(condition.size is not None for condition in own.accounts.conditions):
        return False
    layouts = descent.subproblem.problem.cycle.layouts
    confirming = {twin.case.layout for twin in twins}
    net = float(books_at(descent, own, descent.values).net)
    for layout in layouts:
        if layout not in confirming and layout.times == own.times and layout.band == own.band:
            books = books_at(descent, layout, descent.values)
            if books.touches(_TOUCHING) and excess(float(books.net), net) < _TOUCHING:
                return True
    return False


def books_at(descent: Descent, layout: Layout, values: Mapping[str, float]) -> Books:
    """The accounts of a descent's policy, as another layout keeps them. `values` has its times and decisions."""
    assert descent.compiled
    nlp = descent.compiled.scaled.nlp
    _, entries, _ = nlp.report(descent.point, np.concatenate([descent.compiled.parameters, descent.sides]))
    ledger = dict(zip(nlp.statement.sealed, entries.tolist(), strict=True))
    parts = [term.part for term in descent.compiled.blueprint.terms.costs]
    with np.errstate(all="ignore"):
        return Books(layout.accounts, parts, ledger, values, layout.length)
