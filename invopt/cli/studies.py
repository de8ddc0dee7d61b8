"""`learn`, `sensitivity`, `compare` and `audit`."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from invopt.base.errors import InstanceError, UsageError
from invopt.base.options import Options
from invopt.cli import arguments as shared

if TYPE_CHECKING:
    from invopt.cli.run import CommandRun
    from invopt.records.record import Record


def learn(
    path: shared.PathArgument,
    cycles: Annotated[int, Option(metavar="N", help="Solve cycles 1 to N.")] = 10,
    settings: shared.SetOption = None,
    formulation: shared.FormulationOption = "exact",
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
    outputs: shared.OutputsOption = None,
    plot: shared.PlotOption = None,
) -> None:
    """Find the optimum of each cycle as costs fall with learning."""
    from invopt.cli.run import CommandRun
    from invopt.cycles.studies.learning import learning_curve
    from invopt.cycles.views.learning import LearningCurve

    options = Options(starts=starts, seed=seed, case=case, backend=backend, formulation=formulation)
    run = CommandRun(as_json, outputs, plot)
    record = run.read_one(
        path, settings, model=model, columns=columns, answers=answers, sheet=sheet, encoding=encoding, decimal=decimal
    )
    with invalid_reported(run, record, options):
        results = learning_curve(record.instance(), cycles, options)
        run.finish(LearningCurve(record, results))


def sensitivity(
    path: shared.PathArgument,
    percent: Annotated[
        str | None, Option(metavar="LIST", help="The percentage changes.  [default: -50,-25,25,50]")
    ] = None,
    values: shared.ValuesOption = None,
    parameters: shared.ParametersOption = None,
    grid: Annotated[
        list[str] | None, Option(metavar="KEY=LIST", help="Give this twice, to try every pair of two keys' values.")
    ] = None,
    jobs: shared.TableJobsOption = 1,
    settings: shared.SetOption = None,
    formulation: shared.FormulationOption = "exact",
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
    outputs: shared.OutputsOption = None,
    plot: shared.PlotOption = None,
) -> None:
    """Change each parameter in turn, or two together, and find the optimum again."""
    from invopt.batch.running import Workers
    from invopt.cli.run import CommandRun
    from invopt.cycles.studies.sensitivity import sensitivity_study
    from invopt.cycles.studies.two_way import two_way_study
    from invopt.cycles.views.sensitivity import SensitivityReport
    from invopt.cycles.views.two_way import TwoWayReport
    from invopt.records.settings import parse_grid, parse_names, parse_percentages, parse_value_lists

    options = Options(starts=starts, seed=seed, case=case, backend=backend, formulation=formulation)
    workers = Workers(jobs)
    steps = parse_percentages(percent)
    names = parse_names(parameters or ())
    listed = parse_value_lists(values or ())
    two_keys = parse_grid(grid or ())
    if two_keys and (percent is not None or values or parameters):
        raise UsageError("--grid: cannot be used with --percent, --values or -p, which change one parameter at a time")
    run = CommandRun(as_json, outputs, plot)
    record = run.read_one(
        path, settings, model=model, columns=columns, answers=answers, sheet=sheet, encoding=encoding, decimal=decimal
    )
    with invalid_reported(run, record, options):
        if two_keys:
            run.finish(TwoWayReport(record, two_way_study(record.instance(), two_keys, options, workers)))
        study = sensitivity_study(record.instance(), steps, listed, names, options, workers)
        run.finish(SensitivityReport(record, study))


def compare(
    paths: shared.PathsArgument,
    settings: shared.SetOption = None,
    formulation: shared.FormulationOption = "exact",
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
    outputs: shared.OutputsOption = None,
    plot: shared.PlotOption = None,
) -> None:
    """Put the policies and cost parts of instances side by side, or show what one chain gains by cooperating."""
    from invopt.cli.run import CommandRun
    from invopt.cycles.views.cooperation import compared

    options = Options(starts=starts, seed=seed, backend=backend, formulation=formulation)
    run = CommandRun(as_json, outputs, plot)
    records = run.read(
        paths, settings, model=model, columns=columns, answers=answers, sheet=sheet, encoding=encoding, decimal=decimal
    )
    run.finish(compared(records, options))


def audit(
    paper: Annotated[
        str | None, Argument(metavar="[PAPER]", help="mandal, rangarajan, gwanda, jayshree or kumar.")
    ] = None,
    seed: shared.SeedOption = 0,
    backend: shared.BackendOption = "auto",
    as_json: shared.JsonOption = False,
    outputs: shared.OutputsOption = None,
) -> None:
    """Check the five papers' printed results against computed ones."""
    from invopt.cli.run import CommandRun
    from invopt.cycles.papers.audit import audit_papers
    from invopt.cycles.views.audits import Audit

    options = Options(seed=seed, backend=backend)
    run = CommandRun(as_json, outputs)
    run.check_outputs()
    run.finish(Audit(audit_papers(paper, options)))


@contextmanager
def invalid_reported(run: "CommandRun", record: "Record", options: Options) -> Iterator[None]:
    """If a study finds its instance invalid, that is reported as `solve` would, and no file is written."""
    try:
        yield
    except InstanceError as error:
        from invopt.cli.run import CommandRun
        from invopt.cycles.solving import invalid_result
        from invopt.cycles.views.solutions import Solutions

        result = invalid_result(record, record.located(str(error)), options)
        CommandRun(run.as_json, outputs=None).finish(Solutions([record], [result]))
