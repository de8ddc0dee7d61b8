"""The notation: each parameter with its value, and what is decided with its best value."""

from collections.abc import Iterator, Sequence

from invopt.cycles.equations.checking.implied import values_at
from invopt.cycles.equations.notation.printing import latex
from invopt.cycles.equations.statements import ModelEquations, NotationEntry, SymbolKind
from invopt.cycles.manuscript.glossary import Glossary
from invopt.cycles.manuscript.rounding import sizes_of
from invopt.cycles.manuscript.wording import Sentence, exact, number, paragraph, say
from invopt.cycles.result import Result
from invopt.instance.schema import System
from invopt.tables.documents.blocks import (
    Bullets,
    CaptionedTable,
    DisplayMath,
    DocumentBlock,
    DocumentCell,
    DocumentPart,
    InlineMath,
    spans_of,
)

_MOST_PARAMETERS = 120
_SIGNS = (
    (r"\mathbf{1}", r"\mathbf{1}_{[\,\cdot\,]}", "The indicator {} is 1 where its condition holds, and 0 elsewhere."),
    (r"\lceil", r"\lceil \cdot \rceil", "The brackets {} round up to a whole number."),
    (r"\lfloor", r"\lfloor \cdot \rfloor", "The brackets {} round down to a whole number."),
)


def notation_part(
    equations: ModelEquations, result: Result, terms: Glossary, stated: Sequence[DocumentPart]
) -> DocumentPart:
    """`stated` has the parts with the equations, whose signs it explains."""
    parameters = [entry for entry in equations.notation if entry.kind is SymbolKind.PARAMETER]
    chosen = [entry for entry in equations.notation if entry.kind is not SymbolKind.PARAMETER]
    blocks: list[DocumentBlock] = [
        paragraph(
            "All values are in the model's own units of time, quantity and money.",
            "The rates, the stock levels and the costs get their symbols where they are defined.",
            *_signs(stated),
        ),
        *_parameters(_by_stock(parameters, equations)),
    ]
    if chosen:
        blocks.append(_variables(_by_stock(chosen, equations), equations, result, terms))
    return DocumentPart("notation", "Notation", blocks)


def _signs(parts: Sequence[DocumentPart]) -> list[Sentence]:
    printed = " ".join(text for part in parts for block in part.blocks for text in _latex_in(block))
    return [say(meaning, InlineMath(example)) for sign, example, meaning in _SIGNS if sign in printed]


def _latex_in(block: DocumentBlock) -> Sequence[str]:
    if isinstance(block, Bullets):
        return [span.latex for item in block.items for span in spans_of(item) if isinstance(span, InlineMath)]
    return block.lines if isinstance(block, DisplayMath) else []


def _by_stock(entries: Sequence[NotationEntry], equations: ModelEquations) -> list[NotationEntry]:
    order = ["", *(stock.name for stock in equations.stocks)]
    return sorted(entries, key=lambda entry: (order.index(entry.stock), _place_of(entry.key)))


def _place_of(key: str) -> int:
    """Where its section stands in the schema. A name of the user's comes first."""
    sections = [name for name in System.model_fields if name != "parameters"]
    section = key.partition(".")[0]
    return sections.index(section) if "." in key and section in sections else -1


def _described(entry: NotationEntry) -> list[DocumentCell]:
    return [InlineMath(latex(entry.symbol)), f"{entry.stock}: {entry.meaning}" if entry.stock else entry.meaning]


def _parameters(entries: Sequence[NotationEntry]) -> Iterator[DocumentBlock]:
    rows = [[*_described(entry), exact(entry.value or 0.0)] for entry in entries[:_MOST_PARAMETERS]]
    if rows:
        yield CaptionedTable("The parameters", ["Symbol", "Meaning", "Value"], rows)
    if len(entries) > len(rows):
        yield paragraph(f"The table leaves out {len(entries) - len(rows):,} more parameters, which the file has.")


def _variables(
    entries: Sequence[NotationEntry], equations: ModelEquations, result: Result, terms: Glossary
) -> CaptionedTable:
    caption = "The times and decisions of a policy"
    if not result.solved:
        return CaptionedTable(caption, ["Symbol", "Meaning"], [_described(entry) for entry in entries])
    values = sizes_of(result, terms.decisions).values
    implied = values_at(equations, result)
    rows = []
    for entry in entries:
        value = values.get(f"{entry.stock}.{entry.key}" if entry.stock else entry.key, implied.get(entry.symbol))
        rows.append([*_described(entry), "not used" if value is None else number(value)])
    return CaptionedTable(caption, ["Symbol", "Meaning", "Best value"], rows)
