"""The optimality conditions at one policy: the gradient, the Hessian and the multipliers."""

import re
from collections.abc import Iterator, Sequence

from invopt.cycles.manuscript.displays import side_by_side
from invopt.cycles.manuscript.glossary import Glossary
from invopt.cycles.manuscript.rounding import PolicySizes
from invopt.cycles.manuscript.wording import Sentence, equal, joined, number, number_latex, paragraph, say, series
from invopt.cycles.optimality.conditions import Optimality, OptimumKind, SecondOrder
from invopt.cycles.optimality.sentences import conditions_in_words
from invopt.tables.documents.blocks import CaptionedTable, DisplayMath, DocumentBlock, DocumentCell, InlineMath

# A larger matrix does not fit a page.
_LARGEST_MATRIX = 6
_MOST_LISTED = 12
_DIGITS = 5
# Where the curvature is known to vanish, an eigenvalue below this share of the largest is the one that does.
_VANISHING = 1e-7


def condition_blocks(optimality: Optimality | None, sizes: PolicySizes, terms: Glossary) -> Iterator[DocumentBlock]:
    if optimality is None:
        yield paragraph("The derivatives could not be computed at this policy, so no condition on them is confirmed.")
        return
    yield paragraph(*(_in_symbols(sentence, optimality, terms) for sentence in conditions_in_words(optimality)))
    if optimality.gradient:
        yield from _gradient(optimality, sizes, terms)
        yield from _hessian(optimality, sizes, terms)
    if optimality.slopes:
        yield _one_sided_slopes(optimality, sizes, terms)
    if optimality.binding:
        yield from _multipliers(optimality, terms)
    for name, slope in optimality.fixed_slopes.items():
        yield paragraph(
            say(
                "The model fixes {}. If it were longer, the best {} would change at the rate {}.",
                terms.symbol(name),
                optimality.objective,
                number(sizes.slope(slope, name), _DIGITS),
            )
        )


def _in_symbols(sentence: str, optimality: Optimality, terms: Glossary) -> Sentence:
    """With the borders and the whole numbers that it names set as mathematics."""
    texts = [border.text for border in optimality.borders]
    texts += [f"{name} = {value}" for name, value in optimality.integers.items()]
    if not texts:
        return (sentence,)
    pattern = "|".join(map(re.escape, sorted(texts, key=len, reverse=True)))
    return joined((terms.case(piece) if piece in texts else piece for piece in re.split(f"({pattern})", sentence)), "")


def _gradient(optimality: Optimality, sizes: PolicySizes, terms: Glossary) -> Iterator[DocumentBlock]:
    names = list(optimality.gradient)
    slopes = [sizes.slope(slope, name) for name, slope in optimality.gradient.items()]
    noun = "variable is" if len(names) == 1 else "variables are"
    free = say("The free {} {}.", noun, series([terms.symbol(name) for name in names]))
    removed = (
        "Any other time follows from the balances or is fixed."
        if len(sizes.values) > len(names) + len(optimality.integers)
        else ""
    )
    side = "The derivatives are those of the policy's own case." if optimality.borders else ""
    zeros = "A slope that is zero within the solver's tolerance is shown as 0." if 0 in slopes else ""
    yield paragraph(free, removed, side, zeros)
    if len(names) > _LARGEST_MATRIX:
        rows = [[terms.symbol(name), number(slope, _DIGITS)] for name, slope in zip(names, slopes, strict=True)]
        yield CaptionedTable(f"The gradient of the {optimality.objective}", ["Variable", "Slope"], rows)
        return
    partials = [
        rf"\frac{{\partial\, {terms.objective}}}{{\partial {terms.latex(name)}}} = {number_latex(slope, _DIGITS)}"
        for name, slope in zip(names, slopes, strict=True)
    ]
    yield side_by_side(partials)


def _hessian(optimality: Optimality, sizes: PolicySizes, terms: Glossary) -> Iterator[DocumentBlock]:
    names = list(optimality.gradient)
    if not optimality.hessian:
        yield paragraph("A second derivative is not finite at this policy, so there is no Hessian.")
        return
    rows = [[sizes.curvature(optimality.hessian[row][column], row, column) for column in names] for row in names]
    if len(names) == 1:
        derivative = rf"\frac{{\partial^2 {terms.objective}}}{{\partial {{{terms.latex(names[0])}}}^2}}"
        yield DisplayMath([f"{derivative} = {number_latex(rows[0][0], _DIGITS)}"], numbered=False)
    elif len(names) <= _LARGEST_MATRIX:
        entries = r" \\ ".join(" & ".join(number_latex(entry, _DIGITS) for entry in row) for row in rows)
        matrix = rf"\begin{{pmatrix}} {entries} \end{{pmatrix}}"
        yield DisplayMath([rf"\nabla^2 {terms.objective} = {matrix}"], numbered=False)
    sentences = _spectrum(optimality) if len(names) > 1 else []
    if len(names) > _LARGEST_MATRIX:
        sentences.insert(0, say("The Hessian has {} rows, and is left out; the result's JSON has it.", str(len(names))))
    if optimality.kind is not OptimumKind.INTERIOR and optimality.free_eigenvalues:
        free = _eigenvalues(optimality.free_eigenvalues, optimality)
        sentences.append(say("The test here is the curvature of the Lagrangian in the free directions, with {}.", free))
    if sentences:
        yield paragraph(*sentences)


def _spectrum(optimality: Optimality) -> list[Sentence]:
    sentences = [say("The Hessian has {}.", _eigenvalues(optimality.eigenvalues, optimality))]
    if len(optimality.minors) > _MOST_LISTED:
        return sentences
    is_singular = 0 in _settled(optimality.eigenvalues, optimality)
    minors = [*optimality.minors[:-1], 0.0] if is_singular else optimality.minors
    shown = [
        "one too large to compute" if minor is None else equal(rf"\Delta_{{{order}}}", minor, _DIGITS)
        for order, minor in enumerate(minors, start=1)
    ]
    return [*sentences, say("Its leading principal minors are {}.", series(shown))]


def _settled(eigenvalues: Sequence[float], optimality: Optimality) -> list[float]:
    if optimality.second_order is not SecondOrder.FLAT:
        return list(eigenvalues)
    largest = max(map(abs, optimality.eigenvalues), default=0.0)
    return [value if abs(value) > _VANISHING * largest else 0.0 for value in eigenvalues]


def _eigenvalues(eigenvalues: Sequence[float], optimality: Optimality) -> Sentence:
    values = _settled(eigenvalues, optimality)
    if len(values) > _MOST_LISTED:
        return say("eigenvalues from {} to {}", number(min(values), _DIGITS), number(max(values), _DIGITS))
    noun = "eigenvalue" if len(values) == 1 else "eigenvalues"
    return say("the {} {}", noun, series([number(value, _DIGITS) for value in values]))


def _one_sided_slopes(optimality: Optimality, sizes: PolicySizes, terms: Glossary) -> CaptionedTable:
    def cell(slope: float | None, name: str) -> DocumentCell:
        return "none" if slope is None else number(sizes.slope(slope, name), _DIGITS)

    rows = [
        [terms.symbol(name), cell(slopes.below, name), cell(slopes.above, name)]
        for name, slopes in optimality.slopes.items()
    ]
    caption = f"The one-sided slopes of the {optimality.objective}"
    if any("none" in row for row in rows):
        caption += ". There is none across a jump, or on a side that could not be examined"
    return CaptionedTable(caption, ["Variable", "From below", "From above"], rows)


def _multipliers(optimality: Optimality, terms: Glossary) -> Iterator[DocumentBlock]:
    rows: list[list[DocumentCell]] = []
    for rule in optimality.binding:
        room = "a looser limit"
        if rule.raise_right_side is not None:
            room = "a higher right side" if rule.raise_right_side else "a lower right side"
        rows.append([terms.case(rule.text), number(rule.worth), room])
    headings = ["Binding constraint", "Multiplier", "Gain from"]
    if all(rule.raise_right_side is None for rule in optimality.binding):
        headings.pop()
        rows = [row[:2] for row in rows]
    gain = "fall in the cost" if optimality.objective == "cost" else "rise in the profit"
    caption = say(
        "The multipliers: the {} {} for one more unit of room, at the margin", gain, InlineMath(terms.objective)
    )
    yield CaptionedTable(caption, headings, rows)
