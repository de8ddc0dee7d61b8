"""`solve` and `evaluate`."""

from typing import Annotated

from typer import Option

from invopt.base.options import Options
from invopt.cli import arguments as shared


def solve(
    paths: shared.PathsArgument,
    settings: shared.SetOption = None,
    formulation: shared.FormulationOption = "exact",
    case: shared.CaseOption = None,
    starts: shared.StartsOption = None,
    seed: shared.SeedOption = 0,
    backend: shared.BackendOption = "auto",
    prove: Annotated[bool, Option("--prove", help="Prove the optimum global, by branch and bound.")] = False,
    gap: shared.GapOption = 1e-4,
    time_limit: shared.TimeLimitOption = 60.0,
    in_turn: Annotated[
        bool, Option("--in-turn", help="Let each stock of a chain decide for itself, from the buyer up.")
    ] = False,
    jobs: shared.JobsOption = None,
    scheduler: shared.SchedulerOption = None,
    resume: shared.ResumeOption = False,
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
    """Find the best policy for each instance."""
    from invopt.cli.run import CommandRun

    options = Options(
        starts=starts,
        seed=seed,
        case=case,
        backend=backend,
        formulation=formulation,
        prove=prove,
        gap=gap,
        time_limit=time_limit,
        in_turn=in_turn,
    )
    run = CommandRun(as_json, outputs, plot)
    records = run.read(
        paths, settings, model=model, columns=columns, answers=answers, sheet=sheet, encoding=encoding, decimal=decimal
    )

    from invopt.batch.running import Workers
    from invopt.cycles.jobs import SolveJob
    from invopt.cycles.views.solutions import Solutions

    run.answer(SolveJob(options), records, Solutions, Workers(jobs, scheduler), resume)


def evaluate(
    paths: shared.PathsArgument,
    at: Annotated[
        list[str], Option(metavar="NAME=VALUE", help="Your times and decisions, as in T=1.2,p=30. Q=50 may replace T.")
    ],
    settings: shared.SetOption = None,
    case: shared.CaseOption = None,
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
) -> None:
    """Price your own policy, and see what the best one would save."""
    from invopt.cli.run import CommandRun
    from invopt.records.settings import parse_policy

    options = Options(seed=seed, case=case, backend=backend)
    policy = parse_policy(at)
    run = CommandRun(as_json, outputs)
    records = run.read(
        paths, settings, model=model, columns=columns, answers=answers, sheet=sheet, encoding=encoding, decimal=decimal
    )

    from invopt.cycles.evaluation.policy import evaluate_record
    from invopt.cycles.views.evaluations import Evaluations

    alone = len(records) == 1
    evaluations = [evaluate_record(record, policy, options, alone) for record in records]
    run.finish(Evaluations(records, evaluations))
