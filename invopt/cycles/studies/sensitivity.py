"""Change one parameter at a time, and find the optimum again."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from invopt.answers.status import Status
from invopt.base import limits
from invopt.base.errors import InstanceError, UsageError, quoted, suggestion
from invopt.base.options import Options
from invopt.base.progress import with_progress
from invopt.cycles.result import Result
from invopt.cycles.solving import invalid_result, solve_in_turn, solve_item
from invopt.cycles.studies.objective import Objective, decision_key, objective_of
from invopt.instance.instance import Instance, full_key, settable_keys
from invopt.instance.keys import TOP_LEVEL
from invopt.records.cells import worked_out
from invopt.records.record import Record

DEFAULT_PERCENT = (-50.0, -25.0, 25.0, 50.0)


@dataclass(frozen=True)
class Trial:
    parameter: str
    value: float
    percent: float | None
    result: Result
    # Percentage changes against the base, of the money, the cycle length, the quantity, the times and the decisions.
    changes: dict[str, float | None]
    case_changed: bool


class Influence(NamedTuple):
    """The solved trials of a parameter with its lowest and its highest value, and the objective's largest change."""

    parameter: str
    lowest: Trial
    highest: Trial
    largest: float


@dataclass(frozen=True)
class Sensitivity:
    base: Result
    trials: list[Trial]
    # Parameters that no percentage can move.
    zeros: list[str]

    @property
    def objective(self) -> Objective:
        return objective_of(self.base, *(() if self.base.solved else (trial.result for trial in self.trials)))

    def ranking(self) -> list[Influence]:
        by_parameter: dict[str, list[Trial]] = {}
        objective = self.objective
        for trial in sorted(self.trials, key=lambda trial: trial.value):
            if trial.changes.get(objective) is not None:
                by_parameter.setdefault(trial.parameter, []).append(trial)
        influences = [
            Influence(name, trials[0], trials[-1], max(abs(trial.changes[objective] or 0.0) for trial in trials))
            for name, trials in by_parameter.items()
        ]
        return sorted(influences, key=lambda influence: (-round(influence.largest, 6), influence.parameter))


def sensitivity_study(
    instance: Instance,
    percent: Sequence[float] | None,
    values: Mapping[str, Iterable[float]],
    parameters: Sequence[str],
    options: Options,
) -> Sensitivity:
    """`values` alone replaces the percentages. `parameters` limits which ones the percentages change."""
    current = _numbers({key: worked_out(key, value) for key, value in instance.values().items()})
    chosen = [_known(instance, name) for name in parameters]
    if missing := [name for name in chosen if name not in current]:
        raise UsageError(f"parameter {missing[0]}: the instance gives it no number to change; list its values")
    if not chosen and (percent is not None or not values):
        chosen = [name for name in _numbers(instance.values()) if not name.startswith("decisions.")]
    steps = _finite("percent", DEFAULT_PERCENT if percent is None else percent)
    # Rounding keeps 0.01 + 50% from showing as 0.015000000000000001.
    plan: list[tuple[str, float, float | None]] = [
        (name, float(f"{current[name] * (1 + step / 100):.15g}"), step)
        for name in dict.fromkeys(chosen)
        if current[name]
        for step in steps
    ]
    for given, listed in values.items():
        name = _known(instance, given)
        plan += [(name, value, percent_change(current.get(name), value)) for value in _finite(given, listed)]
    if len(plan) > limits.TRIALS:
        raise UsageError(f"the study has {len(plan):,} trials; the limit is {limits.TRIALS:,}")
    base = solve_item(instance, options)
    if base.status is Status.INVALID:
        raise InstanceError(base.message)
    variants = [_variant(instance, name, value, options) for name, value, _ in plan]
    solved = solve_in_turn((variant for variant in variants if isinstance(variant, Instance)), options)
    results = (next(solved) if isinstance(variant, Instance) else variant for variant in variants)
    trials = with_progress(
        (_trial(base, *step, result) for step, result in zip(plan, results, strict=True)), len(plan), "Trials"
    )
    return Sensitivity(base, list(trials), [name for name in chosen if not current[name]])


def percent_change(old: float | None, new: float | None) -> float | None:
    if old is None or new is None or (not old and new):
        return None
    # Below this, a difference is the solver's tolerance.
    return 100 * (new - old) / abs(old) if abs(new - old) > 1e-8 * abs(old) else 0.0


def _variant(instance: Instance, name: str, value: float, options: Options) -> Instance | Result:
    try:
        return instance.with_values({name: value})
    except InstanceError as error:
        return invalid_result(Record.of(instance), str(error), options)


def _trial(base: Result, name: str, value: float, percent: float | None, result: Result) -> Trial:
    keys = [*(("profit", "revenue") if base.profit is not None else ()), "cost", "cycle_length", "order_quantity"]
    changes = {key: percent_change(getattr(base, key), getattr(result, key)) for key in keys}
    changes |= {time: percent_change(old, result.times.get(time)) for time, old in base.times.items()}
    changes |= {
        decision_key(own): percent_change(old, result.decisions.get(own)) for own, old in base.decisions.items()
    }
    return Trial(name, value, percent, result, changes, base.solved and result.solved and result.case != base.case)


def _numbers(values: Mapping[str, Any]) -> dict[str, float]:
    numbers: dict[str, float] = {}
    for key, value in values.items():
        listed = {f"{key}.{k}": term for k, term in enumerate(value)} if key == "demand.coefficients" else {key: value}
        numbers |= {
            name: float(number)
            for name, number in listed.items()
            if isinstance(number, int | float) and not isinstance(number, bool)
        }
    return numbers


def _known(instance: Instance, name: str) -> str:
    """The name as `Instance.values` spells it."""
    place = None if name in TOP_LEVEL else full_key(instance.data, name)
    if place is None:
        raise UsageError(f"parameter {name}: unknown; {suggestion(name, settable_keys(instance.data))}")
    return place.removeprefix("parameters.") if instance.named else place


def _finite(option: str, values: Iterable[float]) -> list[float]:
    numbers = []
    for value in [values] if isinstance(values, str) or not isinstance(values, Iterable) else values:
        try:
            numbers.append(float(value))
        except (TypeError, ValueError):
            numbers.append(math.nan)
        if not math.isfinite(numbers[-1]):
            raise UsageError(f"{option}: needs finite numbers, not {quoted(value)}")
    return numbers
