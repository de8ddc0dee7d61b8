"""The rules of one item, or of a supplier's items, when demand may miss its forecast."""

from collections.abc import Collection, Sequence

import numpy as np

from invopt.base.arrays import Floats
from invopt.shop.ordering.delivery_days import DeliveryDayCosts, cover_costs_of
from invopt.shop.ordering.labels import QUICK, LabelSearch
from invopt.shop.ordering.suppliers import best_schedule, deliveries_of
from invopt.shop.ordering.uncertain.paths import search_paths
from invopt.shop.ordering.uncertain.service import Calibration, best_days
from invopt.shop.ordering.uncertain.stretches import ForwardPass
from invopt.shop.ordering.uncertain.trajectory import RulesByArrival, Trajectory
from invopt.shop.ordering.uncertain.tuning import expected_cost, tuned
from invopt.shop.problem.item import Item

# Paths for choosing the days, for tuning the levels, and for meeting a fill rate.
_ROUGH, _FINE, _FINEST = 256, 512, 4096
# So many of the best sets of days are compared on the finest paths.
_FINALISTS = 3


def policies_of(items: Sequence[Item], fee: float, seed: int) -> list[RulesByArrival | Floats]:
    """For an item with known demand among them, its quantities by period."""
    days = [item.allowed for item in items]
    if len(items) > 1 and fee:
        days, fee = _shared_days(items, fee, seed), 0.0
    return [
        _policy(item, own, fee, seed) if item.uncertain else _known(item, own, fee)
        for item, own in zip(items, days, strict=True)
    ]


def _shared_days(items: Sequence[Item], fee: float, seed: int) -> list[list[int]]:
    """The better of the days that suit the uncertain demand roughly, and those that suit the forecast exactly."""
    paths = [search_paths(item, _ROUGH, seed) for item in items]
    arcs = [
        ForwardPass(item, own, item.allowed, 0.0).arcs if item.uncertain else cover_costs_of(LabelSearch(item))
        for item, own in zip(items, paths, strict=True)
    ]
    rough = tuple(np.flatnonzero(DeliveryDayCosts(arcs, fee).best_sets(1)[0]).tolist())
    exact = tuple(sorted({int(period) for own in deliveries_of(items, fee) for period in np.flatnonzero(own)}))

    def within(shared: tuple[int, ...]) -> list[list[int]]:
        return [[period for period in item.allowed if period in shared] for item in items]

    def cost(shared: tuple[int, ...]) -> float:
        return fee * len(shared) + sum(map(_rough_cost, items, paths, within(shared)))

    return within(rough if rough == exact else min(exact, rough, key=cost))


def _rough_cost(item: Item, paths: Floats, days: list[int]) -> float:
    if not item.uncertain:
        return LabelSearch(item).best(_fees(item, days, 0.0), QUICK).cost
    cost = ForwardPass(item, paths, days, 0.0).cost
    if item.fill_rate is not None:
        return cost
    return min(cost, expected_cost(item, paths, _as_rules(item, _known(item, days, 0.0)), 0.0))


def _fees(item: Item, days: Collection[int], fee: float) -> Floats:
    return np.where(np.isin(np.arange(item.count), list(days)), fee, np.inf)


def _known(item: Item, days: Collection[int], fee: float) -> Floats:
    return best_schedule(LabelSearch(item), _fees(item, days, fee)).quantities


def _policy(item: Item, days: Collection[int], fee: float, seed: int) -> RulesByArrival:
    if not item.ageing.life:
        return {}
    if item.fill_rate is not None:
        start = ForwardPass(item, search_paths(item, _ROUGH, seed), days, fee).policy
        tried = best_days(Calibration(item, search_paths(item, _FINE, seed), fee), tuple(start), days)
        calibration = Calibration(item, search_paths(item, _FINEST, seed), fee)
        policy = min(map(calibration.of, tried[:_FINALISTS]), key=lambda found: found[0])[1]
    else:
        paths, finest = search_paths(item, _FINE, seed), search_paths(item, _FINEST, seed)
        starts = [ForwardPass(item, search_paths(item, _ROUGH, seed), days, fee).policy]
        starts.append(_as_rules(item, _known(item, days, fee)))
        policies = [tuned(item, paths, start, days, fee) for start in starts]
        policy = min([*policies, *starts], key=lambda own: expected_cost(item, finest, own, fee))
    return _tidied(item, policy)


def _as_rules(item: Item, quantities: Floats) -> RulesByArrival:
    """The rules that order these quantities if demand comes as forecast."""
    trajectory, policy = Trajectory(item, item.demand[:, None]), {}
    for period in range(item.count):
        if quantities[period]:
            level = float(trajectory.position(period)[0] + quantities[period] - item.buying.pack / 2)
            policy[period], trajectory.ordered[period] = Rule(level, level), quantities[period : period + 1]
        trajectory.step(period)
    return policy


def _tidied(item: Item, policy: RulesByArrival) -> RulesByArrival:
    """To six digits. An order of today is firm, so its level is put midway between two counts of packs."""
    trajectory, tidy = Trajectory(item, item.demand[:, None]), {}
    for arrival, levels in sorted(policy.items()):
        if item.placing[arrival] == 0:
            trajectory.order(arrival, position := trajectory.position(arrival), levels)
            if quantity := float(trajectory.ordered[arrival][0]):
                levels = Rule(*[float(position[0]) + quantity - item.buying.pack / 2] * 2)
        tidy[arrival] = (
            levels
            if item.placing[arrival] == 0 and not item.buying.pack
            else Rule(*(float(f"{x:.6g}") for x in levels))
        )
    return tidy
