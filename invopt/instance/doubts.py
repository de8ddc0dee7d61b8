"""Warnings about an instance that is valid, but may not say what its author meant."""

from invopt.instance.costs import COST_TERMS
from invopt.instance.schema import System
from invopt.instance.scope import TOTALS
from invopt.instance.stocks import StockGroup


def doubts_about(spec: object) -> list[str]:
    if isinstance(spec, StockGroup):
        return _doubts_about_stocks(spec)
    return [*_hidden_names(spec), *_idle_costs(spec)] if isinstance(spec, System) else []


def _doubts_about_stocks(group: StockGroup) -> list[str]:
    doubts = []
    for name, stock in group.stocks.items():
        system = stock if isinstance(stock, System) else stock.system
        doubts += _hidden_names(system)
        doubts += [f"stocks.{name}: {doubt}" for doubt in _idle_costs(system)]
    return list(dict.fromkeys(doubts))


def _hidden_names(system: System) -> list[str]:
    """Parameters that hide a time or a total from the formulas."""
    meanings = dict.fromkeys(TOTALS, "total") | dict.fromkeys(system.times, "time")
    meanings |= {"T": "length", "Q": "order quantity"}
    if not system.screening:
        del meanings["rejected"]
    return [
        f"parameters.{name}: hides the cycle's {meanings[name]} {name}, so every formula reads {name} as {value:g}; "
        "remove the parameter to mean the cycle's own, or else rename it"
        for name, value in system.parameters.items()
        if name in meanings
    ]


def _idle_costs(system: System) -> list[str]:
    """Costs that suggest a section was forgotten."""
    idle: dict[str, list[str]] = {}
    for term in COST_TERMS:
        if term.needs and not getattr(system, term.needs):
            given = [key.name for key in term.keys if _is_charged(system, key.name.removeprefix("costs."))]
            idle.setdefault(term.needs, []).extend(given)
    return [f"{' and '.join(keys)}: not used, since there is no {need} section" for need, keys in idle.items() if keys]


def _is_charged(system: System, name: str) -> bool:
    return bool(getattr(system.costs, name) or system.cost(name))
