"""`order`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from invopt.base.options import Options
from invopt.cli import arguments as a


def order(
    paths: a.Paths,
    forecast: a.Forecast = None,
    history: Annotated[
        Path | None, Option(metavar="FILE", help="Past sales, from which to make the forecast.", readable=False)
    ] = None,
    actual: Annotated[
        Path | None, Option(metavar="FILE", help="The demand that really came, for a back-test.", readable=False)
    ] = None,
    stock: Annotated[
        Path | None, Option(metavar="FILE", help="The stock on hand and on order, one row a batch.", readable=False)
    ] = None,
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
    prove: Annotated[bool, Option("--prove", help="Bound the least cost, by a mixed-integer programme.")] = False,
    gap: a.Gap = 1e-4,
    time_limit: a.TimeLimit = 60.0,
    seed: a.Seed = 0,
    jobs: a.Jobs = None,
    scheduler: a.Scheduler = None,
    resume: a.Resume = False,
    date_order: a.DateOrder = None,
    period: a.Period = None,
    missing: a.Missing = None,
    negative: a.Negative = None,
    repeats: a.Repeats = None,
    settings: a.Set = None,
    columns: a.Columns = None,
    sheet: a.Sheet = None,
    encoding: a.Encoding = None,
    decimal: a.Decimal = None,
    as_json: a.AsJson = False,
    outputs: a.Outputs = None,
    plot: a.Plot = None,
) -> None:
    """Find what to order today: whole packs, on delivery days, from the stock on the shelf."""
    from invopt.batch import Workers, answer_records
    from invopt.batch.work import OrderWork
    from invopt.cli.resuming import journal_of
    from invopt.cli.run import Run
    from invopt.records.settings import parse_today
    from invopt.shop.planner import Ordering

    options = Options(seed=seed, prove=prove, gap=gap, time_limit=time_limit)
    ordering = Ordering(options, parse_today(today, date_order), periods)
    run, work, workers = Run(as_json, outputs, plot), OrderWork(ordering), Workers(jobs, scheduler)
    records = run.read(
        paths,
        settings,
        seasons=True,
        orders=True,
        forecast=forecast,
        history=history,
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
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
    )

    from invopt.shop.views.orders import Orders

    with journal_of(run, paths[0], records, work, resume) as journal:
        run.finish(Orders(records, answer_records(records, work, workers, journal), run.file_warnings))
