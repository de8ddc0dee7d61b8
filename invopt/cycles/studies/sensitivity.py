"""Change one parameter at a time, and find the optimum again."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from invopt.answers.status import Status
from invopt.base import limits
from invopt.base.errors import InstanceError, UsageError, quoted, suggestion
from invopt.base.options import Options
from invopt.batch.job import SLOW_PACE, Pace
from invopt.batch.running import THIS_PROCESS, Workers, answer_records
from invopt.cycles.jobs import SolveJob
from invopt.cycles.objective import Objective, decision_key, objective_of
from invopt.cycles.result import Result, StockResult
from invopt.cycles.solving import invalid_result, solve_items
from invopt.cycles.studies.neighbours import Neighbourhood
from invopt.instance.instance import Instance, full_key, settable_keys
from invopt.instance.keys import TOP_LEVEL
from invopt.instance.stocks import StockGroup
from invopt.records.cells import worked_out
from invopt.records.record import Record

DEFAULT_PERCENT = (-50.0, -25.0, 25.0, 50.0)
# A default table is one chunk, and a large one still shows its progress.
_TRIAL_PACE = Pace(parallel_from=200, chunk_size=100)


class _Variation(NamedTuple):
    """A new value for one parameter, and how many percent that is from its own."""

    parameter: str
    value: float
    percent: float | None


@dataclass(frozen=True)
class Trial:
    """The optimum with one parameter changed."""

    parameter: str
    value: float
    percent: float | None
    result: Result
    # Percentage changes against the base, of the money, the cycle length, the quantity, the times and the decisions.
    changes: dict[str, float | None]
    case_changed: bool

    @property
    def figures(self) -> dict[str, float | None]:
        """The values whose changes those are."""
        return policy_figures(self.result)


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
        if self.base.solved:
            return objective_of(self.base)
        return objective_of(self.base, *(trial.result for trial in self.trials))

    def ranking(self) -> list[Influence]:
        """The parameters, from the one that moves the objective most."""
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


@dataclass(frozen=True)
class _TrialJob(SolveJob):
    """The best policy for each neighbour of the base. Several stocks have no `neighbourhood`, and get a full search."""

    neighbourhood: Neighbourhood | None

    label = "Trials"

    def pace(self, records: Sequence[Record]) -> Pace:
        return SLOW_PACE if self.options.prove or not self.neighbourhood else _TRIAL_PACE

    def solved(self, instances: Sequence[Instance]) -> list[Result]:
        searching = self.neighbourhood.search if self.neighbourhood else None
        return solve_items(instances, self.options, searching=searching)


def sensitivity_study(
    instance: Instance,
    percent: Sequence[float] | None,
    values: Mapping[str, Iterable[float]],
    parameters: Sequence[str],
    options: Options,
    workers: Workers = THIS_PROCESS,
) -> Sensitivity:
    """`values` alone replaces the percentages. `parameters` limits which ones the percentages change."""
    current = current_numbers(instance)
    chosen = [parameter_named(instance, name) for name in parameters]
    for name in chosen:
        if name not in current:
            raise UsageError(f"parameter {name}: the instance gives it no number to change; list its values")
    if not chosen and (percent is not None or not values):
        chosen = usual_parameters(instance)

    movable = {name: current[name] for name in chosen if current[name]}
    variations = _by_percent(movable, DEFAULT_PERCENT if percent is None else percent)
    for given, listed in values.items():
        name = parameter_named(instance, given)
        for value in finite_numbers(given, listed):
            variations.append(_Variation(name, value, percent_change(current.get(name), value)))
    if len(variations) > limits.TRIALS:
        raise UsageError(f"the study has {len(variations):,} trials; the limit is {limits.TRIALS:,}")

    neighbourhood = None if isinstance(instance.spec, StockGroup) else Neighbourhood()
    (base,) = solve_items([instance], options, searching=neighbourhood.survey if neighbourhood else None)
    if base.status is Status.INVALID:
        raise InstanceError(base.message)
    changes = [{variation.parameter: variation.value} for variation in variations]
    results = solve_variants(instance, changes, _TrialJob(options, neighbourhood), workers)
    trials = [_trial(base, variation, result) for variation, result in zip(variations, results, strict=True)]
    return Sensitivity(base, trials, zeros=[name for name in chosen if name not in movable])


def current_numbers(instance: Instance) -> dict[str, float]:
    """Each number that the instance gives, with plain arithmetic worked out."""
    return _numbers({key: worked_out(key, value) for key, value in instance.values().items()})


def usual_parameters(instance: Instance) -> list[str]:
    """Those that a study changes unless it is told which."""
    return [name for name in _numbers(instance.values()) if not _is_a_choice(name)]


def _is_a_choice(key: str) -> bool:
    """Whether it is a decision's bound or a count of shipments, which the percentages leave alone unless told."""
    path = key.split(".")
    return path[0] == "decisions" or (path[0] == "stocks" and path[2:3] == ["supplies"])


def _by_percent(current: Mapping[str, float], percent: Sequence[float]) -> list[_Variation]:
    steps = finite_numbers("percent", percent)
    variations = []
    for name, value in current.items():
        for step in steps:
            # Rounding keeps 0.01 + 50% from showing as 0.015000000000000001.
            changed = float(f"{value * (1 + step / 100):.15g}")
            variations.append(_Variation(name, changed, step))
    return variations


def solve_variants(
    instance: Instance, changes: Sequence[Mapping[str, float]], job: SolveJob, workers: Workers
) -> Iterator[Result]:
    """The optimum after each change. A value that the instance cannot take gives an invalid result in its place."""
    variants = [_variant(instance, change, job.options) for change in changes]
    # With no source, no message blames the file for a value that the study chose.
    records = [replace(Record.of(variant), source="") for variant in variants if isinstance(variant, Instance)]
    solved = iter(answer_records(records, job, workers))
    for variant in variants:
        yield replace(next(solved), source=variant.source) if isinstance(variant, Instance) else variant


def percent_change(old: float | None, new: float | None) -> float | None:
    if old is None or new is None or (not old and new):
        return None
    # Below this, a difference is the solver's tolerance.
    return 100 * (new - old) / abs(old) if abs(new - old) > 1e-8 * abs(old) else 0.0


def _variant(instance: Instance, change: Mapping[str, float], options: Options) -> Instance | Result:
    try:
        return instance.with_values(change)
    except InstanceError as error:
        return invalid_result(Record.of(instance), str(error), options)


def _trial(base: Result, variation: _Variation, result: Result) -> Trial:
    figures = policy_figures(result)
    changes = {key: percent_change(old, figures.get(key)) for key, old in policy_figures(base).items()}
    case_changed = base.solved and result.solved and result.case != base.case
    return Trial(variation.parameter, variation.value, variation.percent, result, changes, case_changed)


def policy_figures(result: Result) -> dict[str, float | None]:
    """The money, the cycle length, the quantity, the times and the decisions, and those of each stock as "shop.T"."""
    keys = ["cost"] if result.stocks else ["cost", "cycle_length", "order_quantity"]
    if result.profit is not None:
        keys = ["profit", "revenue", *keys]
    figures: dict[str, float | None] = {key: getattr(result, key) for key in keys}
    figures.update(result.times)
    figures.update({decision_key(name): value for name, value in result.decisions.items()})
    for name, stock in result.stocks.items():
        figures.update({f"{name}.{key}": value for key, value in _stock_figures(stock).items()})
    return figures


def _stock_figures(stock: StockResult) -> dict[str, float]:
    earned = {} if stock.profit is None else {"profit": stock.profit}
    sizes = {"cycle_length": stock.cycle_length, "order_quantity": stock.order_quantity}
    return {**earned, "cost": stock.cost, **sizes, **stock.times}


def _numbers(values: Mapping[str, Any]) -> dict[str, float]:
    """The values that are numbers. Each coefficient of a polynomial is one of its own."""
    singles: dict[str, Any] = {}
    for key, value in values.items():
        if key.endswith("demand.coefficients") and isinstance(value, list | tuple):
            singles |= {f"{key}.{power}": coefficient for power, coefficient in enumerate(value)}
        else:
            singles[key] = value
    return {key: float(value) for key, value in singles.items() if _is_number(value)}


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def parameter_named(instance: Instance, name: str) -> str:
    """The name as `Instance.values` spells it."""
    place = None if name in TOP_LEVEL else full_key(instance.data, name)
    if place is None:
        raise UsageError(f"parameter {name}: unknown; {suggestion(name, settable_keys(instance.data))}")
    return place.removeprefix("parameters.") if instance.named else place


def finite_numbers(option: str, values: Iterable[float], most: int = limits.TRIALS) -> list[float]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        values = [values]  # a caller may give one value alone
    numbers: list[float] = []
    for value in values:
        if len(numbers) == most:
            raise UsageError(f"{option}: has too many values; the limit is {most:,}")
        try:
            number = float(value)
        except (TypeError, ValueError):
            number = math.nan
        if not math.isfinite(number):
            raise UsageError(f"{option}: needs finite numbers, not {quoted(value)}")
        numbers.append(number)
    return numbers
