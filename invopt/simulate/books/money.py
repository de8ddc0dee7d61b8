"""What is priced once a cycle is over: all that depends on the size of the order, and the terms."""

import math
from collections.abc import Mapping

from invopt.instance.commerce import Credit, PriceBreaks
from invopt.instance.schema import System
from invopt.instance.values import is_timed
from invopt.numerics.calculus.formula import Formula
from invopt.simulate.books.replay import Replay
from invopt.simulate.rules.jumps import CycleNames
from invopt.simulate.rules.violation import Violation

# An order that is short of a threshold by no more than this share has reached it.
_AT_THRESHOLD = 3e-8


def settle(system: System, replay: Replay) -> None:
    """Book the purchase, the capital that it ties up, and the interest on trade credit."""
    tally = replay.tally
    costs = replay.costs
    quantity = replay.units["supplied"]
    unit_price = replay.prices["purchase"]
    if system.price_breaks:
        unit_price = _average_price(system.price_breaks, unit_price, quantity)
    costs["purchase"] += unit_price * tally.bought
    holding_rate = replay.prices["holding_rate"]
    if holding_rate:
        costs["holding"] += holding_rate * unit_price * tally.owned
        costs["rented_holding"] += holding_rate * unit_price * tally.rented
    if credit := system.credit:
        granted = _reaches(quantity, credit.min_quantity)
        financed = tally.financed if granted else tally.owned + tally.rented
        costs["interest_charged"] += credit.interest_charged * unit_price * financed
        if granted:
            costs["interest_earned"] -= credit.interest_earned * _sale_value(system, credit, unit_price) * tally.banked


def _reaches(quantity: float, threshold: float) -> bool:
    return quantity >= threshold * (1 - _AT_THRESHOLD)


def _average_price(breaks: PriceBreaks, list_price: float, quantity: float) -> float:
    price = list_price
    surcharge = 0.0  # what the units below the thresholds pay beyond the last price
    for threshold, lower_price in breaks.points:
        if _reaches(quantity, threshold):
            surcharge += (price - lower_price) * min(threshold, quantity)
            price = lower_price
    if breaks.type == "incremental" and surcharge:
        return price + surcharge / quantity
    return price


def _sale_value(system: System, credit: Credit, unit_price: float) -> float:
    """The money for each unit sold that earns interest."""
    if credit.value is not None:
        return float(credit.value)
    if system.sales and not is_timed(system.sales.price):
        return float(system.sales.price)
    return unit_price


def per_time(system: System, length: float) -> float:
    """The factor from the money of one cycle to money per unit time."""
    rate = system.costs.discount_rate
    if system.cycle and system.cycle.basis == "annuity" and rate * length:
        return float(rate / -math.expm1(-rate * length))
    return 1 / length if length else math.inf


def totals(replay: Replay, times: Mapping[str, float]) -> dict[str, float]:
    """What terms and constraints may use."""
    counts = {name: replay.units[name] for name in ("sold", "spoiled", "lost", "backlogged")}
    counts["rejected"] = replay.units.get("rejected", 0.0)
    return {**replay.found_times, **times, "Q": replay.units["supplied"], "held": replay.tally.held, **counts}


def charge_terms(system: System, replay: Replay, names: CycleNames) -> None:
    costs, broken = terms_at(system.terms, names)
    replay.costs |= costs
    replay.violations |= broken


def terms_at(terms: Mapping[str, Formula], names: CycleNames) -> tuple[dict[str, float], dict[str, Violation]]:
    """A term without a value breaks a rule and adds nothing, so that a root search can still start from T = 0."""
    costs = {}
    broken = {}
    for name, term in terms.items():
        cost = names.smooth(term).number(names.values)
        if not math.isfinite(cost):
            key = f"terms.{name}"
            broken[key] = Violation.not_finite(key, cost)
            cost = 0.0
        costs[name] = cost
    return costs, broken
