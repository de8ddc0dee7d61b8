"""The constraints that hold throughout a phase, such as that demand is never negative."""

from collections.abc import Iterator

import sympy
from sympy import Expr

from invopt.base.errors import ComputationError
from invopt.cycles.equations.cycle.flows import WrittenFlows
from invopt.cycles.equations.cycle.levels import Level, joined_spans
from invopt.cycles.equations.cycle.translator import Translator
from invopt.cycles.equations.statements import Requirement
from invopt.dynamics.layout import Kind, Layout

# Where the layout's own text is a formula in the keys of the file.
_MEANINGS = {
    "least_demand": "demand is never negative",
    "least_decay": "the decay rate is never negative",
    "least_holding": "the holding cost is never negative",
    "least_price": "the selling price is never negative",
    "least_output": "the production rate is never negative",
    "least_shortage": "the shortage cost is never negative",
    "least_lost_sale": "the cost of a lost sale is never negative",
    "least_stock_effect": "the stock never lowers sales",
}


def watched_rules(
    name: str, entry: str, layout: Layout, flows: WrittenFlows, names: Translator
) -> Iterator[Requirement]:
    """`entry` is the name of the least value in the ledger."""
    values = ((value, level) for level in flows.cycle.levels for value in _watched(entry, level, flows, names))
    for value, start, end in joined_spans(values):
        throughout = (start, end) if value.has(names.t) else None
        yield Requirement(
            name, sympy.Ge(value, 0, evaluate=False), _MEANINGS.get(entry) or layout.texts[name], throughout
        )


def _watched(entry: str, level: Level, flows: WrittenFlows, names: Translator) -> list[Expr]:
    """What must not be negative in one phase."""
    t = names.t
    age = t - flows.cycle.born
    kind = level.kind
    match entry:
        case "least_demand":
            return [] if kind is Kind.WAIT else [level.demand]
        case "least_decay":
            return [] if level.spoiling == 0 else [level.spoiling / level.at(t)]
        case "least_holding":
            return [flows.holding(age)] if level.is_stock and kind is not Kind.RENTED else []
        case "least_price":
            return [] if level.selling == 0 else [flows.price(age)]
        case "least_output":
            return [level.output] if kind is Kind.PRODUCE else []
        case "least_shortage":
            return [] if level.is_stock else [flows.shortage(t)]
        case "least_lost_sale":
            return [flows.lost_sale(t)] if kind is Kind.SHORTAGE else []
        case "least_stock_effect":
            return [flows.cycle.effect(t)] if level.is_stock else []
        case "least_stock":
            return [level.at(t)] if kind is Kind.PRODUCE else []
        case "least_surplus":
            return [level.output - level.demand] if kind is Kind.CLEAR else []
        case "least_share":
            return [level.share, 1 - level.share] if kind is Kind.SHORTAGE else []
    raise ComputationError(f"the constraint {entry} has no equation, so the model cannot be written out")
