"""Turns the solved legs of a policy into its costs and units."""

import math
from collections.abc import Generator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import TypeVar

from invopt.base.errors import SimulationError
from invopt.instance.costs import COST_PARTS, UNIT_PARTS
from invopt.simulate.integrator.integrate import solve_legs
from invopt.simulate.integrator.legs import OVERFLOW, ReplayLeg, SolvedLeg, Trace
from invopt.simulate.rates.curves import RateCurve
from invopt.simulate.rates.tariff import Tariff, at_age_zero
from invopt.simulate.rules.violation import Violation

# A stock that is below zero by less than this share of its flows is zero.
_ROUNDING = 1e-13
# Demand for less than this share of a cycle comes of the rounding in its times.
_SLIVER = 1e-8

_Returned = TypeVar("_Returned")
# A policy is a generator that pauses for its legs, so that those of many policies are solved together.
Steps = Generator[Sequence[ReplayLeg], list[SolvedLeg], _Returned]


@dataclass(slots=True)
class Tally:
    """What can be priced only once the whole order is known. All but `held` are discounted."""

    bought: float = 0.0
    held: float = 0.0
    owned: float = 0.0  # the stock in the owned store, over time
    rented: float = 0.0  # the same in the rented store
    financed: float = 0.0  # the stock that is older than the credit period, over time
    banked: float = 0.0  # the units sold, times how long their money earns interest


@dataclass(slots=True)
class Replay:
    """Prices in; the money, units and broken rules of one cycle out. `points` above 2 keeps the stock curve."""

    prices: dict[str, float]
    discount_rate: float = 0.0
    growth: float = 0.0
    stock_effect: RateCurve | None = field(default=None, repr=False, compare=False)
    points: int = 2
    tariff: Tariff | None = field(default=None, repr=False, compare=False)
    costs: dict[str, float] = field(default_factory=lambda: dict.fromkeys(COST_PARTS, 0.0))
    units: dict[str, float] = field(default_factory=lambda: dict.fromkeys(UNIT_PARTS, 0.0))
    # Units that are left over (positive) or missing (negative), by the condition that they break.
    imbalances: dict[str, float] = field(default_factory=dict)
    traces: list[Trace] = field(default_factory=list)
    # The times that the policy left open, and that the replay has worked out.
    found_times: dict[str, float] = field(default_factory=dict)
    revenue: float = 0.0
    # Turns the money of a cycle into money per unit time.
    per_time: float = 1.0
    # What the demand at the cycle's end would come to in a whole cycle, if that demand has a kink.
    full_demand: float = 0.0
    violations: dict[str, Violation] = field(default_factory=dict)
    tally: Tally = field(default_factory=Tally)

    @property
    def total(self) -> float:
        return sum(self.costs.values())

    @property
    def unit_size(self) -> float:
        """What a count or a balance is judged against.

        A cycle may end a rounding error after its demand begins. Its few units are then as inexact as its length.
        """
        turnover = self.units["supplied"] + self.units["grown"] + self.units["lost"]
        return self.full_demand if turnover < _SLIVER * self.full_demand < math.inf else turnover

    def charge(self, part: str, amount: float, time: float = 0.0) -> None:
        """Book a cost that is paid at one time."""
        self.costs[part] += self._price(part) * amount * self._discount(time)

    def _price(self, part: str) -> float:
        return self.prices.get(part, 0.0)

    def _discount(self, time: float) -> float:
        return math.exp(-self.discount_rate * time)

    def buy(self, amount: float, time: float) -> None:
        self.units["supplied"] += amount
        self.tally.bought += amount * self._discount(time)

    def hand_over(self, backlog: float, time: float, born: float) -> None:
        """A backlog pays the price at age 0, and earns interest as if it were sold at `born`."""
        if self.tariff and backlog:
            self.revenue += backlog * at_age_zero(self.tariff.price) * self._discount(time)
            self.tally.banked += backlog * at_age_zero(self.tariff.earning) * self._discount(born)

    def run(self, *legs: ReplayLeg) -> Steps[list[float]]:
        """Book the legs. Return the level of each at the end that was not given."""
        for leg in legs:
            leg.discount_rate = self.discount_rate
            leg.points = self.points
            if leg.store in ("owned", "rented"):
                leg.growth = self.growth
                leg.stock_effect = self.stock_effect
            if self.tariff:
                leg.tariff = self.tariff.in_store(leg.store, leg.output.produces)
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
        if leg.store is None:
            self.costs["production"] += self._price("production") * totals["making_worth"]
            return
        self.tally.bought += totals["made_worth"]
        self.units["supplied"] += totals["made"]
        self.units["sold"] += totals["served"]
        if leg.store == "backlog":
            self._book_backlog(leg, totals)
        else:
            self._book_stock(leg, totals)

    def _book_backlog(self, leg: ReplayLeg, totals: dict[str, float]) -> None:
        self.costs["shortage"] -= self._price("shortage") * totals["held_worth"]  # a backlog is a negative stock
        self.costs["lost_sale"] += self._price("lost_sale") * totals["lost_worth"]
        if not leg.output.produces:
            self.units["backlogged"] += totals["served"]
        self.units["lost"] += totals["lost"]

    def _book_stock(self, leg: ReplayLeg, totals: dict[str, float]) -> None:
        held_worth = totals["held_worth"]
        if leg.store == "rented":
            holding = "rented_holding"
            self.tally.rented += held_worth
        else:
            holding = "holding"
            self.tally.owned += held_worth
        self.costs[holding] += self._price(holding) * held_worth + self._price("holding_slope") * totals["aged_worth"]
        self.costs["deterioration"] += self._price("deterioration") * totals["spoiled_worth"]
        self.costs["amelioration"] -= self._price("amelioration") * self.growth * held_worth
        self.units["grown"] += self.growth * totals["held"]
        self.units["spoiled"] += totals["spoiled"]
        self.tally.held += totals["held"]

    def _book_tariff(self, leg: ReplayLeg, totals: dict[str, float]) -> None:
        self.revenue += totals["served_price_worth"]
        if leg.store == "backlog":
            self.costs["shortage"] -= totals["shortage_worth"]
            self.costs["lost_sale"] += totals["lost_sale_worth"]
            if leg.output.produces:
                # What production makes beyond the demand goes to those who wait.
                self.hand_over(totals["made_worth"] - totals["served_worth"], time=0.0, born=0.0)
            return
        self.costs["holding"] += totals["holding_worth"]
        self.tally.financed += totals["financed_worth"]
        self.tally.banked += totals["served_earning"] * self._discount(leg.born)


def play(policies: Sequence[Steps[Replay]]) -> list[Replay | SimulationError]:
    """Take all the policies to their ends, in step."""
    results: dict[int, Replay | SimulationError] = {}
    # For each policy that is still running, the legs that it last asked for.
    answers: dict[int, list[SolvedLeg | SimulationError]] = {number: [] for number in range(len(policies))}
    while True:
        asked = {}
        for number, own in answers.items():
            step = _advance(policies[number], own)
            if isinstance(step, (Replay, SimulationError)):
                results[number] = step
            else:
                asked[number] = step
        if not asked:
            return [results[number] for number in range(len(policies))]
        solved = iter(solve_legs([leg for legs in asked.values() for leg in legs]))
        answers = {number: list(islice(solved, len(legs))) for number, legs in asked.items()}


def _advance(
    policy: Steps[Replay], answers: list[SolvedLeg | SimulationError]
) -> Sequence[ReplayLeg] | Replay | SimulationError:
    """Run a policy on to the next legs that it asks for, or to its end."""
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
