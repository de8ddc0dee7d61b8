"""How to solve."""

from dataclasses import dataclass
from numbers import Integral, Real

from invopt.base import limits
from invopt.base.errors import UsageError, quoted, suggestion

BACKENDS = ("auto", "cyipopt", "casadi")
FORMULATIONS = ("exact", "published")


@dataclass(frozen=True, kw_only=True)
class Options:
    """Settings for a solve. Each is also a command-line option of the same name."""

    starts: int | None = None
    seed: int = 0
    case: str | None = None
    backend: str = "auto"
    formulation: str = "exact"
    prove: bool = False
    gap: float = 1e-4
    time_limit: float = 60.0
    in_turn: bool = False

    def __post_init__(self) -> None:
        if self.starts is not None:
            check_whole("starts", self.starts, 1, limits.STARTS)
        check_whole("seed", self.seed, 0, 2**63 - 1)
        object.__setattr__(self, "seed", int(self.seed))
        if self.case is not None:
            object.__setattr__(self, "case", str(self.case))  # a case may be given by its number
        if not (isinstance(self.gap, Real) and 1e-7 <= float(self.gap) < 1):
            raise UsageError(f"gap: must be at least 1e-07 and below 1, not {quoted(self.gap)}")
        if not (isinstance(self.time_limit, Real) and float(self.time_limit) >= 0):
            raise UsageError(f"time limit: must be zero or more seconds, not {quoted(self.time_limit)}")
        object.__setattr__(self, "gap", float(self.gap))
        object.__setattr__(self, "time_limit", float(self.time_limit))
        _check_choice("backend", self.backend, BACKENDS)
        _check_choice("formulation", self.formulation, FORMULATIONS)


def check_whole(option: str, value: object, least: int, most: int) -> None:
    """Raises UsageError unless `value` is a whole number in the range."""
    if not (isinstance(value, Integral) and least <= int(value) <= most):
        raise UsageError(f"{option}: must be a whole number from {least} to {most:,}, not {quoted(value)}")


def _check_choice(option: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise UsageError(f"{option}: unknown value {quoted(value)}; {suggestion(str(value), choices)}")
