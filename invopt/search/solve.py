"""Solve one instance. Whatever goes wrong, the answer is a result with a status."""

from collections.abc import Callable
from dataclasses import replace

from invopt.errors import InfeasibleError, InstanceError
from invopt.instance.instance import Instance
from invopt.model.cycles import cycle_of
from invopt.options import Options
from invopt.result import Result, Status
from invopt.search.case_search import CaseSearch
from invopt.search.compiled import SOLVING
from invopt.search.cycle_search import search_cycle
from invopt.search.verdict import verdict
from invopt.simulate import SimulationError
from invopt.solver.ipopt import backend_named

SOLVER_NAMES = {"cyipopt": "Ipopt (cyipopt)", "casadi": "Ipopt (casadi)"}


def solve_instance(instance: Instance, options: Options) -> Result:
    def exact(blank: Result) -> Result:
        cycle = cycle_of(instance)
        return verdict(blank, instance, cycle, search_cycle(CaseSearch(instance, options), cycle))

    return guarded(instance, options, exact)


def guarded(instance: Instance, options: Options, work: Callable[[Result], Result]) -> Result:
    """Let `work` fill in a blank result, and turn its errors into a status."""
    solver = SOLVER_NAMES[backend_named(options.backend)]
    blank = Result(
        instance.name, Status.FAILED, model=instance.model, solver=solver, seed=options.seed, source=instance.source
    )
    try:
        with SOLVING:
            return work(blank)
    except (InstanceError, ArithmeticError, SimulationError) as error:
        status, message = failure(error)
        return replace(blank, status=status, message=message)


def failure(error: Exception) -> tuple[Status, str]:
    if isinstance(error, InstanceError):
        return Status.INFEASIBLE if isinstance(error, InfeasibleError) else Status.INVALID, str(error)
    return Status.FAILED, f"the numbers are too large or too small to compute with ({error})"
