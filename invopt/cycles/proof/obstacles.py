"""The features of a model that a proof cannot bound."""

from collections.abc import Callable

from invopt.cycles.search.state import CycleProblem

# Each gives the cause, in words that follow "not proved: ", or "" where it sees none.
_CHECKS: tuple[Callable[[CycleProblem], str], ...] = ()


def why_unprovable(problem: CycleProblem) -> str:
    """Empty if enclosures can bound the model."""
    causes = (check(problem) for check in _CHECKS)
    return next(filter(None, causes), "")
