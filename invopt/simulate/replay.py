"""Turns the solved legs of a policy into its costs and units."""

import math
from collections.abc import Generator, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from invopt.costs import COST_PARTS
from invopt.result import UNIT_PARTS
from invopt.simulate.integrate import solve_legs
from invopt.simulate.legs import OVERFLOW, Leg, SimulationError, Solved, Trace

_Value = TypeVar("_Value")
# A policy is a generator that pauses for its legs, so that those of many policies are solved together.
Steps = Generator[Sequence[Leg], list[Solved], _Value]


@dataclass
class Replay:
    """Prices in; costs, units and broken balances out. With `points` above 2 it also keeps the stock curve."""

    prices: dict[str, float]
    discount_rate: float = 0.0
    growth: float = 0.0
    stock_effect: float = 0.0
    points: int = 2
    costs: dict[str, float] = field(default_factory=lambda: dict.fromkeys(COST_PARTS, 0.0))
    units: dict[str, float] = field(default_factory=lambda: dict.fromkeys(UNIT_PARTS, 0.0))
    # Units that are left over (positive) or missing (negative), by the condition that they break.
    imbalances: dict[str, float] = field(default_factory=dict)
    traces: list[Trace] = field(default_factory=list)

    @property
    def total(self) -> float:
        return sum(self.costs.values())

    def charge(self, part: str, amount: float, time: float = 0.0) -> None:
        self.costs[part] += self.prices.get(part, 0.0) * amount * math.exp(-self.discount_rate * time)

    def buy(self, amount: float, time: float) -> None:
        self.units["supplied"] += amount
        self.charge("purchase", amount, time)

    def run(self, *legs: Leg) -> Steps[list[float]]:
        """Book the legs. Return the level of each at the end that was not given."""
        for leg in legs:
            leg.discount_rate, leg.points = self.discount_rate, self.points
            leg.drain = self.stock_effect - self.growth if leg.store in ("owned", "rented") else 0.0
        answers = yield legs
        for leg, solved in zip(legs, answers, strict=True):
            self._book(leg, solved.totals)
            if solved.trace:
                self.traces.append(solved.trace)
        return [solved.level for solved in answers]

    def _book(self, leg: Leg, totals: dict[str, float]) -> None:
        if leg.store is None:
            self.charge("production", totals["making_worth"])
            return
        self.charge("purchase", totals["made_worth"])
        self.units["supplied"] += totals["made"]
        self.units["sold"] += totals["served"]
        if leg.store == "backlog":
            self.charge("shortage", -totals["held_worth"])
            self.charge("lost_sale", totals["lost_worth"])
            self.units["backlogged"] += 0.0 if any(leg.output) else totals["served"]
            self.units["lost"] += totals["lost"]
            return
        holding = "rented_holding" if leg.store == "rented" else "holding"
        self.charge(holding, totals["held_worth"])
        self.costs[holding] += self.prices.get("holding_slope", 0.0) * totals["aged_worth"]
        self.charge("deterioration", totals["spoiled_worth"])
        self.charge("amelioration", -self.growth * totals["held_worth"])
        self.units["grown"] += self.growth * totals["held"]
        self.units["sold"] += self.stock_effect * totals["held"]
        self.units["spoiled"] += totals["spoiled"]


def play(policies: Sequence[Steps[Replay]]) -> list[Replay | SimulationError]:
    """Take all the policies to their ends, in step."""
    results: dict[int, Replay | SimulationError] = {}
    answers: dict[int, list[Solved | SimulationError]] = {number: [] for number in range(len(policies))}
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
    policy: Steps[Replay], answers: list[Solved | SimulationError]
) -> Sequence[Leg] | Replay | SimulationError:
    solved = []
    for answer in answers:
        if isinstance(answer, SimulationError):
            return answer
        solved.append(answer)
    try:
        return policy.send(solved) if solved else next(policy)
    except ArithmeticError:
        return SimulationError(OVERFLOW)
    except StopIteration as stop:
        replay: Replay = stop.value
        figures = (replay.total, *replay.units.values(), *replay.imbalances.values())
        return replay if all(map(math.isfinite, figures)) else SimulationError(OVERFLOW)
