"""Finish a schedule with Ipopt.

The cost is smooth while each time stays between the same two kinks. A time that stops at a kink is tried on its other
side in the next round, until neither side helps.
"""

import math
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.cycles.seasons.blocks import priced_orders, with_switches
from invopt.cycles.seasons.durations import lasts_too_long, shortened
from invopt.cycles.seasons.schedule_nlp import ScheduleNlp
from invopt.cycles.seasons.season import Schedule, Season

_MOST_ROUNDS = 40
# Relative to the cost: a gain that counts as progress, and a loss that is only rounding.
_PROGRESS = 1e-10
_HARMLESS_LOSS = 1e-9


class Polished(NamedTuple):
    cost: float
    schedule: Schedule
    converged: bool


def _priced(season: Season, schedule: Schedule, fineness: int) -> tuple[Polished, float]:
    """The schedule made feasible, or else at an infinite cost; and what it costs if it may last any time."""
    schedule = with_switches(season, shortened(season, schedule), fineness)
    cost = sum(sum(order.costs.values()) for order in priced_orders(season, schedule, fineness))
    is_infeasible = lasts_too_long(season, schedule) or math.isnan(cost)
    return Polished(math.inf if is_infeasible else cost, schedule, converged=False), cost


def polish(season: Season, start: Schedule, fineness: int, backend: str, seed: int) -> Polished:
    """A start may keep rented stock too long, which only Ipopt can mend."""
    best, cost_size = _priced(season, start, fineness)
    if not math.isfinite(cost_size):
        return best
    sides = _first_sides(start.size, seed)
    stalls = 0
    for rounds in range(1, _MOST_ROUNDS + 1):
        nlp = ScheduleNlp(season, best.schedule, sides, rents_when_full=rounds % 2 == 0)
        run = nlp.solve(fineness, backend, abs(cost_size) / start.size or 1.0)
        found, _ = _priced(season, run.schedule, fineness)
        gain = (best.cost - found.cost) / (abs(cost_size) or 1.0) if found.cost < math.inf else -math.inf
        confirms = run.converged and gain > -_HARMLESS_LOSS
        if gain > 0:
            best = found._replace(converged=run.converged)
            cost_size = found.cost
        elif confirms:
            best = best._replace(converged=True)
        if confirms and not run.is_held:
            return best
        stalls = 0 if gain > _PROGRESS else stalls + 1
        # After a gain, one round on the other sides settles it. The start itself needs both sides.
        most_stalls = 2 if rounds <= 2 or not run.converged else 1
        if stalls >= most_stalls:
            return best
        sides = -sides
    return best._replace(converged=False)


def _first_sides(orders: int, seed: int) -> Floats:
    """Rows for the ends, arrivals and switches. Neighbours go opposite ways, and random sizes break ties."""
    sides = np.random.default_rng(seed).uniform(0.5, 1, (3, orders + 1))
    sides[:2] *= -1
    sides[:, 1::2] *= -1
    return sides
