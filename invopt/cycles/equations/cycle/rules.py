"""The balances that tie a cycle's times together, and the constraints that hold in every case."""

from collections.abc import Collection, Iterator

import sympy
from sympy import Basic, Expr

from invopt.cycles.equations.cycle.flows import WrittenFlows
from invopt.cycles.equations.cycle.vocabulary import Vocabulary
from invopt.cycles.equations.cycle.watched import watched_rules
from invopt.cycles.equations.statements import Requirement
from invopt.cycles.model.buying import GREATEST, LEAST
from invopt.cycles.model.decided_limits import LENGTH
from invopt.dynamics.choices import choices_in
from invopt.dynamics.layout import Kind, Layout
from invopt.dynamics.rates.admissible import Ending

_SHELF_LIFE = "no stock is kept past its shelf life"
_MEANINGS = {
    LENGTH: "the decisions set the length of the cycle",
    "decay_shelf_life": _SHELF_LIFE,
    "storage_rented_decay_shelf_life": _SHELF_LIFE,
}


def at_most(low: Expr, high: Expr) -> Basic:
    return sympy.Le(low, high, evaluate=False)


def below(low: Expr, high: Expr) -> Basic:
    return sympy.Lt(low, high, evaluate=False)


def equal(left: Expr, right: Expr) -> Basic:
    return sympy.Eq(left, right, evaluate=False)


def balances_of(layout: Layout, flows: WrittenFlows, names: Vocabulary) -> Iterator[Requirement]:
    for earlier in flows.of_kind(Kind.PRODUCE) + flows.of_kind(Kind.WAIT):
        (later,) = flows.of_kind(Kind.DEPLETE)
        relation = equal(earlier.at(earlier.end), later.at(later.start))
        yield Requirement("stock_balance", relation, "the stock is continuous")
    for clearing in flows.of_kind(Kind.CLEAR):
        (shortage,) = flows.of_kind(Kind.SHORTAGE)
        relation = equal(shortage.at(shortage.end), clearing.at(clearing.start))
        yield Requirement("backlog_balance", relation, "the run clears exactly the backlog that has built up")
    if layout.terms.screening:
        relation = equal(flows.cycle.screened, names.notation.total("Q"))
        yield Requirement("screening_balance", relation, "the whole lot is screened")


def constraints_of(
    layout: Layout, flows: WrittenFlows, names: Vocabulary, endings: Collection[Ending]
) -> Iterator[Requirement]:
    yield from _limits(layout, names, endings)
    if layout.terms.capacity is not None and not flows.of_kind(Kind.WAIT):
        (owned,) = flows.of_kind(Kind.DEPLETE)
        relation = at_most(owned.at(owned.start), names.number(layout.terms.capacity))
        yield Requirement("owned_capacity", relation, "the delivery fits in the owned store")
    yield from _quantity_rules(names)
    for condition in dict.fromkeys(layout.accounts.conditions):
        watched = choices_in(condition).intersection(layout.terms.extras) - {"held", *layout.variables}
        if watched:
            yield from watched_rules(condition.name, watched.pop(), flows, names)
            continue
        low = names.number(condition.low)
        high = names.number(condition.high)
        relation = equal(low, high) if condition.equal else at_most(low, high)
        yield Requirement(condition.name, relation, _meaning(condition.name, names))
    for decision in layout.accounts.decisions:
        chosen = names.choice(decision.name)
        low, high = map(names.number, (decision.low, decision.high))
        kind = "a whole number" if decision.integer else "a decision"
        yield Requirement(f"{decision.name}_min", at_most(low, chosen), f"the range of {kind}")
        yield Requirement(f"{decision.name}_max", at_most(chosen, high), f"the range of {kind}")


def _meaning(name: str, names: Vocabulary) -> str:
    if names.system is not None and name in names.system.constraints:
        return f"the constraint {name}"
    return _MEANINGS.get(name, "")


def _limits(layout: Layout, names: Vocabulary, endings: Collection[Ending]) -> Iterator[Requirement]:
    """Two limits that face each other fix a time."""
    limits = list(dict.fromkeys(layout.limits))
    for place, limit in enumerate(limits):
        low, high = map(names.moment, limit)
        if low == high:
            continue
        opposite = (limit.high, limit.low)
        if opposite in limits[place:]:
            yield Requirement(limit.name, equal(low, high), "the length of the cycle is given")
        elif opposite not in limits:
            meaning = next((_why(ending) for ending in endings if ending.time is limit.high.offset), "")
            yield Requirement(limit.name, at_most(low, high), meaning)


def _why(ending: Ending) -> str:
    return _SHELF_LIFE if ending.asked else f"the model holds no further, because of {ending.cause}"


def _quantity_rules(names: Vocabulary) -> Iterator[Requirement]:
    rules = names.system.quantity if names.system else None
    if rules is None:
        return
    quantity = names.notation.total("Q")
    if rules.min:
        yield Requirement(LEAST, at_most(names.keyed("quantity.min"), quantity), "the least order")
    if rules.max is not None:
        yield Requirement(GREATEST, at_most(quantity, names.keyed("quantity.max")), "the greatest order")
    if rules.multiple:
        pack = names.keyed("quantity.multiple")
        yield Requirement("whole_packs", equal(quantity, pack * sympy.ceiling(quantity / pack)), "whole packs")
