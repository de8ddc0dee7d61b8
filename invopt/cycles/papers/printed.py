"""The examples and tables of the papers, read from the package data."""

import tomllib
from dataclasses import dataclass
from decimal import Decimal
from importlib.resources import files
from typing import Any, NamedTuple

PAPERS = ("mandal", "rangarajan", "gwanda", "jayshree", "kumar")
# The tables round their percentages to two decimals, even where they print a bare 0.
_PERCENT_UNIT = 1e-4


class PrintedNumber(NamedTuple):
    """A printed number, and the size of its last digit."""

    value: float
    unit: float

    @staticmethod
    def of(text: str) -> "PrintedNumber":
        return PrintedNumber(float(text), 10.0 ** int(Decimal(text).as_tuple().exponent))

    def fits(self, computed: float) -> bool:
        """Totals are sums of rounded parts, so two units of the last digit are allowed."""
        return abs(computed - self.value) <= 2.000001 * self.unit


class PercentStep(NamedTuple):
    parameter: str
    percent: float


@dataclass(frozen=True)
class PrintedRow:
    """One example of a paper, or one row of its tables."""

    paper: str
    citation: str
    table: str
    label: str
    model: str
    parameters: dict[str, Any]
    figures: dict[str, PrintedNumber]
    # The case that the paper solves, where it has several.
    case: str | None = None
    # What the paper calls its backlog.
    backlog: str | None = None
    # In a sensitivity table by percentages: the parameter, and by how much it changes.
    change: PercentStep | None = None
    # The figures that are not printed, but follow from printed percentages.
    implied: tuple[str, ...] = ()


def printed_rows(paper: str) -> list[PrintedRow]:
    data = tomllib.loads(files("invopt.cycles.papers").joinpath("data", f"{paper}.toml").read_text(encoding="utf-8"))
    return [_row(paper, data["citation"], table, row) for table in data["tables"] for row in table["rows"]]


def _row(paper: str, citation: str, table: dict[str, Any], row: dict[str, Any]) -> PrintedRow:
    parameters = {**table.get("parameters", {}), **row.get("set", {})}
    label = row.get("label") or ", ".join(f"{name} = {value:g}" for name, value in row.get("set", {}).items())
    change = None
    if "percent" in row:
        [(parameter, percent)] = row["percent"].items()
        change = PercentStep(parameter, percent)
        parameters[parameter] *= 1 + percent / 100
        label = f"{parameter} {percent:+g}%"
    figures = {name: PrintedNumber.of(text) for name, text in row["printed"].items()}
    for name, text in table.get("base", {}).items():
        base = PrintedNumber.of(text)
        factor = 1 + figures[f"{name}_percent"].value / 100
        figures[name] = PrintedNumber(base.value * factor, base.unit * factor + base.value * _PERCENT_UNIT)
    return PrintedRow(
        paper,
        citation,
        table["title"],
        label,
        table["model"],
        parameters,
        figures,
        case=table.get("case"),
        backlog=row.get("backlog"),
        change=change,
        implied=tuple(table.get("base", ())),
    )
