"""The public functions. `invopt` re-exports them."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from invopt.batch import Workers, solve_records
from invopt.changing import model_of, solve_changed_model, solve_with_change
from invopt.errors import FileError, InstanceError, UsageError, quoted
from invopt.instance.instance import Instance
from invopt.model.cases import all_cases
from invopt.model.cycles import cycle_of
from invopt.options import Options, Settings
from invopt.planning.plan import Plan
from invopt.planning.planner import plan_record
from invopt.reading.documents import record_of
from invopt.reading.files import read_input
from invopt.reading.forecast_file import with_forecast
from invopt.reading.record import Reading, Record
from invopt.report.comparison import Comparison
from invopt.report.learning import LearningCurve
from invopt.report.result_tables import results_table
from invopt.report.sensitivity import SensitivityReport
from invopt.result import Result
from invopt.solving import solve_item
from invopt.studies.evaluation import Evaluation, evaluate_policy
from invopt.studies.learning import learning_curve
from invopt.studies.sensitivity import sensitivity_study

if TYPE_CHECKING:
    import pandas as pd
    from pyomo.core import ConcreteModel

# An instance, the keys of an instance file, or the path of one.
Source = Instance | Mapping[str, Any] | str | PathLike[str]


def load(source: Source) -> Instance:
    """The one instance in a file or a dict. Raises FileError or InstanceError with the place and the cause."""
    if isinstance(source, Instance):
        return source
    return _validated(_only(source, _records(source)))


def load_all(
    sources: Source | Iterable[Source],
    *,
    model: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> list[Instance]:
    """Every instance in files and folders. Raises at the first bad one."""
    return [_validated(record) for record in _records(sources, Reading({}, model, sheet, encoding, decimal))]


def solve(
    source: Source, *, change: Callable[[ConcreteModel], object] | None = None, **settings: Unpack[Settings]
) -> Result:
    """The best policy over all cases. `change` may add variables and constraints to the Pyomo model of each case."""
    instance, options = load(source), Options(**settings)
    return solve_with_change(instance, _exact(options), change) if change else solve_item(instance, options)


def solve_all(
    sources: Source | Iterable[Source],
    *,
    jobs: int | None = 1,
    scheduler: str | None = None,
    model: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    **settings: Unpack[Settings],
) -> list[Result]:
    """One result for each instance, in input order. A bad instance gives a result with its cause."""
    records = _records(sources, Reading({}, model, sheet, encoding, decimal))
    return solve_records(records, Options(**settings), Workers(jobs, scheduler))


def to_frame(results: Result | Iterable[Result]) -> pd.DataFrame:
    """One row for each result, with the columns of the CSV output."""
    return results_table([results] if isinstance(results, Result) else list(results)).frame()


def evaluate(source: Source, at: Mapping[str, float], **settings: Unpack[Settings]) -> Evaluation:
    """The cost or profit of the policy `at`, such as {"T": 1.2, "p": 30} or {"Q": 50}, beside the optimum's."""
    if not isinstance(at, Mapping):
        raise UsageError(f'at: needs the times and decisions by name, such as {{"T": 1.2}}, not {quoted(at)}')
    return evaluate_policy(load(source), at, _exact(Options(**settings)))


def learn(source: Source, cycles: int = 10, **settings: Unpack[Settings]) -> pd.DataFrame:
    """The optimum for each cycle from 1 to `cycles`."""
    instance = load(source)
    return LearningCurve(Record.of(instance), learning_curve(instance, cycles, Options(**settings))).table().frame()


def sensitivity(
    source: Source,
    *,
    percent: Sequence[float] | None = None,
    values: Mapping[str, Iterable[float]] | None = None,
    parameters: Sequence[str] = (),
    **settings: Unpack[Settings],
) -> pd.DataFrame:
    """The optimum with one parameter changed at a time: by default each by -50, -25, 25 and 50 percent."""
    instance, names = load(source), [parameters] if isinstance(parameters, str) else parameters
    study = sensitivity_study(instance, percent, values or {}, names, Options(**settings))
    return SensitivityReport(Record.of(instance), study).table().frame()


def compare(sources: Source | Iterable[Source], **settings: Unpack[Settings]) -> pd.DataFrame:
    """The policy and cost parts of each instance, and how far it is from the least cost or the best profit."""
    records = _records(sources)
    return Comparison(records, solve_records(records, Options(**settings))).table().frame()


def audit(paper: str | None = None) -> pd.DataFrame:
    """The printed results of one paper, or of all five, against computed ones."""
    from invopt.papers.audit import audit_papers
    from invopt.report.audits import Audit

    return Audit(audit_papers(paper, Options())).table().frame()


def plan(
    source: Source,
    *,
    forecast: str | PathLike[str] | None = None,
    date_order: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    seed: int = 0,
    backend: str = "auto",
) -> Plan:
    """The order schedule over the instance's horizon. `forecast` is a file that takes the place of its demand."""
    file = None if forecast is None else Path(forecast)
    reading = Reading(sheet=sheet, encoding=encoding, decimal=decimal, forecast=file, date_order=date_order)
    record = with_forecast(_only(source, _records(source, reading)), reading)
    _warn(reading)
    _validated(record)
    return plan_record(record, Options(seed=seed, backend=backend))


def cases(source: Source) -> list[str]:
    """The name of each ordering of the decision times among the kinks."""
    return [case.name for case in all_cases(cycle_of(load(source)).layouts)]


def pyomo_model(source: Source, case: str | None = None) -> ConcreteModel:
    """A new Pyomo model of one case, by default the winning one, to inspect or change."""
    return model_of(load(source), Options(case=case).case)


def solve_model(model: ConcreteModel, **settings: Unpack[Settings]) -> Result:
    """Run the multistart on a model from `pyomo_model`, and leave the best policy in its variables."""
    return solve_changed_model(model, _exact(Options(**settings)))


def _exact(options: Options) -> Options:
    if options.formulation != "exact" or options.prove:
        raise UsageError("formulation and prove do not apply to a given policy or to a changed model")
    return options


def _records(sources: Source | Iterable[Source], reading: Reading | None = None) -> list[Record]:
    reading = reading or Reading()
    records = []
    for source in [sources] if isinstance(sources, Mapping | str) or not isinstance(sources, Iterable) else sources:
        if isinstance(source, Instance):
            records.append(Record.of(source))
        elif isinstance(source, Mapping):
            records.append(record_of(dict(source), "instance"))
        elif isinstance(source, str | PathLike):
            records += read_input([source], reading).records
        else:
            raise UsageError(f"needs an instance, a dict or a path, not {quoted(source)}")
    _warn(reading)
    return records


def _warn(reading: Reading) -> None:
    while reading.warnings:
        warnings.warn(reading.warnings.pop(0), stacklevel=4)


def _only(source: Source, records: list[Record]) -> Record:
    if len(records) != 1:
        raise UsageError(f"{source}: holds {len(records):,} instances; take them one by one from load_all")
    return records[0]


def _validated(record: Record) -> Instance:
    try:
        return record.instance()
    except InstanceError as error:
        raise (FileError if record.unreadable else InstanceError)(record.located(str(error))) from None
