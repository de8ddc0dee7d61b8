"""Firm orders under a supplier's least value and free delivery: choose days, and top up each delivery in turn."""

import math
from collections.abc import Sequence

import numpy as np

from invopt.base.arrays import Flags, Floats
from invopt.shop.ordering.clock import is_late
from invopt.shop.ordering.delivery_days import DeliveryDayCosts, cover_costs_of
from invopt.shop.ordering.labels import QUICK, LabelSearch
from invopt.shop.ordering.stock import plan_costs
from invopt.shop.problem.item import Item
from invopt.shop.problem.terms import SupplierTerms, arrivals_of, open_days, reaches, values_of

# An item is tried with these shares of the value that is missing.
_SHARES = np.array([1.0, 0.75, 0.5, 0.35, 0.2, 0.1, 0.05])
# A gap is closed in about so many steps for each item at most. Rounding to packs may take a few more.
_STEPS_EACH = 3
_SPARE_STEPS = 20
# Days are chosen as if a delivery cost these shares of a threshold more, which makes deliveries fewer and larger.
_SURCHARGES = (0.0, 0.02, 0.06, 0.15, 0.4, 1.0)
# So many further sets of days are tried, divided by the number of items.
_TRIALS = 60

# Each item's quantity by period.
Quantities = list[Floats]


def group_cost(items: Sequence[Item], quantities: Quantities, terms: SupplierTerms) -> float:
    """With the fees and the penalty for lost units. It is infinite if a delivery is below the least value."""
    own_costs = sum(float(plan_costs(item, own[None])[0]) for item, own in zip(items, quantities, strict=True))
    return own_costs + supplier_cost(items, quantities, terms)


def supplier_cost(items: Sequence[Item], quantities: Quantities, terms: SupplierTerms) -> float:
    values = values_of(items, quantities)[arrivals_of(quantities)]
    return float(terms.fees(values).sum()) if reaches(values, terms.min_value).all() else math.inf


def within_terms(items: Sequence[Item], start: Quantities, terms: SupplierTerms) -> Quantities:
    """`start` is the best plan that ignores the thresholds."""
    allowed = open_days(items, terms)
    searches = [LabelSearch(item) for item in items]
    best = _mended(items, start, terms)
    least = group_cost(items, best, terms)
    tried: set[bytes] = set()

    def improves(days: Flags) -> bool:
        nonlocal best, least
        if days.tobytes() in tried or is_late():
            return False
        tried.add(days.tobytes())
        fees = np.where(days & allowed, 0.0, np.inf)
        trial = _mended(items, [search.best(fees, QUICK).quantities for search in searches], terms)
        cost = group_cost(items, trial, terms)
        if cost >= least:
            return False
        best = trial
        least = cost
        return True

    arcs = [cover_costs_of(search) for search in searches]
    for fee in [0.0, *(terms.fee + share * terms.thresholds[-1] for share in _SURCHARGES)]:
        if not is_late():
            improves(DeliveryDayCosts(arcs, fee).best_sets(1)[0])
    most_tried = len(tried) + _TRIALS // len(items)
    while any(len(tried) < most_tried and improves(days) for days in _changed_days(arrivals_of(best), allowed)):
        pass
    return best


def _changed_days(days: Flags, allowed: Flags) -> list[Flags]:
    """With one delivery dropped, or moved to the next allowed day on either side."""
    possible = np.flatnonzero(allowed)
    changed = []
    for place in np.flatnonzero(days[possible])[::-1]:
        for other in possible[max(place - 1, 0) : place + 2]:
            trial = days.copy()
            trial[other] = True
            trial[possible[place]] = False
            changed.append(trial)
    return changed


def _mended(items: Sequence[Item], quantities: Quantities, terms: SupplierTerms) -> Quantities:
    """Each delivery in turn is kept, dropped, or topped up to a threshold, whichever is allowed and cheapest."""
    for period in range(max(item.count for item in items)):
        value = values_of(items, quantities)[period]
        if not arrivals_of(quantities)[period] or reaches(value, terms.thresholds[-1]):
            continue
        if reaches(value, terms.min_value):
            if is_late():
                continue
            options = [(quantities, terms.fee)]
        else:
            options = [([np.where(np.arange(len(own)) == period, 0.0, own) for own in quantities], 0.0)]
        for threshold in terms.thresholds:
            saving = terms.fee if threshold == terms.free_from else math.inf
            if not reaches(value, terms.min_value):
                saving += _cost_of_changed(items, quantities, options[0][0])
            topped = None if reaches(value, threshold) else topped_up(items, quantities, period, threshold, saving)
            if topped:
                options.append((topped, float(terms.fees(values_of(items, topped))[period])))
        costs = [_cost_of_changed(items, quantities, option) + fee for option, fee in options]
        quantities, _ = options[int(np.argmin(costs))]
    return quantities


def _cost_of_changed(items: Sequence[Item], before: Quantities, after: Quantities) -> float:
    """What the items cost more, without fees."""
    changed = [(item, old, new) for item, old, new in zip(items, before, after, strict=True) if (old != new).any()]
    return sum(float(np.diff(plan_costs(item, np.array([old, new])))[0]) for item, old, new in changed)


def topped_up(
    items: Sequence[Item],
    quantities: Quantities,
    period: int,
    threshold: float,
    saving: float = math.inf,
) -> Quantities | None:
    """Adds the goods that cost least for the value that they bring.

    None if the threshold is out of reach, or would plainly cost more than the `saving` that it brings.
    """
    quantities = list(quantities)
    places = [place for place, item in enumerate(items) if period in item.allowed and item.buying.greatest_bill]
    if not places:
        return None
    offers: dict[int, tuple[float, Floats]] = {}
    least_step = (threshold - values_of(items, quantities)[period]) / (_STEPS_EACH * len(places))
    for _ in range(2 * _STEPS_EACH * len(places) + _SPARE_STEPS):
        value = float(values_of(items, quantities)[period])
        if reaches(value, threshold):
            return quantities
        missing = threshold - value
        shares = np.clip(_SHARES, min(least_step / missing, 1.0), 1.0)
        # An offer was made for a larger gap, so the best one is made again until a new one is the best.
        renewed = set()
        stale = [place for place in places if place not in offers] or [min(offers, key=lambda own: offers[own][0])]
        while stale:
            for place in stale:
                offers[place] = _offer(items[place], quantities[place], period, missing, shares)
                renewed.add(place)
            best = min(offers, key=lambda own: offers[own][0])
            stale = [] if best in renewed else [best]
        rate, plan = offers.pop(best)
        if rate == math.inf or rate * missing > saving:
            return None
        quantities[best] = plan
        saving -= rate * (values_of(items, quantities)[period] - value)
    return None


def _offer(item: Item, plan: Floats, period: int, missing: float, shares: Floats) -> tuple[float, Floats]:
    """The item's cheapest way to add value: its cost for each unit of the missing value, and the plan with it."""
    buying = item.buying
    prices = buying.prices[buying.prices > 0]
    wanted = plan[period] + np.outer(missing / prices, shares).ravel()
    sizes = np.unique(np.concatenate([*buying.roundings(wanted), buying.notable]))
    trials = [plan]
    for size in sizes[sizes > plan[period]]:
        added = plan.copy()
        added[period] = size
        trials += [added, _taken_from_later(item, added, period, size - plan[period])]
    plans = np.array(trials)
    costs = plan_costs(item, plans)
    gains = np.minimum(buying.bill(plans[:, period]) - buying.bill(plans[:1, period]), missing)
    rates = np.divide(costs - costs[0], gains, out=np.full(len(plans), np.inf), where=gains > 0)
    # Of equal rates the last is taken, which adds most and takes it from later deliveries.
    best = len(rates) - 1 - int(rates[::-1].round(9).argmin())
    return float(rates[best]), plans[best]


def _taken_from_later(item: Item, plan: Floats, period: int, amount: float) -> Floats:
    plan = plan.copy()
    for later in period + 1 + np.flatnonzero(plan[period + 1 :]):
        rest = plan[later] - amount
        if rest > 1e-9 * amount:
            plan[later] = item.buying.rounded_up(np.array(rest))
            break
        plan[later] = 0.0
        amount = -rest
        if amount <= 0:
            break
    return plan
