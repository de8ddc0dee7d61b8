"""The totals and the costs of a cycle, the objective, and the constraints and cases of the problem."""

from collections.abc import Iterator, Mapping

from invopt.cycles.equations.notation.printing import latex
from invopt.cycles.equations.statements import CycleEquations, Definition, ModelEquations
from invopt.cycles.manuscript.cases import CaseList
from invopt.cycles.manuscript.displays import balanced, defined, layout_heading, rates_of_phases, required
from invopt.cycles.manuscript.glossary import Glossary
from invopt.cycles.manuscript.wording import in_quotes, paragraph, say, series
from invopt.tables.documents.blocks import Bullets, DocumentBlock, DocumentPart, InlineMath, Subheading


def costs_part(equations: ModelEquations, cases: Mapping[str, CaseList], terms: Glossary) -> DocumentPart:
    """`cases` has those of each stock that is shown in full."""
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
    for name, listed in cases.items():
        blocks += _cases(listed, name)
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


def _cases(listed: CaseList, stock: str) -> Iterator[DocumentBlock]:
    if len(listed.cases) < 2:
        return
    yield Subheading(say("The cases of {}", in_quotes([stock])) if stock else "The cases")
    yield paragraph(
        "The objective changes its form where the policy passes a kink or a step of a rate, a price or a cost, or the",
        "capacity of a store. Those borders divide the policies into cases, and each case adds its own constraints to",
        "those above.",
        listed.left_out,
    )
    yield Bullets([say("Case {}: {}.", str(place), case) for place, case in enumerate(listed.cases, start=1)])
