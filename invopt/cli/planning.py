"""`plan`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from invopt.cli import arguments as a
from invopt.options import Options


def plan(
    paths: a.Paths,
    forecast: Annotated[
        Path | None,
        Option(metavar="FILE", help="A forecast of one item or many, in place of the demand.", readable=False),
    ] = None,
    date_order: Annotated[str | None, Option(metavar="dmy|mdy", help="How to read a date such as 01/02/2027.")] = None,
    period: Annotated[str | None, Option(metavar="UNIT", help="How long a forecast's period is, such as week.")] = None,
    missing: Annotated[str | None, Option(metavar="zero", help="Read a gap or an empty quantity as 0.")] = None,
    negative: Annotated[str | None, Option(metavar="zero", help="Read a negative quantity as 0.")] = None,
    repeats: Annotated[str | None, Option(metavar="sum", help="Add up an item's rows in one period.")] = None,
    settings: a.Set = None,
    seed: a.Seed = 0,
    backend: a.Backend = "auto",
    columns: a.Columns = None,
    sheet: a.Sheet = None,
    encoding: a.Encoding = None,
    decimal: a.Decimal = None,
    as_json: a.AsJson = False,
    outputs: a.Outputs = None,
    plot: a.Plot = None,
) -> None:
    """Find the order schedule for a season or a forecast."""
    from invopt.cli.run import Run

    options, run = Options(seed=seed, backend=backend), Run(as_json, outputs, plot)
    records = run.read(
        paths,
        settings,
        seasons=True,
        forecast=forecast,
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

    from invopt.planning.planner import plan_record
    from invopt.progress import with_progress
    from invopt.report.plans import Plans

    plans = with_progress((plan_record(record, options) for record in records), len(records), "Planning")
    run.finish(Plans(records, list(plans)))
