"""The list of commands.

A command is a function in this list. Its parameters are its options, and its docstring is its help. In its body it
imports its own wing, reads with `CommandRun.read`, and gives a job and a view to `CommandRun.answer`.
"""

from typing import Annotated

import typer

from invopt.base.version import __version__
from invopt.cli import backtest, describe, forecasting, ordering, planning, report, serve, solving, studies

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    epilog="To begin: invopt new ramp-eoq > item.toml && invopt solve item.toml",
)
for command in (
    solving.solve,
    solving.evaluate,
    studies.learn,
    studies.sensitivity,
    studies.compare,
    report.report,
    studies.audit,
    planning.plan,
    ordering.order,
    forecasting.forecast,
    backtest.backtest,
    serve.serve,
    describe.models,
    describe.new,
):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"invopt {__version__}")
        raise typer.Exit


@app.callback()
def invopt(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Find the cheapest way to replenish goods that spoil or grow while demand changes over time."""
