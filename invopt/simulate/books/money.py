"""What is priced once a cycle is over: all that depends on the size of the order, and the terms."""

import math
from collections.abc import Mapping

from invopt.instance.commerce import Credit, PriceBreaks
from invopt.instance.schema import System
from invopt.instance.values import is_timed
from invopt.simulate.books.replay import Replay
from invopt.simulate.rules.violation import Violation

# An order that is short of a threshold by no more than this share has reached it.
_AT_THRESHOLD = 3e-8


def settle(system: System, replay: Replay) -> None:
    paid, tally, costs = replay.prices["purchase"], replay.tally, replay.costs
    if system.price_breaks:
        paid = _average_price(system.price_breaks, paid, replay.units["supplied"])
    costs["purchase"] += paid * tally.bought
    if share := replay.prices["holding_rate"]:
        costs["holding"] += share * paid * tally.owned
        costs["rented_holding"] += share * paid * tally.rented
    if credit := system.credit:
        granted = _reaches(replay.units["supplied"], credit.min_quantity)
        financed = tally.financed if granted else tally.owned + tally.rented
        costs["interest_charged"] += credit.interest_charged * paid * financed
        if granted:
            costs["interest_earned"] -= credit.interest_earned * _sale_value(system, credit, paid) * tally.banked


def _reaches(quantity: float, threshold: float) -> bool:
    return quantity >= threshold * (1 - _AT_THRESHOLD)


def _average_price(breaks: PriceBreaks, first: float, quantity: float) -> float:
    price, surcharge = first, 0.0
    for threshold, lower in breaks.points:
        if _reaches(quantity, threshold):
            price, surcharge = lower, surcharge + (price - lower) * min(threshold, quantity)
    return price + surcharge / quantity if breaks.type == "incremental" and surcharge else price


def _sale_value(system: System, credit: Credit, paid: float) -> float:
    if credit.value is not None:
        return float(credit.value)
    return system.sales.price if system.sales and not is_timed(system.sales.price) else paid


def per_time(system: System, length: float) -> float:
    rate = system.costs.discount_rate
    if system.cycle and system.cycle.basis == "annuity" and rate * length:
        return float(rate / -math.expm1(-rate * length))
    return 1 / length if length else math.inf


def totals(replay: Replay, length: float) -> dict[str, float]:
    """What terms and constraints may use."""
    counts = {name: replay.units[name] for name in ("sold", "spoiled", "lost", "backlogged")}
    return {"T": length, "Q": replay.units["supplied"], "held": replay.tally.held, **counts}


def charge_terms(system: System, replay: Replay, names: Mapping[str, float]) -> None:
    """A term without a value breaks a rule and adds nothing, so that a root search can still start from T = 0."""
    for name, term in system.terms.items():
        if not math.isfinite(cost := term.number(names)):
            replay.violations[f"terms.{name}"], cost = Violation.not_finite(f"terms.{name}", cost), 0.0
        replay.costs[name] = cost
