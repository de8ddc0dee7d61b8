"""The public function that orders for a shop."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from invopt.answers.shown import Answers, with_understood
from invopt.api.answering import Resume, progress_file, run_job
from invopt.api.keywords import PathOrFrame, items_and_kept, path_of, paths_of
from invopt.api.loading import logger, read_answered
from invopt.base.interrupts import interruptible
from invopt.base.options import Options
from invopt.batch.running import Workers
from invopt.records.asking import Interview
from invopt.records.files import Source
from invopt.records.settings import parse_today
from invopt.shop.jobs import OrderJob
from invopt.shop.placing import OrderBook, read_to_order
from invopt.shop.plan import OrderPlan
from invopt.shop.planner import Ordering
from invopt.tables.files.grid import Grid

if TYPE_CHECKING:
    import pandas as pd
    from pyomo.core import ConcreteModel


@interruptible()
def order(
    sources: Source | Iterable[Source] | pd.DataFrame,
    *,
    forecast: PathOrFrame | None = None,
    history: PathOrFrame | Iterable[PathOrFrame] | None = None,
    actual: PathOrFrame | None = None,
    stock: PathOrFrame | None = None,
    events: PathOrFrame | None = None,
    holidays: str | None = None,
    today: date | str | None = None,
    periods: int | None = None,
    place: bool = False,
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
    change: Callable[[ConcreteModel], object] | None = None,
    prove: bool = False,
    gap: float = Options.gap,
    time_limit: float = Options.time_limit,
    seed: int = 0,
    jobs: int | None = 1,
    scheduler: str | None = None,
    resume: Resume = False,
) -> Answers[OrderPlan]:
    """What to order: one plan for each item, in input order. A bad item gives a plan with its cause.

    Options that are left out come from the invopt.toml in the shop's folder, or beside its items, if there is one.

    Args:
        sources: A shop's folder, or its items as files, dicts, instances or a DataFrame.
        forecast: The demand to come. This and the next four may each be a path or a DataFrame.
        history: Past sales, from which to make the forecast. A folder or a list joins several.
        actual: The demand that really came, for a back-test.
        stock: The stock on hand and on order, one row a batch.
        events: Promotions, closed days and other events, past and planned.
        holidays: The country or region whose public holidays the forecast allows for, such as "FR" or "DE-BY".
        today: The day to plan from. By default it is the forecast's first, or the day after the history.
        periods: How many periods to plan. With `history` the default is 28.
        place: Whether to add today's orders to the placed.csv of the shop's folder, so that later calls count them.
        date_order: "dmy" or "mdy", for a date such as 01/02/2027.
        period: How long a forecast's period is, such as "week".
        missing, negative: "zero" reads a gap, or a negative quantity, as 0.
        repeats: "sum" adds up an item's rows in one period.
        where: Reads only the rows with these values, as in {"Shop": "North"} or {"Shop": ["North", "Quay"]}.
        answers: By the key of each question that an earlier call gave under `questions`, the value of a choice.
        set, columns, sheet, encoding, decimal: As for `load`.
        change: A function that adds to the Pyomo model of each supplier's items. It runs in this process.
        prove: Whether to bound the least cost, to the relative `gap` and within `time_limit` seconds.
        seed: The seed of the simulated demand.
        jobs, scheduler, resume: As for `solve_all`.

    >>> import invopt
    >>> (milk,) = invopt.order({"demand": {"values": [5, 6, 7]}, "costs": {"order": 8, "holding": 1}})
    >>> [order.quantity for order in milk.today]
    [11.0]
    """
    options = Options(seed=seed, prove=prove, gap=gap, time_limit=time_limit)
    workers = Workers(jobs, scheduler)
    tables: dict[Path, Grid] = {}
    items, kept = items_and_kept(sources, tables)
    calendar = kept.filled({"date_order": date_order, "periods": periods})
    ordering = Ordering(options, parse_today(today, calendar["date_order"]), calendar["periods"])
    keywords = {
        "seasons": True,
        "orders": True,
        "tables": tables,
        "forecast": path_of(forecast, "forecast", tables),
        "history": paths_of(history, "history", tables),
        "actual": path_of(actual, "actual", tables),
        "stock": path_of(stock, "stock", tables),
        "events": path_of(events, "events", tables),
        "holidays": holidays,
        "today": ordering.today,
        "periods": periods,
        "date_order": date_order,
        "period": period,
        "missing": missing,
        "negative": negative,
        "repeats": repeats,
        "set": set,
        "columns": columns,
        "where": where,
        "answers": answers,
        "sheet": sheet,
        "encoding": encoding,
        "decimal": decimal,
    }
    book = OrderBook.of(items) if place else None
    records, reading = read_answered(Interview(items, read_to_order, keywords, kept))
    plans = run_job(OrderJob(ordering, change), records, reading, workers, progress_file(resume, items))
    if book is None:
        return plans
    placement = book.read_as(reading).place(plans)
    logger.info("%s", placement.summary)
    return Answers(with_understood(plan, reading.understood) for plan in placement.plans)
