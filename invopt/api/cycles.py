"""The public functions. `invopt` re-exports them."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import takewhile
from os import PathLike
from pathlib import Path
from traceback import walk_stack
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict, Unpack

from invopt.answers.shown import Answers, all_drawable, drawable
from invopt.base.errors import FileError, InstanceError, UsageError, quoted
from invopt.base.interrupts import interruptible
from invopt.base.options import Options, Settings
from invopt.batch import Workers, answer_records, solve_records
from invopt.batch.work import OrderWork
from invopt.cycles.changing import model_of, solve_changed_model, solve_with_change
from invopt.cycles.model.cases import all_cases
from invopt.cycles.model.layouts import cycle_of
from invopt.cycles.result import Result
from invopt.cycles.seasons.plan import Plan
from invopt.cycles.seasons.planner import plan_record
from invopt.cycles.solving import solve_item
from invopt.cycles.studies.evaluation import Evaluation, evaluate_policy
from invopt.cycles.studies.learning import learning_curve
from invopt.cycles.studies.sensitivity import sensitivity_study
from invopt.cycles.views.comparison import Comparison
from invopt.cycles.views.learning import LearningCurve
from invopt.cycles.views.result_tables import results_table
from invopt.cycles.views.sensitivity import SensitivityReport
from invopt.instance.instance import Instance
from invopt.records.documents import record_of
from invopt.records.files import check_columns_used, completed, read_instances, with_shop_opened
from invopt.records.record import Reading, Record
from invopt.records.settings import parse_today
from invopt.shop.plan import OrderPlan
from invopt.shop.planner import Ordering
from invopt.tables.files.frames import frame_grid, is_frame
from invopt.tables.files.grid import Grid

if TYPE_CHECKING:
    import pandas as pd
    from pyomo.core import ConcreteModel

# An instance, the keys of an instance file, or the path of one.
Source = Instance | Mapping[str, Any] | str | PathLike[str]
# The path of a spreadsheet, or a table in its place.
Sheet: TypeAlias = "str | PathLike[str] | pd.DataFrame"


class ForecastSettings(TypedDict, total=False):
    """The options of `invopt plan` and `invopt order` that say how to read their files."""

    forecast: Sheet | None
    columns: Mapping[str, str] | None
    date_order: str | None
    period: str | None
    missing: str | None
    negative: str | None
    repeats: str | None
    sheet: str | None
    encoding: str | None
    decimal: str | None


def load(source: Source, *, columns: Mapping[str, str] | None = None) -> Instance:
    """The one instance in a file or a dict. Raises FileError or InstanceError with the place and the cause."""
    if isinstance(source, Instance) and not columns:
        return source
    return _validated(_only(source, _records(source, Reading(columns=_titles(columns)))))


def load_all(
    sources: Source | Iterable[Source],
    *,
    model: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> list[Instance]:
    """Every instance in files and folders. Raises at the first bad one."""
    return [
        _validated(record)
        for record in _records(
            sources, Reading({}, model, sheet=sheet, encoding=encoding, decimal=decimal, columns=_titles(columns))
        )
    ]


@interruptible()
def solve(
    source: Source,
    *,
    change: Callable[[ConcreteModel], object] | None = None,
    columns: Mapping[str, str] | None = None,
    **settings: Unpack[Settings],
) -> Result:
    """The best policy over all cases. `change` may add variables and constraints to the Pyomo model of each case."""
    instance, options = load(source, columns=columns), Options(**settings)
    result = solve_with_change(instance, _exact(options), change) if change else solve_item(instance, options)
    return drawable(result, Record.of(instance), changed=bool(change))


@interruptible()
def solve_all(
    sources: Source | Iterable[Source],
    *,
    jobs: int | None = 1,
    scheduler: str | None = None,
    model: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str] | None = None,
    **settings: Unpack[Settings],
) -> Answers[Result]:
    """One result for each instance, in input order. A bad instance gives a result with its cause."""
    records = _records(
        sources, Reading({}, model, sheet=sheet, encoding=encoding, decimal=decimal, columns=_titles(columns))
    )
    return all_drawable(solve_records(records, Options(**settings), Workers(jobs, scheduler)), records)


def to_frame(results: Result | OrderPlan | Iterable[Result] | Iterable[OrderPlan]) -> pd.DataFrame:
    """Results or order plans, with the rows and columns of their CSV output."""
    given: list[Any] = [results] if isinstance(results, Result | OrderPlan) else list(results)
    plans = [plan for plan in given if isinstance(plan, OrderPlan)]
    if not plans:
        return results_table(given).frame()
    if len(plans) < len(given):
        raise UsageError("to_frame: takes results or order plans, and not both at once")
    from invopt.shop.views.orders import Orders

    return Orders([Record(plan.name, plan.source, extras=plan.extra) for plan in plans], plans).table().frame()


@interruptible()
def evaluate(
    source: Source, at: Mapping[str, float], *, columns: Mapping[str, str] | None = None, **settings: Unpack[Settings]
) -> Evaluation:
    """The cost or profit of the policy `at`, such as {"T": 1.2, "p": 30} or {"Q": 50}, beside the optimum's."""
    if not isinstance(at, Mapping):
        raise UsageError(f'at: needs the times and decisions by name, such as {{"T": 1.2}}, not {quoted(at)}')
    instance = load(source, columns=columns)
    evaluation = evaluate_policy(instance, at, _exact(Options(**settings)))
    if evaluation.best:
        drawable(evaluation.best, Record.of(instance))
    return drawable(evaluation, Record.of(instance))


@interruptible()
def learn(
    source: Source, cycles: int = 10, *, columns: Mapping[str, str] | None = None, **settings: Unpack[Settings]
) -> pd.DataFrame:
    """The optimum for each cycle from 1 to `cycles`."""
    instance = load(source, columns=columns)
    return LearningCurve(Record.of(instance), learning_curve(instance, cycles, Options(**settings))).table().frame()


@interruptible()
def sensitivity(
    source: Source,
    *,
    percent: Sequence[float] | None = None,
    values: Mapping[str, Iterable[float]] | None = None,
    parameters: Sequence[str] = (),
    columns: Mapping[str, str] | None = None,
    **settings: Unpack[Settings],
) -> pd.DataFrame:
    """The optimum with one parameter changed at a time: by default each by -50, -25, 25 and 50 percent."""
    instance, names = load(source, columns=columns), [parameters] if isinstance(parameters, str) else parameters
    study = sensitivity_study(instance, percent, values or {}, names, Options(**settings))
    return SensitivityReport(Record.of(instance), study).table().frame()


@interruptible()
def compare(
    sources: Source | Iterable[Source], *, columns: Mapping[str, str] | None = None, **settings: Unpack[Settings]
) -> pd.DataFrame:
    """The policy and cost parts of each instance, and how far it is from the least cost or the best profit."""
    records = _records(sources, Reading(columns=_titles(columns)))
    return Comparison(records, solve_records(records, Options(**settings))).table().frame()


@interruptible()
def audit(paper: str | None = None) -> pd.DataFrame:
    """The printed results of one paper, or of all five, against computed ones."""
    from invopt.cycles.papers.audit import audit_papers
    from invopt.cycles.views.audits import Audit

    return Audit(audit_papers(paper, Options())).table().frame()


@interruptible()
def plan(source: Source, *, seed: int = 0, backend: str = "auto", **how: Unpack[ForecastSettings]) -> Plan:
    """The order schedule over the instance's horizon. `forecast` is a file that takes the place of its demand."""
    records = _records(source, _season_reading(how))
    if len(records) != 1:
        raise UsageError(f"there are {len(records):,} items to plan, and plan takes one; use plan_all")
    _validated(records[0])
    return drawable(plan_record(records[0], Options(seed=seed, backend=backend)), records[0])


@interruptible()
def plan_all(
    sources: Source | Iterable[Source], *, seed: int = 0, backend: str = "auto", **how: Unpack[ForecastSettings]
) -> Answers[Plan]:
    """One plan for each instance, or for each item of its forecast. A bad item gives a plan with its cause."""
    options = Options(seed=seed, backend=backend)
    records = _records(sources, _season_reading(how))
    return all_drawable([plan_record(record, options) for record in records], records)


@interruptible()
def order(
    sources: Source | Iterable[Source] | pd.DataFrame,
    *,
    history: Sheet | None = None,
    actual: Sheet | None = None,
    stock: Sheet | None = None,
    today: date | str | None = None,
    periods: int | None = None,
    change: Callable[[ConcreteModel], object] | None = None,
    prove: bool = False,
    gap: float = Options.gap,
    time_limit: float = Options.time_limit,
    seed: int = 0,
    jobs: int | None = 1,
    scheduler: str | None = None,
    **how: Unpack[ForecastSettings],
) -> Answers[OrderPlan]:
    """What to order: one plan for each item, in input order. A bad item gives a plan with its cause.

    The items, `forecast`, `history` (past sales), `stock` and `actual` may each be a path or a DataFrame.
    `change` may add to the Pyomo model of each supplier's items. It runs in this process, whatever `jobs` says.
    """
    reading, workers = _season_reading(how), Workers(jobs, scheduler)
    options = Options(seed=seed, prove=prove, gap=gap, time_limit=time_limit)
    ordering = Ordering(options, parse_today(today, reading.date_order), periods)
    given = {"history": history, "actual": actual, "stock": stock}
    files: dict[str, Any] = {
        key: _path_of(sheet, key, reading.tables) for key, sheet in given.items() if sheet is not None
    }
    items: Any = _path_of(sources, "items", reading.tables) if is_frame(sources) else sources
    reading = replace(reading, orders=True, today=ordering.today, periods=periods, **files)
    records = _records(items, reading)
    return Answers(answer_records(records, OrderWork(ordering, change), Workers() if change else workers))


def cases(source: Source) -> list[str]:
    """The name of each ordering of the decision times among the kinks."""
    return [case.name for case in all_cases(cycle_of(load(source)).layouts)]


@interruptible()
def pyomo_model(source: Source, case: str | None = None) -> ConcreteModel:
    """A new Pyomo model of one case, by default the winning one, to inspect or change."""
    return model_of(load(source), Options(case=case).case)


@interruptible()
def solve_model(model: ConcreteModel, **settings: Unpack[Settings]) -> Result:
    """Run the multistart on a model from `pyomo_model`, and leave the best policy in its variables."""
    result = solve_changed_model(model, _exact(Options(**settings)))
    return drawable(result, Record.of(model.origin.instance), changed=True)


def _exact(options: Options) -> Options:
    if options.formulation != "exact" or options.prove:
        raise UsageError("formulation and prove do not apply to a given policy or to a changed model")
    return options


def _titles(columns: Mapping[str, str] | None) -> dict[str, str]:
    if not isinstance(columns, Mapping | None):
        raise UsageError(f'columns: needs titles by key, such as {{"demand": "Sold"}}, not {quoted(columns)}')
    return dict(columns or {})


def _season_reading(how: ForecastSettings) -> Reading:
    if unknown := how.keys() - ForecastSettings.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    tables: dict[Path, Grid] = {}
    given: dict[str, Any] = {**how, "tables": tables}
    if (sheet := how.get("forecast")) is not None:
        given["forecast"] = _path_of(sheet, "forecast", tables)
    given["columns"] = _titles(how.get("columns"))
    return Reading(seasons=True, **given)


def _path_of(sheet: Any, role: str, tables: dict[Path, Grid]) -> Path:
    """A table goes into `tables`, under a path that stands for it."""
    if isinstance(sheet, str | PathLike):
        return Path(sheet)
    if not is_frame(sheet):
        raise UsageError(f"{role}: needs a path or a pandas DataFrame, not {quoted(sheet)}")
    path = Path(f"{role} table")
    tables[path] = frame_grid(sheet, str(path), "name" if role in ("items", "stock") else None)
    return path


def _records(sources: Source | Iterable[Source], reading: Reading) -> list[Record]:
    records = []
    given = [sources] if isinstance(sources, Mapping | str) or not isinstance(sources, Iterable) else list(sources)
    given, reading = with_shop_opened(given, reading)
    for source in given:
        if isinstance(source, Instance):
            records.append(Record.of(source))
        elif isinstance(source, Mapping):
            records.append(record_of(dict(source), "instance"))
        elif isinstance(source, str | PathLike):
            records += read_instances([source], reading).records
        else:
            raise UsageError(f"needs an instance, a dict or a path, not {quoted(source)}")
    records = completed(records, reading)
    check_columns_used(records, reading)
    _warn(reading)
    return records


def _warn(reading: Reading) -> None:
    """Each warning names the user's own line, however deep the call and its decorators are."""
    callers = (frame.f_globals.get("__name__") for frame, _ in walk_stack(sys._getframe()))
    inner = sum(1 for _ in takewhile({__name__, "contextlib"}.__contains__, callers))
    while reading.warnings:
        warnings.warn(reading.warnings.pop(0), stacklevel=inner + 1)


def _only(source: Source, records: list[Record]) -> Record:
    if len(records) != 1:
        raise UsageError(f"{source}: holds {len(records):,} instances; take them one by one from load_all")
    return records[0]


def _validated(record: Record) -> Instance:
    try:
        return record.instance()
    except InstanceError as error:
        raise (FileError if record.unreadable else InstanceError)(record.located(str(error))) from None
