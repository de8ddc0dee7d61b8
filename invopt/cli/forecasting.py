"""`forecast`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from invopt.cli import arguments as shared


def forecast(
    paths: Annotated[
        list[Path], Argument(metavar="SALES...", help="Files of past sales, or a shop's folder.", readable=False)
    ],
    holidays: shared.HolidaysOption = None,
    events: shared.EventsOption = None,
    today: Annotated[
        str | None, Option(metavar="DATE", help="The first day to forecast.  [default: the day after the sales]")
    ] = None,
    periods: Annotated[
        int | None, Option(metavar="N", help="Forecast N periods of the sales.  [default: 28 days]")
    ] = None,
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
    details: Annotated[bool, Option("--details", help="Show every item's days, and every warning in full.")] = False,
    as_json: shared.JsonOption = False,
    outputs: shared.OutputsOption = None,
    plot: shared.PlotOption = None,
) -> None:
    """Forecast each item's demand from past sales, with its range and what moves it."""
    from invopt.batch.running import THIS_PROCESS, answer_records
    from invopt.cli.patterns import matching_paths
    from invopt.cli.run import CommandRun
    from invopt.records.kept import KeptFile
    from invopt.records.settings import parse_today
    from invopt.shop.outlook.job import ForecastJob, read_to_forecast
    from invopt.shop.views.forecasts import ForecastReport

    paths = [match for path in paths for match in matching_paths(path)]
    kept = KeptFile.of(paths)
    first_day = parse_today(today, kept.filled({"date_order": date_order})["date_order"])
    run = CommandRun(as_json, outputs, plot, brief=not details, plots_each=False)
    records = run.read(
        paths,
        settings,
        reader=read_to_forecast,
        kept=kept,
        seasons=True,
        orders=True,
        holidays=holidays,
        events=events,
        periods=periods,
        today=first_day,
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
    forecasts = answer_records(records, ForecastJob.of(run.reading), THIS_PROCESS)
    run.finish_job(records, forecasts, partial(ForecastReport, file_warnings=run.file_warnings, details=details))
