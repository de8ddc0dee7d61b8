"""Orders on a calendar, replayed batch by batch. Each figure is an array with a number for each path of demand."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.base.errors import SimulationError
from invopt.instance.commerce import Quantity
from invopt.instance.schema import System
from invopt.simulate.legs import Leg
from invopt.simulate.policies import replay_of
from invopt.simulate.rates import constant, hazard
from invopt.simulate.replay import Replay, Steps, play

# Times and quantities that differ by less than this share are equal.
_ROUNDING = 1e-9


class Rule(NamedTuple):
    """A delivery that is decided in the period `placed`."""

    placed: int
    reorder_point: float
    order_up_to: float


class Shop(NamedTuple):
    system: System
    step: float  # the length of a period
    shelf_life: float
    forecast: Floats
    on_hand: Sequence[tuple[float, float]]  # quantity and age
    on_order: Floats
    freshest_first: float


class _Period(NamedTuple):
    """For a unit that is sold evenly over the period, and for one that is there throughout."""

    need: float
    selling_cost: float
    survives: float
    waiting_cost: float


@dataclass
class Outcome:
    """`costs` are totals. The others have a row for each period, and `batches` the mean of each batch at its start."""

    costs: dict[str, Floats]
    ordered: Floats
    sold: Floats
    spoiled: Floats
    lost: Floats
    stock: Floats
    batches: list[list[tuple[float, float]]] = field(default_factory=list)


class Store:
    def __init__(self, shop: Shop) -> None:
        self.shop, count = shop, len(shop.forecast)
        self._next: dict[float, float] = {}
        for age in (0.0, *(age for _, age in shop.on_hand)):
            for _ in range(count):
                if self._can_serve(age):
                    age = self._next.setdefault(age, age + shop.step)
        ages = list(self._next)
        replays = play([self._one_period(age, selling) for age in ages for selling in (True, False)])
        figures = []
        for replay in replays:
            if isinstance(replay, SimulationError):
                raise replay
            interest = shop.system.costs.holding_rate * shop.system.costs.purchase * replay.tally.held
            figures += [replay.units["supplied"], replay.costs["holding"] + interest]
        self._periods = {age: _Period(*figures[4 * place : 4 * place + 4]) for place, age in enumerate(ages)}

    def _can_serve(self, age: float) -> bool:
        return age + self.shop.step * (1 - _ROUNDING) <= self.shop.shelf_life

    def _one_period(self, age: float, selling: bool) -> Steps[Replay]:
        system, step = self.shop.system, self.shop.step
        replay, decay = replay_of(system, 2), hazard(system.decay, system.parameters)
        leg = Leg("", (age, age + step), constant(selling / step), decay, opening=None if selling else 1.0)
        (replay.units["supplied"],) = yield from replay.run(leg)
        return replay

    def run(self, demand: Floats, deliveries: Mapping[int, float | Rule]) -> Outcome:
        """`demand` has a row for each period and a column for each path. `deliveries` are by their arrival."""
        shop, prices = self.shop, self.shop.system.costs
        ordered, sold, spoiled, stock = np.zeros((4, *demand.shape))
        outcome = Outcome({}, ordered, sold, spoiled, demand, stock)
        shelf: list[tuple[float, Floats]] = []
        for quantity, age in sorted(shop.on_hand, key=lambda batch: -batch[1]):
            if self._can_serve(age):
                shelf.append((age, np.full(demand.shape[1], quantity)))
            else:
                spoiled[0] += quantity
        rules: dict[int, list[tuple[int, Rule]]] = {}
        for period, delivery in sorted(deliveries.items()):
            if isinstance(delivery, Rule):
                rules.setdefault(delivery.placed, []).append((period, delivery))
            else:
                ordered[period] = delivery
        holding = np.zeros(demand.shape[1])
        for period, wanted in enumerate(demand):
            for arrival, rule in rules.get(period, ()):
                ordered[arrival] = self._order(rule, self._projected(shelf, period, arrival, ordered))
            arriving = ordered[period] + shop.on_order[period]
            before, shelf = arriving + sum(level for _, level in shelf), self._with(shelf, arriving)
            outcome.batches.append([(age, float(level.mean())) for age, level in shelf])
            shelf, sold[period], cost = self._sell(shelf, wanted)
            stock[period] = sum(level for _, level in shelf)
            spoiled[period] += _or_nothing(before - sold[period] - stock[period], before)
            holding += cost
        outcome.lost = _or_nothing(demand - sold, shop.forecast.sum())
        outcome.costs = {
            "order": prices.order * (ordered > 0).sum(axis=0),
            "purchase": self.bill(ordered).sum(axis=0),
            "holding": holding,
            "deterioration": prices.deterioration * spoiled.sum(axis=0),
            "lost_sale": prices.lost_sale * outcome.lost.sum(axis=0),
        }
        return outcome

    def _with(self, shelf: list[tuple[float, Floats]], arriving: Floats) -> list[tuple[float, Floats]]:
        return [*shelf, (0.0, arriving)] if arriving.any() and self._can_serve(0.0) else shelf

    def _sell(
        self, shelf: list[tuple[float, Floats]], demand: Floats
    ) -> tuple[list[tuple[float, Floats]], Floats, Floats]:
        periods, share = [self._periods[age] for age, _ in shelf], self.shop.freshest_first
        taken = [0.0 * demand for _ in shelf]
        for part, places in ((share, range(len(shelf))[::-1]), (1 - share, range(len(shelf)))):
            wanted = part * demand
            for place in places if part else ():
                amount = np.minimum(wanted, shelf[place][1] / periods[place].need - taken[place])
                taken[place], wanted = taken[place] + amount, wanted - amount
        left, cost = [], 0.0 * demand
        for (age, level), period, amount in zip(shelf, periods, taken, strict=True):
            waiting = _or_nothing(level - amount * period.need, level)
            cost = cost + amount * period.selling_cost + waiting * period.waiting_cost
            if waiting.any() and self._can_serve(later := self._next[age]):
                left.append((later, waiting * period.survives))
        return left, sum(taken, 0.0 * demand), cost

    def _projected(self, shelf: list[tuple[float, Floats]], now: int, arrival: int, ordered: Floats) -> Floats:
        """What can be sold at the start of `arrival`, if demand comes as forecast until then."""
        for period in range(now, arrival + 1):
            shelf = self._with(shelf, ordered[period] + self.shop.on_order[period])
            if period < arrival:
                shelf = self._sell(shelf, np.full(ordered.shape[1], self.shop.forecast[period]))[0]
        return sum((level for _, level in shelf), np.zeros(ordered.shape[1]))

    def _order(self, rule: Rule, stock: Floats) -> Floats:
        rules = self.shop.system.quantity or Quantity()
        quantity, most = np.maximum(rule.order_up_to - stock, rules.min), rules.max or math.inf
        if pack := rules.multiple:
            quantity = pack * np.maximum(np.ceil(quantity / pack - _ROUNDING), 1)
            most = pack * np.floor(most / pack + _ROUNDING)
        return np.where(stock < rule.reorder_point, np.minimum(quantity, most), 0.0)

    def bill(self, quantities: Floats) -> Floats:
        breaks, price = self.shop.system.price_breaks, self.shop.system.costs.purchase
        total = price * quantities
        for start, lower in breaks.points if breaks else ():
            assert breaks
            cheaper = np.maximum(quantities - start, 0) if breaks.type == "incremental" else quantities
            total = total - (price - lower) * cheaper * (quantities * (1 + _ROUNDING) >= start)
            price = lower
        return np.asarray(total)


def _or_nothing(amounts: Floats, size: Floats | float) -> Floats:
    return np.where(amounts > _ROUNDING * size, amounts, 0.0)
