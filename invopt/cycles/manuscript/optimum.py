"""The best policy, its money and its conditions, the best of each case, and how sure the answer is."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from invopt.answers.status import Status
from invopt.base.options import Options
from invopt.cycles.manuscript.bound import bound_blocks
from invopt.cycles.manuscript.cases import CaseWriter, cases_left_out, listed_cases
from invopt.cycles.manuscript.conditions import condition_blocks
from invopt.cycles.manuscript.displays import side_by_side
from invopt.cycles.manuscript.glossary import Glossary
from invopt.cycles.manuscript.rounding import sizes_of, without_traces
from invopt.cycles.manuscript.wording import (
    Sentence,
    capitalised,
    counted,
    equal,
    in_column,
    number,
    paragraph,
    say,
    series,
    starred,
)
from invopt.cycles.objective import Priced, figure_of, loss_of, objective_of
from invopt.cycles.result import CaseResult, LocalOptimum, Result
from invopt.tables.documents.blocks import (
    Bullets,
    CaptionedTable,
    DisplayMath,
    DocumentBlock,
    DocumentCell,
    DocumentPart,
    InlineMath,
    Subheading,
)
from invopt.views.words import BUILT_IN_PARTS, part_label

MONEY_DIGITS = 7
_MOST_CASES_EXAMINED = 7
_OPEN_BORDERS = (
    "Where a strict inequality binds, the policy shown is a limit that the case approaches and does not reach."
)
_VERDICTS = {
    Status.NO_OPTIMUM: "The model has no optimum",
    Status.INFEASIBLE: "The model is infeasible",
    Status.FAILED: "No optimum could be confirmed",
    Status.SCREENED: "No policy is reported",
}


def optimum_part(result: Result, check: str, terms: Glossary, writer: CaseWriter, options: Options) -> DocumentPart:
    """`check` says how the printed equations compare with the result."""
    blocks = list(_solved(result, check, terms, writer) if result.solved else _unsolved(result, terms, writer))
    if options.case:
        blocks.insert(0, paragraph("Only one chosen case was searched, so all that follows holds only within it."))
    if result.solved:
        blocks += bound_blocks(result, terms, asked=options.prove)
    if result.warnings:
        blocks += [Subheading("Warnings"), Bullets([_sentence(warning) for warning in result.warnings])]
    return DocumentPart("optimum", "The optimum", blocks)


def verdict_of(result: Result) -> str:
    """Why a result has no policy."""
    return f"{_VERDICTS[result.status]}: {result.message.rstrip('.')}."


def _sentence(message: str) -> str:
    """A message may begin with a user's name, so it keeps its case."""
    return f"{message.rstrip('.')}."


def _unsolved(result: Result, terms: Glossary, writer: CaseWriter) -> Iterator[DocumentBlock]:
    yield paragraph(verdict_of(result), "So there are no optimality conditions, bound, sensitivity table or figures.")
    if local := result.local_optimum:
        yield paragraph(say("The best local optimum lies in the case {}, at", writer.written(local.case, local)))
        yield _policy(local, terms)
        yield paragraph("No nearby policy beats it, but policies further away do, so it does not solve the model.")


def _solved(result: Result, check: str, terms: Glossary, writer: CaseWriter) -> Iterator[DocumentBlock]:
    yield paragraph(f"The best policy found, with its {objective_of(result)} per unit time, is")
    yield _policy(result, terms)
    place: Sentence = ()
    if result.case and writer.has_several:
        place = say("It lies in the case {}.", writer.written(result.case, result))
    yield paragraph(place, _units(result), check)
    if result.stocks:
        yield _stocks_table(result, terms)
    yield _money_table(result, terms)
    yield Subheading("Optimality conditions")
    said: dict[Sentence, str] = {}
    yield from condition_blocks(result.optimality, sizes_of(result, terms.decisions), terms, said, "the best case")
    if len(result.cases) > 1:
        yield from _cases(result, terms, writer, said)


def _policy(policy: Priced, terms: Glossary) -> DisplayMath:
    """Its decisions, times, quantity and objective. The times of several stocks have a table instead."""
    values = sizes_of(policy, terms.decisions).values
    figures = {name: values[name] for name in (*policy.decisions, *policy.times) if name in values}
    if isinstance(policy, Result | LocalOptimum | CaseResult) and policy.order_quantity is not None:
        figures["Q"] = policy.order_quantity
    facts = [equal(starred(terms.latex(name)), value).latex for name, value in figures.items()]
    facts.append(equal(starred(terms.objective), figure_of(policy) or 0.0, MONEY_DIGITS).latex)
    return side_by_side(facts)


def _units(result: Result) -> Sentence:
    counts = without_traces(result.units)
    units = [say("{} {}", number(count), part) for part, count in counts.items()]
    waited = " The backlogged units are among those sold." if "backlogged" in counts else ""
    return say("In units, one cycle has {}.{}", series(units), waited) if units else ()


def _stocks_table(result: Result, terms: Glossary) -> CaptionedTable:
    values = sizes_of(result, terms.decisions).values
    rows: list[list[DocumentCell]] = []
    for name, stock in result.stocks.items():
        times = series([equal(terms.latex(f"{name}.{time}"), values[f"{name}.{time}"]) for time in stock.times])
        rows.append([name, times, number(stock.order_quantity), number(stock.cost, MONEY_DIGITS)])
        if result.profit is not None:
            rows[-1].append(number(stock.revenue or 0.0, MONEY_DIGITS))
    headings = ["Stock", "Times", "Quantity", "Cost", *(["Revenue"] if result.profit is not None else [])]
    return CaptionedTable("The best policy of each stock, with its money per unit time", headings, rows)


def _money_table(result: Result, terms: Glossary) -> CaptionedTable:
    """The parts of many stocks are added up."""
    is_itemised = len(terms.stocks_in_full) == len(result.stocks)
    parts: defaultdict[str, float] = defaultdict(float)
    for name, stock in result.stocks.items():
        for part, amount in stock.costs.items():
            parts[f"{name if is_itemised else 'All stocks'}: {part_label(part)}"] += amount
    own = {part: amount for part, amount in result.costs.items() if part not in result.stocks}
    amounts = [(_part_name(part), amount) for part, amount in without_traces({**parts, **own}).items()]
    amounts.append(("Total cost", result.cost or 0.0))
    if result.profit is not None:
        amounts += [("Revenue", result.revenue or 0.0), ("Profit", result.profit)]
    largest = max(abs(amount) for _, amount in amounts)
    rows = [(label, in_column(amount, largest, MONEY_DIGITS)) for label, amount in amounts]
    return CaptionedTable("The costs of the best policy", ["Part", "Per unit time"], rows)


def _part_name(part: str) -> str:
    return capitalised(part_label(part)) if part in BUILT_IN_PARTS else part


def _cases(result: Result, terms: Glossary, writer: CaseWriter, said: dict[Sentence, str]) -> Iterator[DocumentBlock]:
    cases = list(enumerate(listed_cases(result), start=1))
    yield Subheading("The best policy in each case")
    yield paragraph(
        "The answer is the best policy of all the cases. In the conditions of a case, its borders count as",
        "constraints, so what they show holds only within it.",
        _OPEN_BORDERS if any(writer.is_open(case) for _, case in cases) else "",
        cases_left_out(result),
    )
    yield _cases_table(cases, result, terms, writer)
    notes = [say("Case {}: {}", str(place), _why_none(case)) for place, case in cases if case.cost is None]
    if notes:
        yield Bullets(notes)
    rivals = [(place, case) for place, case in cases if case.cost is not None and case.name != result.case]
    examined = sorted(rivals, key=lambda entry: loss_of(entry[1]))[:_MOST_CASES_EXAMINED]
    for place, case in sorted(examined, key=lambda entry: entry[0]):
        yield Subheading(f"Conditions in case {place}", level=2)
        yield paragraph(
            say("With the constraints of the case, {}, the best policy found is", writer.written(case.name, case))
        )
        yield _policy(case, terms)
        yield from condition_blocks(case.optimality, sizes_of(case, terms.decisions), terms, said, f"case {place}")
    if len(examined) < len(rivals):
        yield paragraph(f"The conditions of {counted(len(rivals) - len(examined), 'worse case')} are left out.")


def _why_none(case: CaseResult) -> str:
    verdict = "it is infeasible" if case.status is Status.INFEASIBLE else "no optimum is reported"
    return _sentence(f"{verdict} ({case.message})" if case.message else verdict)


def _cases_table(
    cases: Sequence[tuple[int, CaseResult]], result: Result, terms: Glossary, writer: CaseWriter
) -> CaptionedTable:
    best = sizes_of(result, terms.decisions).values
    # The case with the most times has them in their order.
    fullest_first = sorted((case for _, case in cases), key=lambda case: -len(case.times))
    names = list(dict.fromkeys(name for case in fullest_first for name in (*case.decisions, *case.times)))
    rows: list[list[DocumentCell]] = []
    for place, case in cases:
        values = sizes_of(case, terms.decisions).values
        figure = figure_of(case)
        cells = [in_column(values[name], best.get(name, values[name])) if name in values else None for name in names]
        money = None if figure is None else in_column(figure, figure_of(result) or 0.0, MONEY_DIGITS)
        quantity = None if case.order_quantity is None else in_column(case.order_quantity, result.order_quantity or 0.0)
        label = f"{place} (best)" if case.name == result.case else str(place)
        rows.append([label, writer.written(case.name, case), *cells, quantity, money])
    headings = ["Case", "Constraints", *map(terms.symbol, [*names, "Q"]), InlineMath(terms.objective)]
    return CaptionedTable("The best policy found in each case", headings, rows)
