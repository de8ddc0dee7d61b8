"""The features of a model that a proof cannot bound."""

from collections.abc import Callable

from invopt.cycles.search.state import CycleProblem


def _follows_policy(problem: CycleProblem) -> str:
    if any(layout.follows_policy for layout in problem.cycle.layouts):
        return "a kink moves with the policy, or a rate names one of the cycle's times"
    return ""


# Each gives the cause, in words that follow "not proved: ", or "" where it sees none.
_CHECKS: tuple[Callable[[CycleProblem], str], ...] = (_follows_policy,)


def why_unprovable(problem: CycleProblem) -> str:
    """Empty if enclosures can bound the model."""
    causes = (check(problem) for check in _CHECKS)
    return next(filter(None, causes), "")
