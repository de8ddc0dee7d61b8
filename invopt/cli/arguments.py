"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Paths = Annotated[
    list[Path], Argument(metavar="PATH...", help="Instance files, catalogues or folders.", readable=False)
]
OnePath = Annotated[Path, Argument(metavar="PATH", help="An instance file.", readable=False)]
Set = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Set a key, such as theta=0.05 or costs.order=80.")
]
Encoding = Annotated[str | None, Option(metavar="NAME", help="The encoding of text files, if the guess is wrong.")]
Case = Annotated[str | None, Option(metavar="NAME", help="Search only this case, by its name or number.")]
Starts = Annotated[int | None, Option(metavar="N", help="Run N full Ipopt starts in each case.")]
Seed = Annotated[int, Option(metavar="N", help="The seed of the sampling.")]
Backend = Annotated[str, Option(metavar="auto|cyipopt|casadi", help="Which Ipopt runs.")]
AsJson = Annotated[bool, Option("--json", help="Print only JSON.")]
Outputs = Annotated[
    list[Path] | None,
    Option(
        "--output", "-o", metavar="FILE", help="Write .xlsx, .csv, .json, .md or .tex. May be repeated.", readable=False
    ),
]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Draw a .png, .svg or .pdf.", readable=False)]
Formulation = Annotated[
    str, Option(metavar="exact|published", help="Integrate the model exactly, or use its paper's printed formula.")
]
Model = Annotated[str | None, Option(metavar="NAME", help="The model of catalogue rows that name none.")]
Columns = Annotated[
    list[str] | None,
    Option("--column", metavar="KEY=TITLE", help="Say which column holds a key, as in demand=Sold. May be repeated."),
]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook to read.")]
Decimal = Annotated[
    str | None, Option(metavar=".|,", help="The decimal mark, where a number such as 1,250 is ambiguous.")
]
Forecast = Annotated[
    Path | None,
    Option(metavar="FILE", help="A forecast of one item or many, in place of the demand.", readable=False),
]
DateOrder = Annotated[str | None, Option(metavar="dmy|mdy", help="How to read a date such as 01/02/2027.")]
Period = Annotated[str | None, Option(metavar="UNIT", help="How long a forecast's period is, such as week.")]
Missing = Annotated[str | None, Option(metavar="zero", help="Read a gap or an empty quantity as 0.")]
Negative = Annotated[str | None, Option(metavar="zero", help="Read a negative quantity as 0.")]
Repeats = Annotated[str | None, Option(metavar="sum", help="Add up an item's rows in one period.")]
Gap = Annotated[float, Option(metavar="SHARE", help="The relative gap at which a proof is done.")]
TimeLimit = Annotated[float, Option(metavar="SECONDS", help="The longest that each item's search and proof may take.")]
Jobs = Annotated[int | None, Option(metavar="N", help="Processes to use.  [default: all cores for large inputs]")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Solve on this Dask cluster.")]
Resume = Annotated[bool, Option("--resume", help="Go on from an interrupted run.")]
