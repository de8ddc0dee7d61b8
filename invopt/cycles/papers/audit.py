"""Every printed example and table row of the papers, against the published formula and the exact model."""

from collections.abc import Sequence
from itertools import groupby

from invopt.base.errors import UsageError, quoted, suggestion
from invopt.base.options import Options
from invopt.base.progress import with_progress
from invopt.cycles.papers.faults import outlier_findings, row_findings, series_findings
from invopt.cycles.papers.printed import PAPERS, PrintedRow, printed_rows
from invopt.cycles.papers.reproduction import reproduce
from invopt.cycles.papers.rows import AuditFinding, AuditRow
from invopt.cycles.papers.truth import TruePolicy, truths_of


def audit_papers(paper: str | None, options: Options) -> list[AuditRow]:
    """Audit one paper, by its first author, or all five."""
    if paper is not None and paper.casefold() not in PAPERS:
        raise UsageError(f"paper: unknown paper {quoted(paper)}; {suggestion(paper, PAPERS)}")
    names = PAPERS if paper is None else (paper.casefold(),)
    return audit_rows([row for name in names for row in printed_rows(name)], options)


def audit_rows(rows: Sequence[PrintedRow], options: Options) -> list[AuditRow]:
    # The audit needs both formulations and every case, so only the search settings apply.
    options = Options(starts=options.starts, seed=options.seed, backend=options.backend)
    audited: list[AuditRow] = []
    pairs = zip(with_progress(rows, len(rows), "Auditing"), truths_of(rows, options), strict=True)
    for _, group in groupby(pairs, key=lambda pair: _series(pair[0])):
        series, truths = zip(*group, strict=True)
        shared = series_findings(series, truths)
        for row, truth in zip(series, truths, strict=True):
            audited.append(_audited(row, truth, [*outlier_findings(row, series), *shared], options))
    return audited


def _series(row: PrintedRow) -> tuple[str, str, str]:
    """Rows that change the same parameter by percentages belong together."""
    return row.paper, row.table, row.change.parameter if row.change else row.label


def _audited(row: PrintedRow, truth: TruePolicy, in_table: list[AuditFinding], options: Options) -> AuditRow:
    reproduction = reproduce(row, truth.instance, options)
    return AuditRow(
        paper=row.paper,
        citation=row.citation,
        table=row.table,
        row=row.label,
        model=row.model,
        parameters=row.parameters,
        printed={name: figure.value for name, figure in row.figures.items()},
        implied=row.implied,
        formula=reproduction.figures,
        reordered=reproduction.reordered,
        published=reproduction.optimum,
        balanced=truth.balanced,
        balance_gap=truth.gap,
        true_times=truth.times,
        true_cost=truth.cost,
        exact=truth.exact,
        reproduction=reproduction.verdict,
        findings=[*reproduction.findings, *row_findings(row, truth), *in_table],
    )
