"""A length and shelf lives that hang on the policy. They are conditions, and only their ranges bound the times."""

import math
from dataclasses import replace

from invopt.dynamics.accounts import Condition
from invopt.dynamics.choices import Choice, Decided, with_choice
from invopt.dynamics.layout import Kind, Layout
from invopt.dynamics.moments import Limit, Moment
from invopt.dynamics.rates.naming import Namer
from invopt.instance.grammar import parse_formula
from invopt.instance.schema import System
from invopt.numerics.calculus.formula import Formula

# The name of the condition that sets a decided length.
LENGTH = "cycle_length"


def with_decided_limits(system: System, layout: Layout) -> Layout:
    """Also with the conditions that keep those values, and the credit periods, from falling below zero."""
    if not (system.decisions or system.named_times):
        return layout
    named = Namer(system, {})
    conditions: dict[Condition, str] = {}
    implied = list(layout.implied)

    if system.cycle and isinstance(system.cycle.length, Formula):
        length = named("cycle.length", system.cycle.length)
        conditions[Condition(LENGTH, Choice(layout.length), length, equal=True)] = "T == cycle.length"
        shortest, longest = named.span(length)
        if shortest > 0:
            implied.append(Limit(Moment(None, shortest), Moment(layout.length)))
        if longest < math.inf:
            implied.append(Limit(Moment(layout.length), Moment(None, longest)))

    born = layout.terms.age_from.time
    ends = {phase.kind: phase.end for phase in layout.phases}
    rented_decay = system.storage.rented_decay if system.storage else None
    for kind, key, section in (
        (Kind.DEPLETE, "decay", system.decay),
        (Kind.RENTED, "storage.rented_decay", rented_decay),
    ):
        if kind in ends and section and isinstance(section.shelf_life, Formula):
            life = named(f"{key}.shelf_life", section.shelf_life)
            condition = Condition(f"{key}.shelf_life".replace(".", "_"), ends[kind].number, Moment(born, life).number)
            conditions[condition] = f"the age of the stock <= {key}.shelf_life"
            _, longest = named.span(life)
            if longest < math.inf:
                implied.append(Limit(ends[kind], Moment(born, longest)))

    if system.credit:
        named("credit.period", system.credit.period)
        named("credit.customer_period", system.credit.customer_period)
    conditions.update(named.conditions)
    accounts = layout.accounts._replace(conditions=(*layout.accounts.conditions, *conditions))
    texts = {**layout.texts, **{condition.name: text for condition, text in conditions.items()}}
    return _without_rent(system, replace(layout, accounts=accounts, texts=texts, implied=tuple(implied)))


def _without_rent(system: System, layout: Layout) -> Layout:
    """Where nothing is rented, a formula's tr is the time of the delivery."""
    if "tr" in layout.times or "tr" not in system.named_times:
        return layout
    delivery = layout.terms.delivery.time
    instead = Choice(delivery) if delivery else Decided(parse_formula("0*T"), (Choice(layout.length),))
    phases, terms, accounts = with_choice((layout.phases, layout.terms, layout.accounts), "tr", instead)
    return replace(layout, phases=phases, terms=terms, accounts=accounts)
