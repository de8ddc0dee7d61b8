"""`report`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from invopt.base.errors import UsageError
from invopt.base.options import Options
from invopt.cli import arguments as shared
from invopt.cli.studies import invalid_reported


def report(
    path: shared.PathArgument,
    outputs: Annotated[
        list[Path] | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write .tex or .md, with the figures beside it. May be repeated.  [default: print Markdown]",
            readable=False,
        ),
    ] = None,
    symbols: Annotated[
        list[str] | None,
        Option("--symbol", metavar="KEY=SYMBOL", help="Rename a symbol, as in costs.order=K. May be repeated."),
    ] = None,
    percent: Annotated[
        str | None, Option(metavar="LIST", help="The sensitivity table's changes.  [default: -50,-25,25,50]")
    ] = None,
    parameters: shared.ParametersOption = None,
    values: shared.ValuesOption = None,
    prove: Annotated[bool, Option("--prove", help="Prove the optimum global, and print the bound.")] = False,
    gap: shared.GapOption = 1e-4,
    time_limit: shared.TimeLimitOption = 60.0,
    jobs: shared.TableJobsOption = 1,
    settings: shared.SetOption = None,
    case: shared.CaseOption = None,
    starts: shared.StartsOption = None,
    seed: shared.SeedOption = 0,
    backend: shared.BackendOption = "auto",
    model: shared.ModelOption = None,
    columns: shared.ColumnsOption = None,
    answers: shared.AnswersOption = None,
    sheet: shared.SheetOption = None,
    encoding: shared.EncodingOption = None,
    decimal: shared.DecimalOption = None,
    as_json: shared.JsonOption = False,
) -> None:
    """Write a model's equations, optimum and figures for a paper."""
    from invopt.batch.running import Workers
    from invopt.cli.report_run import PrintedManuscript, ReportRun
    from invopt.records.settings import parse_names, parse_percentages, parse_value_lists, split_assignment

    if path.is_dir():
        raise UsageError(f"{path}: is a folder; name the file of one model, or for a shop use `invopt order`")
    options = Options(starts=starts, seed=seed, case=case, backend=backend, prove=prove, gap=gap, time_limit=time_limit)
    workers = Workers(jobs)
    renamed = dict(split_assignment("--symbol", text) for text in symbols or ())
    steps = parse_percentages(percent)
    names = parse_names(parameters or ())
    listed = parse_value_lists(values or ())
    run = ReportRun(as_json, outputs)
    record = run.read_one(
        path, settings, model=model, columns=columns, answers=answers, sheet=sheet, encoding=encoding, decimal=decimal
    )

    from invopt.cycles.manuscript.building import manuscript_of

    with invalid_reported(run, record, options):
        manuscript = manuscript_of(
            record.instance(),
            options,
            symbols=renamed,
            percent=steps,
            parameters=names,
            values=listed,
            workers=workers,
        )
        run.finish(PrintedManuscript(record, manuscript, in_full=not outputs))
