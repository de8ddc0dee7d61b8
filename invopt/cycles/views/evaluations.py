"""The report of `invopt evaluate`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from invopt.answers.plain import plain
from invopt.answers.status import Status
from invopt.cycles.evaluation.policy import Evaluation
from invopt.cycles.objective import objective_of
from invopt.cycles.result import Result
from invopt.cycles.views import result_tables as tables
from invopt.cycles.views.policy_columns import choice_groups, inner_times, money_facts, money_groups, part_groups
from invopt.cycles.views.stock_rows import stock_columns, stocks_sheets
from invopt.records.record import Record
from invopt.tables.output.report import Report
from invopt.tables.output.table import Row, Table, heading, readable
from invopt.tables.output.terminal import Terminal
from invopt.views.inputs import inputs_table
from invopt.views.page import PAGE, page_table
from invopt.views.words import part_label, problem_line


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
            best = {"best_cost": given.best_cost} if given.best_profit is None else {"best_profit": given.best_profit}
            figures = {
                "saving": given.saving,
                "saving_percent": given.saving_percent,
                "cycle_length": given.cycle_length,
                "order_quantity": given.order_quantity,
            }
            return [
                {"name": given.name},
                record.extras,
                {"status": given.status.value},
                *money_groups(given),
                best,
                figures,
                *choice_groups(given),
                *part_groups(given.costs, given.units),
                stock_columns(given.stocks),
                {"message": given.message},
            ]

        return Table.of("Summary", map(groups, self.records, self.evaluations))

    def sheets(self) -> list[Table]:
        best = [evaluation.best for evaluation in self.evaluations if evaluation.best]
        optimum = replace(tables.summary_table(best), title="Best policy")
        page = [evaluation_page(self.evaluations[0])] if len(self.evaluations) == 1 else []
        stocks = [replace(sheet, title="Best policy by stock") for sheet in stocks_sheets(best)]
        about = tables.about_table(best, self.records)
        return [self.table(), *page, optimum, *stocks, inputs_table(self.records), about]

    def show(self, terminal: Terminal) -> None:
        for given in self.evaluations:
            if given.cost is None or given.best is None:
                terminal.line(f"{given.name}: {given.status}", "bold")
                continue
            terminal.table(_side_by_side(given, given.best), titled=True)
            verdict = _verdict(given)
            if verdict:
                terminal.line(verdict)

    def problems(self) -> list[str]:
        return [
            problem_line(given.status, given.message, record.source, given.name)
            for record, given in zip(self.records, self.evaluations, strict=True)
            if given.status is not Status.SOLVED
        ]

    def warnings(self) -> list[str]:
        warnings = [
            f"{given.name}: {given.message}" for given in self.evaluations if given.cost is not None and given.message
        ]
        for given in self.evaluations:
            if given.best and not given.best.solved:
                warnings.append(f"{given.best.name}: has no best policy: {given.best.message}")
        return warnings


def evaluation_page(given: Evaluation) -> Table:
    if given.cost is None or given.best is None:
        return page_table([f"{given.name}: {given.status}", given.message], {"Broken by": given.violations})
    notes = [note for note in (given.name, _verdict(given), given.message, given.best.message) if note]
    table = _side_by_side(given, given.best)
    columns = ["figure", "your policy", given.best.assurance or "best"]
    return replace(table, title=PAGE, columns=columns, notes=notes, is_page=True)


def _side_by_side(given: Evaluation, optimum: Result) -> Table:
    # A part that only the best policy has must still stand among the parts.
    yours = _figures(replace(given, costs=dict.fromkeys(optimum.costs, 0.0) | given.costs))
    best = _figures(optimum)
    rows = [[label, yours.get(label), best.get(label)] for label in yours | best if yours.get(label) or best.get(label)]
    return Table(given.name, ["", "your policy", optimum.assurance or "best"], rows)


def _verdict(given: Evaluation) -> str:
    if given.saving is None:
        return ""
    objective = objective_of(given)
    amount = readable(given.saving, 6)
    share = "" if given.saving_percent is None else f" ({readable(given.saving_percent, 3)}% of your {objective})"
    gain = f"saves {amount}" if objective == "cost" else f"earns {amount} more"
    return f"The best policy {gain} per unit time{share}."


def _figures(policy: Evaluation | Result) -> dict[str, float | None]:
    return {
        **money_facts(policy),
        **{f"  {part_label(part)}": cost for part, cost in policy.costs.items() if part not in policy.stocks},
        **policy.decisions,
        "cycle length": policy.cycle_length,
        **inner_times(policy),
        "order quantity": policy.order_quantity,
        **{
            f"{part} units": policy.units.get(part)
            for part in ("spoiled", "grown", "rejected", "backlogged", "lost", "left")
        },
        **{heading(column): figure for column, figure in stock_columns(policy.stocks).items()},
    }
