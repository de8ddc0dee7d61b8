"""The rules on decisions, on the values made of them, on the quantity, and the user's own constraints."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from invopt.base.errors import SimulationError
from invopt.instance.commerce import Decision, Quantity
from invopt.instance.schema import System
from invopt.instance.values import Section
from invopt.numerics.calculus.formula import Comparison, Formula
from invopt.simulate.rules.jumps import CycleNames
from invopt.simulate.rules.violation import Violation, size_of


def decided(spec: System, values: Mapping[str, float]) -> tuple[System, dict[str, Violation]]:
    """The system at these decisions, and the rules that they break whatever the times are."""
    return at_policy(spec, values, times={})


def at_policy(
    spec: System, values: Mapping[str, float], times: Mapping[str, float]
) -> tuple[System, dict[str, Violation]]:
    """The system with its decisions and these times as parameters, and the rules that its numbers then break.

    A formula stays one if it depends on `t`, or if it names a time and none are given.
    """
    formulas = list(_formulas(spec, ""))
    if not formulas and not spec.decisions:
        return spec, {}
    decisions = {name: float(values.get(name, math.nan)) for name in spec.decisions}
    broken = on_decisions(spec.decisions, decisions)
    constants = {**times, **spec.parameters, **decisions}
    numbers = {}
    for key, formula in formulas:
        missing = [name for name in formula.constants if name not in constants]
        if missing and times:
            raise SimulationError(f"{key} names the time {missing[0]}, which the policy does not give")
        if missing:
            continue
        if formula.timed or key.endswith(".expression"):
            _check_steps(key, formula, constants, times)
        else:
            numbers[formula] = _number(key, formula, constants, times)
            broken |= _on_range(spec, key, formula, numbers[formula], constants)
    system: System = _filled(spec, numbers) if numbers else spec
    return system.model_copy(update={"parameters": constants, "decisions": {}}), broken


def on_decisions(ranges: Mapping[str, Decision], decisions: Mapping[str, float]) -> dict[str, Violation]:
    broken = {}
    for name, value in decisions.items():
        if not math.isfinite(value):
            raise SimulationError(f"decisions.{name} has no finite value")
        rule = _on_decision(name, ranges[name], value)
        if rule:
            broken[f"decisions.{name}"] = rule
    return broken


def _on_range(
    spec: System, key: str, formula: Formula, value: float, constants: Mapping[str, float]
) -> dict[str, Violation]:
    annuity = key == "costs.discount_rate" and spec.cycle and spec.cycle.basis == "annuity"
    low, high = (0.0, math.inf) if annuity else formula.allowed
    nearest = min(max(value, low), high)
    if nearest == value:
        return {}
    return {key: Violation.outside(key, value, nearest, size_of(formula, constants))}


def _number(key: str, formula: Formula, constants: Mapping[str, float], times: Mapping[str, float]) -> float:
    value = formula.number(constants)
    if math.isfinite(value):
        return value
    if times.get("T") == 0:
        return 1.0  # a root search starts from this cycle, in which no rate is in use
    raise SimulationError(f"{Violation.not_finite(key, value).text} for these decisions")


def _check_steps(key: str, formula: Formula, constants: Mapping[str, float], times: Mapping[str, float]) -> None:
    for step in formula.steps:
        _number(f"the time of a step in {key}", step, constants, times)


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


def _formulas(value: object, key: str) -> Iterator[tuple[str, Formula]]:
    """The formulas other than terms and constraints, by their dotted keys."""
    if isinstance(value, Formula):
        yield key, value
    elif isinstance(value, list | tuple):
        for item in value:
            if not isinstance(item, float):
                yield from _formulas(item, key)
    elif isinstance(value, Section):
        for name, item in vars(value).items():
            if item and not isinstance(item, float | str | dict):
                yield from _formulas(item, f"{key}.{name}" if key else name)


def _filled(value: Any, numbers: Mapping[Formula, float]) -> Any:
    """A copy with these numbers for their formulas. An `expression` stays a formula, even without `t` in it."""
    if isinstance(value, Formula):
        return numbers.get(value, value)
    if isinstance(value, list | tuple):
        return type(value)(_filled(item, numbers) for item in value)
    if isinstance(value, Section):
        items = {name: _filled(item, numbers) for name, item in vars(value).items() if name != "expression"}
        return value.model_copy(update=items)
    return value


def on_length(fixed: float, length: float) -> dict[str, Violation]:
    """The rule of a `cycle.length` that holds a decision."""
    if length == fixed:
        return {}
    text = f"T = {length:.10g} is not cycle.length = {fixed:.10g}"
    return {"cycle.length": Violation.of(abs(length - fixed), abs(length) + abs(fixed), text)}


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


def on_constraints(constraints: Mapping[str, Comparison], names: CycleNames) -> dict[str, Violation]:
    broken = {}
    for name, comparison in constraints.items():
        text = comparison.text
        low = names.smooth(comparison.low)
        high = names.smooth(comparison.high)
        excess = low.number(names.values) - high.number(names.values)
        if comparison.equal:
            excess = abs(excess)
        if math.isnan(excess):
            broken[name] = Violation.not_finite(text, excess)
        elif excess > 0:
            size = size_of(low, names.values) + size_of(high, names.values)
            broken[name] = Violation.of(excess, size, f"{text} is broken by {excess:.6g}")
    return broken
