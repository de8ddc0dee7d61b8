"""The report of `invopt evaluate`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from invopt.reading.record import Record
from invopt.report import result_tables as tables
from invopt.report.base import Report
from invopt.report.solutions import problem_line
from invopt.report.table import Row, Table, heading, readable
from invopt.report.terminal import Terminal
from invopt.result import Result, Status, plain
from invopt.studies.evaluation import Evaluation


@dataclass
class Evaluations(Report):
    records: Sequence[Record]
    evaluations: Sequence[Evaluation]

    def objects(self) -> Iterable[dict[str, Any]]:
        return (
            given.to_dict() | {"extra": plain(record.extras)}
            for record, given in zip(self.records, self.evaluations, strict=True)
        )

    def table(self) -> Table:
        def groups(record: Record, given: Evaluation) -> list[Row]:
            keys = ("cost", "best_cost", "saving", "saving_percent", "cycle_length", "order_quantity")
            head = {"status": given.status.value, **{key: getattr(given, key) for key in keys}}
            return [
                {"name": given.name},
                record.extras,
                head,
                given.times,
                *tables.part_groups(given.costs, given.units),
                {"message": given.message},
            ]

        return Table.of("Summary", map(groups, self.records, self.evaluations))

    def sheets(self) -> list[Table]:
        best = [evaluation.best for evaluation in self.evaluations if evaluation.best]
        optimum = replace(tables.summary_table(best), title="Best policy")
        return [self.table(), optimum, tables.inputs_table(self.records), tables.about_table(best)]

    def show(self, terminal: Terminal) -> None:
        for given in self.evaluations:
            if given.cost is None or given.best is None:
                terminal.line(f"{given.name}: {given.status}", "bold")
                continue
            yours, best = _figures(given), _figures(given.best)
            rows = [[label, yours.get(label), best.get(label)] for label in {**yours, **best}]
            columns = ["", "your policy", given.best.assurance]
            terminal.table(Table(given.name, columns, [row for row in rows if row[1] or row[2]]), titled=True)
            if given.saving is not None:
                share = "" if given.saving_percent is None else f" ({given.saving_percent:.3g}% of your cost)"
                terminal.line(f"The best policy saves {readable(given.saving, 6)} per unit time{share}.")

    def problems(self) -> list[str]:
        return [
            problem_line(given.status, given.message, record.source, given.name)
            for record, given in zip(self.records, self.evaluations, strict=True)
            if given.status is not Status.SOLVED
        ]

    def warnings(self) -> list[str]:
        bests = (given.best for given in self.evaluations)
        return [f"{best.name}: has no best policy: {best.message}" for best in bests if best and not best.solved]


def _figures(policy: Evaluation | Result) -> dict[str, float | None]:
    return {
        "cost per unit time": policy.cost,
        **{f"  {heading(part)}": cost for part, cost in policy.costs.items()},
        "cycle length": policy.cycle_length,
        **{name: time for name, time in policy.times.items() if name != "T"},
        "order quantity": policy.order_quantity,
        **{f"{part} units": policy.units.get(part) for part in ("spoiled", "grown", "backlogged", "lost")},
    }
