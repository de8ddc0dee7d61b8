"""The optimum of each case that a report lists. The search itself passes over a case that cannot win."""

from dataclasses import replace
from itertools import islice

from invopt.answers.status import Status
from invopt.base.options import Options
from invopt.cycles.manuscript.cases import MOST_CASES_LISTED, listed_cases
from invopt.cycles.model.cases import all_cases
from invopt.cycles.model.layouts import cycle_of
from invopt.cycles.objective import loss_of, summary_of
from invopt.cycles.result import CaseResult, Result
from invopt.cycles.solving import solve_with_case_conditions
from invopt.instance.instance import Instance

# Two objectives that differ by less than this share are one.
_TIE = 1e-6


def with_each_case_solved(instance: Instance, result: Result, options: Options) -> Result:
    """The best policy stays as it is. A case that beats it gives a warning."""
    if not result.solved or result.stocks or options.case:
        return result
    result = replace(result, cases=_with_unvisited(instance, result.cases))
    waiting = [case for case in listed_cases(result) if case.status is Status.SCREENED]
    solved = {case.name: _solved_alone(instance, case, options) for case in waiting}
    margin = _TIE * max(abs(result.cost or 0.0), abs(result.revenue or 0.0))
    warnings = [
        f"the search missed a better policy: solved alone, {case.name} has the {summary_of(case)}"
        for case in solved.values()
        if loss_of(case) < loss_of(result) - margin
    ]
    cases = [solved.get(case.name, case) for case in result.cases]
    return replace(result, cases=cases, warnings=[*result.warnings, *warnings])


def _with_unvisited(instance: Instance, cases: list[CaseResult]) -> list[CaseResult]:
    """Adds those of the first cases that no sample fell in. If all can be listed, they are numbered as for --case."""
    first = [case.name for case in islice(all_cases(cycle_of(instance).layouts), MOST_CASES_LISTED + 1)]
    unvisited = {name: CaseResult(name, Status.SCREENED) for name in first}
    known = {case.name: case for case in cases}
    if len(first) <= MOST_CASES_LISTED:
        return list((unvisited | known).values())
    return [*cases, *(case for name, case in unvisited.items() if name not in known)]


def _solved_alone(instance: Instance, case: CaseResult, options: Options) -> CaseResult:
    alone = solve_with_case_conditions(instance, replace(options, case=case.name, prove=False))
    if alone.status is Status.INVALID:
        return case  # among very many cases, a late one cannot be found by its name
    if alone.solved:
        return next(own for own in alone.cases if own.name == alone.case)
    return CaseResult(case.name, alone.status, message=alone.message)
