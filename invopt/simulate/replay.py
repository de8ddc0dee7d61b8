"""Replays the phases of a policy, one smooth interval at a time."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from invopt.arrays import Floats
from invopt.result import COST_PARTS, UNIT_PARTS
from invopt.simulate.ode import integrate, quadrature
from invopt.simulate.rates import Curve, Hazard, Rate


class Trace(NamedTuple):
    """A piece of the stock curve. A backlog is negative."""

    phase: str
    store: str  # "owned", "rented" or "backlog"
    times: Floats
    levels: Floats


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

    def stock(
        self,
        phase: str,
        span: tuple[float, float],
        demand: Curve,
        decay: Hazard | None,
        *,
        born: float = 0.0,
        opening: float | None = None,
        output: Rate | None = None,
        store: str = "owned",
    ) -> float:
        """Run forwards from `opening` and return the closing stock. Without it, run back from an empty store and
        return the opening stock, which stays accurate however much the goods decay or grow."""
        onset = born + decay.onset if decay else math.inf
        intervals, backward = _intervals(span, demand, onset), opening is None
        level = opening or 0.0
        for start, end in reversed(intervals) if backward else intervals:
            acting = decay if start >= onset else None
            # At the onset the age is exact, which matters where the rate is infinite there.
            age = decay.onset if decay and start == onset else start - born
            interval = _StockInterval(self, start, end, age, demand, acting, output)
            levels = interval.run(level, backward, store)
            level = float(levels[-1])
            self._trace(phase, store, start, end, interval.steepness, levels[::-1] if backward else levels)
        return level

    def backlog(
        self,
        phase: str,
        span: tuple[float, float],
        demand: Curve,
        share: Rate,
        opening: float = 0.0,
        output: Rate | None = None,
    ) -> float:
        """Return the closing backlog. With `output`, production works it off."""
        level = opening
        for start, end in _intervals(span, demand, math.inf):
            levels = self._backlog_interval(start, end, demand, share, span[1], level, output)
            level = float(levels[-1])
            self._trace(phase, "backlog", start, end, demand.steepness, -levels)
        return level

    def _backlog_interval(
        self, start: float, end: float, demand: Curve, share: Rate, supply: float, level: float, output: Rate | None
    ) -> Floats:
        length, steepness, wanted, rate = (
            end - start,
            demand.steepness,
            demand.near((start + end) / 2),
            self.discount_rate,
        )

        def slopes(state: Floats, s: float) -> tuple[float, ...]:
            if steepness == 1.0:
                t, speed = start + (length * s or 1e-300), length
            else:
                t, speed = start + max(length * s**steepness, 1e-300), length * steepness * s ** (steepness - 1)
            asked, weight = wanted(t), math.exp(-rate * t) if rate else 1.0
            waiting = speed * asked * share(supply - t if t < supply else 0.0)
            made = speed * output(asked) if output else 0.0
            lost = speed * asked - waiting
            return waiting - made, speed * state.item(0) * weight, waiting, lost, lost * weight, made, made * weight

        size = max(abs(level), length * _typical(wanted, start, end))
        states = integrate(slopes, [level, *[0.0] * 6], [size, size * length, *[size] * 5], self.points)
        _, waited, served, lost, lost_worth, made, made_worth = states[-1].tolist()
        self.charge("shortage", waited)
        self.charge("lost_sale", lost_worth)
        self.charge("purchase", made_worth)
        self.units["supplied"] += made
        self.units["sold"] += served
        self.units["backlogged"] += 0.0 if output else served
        self.units["lost"] += lost
        return states[:, 0]

    def making(self, span: tuple[float, float], demand: Curve, output: Rate, exponent: float) -> None:
        for start, end in _intervals(span, demand, math.inf):
            self.charge("production", self._unit_costs(demand.near((start + end) / 2), output, exponent, start, end))

    def _unit_costs(self, wanted: Rate, output: Rate, exponent: float, start: float, end: float) -> float:
        def cost(t: float) -> float:
            made = output(asked := wanted(t))
            return made * math.pow(asked, -exponent) * math.exp(-self.discount_rate * t) if made else 0.0

        return quadrature(cost, start, end)

    def _trace(self, phase: str, store: str, start: float, end: float, steepness: float, levels: Floats) -> None:
        if self.points > 2:
            times = start + (end - start) * np.linspace(0, 1, self.points) ** steepness
            self.traces.append(Trace(phase, store, times, levels))


def _intervals(span: tuple[float, float], demand: Curve, onset: float) -> list[tuple[float, float]]:
    start, end = span
    inner = {*demand.kinks[bisect_right(demand.kinks, start) : bisect_left(demand.kinks, end)], onset}
    return list(pairwise([start, *sorted(time for time in inner if start < time < end), end])) if end > start else []


def _typical(rate: Rate, start: float, end: float) -> float:
    try:
        return max(abs(rate(start + share * (end - start))) for share in (0.01, 0.4, 0.9))
    except (ArithmeticError, ValueError):
        return 0.0


class _StockInterval:
    """dI/dt = output - demand - (decay - growth + stock effect)*I, with t = start + length*s^steepness."""

    def __init__(
        self,
        replay: Replay,
        start: float,
        end: float,
        age: float,
        demand: Curve,
        decay: Hazard | None,
        output: Rate | None,
    ) -> None:
        self.replay, self.start, self.length, self.age = replay, start, end - start, age
        self.wanted, self.decay, self.output = demand.near((start + end) / 2), decay, output
        self.steepness = max(demand.steepness, decay.steepness if decay else 1.0)

    def run(self, level: float, backward: bool, store: str) -> Floats:
        replay, start, length, age, steepness = self.replay, self.start, self.length, self.age, self.steepness
        wanted, output, rate = self.wanted, self.output, replay.discount_rate
        spoiling, past = (self.decay.rate, max(age - self.decay.clock, 0.0)) if self.decay else (None, 0.0)
        drain, direction, exp = replay.stock_effect - replay.growth, -1.0 if backward else 1.0, math.exp

        def slopes(state: Floats, s: float) -> tuple[float, ...]:
            if backward:
                s = 1.0 - s
            if steepness == 1.0:
                elapsed, speed = length * s, length
            else:
                s = max(s, smallest)
                elapsed = length * s**steepness
                speed = steepness * elapsed / s
            t = start + elapsed
            stock, asked = state.item(0) * speed, wanted(t) * speed
            made = output(asked / speed) * speed if output else 0.0
            spoiled = spoiling(past + elapsed) * stock if spoiling else 0.0
            weight = exp(-rate * t) if rate else 1.0
            held = stock * weight
            change = direction * (made - asked - spoiled - drain * stock)
            return change, stock, held, held * (age + elapsed), spoiled, spoiled * weight, asked, made, made * weight

        smallest = 1e-200 ** (1 / steepness)
        size = max(abs(level), length * _typical(wanted, start, start + length))
        sizes = [size, size * length, size * length, size * length * (age + length), *[size] * 5]
        states = integrate(slopes, [level, *[0.0] * 8], sizes, replay.points)
        _, stocked, held, aged, spoiled, spoiled_worth, sold, made, made_worth = states[-1].tolist()
        holding = "rented_holding" if store == "rented" else "holding"
        replay.charge(holding, held)
        replay.costs[holding] += replay.prices.get("holding_slope", 0.0) * aged
        replay.charge("deterioration", spoiled_worth)
        replay.charge("amelioration", -replay.growth * held)
        replay.charge("purchase", made_worth)
        replay.units["supplied"] += made
        replay.units["grown"] += replay.growth * stocked
        replay.units["sold"] += sold + replay.stock_effect * stocked
        replay.units["spoiled"] += spoiled
        return states[:, 0]
