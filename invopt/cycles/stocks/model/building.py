"""The Pyomo model of several stocks: the decisions, a block for each stock, their links, and the objective."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import pyomo.core as pyo
from pyomo.common.numeric_types import RegisterNumericType

from invopt.base.errors import ComputationError
from invopt.cycles.model.cases import Case
from invopt.cycles.model.decided_limits import LENGTH
from invopt.cycles.model.pyomo_model import add_condition, add_users, fill_block
from invopt.cycles.stocks.model.ordinary import CutCase, OrdinaryStock
from invopt.cycles.stocks.model.top import TopFormulas
from invopt.cycles.stocks.vendor.block import fill_vendor_block
from invopt.cycles.stocks.vendor.stock import VendorInputs, VendorPricing
from invopt.dynamics.accounts import Condition
from invopt.instance.scope import TOTALS
from invopt.instance.stocks import StockGroup
from invopt.numerics.calculus.algebra import Symbol
from invopt.numerics.solver.remarks import Remarks, remarks_on

# A vendor's numbers stand in its block as they are. Pyomo warns of a kind of number that it has not been told of.
RegisterNumericType(Symbol)

_MONEY = ("cost", "revenue", "profit")


@dataclass(frozen=True)
class ChosenCases:
    """What a model is built for, where that is not the case that its policy lies in."""

    cases: Mapping[str, Case] = field(default_factory=dict)
    # For each vendor, the borders that it is taken to have crossed.
    crossed: Mapping[str, Collection[str]] = field(default_factory=dict)


@dataclass
class WholeModel:
    """The model around one policy, and what the search must know about it."""

    model: pyo.ConcreteModel
    cuts: dict[str, CutCase]
    # At that policy, by dotted name: the decisions, and each stock's times, totals and money.
    figures: dict[str, float]
    blocks: dict[str, pyo.Block] = field(default_factory=dict)
    # Its own variables, by the names that a `Statement` gives them.
    variables: list[str] = field(default_factory=list)
    # The constraints that say what a variable is, and so are never news.
    definitions: set[str] = field(default_factory=set)
    # Those that hold a number of shipments at what the vendor's block is built for.
    pins: set[str] = field(default_factory=set)
    # For each vendor, the constraints that part its case from the next, by their names in its block.
    borders: dict[str, Collection[str]] = field(default_factory=dict)
    # Those that tie a buyer's cycle to its vendor's, each with that buyer.
    links: dict[str, str] = field(default_factory=dict)
    # Those that keep the switches of the vendors as they stand, and those of the top.
    switches: set[str] = field(default_factory=set)
    steps: list[str] = field(default_factory=list)

    @property
    def integrals(self) -> dict[str, Any]:
        return {f"{name}.{key}": entry for name, block in self.blocks.items() for key, entry in block.ledger.items()}


class GroupModels:
    """Builds the model of a group of stocks around any policy."""

    def __init__(self, group: StockGroup) -> None:
        self.group = group
        self.ordinary = {name: OrdinaryStock(group, name) for name in group.systems}
        self.vendors = {name: VendorPricing(vendor) for name, vendor in group.vendors.items()}

    def cuts_at(self, policy: Mapping[str, float], chosen: ChosenCases, fineness: int) -> dict[str, CutCase]:
        cuts = {}
        for name, stock in self.ordinary.items():
            case = chosen.cases.get(name)
            cuts[name] = stock.cut(case, policy, fineness) if case else stock.cut_at(policy, fineness)
        return cuts

    def figures_at(self, policy: Mapping[str, float], cuts: Mapping[str, CutCase]) -> dict[str, float]:
        figures = {name: float(policy[name]) for name in self.group.decisions}
        for name, cut in cuts.items():
            figures |= {f"{name}.{key}": value for key, value in cut.figures.items()}
        for name, vendor in self.vendors.items():
            counts = self.group.vendors[name].counts(figures)
            priced = vendor.priced(counts, *self._inputs(counts, figures))
            own = {**priced.totals, "cost": priced.cost, "profit": -priced.cost}
            figures |= {f"{name}.{key}": float(value) for key, value in own.items()}
        return figures

    def _inputs(self, counts: Mapping[str, int], known: Mapping[str, Any]) -> VendorInputs:
        """A vendor's cycle is taken from its first buyer's."""
        first = next(iter(counts))
        lots = {buyer: known[f"{buyer}.Q"] for buyer in counts}
        decisions = {name: known[name] for name in self.group.decisions}
        return VendorInputs(lots, counts[first] * known[f"{first}.T"], decisions)

    def built(self, policy: Mapping[str, float], chosen: ChosenCases, fineness: int = 0) -> WholeModel:
        """Its variables start at the policy. Raises ComputationError where no model can be built."""
        cuts = self.cuts_at(policy, chosen, fineness)
        model = pyo.ConcreteModel()
        model.origin = None
        model.remarks = Remarks({}, (), {})
        whole = WholeModel(model, cuts, self.figures_at(policy, cuts))
        for name in self.group.stocks:
            if not math.isfinite(whole.figures[f"{name}.cost"]):
                raise ComputationError(f"{name}: has no cost at this policy")
        decisions = self._add_decisions(whole)
        stated: dict[str, Any] = {name: float(value) for name, value in self.group.parameters.items()}
        stated |= decisions
        for name in self.group.stocks:
            whole.blocks[name] = add_users(model, name, pyo.Block(concrete=True))
        for name in cuts:
            stated |= _add_ordinary(whole, name, decisions)
        for name in self.vendors:
            stated |= self._add_vendor(whole, name, stated, chosen.crossed.get(name, ()))
        top = TopFormulas(model, stated, {**self.group.parameters, **whole.figures})
        self._add_top(whole, top)
        whole.steps = top.rows
        _name_parts(whole, top.open_rows)
        return whole

    def _add_decisions(self, whole: WholeModel) -> dict[str, Any]:
        variables = {}
        for name, decision in self.group.decisions.items():
            start = whole.figures[name]
            variable = add_users(whole.model, name, pyo.Var(bounds=(decision.min, decision.max)))
            if decision.integer:
                variable.domain = pyo.Integers
                variable.bounds = math.ceil(decision.min), math.floor(decision.max)
            variable.set_value(round(start) if decision.integer else start, skip_validation=True)
            variables[name] = variable
        return variables

    def _add_vendor(
        self, whole: WholeModel, name: str, stated: Mapping[str, Any], crossed: Collection[str]
    ) -> dict[str, Any]:
        """Returns what the top's formulas may read of it."""
        block = whole.blocks[name]
        vendor = self.group.vendors[name]
        counts = vendor.counts(whole.figures)
        inputs = self._inputs(counts, stated)
        rows = fill_vendor_block(
            block, self.vendors[name], counts, inputs, self._inputs(counts, whole.figures), crossed
        )
        block.remarks = Remarks(dict(rows.aliases), remarks_on(block).open_rows, {})
        block.profit = pyo.Expression(expr=-block.cost)
        whole.borders[name] = rows.borders
        whole.switches.update(f"{name}.{row}" for row in rows.switches)
        whole.definitions.update(f"{name}.{row}" for row in rows.internal)
        for buyer, count in list(counts.items())[1:]:
            link = f"cycle_of_{buyer}"
            add_users(block, link, pyo.Constraint(expr=count * stated[f"{buyer}.T"] == inputs.length))
            whole.definitions.add(f"{name}.{link}")
            whole.links[f"{name}.{link}"] = buyer
        for buyer, decision in vendor.supplies.items():
            if isinstance(decision, str):
                pin = f"shipments_to_{buyer}"
                add_users(block, pin, pyo.Constraint(expr=stated[decision] == counts[buyer]))
                whole.pins.add(f"{name}.{pin}")
        readable = {**dict.fromkeys(TOTALS, 0.0), **rows.totals, "cost": block.cost, "profit": block.profit}
        return {f"{name}.{key}": value for key, value in readable.items()}

    def _add_top(self, whole: WholeModel, top: TopFormulas) -> None:
        model = whole.model
        cost = sum(block.cost for block in whole.blocks.values())
        for name, formula in self.group.terms.items():
            cost = cost + add_users(model, f"{name}_cost", pyo.Expression(expr=top.expression(formula)))
        for name, rule in self.group.constraints.items():
            add_condition(model, Condition(name, top.expression(rule.low), top.expression(rule.high), rule.equal))
        if self.group.has_sales:
            model.cost = pyo.Expression(expr=cost)
            model.revenue = pyo.Expression(expr=sum(whole.blocks[name].revenue for name in whole.cuts))
            model.profit = pyo.Objective(expr=model.revenue - model.cost, sense=pyo.maximize)
        else:
            model.cost = pyo.Objective(expr=cost)


def _add_ordinary(whole: WholeModel, name: str, decisions: Mapping[str, Any]) -> dict[str, Any]:
    """Returns what the top's formulas and its vendor may read of it."""
    block = whole.blocks[name]
    cut = whole.cuts[name]
    fill_block(block, cut.blueprint, cut.figures, decisions)
    variables = {variable.local_name: variable for variable in block.component_objects(pyo.Var)}
    for key, variable in variables.items():
        variable.set_value(cut.figures[key], skip_validation=True)
    balances = ("stock_balance", "quantity_balance", "backlog_balance", "screening_balance", "whole_packs", LENGTH)
    whole.definitions.update(f"{name}.{balance}" for balance in balances)
    readable = {total: block.ledger[total] for total in TOTALS if total in block.ledger}
    readable |= {"tr": variables.get("ts", 0.0), **variables}
    readable |= {money: block.component(money) for money in _MONEY}
    return {f"{name}.{key}": value for key, value in readable.items()}


def _name_parts(whole: WholeModel, open_rows: list[str]) -> None:
    """Let the model's remarks speak for its blocks, so that each part is known by the user's dotted name."""
    aliases = whole.model.remarks.aliases
    for name, block in whole.blocks.items():
        remarks = remarks_on(block)
        open_rows = open_rows + [f"{name}.{row}" for row in remarks.open_rows]
        for part in block.component_objects((pyo.Var, pyo.Constraint)):
            meant = f"{name}.{remarks.aliases.get(part.local_name, part.local_name)}"
            if part.name != meant:
                aliases[part.name] = meant
    whole.model.remarks = Remarks(aliases, open_rows, {})
    names = (variable.name for variable in whole.model.component_data_objects(pyo.Var))
    whole.variables = [aliases.get(name, name) for name in names]
