"""All the equations of a vendor."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace

import sympy
from sympy import Expr

from invopt.cycles.equations.cycle.arithmetic import Written, integral
from invopt.cycles.equations.cycle.money import cost_definitions, objective_of, term_definitions
from invopt.cycles.equations.cycle.rates import curve_rate
from invopt.cycles.equations.cycle.rules import at_most, equal
from invopt.cycles.equations.cycle.vocabulary import Vocabulary
from invopt.cycles.equations.notation.notation import Notation
from invopt.cycles.equations.statements import CycleEquations, Definition, Requirement, StockEquations
from invopt.cycles.equations.stocks.level import VendorLevel
from invopt.cycles.stocks.vendor.accounts import VendorFlows
from invopt.cycles.stocks.vendor.stock import LAST_AGE, RUN_ROW, VendorPricing
from invopt.dynamics.accounts import Condition
from invopt.dynamics.choices import Choice, choices_in
from invopt.instance.costs import rates_of
from invopt.instance.stocks import VendorStock

_TOTALS = {
    "sold": "number of units shipped",
    "spoiled": "number of units that decay",
    "held": "area under the stock curve",
    "backlogged": "demand that waits",
    "lost": "demand that is lost",
    "rejected": "number of units that screening rejects",
}
# With constant rates, a drain below this would leave its closed form few digits.
_LEAST_DRAIN = 1e-6


def vendor_equations(vendor: VendorStock, notation: Notation, totals: Collection[str] = ()) -> StockEquations:
    """`notation` is the vendor's view. Beside its own totals, those in `totals` are defined."""
    return StockEquations(notation.stock, (_VendorCycle(vendor, notation).equations(totals),))


class _VendorCycle:
    def __init__(self, vendor: VendorStock, notation: Notation) -> None:
        self._notation = notation
        self._vendor = vendor
        self._pricing = VendorPricing(vendor)
        self._names = Vocabulary(notation, vendor.system)
        laws = self._pricing.laws
        self._level = VendorLevel(laws, list(vendor.supplies), notation, self._names)
        self._holding = None
        if laws.holding:
            self._holding = curve_rate(laws.holding, "holding", "holding cost of a unit at an age", self._names)

    def equations(self, wanted: Collection[str]) -> CycleEquations:
        names = self._names
        level = self._level
        accounts = self._pricing.accounts
        ledger = self._ledger()
        closed = ledger | self._closed_entries()
        totals = [self._quantity()]
        for name, meaning in _TOTALS.items():
            if name in {"sold", *wanted, *choices_in(accounts)}:
                total = Definition(self._notation.total(name), ledger[name], meaning, key=name)
                totals.append(_with_form(total, closed[name]))
        forms = {cost.key: cost.right for cost in self._costs(closed)}
        costs = [_with_form(cost, forms.get(cost.key, sympy.S.Zero)) for cost in self._costs(ledger)]
        costs += term_definitions(accounts, names)
        objective = objective_of(costs, None, self._notation.time("T"), None, names)
        balances = tuple(level.balances())
        constraints = tuple(map(self._requirement, accounts.conditions))
        rates = (*names.rates, *level.definitions())
        return CycleEquations(
            "", rates, level.phases, tuple(totals), tuple(costs), None, objective, balances, constraints
        )

    def _over_cycle(self, weight: Callable[[Expr], Expr]) -> Expr:
        """The integral of the stock, times a weight that goes with its age."""
        t = self._names.t
        steady, varying = weight(t).as_independent(t, as_Add=False)
        parts = (integral(varying * each.solution.left, t, each.start, each.end) for each in self._level.phases)
        return steady * sympy.Add(*parts)

    def _ledger(self) -> dict[str, Expr]:
        level = self._level
        held = self._over_cycle(lambda age: sympy.S.One)
        ledger = dict.fromkeys(_TOTALS, sympy.S.Zero)
        ledger.update(
            supplied=self._notation.total("Q"),
            sold=level.shipments.summed(lambda age: sympy.S.One),
            held=held,
            held_by_age=self._over_cycle(lambda age: age),
            grown=level.growth * held,
            spoiled=self._over_cycle(level.decay.rate),
        )
        if self._holding:
            ledger["holding_by_formula"] = self._over_cycle(self._holding)
        return ledger

    def _closed_entries(self) -> dict[str, Expr]:
        """Those that follow from the balance of units: what is received and not shipped has drained away."""
        level = self._level
        laws = self._pricing.laws
        drained = self._notation.total("Q") - self._notation.total("sold")
        entries = {"spoiled": drained} if laws.decay and laws.growth is None else {}
        # A drain that hangs on the policy may be zero.
        drain = None if choices_in((laws.decay, laws.growth)) else laws.steady_drain
        if drain is None:
            return entries
        if level.drain == 0:
            return {"held": self._held_without_decay()}
        if abs(drain) < _LEAST_DRAIN:
            return entries
        held = drained / level.drain
        return {"held": held, "grown": level.growth * held, "spoiled": level.decay.rate(self._names.t) * held}

    def _held_without_decay(self) -> Expr:
        """Each unit is held from when it is received until it is shipped."""
        shipments = self._level.shipments
        if not self._level.produces:
            return shipments.waiting()
        return self._notation.total("Q") * (shipments.first - self._notation.time("t1") / 2) + shipments.waiting()

    def _quantity(self) -> Definition:
        quantity = self._notation.total("Q")
        if not self._level.produces:
            return Definition(quantity, self._level.needed, "order quantity", key="Q")
        t = self._names.t
        made = integral(self._level.output(t), t, sympy.S.Zero, self._notation.time("t1"))
        return Definition(quantity, made, "number of units made", key="Q")

    def _costs(self, ledger: dict[str, Expr]) -> list[Definition]:
        terms = self._pricing.costs
        paid = self._names.cost_rate("costs.purchase", rates_of(terms).get("costs.purchase"))
        flows = VendorFlows({name: Written(amount) for name, amount in ledger.items()}, Written(paid))
        return cost_definitions(terms, flows, self._names)

    def _requirement(self, condition: Condition) -> Requirement:
        name = condition.name
        meaning = f"the constraint {name}" if name in self._vendor.constraints else self._pricing.texts[name]
        last = self._level.shipments.last
        if condition.low == Choice(LAST_AGE):
            longest = self._notation.time("T") if name == RUN_ROW else self._names.number(condition.high)
            return Requirement(name, at_most(last, longest), meaning)
        for entry, rate, end in self._watched():
            if condition.high == Choice(entry):
                throughout = (sympy.S.Zero, end) if rate.has(self._names.t) else None
                return Requirement(name, sympy.Ge(rate, 0, evaluate=False), meaning, throughout)
        relation = equal if condition.equal else at_most
        sides = map(self._names.number, (condition.low, condition.high))
        return Requirement(name, relation(*sides), meaning)

    def _watched(self) -> Iterator[tuple[str, Expr, Expr]]:
        """Each rate that a constraint may keep from falling below zero, with its name and the last age that counts."""
        t = self._names.t
        level = self._level
        yield "least_decay", level.decay.rate(t), level.shipments.last
        if self._holding:
            yield "least_holding", self._holding(t), level.shipments.last
        if level.produces:
            yield "least_output", level.output(t), self._notation.time("t1")


def _with_form(definition: Definition, form: Expr) -> Definition:
    """The form counts only if it has taken all the integrals away."""
    if form.has(sympy.Integral) or not definition.right.has(sympy.Integral):
        return definition
    return replace(definition, closed_form=form)
