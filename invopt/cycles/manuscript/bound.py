"""How sure the answer is: the evidence of the search, and the bound of a proof with its scope."""

from collections.abc import Iterator

from invopt.cycles.manuscript.glossary import Glossary
from invopt.cycles.manuscript.wording import Sentence, counted, number, number_latex, paragraph, say, series
from invopt.cycles.objective import objective_of
from invopt.cycles.result import GlobalCheck, Result
from invopt.tables.documents.blocks import DocumentBlock, InlineMath, Subheading

# A bound is near the optimum, and needs more digits to differ from it.
_BOUND_DIGITS = 9


def bound_blocks(result: Result, terms: Glossary, *, asked: bool) -> Iterator[DocumentBlock]:
    """`asked` says whether a proof was asked for."""
    check = result.global_check
    yield Subheading("Is the optimum global?")
    yield paragraph(*_search(check))
    bound = check.lower_bound if check.upper_bound is None else check.upper_bound
    if result.stocks:
        yield paragraph("The policy is the best found. No bound can be computed for several stocks.")
    elif not asked:
        yield paragraph("The policy is the best found. No bound was computed, so a better policy is not ruled out.")
    elif bound is None:
        yield paragraph("The policy is the best found. No bound could be proved, for the cause given in the warnings.")
    else:
        yield paragraph(*_proof(result, bound, terms))


def _search(check: GlobalCheck) -> Iterator[str]:
    if check.samples:
        yield f"The search priced {check.samples:,} sampled policies and ran {counted(check.starts, 'local descent')}."
    if check.searched:
        yield f"Its answer is only the best found {check.searched}."
    if check.simulation_error is not None:
        yield "An independent simulation of the cycle confirms the figures of the best policy."


def _proof(result: Result, bound: float, terms: Glossary) -> Iterator[Sentence]:
    check = result.global_check
    side = "below" if objective_of(result) == "cost" else "above"
    scope = f", {check.scope}," if check.scope else ""
    yield say(
        "Branch and bound with interval enclosures shows that{} no policy has a {} {} {}.",
        scope,
        objective_of(result),
        side,
        number(bound, _BOUND_DIGITS),
    )
    gap = () if check.gap is None else say("The gap to the best policy is {}%.", number(100 * check.gap, 3))
    yield gap
    if check.proved:
        yield say("So the optimum is {}.", result.assurance)
    else:
        yield say("That does not prove the optimum, for the cause given in the warnings, so it is the best found.")
    if check.box:
        ranges = [
            InlineMath(rf"{number_latex(low, 4)} \le {terms.latex(name)} \le {number_latex(high, 4)}")
            for name, (low, high) in check.box.items()
        ]
        yield say("The boxes covered {}.", series(ranges))
    if check.scope:
        yield say("Nothing is claimed outside that scope.")
    elif check.box:
        yield say("The constraints or a rough bound on the cost rule out every policy outside them.")
