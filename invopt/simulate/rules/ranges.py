"""The rules on time: no stock outlives its shelf life, and each rate stays in its range while it is in use."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from invopt.instance import schema
from invopt.instance.schema import System
from invopt.instance.values import is_timed
from invopt.numerics.calculus.formula import Formula
from invopt.simulate.rates.curves import curve_of, demand_curve, formula_rate, smooth
from invopt.simulate.rules.scan import TimeSpan, worst_breach
from invopt.simulate.rules.violation import Violation, size_of


class RateSpans(NamedTuple):
    """When each rate is in use."""

    length: float  # of the cycle; 0 in a season, whose demand is checked as a whole
    ages: TimeSpan  # at which there is stock
    rented: float = 0.0  # the age at which the rented store is empty
    born: float = 0.0  # the time at which the stock has the age 0
    shortage: TimeSpan = (0.0, 0.0)
    clearing: TimeSpan = (0.0, 0.0)
    runs: tuple[TimeSpan, ...] = ()


def violations(system: System, spans: RateSpans, poles: bool = False) -> dict[str, Violation]:
    """The broken rules, by key. With `poles`, it also hunts for poles that no change of sign gives away."""
    broken: dict[str, Violation] = {}
    rented = system.storage.rented_decay if system.storage else None
    if system.decay and system.decay.shelf_life is not None:
        broken |= _on_shelf_life("decay.shelf_life", system.decay.shelf_life, spans.ages[1])
    if rented and rented.shelf_life is not None:
        broken |= _on_shelf_life("storage.rented_decay.shelf_life", rented.shelf_life, spans.rented)
    if key := _doubtful_demand(system.demand, spans.length):
        with np.errstate(all="ignore"):
            breach = worst_breach(demand_curve(system.demand, system.parameters), (0.0, spans.length))
        if breach:
            broken[key] = breach.violation(key, "t")
    for key, formula, span in _formulas(system, spans):
        rule = _on_formula(system, key, formula, span, poles)
        if rule and (key not in broken or rule > broken[key]):
            broken[key] = rule
    return broken


def _on_shelf_life(key: str, life: float, age: float) -> dict[str, Violation]:
    if age <= life:
        return {}
    return {key: Violation.of(age - life, age + life, f"stock is kept to the age {age:.10g}, past {key} = {life:g}")}


def _doubtful_demand(demand: schema.Demand, length: float) -> str | None:
    """The key to blame, unless the demand is a formula or plainly stays above zero."""
    if not length > 0:
        return None
    if demand.type == "polynomial":
        # Horner's rule, on the least that the terms so far can come to.
        least = 0.0
        for coefficient in reversed(demand.coefficients[1:]):
            least = min(least + coefficient, 0.0) * length
        return "demand.coefficients" if demand.coefficients[0] + least < 0 else None
    if demand.type == "ramp":
        final = demand.initial + demand.slope * min(length, demand.until)
        return "demand.slope" if final < 0 <= demand.initial else None
    if demand.type == "piecewise" and any(level < 0 for _, level in demand.points):
        return "demand.points"
    return None


def _formulas(system: System, spans: RateSpans) -> Iterator[tuple[str, Formula, TimeSpan]]:
    """Each formula in time, with its key and a span in which it is in use."""
    youngest, oldest = spans.ages
    shortage_start, shortage_end = spans.shortage
    rented = system.storage.rented_decay if system.storage else None
    if system.demand.type == "formula":
        yield "demand.expression", system.demand.expression, (0.0, spans.length)
    if system.decay and system.decay.type == "formula":
        yield "decay.expression", system.decay.expression, (max(youngest, system.decay.starts), oldest)
    if rented and rented.type == "formula":
        yield "storage.rented_decay.expression", rented.expression, (rented.starts, spans.rented)
    if system.shortages and system.shortages.type == "formula":
        yield "shortages.expression", system.shortages.expression, (0.0, shortage_end - shortage_start)
    if is_timed(system.demand.stock_effect):
        yield "demand.stock_effect", system.demand.stock_effect, (spans.born + youngest, spans.born + oldest)
    if system.production and isinstance(system.production.rate, Formula):
        for run in spans.runs:
            yield "production.rate", system.production.rate, run
    yield from _prices(system, spans)


def _prices(system: System, spans: RateSpans) -> Iterator[tuple[str, Formula, TimeSpan]]:
    """The same for the costs and the selling price."""
    if is_timed(system.costs.shortage):
        for span in (spans.shortage, spans.clearing):
            yield "costs.shortage", system.costs.shortage, span
    if is_timed(system.costs.lost_sale):
        yield "costs.lost_sale", system.costs.lost_sale, spans.shortage
    if is_timed(system.costs.holding):
        yield "costs.holding", system.costs.holding, spans.ages
    if system.sales and is_timed(system.sales.price):
        # Production also sells while it clears a backlog.
        for span in (spans.ages, *spans.runs):
            yield "sales.price", system.sales.price, span


def _on_formula(system: System, key: str, formula: Formula, span: TimeSpan, poles: bool) -> Violation | None:
    start, end = span
    if not 0 < end - start < math.inf:
        return None
    constants = system.parameters
    by_wait = key == "shortages.expression"
    _, most = formula.allowed
    with np.errstate(all="ignore"):
        curve = smooth(formula_rate(formula, constants)) if by_wait else curve_of(formula, constants, start)
        breach = worst_breach(curve, span, most, poles)
    if not breach:
        return None
    terms = size_of(formula.after(breach.since, constants), constants | {"t": breach.time})
    return breach._replace(size=max(breach.size, terms)).violation(key, "w" if by_wait else "t")
