"""A given policy for several stocks. The times that follow from the rest are filled in, and the whole is priced."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from invopt.answers.status import FAILURES, Status, failure
from invopt.base.errors import UsageError
from invopt.cycles.evaluation.completion import ROUNDING
from invopt.cycles.evaluation.pricing import TOLERANCE, Evaluation, checked_values, priced_policy
from invopt.cycles.model.layouts import cycle_of
from invopt.cycles.stocks.results import decisions_of, stock_results
from invopt.instance.instance import Instance
from invopt.instance.stocks import StockGroup
from invopt.simulate.rules.values import on_decisions
from invopt.simulate.rules.violation import Violation
from invopt.simulate.stocks.group import GroupReplay, MissedShipmentError, simulate_group, unequal_cycles


def priced_stocks(instance: Instance, group: StockGroup, given: dict[str, float]) -> Evaluation:
    """The policy with its cost, or with the constraints that it breaks."""
    given = _known_values(instance.name, group, given)
    decisions = {name: given[name] for name in group.decisions}
    infeasible = Evaluation(instance.name, Status.INFEASIBLE, decisions=decisions)
    if broken := on_decisions(group.decisions, decisions):
        return _breaking(infeasible, broken)

    stocks = _GivenStocks(instance, group, given)
    for root in group.stocks:
        if root not in group.vendor_of:
            stocks.complete(root)
    if stocks.unequal:
        return _breaking(infeasible, stocks.unequal)
    if unpriced := {name: own for name, own in stocks.priced.items() if own.cost is None}:
        return _without_cost(infeasible, unpriced)

    times = {f"{name}.{time}": value for name, own in stocks.priced.items() for time, value in own.times.items()}
    try:
        whole = simulate_group(group, decisions | times)
    except MissedShipmentError as error:
        return replace(infeasible, message=str(error), violations={error.rule: error.missing})
    if broken := _beyond(whole.violations | _wrong_runs(group, whole, given), ROUNDING):
        return _breaking(infeasible, broken)
    revenue = whole.revenue if group.has_sales else None
    return Evaluation(
        instance.name,
        Status.SOLVED,
        "; ".join(f"taken for rounding: {rule.text}" for rule in _beyond(whole.violations, TOLERANCE).values()),
        cost=whole.cost,
        costs=whole.costs,
        decisions=decisions_of(group, whole),
        revenue=revenue,
        profit=None if revenue is None else revenue - whole.cost,
        stocks=stock_results(group, whole),
    )


def _known_values(item: str, group: StockGroup, given: dict[str, float]) -> dict[str, float]:
    for vendor in group.vendors:
        if f"{vendor}.Q" in given:
            raise UsageError(f"at: {vendor}.Q follows from what its buyers order; give their T or Q, or {vendor}.T")
    times = [f"{name}.{time}" for name, stock in group.stocks.items() for time in stock.times]
    quantities = [f"{name}.Q" for name in group.systems]
    return checked_values(item, given, [*times, *quantities], group.decisions)


class _GivenStocks:
    """Prices the ordinary stocks one by one. Those under one vendor take their lengths from each other."""

    def __init__(self, instance: Instance, group: StockGroup, given: Mapping[str, float]) -> None:
        self.instance = instance
        self.group = group
        self.given = given
        self.priced: dict[str, Evaluation] = {}
        self.unequal: dict[str, Violation] = {}

    def complete(self, root: str) -> None:
        """Price a stock that has no vendor, or the ordinary stocks below it."""
        cycles = self._cycles_under(root)
        systems = [name for name in cycles if name in self.group.systems]
        for name in systems:
            if self._sets_its_length(name):
                self.priced[name] = self._priced(name, self._own(name))
        if any(self.priced[name].cost is None for name in systems if name in self.priced):
            return
        lengths = self._lengths(cycles)
        if not lengths:
            # Pricing says what is missing.
            self.priced |= {name: self._priced(name, self._own(name)) for name in systems}
            return
        leader = max(lengths, key=self._firmness)
        whole_length = lengths[leader] * cycles[leader]
        for name, length in lengths.items():
            rule = unequal_cycles(root, (leader, whole_length), (name, length * cycles[name]))
            if rule.share > ROUNDING:
                self.unequal[self._link(name)] = rule
        for name in systems:
            if name != leader:
                self._follow(name, whole_length / cycles[name])

    def _cycles_under(self, name: str, count: int = 1) -> dict[str, int]:
        """This stock and those below it, each with the number of its cycles in one of the topmost vendor's."""
        cycles = {name: count}
        if name in self.group.vendors:
            for buyer, shipments in self.group.vendors[name].counts(self.given).items():
                cycles |= self._cycles_under(buyer, count * shipments)
        return cycles

    def _own(self, name: str) -> dict[str, float]:
        prefix = f"{name}."
        return {key.removeprefix(prefix): value for key, value in self.given.items() if key.startswith(prefix)}

    def _has_fixed_length(self, name: str) -> bool:
        system = self.group.systems.get(name)
        return bool(system and system.cycle and system.cycle.length)

    def _sets_its_length(self, name: str) -> bool:
        own = self._own(name)
        if name not in self.group.vendor_of or "T" in own or self._has_fixed_length(name):
            return True
        try:
            layout = cycle_of(self.instance.stock_instance(name)).layouts[-1]
        except FAILURES:
            return True  # pricing reports the cause
        return len(own) >= len(layout.times) - len(layout.settled)

    def _lengths(self, names: Iterable[str]) -> dict[str, float]:
        """The lengths that are known without the other stocks."""
        lengths = {}
        for name in names:
            if name in self.priced:
                lengths[name] = self.priced[name].times["T"]
            elif f"{name}.T" in self.given:
                lengths[name] = self.given[f"{name}.T"]
                if lengths[name] <= 0:
                    raise UsageError(f"at: {name}.T must be above zero")
        return lengths

    def _firmness(self, name: str) -> tuple[bool, bool]:
        """Where lengths differ by rounding, one that the file fixes counts, and else that of an ordinary stock."""
        return self._has_fixed_length(name), name in self.group.systems

    def _link(self, name: str) -> str:
        vendor = self.group.vendor_of.get(name)
        return f"{vendor}.supplies.{name}" if vendor else f"{name}.T"

    def _follow(self, name: str, length: float) -> None:
        """Give a buyer the length that the others set. If it has its own, only rounding is taken out."""
        if name not in self.priced:
            self.priced[name] = self._priced(name, self._own(name) | {"T": length})
        elif not self.unequal and not self._has_fixed_length(name):
            times = self.priced[name].times
            self.priced[name] = self._priced(name, {time: value / times["T"] * length for time, value in times.items()})

    def _priced(self, name: str, times: dict[str, float]) -> Evaluation:
        stock = replace(self.instance.stock_instance(name), name=name)
        decisions = {decision: self.given[decision] for decision in self.group.systems[name].decisions}
        try:
            return priced_policy(stock, cycle_of(stock), times | decisions, case=None, prefix=f"{name}.")
        except FAILURES as error:
            return Evaluation(name, *failure(error))


def _wrong_runs(group: StockGroup, whole: GroupReplay, given: Mapping[str, float]) -> dict[str, Violation]:
    """The length of a run need not be given. If it is, it must be the one that the shipments call for."""
    broken = {}
    for name in group.vendors:
        key = f"{name}.t1"
        if key in given:
            needed = whole.times[name]["t1"]
            text = f"{key} is {given[key]:.10g}, but the shipments need a run of {needed:.10g}; leave it out"
            broken[key] = Violation.of(abs(given[key] - needed), abs(given[key]) + needed, text)
    return broken


def _beyond(violations: Mapping[str, Violation], forgiven: float) -> dict[str, Violation]:
    return {name: rule for name, rule in violations.items() if rule.share > forgiven}


def _breaking(infeasible: Evaluation, broken: Mapping[str, Violation]) -> Evaluation:
    message = "; ".join(rule.text for rule in broken.values())
    return replace(infeasible, message=message, violations={name: rule.amount for name, rule in broken.items()})


def _without_cost(infeasible: Evaluation, stocks: Mapping[str, Evaluation]) -> Evaluation:
    """What keeps these stocks from having a cost, under their names."""
    status = next(iter(stocks.values())).status
    message = "; ".join(f"{name}: {own.message}" for name, own in stocks.items())
    violations = {f"{name}.{key}": amount for name, own in stocks.items() for key, amount in own.violations.items()}
    return replace(infeasible, status=status, message=message, violations=violations)
