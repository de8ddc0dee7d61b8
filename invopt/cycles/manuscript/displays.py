"""Definitions and constraints as displayed equations, each after the words that introduce it."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from sympy import Basic, LessThan, StrictLessThan

from invopt.cycles.equations.notation.lines import equation_lines, relation_lines
from invopt.cycles.equations.notation.printing import RELATION_SIGNS, latex
from invopt.cycles.equations.notation.widths import LINE_WIDTH, width_of
from invopt.cycles.equations.statements import CycleEquations, Definition, Requirement, StockEquations
from invopt.cycles.manuscript.wording import in_quotes, paragraph, say, series
from invopt.tables.documents.blocks import Bullets, DisplayMath, DocumentBlock, InlineMath, Subheading


def display(definition: Definition, condition: str | None = None) -> Iterator[DocumentBlock]:
    """A closed form that holds only in some cases stands apart from the integral, which always does."""
    left = definition.left
    closed = definition.closed_form
    if closed is None or definition.closed_where:
        yield DisplayMath(equation_lines(left, definition.right, condition=condition, ending="."))
    else:
        yield DisplayMath(equation_lines(left, definition.right, closed, condition=condition, ending="."))
    if closed is not None and definition.closed_where:
        where = series([InlineMath(latex(relation)) for relation in definition.closed_where])
        yield paragraph(say("Where {}, as at the best policy, this is", where))
        yield DisplayMath(equation_lines(left, closed, ending="."))


def defined(definitions: Iterable[Definition]) -> Iterator[DocumentBlock]:
    for definition in definitions:
        yield paragraph(say("The {} is", definition.meaning.removeprefix("the ")))
        yield from display(definition)


def balanced(balances: Iterable[Requirement]) -> Iterator[DocumentBlock]:
    for balance in balances:
        yield paragraph(say("Since {},", balance.meaning))
        yield DisplayMath(relation_lines(balance.relation, "."))


def required(constraints: Iterable[Requirement]) -> Iterator[DocumentBlock]:
    """Short constraints are listed, with those of one meaning together. A long one is displayed."""
    short: list[Requirement] = []
    long: list[Requirement] = []
    for rule in constraints:
        (long if width_of(latex(rule.relation)) > LINE_WIDTH / 2 else short).append(rule)
    items = []
    for meaning, rules in groupby(short, key=lambda rule: rule.meaning):
        relations = series(chained([rule.relation for rule in rules]))
        items.append(say("{} ({}).", relations, meaning) if meaning else say("{}.", relations))
    if len(items) == 1:
        yield paragraph("A policy must have", items[0])
    elif items:
        yield paragraph("A policy must meet these constraints:")
        yield Bullets(items)
    for rule in long:
        opening = "It must also have" if items else "A policy must have"
        yield paragraph(say("{} ({})", opening, rule.meaning) if rule.meaning else opening)
        yield DisplayMath(relation_lines(rule.relation, "."))


def chained(relations: Iterable[Basic]) -> list[InlineMath]:
    """With a <= b and then b <= c as a <= b <= c."""
    chains: list[str] = []
    end = None
    for relation in relations:
        is_link = isinstance(relation, LessThan | StrictLessThan)
        if is_link and relation.lhs == end:
            chains[-1] += f" {RELATION_SIGNS[relation.rel_op]} {latex(relation.rhs)}"
        else:
            chains.append(latex(relation))
        end = relation.rhs if is_link else None
    return [InlineMath(chain) for chain in chains]


def side_by_side(statements: Sequence[str]) -> DisplayMath:
    """Short statements in LaTeX, as many to a line as fit."""
    lines = [statements[0]]
    for statement in statements[1:]:
        longer = rf"{lines[-1]}, \quad {statement}"
        if width_of(longer) <= LINE_WIDTH:
            lines[-1] = longer
        else:
            lines[-1] += ","
            lines.append(statement)
    lines[-1] += "."
    return DisplayMath([f"&{line}" for line in lines] if len(lines) > 1 else lines, numbered=False)


def rates_of_phases(layout: CycleEquations) -> list[Definition]:
    """The rates that its phases use, directly or through another. The others belong to the costs."""
    expressions = [
        part
        for phase in layout.phases
        for part in (phase.start, phase.end, phase.slope, phase.boundary_level, phase.solution.right)
    ]
    expressions += [part for phase in layout.phases for drops in phase.drops for part in (drops.time, drops.size)]
    used: list[Definition] = []
    while expressions:
        expression = expressions.pop()
        found = [rate for rate in layout.rates if rate not in used and expression.has(_head_of(rate))]
        used += found
        expressions += [rate.right for rate in found]
    return [rate for rate in layout.rates if rate in used]


def _head_of(definition: Definition) -> object:
    left = definition.left
    return left.func if left.args else left


def layout_heading(stock: StockEquations, layout: CycleEquations) -> Iterator[Subheading]:
    """None is needed for the only layout of the only stock."""
    label = layout.label if len(stock.layouts) > 1 else ""
    if stock.name:
        yield Subheading(say("The stock {}{}", in_quotes([stock.name]), f", {label}" if label else ""))
    elif label:
        yield Subheading(f"When {label}")
