"""How an answer ended, and which status an error becomes."""

from enum import StrEnum

from invopt.base.errors import ComputationError, InfeasibleError, InstanceError, SimulationError

# The errors that become a status.
FAILURES = (InstanceError, ComputationError, ArithmeticError, SimulationError)


class Status(StrEnum):
    """How an answer ended. Each is equal to its word, so `result.status == "solved"` works."""

    SOLVED = "solved"
    INVALID = "invalid"
    INFEASIBLE = "infeasible"
    NO_OPTIMUM = "no_optimum"
    FAILED = "failed"
    SCREENED = "screened"  # only for a case: sampling showed that it cannot win


def failure(error: Exception) -> tuple[Status, str]:
    """The status and the message for one of the `FAILURES`."""
    if isinstance(error, InfeasibleError):
        return Status.INFEASIBLE, str(error)
    if isinstance(error, InstanceError):
        return Status.INVALID, str(error)
    if isinstance(error, ComputationError):
        return Status.FAILED, str(error)
    return Status.FAILED, f"the numbers are too large or too small to compute with ({error})"


def fault_of(error: Exception) -> str:
    """The message for an error that nothing expected."""
    return f"a fault in invopt stopped this item ({type(error).__name__}: {str(error)[:200]})"
