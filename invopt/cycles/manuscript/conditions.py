"""The optimality conditions at one policy: the gradient, the Hessian and the multipliers."""

import re
from collections.abc import Iterator, Sequence

from invopt.cycles.manuscript.displays import side_by_side
from invopt.cycles.manuscript.glossary import Glossary
from invopt.cycles.manuscript.rounding import PolicySizes
from invopt.cycles.manuscript.wording import (
    Sentence,
    equal,
    joined,
    number,
    number_latex,
    paragraph,
    raised,
    say,
    series,
)
from invopt.cycles.optimality.conditions import BindingConstraint, Optimality, OptimumKind, SecondOrder
from invopt.cycles.optimality.sentences import conditions_in_words
from invopt.tables.documents.blocks import CaptionedTable, DisplayMath, DocumentBlock

# A larger matrix does not fit a page.
_LARGEST_MATRIX = 6
_MOST_LISTED = 12
_MOST_IN_A_SENTENCE = 2
_DIGITS = 5
# Where the curvature is known to vanish, an eigenvalue below this share of the largest is the one that does.
_VANISHING = 1e-7


def condition_blocks(
    optimality: Optimality | None, sizes: PolicySizes, terms: Glossary, said: dict[Sentence, str], place: str
) -> Iterator[DocumentBlock]:
    """`said` has the place at which each explanation was given, and gains those given at this `place`."""
    if optimality is None:
        yield paragraph("The derivatives could not be computed at this policy, so no condition on them is confirmed.")
        return
    verdict = joined(_in_symbols(sentence, optimality, terms) for sentence in conditions_in_words(optimality))
    if said.setdefault(verdict, place) != place:
        verdict = say("The same conditions apply as in {}, with the same conclusion.", said[verdict])
    remarks = [remark for remark in _remarks(optimality, sizes, terms) if said.setdefault(remark, place) == place]
    yield paragraph(verdict, _variables(optimality, terms), *remarks)
    if optimality.gradient:
        yield from _derivatives(optimality, sizes, terms)
    if sentences := [
        *_curvature(optimality),
        *_one_sided_slopes(optimality, sizes, terms),
        *_fixed_slopes(optimality, sizes, terms),
    ]:
        yield paragraph(*sentences)
    if optimality.binding:
        yield _multipliers(optimality, terms)


def _in_symbols(sentence: str, optimality: Optimality, terms: Glossary) -> Sentence:
    """With the borders and the whole numbers that it names set as mathematics."""
    texts = [border.text for border in optimality.borders]
    texts += [f"{name} = {value}" for name, value in optimality.integers.items()]
    if not texts:
        return (sentence,)
    pattern = "|".join(map(re.escape, sorted(texts, key=len, reverse=True)))
    return joined(
        (terms.constraints(piece) if piece in texts else piece for piece in re.split(f"({pattern})", sentence)), ""
    )


def _variables(optimality: Optimality, terms: Glossary) -> Sentence:
    names = list(optimality.gradient)
    if not names:
        return ()
    noun = "variable is" if len(names) == 1 else "variables are"
    return say("The free {} {}.", noun, series([terms.symbol(name) for name in names]))


def _remarks(optimality: Optimality, sizes: PolicySizes, terms: Glossary) -> Iterator[Sentence]:
    """How to read the derivatives and the multipliers."""
    if optimality.binding:
        gain = "fall in the cost" if optimality.objective == "cost" else "rise in the profit"
        yield say("A constraint's multiplier is the {} for one more unit of room, at the margin.", gain)
    if not optimality.gradient:
        return
    if sizes.values.keys() - optimality.gradient.keys() - terms.decisions.keys():
        yield say("Any other time is fixed, or follows from the balances.")
    if optimality.borders:
        yield say("The derivatives are those on the policy's own side of the border.")
    if any(sizes.slope(slope, name) == 0 for name, slope in optimality.gradient.items()):
        yield say("A slope that is zero within the solver's tolerance is shown as 0.")


def _derivatives(optimality: Optimality, sizes: PolicySizes, terms: Glossary) -> Iterator[DisplayMath]:
    """The gradient and the Hessian. In one variable they share a line."""
    names = list(optimality.gradient)
    partials = []
    for name, slope in optimality.gradient.items():
        partial = rf"\frac{{\partial\, {terms.objective}}}{{\partial {terms.latex(name)}}}"
        partials.append(equal(partial, sizes.slope(slope, name), _DIGITS).latex)
    rows = [
        [number_latex(sizes.curvature(optimality.hessian[row][column], row, column), _DIGITS) for column in names]
        for row in (names if optimality.hessian else ())
    ]
    if len(rows) == 1:
        second = rf"\frac{{\partial^2 {terms.objective}}}{{\partial {raised(terms.latex(names[0]), '2')}}}"
        partials.append(f"{second} = {rows[0][0]}")
    yield side_by_side(partials)
    if 1 < len(rows) <= _LARGEST_MATRIX:
        entries = r" \\ ".join(" & ".join(row) for row in rows)
        matrix = rf"\begin{{pmatrix}} {entries} \end{{pmatrix}}"
        yield DisplayMath([rf"\nabla^2 {terms.objective} = {matrix}."], numbered=False)


def _curvature(optimality: Optimality) -> Iterator[Sentence]:
    count = len(optimality.gradient)
    if count and not optimality.hessian:
        yield say("A second derivative is not finite at this policy, so there is no Hessian.")
        return
    if count > _LARGEST_MATRIX:
        yield say("The Hessian has {} rows, and is left out; the JSON of invopt solve has it.", str(count))
    if count > 1:
        yield from _spectrum(optimality)
    if optimality.kind is not OptimumKind.INTERIOR and optimality.free_eigenvalues:
        free = _eigenvalues(optimality.free_eigenvalues, optimality)
        yield say("The test here is the curvature of the Lagrangian in the free directions, with {}.", free)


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


def _one_sided_slopes(optimality: Optimality, sizes: PolicySizes, terms: Glossary) -> Iterator[Sentence]:
    for name, slopes in optimality.slopes.items():
        sides = {"below": slopes.below, "above": slopes.above}
        known = [
            say("{} from {}", number(sizes.slope(slope, name), _DIGITS), side)
            for side, slope in sides.items()
            if slope is not None
        ]
        if known:
            yield say("The slope of the {} in {} is {}.", optimality.objective, terms.symbol(name), series(known))


def _fixed_slopes(optimality: Optimality, sizes: PolicySizes, terms: Glossary) -> Iterator[Sentence]:
    for name, slope in optimality.fixed_slopes.items():
        yield say(
            "The model fixes {}. The slope of the best {} in it is {}.",
            terms.symbol(name),
            optimality.objective,
            number(sizes.slope(slope, name), _DIGITS),
        )


def _multipliers(optimality: Optimality, terms: Glossary) -> DocumentBlock:
    rules = [(_constraint(rule, terms), number(rule.worth, _DIGITS)) for rule in optimality.binding]
    if len(rules) > _MOST_IN_A_SENTENCE:
        return CaptionedTable("The binding constraints and their multipliers", ["Constraint", "Multiplier"], rules)
    subject = "The multiplier is" if len(rules) == 1 else "The multipliers are"
    return paragraph(say("{} {}.", subject, series([say("{} for {}", worth, rule) for rule, worth in rules])))


def _constraint(rule: BindingConstraint, terms: Glossary) -> Sentence:
    relation = terms.constraints(rule.text)
    if rule.raise_right_side is None:
        return relation
    return say("{} (with a {} right side)", relation, "higher" if rule.raise_right_side else "lower")
