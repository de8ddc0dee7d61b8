"""A catalogue with one example row, for a planner to fill in."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from invopt.instance.keys import NAMED_KEYS, system_keys
from invopt.instance.named import SYSTEM
from invopt.instance.templates import STOCK_TEMPLATES, symbols_of, template_data
from invopt.records.documents import record_of
from invopt.records.forecast_rules import FORECAST_OPTIONS
from invopt.tables.output.report import Report
from invopt.tables.output.table import Table
from invopt.tables.output.terminal import Terminal
from invopt.views.inputs import inputs_table

_NOTES_ON_STOCKS = (
    "A row here is one model with several stocks. Their keys are written like stocks.shop.costs.order.",
    "The column stocks.VENDOR.supplies.BUYER holds a number of shipments, or the name of an integer decision.",
    "Parameters and decisions belong to the whole row, and so does a constraint such as a.Q + b.Q <= 25.",
)


@dataclass
class Template(Report):
    model: str

    def objects(self) -> Iterable[dict[str, Any]]:
        return [template_data(self.model)]

    def table(self) -> Table:
        return replace(inputs_table(record_of(data, "") for data in self.objects()), title="Items")

    def sheets(self) -> list[Table]:
        # No cell here is a bare key, or the reader would take this sheet for a second catalogue.
        notes = ["Put one item in each row. An empty cell is a key left out. Columns of your own are carried through."]
        if self.model == SYSTEM:
            notes += _notes_on_system_keys()
        elif self.model in STOCK_TEMPLATES:
            notes += [*_NOTES_ON_STOCKS, *_notes_on_system_keys()]
        else:
            notes += [f"{symbol}: {meaning}" for symbol, _, meaning in symbols_of(self.model)]
        return [self.table(), Table("Help", ["The columns"], [[note] for note in notes])]

    def show(self, terminal: Terminal) -> None:
        terminal.table(self.table())


def _notes_on_system_keys() -> list[str]:
    """One line for each section that a cycle may have."""
    seasonal = ("horizon", "demand.file", "demand.columns", *(f"demand.{key}" for key in FORECAST_OPTIONS))
    keys_by_section: dict[str, list[str]] = {}
    for key in system_keys():
        if not key.startswith(seasonal):
            section = key.rpartition(".")[0]
            keys_by_section.setdefault(section, []).append(key)
    notes = [f"Keys: {', '.join(keys)}" for keys in keys_by_section.values()]
    notes.append(f"Keys with a NAME of your own: parameters.NAME, {', '.join(NAMED_KEYS)}")
    notes.append(
        "A cell may hold a formula that names a parameter, a decision, t or a time of the cycle, such as 2400 - 40*p."
    )
    return notes
