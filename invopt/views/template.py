"""A catalogue with one example row, for a planner to fill in."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from invopt.instance.keys import NAMED_KEYS, system_keys
from invopt.instance.named import SYSTEM
from invopt.instance.templates import symbols_of, template_data
from invopt.records.demand.forecast_rules import FORECAST_OPTIONS
from invopt.records.documents import record_of
from invopt.tables.output.report import Report
from invopt.tables.output.table import Table
from invopt.tables.output.terminal import Terminal
from invopt.views.inputs import inputs_table


@dataclass
class Template(Report):
    model: str

    def objects(self) -> Iterable[dict[str, Any]]:
        return [template_data(self.model)]

    def table(self) -> Table:
        return replace(inputs_table(record_of(data, "") for data in self.objects()), title="Items")

    def sheets(self) -> list[Table]:
        # No cell here is a bare key, or the reader would take this sheet for a second catalogue.
        if self.model == SYSTEM:
            seasonal = ("horizon", "demand.file", "demand.columns", *(f"demand.{key}" for key in FORECAST_OPTIONS))
            keys = [key for key in system_keys() if not key.startswith(seasonal)]
            sections = dict.fromkeys(key.rpartition(".")[0] for key in keys)
            notes = [
                "Keys: " + ", ".join(key for key in keys if key.rpartition(".")[0] == section) for section in sections
            ]
            notes += [
                f"Keys with a NAME of your own: parameters.NAME, {', '.join(NAMED_KEYS)}",
                "A cell may hold a formula that names a parameter, a decision or t, such as 2400 - 40*p.",
            ]
        else:
            notes = [f"{symbol}: {meaning}" for symbol, _, meaning in symbols_of(self.model)]
        usage = "Put one item in each row. An empty cell is a key left out. Columns of your own are carried through."
        return [self.table(), Table("Help", ["The columns"], [[note] for note in (usage, *notes)])]

    def show(self, terminal: Terminal) -> None:
        terminal.table(self.table())
