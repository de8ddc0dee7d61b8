"""Where customers take the freshest, a delivery changes what the earlier ones do. Small moves then mend a plan."""

import numpy as np

from invopt.arrays import Floats
from invopt.ordering.item import Item
from invopt.ordering.labels import Schedule
from invopt.ordering.shelves import costs_of

_MOST_ROUNDS = 200
# A quantity is moved by these shares of a mean period's demand.
_SHARES = np.array([2.0, 1.0, 0.5, 0.2, 0.05, 0.01, 0.002])
# Moves that lie this many deliveries apart are tried together.
_APART = 3


def mended(item: Item, start: Floats, fees: Floats) -> Schedule:
    """The plan that moves lead to from `start`. As everywhere, its cost leaves out the fees."""
    best, (costs, lost) = start, costs_of(item, start[None], fees)
    cost, short = float(costs[0]), lost[0]
    for _ in range(_MOST_ROUNDS):
        trials = _moves(item, best, short, fees)
        costs, lost = costs_of(item, trials, fees)
        if (together := _combined(best, trials, costs, cost)) is not None:
            more = costs_of(item, together[None], fees)
            trials, costs, lost = np.vstack([trials, together]), np.append(costs, more[0]), np.vstack([lost, more[1]])
        if costs.min() >= cost - 1e-9 * abs(cost):
            break
        best, cost, short = trials[costs.argmin()], float(costs.min()), lost[costs.argmin()]
    return Schedule(cost - float(fees[best > 0].sum()), best)


def _moves(item: Item, plan: Floats, lost: Floats, fees: Floats) -> Floats:
    buying, used, moves = item.buying, np.flatnonzero(plan), [plan]
    steps = np.unique(np.maximum(_SHARES * item.demand.mean(), buying.pack))

    def move(*changes: tuple[int, float]) -> None:
        moves.append(trial := plan.copy())
        for period, change in changes:
            wanted = np.array(plan[period] + change)
            trial[period] = (
                0.0 if wanted <= 1e-9 else buying.rounded_up(wanted) if change > 0 else buying.rounded_down(wanted)
            )

    for period in (period for period in item.allowed if fees[period] < np.inf):
        place = int(np.searchsorted(used, period))
        others = [int(other) for other in used[max(place - 1, 0) : place + 1 + (plan[period] > 0)] if other != period]
        following = next((other for other in others if other > period), item.count)
        shortfall, served = lost[period:following].sum(), item.demand[period:following].sum()
        for change in (shortfall, *(buying.notable - plan[period]), *steps, *(-steps if plan[period] else ())):
            move((period, change))
        move((period, -plan[period]))
        for other in others:
            gap = item.demand[min(period, other) : max(period, other)].sum() * np.sign(other - period)
            for amount in (served, *steps) if plan[period] or other < period else ():
                move((period, amount), (other, -amount))
            for extra in (0.0, gap, shortfall):
                move((period, plan[other] + extra), (other, -plan[other]))
    return np.array(moves)


def _combined(plan: Floats, trials: Floats, costs: Floats, cost: float) -> Floats | None:
    """The best moves that lie far apart, all made at once."""
    ranks, together, taken = np.cumsum(plan > 0), plan.copy(), list[int]()
    for trial in (trials[row] for row in np.argsort(costs, kind="stable") if costs[row] < cost):
        changed = np.flatnonzero(trial != plan)
        if all(abs(ranks[period] - rank) >= _APART for period in changed for rank in taken):
            together[changed] = trial[changed]
            taken += ranks[changed].tolist()
    return together if taken else None
