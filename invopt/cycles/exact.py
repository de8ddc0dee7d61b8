"""The search on the exact model, from instances to checked results. Whatever goes wrong, the answer is a result."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from pyomo.common.gc_manager import PauseGC

from invopt.answers.status import FAILURES, Status, failure, fault_of
from invopt.base.errors import UsageError
from invopt.base.options import Options
from invopt.cycles.model.layouts import cycle_of
from invopt.cycles.result import Result
from invopt.cycles.search.bound import subproblems_of
from invopt.cycles.search.judge import judge
from invopt.cycles.search.models import SOLVING, Models
from invopt.cycles.search.stages import Search, search
from invopt.cycles.search.state import CycleProblem, Stopwatch
from invopt.instance.instance import Instance
from invopt.numerics.solver.ipopt import backend_named


def solve_exactly(
    instances: Sequence[Instance],
    options: Options,
    models: Callable[[], Models] = Models,
    searching: Search | None = None,
    *,
    each_case: bool = False,
) -> list[Result]:
    """The instances are searched together, and each gets the result that it would get alone.

    `each_case` asks for the optimality conditions of every solved case.
    """
    searching = searching or search
    blanks = [blank_result(instance, options) for instance in instances]
    results = list(blanks)
    problems: dict[int, CycleProblem] = {}
    watch = Stopwatch()
    # The many small records of a batch would set off one collection after another.
    with SOLVING, PauseGC():
        for place, instance in enumerate(instances):
            try:
                problem = CycleProblem(instance, options, cycle_of(instance), models(), each_case=each_case)
                problem.subproblems = subproblems_of(problem)
                problems[place] = problem
                watch.lap([problem])
            except FAILURES as error:
                results[place] = failed(blanks[place], error)
        try:
            searching(list(problems.values()), watch)
            for place, problem in problems.items():
                results[place] = _concluded(problem, blanks[place])
                problem.release()
        except (*FAILURES, UsageError) as error:
            # A fault in the user's change is theirs to mend. Without a change, it belongs to one item alone.
            if isinstance(error, UsageError) and models is not Models:
                raise
            if len(instances) == 1:
                return [failed(blanks[0], error)]
            # The shared search does not say whose fault it was, so each is searched alone.
            return [
                solve_exactly([instance], options, models, searching, each_case=each_case)[0] for instance in instances
            ]
    return results


def _concluded(problem: CycleProblem, blank: Result) -> Result:
    if not problem.options.prove:
        return judge(problem, blank)
    from invopt.cycles.proof.prover import prove  # only a proof pays for loading it

    return prove(problem, blank)


def solver_name(options: Options) -> str:
    return f"Ipopt ({backend_named(options.backend)})"


def blank_result(instance: Instance, options: Options) -> Result:
    """A failed result that says which instance it is of, and how that was solved. The search fills in the rest."""
    solver = solver_name(options)
    return Result(
        instance.name, Status.FAILED, model=instance.model, solver=solver, seed=options.seed, source=instance.source
    )


def failed(blank: Result, error: Exception) -> Result:
    """`blank` with the status and the message that `error` stands for."""
    status, message = (Status.FAILED, fault_of(error)) if isinstance(error, UsageError) else failure(error)
    return replace(blank, status=status, message=message)
