"""Where customers take the freshest, a delivery changes what the earlier ones do.

A beam search then follows whole shelves, and small moves mend its plan and the one for oldest first.
"""

from collections.abc import Iterator

import numpy as np

from invopt.base.arrays import Floats, Indices
from invopt.shop.ordering.clock import is_late
from invopt.shop.ordering.labels import DeliverySchedule, least_in_each
from invopt.shop.ordering.stock import SearchStock, costs_of
from invopt.shop.problem.item import Item

# The beam has so many bands of stock, and covers of up to so many periods.
_BANDS = 48
_COVERS = 12
# Its time grows with the horizon times the life of a batch, so it is left out beyond this.
_MOST_BATCH_PERIODS = 2_000
_MOST_ROUNDS = 200
# A quantity is moved by these shares of a mean period's demand.
_SHARES = np.array([2.0, 1.0, 0.5, 0.2, 0.05, 0.01, 0.002])
# Moves that lie this many deliveries apart are tried together.
_APART = 3


def freshest_schedule(item: Item, oldest_first: Floats, fees: Floats) -> DeliverySchedule:
    """As everywhere, its cost leaves out the fees."""
    starts = [oldest_first]
    if 0 < item.count * item.ageing.life <= _MOST_BATCH_PERIODS and not is_late():
        starts.append(_beam(item, fees))
    plans = [_mended(item, start, fees) for start in starts]
    return min(plans, key=lambda plan: plan.cost + fees[plan.quantities > 0].sum())


def _beam(item: Item, fees: Floats) -> Floats:
    """Of the shelves with about as much stock and the same last delivery, the cheapest goes on."""
    shelves = SearchStock.opening(item)
    plans = np.zeros((1, item.count))
    costs = np.zeros(1)
    last = np.zeros(1, np.intp)  # the period of each plan's last delivery
    for period, demand in enumerate(item.demand):
        is_open = period in item.allowed and fees[period] < np.inf
        choices = _choices(item, period, shelves.stock * np.ones(len(costs))) if is_open else np.zeros((len(costs), 1))
        parents = np.repeat(np.arange(len(costs)), choices.shape[1])
        bought = choices.ravel()
        shelves = _only(shelves, parents).receiving(bought + item.on_order[period])
        shelves, cost, lost = shelves.selling(np.full(len(bought), demand))
        costs = costs[parents] + cost + item.penalty * np.where(lost > 1e-9, lost, 0.0) + item.buying.bill(bought)
        costs += np.where(bought > 0, item.system.costs.order + fees[period], 0.0)
        last = np.where(bought > 0, period, last[parents])
        stock = np.broadcast_to(shelves.stock, len(bought))
        bands = (np.sqrt(stock / (stock.max() or 1.0)) * (_BANDS - 1)).round().astype(np.intp)
        places = np.minimum(period - last, _COVERS) * _BANDS + bands
        # Old stock may yet be sold or never be, so it is valued both ways.
        kept = np.union1d(least_in_each(places, costs), least_in_each(places, costs - item.buying.prices[-1] * stock))
        shelves = _only(shelves, kept)
        costs = costs[kept]
        last = last[kept]
        plans = plans[parents[kept]]
        plans[:, period] = bought[kept]
    return np.asarray(plans[costs.argmin()])


def _choices(item: Item, period: int, stock: Floats) -> Floats:
    """For each shelf: nothing, and covers of the next periods with and without the stock that is there."""
    buying = item.buying
    ageing = item.ageing
    demand = item.demand[period : period + min(ageing.life, _COVERS)]
    left = np.maximum(np.append(1.0, np.cumprod(ageing.kept[: len(demand) - 1])), 1e-6)
    covers = np.cumsum(demand * ageing.need[: len(demand)] / left)
    wanted = np.maximum(np.hstack([covers - stock[:, None], np.tile(covers, (len(stock), 1))]), 0.0)
    for_all = np.tile(np.append(0.0, buying.notable), (len(stock), 1))
    return np.hstack([for_all, *buying.roundings(wanted)])


def _only(shelves: SearchStock, places: Indices) -> SearchStock:
    batches = tuple((row, level[places] if level.ndim else level) for row, level in shelves.batches)
    return shelves._replace(batches=batches)


def _mended(item: Item, start: Floats, fees: Floats) -> DeliverySchedule:
    """The plan that moves lead to from `start`."""
    best = start
    costs, lost = costs_of(item, start[None], fees)
    cost = float(costs[0])
    best_lost = lost[0]
    for _ in range(_MOST_ROUNDS):
        if is_late():
            break
        trials = _neighbours(item, best, best_lost, fees)
        costs, lost = costs_of(item, trials, fees)
        together = _combined(best, trials, costs, cost)
        if together is not None:
            its_cost, its_lost = costs_of(item, together[None], fees)
            trials = np.vstack([trials, together])
            costs = np.append(costs, its_cost)
            lost = np.vstack([lost, its_lost])
        cheapest = costs.argmin()
        if costs[cheapest] >= cost - 1e-9 * abs(cost):
            break
        best = trials[cheapest]
        cost = float(costs[cheapest])
        best_lost = lost[cheapest]
    return DeliverySchedule(cost - float(fees[best > 0].sum()), best)


def _neighbours(item: Item, plan: Floats, lost: Floats, fees: Floats) -> Floats:
    """The plan itself, and the plan after each move."""
    steps = np.unique(np.maximum(_SHARES * item.demand.mean(), item.buying.pack))
    trials = [plan]
    for period in item.allowed:
        if fees[period] < np.inf:
            trials += [_after(item, plan, move) for move in _moves_at(period, item, plan, lost, steps)]
    return np.array(trials)


def _moves_at(period: int, item: Item, plan: Floats, lost: Floats, steps: Floats) -> Iterator[dict[int, float]]:
    """Each is the change of quantity by period: in this one alone, or in exchange with a delivery beside it."""
    used = np.flatnonzero(plan)
    before = used[used < period][-1:].tolist()
    after = used[used > period][:1].tolist()
    until_next = slice(period, after[0] if after else item.count)
    shortfall = lost[until_next].sum()
    served = item.demand[until_next].sum()
    changes = [shortfall, *(item.buying.notable - plan[period]), *steps]
    if plan[period]:
        changes += list(-steps)
    for change in [*changes, -plan[period]]:
        yield {period: change}
    for other in before + after:
        if plan[period] or other < period:
            for amount in (served, *steps):
                yield {period: amount, other: -amount}
        between = item.demand[min(period, other) : max(period, other)].sum() * np.sign(other - period)
        for extra in (0.0, between, shortfall):
            yield {period: plan[other] + extra, other: -plan[other]}


def _after(item: Item, plan: Floats, move: dict[int, float]) -> Floats:
    trial = plan.copy()
    for period, change in move.items():
        wanted = np.array(plan[period] + change)
        if wanted <= 1e-9:
            trial[period] = 0.0
        elif change > 0:
            trial[period] = item.buying.rounded_up(wanted)
        else:
            trial[period] = item.buying.rounded_down(wanted)
    return trial


def _combined(plan: Floats, trials: Floats, costs: Floats, cost: float) -> Floats | None:
    """The best moves that lie far apart, all made at once."""
    deliveries_so_far = np.cumsum(plan > 0)
    together = plan.copy()
    taken: list[int] = []
    for row in np.argsort(costs, kind="stable"):
        if costs[row] >= cost:
            break
        changed = np.flatnonzero(trials[row] != plan)
        ranks = deliveries_so_far[changed].tolist()
        if all(abs(rank - other) >= _APART for rank in ranks for other in taken):
            together[changed] = trials[row, changed]
            taken += ranks
    return together if taken else None
