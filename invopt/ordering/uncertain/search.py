"""The rules of one item, or of a supplier's items, when demand may miss its forecast."""

from collections.abc import Collection, Sequence

import numpy as np

from invopt.arrays import Floats
from invopt.ordering.item import Item
from invopt.ordering.labels import LabelSearch
from invopt.ordering.sketch import Sketch, arcs_of
from invopt.ordering.suppliers import best_schedule
from invopt.ordering.uncertain.course import Course, Levels, Policy
from invopt.ordering.uncertain.paths import search_paths
from invopt.ordering.uncertain.stretches import Stretches
from invopt.ordering.uncertain.tuning import calibrated, expected_cost, tuned

# Paths for choosing the days, for tuning the levels, and for meeting a fill rate.
_ROUGH, _FINE, _FINEST = 128, 512, 2048
# Where lost sales have no price, so many choices of days are tried, each on paths of its own.
_DRAWS = 2


def policies_of(items: Sequence[Item], fee: float, seed: int) -> list[Policy | Floats]:
    """For an item with known demand among them, its quantities by period."""
    days = [item.allowed for item in items]
    if len(items) > 1 and fee:
        arcs = [
            Stretches(item, search_paths(item, _ROUGH, seed), item.allowed, 0.0).arcs
            if item.uncertain
            else arcs_of(LabelSearch(item))
            for item in items
        ]
        (shared,), fee = Sketch(arcs, fee).best_sets(1), 0.0
        days = [[period for period in own if shared[period]] for own in days]
    return [
        _policy(item, own, fee, seed) if item.uncertain else _known(item, own, fee)
        for item, own in zip(items, days, strict=True)
    ]


def _known(item: Item, days: Collection[int], fee: float) -> Floats:
    return best_schedule(
        LabelSearch(item), np.where(np.isin(np.arange(item.count), list(days)), fee, np.inf)
    ).quantities


def _policy(item: Item, days: Collection[int], fee: float, seed: int) -> Policy:
    if not item.ageing.life:
        return {}
    if item.fill_rate is not None:
        paths = search_paths(item, _FINEST, seed)
        starts = [
            Stretches(item, search_paths(item, _ROUGH * (1 + draw), seed), days, fee).policy for draw in range(_DRAWS)
        ]
        distinct = {tuple(start): start for start in starts}.values()
        policy = min(
            (calibrated(item, paths, start) for start in distinct), key=lambda own: expected_cost(item, paths, own, fee)
        )
    else:
        paths = search_paths(item, _FINE, seed)
        starts = [
            Stretches(item, search_paths(item, _ROUGH, seed), days, fee).policy,
            _as_rules(item, _known(item, days, fee)),
        ]
        policy = tuned(item, paths, min(starts, key=lambda start: expected_cost(item, paths, start, fee)), days, fee)
    return _tidied(item, policy)


def _as_rules(item: Item, quantities: Floats) -> Policy:
    """The rules that order these quantities if demand comes as forecast."""
    course, policy = Course(item, item.demand[:, None]), {}
    for period in range(item.count):
        if quantities[period]:
            level = float(course.position(period)[0] + quantities[period] - item.buying.pack / 2)
            policy[period], course.ordered[period] = Levels(level, level), quantities[period : period + 1]
        course.step(period)
    return policy


def _tidied(item: Item, policy: Policy) -> Policy:
    """To six digits. An order of today is firm, so its level is put midway between two counts of packs."""
    course, tidy = Course(item, item.demand[:, None]), {}
    for arrival, levels in sorted(policy.items()):
        if item.placing[arrival] == 0:
            course.order(arrival, position := course.position(arrival), levels)
            if quantity := float(course.ordered[arrival][0]):
                levels = Levels(*[float(position[0]) + quantity - item.buying.pack / 2] * 2)
        tidy[arrival] = (
            levels
            if item.placing[arrival] == 0 and not item.buying.pack
            else Levels(*(float(f"{x:.6g}") for x in levels))
        )
    return tidy
