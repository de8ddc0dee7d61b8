"""Which cases a report lists, and each as its constraints in symbols."""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from sympy import StrictLessThan

from invopt.cycles.equations.statements import StockEquations
from invopt.cycles.manuscript.displays import chained
from invopt.cycles.manuscript.glossary import Glossary
from invopt.cycles.manuscript.wording import Sentence, joined
from invopt.cycles.model.cases import all_cases
from invopt.cycles.model.layouts import cycle_of
from invopt.cycles.objective import Priced, loss_of
from invopt.cycles.result import CaseResult, Result
from invopt.instance.instance import Instance

MOST_CASES_LISTED = 12
# A case with no policy is found by going through them all. Among more than this, it is shown by its name.
_MOST_SEARCHED = 300


class CaseList(NamedTuple):
    """`left_out` is a sentence, if there are more."""

    cases: Sequence[Sentence]
    left_out: str


def listed_cases(result: Result) -> list[CaseResult]:
    """In the order in which a report numbers them: all, or the best of many."""
    if len(result.cases) <= MOST_CASES_LISTED:
        return result.cases
    return sorted(result.cases, key=lambda case: (case.name != result.case, loss_of(case)))[:MOST_CASES_LISTED]


def cases_left_out(result: Result) -> str:
    if len(result.cases) <= MOST_CASES_LISTED:
        return ""
    return (
        f"The model has more than {MOST_CASES_LISTED} cases. Only the {MOST_CASES_LISTED} that the search found most "
        "promising are listed, from the best on."
    )


class CaseWriter:
    """For the cases of one stock, or those of a whole result with several."""

    def __init__(self, instance: Instance, stock: StockEquations | None, terms: Glossary) -> None:
        self._terms = terms
        self._finder = stock.cases if stock else None
        self._first_names: list[str] = []
        if stock and stock.cases:
            own = instance.stock_instance(stock.name) if stock.name else instance
            self._first_names = [case.name for case in islice(all_cases(cycle_of(own).layouts), _MOST_SEARCHED)]

    @property
    def has_several(self) -> bool:
        return len(self._first_names) > 1

    def listed(self, result: Result) -> CaseList:
        """The cases of a solved result that has several, or else the first of the model."""
        if result.solved and len(result.cases) > 1:
            return CaseList([self.written(case.name, case) for case in listed_cases(result)], cases_left_out(result))
        names = self._first_names[:MOST_CASES_LISTED]
        left_out = f"Only the first {len(names)} cases are listed." if len(names) < len(self._first_names) else ""
        return CaseList([self.written(name) for name in names], left_out)

    def is_open(self, case: CaseResult) -> bool:
        """Whether a case with a policy leaves out one of its borders, as a price band does the next break."""
        if self._finder is None or case.cost is None:
            return False
        ranges = self._finder.named(case.name, case.times | case.decisions).ranges
        return any(isinstance(relation, StrictLessThan) for relation in ranges)

    def written(self, name: str, policy: Priced | None = None) -> Sentence:
        """`policy` is one that lies in the case."""
        values = policy.times | policy.decisions if policy else {}
        if self._finder is None or not (values or name in self._first_names):
            return self._terms.constraints(name)
        case = self._finder.named(name, values)
        ranges = chained(case.ranges)
        says_nothing = len(case.ordering) == 1 and case.ordering[0].lhs == 0
        ordering = [] if says_nothing and (ranges or case.label) else chained(case.ordering)
        return joined([case.label, *ranges, *ordering], ", ")
