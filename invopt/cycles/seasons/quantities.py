"""Schedules whose orders keep to the limits on the quantity, and why there may be none."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.optimize import brentq

from invopt.base import limits
from invopt.base.errors import ComputationError, InfeasibleError, InstanceError, InvoptError
from invopt.cycles.seasons.blocks import PricedOrder
from invopt.cycles.seasons.prices.kernels import Kernels, mean_rates
from invopt.cycles.seasons.season import Schedule, Season
from invopt.dynamics.layout import Kind
from invopt.dynamics.lifetimes import lifetimes_of
from invopt.dynamics.rates.decay import ConstantLaw

# The kernels may miss a quantity by this share.
_ROUGH = 1e-4


def _quantity(kernels: Kernels, since: float, until: float, waiting_share: float = 0.0) -> float:
    arrival = since + waiting_share * (until - since)
    return float(kernels.of_order(since, arrival, until)[kernels.layers])


def _time_for(target: float, quantity: Callable[[float], float], near: float, far: float) -> float:
    """The time from `near` to `far` at which an order, which grows on that way, has this size. Or else `far`."""
    if not quantity(far) > target:
        return far
    if not quantity(near) < target:
        return near
    return float(brentq(lambda time: min(quantity(time), 2 * target) - target, near, far, xtol=1e-13 * abs(far - near)))


def fewest_within_limit(kernels: Kernels) -> int:
    """No plan with fewer orders keeps to quantity.max."""
    season = kernels.season
    most = season.charges.most * (1 + _ROUGH)
    terms = season.parts.terms
    if most == math.inf:
        return 1
    count = 1
    if terms.growth is None and terms.patience is None:
        grid = np.union1d(np.linspace(season.start, season.length, 2001), season.kinks)
        count = math.ceil(float(mean_rates(season, grid) @ np.diff(grid)) / most)
    if count <= limits.ORDERS and not (season.system.shortages or season.plant):
        count = _count_of_full_orders(kernels, most)
    if count > limits.ORDERS:
        raise InstanceError(
            f"quantity.max: is {season.charges.most:g}, so a plan needs more orders than the limit of "
            f"{limits.ORDERS:,}; raise it, or shorten the horizon"
        )
    return max(count, 1)


def _count_of_full_orders(kernels: Kernels, size: float) -> int:
    """It stops just past the limit of a plan."""
    season = kernels.season
    since = season.start
    count = 0
    while since < season.length and count <= limits.ORDERS:
        until = _time_for(size, partial(_quantity, kernels, since), since, season.length)
        since = season.pauses.next_demand(until + 1e-9 * season.length)
        count += 1
    return count


def within_limits(kernels: Kernels, schedule: Schedule) -> Schedule:
    """With what an order has too much or too little passed on to the orders before it, or else after it."""
    season = kernels.season
    if not season.charges.limits_quantity:
        return schedule
    ends = schedule.ends.copy()
    shares = (schedule.arrivals - ends[:-1]) / np.maximum(np.diff(ends), 1e-300)

    def mended(quantity: Callable[[float], float], time: float, near: float, far: float) -> float:
        """One end of an order whose other end is `near`."""
        size = quantity(time)
        if size > season.charges.most:
            return _time_for(season.charges.most, quantity, near, time)
        if size < season.charges.least:
            return _time_for(season.charges.least, quantity, time, far)
        return time

    for k in reversed(range(1, schedule.size)):
        by_start = partial(_quantity, kernels, until=ends[k + 1], waiting_share=shares[k])
        ends[k] = mended(by_start, min(ends[k], ends[k + 1]), ends[k + 1], season.start)
    for k in range(schedule.size - 1):
        by_end = partial(_quantity, kernels, ends[k], waiting_share=shares[k])
        ends[k + 1] = mended(by_end, max(ends[k + 1], ends[k]), ends[k], season.length)
    if np.array_equal(ends, schedule.ends):
        return schedule
    return Schedule.of(ends, ends[:-1] + shares * np.diff(ends))


def check_production(kernels: Kernels, surely: bool) -> None:
    """Refuse a rate at which even one run without a stop runs out of stock.

    That is only `surely` the cause if decay does not change with age, since a later run has fresher stock.
    """
    season = kernels.season
    decay = season.parts.decay
    if not season.plant:
        return
    looks = season.plant.looks
    is_ageless = decay is None or (isinstance(decay.law, ConstantLaw) and not decay.onset)
    missed = kernels.stock(looks[None], mean_rates(season, looks)[None])[-1, 0]
    if missed[1] > _ROUGH and season.plant.is_behind(looks[1]):
        raise InfeasibleError("production.rate: cannot keep up with demand from t = 0; it must be higher")
    if missed[-1] <= (_ROUGH if surely else 0.0) or (surely and not is_ageless):
        return
    dry = float(looks[np.argmax(missed > 0)])
    if dry < season.oldest:
        raise InfeasibleError(
            f"production.rate: cannot keep up with demand from t = {season.plant.behind_since(dry):.4g}, and even "
            f"without a stop the stock runs out at about t = {dry:.4g}; raise the rate, or end the horizon before then"
        )


def unmet_limits(season: Season, nearest: list[PricedOrder]) -> InvoptError:
    """Why no plan was found, given the orders of the one that came nearest."""
    for name in season.charges.term_names:
        if not all(math.isfinite(order.costs[name]) for order in nearest):
            return InstanceError(f"terms.{name}: is undefined or infinite for an order of each plan that was tried")
    if not any(order.breach for order in nearest):
        return ComputationError("no plan was found that sells all stock within its lifetime")
    charges = season.charges
    sizes = [order.units["supplied"] for order in nearest]
    if len(sizes) == 1 and sizes[0] < charges.least:
        return InfeasibleError(
            f"quantity.min: is {charges.least:g}, but one order for the whole season is only {sizes[0]:.6g}, and no "
            "stock may be left at the end; lower it"
        )
    rules = _rules(season)
    if not rules:
        return ComputationError("no plan was found that sells all stock within its lifetime")
    return InfeasibleError(
        f"{next(iter(rules))}: no plan was found that meets {' and '.join(rules.values())}; the nearest has "
        f"{len(sizes)} orders of {min(sizes):.6g} to {max(sizes):.6g} units, so loosen one of these"
    )


def _rules(season: Season) -> dict[str, str]:
    """What may stand in the way of a plan, in words, by key."""
    rules = {}
    if season.charges.least:
        rules["quantity.min"] = f"quantity.min = {season.charges.least:g}"
    if season.charges.most < math.inf:
        rules["quantity.max"] = f"quantity.max = {season.charges.most:g}"
    plant = season.plant
    if plant and (len(plant.catch_ups) or plant.is_behind(season.length * (1 - 1e-9))):
        rules["production.rate"] = "the demand while production.rate is below it, from stock that one run built before"
    if rules and season.oldest < season.length:
        cause = lifetimes_of(season.system, season.parts)[Kind.DEPLETE].cause
        rules["lifetime"] = f"the limit on the stock's age ({cause})"
    return rules
