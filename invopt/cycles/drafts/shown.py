"""An answer as the blocks of a document, and as the files of the commands."""

from collections.abc import Iterator
from pathlib import Path

from invopt.answers.status import Status
from invopt.base.errors import UsageError
from invopt.base.options import Options
from invopt.cycles.drafts.answering import DraftAnswer
from invopt.cycles.objective import figure_of, loss_of, objective_of
from invopt.cycles.optimality.sentences import conditions_in_words
from invopt.cycles.result import CaseResult, LocalOptimum, Result
from invopt.cycles.seasons.plan import Plan
from invopt.cycles.views.plans import Plans, plan_facts, schedule_table
from invopt.cycles.views.policy_columns import inner_times, money_facts
from invopt.cycles.views.solutions import Solutions, evidence_facts
from invopt.cycles.views.stock_rows import stocks_table
from invopt.cycles.views.worth_rows import WORTH_TITLE, worth_facts
from invopt.instance.instance import Instance
from invopt.tables.documents.blocks import (
    Bullets,
    CaptionedFigure,
    CaptionedTable,
    Document,
    DocumentBlock,
    DocumentCell,
    DocumentPart,
    Paragraph,
)
from invopt.tables.documents.writing import write_document
from invopt.tables.output.outputs import write_report
from invopt.tables.output.table import Row, Table, assignments, is_number, readable
from invopt.views.page import part_facts

_MOST_CASES = 20
_VERDICTS = {
    Status.NO_OPTIMUM: "The model has no optimum",
    Status.INFEASIBLE: "The model is infeasible",
    Status.INVALID: "The model is not valid",
}
_CASE_OUTCOMES = {
    Status.SOLVED: "solved",
    Status.SCREENED: "cannot win",
    Status.NO_OPTIMUM: "no optimum",
    Status.FAILED: "not confirmed",
}


def verdict_on(answer: Result | Plan) -> str:
    if answer.solved:
        return f"Solved: {answer.assurance}."
    verdict = _VERDICTS.get(answer.status, "No optimum could be confirmed")
    return f"{verdict}: {answer.message.rstrip('.')}."


def key_figures(answer: Result | Plan) -> dict[str, str]:
    """Empty without an optimum."""
    if not answer.solved:
        return {}
    figures: Row
    if isinstance(answer, Plan):
        figures = {"total cost": answer.total_cost, "orders": answer.order_count, "horizon": answer.horizon}
    else:
        figures = _policy(answer)
    return {label: readable(figure) for label, figure in figures.items() if figure is not None}


def _policy(policy: Result | LocalOptimum) -> Row:
    sizes = {"cycle length": policy.cycle_length, "order quantity": policy.order_quantity}
    return {**money_facts(policy), **sizes, **inner_times(policy), **policy.decisions}


def details_of(answer: Result | Plan) -> list[DocumentPart]:
    """All that `key_figures` leaves out. A part may be empty."""
    if isinstance(answer, Plan):
        return [DocumentPart("schedule", "Schedule", list(_schedule(answer)))] if answer.solved else []
    cases = DocumentPart("cases", "Cases", list(_cases(answer)))
    if not answer.solved:
        local = _policy(answer.local_optimum) if answer.local_optimum else {}
        caption = "Policies further away beat it, so it does not solve the model"
        return [DocumentPart("local", "The best local optimum", list(_facts(caption, local))), cases]
    worths = [f"{name}: {words}." for name, words in worth_facts(answer).items()]
    sentences = conditions_in_words(answer.optimality) if answer.optimality else []
    return [
        DocumentPart("costs", "Costs and units", list(_costs(answer))),
        DocumentPart("worth", WORTH_TITLE, [Bullets(worths)] if worths else []),
        DocumentPart("conditions", "Optimality conditions", [Paragraph(" ".join(sentences))] if sentences else []),
        cases,
        DocumentPart("evidence", "Evidence", list(_facts("How the optimum was found", evidence_facts(answer)))),
    ]


def _costs(result: Result) -> Iterator[DocumentBlock]:
    if result.stocks:
        yield _table("The policy of each stock", stocks_table([result]).without("name"))
    yield from _facts("Cost per unit time", part_facts(result.costs))
    for name, stock in result.stocks.items():
        yield from _facts(f"Cost per unit time of {name}", part_facts(stock.costs))
    yield from _facts("Units in a cycle", part_facts(result.units))


def _cases(result: Result) -> Iterator[DocumentBlock]:
    def row(case: CaseResult) -> Row:
        is_best = result.solved and case.name == result.case
        return {
            "case": case.name,
            "outcome": "best" if is_best else _CASE_OUTCOMES.get(case.status, case.status.value),
            objective_of(result): figure_of(case),
            "policy": assignments({**case.decisions, **case.times}),
        }

    cases = sorted(result.cases, key=loss_of)[:_MOST_CASES]
    caption = "The best policy found in each case"
    if len(cases) < len(result.cases):
        caption += f" (the best {len(cases)} of {len(result.cases):,})"
    if cases:
        yield _table(caption, Table.of("Cases", map(row, cases)).without())


def _schedule(plan: Plan) -> Iterator[DocumentBlock]:
    yield _table("The orders of the best plan", schedule_table(plan))
    yield from _facts("Cost over the horizon", part_facts(plan.costs))
    yield from _facts("Units", part_facts(plan.units))
    facts = plan_facts(plan)
    others = {label: facts[label] for label in ("evenly spaced", "saving", "other counts")}
    yield from _facts("Other plans", others)


def _facts(caption: str, facts: Row) -> Iterator[CaptionedTable]:
    rows = [[label, _cell(fact)] for label, fact in facts.items() if fact not in (None, "")]
    if rows:
        yield CaptionedTable(caption, [], rows)


def _table(caption: str, table: Table) -> CaptionedTable:
    return CaptionedTable(caption, table.headings(), [list(map(_cell, row)) for row in table.rows])


def _cell(value: object) -> DocumentCell:
    return value if isinstance(value, int | float) and is_number(value) else readable(value)


def plots_of(answer: DraftAnswer) -> list[DocumentBlock]:
    """Raises UsageError without an optimum."""
    if any(plan.solved for plan in answer.plans):
        draw = Plans(answer.records, answer.plans).figure
        return [CaptionedFigure("season", "The demand, the orders and the stock over the season.", draw)]
    if answer.result is None or not answer.result.solved:
        raise UsageError("There is no optimum to draw.")
    from invopt.cycles.manuscript.building import figures_document

    (part,) = figures_document(_cycle_of(answer), answer.result, Options()).parts
    return list(part.blocks)


def equations_document(answer: DraftAnswer) -> Document:
    from invopt.cycles.manuscript.building import solved_document

    return solved_document(_cycle_of(answer), Options())


def write_answer(answer: DraftAnswer, path: Path) -> tuple[list[Path], list[str]]:
    """A workbook, or a report in .tex or .md. Returns the files, and warnings about them."""
    if path.suffix != ".xlsx":
        from invopt.cycles.manuscript.building import manuscript_of

        manuscript = manuscript_of(_cycle_of(answer), Options())
        files, warnings = write_document(manuscript.document, path)
        return files, [*manuscript.warnings, *warnings]
    if answer.plans:
        return [path], write_report(Plans(answer.records, answer.plans), path)
    _cycle_of(answer)
    assert answer.result is not None
    return [path], write_report(Solutions(answer.records, [answer.result]), path)


def _cycle_of(answer: DraftAnswer) -> Instance:
    if answer.faults or answer.instance is None:
        raise UsageError("The text has an error. Mend that first.")
    if answer.result is None:
        raise UsageError("Only a cycle that repeats has equations and a report. A season has its workbook.")
    return answer.instance
