"""The sensitivity table, with the values of each optimum and their changes in percent."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from invopt.answers.status import Status
from invopt.base.options import Options
from invopt.cycles.manuscript.glossary import Glossary
from invopt.cycles.manuscript.rounding import sizes_of
from invopt.cycles.manuscript.wording import Sentence, counted, in_column, number, paragraph, say, series, starred
from invopt.cycles.objective import figure_of
from invopt.cycles.result import Result
from invopt.cycles.studies.sensitivity import Sensitivity, Trial, percent_change
from invopt.tables.documents.blocks import (
    CaptionedTable,
    DocumentBlock,
    DocumentCell,
    DocumentPart,
    InlineMath,
    Prose,
)

# With more figures than the first, the percentages get a table of their own. Past the second, figures are left out.
_MOST_SIDE_BY_SIDE = 3
_MOST_FIGURES = 9
_DIGITS = 5
_MOST_RANKED = 3
# No name in a model is empty.
_OBJECTIVE = ""
# How the name of a case ends if it puts no times in order.
_NO_ORDERING = ": 0 <= T"
_FAULTS = {
    Status.NO_OPTIMUM: "no optimum",
    Status.INFEASIBLE: "infeasible",
    Status.INVALID: "not allowed",
    Status.FAILED: "not solved",
}


class _TrialRow(NamedTuple):
    """The cells of one optimum."""

    change: list[DocumentCell]
    values: list[DocumentCell]
    percentages: list[DocumentCell]
    note: DocumentCell


def sensitivity_part(study: Sensitivity, unvaried: Sequence[str], terms: Glossary, options: Options) -> DocumentPart:
    """`unvaried` has the parameters that were left out to keep the table short."""
    base = _figures(study.base, terms)
    names = list(base)
    shown = [*names[:-1][: _MOST_FIGURES - 1], _OBJECTIVE]
    scope = "Only the chosen case is searched." if options.case else ""
    blocks: list[DocumentBlock] = [paragraph(*_introduction(study, unvaried, terms), scope)]
    if study.trials:
        blocks += _tables(study, {name: base[name] for name in shown}, terms)
        blocks.append(paragraph(*_findings(study, terms), _figures_left_out(len(names) - len(shown))))
    return DocumentPart("sensitivity", "Sensitivity analysis", blocks)


def _figures(result: Result, terms: Glossary) -> dict[str, float]:
    """The decisions, the times, the quantities and last the objective. Empty without a policy."""
    figure = figure_of(result)
    if figure is None:
        return {}
    values = sizes_of(result, terms.decisions).values
    figures = {name: values[name] for name in result.decisions}
    for stock, own in result.stocks.items():
        figures |= {f"{stock}.{time}": values[f"{stock}.{time}"] for time in own.times}
        figures[f"{stock}.Q"] = own.order_quantity
    if result.order_quantity is not None:
        figures |= {time: values[time] for time in result.times}
        figures["Q"] = result.order_quantity
    return figures | {_OBJECTIVE: figure}


def _introduction(study: Sensitivity, unvaried: Sequence[str], terms: Glossary) -> Iterator[Prose]:
    if study.trials:
        yield "One parameter is changed at a time, and the model is solved again. Each row is the best policy found."
    else:
        yield "The model has no parameter to vary."
    if study.zeros:
        yield say(
            "No percentage moves a value of zero, which leaves out {}.", series([*map(terms.symbol, study.zeros)])
        )
    if unvaried:
        yield f"To keep the table short, it leaves out {counted(len(unvaried), 'further parameter')}."
        yield "The option -p chooses which to vary."


def _figures_left_out(count: int) -> str:
    if not count:
        return ""
    return f"The tables have no room for {counted(count, 'further figure')}, which invopt sensitivity writes to a file."


def _tables(study: Sensitivity, base: dict[str, float], terms: Glossary) -> Iterator[DocumentBlock]:
    remarks = [_remarks(trial, study.base, terms) for trial in study.trials]
    notes = list(dict.fromkeys(remark for own in remarks for remark in own))
    marks = [" ".join(f"({notes.index(remark) + 1})" for remark in own) for own in remarks]
    rows = [_row(trial, base, mark, terms) for trial, mark in zip(study.trials, marks, strict=True)]
    symbols = [terms.objective if name == _OBJECTIVE else terms.latex(name) for name in base]
    values: list[Prose] = [InlineMath(starred(symbol)) for symbol in symbols]
    percentages: list[Prose] = [(InlineMath(symbol), " %") for symbol in symbols]
    given: list[DocumentCell] = ["As given", None, None, *_values(base, base)]
    if len(base) <= _MOST_SIDE_BY_SIDE:
        lines = [[*row.change, *row.values, *row.percentages, row.note] for row in rows]
        caption = "The optimum as each parameter changes, and its change in percent"
        yield _table(caption, [*values, *percentages], [[*given, *[None] * len(base), None], *lines])
    else:
        lines = [[*row.change, *row.values, row.note] for row in rows]
        yield _table("The optimum as each parameter changes", values, [[*given, None], *lines])
        lines = [[*row.change, *row.percentages, row.note] for row in rows]
        yield _table("The change of the optimum in percent", percentages, lines)
    if notes:
        yield paragraph("Notes:", *(say("({}) {}", str(place), note) for place, note in enumerate(notes, start=1)))


def _remarks(trial: Trial, base: Result, terms: Glossary) -> list[Sentence]:
    """What sets a trial's optimum apart from that of the model as given."""
    result = trial.result
    remarks = []
    if trial.case_changed and result.case:
        case = terms.for_other_values().constraints(result.case.removesuffix(_NO_ORDERING))
        remarks.append(say("The optimum lies in the case {}.", case))
    bounded = _on_bounds(base, terms)
    remarks += [
        say("The decision {} is at an end of its range.", terms.symbol(name))
        for name in _on_bounds(result, terms)
        if name not in bounded
    ]
    if result.solved and result.global_check.searched:
        remarks.append(say("This is only the best found {}.", result.global_check.searched))
    return remarks


def _on_bounds(result: Result, terms: Glossary) -> list[str]:
    values = sizes_of(result, terms.decisions).values
    return [
        name
        for name, decision in terms.decisions.items()
        if name in values and any(math.isclose(values[name], end, rel_tol=1e-7) for end in (decision.min, decision.max))
    ]


def _table(caption: str, figures: Sequence[Prose], lines: Sequence[Sequence[DocumentCell]]) -> CaptionedTable:
    """Each line ends with its note. If none has any, that column is left out."""
    headings = ["Parameter", "Change %", "Value", *figures]
    if any(line[-1] for line in lines):
        return CaptionedTable(caption, [*headings, "Note"], lines)
    return CaptionedTable(caption, headings, [line[:-1] for line in lines])


def _values(figures: dict[str, float], base: dict[str, float]) -> list[DocumentCell]:
    digits = {name: _DIGITS + 1 if name == _OBJECTIVE else _DIGITS for name in base}
    return [in_column(figures[name], base[name], digits[name]) if name in figures else None for name in base]


def _row(trial: Trial, base: dict[str, float], marks: str, terms: Glossary) -> _TrialRow:
    """`marks` has the numbers of its notes."""
    result = trial.result
    figures = _figures(result, terms)
    step = None if trial.percent is None else InlineMath(f"{round(trial.percent, 2):+g}")
    percentages = [_percentage(percent_change(old, figures.get(name))) for name, old in base.items()]
    note = _FAULTS.get(result.status, marks)
    change: list[DocumentCell] = [terms.symbol(trial.parameter), step, number(trial.value)]
    return _TrialRow(change, _values(figures, base), percentages, note)


def _percentage(change: float | None) -> DocumentCell:
    if change is None:
        return None
    return InlineMath(f"{change:+.2f}" if round(change, 2) else "0")


def _findings(study: Sensitivity, terms: Glossary) -> Iterator[Sentence]:
    ranking = study.ranking()
    moving = [influence for influence in ranking if round(influence.largest, 2)]
    leaders = [
        say("{} (by up to {}%)", terms.symbol(influence.parameter), number(influence.largest, 3))
        for influence in moving[:_MOST_RANKED]
    ]
    rows = "In these rows" if all(trial.result.solved for trial in study.trials) else "In the rows with an optimum"
    if leaders:
        verb = "changes most" if len(ranking) > 1 else "changes"
        yield say("{}, the {} {} with {}.", rows, study.objective, verb, series(leaders))
    idle = [terms.symbol(influence.parameter) for influence in ranking[len(moving) :]]
    if idle:
        subject = "It" if leaders else f"{rows}, the {study.objective}"
        yield say("{} changes by less than 0.01% with {}.", subject, series(idle))
