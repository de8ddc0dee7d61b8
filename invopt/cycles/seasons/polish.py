"""Finish a schedule with Ipopt.

The cost is smooth while each time stays between the same two kinks. A time that stops at a kink is tried on its other
side in the next round, until neither side helps.
"""

import math
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.cycles.seasons.blocks import PricedOrder, priced_orders, with_switches
from invopt.cycles.seasons.charges import Totals, scaled
from invopt.cycles.seasons.durations import lasts_too_long, shortened
from invopt.cycles.seasons.schedule_nlp import ScheduleNlp
from invopt.cycles.seasons.season import Schedule, Season
from invopt.dynamics.accounts import Accounts

_MOST_ROUNDS = 40
# Relative to the cost: a gain that counts as progress, and a loss that is only rounding.
_PROGRESS = 1e-10
_HARMLESS_LOSS = 1e-9
# As shares of an order: a breach of a limit that is only rounding, and one in a start that Ipopt will not mend.
_HARMLESS_BREACH = 2e-9
_HOPELESS_BREACH = 0.05
# An order is tried with its switches as they would stand if it were so many times as large.
_LEANINGS = (0.98, 1.02, 0.9, 1.1)


class Polished(NamedTuple):
    cost: float
    schedule: Schedule
    converged: bool
    orders: list[PricedOrder]

    @property
    def breach(self) -> float:
        """How far it is from meeting the limits on its quantities, and the demand during its runs."""
        return sum(order.breach for order in self.orders if order.breach > _HARMLESS_BREACH)


def _priced(season: Season, schedule: Schedule, fineness: int) -> tuple[Polished, float]:
    """The schedule made feasible, or else at an infinite cost; and what it costs if it may last any time."""
    schedule = with_switches(season, shortened(season, schedule), fineness)
    orders = priced_orders(season, schedule, fineness)
    cost = sum(sum(order.costs.values()) for order in orders)
    priced = Polished(cost, schedule, converged=False, orders=orders)
    if lasts_too_long(season, schedule) or priced.breach or not math.isfinite(cost):
        return priced._replace(cost=math.inf), cost
    return priced, cost


def polish(season: Season, start: Schedule, fineness: int, backend: str, seed: int, leeway: float = 0.0) -> Polished:
    """With a `leeway`, each order of the start first moves to the cheaper side of any jump within that share of it.

    At the end, the orders that lie near a jump are tried on its other side.
    """
    charges = season.charges

    def moved(plan: Polished, totals: list[Totals], cost_size: float) -> Polished:
        """With its switches as they stand at these totals."""
        orders = [order._replace(totals=own) for order, own in zip(plan.orders, totals, strict=True)]
        if _standings(season, orders) == _standings(season, plan.orders):
            return plan
        nlp = ScheduleNlp(season, plan.schedule, orders, _first_sides(start.size, seed), rents_when_full=False)
        run = nlp.solve(fineness, backend, abs(cost_size) / start.size or 1.0)
        found, _ = _priced(season, run.schedule, fineness)
        return found

    if leeway:
        first, cost = _priced(season, start, fineness)
        if math.isfinite(cost):
            start = moved(first, [charges.cheapest_nearby(own.totals, leeway) for own in first.orders], cost).schedule
    best = _settled(season, start, fineness, backend, seed)
    if not charges.has_jumps or best.cost == math.inf:
        return best
    for factor in _LEANINGS:
        found = moved(best, [scaled(order.totals, factor) for order in best.orders], best.cost)
        if found.cost < best.cost - _PROGRESS * abs(best.cost):
            best = _settled(season, found.schedule, fineness, backend, seed)
    return best


def _standings(season: Season, orders: list[PricedOrder]) -> list[Accounts]:
    return [season.charges.accounts(order.totals, "ts", upper_side=False) for order in orders]


def _settled(season: Season, start: Schedule, fineness: int, backend: str, seed: int) -> Polished:
    """A start may keep rented stock too long or just miss a limit, which only Ipopt can mend."""
    best, cost_size = _priced(season, start, fineness)
    if not math.isfinite(cost_size) or max(order.breach for order in best.orders) > _HOPELESS_BREACH:
        return best
    sides = _first_sides(start.size, seed)
    stalls = 0
    for rounds in range(1, _MOST_ROUNDS + 1):
        nlp = ScheduleNlp(season, best.schedule, best.orders, sides, rents_when_full=rounds % 2 == 0)
        run = nlp.solve(fineness, backend, abs(cost_size) / start.size or 1.0)
        found, _ = _priced(season, run.schedule, fineness)
        gain = (best.cost - found.cost) / (abs(cost_size) or 1.0) if found.cost < math.inf else -math.inf
        confirms = run.converged and gain > -_HARMLESS_LOSS
        is_nearer = found.breach < 0.99 * best.breach
        if gain > 0 or is_nearer:
            best = found._replace(converged=run.converged)
            cost_size = found.cost if gain > 0 else cost_size
        elif confirms:
            best = best._replace(converged=True)
        if confirms and not run.is_held:
            return best
        stalls = 0 if gain > _PROGRESS or is_nearer else stalls + 1
        # After a gain, one round on the other sides settles it. The start itself needs both sides.
        most_stalls = 2 if rounds <= 2 or not run.converged or season.is_constrained else 1
        if stalls >= most_stalls:
            return best
        sides = run.onward_sides if season.is_constrained and not stalls else -sides
    return best._replace(converged=False)


def _first_sides(orders: int, seed: int) -> Floats:
    """Rows for the ends, arrivals and switches. Neighbours go opposite ways, and random sizes break ties."""
    sides = np.random.default_rng(seed).uniform(0.5, 1, (3, orders + 1))
    sides[:2] *= -1
    sides[:, 1::2] *= -1
    return sides
