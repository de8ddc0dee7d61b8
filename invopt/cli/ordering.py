"""`order`."""

import sys
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from invopt.base.options import Options
from invopt.cli import arguments as shared


def order(
    paths: shared.PathsArgument,
    forecast: shared.ForecastOption = None,
    history: shared.HistoryOption = None,
    holidays: shared.HolidaysOption = None,
    events: shared.EventsOption = None,
    actual: Annotated[
        Path | None, Option(metavar="FILE", help="The demand that really came, for a back-test.", readable=False)
    ] = None,
    stock: shared.StockOption = None,
    today: Annotated[
        str | None,
        Option(
            metavar="DATE", help="The day to plan from.  [default: the forecast's first, or the day after the history]"
        ),
    ] = None,
    periods: Annotated[
        int | None,
        Option(
            metavar="N", help="Plan N periods: cut the forecast, or repeat its last week.  [default with --history: 28]"
        ),
    ] = None,
    place: Annotated[
        bool, Option("--place", help="Add today's orders to the folder's placed.csv, so that later runs count them.")
    ] = False,
    prove: Annotated[bool, Option("--prove", help="Bound the least cost, by a mixed-integer programme.")] = False,
    gap: shared.GapOption = 1e-4,
    time_limit: shared.TimeLimitOption = 60.0,
    seed: shared.SeedOption = 0,
    jobs: shared.JobsOption = None,
    scheduler: shared.SchedulerOption = None,
    resume: shared.ResumeOption = False,
    date_order: shared.DateOrderOption = None,
    period: shared.PeriodOption = None,
    missing: shared.MissingOption = None,
    negative: shared.NegativeOption = None,
    repeats: shared.RepeatsOption = None,
    settings: shared.SetOption = None,
    columns: shared.ColumnsOption = None,
    where: shared.WhereOption = None,
    answers: shared.AnswersOption = None,
    sheet: shared.SheetOption = None,
    encoding: shared.EncodingOption = None,
    decimal: shared.DecimalOption = None,
    details: Annotated[
        bool, Option("--details", help="Also show the later deliveries, the rules and the costs.")
    ] = False,
    as_json: shared.JsonOption = False,
    outputs: shared.OutputsOption = None,
    plot: shared.PlotOption = None,
) -> None:
    """Find what to order today: whole packs, on delivery days, from the stock on the shelf."""
    from invopt.batch.running import Workers
    from invopt.cli.patterns import items_and_history
    from invopt.cli.run import CommandRun
    from invopt.records.kept import KeptFile
    from invopt.records.settings import parse_today
    from invopt.shop.jobs import OrderJob
    from invopt.shop.placing import OrderBook, read_to_order
    from invopt.shop.planner import Ordering
    from invopt.shop.views.orders import Orders

    options = Options(seed=seed, prove=prove, gap=gap, time_limit=time_limit)
    paths, sales = items_and_history(paths, history or (), sys.argv)
    kept = KeptFile.of(paths)
    calendar = kept.filled({"date_order": date_order, "periods": periods})
    shows_trade_offs = as_json or bool(plot) or any(path.suffix.lower() in (".xlsx", ".json") for path in outputs or ())
    first_day = parse_today(today, calendar["date_order"])
    ordering = Ordering(options, first_day, calendar["periods"], trade_offs=shows_trade_offs)
    workers = Workers(jobs, scheduler)
    run = CommandRun(as_json, outputs, plot, brief=not details)
    book = OrderBook.of(paths, run.outputs) if place else None
    records = run.read(
        paths,
        settings,
        reader=read_to_order,
        kept=kept,
        seasons=True,
        orders=True,
        forecast=forecast,
        history=sales,
        holidays=holidays,
        events=events,
        actual=actual,
        periods=periods,
        stock=stock,
        today=ordering.today,
        date_order=date_order,
        period=period,
        missing=missing,
        negative=negative,
        repeats=repeats,
        columns=columns,
        where=where,
        answers=answers,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
    )
    view = partial(Orders, file_warnings=run.file_warnings, details=details)
    placing = book.read_as(run.reading).place if book else None
    run.answer(OrderJob(ordering), records, view, workers, resume, placing)
