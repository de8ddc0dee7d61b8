"""The best quantity of one delivery for each of many items, among candidates that close in on it."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from invopt.base.arrays import Floats
from invopt.shop.ordering.today.morning import Morning
from invopt.shop.ordering.today.rollout import Rollout, ServedDays

# So many items are followed together, which keeps their arrays in the processor's cache.
_TOGETHER = 16
# So many later deliveries are followed. Under `quantity.max`, those of a week are, since they may need help.
_LATER = 2
_WEEK = 7
# The first candidates lie so many deviations from what the rule would order.
_FIRST_STEPS = np.array([-1.5, -0.6, 0.0, 0.6, 1.5, 3.5])
# Each later round tries these shares of the way from the best to its neighbour on either side.
_CLOSER_STEPS = np.array([1 / 3, 2 / 3])
_ROUNDS = 2
# An open order is added to only if that gains this share of the lost sales of one deviation.
_WORTH_ADDING = 0.002


class DueDelivery(NamedTuple):
    """One item's delivery to decide, and the stretches over which it is followed."""

    morning: Morning
    stretches: tuple[ServedDays, ...]

    @staticmethod
    def of(morning: Morning, arrival: int, delivery_days: Sequence[int]) -> "DueDelivery":
        later = [day for day in delivery_days if day > arrival]
        expiry = arrival + morning.goods.life
        if not later or later[0] >= expiry:
            return DueDelivery(morning, (ServedDays(0, arrival, min(expiry, morning.days)),))
        count = _LATER
        if morning.item.buying.most < np.inf:
            count = max(count, len([day for day in later if day < min(expiry, arrival + _WEEK)]))
        edges = [arrival, *later, morning.days][: count + 2]
        stretches = [ServedDays(int(morning.placing[day]), day, end) for day, end in pairwise(edges)]
        return DueDelivery(morning, tuple(stretches))


def best_quantities(deliveries: Sequence[DueDelivery]) -> Floats:
    best = np.zeros(len(deliveries))
    for places, rollout in _rollouts(deliveries):
        best[places] = _best(rollout)
    return best


def costs_of(deliveries: Sequence[DueDelivery], quantities: Floats) -> Floats:
    """The expected cost of each row of quantities, with their bill."""
    costs = np.zeros(quantities.shape)
    for places, rollout in _rollouts(deliveries):
        costs[places] = _billed_costs(rollout, quantities[places])
    return costs


def _rollouts(deliveries: Sequence[DueDelivery]) -> Iterator[tuple[list[int], Rollout]]:
    alike: dict[object, list[int]] = {}
    for place, (morning, stretches) in enumerate(deliveries):
        key = (stretches, morning.days, len(morning.item.buying.prices), morning.goods.life == 1)
        alike.setdefault(key, []).append(place)
    for places in alike.values():
        for first in range(0, len(places), _TOGETHER):
            some = places[first : first + _TOGETHER]
            yield some, Rollout([deliveries[place].morning for place in some], deliveries[some[0]].stretches)


def _billed_costs(rollout: Rollout, quantities: Floats) -> Floats:
    bills = [morning.item.buying.bill(own) for morning, own in zip(rollout.mornings, quantities, strict=True)]
    return rollout.costs(quantities) + np.array(bills)


def _best(rollout: Rollout) -> Floats:
    mornings = rollout.mornings
    arrival = rollout.stretches[0].arrival
    guesses, spreads = rollout.guess()
    exact = [_newsvendor(morning, arrival) for morning in mornings]
    tried = np.array([_first_candidates(*own) for own in zip(mornings, guesses, spreads, exact, strict=True)])
    costs = _billed_costs(rollout, tried)
    is_exact = np.array([quantity is not None for quantity in exact])
    for _ in range(_ROUNDS):
        closer = np.where(is_exact[:, None], 0.0, _closer_candidates(mornings, tried, costs))
        if (closer[:, :, None] == tried[:, None]).any(axis=2).all():
            break
        tried = np.hstack([tried, closer])
        costs = np.hstack([costs, _billed_costs(rollout, closer)])
    is_adding = np.array([arrival in morning.on_order for morning in mornings])
    doubt = _WORTH_ADDING * spreads * np.array([morning.lost_sale for morning in mornings])
    return _cheapest(tried, costs + np.where(is_adding[:, None] & (tried > 0), doubt[:, None], 0.0))


def _cheapest(tried: Floats, costs: Floats) -> Floats:
    return np.asarray(np.where(costs <= costs.min(axis=1, keepdims=True), tried, np.inf).min(axis=1))


def _newsvendor(morning: Morning, arrival: int) -> float | None:
    """For goods that last a day and have one price, the quantile at which a further unit just pays."""
    item = morning.item
    if morning.goods.life > 1 or item.fill_rate or item.system.price_breaks or not morning.distribution:
        return None
    need, sale_cost, _, wait_cost = morning.goods.by_age[:, 0]
    gain = (morning.lost_sale - sale_cost) / need - morning.worth
    loss = morning.worth + wait_cost
    if gain <= 0 or loss <= 0:
        return None
    stock = morning.on_order.get(arrival, 0.0)
    if not arrival:
        stock += sum(units for units, _ in morning.on_hand)
    quantile = morning.distribution.quantile(arrival, gain / (gain + loss))
    return max(float(f"{need * quantile:.12g}") - stock, 0.0)


def _first_candidates(morning: Morning, guess: float, spread: float, exact: float | None) -> Floats:
    """Nothing, the quantities about the guess, and each price break."""
    buying = morning.item.buying
    if exact is None:
        wanted = guess + _FIRST_STEPS * max(spread, buying.pack / _FIRST_STEPS[3], 0.02 * guess)
    else:
        wanted = exact + np.sign(_FIRST_STEPS) * buying.pack * 0.499
    return np.concatenate([[0.0], _nearest_allowed(morning, wanted), buying.rounded_up(buying.starts[1:])])


def _closer_candidates(mornings: Sequence[Morning], tried: Floats, costs: Floats) -> Floats:
    best = _cheapest(tried, costs)[:, None]
    below = np.where(tried < best, tried, 0.0).max(axis=1, keepdims=True)
    above = np.where(tried > best, tried, np.inf).min(axis=1, keepdims=True)
    above = np.where(above < np.inf, above, 2 * best)
    wanted = np.hstack([best + (below - best) * _CLOSER_STEPS, best + (above - best) * _CLOSER_STEPS])
    return np.array([_nearest_allowed(morning, own) for morning, own in zip(mornings, wanted, strict=True)])


def _nearest_allowed(morning: Morning, wanted: Floats) -> Floats:
    buying = morning.item.buying
    return np.where(wanted > 0, buying.rounded_up(wanted - buying.pack / 2), 0.0)
