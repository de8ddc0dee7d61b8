"""`solve` and `evaluate`."""

from typing import Annotated

from typer import Option

from invopt.base.options import Options
from invopt.cli import arguments as a


def solve(
    paths: a.Paths,
    settings: a.Set = None,
    formulation: a.Formulation = "exact",
    case: a.Case = None,
    starts: a.Starts = None,
    seed: a.Seed = 0,
    backend: a.Backend = "auto",
    prove: Annotated[bool, Option("--prove", help="Prove the optimum global, by branch and bound.")] = False,
    gap: a.Gap = 1e-4,
    time_limit: a.TimeLimit = 60.0,
    jobs: a.Jobs = None,
    scheduler: a.Scheduler = None,
    resume: a.Resume = False,
    model: a.Model = None,
    columns: a.Columns = None,
    sheet: a.Sheet = None,
    encoding: a.Encoding = None,
    decimal: a.Decimal = None,
    as_json: a.AsJson = False,
    outputs: a.Outputs = None,
    plot: a.Plot = None,
) -> None:
    """Find the best policy for each instance."""
    from invopt.cli.run import Run

    options = Options(
        starts=starts,
        seed=seed,
        case=case,
        backend=backend,
        formulation=formulation,
        prove=prove,
        gap=gap,
        time_limit=time_limit,
    )
    run = Run(as_json, outputs, plot)
    records = run.read(paths, settings, model=model, columns=columns, sheet=sheet, encoding=encoding, decimal=decimal)

    from invopt.batch import Workers, answer_records
    from invopt.batch.work import SolveWork
    from invopt.cli.resuming import journal_of
    from invopt.cycles.views.solutions import Solutions

    work, workers = SolveWork(options), Workers(jobs, scheduler)
    with journal_of(run, paths[0], records, work, resume) as journal:
        run.finish(Solutions(records, answer_records(records, work, workers, journal)))


def evaluate(
    paths: a.Paths,
    at: Annotated[
        list[str], Option(metavar="NAME=VALUE", help="Your times and decisions, as in T=1.2,p=30. Q=50 may replace T.")
    ],
    settings: a.Set = None,
    case: a.Case = None,
    seed: a.Seed = 0,
    backend: a.Backend = "auto",
    model: a.Model = None,
    columns: a.Columns = None,
    sheet: a.Sheet = None,
    encoding: a.Encoding = None,
    decimal: a.Decimal = None,
    as_json: a.AsJson = False,
    outputs: a.Outputs = None,
) -> None:
    """Price your own policy, and see what the best one would save."""
    from invopt.cli.run import Run
    from invopt.records.settings import parse_policy

    options, run = Options(seed=seed, case=case, backend=backend), Run(as_json, outputs)
    policy, records = (
        parse_policy(at),
        run.read(paths, settings, model=model, columns=columns, sheet=sheet, encoding=encoding, decimal=decimal),
    )

    from invopt.cycles.studies.evaluation import evaluate_record
    from invopt.cycles.views.evaluations import Evaluations

    run.finish(
        Evaluations(records, [evaluate_record(record, policy, options, len(records) == 1) for record in records])
    )
