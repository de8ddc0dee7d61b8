"""A composed system in the model's own terms, before its phases are laid out."""

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from invopt.dynamics.accounts import Accounts, Condition, Variable
from invopt.dynamics.choices import Choice, choices_in
from invopt.dynamics.rates.decay import StockDecay, decay_of
from invopt.dynamics.rates.demand import DemandShape, demand_of
from invopt.dynamics.rates.naming import Namer
from invopt.dynamics.signs import watched_signs
from invopt.dynamics.system_terms import (
    is_annuity,
    terms_of,
)
from invopt.dynamics.terms import Terms
from invopt.instance.schema import System
from invopt.numerics.calculus.algebra import Symbol


class Parts(NamedTuple):
    """All that the layouts of one system share."""

    demand: DemandShape
    decay: StockDecay | None
    rented_decay: StockDecay | None
    terms: Terms
    accounts: Accounts = Accounts()
    # Each condition as the user would write it, by its name.
    texts: Mapping[str, str] = MappingProxyType({})


def parts_of(system: System, symbols: Mapping[str, str]) -> Parts:
    """`symbols` has a paper's names for some dotted keys."""
    named = Namer(system, symbols)
    demand = demand_of(system.demand, named)
    decay = decay_of(system.decay, "decay", named)
    rented_decay = decay
    if system.storage and system.storage.rented_decay:
        rented_decay = decay_of(system.storage.rented_decay, "storage.rented_decay", named)
    terms = terms_of(system, demand, named)
    watched = dict(watched_signs(demand, (decay, rented_decay), terms, system.shortages is not None, named))

    own_terms = tuple((name, named(f"terms.{name}", formula)) for name, formula in system.terms.items())
    conditions = _conditions(system, watched, named)
    decisions = tuple(
        _variable(name, decision.min, decision.max, decision.integer) for name, decision in system.decisions.items()
    )
    annuity = terms.discount_rate if is_annuity(system) else None
    accounts = Accounts(decisions, own_terms, tuple(conditions), annuity=annuity)

    extras = list(watched)
    if "held" in choices_in(accounts):
        extras.append("held")
    texts = {condition.name: text for condition, text in conditions.items()}
    return Parts(demand, decay, rented_decay, terms._replace(extras=tuple(extras)), accounts, texts)


def _conditions(system: System, watched: Mapping[str, str], named: Namer) -> dict[Condition, str]:
    """Each with its rule in words: the user's own, those that keep a value in its range, and the watched signs."""
    conditions = {}
    for name, rule in system.constraints.items():
        condition = Condition(name, named(f"{name}.low", rule.low), named(f"{name}.high", rule.high), rule.equal)
        conditions[condition] = f"{name}: {rule.text}"
    conditions.update(named.conditions)
    for entry, text in watched.items():
        conditions[Condition(f"{entry}_floor", 0.0, Choice(entry))] = text
    return conditions


def _variable(name: str, low: float, high: float, integer: bool) -> Variable:
    if integer:
        low, high = math.ceil(low), math.floor(high)
    return Variable(name, Symbol(f"decisions_{name}_min", low), Symbol(f"decisions_{name}_max", high), integer)
