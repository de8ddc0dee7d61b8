"""Replays a whole policy: the ordinary stocks, then each vendor from what its buyers receive, then the file's rules."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from invopt.base.errors import SimulationError
from invopt.instance.stocks import StockGroup, VendorStock
from invopt.simulate.books import money
from invopt.simulate.books.replay import Replay
from invopt.simulate.policies import simulate_all
from invopt.simulate.rules.jumps import CycleNames
from invopt.simulate.rules.values import on_constraints, on_decisions
from invopt.simulate.rules.violation import Violation
from invopt.simulate.stocks.vendor import RUN_RULE, RunTooSlowError, Shipment, shipments_of, simulate_vendor


class MissedShipmentError(SimulationError):
    """A policy with no cost, because a vendor's run cannot meet its shipments. `rule` is the name of what it breaks."""

    def __init__(self, vendor: str, cause: RunTooSlowError) -> None:
        super().__init__(f"{vendor}: {cause}")
        self.rule = f"{vendor}.{RUN_RULE}"
        self.missing = cause.missing


@dataclass
class GroupReplay:
    """Each stock's cycle by its name, and the money of the whole per unit time."""

    decisions: dict[str, float]
    stocks: dict[str, Replay] = field(default_factory=dict)
    times: dict[str, dict[str, float]] = field(default_factory=dict)
    shipments: dict[str, list[Shipment]] = field(default_factory=dict)  # by vendor
    terms: dict[str, float] = field(default_factory=dict)
    # A stock's rule has the stock's name and a dot before its own.
    violations: dict[str, Violation] = field(default_factory=dict)

    @property
    def costs(self) -> dict[str, float]:
        return {name: replay.total * replay.per_time for name, replay in self.stocks.items()} | self.terms

    @property
    def cost(self) -> float:
        return math.fsum(self.costs.values())

    @property
    def revenue(self) -> float:
        return math.fsum(replay.revenue * replay.per_time for replay in self.stocks.values())

    def names(self, parameters: Mapping[str, float]) -> CycleNames:
        """What the file's own formulas may name."""
        values = {**parameters, **self.decisions}
        sizes = dict(values)
        for stock, replay in self.stocks.items():
            own = CycleNames.of(money.totals(replay, self.times[stock]), {})
            cost = replay.total * replay.per_time
            revenue = replay.revenue * replay.per_time
            figures = {"cost": cost, "revenue": revenue, "profit": revenue - cost}
            cost_size = sum(map(abs, replay.costs.values())) * replay.per_time
            turnover = cost_size + abs(revenue)
            money_sizes = {"cost": cost_size, "revenue": turnover, "profit": turnover}
            values |= {f"{stock}.{name}": value for name, value in {**own.values, **figures}.items()}
            sizes |= {f"{stock}.{name}": size for name, size in {**own.sizes, **money_sizes}.items()}
        return CycleNames(values, sizes)


def simulate_group(group: StockGroup, policy: Mapping[str, float], points: int = 2) -> GroupReplay:
    """`policy` has the decisions, and the times as "shop.T". A vendor's times are worked out, and not read."""
    decisions = {name: float(policy.get(name, math.nan)) for name in group.decisions}
    whole = GroupReplay(decisions, violations=on_decisions(group.decisions, decisions))
    _replay_systems(group, policy, whole, points)
    for name, vendor in group.vendors.items():
        _replay_vendor(name, vendor, whole, points)
    whole.stocks = {name: whole.stocks[name] for name in group.stocks}
    of_decisions = set(whole.violations)
    for name, replay in whole.stocks.items():
        for key, rule in replay.violations.items():
            if not (key.startswith("decisions.") and key in of_decisions):
                whole.violations[f"{name}.{key}"] = rule._replace(text=f"{name}: {rule.text}")
    names = whole.names(group.parameters)
    whole.terms, undefined = money.terms_at(group.terms, names)
    whole.violations |= undefined | on_constraints(group.constraints, names)
    return whole


def _replay_systems(group: StockGroup, policy: Mapping[str, float], whole: GroupReplay, points: int) -> None:
    for name, system in group.systems.items():
        # A rented store need not be used, and the end of a screening follows from the lot.
        missing = [time for time in system.times if f"{name}.{time}" not in policy and time not in ("tr", "tq")]
        if missing:
            raise SimulationError(f"the policy does not give {name}.{missing[0]}")
        keys = {time: f"{name}.{time}" for time in system.times}
        whole.times[name] = {time: float(policy[key]) for time, key in keys.items() if key in policy}
        if not whole.times[name]["T"] > 0:
            raise SimulationError(f"the cycle length {name}.T must be above zero")
    cycles = [(system, {**whole.decisions, **whole.times[name]}) for name, system in group.systems.items()]
    for name, replay in zip(group.systems, simulate_all(cycles, points), strict=True):
        if isinstance(replay, SimulationError):
            raise SimulationError(f"{name}: {replay}")
        whole.stocks[name] = replay


def _replay_vendor(name: str, vendor: VendorStock, whole: GroupReplay, points: int) -> None:
    counts = vendor.counts(whole.decisions)
    if min(counts.values()) < 1:
        raise SimulationError(f"{name}: each buyer needs at least one shipment in a cycle")
    lengths = {buyer: count * whole.times[buyer]["T"] for buyer, count in counts.items()}
    first_buyer, length = next(iter(lengths.items()))
    for buyer, own in lengths.items():
        if own != length:
            rule = unequal_cycles(name, (first_buyer, length), (buyer, own))
            whole.violations[f"{name}.supplies.{buyer}"] = rule
    received = {buyer: whole.stocks[buyer].units["supplied"] for buyer in counts}
    whole.shipments[name] = shipments_of(counts, received, length)
    try:
        whole.stocks[name] = simulate_vendor(vendor.system, whole.decisions, whole.shipments[name], length, points)
    except RunTooSlowError as error:
        raise MissedShipmentError(name, error) from None
    except SimulationError as error:
        raise SimulationError(f"{name}: {error}") from None
    whole.times[name] = whole.stocks[name].found_times


def unequal_cycles(vendor: str, one: tuple[str, float], other: tuple[str, float]) -> Violation:
    """Two stocks, each with the length of the vendor's cycle that follows from its own."""
    one_stock, one_length = one
    other_stock, other_length = other
    text = f"{vendor}.T would be {one_length:.10g} by {one_stock}, but {other_length:.10g} by {other_stock}"
    return Violation.of(abs(one_length - other_length), abs(one_length) + abs(other_length), text)
