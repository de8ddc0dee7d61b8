"""The report of `invopt audit`."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from textwrap import wrap
from typing import Any

from invopt.answers.status import Status
from invopt.cycles.papers.rows import NO_FORMULA, NOT_REPRODUCED, PARTLY, REORDERED, REPRODUCED, AuditRow
from invopt.cycles.views.result_tables import about_table
from invopt.tables.output.report import Report
from invopt.tables.output.table import Row, Table, assignments
from invopt.tables.output.terminal import Terminal

_VERDICTS = {REPRODUCED: "yes", REORDERED: "reordered", PARTLY: "partly", NOT_REPRODUCED: "no", NO_FORMULA: "n/a"}
_BALANCED = {True: "yes", False: "no", None: None}
_LINE_WIDTH = 80
# Up to this many findings of a kind are all shown.
_FEW_FINDINGS = 5
_ABOUT = {
    "printed": "read from scans of the papers; Gwanda's table 3 is converted from its percentages",
    "formula cost": "the paper's cost formula at the printed times, with the costs as its text states them",
    "balance gap": "units left over (positive) or missing (negative) under the printed policy",
    "true cost": "the simulated cost of the printed policy, once its stock balance is restored",
    "not reproduced": "the formula in our scan does not give the printed number; the scan may be at fault",
}


@dataclass
class Audit(Report):
    rows: Sequence[AuditRow]

    def objects(self) -> Iterable[dict[str, Any]]:
        return (row.to_dict() for row in self.rows)

    def table(self) -> Table:
        return Table.of("Audit", map(_groups, self.rows))

    def sheets(self) -> list[Table]:
        results = [result for row in self.rows for result in (row.exact, row.published) if result]
        # The full table is too wide for a page, so the times and quantities get a sheet of their own.
        costs = Table.of("Rows", ({**_place(row), **_costs(row), "verdict": row.verdict} for row in self.rows))
        policies = Table.of("Policies", ({**_place(row), **_policies(row)} for row in self.rows))
        findings = Table.of("Findings", (finding for row in self.rows for finding in _finding_rows(row)))
        return [self._summary(), costs.without(), policies.without(), findings, about_table(results, (), **_ABOUT)]

    def show(self, terminal: Terminal) -> None:
        papers = self._by_paper()
        for citation, rows in papers.items():
            terminal.line(f"{citation}: {len(rows)} printed rows", "bold")
            # All papers in full would scroll off the screen, so each table then shows its first row.
            tables = _grouped(rows, "table")
            if len(papers) > 1:
                firsts = [{**_brief(table[0]), "row": _label(table[0])} for table in tables.values()]
                terminal.table(Table.of("", firsts).without("balance_gap"))
            else:
                for title, table in tables.items():
                    terminal.table(Table.of(title, map(_brief, table)), optional=("balance_gap",), titled=True)
            terminal.line()
            _show_findings(terminal, rows)
            terminal.line()
        terminal.line("printed, formula, true and exact are costs per unit time: as printed, by the")
        terminal.line("paper's formula, by simulation of the printed policy, and at the exact optimum.")
        if len(papers) > 1:
            terminal.line("Each table shows its first row. `invopt audit PAPER` or `-o FILE` gives all.")

    def problems(self) -> list[str]:
        return [
            f"{result.status}: {row.paper}, {row.table}, {row.row}: {result.message}"
            for row in self.rows
            for result in (row.exact, row.published)
            if result and result.status is Status.FAILED
        ]

    def _by_paper(self) -> dict[str, list[AuditRow]]:
        return _grouped(self.rows, "citation")

    def _summary(self) -> Table:
        def summary(citation: str, rows: list[AuditRow]) -> Row:
            counts = Counter(row.reproduction for row in rows)
            kinds: Counter[str] = Counter()
            for row in rows:
                kinds.update({found.kind: 1 for found in row.findings})  # a row counts once for each kind
            return {
                "paper": citation,
                "rows": len(rows),
                "reproduced": counts[REPRODUCED],
                "reordered": counts[REORDERED],
                "partly": counts[PARTLY],
                "not_reproduced": counts[NOT_REPRODUCED],
                "no_formula": counts[NO_FORMULA],
                "unbalanced": sum(row.balanced is False for row in rows),
                "findings": ", ".join(f"{kind} ({count})" for kind, count in kinds.items()),
            }

        return Table.of("Summary", (summary(citation, rows) for citation, rows in self._by_paper().items()))


def _grouped(rows: Iterable[AuditRow], key: str) -> dict[str, list[AuditRow]]:
    groups: dict[str, list[AuditRow]] = {}
    for row in rows:
        groups.setdefault(getattr(row, key), []).append(row)
    return groups


def _place(row: AuditRow) -> Row:
    return {"paper": row.paper, "table": row.table, "row": row.row}


def _finding_rows(row: AuditRow) -> list[Row]:
    return [{**_place(row), "finding": found.kind, "detail": found.text} for found in row.findings]


def _label(row: AuditRow) -> str:
    return row.table if row.table.endswith(row.row) else f"{row.table}, {row.row}"


def _costs(row: AuditRow) -> Row:
    return {
        "printed_cost": row.printed["cost"],
        "formula_cost": row.formula.get("cost"),
        "reordered_cost": row.reordered.get("cost"),
        "true_cost": row.true_cost,
        "exact_cost": row.exact.cost,
        "excess_percent": row.excess_percent,
        "balanced": _BALANCED[row.balanced],
        "balance_gap": row.balance_gap,
    }


def _policies(row: AuditRow) -> Row:
    return {
        "printed_times": assignments({name: row.printed[name] for name in row.true_times if name in row.printed}),
        "printed_quantity": row.printed.get("Q"),
        "formula_quantity": row.formula.get("Q"),
        "published_status": row.published.status.value if row.published else None,
        "published_times": assignments(row.published.times) if row.published else None,
        "published_cost": row.published.cost if row.published else None,
        "exact_status": row.exact.status.value,
        "exact_times": assignments(row.exact.times),
        "exact_quantity": row.exact.order_quantity,
    }


def _groups(row: AuditRow) -> list[Row]:
    findings = "; ".join(f"{found.kind}: {found.text}" for found in row.findings)
    return [
        _place(row),
        {"model": row.model, "verdict": row.verdict},
        _costs(row),
        _policies(row),
        {"findings": findings},
    ]


def _brief(row: AuditRow) -> Row:
    def short(number: float | None, digits: int = 6) -> float | None:
        return None if number is None else float(f"{number:.{digits}g}")

    return {
        "row": row.row,
        "printed": short(row.printed["cost"]),
        "formula": short(row.formula.get("cost")),
        "true": short(row.true_cost),
        "exact": short(row.exact.cost),
        "balanced": row.balanced,
        "balance_gap": short(row.balance_gap, 4) if row.balanced is False else None,
        "reproduced": _VERDICTS[row.reproduction],
    }


def _show_findings(terminal: Terminal, rows: Sequence[AuditRow]) -> None:
    """Each kind of finding with its count, and its first row for each example. A few are all shown."""
    kinds: dict[str, list[tuple[AuditRow, str]]] = {}
    for row in rows:
        for found in row.findings:
            kinds.setdefault(found.kind, []).append((row, found.text))
    for kind, hits in kinds.items():
        terminal.line(f"  {kind}: {len(hits)} of {len(rows)} rows", "yellow")
        shown = hits if len(hits) <= _FEW_FINDINGS else _first_of_each_example(hits)
        for row, text in shown:
            for line in wrap(f"{_label(row)}: {text}", _LINE_WIDTH, initial_indent="    ", subsequent_indent="      "):
                terminal.line(line)


def _first_of_each_example(hits: list[tuple[AuditRow, str]]) -> list[tuple[AuditRow, str]]:
    """A paper's examples differ in their model, or in the time `mu` at which the ramp of demand ends."""
    firsts: dict[object, tuple[AuditRow, str]] = {}
    for row, text in hits:
        firsts.setdefault((row.model, row.parameters.get("mu")), (row, text))
    return list(firsts.values())
