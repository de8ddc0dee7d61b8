"""Turns the solved legs of a policy into its costs and units."""

import math
from collections.abc import Generator, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from invopt.base.errors import SimulationError
from invopt.instance.costs import COST_PARTS, UNIT_PARTS
from invopt.simulate.integrator.integrate import solve_legs
from invopt.simulate.integrator.legs import OVERFLOW, ReplayLeg, SolvedLeg, Trace
from invopt.simulate.rates.tariff import Tariff, at_age_zero
from invopt.simulate.rules.violation import Violation

# A stock that is below zero by less than this share of its flows is zero.
_ROUNDING = 1e-13

_Returned = TypeVar("_Returned")
# A policy is a generator that pauses for its legs, so that those of many policies are solved together.
Steps = Generator[Sequence[ReplayLeg], list[SolvedLeg], _Returned]


@dataclass(slots=True)
class Tally:
    """What can be priced only once the whole order is known. All but `held` are discounted."""

    bought: float = 0.0
    held: float = 0.0
    owned: float = 0.0
    rented: float = 0.0
    financed: float = 0.0  # the stock that is older than the credit period, over time
    banked: float = 0.0  # the units sold, times how long their money earns interest


@dataclass(slots=True)
class Replay:
    """Prices in; the money, units and broken rules of one cycle out. `points` above 2 keeps the stock curve."""

    prices: dict[str, float]
    discount_rate: float = 0.0
    growth: float = 0.0
    stock_effect: float = 0.0
    points: int = 2
    tariff: Tariff | None = field(default=None, repr=False, compare=False)
    costs: dict[str, float] = field(default_factory=dict.fromkeys(COST_PARTS, 0.0).copy)
    units: dict[str, float] = field(default_factory=dict.fromkeys(UNIT_PARTS, 0.0).copy)
    # Units that are left over (positive) or missing (negative), by the condition that they break.
    imbalances: dict[str, float] = field(default_factory=dict)
    traces: list[Trace] = field(default_factory=list)
    revenue: float = 0.0
    # Turns the money of a cycle into money per unit time.
    per_time: float = 1.0
    violations: dict[str, Violation] = field(default_factory=dict)
    tally: Tally = field(default_factory=Tally)

    @property
    def total(self) -> float:
        return sum(self.costs.values())

    def charge(self, part: str, amount: float, time: float = 0.0) -> None:
        self.costs[part] += self.prices.get(part, 0.0) * amount * math.exp(-self.discount_rate * time)

    def buy(self, amount: float, time: float) -> None:
        self.units["supplied"] += amount
        self.tally.bought += amount * math.exp(-self.discount_rate * time)

    def hand_over(self, backlog: float, time: float, born: float) -> None:
        """A backlog pays the price at age 0, and earns interest as if it were sold at `born`."""
        if self.tariff and backlog:
            self.revenue += backlog * at_age_zero(self.tariff.price) * math.exp(-self.discount_rate * time)
            self.tally.banked += backlog * at_age_zero(self.tariff.earning) * math.exp(-self.discount_rate * born)

    def run(self, *legs: ReplayLeg) -> Steps[list[float]]:
        """Book the legs. Return the level of each at the end that was not given."""
        for leg in legs:
            leg.discount_rate, leg.points = self.discount_rate, self.points
            leg.drain = self.stock_effect - self.growth if leg.store in ("owned", "rented") else 0.0
            if self.tariff:
                leg.tariff = self.tariff.in_store(leg.store, producing=any(leg.output))
        answers = yield legs
        for leg, solved in zip(legs, answers, strict=True):
            self._book(leg, solved.totals)
            if leg.tariff:
                self._book_tariff(leg, solved.totals)
            if solved.lowest < 0:
                self._note_deficit(-solved.lowest, abs(solved.totals["made"]) + abs(solved.totals["served"]))
            if solved.trace:
                self.traces.append(solved.trace)
        return [solved.level for solved in answers]

    def _note_deficit(self, deficit: float, size: float) -> None:
        if deficit > _ROUNDING * size:
            text = f"production falls behind demand, and the stock drops to {-deficit:.6g}"
            self.violations["stock"] = Violation.of(deficit, size, text)

    def _book(self, leg: ReplayLeg, totals: dict[str, float]) -> None:
        costs, units, tally, price = self.costs, self.units, self.tally, self.prices.get
        if leg.store is None:
            costs["production"] += price("production", 0.0) * totals["making_worth"]
            return
        held = totals["held_worth"]
        tally.bought += totals["made_worth"]
        units["supplied"] += totals["made"]
        units["sold"] += totals["served"]
        if leg.store == "backlog":
            costs["shortage"] -= price("shortage", 0.0) * held
            costs["lost_sale"] += price("lost_sale", 0.0) * totals["lost_worth"]
            units["backlogged"] += 0.0 if any(leg.output) else totals["served"]
            units["lost"] += totals["lost"]
            return
        if leg.store == "rented":
            holding, tally.rented = "rented_holding", tally.rented + held
        else:
            holding, tally.owned = "holding", tally.owned + held
        costs[holding] += price(holding, 0.0) * held + price("holding_slope", 0.0) * totals["aged_worth"]
        costs["deterioration"] += price("deterioration", 0.0) * totals["spoiled_worth"]
        costs["amelioration"] -= price("amelioration", 0.0) * self.growth * held
        units["grown"] += self.growth * totals["held"]
        units["sold"] += self.stock_effect * totals["held"]
        units["spoiled"] += totals["spoiled"]
        tally.held += totals["held"]

    def _book_tariff(self, leg: ReplayLeg, totals: dict[str, float]) -> None:
        self.revenue += totals["served_price_worth"]
        if leg.store == "backlog":
            # What production makes beyond the demand goes to those who wait.
            self.hand_over(totals["made_worth"] - totals["served_worth"], 0.0, 0.0)
            return
        self.revenue += self.stock_effect * totals["held_price_worth"]
        self.costs["holding"] += totals["holding_worth"]
        self.tally.financed += totals["financed_worth"]
        earning = totals["served_earning"] + self.stock_effect * totals["held_earning"]
        self.tally.banked += earning * math.exp(-self.discount_rate * leg.born)


def play(policies: Sequence[Steps[Replay]]) -> list[Replay | SimulationError]:
    """Take all the policies to their ends, in step."""
    results: dict[int, Replay | SimulationError] = {}
    answers: dict[int, list[SolvedLeg | SimulationError]] = {number: [] for number in range(len(policies))}
    while True:
        asked = {}
        for number, own in answers.items():
            if isinstance(step := _advance(policies[number], own), (Replay, SimulationError)):
                results[number] = step
            else:
                asked[number] = step
        if not asked:
            break
        solved = iter(solve_legs([leg for legs in asked.values() for leg in legs]))
        answers = {number: [next(solved) for _ in legs] for number, legs in asked.items()}
    return [results[number] for number in range(len(policies))]


def _advance(
    policy: Steps[Replay], answers: list[SolvedLeg | SimulationError]
) -> Sequence[ReplayLeg] | Replay | SimulationError:
    solved = []
    try:
        for answer in answers:
            if isinstance(answer, SimulationError):
                return policy.throw(answer)  # the policy may know the cause
            solved.append(answer)
        return policy.send(solved) if solved else next(policy)
    except SimulationError as error:
        return error
    except ArithmeticError:
        return SimulationError(OVERFLOW)
    except StopIteration as stop:
        replay: Replay = stop.value
        figures = (replay.total, replay.revenue, *replay.units.values(), *replay.imbalances.values())
        return replay if all(map(math.isfinite, figures)) else SimulationError(OVERFLOW)
