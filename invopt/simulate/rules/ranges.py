"""The rules on time: no stock outlives its shelf life, and each rate stays in its range while it is in use."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from invopt.instance import schema
from invopt.instance.schema import System
from invopt.instance.values import is_timed
from invopt.numerics.calculus.formula import Formula
from invopt.simulate.rates.curves import curve_of, demand_curve, smooth, spelled
from invopt.simulate.rules.scan import TimeSpan, worst_breach
from invopt.simulate.rules.violation import Violation, size_of


class RateSpans(NamedTuple):
    """When each rate is in use."""

    length: float  # of the cycle; 0 in a season, whose demand is checked as a whole
    ages: TimeSpan  # at which there is stock
    rented: float = 0.0  # the age at which the rented store is empty
    wait: float = 0.0  # the longest
    runs: tuple[TimeSpan, ...] = ()


def violations(system: System, spans: RateSpans, poles: bool = False) -> dict[str, Violation]:
    """With `poles`, it also hunts for those that no change of sign gives away."""
    broken: dict[str, Violation] = {}
    rented = system.storage and system.storage.rented_decay
    if system.decay and system.decay.shelf_life:
        broken |= _on_shelf_life("decay.shelf_life", system.decay.shelf_life, spans.ages[1])
    if rented and rented.shelf_life:
        broken |= _on_shelf_life("storage.rented_decay.shelf_life", rented.shelf_life, spans.rented)
    if key := _doubtful_demand(system.demand, spans.length):
        with np.errstate(all="ignore"):
            breach = worst_breach(demand_curve(system.demand, system.parameters), (0.0, spans.length))
        if breach:
            broken[key] = breach.violation(key, "t")
    for key, formula, span in _formulas(system, spans):
        if (rule := _on_formula(system, key, formula, span, poles)) and rule > broken.get(key, ()):
            broken[key] = rule
    return broken


def _on_shelf_life(key: str, life: float, age: float) -> dict[str, Violation]:
    if age <= life:
        return {}
    return {key: Violation.of(age - life, age + life, f"stock is kept to the age {age:.10g}, past {key} = {life:g}")}


def _doubtful_demand(demand: schema.Demand, length: float) -> str:
    """The key to blame, unless the demand is a formula or plainly stays above zero."""
    if not length > 0:
        return ""
    if demand.type == "polynomial":
        floor = 0.0
        for coefficient in demand.coefficients[:0:-1]:
            floor = min(floor + coefficient, 0.0) * length
        return "demand.coefficients" if demand.coefficients[0] + floor < 0 else ""
    if demand.type == "ramp":
        return "demand.slope" if demand.initial + demand.slope * min(length, demand.until) < 0 <= demand.initial else ""
    if demand.type == "piecewise":
        return "demand.points" if any(level < 0 for _, level in demand.points) else ""
    return ""


def _formulas(system: System, spans: RateSpans) -> Iterator[tuple[str, Formula, TimeSpan]]:
    (youngest, oldest), rented = spans.ages, system.storage and system.storage.rented_decay
    if system.demand.type == "formula":
        yield "demand.expression", system.demand.expression, (0.0, spans.length)
    if system.decay and system.decay.type == "formula":
        yield "decay.expression", system.decay.expression, (max(youngest, system.decay.starts), oldest)
    if rented and rented.type == "formula":
        yield "storage.rented_decay.expression", rented.expression, (rented.starts, spans.rented)
    if system.shortages and system.shortages.type == "formula":
        yield "shortages.expression", system.shortages.expression, (0.0, spans.wait)
    if is_timed(system.costs.holding):
        yield "costs.holding", system.costs.holding, spans.ages
    if system.sales and is_timed(system.sales.price):
        # Production also sells while it clears a backlog.
        yield from (("sales.price", system.sales.price, span) for span in (spans.ages, *spans.runs))
    if system.production and isinstance(system.production.rate, Formula):
        yield from (("production.rate", system.production.rate, run) for run in spans.runs)


def _on_formula(system: System, key: str, formula: Formula, span: TimeSpan, poles: bool) -> Violation | None:
    if not 0 < span[1] - span[0] < math.inf:
        return None
    constants, by_wait = system.parameters, key == "shortages.expression"
    with np.errstate(all="ignore"):
        curve = smooth(spelled(formula, constants)) if by_wait else curve_of(formula, constants, span[0])
        breach = worst_breach(curve, span, formula.allowed[1], poles)
    if not breach:
        return None
    terms = size_of(formula.after(breach.since, constants), constants | {"t": breach.time})
    return breach._replace(size=max(breach.size, terms)).violation(key, "w" if by_wait else "t")
