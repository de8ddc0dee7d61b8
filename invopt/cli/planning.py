"""`plan`."""

from invopt.base.options import Options
from invopt.cli import arguments as a


def plan(
    paths: a.Paths,
    forecast: a.Forecast = None,
    date_order: a.DateOrder = None,
    period: a.Period = None,
    missing: a.Missing = None,
    negative: a.Negative = None,
    repeats: a.Repeats = None,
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

    from invopt.base.progress import with_progress
    from invopt.cycles.seasons.planner import plan_record
    from invopt.cycles.views.plans import Plans

    plans = with_progress((plan_record(record, options) for record in records), len(records), "Planning")
    run.finish(Plans(records, list(plans)))
