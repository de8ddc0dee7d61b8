"""A stock that supplies nobody: the case that a policy lies in, its figures there, and the cases beside it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from invopt.base.errors import ComputationError
from invopt.cycles.model.blueprint import Blueprint, blueprint_of
from invopt.cycles.model.cases import Case, case_at, cases_around
from invopt.cycles.model.layouts import cycle_of
from invopt.dynamics.layout import Layout
from invopt.instance.instance import Instance
from invopt.instance.named import SYSTEM
from invopt.instance.scope import TOTALS
from invopt.instance.stocks import StockGroup
from invopt.numerics.calculus.algebra import Value, as_floats

# A policy is on a border within this share of its size.
_ON_BORDER = 1e-5
# A rough policy may miss its balances by this share, and still tell which layout it is meant for.
_ROUGHLY = 1e-3
_TINY = 1e-300


class CutCase(NamedTuple):
    """A stock's case, cut around one policy."""

    case: Case
    blueprint: Blueprint
    # At that policy: the times, decisions, totals, roundings, and the money per unit time.
    figures: dict[str, float]
    # By what share the policy misses the worst of the layout's balances, and of its other conditions.
    imbalance: float
    breach: float


class OrdinaryStock:
    """Policies are flat: they have the decisions by name, and this stock's times after its name and a dot."""

    def __init__(self, group: StockGroup, name: str) -> None:
        self.name = name
        layouts = cycle_of(Instance(name, SYSTEM, {}, group.systems[name], None)).layouts
        if "held" in group.named_at_top(name):
            layouts = tuple(map(_counting_held, layouts))
        self.layouts = [layout for layout in layouts if not layout.region.is_empty]
        self.times = tuple(dict.fromkeys(time for layout in self.layouts for time in layout.times))

    def cut_at(self, policy: Mapping[str, float], fineness: int) -> CutCase:
        """The case that holds the policy, or comes nearest to it."""
        given = {time for time in self.times if f"{self.name}.{time}" in policy}
        layouts = [layout for layout in self.layouts if given >= set(layout.times) - {"tr"}]
        if not layouts:
            raise ComputationError(f"{self.name}: the policy does not give all of the times {', '.join(self.times)}")
        cuts = [self.cut(case_at(layout, self._values(layout, policy)), policy, fineness) for layout in layouts]
        return min(cuts, key=_misfit)

    def cut(self, case: Case, policy: Mapping[str, float], fineness: int) -> CutCase:
        values = self._values(case.layout, policy)
        blueprint = blueprint_of(case, values, fineness)
        with np.errstate(all="ignore"):
            return _with_figures(case, blueprint, values)

    def beside(self, own: CutCase, policy: Mapping[str, float]) -> list[Case]:
        """The other cases of its own layout whose border the policy is on."""
        return [case for case in self._around(own.case.layout, policy) if case.key != own.case.key]

    def in_other_layouts(self, own: CutCase, policy: Mapping[str, float]) -> list[Case]:
        """The cases of the other layouts that the policy touches."""
        others = [layout for layout in self.layouts if layout is not own.case.layout]
        cases = [case for layout in others for case in self._around(layout, policy)]
        cuts = [self.cut(case, policy, 0) for case in cases]
        return [cut.case for cut in cuts if max(cut.imbalance, cut.breach) <= _ON_BORDER]

    def _around(self, layout: Layout, policy: Mapping[str, float]) -> list[Case]:
        values = self._values(layout, policy)
        return cases_around(layout, np.array([values[name] for name in layout.variables]), _ON_BORDER)

    def _values(self, layout: Layout, policy: Mapping[str, float]) -> dict[str, float]:
        """Where nothing is rented, the rented store is empty from the delivery on."""
        delivery = policy.get(f"{self.name}.ts", 0.0)
        times = {time: float(policy.get(f"{self.name}.{time}", delivery)) for time in layout.times}
        return times | {name: float(policy[name]) for name in layout.decisions}


def _counting_held(layout: Layout) -> Layout:
    extras = tuple(dict.fromkeys((*layout.terms.extras, "held")))
    return replace(layout, terms=layout.terms._replace(extras=extras))


def _misfit(cut: CutCase) -> tuple[float, float, float]:
    """Of the layouts that hold a policy, the cheapest comes first."""
    loss = -cut.figures["profit"]
    return max(cut.imbalance, _ROUGHLY), max(cut.breach, _ON_BORDER**2), loss if math.isfinite(loss) else math.inf


def _with_figures(case: Case, blueprint: Blueprint, values: dict[str, float]) -> CutCase:
    boxed = {name: np.array([[value]]) for name, value in values.items()}
    ledger = blueprint.price(boxed)
    books = blueprint.books(ledger, boxed)
    figures = values | {total: _number(ledger[total]) for total in TOTALS if total in ledger.names}
    figures |= {name: _number(whole) for name, whole in books.rounded.items()}
    figures["Q"] = _number(ledger["supplied"])
    figures.setdefault("tr", values.get("ts", 0.0))
    span = _number(books.span) or math.nan
    figures["cost"] = sum(map(_number, books.costs.values())) / span
    figures["revenue"] = 0.0 if books.revenue is None else _number(books.revenue) / span
    figures["profit"] = figures["revenue"] - figures["cost"]

    imbalances = [abs(_excess(left, right)) for left, right in ledger.balances.values()]
    breaches = [_excess(stock, room) for stock, room in ledger.capacities.values()]
    for condition in books.conditions:
        excess = _excess(condition.low, condition.high, condition.size)
        breaches.append(abs(excess) if condition.equal else excess)
    if packs := blueprint.accounts.packs:
        wanted = figures["Q"] / packs.size
        count = float(np.clip(np.round(wanted), packs.number.low, packs.number.high))
        figures[packs.number.name] = count
        breaches.append(abs(_excess(wanted, count)))
    return CutCase(case, blueprint, figures, max(imbalances, default=0.0), max(breaches, default=0.0))


def _number(value: Value) -> float:
    return float(as_floats(value).item())


def _excess(low: Value, high: Value, size: Value | None = None) -> float:
    """By what share `low` is above `high`."""
    first = _number(low)
    second = _number(high)
    further = 0.0 if size is None else _number(size)
    return (first - second) / (abs(first) + abs(second) + further + _TINY)
