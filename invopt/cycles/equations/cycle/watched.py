"""The constraints that hold throughout a phase, such as that demand is never negative."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import sympy
from sympy import Expr

from invopt.base.errors import ComputationError
from invopt.cycles.equations.cycle.flows import WrittenFlows
from invopt.cycles.equations.cycle.levels import Level, joined_spans
from invopt.cycles.equations.cycle.vocabulary import Vocabulary
from invopt.cycles.equations.statements import Requirement
from invopt.dynamics.layout import Kind

_RUNS = {Kind.PRODUCE}
_BACKLOGS = {Kind.SHORTAGE, Kind.CLEAR}
_OWNED = {Kind.PRODUCE, Kind.WAIT, Kind.DEPLETE}
_STOCKS = {*_OWNED, Kind.RENTED}
_SELLING = {Kind.PRODUCE, Kind.RENTED, Kind.DEPLETE, Kind.CLEAR}


class _Watch(NamedTuple):
    """`values` has what must not be negative in a phase of one of the `kinds`."""

    meaning: str
    kinds: set[Kind]
    values: Callable[[Level], list[Expr]]


def watched_rules(name: str, entry: str, flows: WrittenFlows, names: Vocabulary) -> Iterator[Requirement]:
    """`entry` is the name of the least value in the ledger."""
    watch = _watches(flows, names.t).get(entry)
    if watch is None:
        raise ComputationError(f"the constraint {name} has no equation, so the model cannot be written out")
    levels = [level for level in flows.cycle.levels if level.kind in watch.kinds]
    for value, start, end in joined_spans((value, level) for level in levels for value in watch.values(level)):
        throughout = (start, end) if value.has(names.t) else None
        yield Requirement(name, sympy.Ge(value, 0, evaluate=False), watch.meaning, throughout)


def _watches(flows: WrittenFlows, t: Expr) -> dict[str, _Watch]:
    age = t - flows.cycle.born

    def never_negative(what: str, kinds: set[Kind], value: Callable[[Level], Expr]) -> _Watch:
        return _Watch(f"{what} is never negative", kinds, lambda level: [value(level)])

    def decay(level: Level) -> list[Expr]:
        return [] if level.spoiling == 0 else [level.spoiling / level.at(t)]

    return {
        "least_demand": never_negative("demand", {*_SELLING, Kind.SHORTAGE}, lambda level: level.demand),
        "least_decay": _Watch("the decay rate is never negative", _STOCKS, decay),
        "least_holding": never_negative("the holding cost", _OWNED, lambda level: flows.holding(age)),
        "least_price": never_negative("the selling price", _SELLING, lambda level: flows.price(age)),
        "least_output": never_negative("the production rate", _RUNS, lambda level: level.output),
        "least_shortage": never_negative("the shortage cost", _BACKLOGS, lambda level: flows.shortage(t)),
        "least_lost_sale": never_negative("the cost of a lost sale", {Kind.SHORTAGE}, lambda level: flows.lost_sale(t)),
        "least_stock_effect": never_negative("the stock effect", _STOCKS, lambda level: flows.cycle.effect(t)),
        "least_stock": _Watch("the stock does not run out during production", _RUNS, lambda level: [level.at(t)]),
        "least_surplus": _Watch(
            "production outruns demand while it clears the backlog",
            {Kind.CLEAR},
            lambda level: [level.output - level.demand],
        ),
        "least_share": _Watch(
            "the share that waits lies between 0 and 1", {Kind.SHORTAGE}, lambda level: [level.share, 1 - level.share]
        ),
    }
