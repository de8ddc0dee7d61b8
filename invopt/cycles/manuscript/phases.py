"""The rates, and each phase's differential equation, boundary condition and solution."""

from collections.abc import Iterator, Sequence

from sympy import Derivative

from invopt.cycles.equations.notation.lines import equation_lines
from invopt.cycles.equations.notation.printing import between, latex
from invopt.cycles.equations.statements import CycleEquations, Drops, ModelEquations, PhaseEquations
from invopt.cycles.manuscript.displays import defined, display, layout_heading, rates_of_phases
from invopt.cycles.manuscript.glossary import Glossary
from invopt.cycles.manuscript.wording import Sentence, paragraph, say, series, uncapitalised
from invopt.tables.documents.blocks import DisplayMath, DocumentBlock, DocumentPart, InlineMath


def phases_part(equations: ModelEquations, terms: Glossary) -> DocumentPart:
    blocks: list[DocumentBlock] = []
    for stock in equations.stocks:
        if stock.name not in terms.stocks_in_full:
            continue
        printed: set[object] = set()
        if not stock.name:
            first, *others = map(rates_of_phases, stock.layouts)
            shared = [rate for rate in first if all(rate in other for other in others)]
            blocks += defined(shared)
            printed.update(shared)
        for layout in stock.layouts:
            blocks += layout_heading(stock, layout)
            blocks += _layout(layout, printed)
    blocks += terms.stocks_left_out("equations")
    return DocumentPart("phases", "The stock over a cycle", blocks)


def _layout(layout: CycleEquations, printed: set[object]) -> Iterator[DocumentBlock]:
    """What it prints is added to `printed`, and what is there already is only named."""
    yield from defined(rate for rate in rates_of_phases(layout) if rate not in printed)
    for phase in layout.phases:
        if phase not in printed:
            yield from _phase(phase)
    again = [InlineMath(latex(phase.solution.left)) for phase in layout.phases if phase in printed]
    if again:
        yield paragraph(say("The equations of {} stay as above.", series(again)))
    printed.update(rates_of_phases(layout), layout.phases)


def _phase(phase: PhaseEquations) -> Iterator[DocumentBlock]:
    level = phase.solution.left
    (time,) = level.args
    start = InlineMath(latex(phase.start))
    end = InlineMath(latex(phase.end))
    yield paragraph(say("From {} to {}, {}, so", start, end, uncapitalised(phase.meaning)))
    slope = equation_lines(
        Derivative(level, time), phase.slope, condition=between(phase.start, time, phase.end), ending="."
    )
    yield DisplayMath(slope)
    boundary = InlineMath(f"{latex(level.func(phase.boundary_time))} = {latex(phase.boundary_level)}")
    yield paragraph(_drops(phase.drops), say("With the boundary condition {}, the solution is", boundary))
    yield from display(phase.solution)


def _drops(drops: Sequence[Drops]) -> Sentence:
    falls = [
        say(
            "by {} at the time {} for {}",
            InlineMath(latex(drop.size)),
            InlineMath(latex(drop.time)),
            InlineMath(rf"{latex(drop.index)} = 0, \dots, {latex(drop.count - 1)}"),
        )
        for drop in drops
    ]
    return say("That holds between shipments. The level falls {}.", series(falls)) if falls else ()
