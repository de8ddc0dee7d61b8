"""The rules on decisions, on the values made of them, on the quantity, and the user's own constraints."""

import math
from collections.abc import Iterator, Mapping

from invopt.base.errors import SimulationError
from invopt.instance.commerce import Decision, Quantity
from invopt.instance.schema import System
from invopt.instance.values import Section
from invopt.numerics.calculus.formula import Formula
from invopt.simulate.rules.violation import Violation, size_of


def decided(spec: System, values: Mapping[str, float]) -> tuple[System, dict[str, Violation]]:
    """The system at these decisions, and the rules that they break whatever the times are."""
    if not spec.decisions:
        return spec, {}
    broken = {}
    for name, decision in spec.decisions.items():
        value = float(values.get(name, math.nan))
        if not math.isfinite(value):
            raise SimulationError(f"decisions.{name} has no finite value")
        if rule := _on_decision(name, decision, value):
            broken[f"decisions.{name}"] = rule
    system = spec.at(values)
    for key, formula in _amounts(spec, ""):
        value = formula.number(system.parameters)
        if not math.isfinite(value):
            raise SimulationError(f"{Violation.not_finite(key, value).text} for these decisions")
        annuity = key == "costs.discount_rate" and spec.cycle and spec.cycle.basis == "annuity"
        low, high = (0.0, math.inf) if annuity else formula.allowed
        nearest = min(max(value, low), high)
        if nearest != value:
            broken[key] = Violation.outside(key, value, nearest, size_of(formula, system.parameters))
    return system, broken


def _on_decision(name: str, decision: Decision, value: float) -> Violation | None:
    nearest = min(max(value, decision.min), decision.max)
    if nearest != value:
        # The range gives a bound of zero a scale.
        size = abs(value) if nearest else decision.max - decision.min
        return Violation.outside(name, value, nearest, size)
    gap = abs(value - round(value))
    if decision.integer and gap:
        return Violation.of(gap, max(abs(value), 1.0), f"{name} = {value:.10g} is not a whole number")
    return None


def _amounts(value: object, key: str) -> Iterator[tuple[str, Formula]]:
    """The formulas of decisions alone, by their dotted keys."""
    if isinstance(value, Section):
        for name in type(value).model_fields:
            if name != "expression":
                yield from _amounts(getattr(value, name), f"{key}.{name}" if key else name)
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _amounts(item, key)
    elif isinstance(value, Formula) and not value.timed:
        yield key, value


def on_quantity(rule: Quantity, quantity: float) -> dict[str, Violation]:
    broken = {}
    if quantity < rule.min:
        broken["quantity.min"] = _missed(quantity, rule.min, f"is below quantity.min = {rule.min:g}")
    if rule.max is not None and quantity > rule.max:
        broken["quantity.max"] = _missed(quantity, rule.max, f"is above quantity.max = {rule.max:g}")
    if rule.multiple:
        nearest = rule.multiple * max(round(quantity / rule.multiple), 1)
        if quantity != nearest:
            broken["quantity.multiple"] = _missed(quantity, nearest, f"is not a multiple of {rule.multiple:g}")
    return broken


def _missed(quantity: float, target: float, clause: str) -> Violation:
    return Violation.of(abs(quantity - target), abs(quantity) + target, f"Q = {quantity:.10g} {clause}")


def on_constraints(system: System, names: Mapping[str, float]) -> dict[str, Violation]:
    broken = {}
    for name, (low, high, text) in system.constraints.items():
        excess = low.number(names) - high.number(names)
        if math.isnan(excess):
            broken[name] = Violation.not_finite(text, excess)
        elif excess > 0:
            size = size_of(low, names) + size_of(high, names)
            broken[name] = Violation.of(excess, size, f"{text} is broken by {excess:.6g}")
    return broken
