"""The public functions that plan a season."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from invopt.answers.shown import Answers, all_drawable, drawable
from invopt.api.answering import Resume, progress_file, run_job
from invopt.api.keywords import PathOrFrame, path_of
from invopt.api.loading import read_answered, valid_instance
from invopt.base.errors import UsageError
from invopt.base.interrupts import interruptible
from invopt.base.options import Options
from invopt.batch.running import Workers
from invopt.cycles.jobs import PlanJob
from invopt.cycles.seasons.plan import Plan
from invopt.records.asking import Interview
from invopt.records.files import Source, listed_sources, read_sources
from invopt.records.kept import KeptFile
from invopt.records.reading import Reading
from invopt.records.record import Record
from invopt.tables.files.grid import Grid


@interruptible()
def plan(
    source: Source,
    *,
    forecast: PathOrFrame | None = None,
    date_order: str | None = None,
    period: str | None = None,
    missing: str | None = None,
    negative: str | None = None,
    repeats: str | None = None,
    set: Mapping[str, Any] | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    answers: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    seed: int = 0,
    backend: str = "auto",
    jobs: int | None = 1,
    scheduler: str | None = None,
    resume: Resume = False,
) -> Plan:
    """The order schedule over one instance's horizon. A bad instance raises FileError or InstanceError.

    Args:
        source: The path of a file, a dict with the keys of an instance file, or an `Instance`.
        forecast: The path of a forecast, or a DataFrame. It takes the place of the instance's demand.
        date_order: "dmy" or "mdy", for a date such as 01/02/2027.
        period: How long a forecast's period is, such as "week".
        missing, negative: "zero" reads a gap, or a negative quantity, as 0.
        repeats: "sum" adds up an item's rows in one period.
        where: Reads only the rows with these values, as in {"Shop": "North"} or {"Shop": ["North", "Quay"]}.
        answers: By the key of each question that an earlier call gave under `questions`, the value of a choice.
        set, columns, sheet, encoding, decimal: As for `load`.
        seed, backend: As for `solve`.
        jobs, scheduler, resume: As for `solve_all`.

    >>> import invopt
    >>> rising = {"type": "polynomial", "coefficients": [0, 900]}
    >>> best = invopt.plan({"demand": rising, "costs": {"order": 9, "holding": 2}, "horizon": {"length": 1}})
    >>> best.order_count, round(best.total_cost, 2)
    (7, 125.26)
    """
    job = PlanJob(Options(seed=seed, backend=backend))
    workers = Workers(jobs, scheduler)
    records, reading = _read_seasons(
        listed_sources(source),
        forecast,
        date_order=date_order,
        period=period,
        missing=missing,
        negative=negative,
        repeats=repeats,
        set=set,
        columns=columns,
        where=where,
        answers=answers,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
    )
    if len(records) != 1:
        raise UsageError(f"there are {len(records):,} items to plan, and plan takes one; use plan_all")
    valid_instance(records[0])
    plans: Answers[Plan] = run_job(job, records, reading, workers, progress_file(resume, [source]))
    return drawable(plans[0], records[0])


@interruptible()
def plan_all(
    sources: Source | Iterable[Source],
    *,
    forecast: PathOrFrame | None = None,
    date_order: str | None = None,
    period: str | None = None,
    missing: str | None = None,
    negative: str | None = None,
    repeats: str | None = None,
    set: Mapping[str, Any] | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    answers: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    seed: int = 0,
    backend: str = "auto",
    jobs: int | None = 1,
    scheduler: str | None = None,
    resume: Resume = False,
) -> Answers[Plan]:
    """One plan for each instance, or for each item of its forecast. A bad item gives a plan with its cause.

    Args:
        sources: One or several files, catalogues, folders, dicts or instances. The keywords are those of `plan`.

    >>> import invopt
    >>> import pandas as pd
    >>> forecast = pd.DataFrame({"period": [1, 2, 3], "scones": [30, 40, 50], "tarts": [5, 5, 5]})
    >>> plans = invopt.plan_all({"costs": {"order": 20, "holding": 1}}, forecast=forecast)
    >>> [(plan.name, plan.order_count) for plan in plans]
    [('scones', 3), ('tarts', 1)]
    """
    job = PlanJob(Options(seed=seed, backend=backend))
    workers = Workers(jobs, scheduler)
    sources = listed_sources(sources)
    records, reading = _read_seasons(
        sources,
        forecast,
        date_order=date_order,
        period=period,
        missing=missing,
        negative=negative,
        repeats=repeats,
        set=set,
        columns=columns,
        where=where,
        answers=answers,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
    )
    plans = run_job(job, records, reading, workers, progress_file(resume, sources))
    return all_drawable(plans, records)


def _read_seasons(sources: list[Any], forecast: PathOrFrame | None, **keywords: Any) -> tuple[list[Record], Reading]:
    tables: dict[Path, Grid] = {}
    keywords.update(seasons=True, forecast=path_of(forecast, "forecast", tables), tables=tables)
    return read_answered(Interview(sources, read_sources, keywords, KeptFile.of(sources)))
