"""The totals and the costs of a cycle, the objective, and the constraints and cases of the problem."""

from collections.abc import Iterator, Sequence

from invopt.cycles.equations.notation.printing import latex
from invopt.cycles.equations.statements import CycleEquations, Definition, ModelEquations
from invopt.cycles.manuscript.displays import balanced, defined, layout_heading, rates_of_phases, required
from invopt.cycles.manuscript.glossary import Glossary
from invopt.cycles.manuscript.wording import paragraph, say, series
from invopt.tables.documents.blocks import Bullets, DocumentBlock, DocumentPart, InlineMath, Subheading


def costs_part(equations: ModelEquations, cases: Sequence[str], left_out: str, terms: Glossary) -> DocumentPart:
    """`cases` has the names of the cases to list, and `left_out` says if there are more."""
    blocks: list[DocumentBlock] = [
        paragraph(
            "The quantities and the costs are those of one cycle. The objective turns them into money per unit time."
        )
    ]
    for stock in equations.stocks:
        if stock.name not in terms.stocks_in_full:
            continue
        printed: set[object] = set()
        for layout in stock.layouts:
            blocks += layout_heading(stock, layout)
            blocks += _money(layout, printed)
            blocks += balanced(layout.balances)
            blocks += required(layout.constraints)
    blocks += terms.stocks_left_out("costs and constraints")
    if equations.objective:
        blocks += [Subheading("The whole"), *defined([*equations.terms, equations.objective])]
        blocks += required(equations.constraints)
    aim = "maximise" if equations.maximises else "minimise"
    blocks.append(paragraph(say("The problem is to {} {} under these conditions.", aim, InlineMath(terms.objective))))
    if len(cases) > 1:
        blocks += _cases(cases, left_out, terms)
    return DocumentPart("costs", "The costs and the objective", blocks)


def _money(layout: CycleEquations, printed: set[object]) -> Iterator[DocumentBlock]:
    """What it prints is added to `printed`, and what is there already is only named."""
    revenue = [layout.revenue] if layout.revenue else []
    of_phases = rates_of_phases(layout)
    prices = [rate for rate in layout.rates if rate not in of_phases]
    definitions: list[Definition] = [*layout.totals, *prices, *layout.costs, *revenue, layout.objective]
    yield from defined(definition for definition in definitions if definition not in printed)
    again = [InlineMath(latex(definition.left)) for definition in definitions if definition in printed]
    if again:
        yield paragraph(say("The formulas for {} stay as above.", series(again)))
    printed.update(definitions)


def _cases(names: Sequence[str], left_out: str, terms: Glossary) -> Iterator[DocumentBlock]:
    yield Subheading("The cases")
    yield paragraph(
        "The objective changes its form where a time or the quantity passes a kink of a rate, a price or a cost.",
        "Each of these cases has one form, and adds its own constraints to those above.",
        left_out,
    )
    yield Bullets([say("Case {}: {}.", str(place), terms.case(name)) for place, name in enumerate(names, start=1)])
