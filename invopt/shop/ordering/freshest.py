"""Where customers take the freshest, a delivery changes what the earlier ones do.

A beam search then follows whole shelves, and small moves mend its plan and the one for oldest first.
"""

import numpy as np

from invopt.base.arrays import Floats, Indices
from invopt.shop.ordering.labels import DeliverySchedule, least_in_each
from invopt.shop.ordering.stock import SearchStock, costs_of
from invopt.shop.problem.item import Item

# The beam has so many bands of stock, and covers of up to so many periods.
_BANDS, _COVERS = 48, 12
# Its time grows with the horizon times the life of a batch, so it is left out beyond this.
_MOST_BATCH_PERIODS = 2_000
_MOST_ROUNDS = 200
# A quantity is moved by these shares of a mean period's demand.
_SHARES = np.array([2.0, 1.0, 0.5, 0.2, 0.05, 0.01, 0.002])
# Moves that lie this many deliveries apart are tried together.
_APART = 3


def freshest_schedule(item: Item, oldest_first: Floats, fees: Floats) -> DeliverySchedule:
    """As everywhere, its cost leaves out the fees."""
    starts = [oldest_first, *([_beam(item, fees)] if 0 < item.count * item.ageing.life <= _MOST_BATCH_PERIODS else [])]
    plans = [_mended(item, start, fees) for start in starts]
    return min(plans, key=lambda plan: plan.cost + fees[plan.quantities > 0].sum())


def _beam(item: Item, fees: Floats) -> Floats:
    """Of the shelves with about as much stock and the same last delivery, the cheapest goes on."""
    shelves, plans, costs, last = (
        SearchStock.opening(item),
        np.zeros((1, item.count)),
        np.zeros(1),
        np.zeros(1, np.intp),
    )
    for period, demand in enumerate(item.demand):
        is_open = period in item.allowed and fees[period] < np.inf
        choices = _choices(item, period, shelves.stock * np.ones(len(costs))) if is_open else np.zeros((len(costs), 1))
        parents, bought = np.repeat(np.arange(len(costs)), choices.shape[1]), choices.ravel()
        shelves, cost, lost = (
            _only(shelves, parents).receiving(bought + item.on_order[period]).selling(demand + 0 * bought)
        )
        costs = costs[parents] + cost + item.penalty * np.where(lost > 1e-9, lost, 0.0) + item.buying.bill(bought)
        costs += np.where(bought > 0, item.system.costs.order + fees[period], 0.0)
        last, stock = np.where(bought > 0, period, last[parents]), shelves.stock + 0 * bought
        bands = (np.sqrt(stock / (stock.max() or 1.0)) * (_BANDS - 1)).round().astype(np.intp)
        places = np.minimum(period - last, _COVERS) * _BANDS + bands
        # Old stock may yet be sold or never be, so it is valued both ways.
        kept = np.union1d(least_in_each(places, costs), least_in_each(places, costs - item.buying.prices[-1] * stock))
        shelves, plans, costs, last = _only(shelves, kept), plans[parents[kept]], costs[kept], last[kept]
        plans[:, period] = bought[kept]
    return np.asarray(plans[costs.argmin()])


def _choices(item: Item, period: int, stock: Floats) -> Floats:
    """For each shelf: nothing, and covers of the next periods with and without the stock that is there."""
    buying, ageing = item.buying, item.ageing
    demand = item.demand[period : period + min(ageing.life, _COVERS)]
    left = np.maximum(np.append(1.0, np.cumprod(ageing.kept[: len(demand) - 1])), 1e-6)
    covers = np.cumsum(demand * ageing.need[: len(demand)] / left)
    wanted = np.maximum(np.hstack([covers - stock[:, None], covers + 0 * stock[:, None]]), 0.0)
    rounded = [buying.rounded_up(wanted), *([buying.rounded_down(wanted)] if buying.pack else [])]
    return np.hstack([np.tile(np.append(0.0, buying.notable), (len(stock), 1)), *rounded])


def _only(shelves: SearchStock, places: Indices) -> SearchStock:
    batches = tuple((row, level[places] if level.ndim else level) for row, level in shelves.batches)
    return shelves._replace(batches=batches)


def _mended(item: Item, start: Floats, fees: Floats) -> DeliverySchedule:
    """The plan that moves lead to from `start`."""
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
    return DeliverySchedule(cost - float(fees[best > 0].sum()), best)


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
