"""The rules of one item, or of a supplier's items, when demand may miss its forecast."""

from collections.abc import Collection, Sequence

import numpy as np

from invopt.base.arrays import Floats
from invopt.shop.ordering.clock import is_far_too_late, is_late
from invopt.shop.ordering.delivery_days import DeliveryDayCosts, cover_costs_of
from invopt.shop.ordering.labels import QUICK, LabelSearch
from invopt.shop.ordering.suppliers import best_schedule, deliveries_of
from invopt.shop.ordering.ties import fresh_quantities, may_tie
from invopt.shop.ordering.uncertain.fresh_rules import covering_rules, freshest_rules
from invopt.shop.ordering.uncertain.paths import search_paths
from invopt.shop.ordering.uncertain.service import Calibration, best_days
from invopt.shop.ordering.uncertain.stretches import ForwardPass
from invopt.shop.ordering.uncertain.trajectory import RulesByArrival, Trajectory
from invopt.shop.ordering.uncertain.tuning import expected_cost, tuned
from invopt.shop.problem.delivery import Delivery, Rule, items_by_arrival
from invopt.shop.problem.item import Item

# Paths for choosing the days, for tuning the levels, and for the last comparison.
_ROUGH = 256
_FINE = 512
_FINEST = 4096
# So many of the best sets of days are compared on the finest paths.
_FINALISTS = 3
# With no time left at all, each level is so many deviations above the mean demand until the next delivery.
_HASTY_SAFETY = 1.5


def rules_of(items: Sequence[Item], fee: float, seed: int) -> list[list[Delivery]]:
    """Each item's deliveries by rule. An item with known demand among them gets firm ones."""
    days = [item.allowed for item in items]
    if len(items) > 1 and fee:
        days = _shared_days(items, fee, seed)
        fee = 0.0  # it is paid for those days in any case
    return rules_on(items, days, fee, seed)


def rules_on(items: Sequence[Item], days: Sequence[Collection[int]], fee: float, seed: int) -> list[list[Delivery]]:
    """Within each item's days, and at `fee` for each of its deliveries."""
    deliveries = []
    for item, own_days in zip(items, days, strict=True):
        if item.uncertain:
            deliveries.append(item.deliveries_by(_policy(item, own_days, fee, seed)))
        else:
            deliveries.append(item.firm_deliveries(_known(item, own_days, fee)))
    return deliveries


def _shared_days(items: Sequence[Item], fee: float, seed: int) -> list[list[int]]:
    """The better of the days that suit the uncertain demand roughly, and those that suit the forecast exactly."""
    exact = tuple(sorted(items_by_arrival(deliveries_of(items, fee))))
    paths = [search_paths(item, _ROUGH, seed) for item in items]
    arcs = [
        ForwardPass(item, own, item.allowed, 0.0).arcs if item.uncertain else cover_costs_of(LabelSearch(item))
        for item, own in zip(items, paths, strict=True)
        if not is_late()
    ]
    rough = exact if is_late() else tuple(np.flatnonzero(DeliveryDayCosts(arcs, fee).best_sets(1)[0]).tolist())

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
    if is_late():
        needed = np.flatnonzero(_known(item, days, fee)).tolist()
        if is_far_too_late():
            return _tidied(item, covering_rules(item, needed, _HASTY_SAFETY))
        days = needed or days
    first_policy = ForwardPass(item, search_paths(item, _ROUGH, seed), days, fee).policy
    if is_late():
        return _tidied(item, first_policy)
    fine = search_paths(item, _FINE, seed)
    finest = search_paths(item, _FINEST, seed)
    # Where deliveries and waiting are both free, plans tie.
    is_free = may_tie(item) and not fee and not item.system.costs.order
    if item.fill_rate is not None:
        tried = best_days(Calibration(item, fine, fee), tuple(first_policy), days)
        finalists = tried[:_FINALISTS]
        if is_free:  # the freshest comes first, and so wins a tie
            fresh = fresh_quantities(item, _fees(item, days, fee))
            finalists.insert(0, tuple(np.flatnonzero(fresh).tolist()))
        calibration = Calibration(item, finest, fee)
        _, policy = min(map(calibration.of, finalists), key=lambda found: found[0])
    else:
        starts = [first_policy, _as_rules(item, _known(item, days, fee))]
        policies = [tuned(item, fine, start, days, fee) for start in starts]
        policy = min([*policies, *starts], key=lambda own: expected_cost(item, finest, own, fee))
        if is_free and not is_late():
            policy = freshest_rules(item, policy, days, fine, finest)
    return _tidied(item, policy)


def _as_rules(item: Item, quantities: Floats) -> RulesByArrival:
    """The rules that order these quantities if demand comes as forecast."""
    trajectory = Trajectory(item, item.demand[:, None])
    policy = {}
    for period in range(item.count):
        if quantities[period]:
            policy[period] = rule_for(item, trajectory.position(period), float(quantities[period]))
            trajectory.ordered[period] = quantities[period : period + 1]
        trajectory.step(period)
    return policy


def rule_for(item: Item, position: Floats, quantity: float) -> Rule:
    """It orders just this quantity. With packs, its level lies midway between two counts of them."""
    level = float(position[0]) + quantity - item.buying.pack / 2
    return Rule(level, level)


def _tidied(item: Item, policy: RulesByArrival) -> RulesByArrival:
    """To six digits. An order of today is firm, so rounding must not change its quantity."""
    trajectory = Trajectory(item, item.demand[:, None])
    tidy = {}
    for arrival, rule in sorted(policy.items()):
        is_today = item.placing[arrival] == 0
        if is_today:
            position = trajectory.position(arrival)
            trajectory.order(arrival, position, rule)
            if quantity := float(trajectory.ordered[arrival][0]):
                rule = rule_for(item, position, quantity)
        if item.buying.pack or not is_today:
            rule = Rule(float(f"{rule.reorder_point:.6g}"), float(f"{rule.order_up_to:.6g}"))
        tidy[arrival] = rule
    return tidy
