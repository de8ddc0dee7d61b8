"""`backtest`."""

import sys
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from invopt.cli import arguments as shared


def backtest(
    paths: shared.PathsArgument,
    start: Annotated[str, Option("--from", metavar="DATE", help="The first morning.")],
    end: Annotated[
        str | None, Option("--to", metavar="DATE", help="The last day.  [default: the history's last]")
    ] = None,
    history: shared.HistoryOption = None,
    stock: Annotated[
        Path | None,
        Option(metavar="FILE", help="The stock of the first morning.  [default: an empty shelf]", readable=False),
    ] = None,
    sees: Annotated[
        str,
        Option(metavar="demand|sales", help="Whether later mornings see the history, or only what this shelf sold."),
    ] = "demand",
    holidays: shared.HolidaysOption = None,
    events: shared.EventsOption = None,
    periods: Annotated[
        int | None, Option(metavar="N", help="Look at most N days ahead each morning.  [default: 28]")
    ] = None,
    seed: shared.SeedOption = 0,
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
    as_json: shared.JsonOption = False,
    outputs: shared.OutputsOption = None,
    plot: shared.PlotOption = None,
) -> None:
    """Order on each past morning as `order` would have, and compare the waste and lost sales with simple rules."""
    from invopt.cli.patterns import items_and_history
    from invopt.cli.run import CommandRun
    from invopt.records.kept import KeptFile
    from invopt.shop.backtest.mornings import backtests
    from invopt.shop.backtest.reading import read_tested
    from invopt.shop.backtest.views.report import Backtests
    from invopt.shop.backtest.window import Backtesting, date_given
    from invopt.shop.files.sources import calendar_of

    paths, sales = items_and_history(paths, history or (), sys.argv)
    kept = KeptFile.of(paths)
    usual = kept.filled({"date_order": date_order, "periods": periods})
    first = date_given("--from", start, usual["date_order"])
    last = None if end is None else date_given("--to", end, usual["date_order"])
    testing = Backtesting(first, last, sees, seed, usual["periods"])
    run = CommandRun(as_json, outputs, plot, brief=True, plots_each=False)
    records = run.read(
        paths,
        settings,
        reader=read_tested,
        kept=kept,
        seasons=True,
        orders=True,
        history=sales,
        stock=stock,
        today=first,
        holidays=holidays,
        events=events,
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
    results = backtests(records, calendar_of(run.reading), testing)
    run.finish_job(records, results, partial(Backtests, file_warnings=run.file_warnings))
