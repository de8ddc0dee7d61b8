"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

PathsArgument = Annotated[
    list[Path], Argument(metavar="PATH...", help="Instance files, catalogues or folders.", readable=False)
]
PathArgument = Annotated[Path, Argument(metavar="PATH", help="An instance file.", readable=False)]
SetOption = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Set a key, such as theta=0.05 or costs.order=80.")
]
EncodingOption = Annotated[
    str | None, Option(metavar="NAME", help="The encoding of text files, if the guess is wrong.")
]
CaseOption = Annotated[str | None, Option(metavar="NAME", help="Search only this case, by its name or number.")]
StartsOption = Annotated[int | None, Option(metavar="N", help="Run N full Ipopt starts in each case.")]
SeedOption = Annotated[int, Option(metavar="N", help="The seed of the sampling.")]
BackendOption = Annotated[str, Option(metavar="auto|cyipopt|casadi", help="Which Ipopt runs.")]
JsonOption = Annotated[bool, Option("--json", help="Print only JSON.")]
OutputsOption = Annotated[
    list[Path] | None,
    Option(
        "--output", "-o", metavar="FILE", help="Write .xlsx, .csv, .json, .md or .tex. May be repeated.", readable=False
    ),
]
PlotOption = Annotated[Path | None, Option(metavar="FILE", help="Draw a .png, .svg or .pdf.", readable=False)]
FormulationOption = Annotated[
    str, Option(metavar="exact|published", help="Integrate the model exactly, or use its paper's printed formula.")
]
ModelOption = Annotated[str | None, Option(metavar="NAME", help="The model of catalogue rows that name none.")]
ColumnsOption = Annotated[
    list[str] | None,
    Option("--column", metavar="KEY=TITLE", help="Say which column holds a key, as in demand=Sold. May be repeated."),
]
WhereOption = Annotated[
    list[str] | None,
    Option(metavar="COLUMN=VALUE", help="Read only the rows with this value, as in Shop=North. May be repeated."),
]
AnswersOption = Annotated[
    list[str] | None,
    Option("--answer", metavar="KEY=VALUE", help="Answer a question that was asked about a file. May be repeated."),
]
SheetOption = Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook to read.")]
DecimalOption = Annotated[
    str | None, Option(metavar=".|,", help="The decimal mark, where a number such as 1,250 is ambiguous.")
]
ForecastOption = Annotated[
    Path | None,
    Option(metavar="FILE", help="A forecast of one item or many, in place of the demand.", readable=False),
]
HistoryOption = Annotated[
    list[Path] | None,
    Option(
        metavar="PATH",
        help="Past sales, from which to make the forecast: a file or a folder. May be repeated.",
        readable=False,
    ),
]
HolidaysOption = Annotated[
    str | None, Option(metavar="CODE", help="Allow for the public holidays of a country or region, as FR or DE-BY.")
]
EventsOption = Annotated[
    Path | None,
    Option(metavar="FILE", help="Promotions, closed days and other events, past and planned.", readable=False),
]
StockOption = Annotated[
    Path | None, Option(metavar="FILE", help="The stock on hand and on order, one row a batch.", readable=False)
]
DateOrderOption = Annotated[str | None, Option(metavar="dmy|mdy", help="How to read a date such as 01/02/2027.")]
PeriodOption = Annotated[str | None, Option(metavar="UNIT", help="How long a forecast's period is, such as week.")]
MissingOption = Annotated[str | None, Option(metavar="zero", help="Read a gap or an empty quantity as 0.")]
NegativeOption = Annotated[str | None, Option(metavar="zero", help="Read a negative quantity as 0.")]
RepeatsOption = Annotated[str | None, Option(metavar="sum", help="Add up an item's rows in one period.")]
GapOption = Annotated[float, Option(metavar="SHARE", help="The relative gap at which a proof is done.")]
TimeLimitOption = Annotated[
    float, Option(metavar="SECONDS", help="The longest that each item's search and proof may take.")
]
JobsOption = Annotated[int | None, Option(metavar="N", help="Processes to use.  [default: all cores for large inputs]")]
SchedulerOption = Annotated[str | None, Option(metavar="ADDRESS", help="Solve on this Dask cluster.")]
ResumeOption = Annotated[bool, Option("--resume", help="Go on from an interrupted run.")]
ValuesOption = Annotated[
    list[str] | None, Option(metavar="KEY=LIST", help="Try these values, as in theta=0.01,0.02. May be repeated.")
]
ParametersOption = Annotated[
    list[str] | None, Option("--parameter", "-p", metavar="KEYS", help="Change only these by the percentages.")
]
TableJobsOption = Annotated[int, Option(metavar="N", help="Processes to use. More than one pays for a large table.")]
