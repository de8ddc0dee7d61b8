"""`learn`, `sensitivity`, `compare` and `audit`."""

from typing import Annotated

from typer import Argument, Option

from invopt.base.options import Options
from invopt.cli import arguments as a


def learn(
    path: a.OnePath,
    cycles: Annotated[int, Option(metavar="N", help="Solve cycles 1 to N.")] = 10,
    settings: a.Set = None,
    formulation: a.Formulation = "exact",
    case: a.Case = None,
    starts: a.Starts = None,
    seed: a.Seed = 0,
    backend: a.Backend = "auto",
    model: a.Model = None,
    columns: a.Columns = None,
    sheet: a.Sheet = None,
    encoding: a.Encoding = None,
    decimal: a.Decimal = None,
    as_json: a.AsJson = False,
    outputs: a.Outputs = None,
    plot: a.Plot = None,
) -> None:
    """Find the optimum of each cycle as costs fall with learning."""
    from invopt.cli.run import Run
    from invopt.cycles.studies.learning import learning_curve
    from invopt.cycles.views.learning import LearningCurve

    options = Options(starts=starts, seed=seed, case=case, backend=backend, formulation=formulation)
    run = Run(as_json, outputs, plot)
    with run.one_record(
        path, settings, options, model=model, columns=columns, sheet=sheet, encoding=encoding, decimal=decimal
    ) as record:
        run.finish(LearningCurve(record, learning_curve(record.instance(), cycles, options)))


def sensitivity(
    path: a.OnePath,
    percent: Annotated[
        str | None, Option(metavar="LIST", help="The percentage changes.  [default: -50,-25,25,50]")
    ] = None,
    values: Annotated[
        list[str] | None, Option(metavar="KEY=LIST", help="Try these values, as in theta=0.01,0.02. May be repeated.")
    ] = None,
    parameters: Annotated[
        list[str] | None, Option("--parameter", "-p", metavar="KEYS", help="Change only these by the percentages.")
    ] = None,
    settings: a.Set = None,
    formulation: a.Formulation = "exact",
    case: a.Case = None,
    starts: a.Starts = None,
    seed: a.Seed = 0,
    backend: a.Backend = "auto",
    model: a.Model = None,
    columns: a.Columns = None,
    sheet: a.Sheet = None,
    encoding: a.Encoding = None,
    decimal: a.Decimal = None,
    as_json: a.AsJson = False,
    outputs: a.Outputs = None,
    plot: a.Plot = None,
) -> None:
    """Change each parameter in turn, and find the optimum again."""
    from invopt.cli.run import Run
    from invopt.cycles.studies.sensitivity import sensitivity_study
    from invopt.cycles.views.sensitivity import SensitivityReport
    from invopt.records.settings import parse_numbers, parse_value_lists

    options = Options(starts=starts, seed=seed, case=case, backend=backend, formulation=formulation)
    steps = None if percent is None else parse_numbers("--percent", percent.replace("%", ""))
    names = [name.strip() for text in parameters or () for name in text.split(",")]
    listed, run = parse_value_lists(values or ()), Run(as_json, outputs, plot)
    with run.one_record(
        path, settings, options, model=model, columns=columns, sheet=sheet, encoding=encoding, decimal=decimal
    ) as record:
        run.finish(SensitivityReport(record, sensitivity_study(record.instance(), steps, listed, names, options)))


def compare(
    paths: a.Paths,
    settings: a.Set = None,
    formulation: a.Formulation = "exact",
    starts: a.Starts = None,
    seed: a.Seed = 0,
    backend: a.Backend = "auto",
    model: a.Model = None,
    columns: a.Columns = None,
    sheet: a.Sheet = None,
    encoding: a.Encoding = None,
    decimal: a.Decimal = None,
    as_json: a.AsJson = False,
    outputs: a.Outputs = None,
    plot: a.Plot = None,
) -> None:
    """Put the policies and cost parts of instances side by side."""
    from invopt.batch import solve_records
    from invopt.cli.run import Run
    from invopt.cycles.views.comparison import Comparison

    options = Options(starts=starts, seed=seed, backend=backend, formulation=formulation)
    run = Run(as_json, outputs, plot)
    records = run.read(paths, settings, model=model, columns=columns, sheet=sheet, encoding=encoding, decimal=decimal)
    run.finish(Comparison(records, solve_records(records, options)))


def audit(
    paper: Annotated[
        str | None, Argument(metavar="[PAPER]", help="mandal, rangarajan, gwanda, jayshree or kumar.")
    ] = None,
    seed: a.Seed = 0,
    backend: a.Backend = "auto",
    as_json: a.AsJson = False,
    outputs: a.Outputs = None,
) -> None:
    """Check the five papers' printed results against computed ones."""
    from invopt.cli.run import Run
    from invopt.cycles.papers.audit import audit_papers
    from invopt.cycles.views.audits import Audit

    options, run = Options(seed=seed, backend=backend), Run(as_json, outputs)
    run.check_outputs()
    run.finish(Audit(audit_papers(paper, options)))
