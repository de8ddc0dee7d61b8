"""`plan`."""

from invopt.base.options import Options
from invopt.cli import arguments as shared


def plan(
    paths: shared.PathsArgument,
    forecast: shared.ForecastOption = None,
    date_order: shared.DateOrderOption = None,
    period: shared.PeriodOption = None,
    missing: shared.MissingOption = None,
    negative: shared.NegativeOption = None,
    repeats: shared.RepeatsOption = None,
    settings: shared.SetOption = None,
    seed: shared.SeedOption = 0,
    backend: shared.BackendOption = "auto",
    jobs: shared.JobsOption = None,
    scheduler: shared.SchedulerOption = None,
    resume: shared.ResumeOption = False,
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
    """Find the order schedule for a season or a forecast."""
    from invopt.cli.run import CommandRun
    from invopt.records.kept import KeptFile

    options = Options(seed=seed, backend=backend)
    run = CommandRun(as_json, outputs, plot)
    records = run.read(
        paths,
        settings,
        kept=KeptFile.of(paths),
        seasons=True,
        forecast=forecast,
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

    from invopt.batch.running import Workers
    from invopt.cycles.jobs import PlanJob
    from invopt.cycles.views.plans import Plans

    run.answer(PlanJob(options), records, Plans, Workers(jobs, scheduler), resume)
