"""The search, from top to bottom. Each stage takes all the problems at once, so that like ones share arrays."""

from collections.abc import Callable, Collection, Sequence

import numpy as np

from invopt.cycles.search.bound import has_room
from invopt.cycles.search.branch import branch
from invopt.cycles.search.check import check
from invopt.cycles.search.sampling.sample import sample
from invopt.cycles.search.solve import solve
from invopt.cycles.search.state import CycleProblem, Stopwatch, Subproblem, grouped
from invopt.cycles.search.sweep.sweep import sweep
from invopt.dynamics.tree import structure_and_numbers

Search = Callable[[Sequence[CycleProblem], Stopwatch], None]


def search(problems: Sequence[CycleProblem], watch: Stopwatch, known: Collection[Subproblem] = ()) -> None:
    """The problems come with the subproblems of `bound`, and leave ready for `judge`. The `known` have their minima."""
    structures = {}
    numbers = {}
    for problem in problems:
        for layout in problem.cycle.layouts:
            structures[layout], numbers[layout] = structure_and_numbers(layout.tree)

    new = [subproblem for problem in problems for subproblem in problem.subproblems]
    while new:
        roomy = [subproblem for subproblem in new if has_room(subproblem)]
        subproblems = [subproblem for subproblem in roomy if subproblem not in known]
        for alike in grouped(subproblems, lambda one: (one.outline, one.layout.settled, structures[one.layout])):
            sample(alike, np.array([numbers[subproblem.layout] for subproblem in alike]), watch)
            watch.lap(subproblem.problem for subproblem in alike)
        solve(subproblems, watch)
        sweep(roomy, watch)
        new = [part for problem in problems for part in branch(problem)]
    check(problems, watch)
