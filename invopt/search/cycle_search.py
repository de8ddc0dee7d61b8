"""The search over all cases of a cycle."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, islice

import numpy as np

from invopt.arrays import Floats
from invopt.errors import InstanceError, quoted, suggestion
from invopt.model.cases import Case, case_with, cases_around, cases_of, slots_at
from invopt.model.cycles import Cycle
from invopt.model.difficulty import has_formula
from invopt.model.layout import Layout
from invopt.model.screen import MANY_KINKS
from invopt.result import Status
from invopt.search.case_search import CaseOutcome, CaseSearch
from invopt.search.shortlist import shortlist
from invopt.search.survey import Survey, survey

# Up to this many cases are all built and solved. With more, sampling picks those that can win.
FEW_CASES = 6
# With `starts`, the user has asked for thoroughness.
FEW_CASES_WITH_STARTS = 200
_CHECKED = 2
_MOST_SCREENED_LISTED = 200
_MOST_NAMES_SEARCHED = 200_000


@dataclass
class Findings:
    outcomes: list[CaseOutcome] = field(default_factory=list)
    surveys: list[Survey] = field(default_factory=list)
    samples: int = 0


def all_cases(cycle: Cycle) -> Iterator[Case]:
    return chain.from_iterable(cases_of(layout) for layout in cycle.layouts)


def means_case(wanted: str, name: str, number: int) -> bool:
    """Whether `wanted` is a case's name, whatever its spacing, or its number."""

    def squeezed(text: str) -> str:
        return "".join(text.replace("≤", "<=").replace("<=", "<").split())

    return squeezed(wanted) in (squeezed(name), str(number))


def case_named(cycle: Cycle, name: str) -> Case:
    names: list[str] = []
    for number, case in enumerate(islice(all_cases(cycle), _MOST_NAMES_SEARCHED), start=1):
        if means_case(name, case.name, number):
            return case
        names += [case.name] if len(names) < 12 else []
    raise InstanceError(f"case: this instance has no case {quoted(name)}; {suggestion('', map(repr, names))}")


def search_case(search: CaseSearch, case: Case) -> Findings:
    dense = has_formula(case.layout)
    surveyed = survey(case.layout, case.region, search.options.seed, dense)
    hints, count = shortlist(case.layout, surveyed, search.options.seed) if dense else ([], 0)
    return Findings([search.solve(case, surveyed, [point for _, point in hints[:4]])], [surveyed], count)


def search_cycle(search: CaseSearch, cycle: Cycle) -> Findings:
    options = search.options
    if options.case is not None:
        return search_case(search, case_named(cycle, options.case))
    few = FEW_CASES if options.starts is None else FEW_CASES_WITH_STARTS
    cases = list(islice(all_cases(cycle), few + 1))
    findings = Findings()
    leads: list[tuple[float, Case, Floats]] = []
    surveys = {}
    for layout in cycle.layouts:
        dense = len(cases) > FEW_CASES or has_formula(layout)
        surveys[layout] = surveyed = survey(layout, layout.region, options.seed, dense)
        if dense:
            found, count = shortlist(layout, surveyed, options.seed)
            leads += [(cost, case_with(layout, slots_at(layout, point[None])[0]), point) for cost, point in found]
            findings.samples += count
    findings.surveys = list(surveys.values())
    floor = min(surveyed.floor for surveyed in findings.surveys)
    for surveyed in findings.surveys:
        surveyed.floor = floor
    leads.sort(key=lambda lead: lead[0])
    if len(cases) <= few:
        for case in cases:
            hints = [point for _, lead, point in leads if lead.key == case.key] if has_formula(case.layout) else []
            findings.outcomes.append(search.solve(case, surveys[case.layout], hints[:4]))
    else:
        findings.outcomes = _follow_leads(search, leads, surveys)
        findings.outcomes += _screened(surveys, {outcome.case.key for outcome in findings.outcomes})
    return findings


def _follow_leads(
    search: CaseSearch, leads: list[tuple[float, Case, Floats]], surveys: dict[Layout, Survey]
) -> list[CaseOutcome]:
    """Solve the case of each lead, and cross into the next case wherever a minimum lies on a border."""
    solved: dict[object, CaseOutcome] = {}
    rough = any(len(layout.kinks) > MANY_KINKS for layout in surveys)
    best = math.inf
    for cost, first, first_point in leads:
        margin = (cost - best) / (abs(best) + 1e-300) if best < math.inf else 0.0
        # A lead is within a small fraction of its basin's bottom, so a dear one is only of interest for the report.
        if len(solved) >= (60 if rough else 20 if margin < 0.02 else 5):
            break
        if len(solved) >= 3 and cost > surveys[first.layout].floor:
            break
        pending = [(first, first_point)]
        for _ in range(60 if margin < 0.02 else 4):
            pending = [(case, point) for case, point in pending if case.key not in solved]
            if not pending:
                break
            case, point = pending.pop()
            solved[case.key] = outcome = search.solve(case, surveys[case.layout], [point], check=not rough)
            if outcome.policy is not None:
                best, minimum = min(best, outcome.policy.cost), outcome.search.minima[0]
                pending += [(near, minimum.point) for near in _across_border(case, minimum.point, minimum.active)]
    outcomes = sorted(solved.values(), key=_cost)
    return sorted(_check_cheapest(search, outcomes, surveys), key=_cost) if rough else outcomes


def _cost(outcome: CaseOutcome) -> float:
    return outcome.policy.cost if outcome.policy else math.inf


def _check_cheapest(
    search: CaseSearch, outcomes: list[CaseOutcome], surveys: dict[Layout, Survey]
) -> Iterator[CaseOutcome]:
    """Simulating a long demand curve is slow, so only the cases that can win are checked and keep their policy."""
    best = math.inf
    for rank, outcome in enumerate(outcomes):
        if outcome.policy is None:
            yield outcome
        elif rank < _CHECKED or outcome.policy.cost < best:
            checked = search.solve(outcome.case, surveys[outcome.case.layout], [outcome.search.minima[0].point])
            checked.search.add_effort(outcome.search)
            best = min(best, _cost(checked))
            yield checked
        else:
            message = f"its best policy costs {outcome.policy.cost:.6g}"
            yield CaseOutcome(outcome.case, Status.SCREENED, message, outcome.search)


def _across_border(case: Case, point: Floats, active: list[str]) -> list[Case]:
    if len(case.layout.kinks) <= MANY_KINKS:
        # Where demand is zero at a kink, the cost is flat there and Ipopt stops just short of the border.
        return cases_around(case.layout, point, 1e-3)
    if not any(border.name in active for border in case.borders):
        return []
    return cases_around(case.layout, point)


def _screened(surveys: dict[Layout, Survey], solved: set[tuple[str, tuple[int, ...]]]) -> list[CaseOutcome]:
    """The cheapest cases that were sampled and not built."""
    sampled = []
    for layout, surveyed in surveys.items():
        if not surveyed.scans:
            continue
        costs = np.concatenate([scan.samples.costs for scan in surveyed.scans])
        order = np.argsort(costs, kind="stable")[: int(np.isfinite(costs).sum())]
        slots = slots_at(layout, np.concatenate([scan.samples.points for scan in surveyed.scans])[order])
        firsts = np.sort(np.unique(slots, axis=0, return_index=True)[1]) if len(order) else order
        sampled += [(float(costs[order[row]]), layout, slots[row]) for row in firsts[:_MOST_SCREENED_LISTED]]
    outcomes = []
    for cost, layout, slots_row in sorted(sampled, key=lambda entry: entry[0])[:_MOST_SCREENED_LISTED]:
        case = case_with(layout, slots_row)
        if case.key not in solved:
            solved.add(case.key)
            outcomes.append(CaseOutcome(case, Status.SCREENED, f"its cheapest sample costs {cost:.6g}"))
    return outcomes
