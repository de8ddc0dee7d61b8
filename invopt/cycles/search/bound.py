"""Stage 1: part the policies into subproblems, each with the bounds that its model sets."""

from itertools import islice

from invopt.base.arrays import Floats
from invopt.base.errors import InfeasibleError, UsageError
from invopt.cycles.model.cases import Case, all_cases, case_named, cases_of
from invopt.cycles.search.state import CycleProblem, Subproblem
from invopt.dynamics.layout import Layout
from invopt.numerics.solver.region import Region

# Up to this many cases each get a subproblem, and so are all solved. With more, samples pick those that can win.
FEW_CASES = 6
# With `starts`, the user has asked for thoroughness.
FEW_CASES_WITH_STARTS = 200
# Bounds that cross by less than this share are equal.
_ROUNDING = 1e-12


def subproblems_of(problem: CycleProblem) -> list[Subproblem]:
    """One for each case where they are few, and otherwise one for each layout."""
    layouts = problem.cycle.layouts
    options = problem.options
    # A changed model has the conditions of its case in it, and so cannot stand for a whole layout with movers.
    needs_every_case = not problem.models.alike and any(layout.movers for layout in layouts)
    few = FEW_CASES_WITH_STARTS if options.starts is not None or needs_every_case else FEW_CASES
    cases = [case_named(layouts, options.case)] if options.case else list(islice(all_cases(layouts), few + 1))
    if len(cases) > few and needs_every_case:
        raise UsageError(f"change: a model with moving kinks may have at most {few} cases; change one case at a time")
    if len(cases) > few:
        return whole_layouts(problem)
    subproblems: list[Subproblem] = []
    for case in cases:
        like = None
        if problem.models.alike and not case.conditions:
            like = next((other for other in subproblems if other.layout is case.layout), None)
        subproblems.append(subproblem_of(problem, case, like=like))
    return subproblems


def whole_layouts(problem: CycleProblem) -> list[Subproblem]:
    """A subproblem for each layout that has a case."""
    first_cases = (case for layout in problem.cycle.layouts for case in islice(cases_of(layout), 1))
    return [subproblem_of(problem, case, whole_layout=True) for case in first_cases]


def subproblem_of(
    problem: CycleProblem, case: Case, whole_layout: bool = False, like: Subproblem | None = None
) -> Subproblem:
    """The policies of a case, or of its whole layout. The outline and the box of `like` are used again."""
    if like:
        outline = like.outline
        parameters = like.parameters
        low, high = like.low, like.high
    else:
        is_confined = problem.models.alike and not whole_layout
        outline, parameters = problem.models.outline(case.confined if is_confined else case)
        lows, highs, _ = outline.statement.box(parameters[None])
        low, high = lows[0], highs[0]
    if outline.statement.impossible and (whole_layout or problem.options.case):
        raise InfeasibleError(f"no policy meets the constraint {outline.statement.impossible[0]}")
    region = within_box(case.layout.region if whole_layout else case.region, case.layout, low, high)
    return Subproblem(problem, case.layout, None if whole_layout else case, region, outline, parameters, low, high)


def within_box(region: Region, layout: Layout, low: Floats, high: Floats) -> Region:
    for name, least, most in zip(layout.times, low.tolist(), high.tolist(), strict=False):
        region = region.within(name, least, most)
    return region


def has_room(subproblem: Subproblem) -> bool:
    """Whether its bounds leave any policy with a length above zero."""
    if subproblem.outline.statement.impossible or subproblem.region.is_empty:
        return False
    if (subproblem.low > subproblem.high + _ROUNDING * abs(subproblem.high)).any():
        return False
    _, longest = subproblem.lengths
    return longest > 0
